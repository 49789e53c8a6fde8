"""The couple's problem once its family is complete: eqs. (1) to (9) and (13) to (18)."""

from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fert.plugins.li_sex_ratio.instruments import Levers
from fert.plugins.li_sex_ratio.parameters import LiParameters

Array: TypeAlias = NDArray[np.float64]

PERSISTENCE = 0.5  # Adj weighting: the fall in a child's chances with each class of distance


class Family(NamedTuple):
    """A node of the tree. The order of births does not matter."""

    boys: int = 0
    girls: int = 0
    selected: bool = False

    @property
    def size(self) -> int:
        return self.boys + self.girls

    @property
    def sexes(self) -> str:
        return "B" * self.boys + "G" * self.girls or "none"

    def with_boy(self, selected: bool = False) -> "Family":
        return Family(self.boys + 1, self.girls, self.selected or selected)

    def with_girl(self) -> "Family":
        return Family(self.boys, self.girls + 1, self.selected)


class Beliefs(NamedTuple):
    """What parents expect of their children."""

    son_transfer: float
    daughter_transfer: float
    surplus: float  # boys with no girl to match them, as a share of boys: 1 - 100 / kappa


@dataclass(frozen=True)
class Types:
    """Couples by relative income: their own, their parents' and their children's expected one."""

    own: Array
    grandparents: Array
    children: Array

    @classmethod
    def of(cls, p: LiParameters, incomes: ArrayLike) -> "Types":
        return cls(*np.meshgrid(incomes, p.past_incomes, p.incomes, indexing="ij"))


def shares_given_income(p: LiParameters, incomes: ArrayLike, weighting: str) -> Array:
    """The share of each type among the couples of its own income. Section 4.2."""
    shares, classes = np.array(p.class_shares), np.arange(len(p.incomes))
    rank = np.interp(np.asarray(incomes), p.incomes, classes)[:, None]
    prospects = PERSISTENCE ** abs(rank - classes) if weighting == "adj" else shares + 0 * rank
    prospects /= prospects.sum(axis=1, keepdims=True)
    return shares[:, None] * prospects[:, None, :]


def working_time(p: LiParameters, levers: Levers, children: int) -> float:
    """1 - nb, with the part of b that daycare leaves."""
    return 1 - children * p.child_time_cost * (1 - levers.daycare)


def pension_wealth(p: LiParameters, levers: Levers, types: Types, children: int) -> Array:
    """SI / R, the pension's present value. Eq. (17)."""
    earnings = working_time(p, levers, children) * types.own
    return levers.basic + levers.refund * levers.contribution * earnings


def grandparent_wealth(p: LiParameters, types: Types) -> Array:
    """The grandparents' savings for each of their children; they have no pension. Eq. (16).

    Departure: growth is net, where Appendix 7.3 writes it as gross.
    """
    wage = types.grandparents / (1 + p.past_growth)
    return p.past_interest * p.past_saving * wage / p.past_fertility


def resources(p: LiParameters, levers: Levers, types: Types, family: Family) -> Array:
    """X: all that can go to the couple, its parents and its old age. Eqs. (14), (16) and (17)."""
    n = family.size
    earnings = (1 - levers.contribution) * working_time(p, levers, n) * types.own
    rearing = n * (p.child_fixed_cost - levers.allowance)
    selection = family.selected * (levers.selection_fixed_cost + p.selection_time_cost * types.own)
    wealth = pension_wealth(p, levers, types, n) + grandparent_wealth(p, types)
    return earnings - rearing - selection + wealth


def asset_floor(p: LiParameters, levers: Levers, types: Types, children: int) -> Array:
    """The least that assets, saving plus pension wealth, can be. Section 5.3."""
    locked = 1 - p.collateral if p.liquidity_constraint else 0
    return locked * pension_wealth(p, levers, types, children)


def child_wealth(p: LiParameters, levers: Levers, types: Types) -> Array:
    """The present value of a child's expected income after tax. Eq. (15)."""
    return (1 - levers.contribution) * (1 + p.growth) * types.children / p.interest


def consumption(p: LiParameters, spent: Array) -> Array:
    """The couple's part of what it and its parents spend today. Eq. (8)."""
    return spent / (1 + p.altruism)


def utility(p: LiParameters, spent: Array, old_age: Array, chances: Array) -> Array:
    """Eq. (13). `old_age` holds present values, with a last axis over the children's transfers."""
    own = consumption(p, spent)
    parents = p.altruism * np.log(p.altruism * p.past_fertility * own) if p.altruism else 0
    return np.log(own) + p.discount * (np.log(old_age) @ chances + np.log(p.interest)) + parents


def saving_rate(
    p: LiParameters, levers: Levers, types: Types, children: int, assets: Array
) -> Array:
    """s, as a share of income after tax."""
    saving = assets - pension_wealth(p, levers, types, children)
    return saving / ((1 - levers.contribution) * types.own)


def transfer_rate(p: LiParameters, levers: Levers, types: Types, spent: Array) -> Array:
    """d, what the couple gives its parents as a share of income after tax. Eq. (9)."""
    given = p.altruism * consumption(p, spent) - grandparent_wealth(p, types)
    return given / ((1 - levers.contribution) * types.own)


def public_cost(p: LiParameters, levers: Levers, types: Types, children: int) -> Array:
    """Subsidies and the pension's present value, less contributions."""
    subsidies = children * (levers.allowance + levers.daycare * p.child_time_cost * types.own)
    paid_in = levers.contribution * working_time(p, levers, children) * types.own
    return subsidies + pension_wealth(p, levers, types, children) - paid_in
