"""Yang's own instruments, and the terms that any policy sets from 2016 on."""

from dataclasses import dataclass

import numpy as np
from pydantic import Field

from fert import (
    BirthQuota,
    ChildAllowance,
    Daycare,
    EducationSubsidy,
    InputError,
    Instrument,
    Policy,
)
from fert.plugins.yang_bargaining.economics import CHILDREN, WEEKS, Regime
from fert.plugins.yang_bargaining.parameters import YangParameters


class EqualPay(Instrument):
    """A law against the pay discrimination that a looser birth quota brings."""

    name = "equal_pay"
    doses = ("share",)

    share: float | None = Field(
        default=None,
        ge=0,
        le=1,
        description="Share of the quota's effect on wages that the law removes",
    )


class CareSplit(Instrument):
    """How spouses divide housework and care."""

    name = "care_split"
    doses = ("wife",)

    wife: float | None = Field(
        default=None, ge=0, le=1, description="The wife's share of housework and care"
    )


class BargainingWeight(Instrument):
    """A say in the household that does not depend on wages."""

    name = "bargaining_weight"
    doses = ("wife",)

    wife: float | None = Field(
        default=None, gt=0, lt=1, description="The wife's bargaining (Pareto) weight"
    )


@dataclass(frozen=True)
class Support:
    """What the state gives each week, by number of children."""

    money: np.ndarray
    hours: np.ndarray


def expected_regime(p: YangParameters) -> Regime:
    """The terms before 2016, which couples expect to last for life."""
    time = _free_time(p, np.array(p.care_hours), p.care_share_wife)
    return Regime(time, _weekly(p.education_cost_before), _penalty(p), np.zeros((2, 2)))


def later_regime(p: YangParameters, policy: Policy, given: Support) -> Regime:
    """The terms from 2016 on. Wages (β₆) and schooling costs rise under any policy."""
    lifted = lifts_quota(policy)
    removed = policy.value("equal_pay.share", 0)
    split = policy.value("care_split.wife", p.care_share_wife)
    weight = policy.value("bargaining_weight.wife")
    exposure = lifted * (1 - removed)
    shift = np.outer(p.both("wage_post"), [1, 1]) + np.outer(p.both("wage_reform"), [0, exposure])
    return Regime(
        _free_time(p, p.care_hours - given.hours, split),
        _weekly(p.education_cost_after) - given.money,
        _penalty(p) * (not lifted),
        shift,
        weight,
    )


def lifts_quota(policy: Policy) -> bool:
    quota = policy.get(BirthQuota)
    limit = quota.limit("urban") if quota else None
    if limit is not None and limit != 1 and limit < 2:
        raise InputError(
            f"yang_bargaining has a penalty for a second child, or none: "
            f"the quota must be 1, or 2 or more, not {limit:g}"
        )
    return limit is not None and limit >= 2


def support(p: YangParameters, policy: Policy, mean_earnings: float) -> Support:
    """A subsidy stops at the whole cost, and free care at all of the household's hours."""
    money, hours = np.zeros(4), np.zeros(4)
    if subsidy := policy.get(EducationSubsidy):
        cost = _weekly(p.education_cost_after)
        money += np.minimum((subsidy.share or 0) * cost + (subsidy.amount or 0) / WEEKS, cost)
    if allowance := policy.get(ChildAllowance):
        weekly = (allowance.share or 0) * mean_earnings + (allowance.amount or 0) * 12 / WEEKS
        money += weekly * (CHILDREN if allowance.per_child else CHILDREN > 0)
    if daycare := policy.get(Daycare):
        care = np.array(p.care_hours)
        hours += (daycare.share or 0) * np.maximum(care - care[0], 0)
        hours += np.minimum(daycare.hours or 0, care) * (CHILDREN > 0)
    return Support(money, hours)


def policy_notes(p: YangParameters, policy: Policy) -> list[str]:
    """Why a policy does less, or more, than its name suggests."""
    quota, daycare = policy.get(BirthQuota), policy.get(Daycare)
    subsidy = policy.get(EducationSubsidy)
    notes = []
    if quota and (quota.limit("urban") or 0) > 2:
        notes.append(
            "Any quota of two or more gives the same result: the paper's reform removes the "
            "penalty for a third child along with the second, and no couple has a fourth."
        )
    if quota and (quota.second_if_girl or quota.rural):
        notes.append(
            "Every couple in this model is urban, so rules for rural couples have no effect."
        )
    if policy.get(EqualPay) and not lifts_quota(policy):
        notes.append(
            "equal_pay undoes the effect that lifting the quota has on wages, so alone it does "
            "nothing. Try 2cp+equal_pay."
        )
    if policy.get(BargainingWeight):
        notes.append(
            "A fixed bargaining weight gives wives a huge gain. Most of it goes to wives whose "
            "weight was near zero."
        )
    if daycare and (daycare.hours or 0) > (first := p.care_hours[1] - p.care_hours[0]):
        notes.append(
            f"A first child takes {first:g} hours a week; further free hours replace housework, "
            "until none is left."
        )
    if subsidy and (subsidy.amount or 0) > (least := min(p.education_cost_after)):
        notes.append(f"The subsidy stops at the cost of schooling, from {least:,.0f} CNY a year.")
    return notes


def _weekly(yearly: tuple[float, ...]) -> np.ndarray:
    return np.array([0, *yearly]) / WEEKS


def _penalty(p: YangParameters) -> np.ndarray:
    return np.outer([p.penalty_loose, p.penalty_strict], CHILDREN > 1)


def _free_time(p: YangParameters, care: np.ndarray, wife_share: float) -> np.ndarray:
    """Section 4.3: h̄ less each spouse's fixed share of Q(n)."""
    duties = np.outer([wife_share, 1 - wife_share], care)
    for spouse, total, most in zip(("wife", "husband"), p.both("time"), duties.max(1), strict=True):
        if most >= total:
            raise InputError(
                f"the {spouse}'s {most:g} hours of care leave nothing of time_{spouse} = {total:g}"
            )
    return np.array(p.both("time"))[:, None] - duties
