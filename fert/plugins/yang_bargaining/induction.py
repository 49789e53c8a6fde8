"""Backward induction, compiled.

With W(n) = flow(n) + β E V′(n), the logit shock gives V(n) = logaddexp(W(n), W(n + 1)), and the log
odds of a birth are W(n + 1) − W(n). V lives on a grid of the two wage shocks. Its expectation takes
normal-density weights, which serve at any wage, so nothing is interpolated.

Couples with the same schooling, province and wedding age form a class, which shares its wages and
its budget. Those in a class with the same ideals form a type, which shares V.
"""

from math import factorial
from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from fert.plugins.yang_bargaining.economics import (
    PERIODS,
    Pair,
    Prospects,
    Regime,
    Tastes,
    budget_unit,
    equivalence_scale,
    pareto_weights,
    regret,
)
from fert.toolkit import kernel

for _equation in (pareto_weights, budget_unit, equivalence_scale, regret):
    register_jitable(error_model="numpy")(_equation)

_compiled = kernel(nogil=True, error_model="numpy", fastmath={"contract", "nnan", "nsz"})


class Shock(NamedTuple):
    """One spouse's AR(1) wage shock, on nodes in stationary standard deviations."""

    nodes: np.ndarray
    persistence: float
    spread: float


class Groups(NamedTuple):
    """Couples in order of class and type."""

    order: np.ndarray
    types: np.ndarray
    """Where each type begins in `order`, and where the last one ends."""
    classes: np.ndarray
    """Where each class begins in `types`, and where the last one ends."""


@_compiled
def induct(
    share: np.ndarray,
    groups: Groups,
    tastes: Tastes,
    discount: float,
    regime: Regime,
    outlook: Prospects,
    penalty: np.ndarray,
    shocks: tuple[Shock, Shock],
    ideal: np.ndarray,
    paths: np.ndarray,
    start: np.ndarray,
    odds: np.ndarray,
) -> None:
    """Fill `odds` for the couples of the classes in `share`, from the last period back."""
    hers, his = shocks
    rows, columns = len(hers.nodes), len(his.nodes)
    moves = _chances(hers, hers.nodes), _chances(his, his.nodes)
    row, column = np.divmod(np.arange(rows * columns), columns)
    grid_luck = np.exp(hers.spread * hers.nodes[row]), np.exp(his.spread * his.nodes[column])

    for k in share:
        types = groups.types[groups.classes[k] : groups.classes[k + 1] + 1]
        members = groups.order[types[0] : types[-1]]
        values = np.zeros((len(types) - 1, 4 * rows, columns))  # next period's V, by type
        states, earliest = np.empty((2, len(members))), PERIODS
        for couple in members:
            earliest = min(earliest, start[couple])
        for t in range(PERIODS - 1, earliest - 1, -1):
            for i, couple in enumerate(members):
                states[0, i], states[1, i] = paths[0, couple, t], paths[1, couple, t]
            chances = _chances(hers, states[0]), _chances(his, states[1])
            luck = np.exp(hers.spread * states[0]), np.exp(his.spread * states[1])
            on_path = _flow(tastes, regime, outlook, k, t, luck)
            if t > earliest:
                on_grid = _flow(tastes, regime, outlook, k, t, grid_luck)
            for j in range(len(values)):
                low, high = types[j] - types[0], types[j + 1] - types[0]
                losses = _losses(tastes, ideal[:, members[low]], penalty[k])
                worth = _worth(on_path, losses, discount, values[j], chances, low, high)
                for i, couple in enumerate(members[low:high]):
                    for n in range(3 if t >= start[couple] else 0):
                        odds[couple, t, n] = worth[n + 1, i] - worth[n, i]
                if t > earliest:
                    _bellman(on_grid, losses, discount, values[j], moves)


@_compiled
def _flow(tastes: Tastes, regime: Regime, outlook: Prospects, k: int, t: int, luck: Pair) -> Pair:
    """Class k's weighted enjoyment by children, and θ, at wages of `luck` times the median.

    Goods and leisure are proportional to the budget unit, except for a spouse who is out of time.
    The constants of proportion are the same for any number of children, so they are left out.
    """
    flow = np.empty((4, len(luck[0])))
    median = outlook.median_wages[:, k, t]
    scale = [tastes.consumption * np.log(equivalence_scale(n)) for n in range(4)]
    wages = median[0] * luck[0], median[1] * luck[1]
    weights = pareto_weights(outlook.anchor[k, t], outlook.slope, wages)
    for n in range(4):
        time, cost, row = (regime.time[0, n], regime.time[1, n]), regime.cost[n], flow[n]
        for i in range(len(row)):  # free of calls, so that it becomes vector code
            w, theta = (wages[0][i], wages[1][i]), (weights[0][i], weights[1][i])
            row[i] = budget_unit(tastes, w, theta, time, cost)
        for i, unit in enumerate(row):
            row[i] = (tastes.consumption + tastes.leisure) * np.log(unit) + scale[n]
            for g in range(2):
                wanted, available = weights[g][i] * tastes.leisure * unit, wages[g][i] * time[g]
                if wanted > available:
                    row[i] += weights[g][i] * tastes.leisure * np.log(available / wanted)
    return flow, weights[0]


