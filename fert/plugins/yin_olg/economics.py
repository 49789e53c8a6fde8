"""A parent's problem (Yin 2023, sections 3.2 to 3.4 and Appendix F).

Every function works on arrays, so one call serves all kinds of parent, periods and trial wages.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fert.plugins.yin_olg.numerics import Array, Values, bracketed_root
from fert.plugins.yin_olg.parameters import YinParameters

EDUCATES = np.array([0.0, 1.0]).reshape(2, 1, 1)
"""The two kinds of farmer: uu, whose children stay unskilled, and us, who educate theirs."""


@dataclass(frozen=True)
class Conditions:
    """All that is exogenous to the parents of each period. The defaults are no policy."""

    child_survival: Values  # s^c_t
    young_survival: Values  # s^y_t
    heir_survival: Values  # s^y_{t+1}: their children's
    middle_survival: Values  # s^m_{t+1}
    skilled_wages: Array  # A_s in t, t+1 and t+2, by eq. (3)
    farm_tfp: Values = 1.0  # A_u relative to 1941-60
    campaign: Values = 0.0  # q_0
    rural_quota: Values = 0.0  # survivors per parent; no quota is 0 with no fine
    urban_quota: Values = 0.0
    rural_fine: Values = 0.0  # f
    urban_fine: Values = 0.0
    further_cost: Values = 0.0  # wages that parents spend on each surviving child; an extension
    refund: Values = 0.0  # wages paid by the state for each surviving child
    skill_refund: Values = 0.0  # and more for a skilled one
    conversion: Values = 1.0  # ν_t
    heir_conversion: Values = 1.0  # ν_{t+1}
    urban_subsidy: Values = 0.0  # θ_t


class Parent(NamedTuple):
    """A young adult's own circumstances. Incomes are for a unit of time, net of hukou transfers."""

    educates: Values  # e_{t+1}
    wage: Values  # at which time with children and fines are costed
    income: Values
    later_income: Values  # in middle age
    child_income: Values  # a child's in middle age, on average
    child_quality: Values  # and the mean of its logarithm
    quota: Values
    fine: Values


class Choice(NamedTuple):
    births: Array  # Q_t
    children: Array  # those who survive
    labour: Array
    refund: Array  # in wages
    consumption: tuple[Array, Array, Array]  # c + c_0 at each age
    utility: Array


class _Lifetime:
    """The budgets of eqs. (9) and (A.16), in present values and with home goods counted in."""

    def __init__(self, p: YinParameters, c: Conditions, parent: Parent) -> None:
        self.middle_weight = p.discount * c.young_survival
        self.old_weight = self.middle_weight * p.discount * c.middle_survival
        self.middle_price = c.young_survival / p.interest
        self.old_price = self.middle_price * c.middle_survival / p.interest
        kept = p.middle_age_time * (1 - p.old_age_support)
        self.middle = self.middle_price * (kept * parent.later_income + p.home_goods)
        self.old = self.old_price * p.home_goods
        given = p.old_age_support * p.middle_age_time * c.child_survival * c.heir_survival
        self.support = self.old_price * given / c.middle_survival * parent.child_income  # a birth

    def spending(self, young: Values, births: Values) -> tuple[Array, Array, Array]:
        """Spending at each age, given what is left when young.

        Nobody can borrow, so each age spends the least that pooling with later ages would give it.
        """
        old = self.old + self.support * births
        later_weight = self.middle_weight + self.old_weight
        pooled = young + self.middle
        first = np.minimum(
            young,
            np.minimum(pooled / (1 + self.middle_weight), (pooled + old) / (1 + later_weight)),
        )
        left = pooled - first
        second = np.minimum(left, (left + old) * (self.middle_weight / later_weight))
        return first, second, left - second + old


