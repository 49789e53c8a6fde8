"""The couple's problem once its family is complete: eqs. (1) to (9) and (13) to (18)."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fert.plugins.li_sex_ratio.instruments import Levers
from fert.plugins.li_sex_ratio.parameters import LiParameters

Array: TypeAlias = NDArray[np.float64]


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


class Couples(NamedTuple):
    """Every type with every family. The arrays broadcast to the axes (family, i, j, k)."""

    children: Array
    selected: Array
    income: Array  # class i; each income is relative to the mean of its own period
    grandparent_income: Array  # class j
    child_income: Array  # class k, which the couple expects

    @classmethod
    def of(cls, p: LiParameters, families: Sequence[Family], incomes: Sequence[float]) -> "Couples":
        sizes = [family.size for family in families]
        children, *types = np.ix_(sizes, incomes, p.past_incomes, p.incomes)
        selected = np.reshape([family.selected for family in families], children.shape)
        return cls(children, selected, *types)


def earnings(p: LiParameters, levers: Levers, couples: Couples) -> Array:
    """(1 - nb) W before tax, with the part of b that daycare leaves."""
    return (1 - couples.children * p.child_time_cost * (1 - levers.daycare)) * couples.income


def pension_wealth(p: LiParameters, levers: Levers, couples: Couples) -> Array:
    """SI / R, the pension's present value. Eq. (17)."""
    return levers.basic + levers.refund * levers.contribution * earnings(p, levers, couples)


def grandparent_wealth(p: LiParameters, couples: Couples) -> Array:
    """The grandparents' savings for each of their children; they have no pension. Eq. (16).

    Departure: growth is net, where Appendix 7.3 writes it as gross.
    """
    wage = couples.grandparent_income / (1 + p.past_growth)
    return p.past_interest * p.past_saving * wage / p.past_fertility


def child_wealth(p: LiParameters, levers: Levers, couples: Couples) -> Array:
    """The present value of a child's expected income after tax. Eq. (15)."""
    return (1 - levers.contribution) * (1 + p.growth) * couples.child_income / p.interest


def resources(p: LiParameters, levers: Levers, couples: Couples) -> Array:
    """X: all that can go to the couple, its parents and its old age. Eqs. (14), (16) and (17)."""
    after_tax = (1 - levers.contribution) * earnings(p, levers, couples)
    rearing = couples.children * (p.child_fixed_cost - levers.allowance)
    selection = levers.selection_fixed_cost + p.selection_time_cost * couples.income
    wealth = pension_wealth(p, levers, couples) + grandparent_wealth(p, couples)
    return after_tax - rearing - couples.selected * selection + wealth


def asset_floor(p: LiParameters, levers: Levers, couples: Couples) -> Array:
    """The least that assets, saving plus pension wealth, can be. Section 5.3."""
    locked = 1 - p.collateral if p.liquidity_constraint else 0
    return locked * pension_wealth(p, levers, couples)


def consumption(p: LiParameters, spent: Array) -> Array:
    """The couple's part of what it and its parents spend today. Eq. (8)."""
    return spent / (1 + p.altruism)


def utility(p: LiParameters, spent: Array, old_age: Array) -> Array:
    """Eq. (13). `old_age` is the expected log of the present value of consumption in old age."""
    own = consumption(p, spent)
    parents = p.altruism * np.log(p.altruism * p.past_fertility * own) if p.altruism else 0
    return np.log(own) + p.discount * (old_age + np.log(p.interest)) + parents


def saving_rate(p: LiParameters, levers: Levers, couples: Couples, assets: Array) -> Array:
    """s, as a share of income after tax."""
    saving = assets - pension_wealth(p, levers, couples)
    return saving / ((1 - levers.contribution) * couples.income)


def transfer_rate(p: LiParameters, levers: Levers, couples: Couples, spent: Array) -> Array:
    """d, what the couple gives its parents as a share of income after tax. Eq. (9)."""
    given = p.altruism * consumption(p, spent) - grandparent_wealth(p, couples)
    return given / ((1 - levers.contribution) * couples.income)


def public_cost(p: LiParameters, levers: Levers, couples: Couples) -> Array:
    """Subsidies and the pension's present value, less contributions."""
    subsidy = levers.allowance + levers.daycare * p.child_time_cost * couples.income
    paid_in = levers.contribution * earnings(p, levers, couples)
    return couples.children * subsidy + pension_wealth(p, levers, couples) - paid_in
