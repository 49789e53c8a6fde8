"""The upper envelope of one age's candidate choices, compiled.

Discrete hours put kinks in the value, so the Euler equation has several solutions at some assets.
Every solution, for every choice of hours, is offered to the grid points that it spans, and each
point keeps the best.
"""

import numpy as np

from fert.core.jit import kernel
from fert.plugins.huang_retirement.economics import Array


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
    size = len(grid)
    for w in range(income.shape[0]):
        for h in range(income.shape[1]):
            scale = (unit_utility[h] / unit_utility[0]) ** (1 / (1 - degree))
            i, left, left_value = 0, -np.inf, 0.0
            # Stretch j joins the plans that save grid[j - 1] and grid[j], in terms of the
            # resources (1 + r) a that they need. The first and the last stretch are corners.
            for j in range(size + 1):
                right, right_value = np.inf, 0.0
                if j < size:
                    c = scale * idle_consumption[w, j]
                    right = c + grid[j] - income[w, h]
                    right_value = c * price[w, j] / degree + worth[w, j]  # u = c u' / degree
                while i > 0 and gross_return * grid[i - 1] >= right:  # a fold holds only minima
                    i -= 1
                while i < size and gross_return * grid[i] < right:
                    resources = gross_return * grid[i]
                    if j == 0 or j == size:
                        corner = max(j - 1, 0)
                        saved = grid[corner]
                        c = resources + income[w, h] - saved
                        flow = unit_utility[h] * c**degree
                        offer, slope = flow + worth[w, corner], degree * flow / c
                    else:  # the cubic through both ends' values and slopes
                        width, rise = right - left, right_value - left_value
                        x = (resources - left) / width
                        low, high = price[w, j - 1], price[w, j]
                        bend = (1 - x) * (low * width - rise) - x * (high * width - rise)
                        offer = left_value + x * (rise + (1 - x) * bend)
                        slope = low + x * (high - low)
                        saved = grid[j - 1] + x * (grid[j] - grid[j - 1])
                    if offer > value[w, i]:
                        value[w, i], marginal[w, i] = offer, slope
                        saving[w, i], choice[w, i] = saved, h
                    i += 1
                left, left_value = right, right_value
