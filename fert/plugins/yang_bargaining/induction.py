"""Backward induction, for some classes of couples at once.

With W(n) = flow(n) + β E V′(n), the logit shock gives V(n) = logaddexp(W(n), W(n + 1)), and the log
odds of a birth are W(n + 1) − W(n). V lives on a grid of the two wage shocks. Its expectation takes
normal-density weights, which serve at any wage, so nothing is interpolated.

Couples with the same schooling, province and wedding age form a class, which shares its wages and
its budget. Those in a class with the same ideals form a type, which shares V.

Three plain loops are compiled. They allocate nothing and are called from Python, because numba is
many times slower to compile array expressions and nested calls.
"""

from math import exp, log
from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from fert.plugins.yang_bargaining import economics
from fert.plugins.yang_bargaining.economics import CHILDREN, PERIODS, Regime, Tastes, budget_unit
from fert.plugins.yang_bargaining.parameters import YangParameters
from fert.plugins.yang_bargaining.population import Couples
from fert.toolkit import kernel

register_jitable(error_model="numpy")(budget_unit)

_compiled = kernel(nogil=True, error_model="numpy", fastmath={"contract", "nnan", "nsz"})


class Shock(NamedTuple):
    """One spouse's AR(1) wage shock, on nodes in stationary standard deviations."""

    nodes: np.ndarray
    persistence: float
    spread: float

    def chances(self, states: np.ndarray) -> np.ndarray:
        """The chance of each node next period (rows), from each of these states (columns)."""
        mean = np.clip(self.persistence * states, self.nodes[0], self.nodes[-1])
        density = self.nodes[:, None] - mean  # and in place from here, which halves the time
        density *= density
        density *= -0.5 / (1 - self.persistence**2)
        np.exp(density, out=density)
        density *= 1 / density.sum(axis=0)
        return density


class Batch(NamedTuple):
    """The couples of some whole classes, in order of class and type."""

    members: np.ndarray
    type_of: np.ndarray
    """Each member's type, counted within the batch."""
    class_of: np.ndarray
    """Each type's class, counted within the batch."""


