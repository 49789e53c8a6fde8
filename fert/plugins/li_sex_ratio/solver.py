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

    assets, old_age = np.empty((2, *budgets.shape))
    patience, residuals = p.discount / (1 + p.altruism), []
    for boys, girls in {(family.boys, family.girls) for family in families}:
        rows = [row for row, family in enumerate(families) if family[:2] == (boys, girls)]
        transfers, chances = support(p, beliefs, boys, girls)
        shape = (len(rows), *budgets.shape[1:])
        wanted, residual = solve_euler(budgets[rows].ravel(), transfers, chances, patience)
        assets[rows] = held = np.maximum(wanted.reshape(shape), floors[rows])
        old_age[rows] = (chances @ np.log(transfers[:, None] + held.ravel())).reshape(shape)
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

    def implied(assets: Array) -> tuple[Array, Array]:
        """The resources at which these assets are optimal, and their slope."""
        marginal = transfers[:, None] + assets
        np.reciprocal(marginal, out=marginal)
        mean = chances @ marginal
        second = chances @ np.square(marginal, out=marginal)
        return assets + 1 / (patience * mean), 1 + second / (patience * mean**2)

    # A couple saves at least what the risk of outliving all its children calls for.
    least = resources / (1 + 1 / (patience * chances[0]))
    grid = least.min() * (resources.max() / least.min()) ** _GRID
    assets = np.interp(resources, implied(grid)[0], grid)
    for _ in range(MAX_STEPS):
        level, slope = implied(assets)
        if (residual := float(abs(level / resources - 1).max())) < TOLERANCE:
            return assets, residual
        assets = np.maximum(assets - (level - resources) / slope, least)
    raise SolveError(f"saving did not converge (residual {residual:.2g}); try a higher mortality")
