"""The paper's solution: the plan that meets every first-order condition and the lifetime budget.

With C_A = exp(level + g) m_b^d from the Euler equation, eq. C26 reads at each age

    (m_b + b) m_b^e = R exp(level),    b = child_cost / care_price,  e = η − 1 − d,

and the budget fixes `level`. At η = 1 both are linear. That closed form starts Newton's method,
which moves the level and all ages at once.
"""

from math import exp, inf, isnan, log, nan

import numpy as np

from fert import InputError, SolveError
from fert.plugins.goldstein_lifecycle import economics
from fert.plugins.goldstein_lifecycle.economics import LATE, Array, Household, Plan
from fert.toolkit import kernel

_STEPS = 60
_LAST_STEP = 1e-7  # Newton's method squares it


def first_order_solution(h: Household) -> Plan:
    p, a = h.p, h.exponents
    early_weights, weights = h.value_weights
    drift, d = economics.late_consumption_path(h)
    b = h.child_cost / h.care_price
    care_value = p.daycare_quality * h.wage[LATE]
    # Phase 1's goods and leisure, valued at 22, for each unit of consumption at 28: eq. C12.
    early_cost = early_weights @ h.early_path / p.consumption_weight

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
    work = np.empty((5, len(b)))
    level = _newton(
        p.daycare_returns, d, b, ratio, cost, weights * care_value, wealth, log(scale), *work
    )
    log_bought = work[0]
    if isnan(level):
        raise SolveError(
            "the first-order conditions have no solution that could be found; move eta towards "
            "1.025, or raise existing_allowance if eta is below 1"
        )
    consumption = np.exp(level + drift + d * log_bought)
    care_yield = np.exp((p.daycare_returns - 1) * log_bought)
    return economics.first_order_plan(h, consumption, np.exp(log_bought), care_yield)


@kernel(error_model="numpy")
def _newton(
    eta: float,
    d: float,
    b: Array,
    ratio: Array,
    cost: Array,
    relief: Array,
    wealth: float,
    level: float,
    log_bought: Array,
    x: Array,
    error: Array,
    slope: Array,
    ceiling: Array,
) -> float:
    """The level and ln m_b that solve C26 and Σ cost exp(level) m_b^d − Σ relief m_b^η = wealth.

    The unknown x at each age is the log of the smaller of m_b and m_b + b. That keeps both positive
    and makes C26 nearly linear. Where η < 1 gives two roots it is the larger, which joins the
    closed form. The level is NaN if there is no convergence. The last five arrays are filled
    here, since allocating them would double the time to compile.
    """
    e, ages, moved = eta - 1 - d, len(b), inf
    for i in range(ages):
        guess = (ratio[i] * exp(level)) ** (1 / (1 + e))  # m_b if b were 0
        x[i] = log(max(guess - b[i], guess / 10) if b[i] > 0 else guess)
    for _ in range(_STEPS):
        unspent, by_level, rising = wealth, 0.0, True
        for i in range(ages):
            large = log(exp(x[i]) + abs(b[i]))
            passed = exp(x[i] - large)  # d large / dx
            if b[i] > 0:
                log_bought[i], by_x, left, slope[i] = x[i], 1.0, large + e * x[i], passed + e
            else:
                log_bought[i], by_x, left, slope[i] = (
                    large,
                    passed,
                    x[i] + e * large,
                    1 + e * passed,
                )
            rising &= slope[i] > 0
            error[i] = left - log(ratio[i]) - level
            spent = cost[i] * exp(level + d * log_bought[i])
            saved = relief[i] * exp(eta * log_bought[i])
            knock_on = (d * spent - eta * saved) * by_x / slope[i]  # through m_b
            unspent += saved - spent + knock_on * error[i]
            by_level += spent + knock_on
            ceiling[i] = large + 1  # far below it C26 is linear; above it a step could overflow
        if moved < _LAST_STEP and rising:
            return level
        rise = min(max(unspent / by_level, -1.0), 1.0)
        level, moved = level + rise, abs(rise)
        for i in range(ages):
            step = (rise - error[i]) / slope[i]
            x[i], moved = min(x[i] + step, ceiling[i]), moved + abs(step)
    return nan
