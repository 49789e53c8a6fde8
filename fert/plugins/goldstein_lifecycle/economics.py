"""The household's problem. "C25" is equation 25 of Appendix C; other numbers are the text's.

Time is in years from age 22, uses of time are shares of a month's 672 hours, and money is monthly.
Phase 1, without children, runs from 22 to 28 and Phase 2 from 28 to 42. Both hold age 28.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from fert import InputError
from fert.plugins.goldstein_lifecycle.parameters import LifecycleParameters

Array: TypeAlias = np.ndarray  # of numbers or of ages

AGES = np.arange(22, 43)
YEARS, _SINCE_28 = AGES - 22.0, AGES - 28.0
EARLY, LATE = slice(0, 7), slice(6, 21)
HOURS = 7 * 24 * 4  # in a month, as in Appendix A
WORKDAYS = 20
ADULTS = 2


def _running_integral(ages: int) -> Array:
    """Row i integrates a monthly flow up to age i, by Simpson's rule on pairs of years."""
    years = np.zeros((ages, ages))
    for i in range(0, ages - 1, 2):
        years[i + 1, i : i + 3], years[i + 2, i : i + 3] = (5, 8, -1), (-1, 8, 5)
    return years.cumsum(axis=0)  # twelve months cancel the rule's divisor


_EARLY_INTEGRAL, _LATE_INTEGRAL = _running_integral(7), _running_integral(15)
_LATE_MEAN = _LATE_INTEGRAL[-1] / _LATE_INTEGRAL[-1].sum()


@dataclass(frozen=True)
class Exponents:
    """Phase 2's composite good, eq. C14, multiplied out: the power of each thing in it."""

    adults: float
    child_goods: float
    leisure: float
    care: float
    children: float

    @classmethod
    def of(cls, p: LifecycleParameters) -> "Exponents":
        goods = p.home_weight * p.consumption_weight
        child_goods = goods * (1 - p.adult_weight)
        children = (1 - p.home_weight) * p.quantity_weight - child_goods / 2
        if children <= 0:
            raise InputError(
                "with these weights a child only dilutes consumption, so nobody has one: "
                "(1 - alpha) psi must exceed alpha theta (1 - theta1) / 2"
            )
        care = (1 - p.home_weight) * (1 - p.quantity_weight)
        return cls(goods * p.adult_weight, child_goods, p.home_weight - goods, care, children)

    @property
    def total(self) -> float:
        return self.adults + self.child_goods + self.leisure + self.care + self.children


@dataclass(frozen=True, eq=False)
class Household:
    """Preferences, and the prices and policy that the household takes as given."""

    p: LifecycleParameters
    wage: Array
    """Pay for all of a month's hours, at each age."""
    partner_income: Array
    extra_allowance: float = 0.0
    subsidy: float = 0.0

    @cached_property
    def exponents(self) -> Exponents:
        return Exponents.of(self.p)

    @property
    def care_price(self) -> float:
        """What a whole month of bought care costs the household, eq. 14."""
        return (1 - self.subsidy) * self.p.daycare_price * HOURS

    @cached_property
    def child_cost(self) -> Array:
        """A child's monthly cost before any care, net of the allowance: κ w^φ − A in eq. 13."""
        p = self.p
        gross = p.child_cost_scale * self.wage[LATE] ** p.child_cost_elasticity
        return gross - (p.existing_allowance + self.extra_allowance)

    @property
    def endowments(self) -> tuple[float, float]:
        """The time at the head's disposal in each phase, eqs. 1 and 7."""
        return 1 - self.p.career_time, 1 - self.p.career_time - self.p.family_time

    @cached_property
    def discount(self) -> Array:
        return np.exp(-self.p.interest_rate * YEARS)

    @cached_property
    def value_weights(self) -> tuple[Array, Array]:
        """Weights that turn each phase's monthly flows into their value at age 22."""
        return _EARLY_INTEGRAL[-1] * self.discount[EARLY], _LATE_INTEGRAL[-1] * self.discount[LATE]

    @cached_property
    def early_path(self) -> Array:
        """Phase 1's consumption as a multiple of that at 28, eq. C5 integrated."""
        p, wage = self.p, self.wage[EARLY]
        delta_1 = (1 - p.consumption_weight) * (1 - p.risk_aversion)
        drift = (p.interest_rate - p.time_preference) * _SINCE_28[EARLY]
        return np.exp((drift - delta_1 * np.log(wage / wage[-1])) / p.risk_aversion)

    @property
    def wealth(self) -> float:
        """The value of all time and income, less what must be left at 42: eq. C42's bracket."""
        (early, late), (before, after) = self.value_weights, self.endowments
        income = early @ (self.partner_income[EARLY] + before * self.wage[EARLY])
        income += late @ (self.partner_income[LATE] + after * self.wage[LATE])
        return self.p.initial_assets + income - self.discount[-1] * self.p.final_assets