def choose(p: YinParameters, c: Conditions, parent: Parent) -> Choice:
    """Maximise eq. (8), with the campaign of eq. (11), under the kinked cost of eq. (12)."""
    life = _Lifetime(p, c, parent)
    time = birth_time(p, c, parent.educates)
    refund = c.child_survival * (c.refund + parent.educates * c.skill_refund)
    price, fine = (
        (birth_price(p, c, parent.educates) - refund) * parent.wage,
        parent.fine * parent.wage,
    )
    means = parent.income + p.home_goods

    # Either side of the kink the budget is a straight line; the optimum is on one, or between.
    within = _births(p, c, life, means, price)
    beyond = _births(p, c, life, means + fine * parent.quota, price + fine * c.child_survival)
    births = np.minimum(within, np.maximum(parent.quota / c.child_survival, beyond))

    children = births * c.child_survival
    fines = np.maximum(children - parent.quota, 0) * parent.fine
    young, middle, old = life.spending(means - births * price - fines * parent.wage, births)
    middle, old = middle / life.middle_price, old / life.old_price
    utility = (
        np.log(young)
        + life.middle_weight * np.log(middle)
        + life.old_weight * np.log(old)
        + p.child_weight * (np.log(children + c.campaign) + parent.child_quality)
    )
    labour = 1 - births * time - fines  # the brackets of eqs. (17) and (18)
    return Choice(births, children, labour, births * refund, (young, middle, old), utility)


def birth_time(p: YinParameters, c: Conditions, educates: Values) -> Values:
    """The expected time that a birth takes: τ_0 + s^c (τ_1 + e τ_2)."""
    return p.birth_cost + c.child_survival * (p.rearing_cost + educates * p.skill_cost)


def birth_price(p: YinParameters, c: Conditions, educates: Values) -> Values:
    """The wages that a birth costs before any refund: its time, and the further cost in money."""
    return birth_time(p, c, educates) + c.child_survival * c.further_cost


def _births(
    p: YinParameters, c: Conditions, life: _Lifetime, means: Values, price: Values
) -> Values:
    """The births wanted at a constant price.

    Eq. (10) is the last of three cases: it holds only if the parent saves at both ages.
    """
    chi, shift = p.child_weight, c.campaign / c.child_survival
    price = np.maximum(price, 1e-9 * means)  # a free child is wanted in vast numbers

    if p.old_age_support:  # children add to old-age income, and there is no closed form

        def net_benefit(births: Values) -> Values:
            young, _, old = life.spending(means - price * births, births)
            felt = births + shift
            return young * (chi + life.old_weight * life.support * felt / old) - price * felt

        return bracketed_root(net_benefit, 1e-12, means / price)

    def pooling(wealth: Values, weight: Values) -> Values:
        return (chi * wealth / price - weight * shift) / (weight + chi)

    wealth, weight = means + life.middle, 1 + life.middle_weight
    saving = np.minimum(
        pooling(wealth, weight), pooling(wealth + life.old, weight + life.old_weight)
    )
    return np.maximum(np.minimum(pooling(means, 1), saving), 0)


def farmers(c: Conditions, wages: Array, migrant: Values, urban: Values) -> Parent:
    """The uu and us parents, given farm wages in t, t+1 and t+2 and skilled incomes in t+2."""
    now, later, childs = wages
    mean, quality = _prospects(c.heir_conversion, migrant, urban)
    child_income = np.where(EDUCATES, mean, childs)
    child_quality = np.where(EDUCATES, quality, np.log(childs))
    return Parent(
        EDUCATES, now, now, later, child_income, child_quality, c.rural_quota, c.rural_fine
    )


def migrants(c: Conditions, migrant: Array, urban: Array) -> Parent:
    """Skilled parents with a rural hukou (section 6), given incomes in t, t+1 and t+2."""
    prospects = _prospects(c.heir_conversion, migrant[2], urban[2])
    return Parent(
        1.0, c.skilled_wages[0], migrant[0], migrant[1], *prospects, c.rural_quota, c.rural_fine
    )


def citizens(c: Conditions, urban: Array) -> Parent:
    """Skilled parents with an urban hukou: the ss parents of the main model."""
    now, later, childs = urban
    return Parent(
        1.0, c.skilled_wages[0], now, later, childs, np.log(childs), c.urban_quota, c.urban_fine
    )


def _prospects(conversion: Values, migrant: Values, urban: Values) -> tuple[Values, Values]:
    """The mean income and mean log income of a skilled child who may not get an urban hukou."""
    return (
        migrant + conversion * (urban - migrant),
        np.log(migrant) + conversion * np.log(urban / migrant),
    )