@_compiled
def _losses(tastes: Tastes, ideal: np.ndarray, penalty: np.ndarray) -> np.ndarray:
    """Each spouse's regret, by children."""
    losses = np.empty((4, 2))
    for n in range(4):
        for g in range(2):
            losses[n, g] = regret(tastes, n, ideal[g], penalty[n])
    return losses


@_compiled
def _worth(
    on_path: Pair,
    losses: np.ndarray,
    discount: float,
    value: np.ndarray,
    chances: Pair,
    low: int,
    high: int,
) -> np.ndarray:
    """W by children, for the members `low` to `high` of a class at their own wages."""
    (flow, weight), rows = on_path, chances[0].shape[1]
    worth, over_his = np.empty((4, high - low)), chances[1][low:high] @ value.T
    for i in range(low, high):
        for n in range(4):
            ahead = 0.0
            for a in range(rows):
                ahead += chances[0][i, a] * over_his[i - low, n * rows + a]
            loss = weight[i] * losses[n, 0] + (1 - weight[i]) * losses[n, 1]
            worth[n, i - low] = flow[n, i] - loss + discount * ahead
    return worth


@_compiled
def _bellman(
    on_grid: Pair, losses: np.ndarray, discount: float, value: np.ndarray, moves: Pair
) -> None:
    """Take V one period back, in place. A couple with three children has no choice."""
    flow, weight = on_grid
    # In this order each spouse's move is one product for all four family sizes.
    over_his = (moves[1] @ value.T).reshape(-1, len(moves[0]))
    ahead = (over_his @ moves[0].T).reshape(len(moves[1]), -1)
    for row in range(len(value)):
        for column in range(len(ahead)):
            value[row, column] = ahead[column, row]
    worth = value.reshape(4, -1)
    for n in range(4):
        hers, his = losses[n, 0], losses[n, 1]
        for i in range(len(weight)):
            loss = weight[i] * hers + (1 - weight[i]) * his
            worth[n, i] = flow[n, i] - loss + discount * worth[n, i]
    for n in range(3):
        wait, birth = worth[n], worth[n + 1]
        for i in range(len(weight)):
            wait[i] = logaddexp(wait[i], birth[i])


@_compiled
def _chances(shock: Shock, states: np.ndarray) -> np.ndarray:
    """The chance of each node next period, from each of these states."""
    chances, total = np.empty((len(shock.nodes), len(states))), np.zeros(len(states))
    precision, edge = 0.5 / (1 - shock.persistence**2), shock.nodes[-1]
    for a, node in enumerate(shock.nodes):
        for i in range(len(states)):
            mean = min(max(shock.persistence * states[i], -edge), edge)
            chances[a, i] = _decay(precision * (node - mean) ** 2)
            total[i] += chances[a, i]
    return np.ascontiguousarray((chances / total).T)


# NumPy's exp and log are calls, which keep a loop from becoming vector code. These two are series.
_EXP = tuple(1 / factorial(k) for k in reversed(range(8)))
_ATANH = tuple(1 / k for k in reversed(range(1, 24, 2)))


@_compiled
def _decay(x: float) -> float:
    """exp(−x) to 1e-13 for x ≥ 0, as exp(−x / 128) squared seven times."""
    small, result = -min(x, 32.0) / 128, 0.0
    for coefficient in _EXP:
        result = result * small + coefficient
    for _ in range(7):
        result *= result
    return result


@_compiled
def logaddexp(a: float, b: float) -> float:
    """NumPy's function to 1e-12, by ln(1 + r) = 2 atanh(r / (2 + r))."""
    ratio = _decay(abs(a - b))
    z, series = ratio / (2 + ratio), 0.0
    for coefficient in _ATANH:
        series = series * z * z + coefficient
    return max(a, b) + 2 * z * series