@dataclass(frozen=True, eq=False)
class Plan:
    """The household's choices at each age: two in Phase 1, and six in Phase 2."""

    early_consumption: Array
    early_work: Array
    adult_consumption: Array
    child_consumption: Array
    work: Array
    parental_care: Array
    bought_care: Array
    """Per child."""
    children: Array


def consumption_curvature(h: Household) -> float:
    """γ₂ of eq. C32, which the paper uses and does not define."""
    return 1 - (1 - h.p.risk_aversion) * (h.exponents.total - h.exponents.children)


def late_consumption_path(h: Household) -> tuple[Array, float]:
    """Eq. C35, as (g, d) in ln C_A = constant + g(t) + d ln m_b."""
    p, a, wage = h.p, h.exponents, h.wage[LATE]
    delta_2 = (1 - p.risk_aversion) * (a.children - a.leisure - a.care)
    delta_4 = (1 - p.risk_aversion) * (p.daycare_returns - 1) * a.children
    drift = (p.interest_rate - p.time_preference) * _SINCE_28[LATE]
    gamma_2 = consumption_curvature(h)
    return (drift + delta_2 * np.log(wage / wage[0])) / gamma_2, delta_4 / gamma_2


def first_order_plan(h: Household, consumption: Array, bought: Array, care_yield: Array) -> Plan:
    """Every choice, from Phase 2's C_A, m_b and m_b^(η−1). Consumption is continuous at 28."""
    p, a, wage = h.p, h.exponents, h.wage[LATE]
    before, after = h.endowments
    early = consumption[0] * h.early_path
    early_leisure = (1 / p.consumption_weight - 1) * early / h.wage[EARLY]  # C1
    time = consumption / (a.adults * wage)
    parental = a.care * time - p.daycare_quality * bought * care_yield  # C24
    return Plan(
        early_consumption=early,
        early_work=before - early_leisure,
        adult_consumption=consumption,
        child_consumption=a.child_goods / a.adults * consumption,  # C22
        work=after - parental - a.leisure * time,  # C17
        parental_care=parental,
        bought_care=bought,
        children=p.daycare_quality * p.daycare_returns / h.care_price * wage * care_yield,  # C25
    )


def log_composite(
    h: Household, adults: Array, child_goods: Array, leisure: Array, care: Array, children: Array
) -> Array:
    """ln u₂, eq. C14."""
    a = h.exponents
    return (
        a.adults * np.log(adults / ADULTS**0.5)
        + a.child_goods * np.log(child_goods)
        + a.leisure * np.log(leisure)
        + a.care * np.log(care)
        + a.children * np.log(children)
    )


def earnings(h: Household, plan: Plan) -> tuple[Array, Array]:
    """The couple's monthly earnings in each phase."""
    return (
        h.partner_income[EARLY] + h.wage[EARLY] * plan.early_work,
        h.partner_income[LATE] + h.wage[LATE] * plan.work,
    )


def assets(h: Household, plan: Plan) -> Array:
    """Assets at each age: the budget constraints, eqs. 2 and 13, integrated forward."""
    early_earnings, late_earnings = earnings(h, plan)
    on_children = (h.child_cost + h.care_price * plan.bought_care) * plan.children
    saving = late_earnings - on_children - plan.child_consumption - plan.adult_consumption
    early = _EARLY_INTEGRAL @ (h.discount[EARLY] * (early_earnings - plan.early_consumption))
    late = early[-1] + _LATE_INTEGRAL @ (h.discount[LATE] * saving)
    return (h.p.initial_assets + by_age(early, late)) / h.discount


def mean(late: Array) -> float:
    """The average over time from 28 to 42, which is what the paper reports."""
    return float(_LATE_MEAN @ late)


def by_age(early: Array, late: Array) -> Array:
    """One value for each age; at 28 it is Phase 2's."""
    return np.concatenate([early[:-1], late])


def care_curvature(h: Household, plan: Plan) -> Array:
    """A number with the sign of d²H/dm_b² at a first-order plan, all else chosen anew.

    Given m_b the Hamiltonian is concave in the other choices. So its Hessian has one positive
    eigenvalue at each age where this is positive, and none elsewhere.
    """
    # How fast the number of children falls as their price rises, at a given value of wealth.
    elasticity = consumption_curvature(h) / (1 - (1 - h.p.risk_aversion) * h.exponents.total)
    child_price = h.child_cost + h.care_price * plan.bought_care
    care_bill = h.care_price * abs(plan.bought_care)
    return (h.p.daycare_returns - 1) * child_price + elasticity * care_bill


def impossible_times(plan: Plan) -> dict[str, Array]:
    """The ages at which a plan uses time that does not exist, by fault."""
    faults = {
        "negative hours of work": (by_age(plan.early_work, plan.work) < 0, AGES),
        "negative parental care": (plan.parental_care < 0, AGES[LATE]),
        "negative bought care": (plan.bought_care < 0, AGES[LATE]),
        "over 24 hours of bought care a day": (plan.bought_care > 1, AGES[LATE]),
    }
    return {fault: ages[found] for fault, (found, ages) in faults.items() if found.any()}
