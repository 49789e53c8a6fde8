"""Saving once the family is complete, for all types at once."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fert import SolveError
from fert.plugins.li_sex_ratio import economics
from fert.plugins.li_sex_ratio.economics import Array, Beliefs, Couples, Family
from fert.plugins.li_sex_ratio.instruments import Levers
from fert.plugins.li_sex_ratio.parameters import LiParameters
from fert.plugins.li_sex_ratio.support import support

TOLERANCE = 1e-7  # on the Euler equation, as a share of resources; utility errs by its square
MAX_STEPS = 100
_KNOTS = 1024
_GRID = np.linspace(0, 1, 128)


class Plans(NamedTuple):
    """The optimum of each of `Couples`. A family that is unaffordable has utility -inf."""

    utility: Array
    saving_rate: Array
    transfer_rate: Array
    residual: float


def plan(
    p: LiParameters,
    levers: Levers,
    beliefs: Beliefs,
    families: Sequence[Family],
    incomes: Sequence[float],
) -> Plans:
    """Eq. (13), in units of a child's wealth, which makes the transfers the same for all types."""
    couples = Couples.of(p, families, incomes)
    resources = economics.resources(p, levers, couples)
    floor = economics.asset_floor(p, levers, couples)
    affordable = (resources > floor) & (economics.earnings(p, levers, couples) > 0)
    resources = np.where(affordable, resources, abs(floor) + 1)  # a stand-in keeps the logs finite
    unit = economics.child_wealth(p, levers, couples)
    budgets, floors = resources / unit, floor / unit

    # Finer classes make too many types to solve each on its own.
    fine = p.income_classes > len(p.class_shares)
    saving = tabulated_euler if fine else solve_euler
    expectation = tabulated_log if fine else expected_log
    assets, old_age = np.empty((2, *budgets.shape))
    patience, residuals = p.discount / (1 + p.altruism), []
    for boys, girls in {(family.boys, family.girls) for family in families}:
        rows = [row for row, family in enumerate(families) if family[:2] == (boys, girls)]
        transfers, chances = support(p, beliefs, boys, girls)
        shape = (len(rows), *budgets.shape[1:])
        wanted, residual = saving(budgets[rows].ravel(), transfers, chances, patience)
        assets[rows] = held = np.maximum(wanted.reshape(shape), floors[rows])
        old_age[rows] = expectation(held.ravel(), transfers, chances).reshape(shape)
        residuals.append(residual)

    spent = resources - assets * unit
    return Plans(
        np.where(affordable, economics.utility(p, spent, old_age + np.log(unit)), -np.inf),
        economics.saving_rate(p, levers, couples, assets * unit),
        economics.transfer_rate(p, levers, couples, spent),
        max(residuals),
    )


def solve_euler(
    resources: Array, transfers: Array, chances: Array, patience: float
) -> tuple[Array, float]:
    """The assets A with 1 / E[1 / (A + z)] = patience (X - A), and the residual. Eq. (7).

    X is explicit in A, so a grid of A gives a close start. It is also concave in A, so Newton's
    method converges from any point above the lower bound.
    """
    least = _least(resources, chances, patience)
    grid = least.min() * (resources.max() / least.min()) ** _GRID
    assets = np.interp(resources, _implied(grid, transfers, chances, patience)[0], grid)
    for _ in range(MAX_STEPS):
        level, slope = _implied(assets, transfers, chances, patience)
        if (residual := float(abs(level / resources - 1).max())) < TOLERANCE:
            return assets, residual
        assets = np.maximum(assets - (level - resources) / slope, least)
    raise SolveError(f"saving did not converge (residual {residual:.2g}); try a higher mortality")


def tabulated_euler(
    resources: Array, transfers: Array, chances: Array, patience: float
) -> tuple[Array, float]:
    """`solve_euler` from a finer grid alone. The residual is that of a sample of the types."""
    grid = np.geomspace(_least(resources.min(), chances, patience), resources.max(), _KNOTS)
    assets = np.interp(resources, _implied(grid, transfers, chances, patience)[0], grid)
    some = slice(None, None, 1 + len(assets) // 100)
    level = _implied(assets[some], transfers, chances, patience)[0]
    return assets, float(abs(level / resources[some] - 1).max())


def _least(resources: Array, chances: Array, patience: float) -> Array:
    """A couple saves at least what the risk of outliving all its children calls for."""
    return resources / (1 + 1 / (patience * chances[0]))


def _implied(
    assets: Array, transfers: Array, chances: Array, patience: float
) -> tuple[Array, Array]:
    """The resources at which these assets are optimal, and their slope."""
    marginal = transfers[:, None] + assets
    np.reciprocal(marginal, out=marginal)
    mean = chances @ marginal
    second = chances @ np.square(marginal, out=marginal)
    return assets + 1 / (patience * mean), 1 + second / (patience * mean**2)


def expected_log(assets: Array, transfers: Array, chances: Array) -> Array:
    """E log(A + z)."""
    return chances @ np.log(transfers[:, None] + assets)


def tabulated_log(assets: Array, transfers: Array, chances: Array) -> Array:
    """`expected_log` from a table, by cubics in log A through its values and slopes."""
    logs = np.log(assets)
    knots, width = np.linspace(logs.min(), logs.max() + 0.01, _KNOTS // 4, retstep=True)
    grid = np.exp(knots)
    values = expected_log(grid, transfers, chances)
    slopes = width * chances @ (grid / (transfers[:, None] + grid))
    low, high, rise = slopes[:-1], slopes[1:], np.diff(values)
    square, cube = 3 * rise - 2 * low - high, low + high - 2 * rise
    place = (logs - knots[0]) / width
    below = place.astype(np.intp)
    x = place - below
    return values[below] + x * (low[below] + x * (square[below] + x * cube[below]))
