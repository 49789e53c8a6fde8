"""From a policy to the allowance A and the subsidy rate s, and what they cost."""

from collections.abc import Callable
from dataclasses import replace
from math import isclose

from fert import ChildAllowance, Daycare, InputError, Policy, SolveError
from fert.plugins.goldstein_lifecycle.economics import HOURS, Household, Plan, mean

Choose = Callable[[Household], Plan]


def allowance_outlay(h: Household, plan: Plan) -> float:
    """Mean monthly spending on the extra allowance of a household with children."""
    return h.extra_allowance * mean(plan.children)


def daycare_outlay(h: Household, plan: Plan, per: str | None = "household") -> float:
    """Mean monthly spending on the subsidy, per household with children or per child."""
    care = plan.bought_care if per == "child" else plan.bought_care * plan.children
    return h.subsidy * h.p.daycare_price * HOURS * mean(care)


def under(policy: Policy, h: Household, earnings: float, choose: Choose) -> Household:
    """The household under a policy. An amount is what is spent at the choices that follow it."""
    allowance, daycare = policy.get(ChildAllowance), policy.get(Daycare)
    if daycare and daycare.share is not None and daycare.per:
        raise InputError("daycare.per goes with an amount, and this policy gives a share")
    if daycare and daycare.share == 1:
        raise InputError(
            "daycare.share = 1 makes care free, and then the model wants children without limit; "
            "give a share below 1"
        )

    def with_allowance(extra: float) -> Household:
        paid = replace(h, extra_allowance=extra)
        return _subsidised(paid, daycare, choose) if daycare else paid

    if allowance is None:
        return with_allowance(0.0)
    amount = allowance.amount or (allowance.share or 0) * earnings
    if allowance.per_child:
        return with_allowance(amount)

    def outlay(extra: float) -> float:
        reformed = with_allowance(extra)
        return allowance_outlay(reformed, choose(reformed))

    return with_allowance(_dose_that_spends(amount, outlay, amount / 2, "child_allowance"))


def _subsidised(h: Household, daycare: Daycare, choose: Choose) -> Household:
    if daycare.share is not None:
        return replace(h, subsidy=daycare.share)

    def at(odds: float) -> Household:
        """Any odds s / (1 − s) leave the price positive."""
        return replace(h, subsidy=odds / (1 + odds))

    def outlay(odds: float) -> float:
        reformed = at(odds)
        return daycare_outlay(reformed, choose(reformed), daycare.per)

    return at(_dose_that_spends(daycare.amount or 0.0, outlay, 0.1, "daycare"))


def _dose_that_spends(
    amount: float, outlay: Callable[[float], float], guess: float, name: str
) -> float:
    from scipy.optimize import brentq

    if amount == 0:
        return 0.0
    low, high = 0.0, guess
    for _ in range(16):
        if outlay(high) >= amount:
            dose = brentq(lambda dose: outlay(dose) - amount, low, high, xtol=1e-300, rtol=1e-11)
            if isclose(outlay(dose), amount, rel_tol=1e-6):  # spending can jump at a corner
                return dose
            break
        low, high = high, 2 * high
    raise SolveError(f"no {name} spends exactly {amount:g} a month; try less, or give a share")
