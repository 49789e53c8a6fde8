"""The upper envelope of one age's candidate choices, compiled.

Discrete hours put kinks in the value, so the Euler equation has several solutions at some assets.
Every solution, for every choice of hours, is offered to the grid points that it spans, and each
point keeps the best.
"""

from typing import Any, TypeAlias

import numpy as np

from fert.plugins.huang_retirement.economics import Array
from fert.toolkit import kernel

Kept: TypeAlias = tuple[Array, Array, Array, Array]


@kernel(error_model="numpy")
def upper_envelope(
    grid: Array,
    gross_return: float,
    degree: float,
    income: Array,
    unit_utility: Array,
    worth: Array,
    price: Array,
    idle_consumption: Array,
    value: Array,
    marginal: Array,
    saving: Array,
    choice: Array,
) -> None:
    """Fill the last four arrays, each by shock and assets. `value` must come in as −∞.

    Utility is `unit_utility[h] c^degree`, and `income` is by shock and hours. By shock and saving,
    `worth` is the discounted expected value, `price` its slope, and `idle_consumption` solves the
    Euler equation at zero hours. `marginal` is the marginal utility of the consumption chosen.
    """
    cash = gross_return * grid
    needs, gives = np.empty(len(grid)), np.empty(len(grid))
    for w in range(income.shape[0]):
        kept = value[w], marginal[w], saving[w], choice[w]
        slopes, later, idle = price[w], worth[w], idle_consumption[w]
        for h in range(income.shape[1]):
            # The plan that saves grid[j] needs these resources (1 + r) a, and gives this value.
            scale, y = (unit_utility[h] / unit_utility[0]) ** (1 / (1 - degree)), income[w, h]
            for j in range(len(grid)):
                c = scale * idle[j]
                needs[j] = c + grid[j] - y
                gives[j] = c * slopes[j] / degree + later[j]  # u = c u' / degree
            first = np.searchsorted(cash, needs[0])
            last = _between_plans(kept, h, cash, grid, needs, gives, slopes, np.uint64(first))
            # Poorer couples save nothing, and richer ones all that the grid allows.
            for j, points in ((0, range(first)), (len(grid) - 1, range(last, len(grid)))):
                for i in points:
                    if j == 0 and gives[0] <= kept[0][i]:  # then no poorer plan can win
                        continue
                    c = cash[i] + y - grid[j]
                    flow = unit_utility[h] * c**degree
                    _offer(kept, i, flow + later[j], degree * flow / c, grid[j], h)


_ONE = np.uint64(1)  # an unsigned index spares numba its test for a negative one


@kernel(error_model="numpy")
def _between_plans(
    kept: Kept, h: int, cash: Array, grid: Array, needs: Array, gives: Array, slopes: Array, i: Any
) -> int:
    """Offer the cubic through each two plans' values and slopes, from the point `i` on."""
    size: Any = np.uint64(len(grid))
    for j in range(_ONE, size):
        before = j - _ONE
        left, right = needs[before], needs[j]
        while right < left and i > 0 and cash[i - _ONE] >= right:  # a fold holds only minima
            i -= _ONE
        while i < size and cash[i] < right:
            width, rise = right - left, gives[j] - gives[before]
            x, low, high = (cash[i] - left) / width, slopes[before], slopes[j]
            bend = (1 - x) * (low * width - rise) - x * (high * width - rise)
            saved = grid[before] + x * (grid[j] - grid[before])
            offer = gives[before] + x * (rise + (1 - x) * bend)
            _offer(kept, i, offer, low + x * (high - low), saved, h)
            i += _ONE
    return int(np.int64(i))


@kernel(inline="always")
def _offer(kept: Kept, i: int, offer: float, slope: float, saved: float, h: int) -> None:
    value, marginal, saving, choice = kept
    if offer > value[i]:
        value[i], marginal[i], saving[i], choice[i] = offer, slope, saved, h