def induct(
    p: YangParameters,
    regime: Regime,
    shocks: tuple[Shock, Shock],
    couples: Couples,
    start: np.ndarray,
    batch: Batch,
) -> np.ndarray:
    """The log odds of a birth by member, period and children, from the last period back."""
    (hers, his), tastes, (members, type_of, class_of) = shocks, Tastes.of(p), batch
    of_type = members[np.unique(type_of, return_index=True)[1]]  # one couple stands for each
    of_class = of_type[np.unique(class_of, return_index=True)[1]]
    traits = couples.education[:, of_class], couples.strict[of_class], couples.married[of_class]
    outlook = economics.prospects(p, regime, *traits)
    ideals, penalty = couples.ideal[:, of_type, None], regime.penalty[couples.strict[of_type]]
    losses = np.ascontiguousarray(economics.regret(tastes, CHILDREN, ideals, penalty))

    def flow(classes: np.ndarray, t: int, luck: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The weighted enjoyment by children, and θ, at wages of `luck` times the median."""
        wages = outlook.median_wages[:, classes, t] * luck
        weights = economics.pareto_weights(outlook.anchor[classes, t], outlook.slope, wages)
        enjoyed = np.empty((len(CHILDREN), *weights[0].shape))
        flat = wages[0].ravel(), wages[1].ravel(), weights[0].ravel(), weights[1].ravel()
        _enjoyment(tastes, regime.time.ravel(), regime.cost, *flat, enjoyed.reshape(4, -1))
        return enjoyed, weights[0]

    spread, shape = np.array([[hers.spread], [his.spread]]), (len(his.nodes), len(hers.nodes))
    grid_luck = np.exp(spread * np.reshape(np.meshgrid(hers.nodes, his.nodes), (2, -1)))[:, None]
    her_moves, his_moves = hers.chances(hers.nodes), p.discount * his.chances(his.nodes).T.copy()
    value = np.zeros((len(of_type), len(CHILDREN), *shape))  # next period's V
    over_hers = np.empty_like(value)
    odds, start = np.zeros((len(members), PERIODS, 3)), start[members]
    for t in range(PERIODS - 1, start.min() - 1, -1):
        deciding = np.flatnonzero(start <= t)
        types, states = type_of[deciding], couples.shocks[:, members[deciding], t]
        worth, weight = flow(class_of[types], t, np.exp(spread * states))
        worth -= weight * losses[0, types].T + (1 - weight) * losses[1, types].T
        chances = hers.chances(states[0]), his.chances(states[1])
        _add_expectation(p.discount, value, types, *chances, worth)
        odds[deciding, t] = np.diff(worth, axis=0).T
        if t > start.min():
            np.matmul(value.reshape(-1, shape[1]), her_moves, out=over_hers.reshape(-1, shape[1]))
            np.matmul(his_moves, over_hers, out=value)
            on_grid = flow(np.arange(len(of_class))[:, None], t, grid_luck)
            _bellman(*on_grid, class_of, losses, value.reshape(len(value), len(CHILDREN), -1))
    return odds


_LOG_SCALE = np.log(economics.equivalence_scale(CHILDREN))


@_compiled
def _enjoyment(
    tastes: Tastes,
    time: np.ndarray,
    cost: np.ndarray,
    her_wage: np.ndarray,
    his_wage: np.ndarray,
    her_weight: np.ndarray,
    his_weight: np.ndarray,
    enjoyed: np.ndarray,
) -> None:
    """Fill `enjoyed`, by children and state, with the spouses' weighted utility of goods and time.

    Goods and leisure are proportional to the budget unit, except for a spouse who is out of time.
    The constants of proportion are the same for any number of children, so they are left out.
    """
    for n in range(4):
        hours = time[n], time[4 + n]
        for i in range(len(her_wage)):
            wages, weights = (her_wage[i], his_wage[i]), (her_weight[i], his_weight[i])
            unit = budget_unit(tastes, wages, weights, hours, cost[n])
            total = (tastes.consumption + tastes.leisure) * log(unit)
            for g in range(2):
                wanted, available = weights[g] * tastes.leisure * unit, wages[g] * hours[g]
                if wanted > available:
                    total += weights[g] * tastes.leisure * log(available / wanted)
            enjoyed[n, i] = total + tastes.consumption * _LOG_SCALE[n]


@_compiled
def _add_expectation(
    discount: float,
    value: np.ndarray,
    types: np.ndarray,
    hers: np.ndarray,
    his: np.ndarray,
    worth: np.ndarray,
) -> None:
    """Add to `worth` each couple's β E V′, by children, under the chances `hers` and `his`."""
    for i in range(len(types)):
        k, none, one, two, three = types[i], 0.0, 0.0, 0.0, 0.0  # four sums run side by side
        for b in range(len(his)):
            for a in range(len(hers)):
                chance = his[b, i] * hers[a, i]
                none += chance * value[k, 0, b, a]
                one += chance * value[k, 1, b, a]
                two += chance * value[k, 2, b, a]
                three += chance * value[k, 3, b, a]
        worth[0, i] += discount * none
        worth[1, i] += discount * one
        worth[2, i] += discount * two
        worth[3, i] += discount * three


@_compiled
def _bellman(
    enjoyed: np.ndarray,
    weight: np.ndarray,
    class_of: np.ndarray,
    losses: np.ndarray,
    value: np.ndarray,
) -> None:
    """Turn β E V′ into V, in place. A couple with three children has no choice."""
    for k in range(len(value)):
        own = class_of[k]
        for n in range(4):
            for i in range(value.shape[2]):
                loss = weight[own, i] * losses[0, k, n] + (1 - weight[own, i]) * losses[1, k, n]
                value[k, n, i] += enjoyed[n, own, i] - loss
        for n in range(3):
            for i in range(value.shape[2]):
                wait, birth = value[k, n, i], value[k, n + 1, i]
                value[k, n, i] = max(wait, birth) + log(1 + exp(-abs(wait - birth)))
