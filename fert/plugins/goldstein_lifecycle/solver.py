"""The paper's solution: the plan that meets every first-order condition and the lifetime budget.

With C_A = exp(level + g) m_b^d from the Euler equation, eq. C26 reads at each age

    (m_b + b) m_b^e = R exp(level),    b = child_cost / care_price,  e = η − 1 − d,

and the budget fixes `level`. At η = 1 both are linear. That closed form starts Newton's method,
which moves the level and all ages at once.
"""

from math import log

import numpy as np

from fert.core.errors import InputError, SolveError
from fert.plugins.goldstein_lifecycle import economics
from fert.plugins.goldstein_lifecycle.economics import LATE, Array, Household, Plan

_STEPS = 60
_LAST_STEP = 1e-5  # Newton's method squares it


def first_order_solution(h: Household) -> Plan:
    p, a = h.p, h.exponents
    early_weights, weights = h.value_weights
    drift, d = economics.late_consumption_path(h)
    b = h.child_cost / h.care_price
    care_value = p.daycare_quality * h.wage[LATE]
    # Phase 1's goods and leisure, valued at 22, for each unit of consumption at 28: eq. C12.
    early_cost = early_weights @ economics.early_consumption_path(h) / p.consumption_weight

    # The closed form, eqs. C26 and C42 at η = 1.
    shape = np.exp(drift)
    wealth = h.wealth
    spendable = wealth - float(weights @ (care_value * b))
    if p.daycare_returns != 1:  # then it is only a first guess
        spendable = max(spendable, wealth / 10)
    if not spendable > 0:
        raise InputError(
            "a lifetime's income does not cover final_assets and the fixed cost of children; "
            "lower final_assets, kappa or phi"
        )
    scale = spendable / (early_cost + (a.total - a.children) / a.adults * (weights @ shape))
    ratio = a.children / (a.adults * p.daycare_returns) * shape / care_value
    if p.daycare_returns == 1:
        return economics.first_order_plan(h, scale * shape, scale * ratio - b, np.ones_like(b))

    cost = a.total / a.adults * weights * shape
    cost[0] += early_cost
    with np.errstate(all="ignore"):  # a path that overflows does not converge
        level, log_bought = _newton(
            p.daycare_returns, d, b, np.log(ratio), cost, weights * care_value, wealth, log(scale)
        )
    consumption = np.exp(level + drift + d * log_bought)
    care_yield = np.exp((p.daycare_returns - 1) * log_bought)
    return economics.first_order_plan(h, consumption, np.exp(log_bought), care_yield)


def _newton(
    eta: float,
    d: float,
    b: Array,
    log_ratio: Array,
    cost: Array,
    relief: Array,
    wealth: float,
    level: float,
) -> tuple[float, Array]:
    """The level and ln m_b that solve C26 and Σ cost exp(level) m_b^d − Σ relief m_b^η = wealth.

    The unknown at each age is the log of the smaller of m_b and m_b + b. That keeps both positive
    and makes the equation nearly linear. Where η < 1 gives two roots, it is the larger, which
    joins the closed form.
    """
    e, costly, log_b = eta - 1 - d, b > 0, np.log(abs(b))
    on_small = np.where(costly, e, 1.0)
    on_large = 1 + e - on_small
    guess = np.exp((level + log_ratio) / (1 + e))  # m_b where b = 0
    small = np.log(np.maximum(guess - np.maximum(b, 0), guess / 10))
    for _ in range(_STEPS):
        large = np.logaddexp(small, log_b)
        passed = np.exp(small - large)  # d large / d small
        by_level = np.reciprocal(on_small + on_large * passed)  # d small / d level, along C26
        error = on_small * small + on_large * large - log_ratio - level
        log_bought = np.where(costly, small, large)
        spent, saved = cost * np.exp(level + d * log_bought), relief * np.exp(eta * log_bought)
        knock_on = (d * spent - eta * saved) * np.maximum(costly, passed) * by_level
        rise = (wealth + (saved - spent + knock_on * error).sum()) / (spent + knock_on).sum()
        rise = min(max(rise, -1.0), 1.0)
        step = (rise - error) * by_level
        level += rise
        # Far below ln |b| the equation is linear; above it a long step could overflow.
        small = np.minimum(small + step, large + 1)
        if rise * rise + step @ step < _LAST_STEP**2 and by_level.min() > 0:
            return level, np.where(costly, small, np.logaddexp(small, log_b))
    raise SolveError(
        "the first-order conditions have no solution that could be found; move eta towards 1.025, "
        "or raise existing_allowance if eta is below 1"
    )
