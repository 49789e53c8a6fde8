"""The equations of section 4.

A pair is the wife's value and then the husband's. `budget_unit` takes numbers or arrays
alike, so that the compiled solver and the tables share it.
"""

from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from fert.plugins.yang_bargaining.parameters import YangParameters

PERIODS = 11  # of two years each: the wife is 20 in period 0 and 40 in period 10
COMPLETED = 9  # fertility counts as completed from this period on, at 38
FIRST_AGE = 20
REFORM_YEAR = 2016
WEEKS = 52
CHILDREN = np.arange(4)
DESTITUTE = 1e-3  # stands in for the budget of a couple that cannot pay for schooling

Count: TypeAlias = int | np.integer | np.ndarray
"""A number of children, or an array of them."""
Number = TypeVar("Number", float, np.ndarray)
Pair: TypeAlias = tuple[Number, Number] | np.ndarray


class Tastes(NamedTuple):
    consumption: float
    leisure: float
    ideal: float

    @classmethod
    def of(cls, parameters: YangParameters) -> "Tastes":
        return cls(parameters.taste_consumption, parameters.taste_leisure, parameters.taste_ideal)


class Regime(NamedTuple):
    """The terms that couples face, and expect to last."""

    time: np.ndarray
    """Hours a week left for work and leisure, by spouse and children."""
    cost: np.ndarray
    """CNY a week for schooling, net of transfers, by children."""
    penalty: np.ndarray
    """By province (loose, strict) and children."""
    wage_shift: np.ndarray
    """Added to log wages, by spouse and province."""
    fixed_weight: float | None = None


class Prospects(NamedTuple):
    """What wages and the weight would be without shocks, by couple and period."""

    median_wages: np.ndarray
    anchor: np.ndarray
    slope: float
    """With `anchor`, the index of section 4.4: π = anchor + slope (w_f − w_m)."""


def period_at(age: ArrayLike) -> np.ndarray:
    """The period in which the wife has this age. A marriage before 20 counts from 20 (Table 3)."""
    return np.maximum(np.subtract(age, FIRST_AGE), 0) // 2


def log_wages(
    p: YangParameters, education: Pair[np.ndarray], strict: np.ndarray, period: np.ndarray
) -> np.ndarray:
    """Zβ of section 4.2 before 2016, for each spouse. The paper counts periods from 1."""
    t = period + 1

    def explained(spouse: int) -> np.ndarray:
        def beta(name: str) -> float:
            return p.both(f"wage_{name}")[spouse]

        schooling = np.array([0, beta("high_school"), beta("college")])[education[spouse]]
        age = beta("age") * t + beta("age_squared") * t**2
        return beta("intercept") + schooling + beta("strict") * strict + age

    return np.stack([explained(0), explained(1)])


def shock_spread(p: YangParameters) -> np.ndarray:
    """The stationary standard deviation of each spouse's AR(1) wage shock."""
    return np.sqrt(np.divide(p.both("shock_variance"), 1 - np.square(p.both("persistence"))))


def expected_gap(
    p: YangParameters, education: Pair[np.ndarray], strict: np.ndarray, period: np.ndarray
) -> np.ndarray:
    """w̃_f − w̃_m in CNY an hour, as expected at marriage, when 2016 is not foreseen."""
    wife, husband = np.exp(log_wages(p, education, strict, period))
    lift = np.exp(shock_spread(p) ** 2 / 2)
    return lift[0] * wife - lift[1] * husband


def prospects(
    p: YangParameters,
    regime: Regime,
    education: np.ndarray,
    strict: np.ndarray,
    married: np.ndarray,
) -> Prospects:
    """Section 4.4: π = γ₄ + γ₅ (gap expected at marriage) + γ₆ (gap less the gap expected)."""
    by_period = education[..., None], strict[:, None], np.arange(PERIODS)
    median = np.exp(log_wages(p, *by_period) + regime.wage_shift[:, strict, None])
    if (fixed := regime.fixed_weight) is not None:
        return Prospects(median, np.full(median.shape[1:], np.log(fixed / (1 - fixed))), 0.0)
    initial = p.weight_constant + p.weight_initial_gap * expected_gap(p, education, strict, married)
    anchor = initial[:, None] - p.weight_shock_gap * expected_gap(p, *by_period)
    return Prospects(median, anchor, p.weight_shock_gap)


def logistic(index: np.ndarray) -> np.ndarray:
    """Never exactly zero, so that its logarithm is finite."""
    return 1 / (1 + np.exp(np.minimum(-index, 300.0)))


def pareto_weights(
    anchor: np.ndarray, slope: float, wages: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """θ and 1 − θ of section 4.4. Either can be tiny, so neither comes by subtraction."""
    index = anchor + slope * (wages[0] - wages[1])
    odds = np.exp(np.minimum(np.maximum(index, -300.0), 300.0))
    his = 1 / (1 + odds)
    return odds * his, his


def budget_unit(
    tastes: Tastes, wages: Pair[Number], weights: Pair[Number], time: Pair[Number], cost: Number
) -> Number:
    """k, the inverse of the budget's multiplier in section 4.5.

    The couple spends γ₁k on goods and min(θ_g γ₂k, w_g T_g) on each spouse's leisure. That sum is
    the least of four lines in k, one for each set of workers, so k is the greatest of their roots.
    """
    hers, his = wages[0] * time[0], wages[1] * time[1]
    both_work = (hers + his - cost) / (tastes.consumption + tastes.leisure)
    she_works = (hers - cost) / (tastes.consumption + weights[0] * tastes.leisure)
    he_works = (his - cost) / (tastes.consumption + weights[1] * tastes.leisure)
    neither = np.maximum(-cost / tastes.consumption, DESTITUTE)
    return np.maximum(np.maximum(both_work, neither), np.maximum(she_works, he_works))


def equivalence_scale(children: Count) -> np.ndarray:
    """e(n) of Table 3: the share of spending that the children leave to their parents."""
    return 1 / np.sqrt(children + 1.0)


def allocation(
    tastes: Tastes,
    unit: np.ndarray,
    weight: np.ndarray,
    wage: np.ndarray,
    time: np.ndarray,
    children: Count,
) -> tuple[np.ndarray, np.ndarray]:
    """One spouse's yearly consumption and weekly leisure."""
    consumption = weight * unit * (WEEKS * tastes.consumption * equivalence_scale(children))
    return consumption, np.minimum(weight * unit * tastes.leisure / wage, time)


def enjoyment(tastes: Tastes, consumption: np.ndarray, leisure: np.ndarray) -> np.ndarray:
    """The first two terms of utility in section 4.1."""
    return tastes.consumption * np.log(consumption) + tastes.leisure * np.log(leisure)


def regret(tastes: Tastes, children: Count, ideal: np.ndarray, penalty: np.ndarray) -> np.ndarray:
    """The last two, which are losses."""
    return tastes.ideal * (children - ideal) ** 2 + penalty
