"""Saving at each complete family, for all types at once."""

from typing import NamedTuple

import numpy as np

from fert.core.errors import SolveError
from fert.plugins.li_sex_ratio import economics
from fert.plugins.li_sex_ratio.economics import Array, Beliefs, Family, Types
from fert.plugins.li_sex_ratio.instruments import Levers
from fert.plugins.li_sex_ratio.parameters import LiParameters
from fert.plugins.li_sex_ratio.support import support

TOLERANCE = 1e-10  # on the Euler equation, as a share of resources
MAX_STEPS = 100
_GRID = np.linspace(0, 1, 96)


class Plan(NamedTuple):
    """Each type's optimum with one family. Where that is unaffordable, utility is -inf."""

    utility: Array
    saving_rate: Array
    transfer_rate: Array
    residual: float


def plan(p: LiParameters, levers: Levers, beliefs: Beliefs, types: Types, family: Family) -> Plan:
    """Eq. (13), in units of a child's wealth, which makes the transfers the same for all types."""
    transfers, chances = support(p, beliefs, family)
    resources = economics.resources(p, levers, types, family)
    floor = economics.asset_floor(p, levers, types, family.size)
    unit = economics.child_wealth(p, levers, types)
    can = (resources > floor) & (economics.working_time(p, levers, family.size) > 0)

    assets, utility, residual = np.zeros(can.shape), np.full(can.shape, -np.inf), 0.0
    if can.any():
        patience = p.discount / (1 + p.altruism)
        wanted, residual = solve_euler((resources / unit)[can], transfers, chances, patience)
        assets[can] = np.maximum(wanted * unit[can], floor[can])
        old_age = assets[can, None] + np.outer(unit[can], transfers)
        utility[can] = economics.utility(p, (resources - assets)[can], old_age, chances)
    return Plan(
        utility,
        economics.saving_rate(p, levers, types, family.size, assets),
        economics.transfer_rate(p, levers, types, resources - assets),
        residual,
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
        marginal = np.add.outer(assets, transfers)
        np.reciprocal(marginal, out=marginal)
        mean = marginal @ chances
        second = np.square(marginal, out=marginal) @ chances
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
