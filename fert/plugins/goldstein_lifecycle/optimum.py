"""The plan of highest utility within bounds on time and children: a diagnostic, not the paper's.

Given the value of wealth and bought care, the rest of each age's problem is concave. So bought care
is searched over its whole range, and the value of wealth is set to close the budget. A plan that
maximises the Hamiltonian at every age and closes the budget is the global maximum.
"""

import numpy as np
from scipy.optimize import brentq
from scipy.special import exprel

from fert import SolveError
from fert.plugins.goldstein_lifecycle import economics
from fert.plugins.goldstein_lifecycle.economics import (
    ADULTS,
    AGES,
    EARLY,
    LATE,
    YEARS,
    Array,
    Household,
    Plan,
)

_POINTS = 33
_ZOOMS = 5


def _log_marginal_utility(h: Household, consumption: Array, leisure: Array) -> Array:
    """Of Phase 1's consumption, from eq. 1."""
    theta = h.p.consumption_weight
    composite = theta * np.log(consumption / ADULTS**0.5) + (1 - theta) * np.log(leisure)
    return np.log(theta / consumption) + (1 - h.p.risk_aversion) * composite


@np.errstate(all="ignore")  # a weight that is not finite leaves no optimum to verify
def log_phase_weight(h: Household, plan: Plan) -> float:
    """ln ω, the weight on Phase 2's utility at which a first-order plan's step at 28 is optimal.

    The paper makes consumption continuous at 28, and its footnote 17 leaves the weight free.
    """
    p, (before, after) = h.p, h.endowments
    early = _log_marginal_utility(h, plan.early_consumption, before - plan.early_work)
    composite = economics.log_composite(
        h,
        plan.adult_consumption,
        plan.child_consumption,
        after - plan.work - plan.parental_care,
        h.exponents.care / h.exponents.adults * plan.adult_consumption / h.wage[LATE],
        plan.children,
    )
    late = np.log(h.exponents.adults / plan.adult_consumption) + (1 - p.risk_aversion) * composite
    return early[-1] - late[0]


@np.errstate(all="ignore")
def bounded_optimum(h: Household, log_weight: float, start: Plan) -> Plan:
    """The best plan, when Phase 2's utility has the weight exp(`log_weight`)."""
    p = h.p
    trend = (p.time_preference - p.interest_rate) * YEARS

    def best(log_value: float) -> Plan:
        """The plan when money at 22 has this marginal utility."""
        early = _early_choices(h, log_value + trend[EARLY])
        return Plan(*early, *_late_choices(h, log_value + trend[LATE] - log_weight))

    def surplus(log_value: float) -> float:
        return (economics.assets(h, best(log_value))[-1] - p.final_assets) / h.wealth

    guess = _log_marginal_utility(h, start.early_consumption, h.endowments[0] - start.early_work)[0]
    reach = 3 * max(p.risk_aversion, 1)
    if surplus(guess - reach) < 0 < surplus(guess + reach):
        root = brentq(surplus, guess - reach, guess + reach, xtol=1e-11)
        if abs(surplus(root)) < 1e-6:
            return best(root)
    raise SolveError(
        "no bounded optimum was verified, since no value of wealth closes the budget, as when the "
        "best plan jumps between corners; try another dose, per=child, max_daycare or max_children"
    )


def _early_choices(h: Household, log_value: Array) -> tuple[Array, Array]:
    """Consumption and work at which consumption has this log marginal utility."""
    theta, gamma, time = h.p.consumption_weight, h.p.risk_aversion, h.endowments[0]
    leisure = (1 / theta - 1) / h.wage[EARLY]  # for each unit of consumption
    one = np.ones_like(leisure)
    working = np.exp((_log_marginal_utility(h, one, leisure) - log_value) / gamma)
    idle = (_log_marginal_utility(h, one, time * one) - log_value) / (1 - theta * (1 - gamma))
    work = time - leisure * working
    return np.where(work > 0, working, np.exp(idle)), np.maximum(work, 0)


def _late_choices(h: Household, log_value: Array) -> list[Array]:
    """Phase 2's choices, from ever finer grids of bought care around the best so far."""
    ages = np.arange(len(log_value))
    low, high = np.zeros_like(log_value), np.full_like(log_value, h.p.max_daycare)
    for _ in range(_ZOOMS):
        bought = np.linspace(low, high, _POINTS)
        choices, hamiltonian = _given_bought_care(h, log_value, bought)
        top = hamiltonian.argmax(axis=0)
        low, high = (bought[np.clip(top + side, 0, len(bought) - 1), ages] for side in (-1, 1))
    return [choice[top, ages] for choice in choices]


def _given_bought_care(h: Household, log_value: Array, bought: Array) -> tuple[list[Array], Array]:
    """The best other choices, and the Hamiltonian in money, up to a constant at each age.

    Each free choice spends its exponent times a common `scale`, which is u^(1−γ) in money.
    """
    p, a, wage, time = h.p, h.exponents, h.wage[LATE], h.endowments[1]
    bend = 1 - p.risk_aversion
    outside_care = p.daycare_quality * bought**p.daycare_returns
    child_price = h.child_cost + h.care_price * bought
    # The steepest that the residual can be in ln scale, so that each step contracts.
    steepest = 1 - bend * (a.total if bend < 0 else a.adults + a.child_goods)
    scale = np.ones_like(bought) * wage
    for _ in range(2000):
        # When all time is taken up, it is worth more than the wage.
        scarcity = np.maximum(a.leisure / time, (a.leisure + a.care) / (time + outside_care))
        per_weight = np.minimum(scale / wage, 1 / scarcity)
        leisure, care = a.leisure * per_weight, np.maximum(a.care * per_weight, outside_care)
        wanted = a.children * scale / np.maximum(child_price, 1e-100)
        children = np.minimum(wanted, p.max_children)
        goods = a.adults * scale, a.child_goods * scale
        composite = economics.log_composite(h, *goods, leisure, care, children)
        residual = bend * composite - log_value - np.log(scale)
        if abs(residual).max() < 1e-12:
            break
        scale = scale * np.exp(residual / steepest)
    else:
        raise SolveError("the bounded optimum did not converge; try a gamma nearer to 1")
    parental = care - outside_care
    work = np.where(scale / wage * scarcity < 1, time - leisure - parental, 0.0)
    gain = composite - composite[0]
    utility = scale[0] * gain * exprel(bend * gain)  # (u^(1−γ) − u₀^(1−γ)) / (1 − γ), also at γ = 1
    hamiltonian = utility + wage * work - child_price * children - sum(goods)
    return [*goods, work, parental, bought, children], hamiltonian


def binding_bounds(h: Household, plan: Plan) -> dict[str, Array]:
    """The ages at which each bound binds."""
    late = AGES[LATE]
    bounds = {
        "no work": AGES[economics.by_age(plan.early_work, plan.work) == 0],
        "no parental care": late[plan.parental_care == 0],
        "no bought care": late[plan.bought_care == 0],
        "bought care at max_daycare": late[plan.bought_care == h.p.max_daycare],
        "children at max_children": late[plan.children == h.p.max_children],
    }
    return {bound: ages for bound, ages in bounds.items() if len(ages)}
