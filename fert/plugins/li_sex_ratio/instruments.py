"""From a policy to the paper's notation."""

from dataclasses import dataclass
from math import inf

from pydantic import Field

from fert import BirthQuota, InputError, Instrument, Policy
from fert.plugins.li_sex_ratio.parameters import MONTHS, LiParameters


class SelectionCost(Instrument):
    """What it costs to select a son."""

    name = "selection_cost"
    doses = ("months",)

    months: float | None = Field(
        None, ge=0, description="Fees and expected fines together, in months of mean income"
    )


@dataclass(frozen=True)
class Levers:
    """All that a policy can set."""

    quota: float  # 1.5 allows a second child after a girl
    selection_fixed_cost: float  # c
    contribution: float  # alpha
    refund: float  # beta
    basic: float  # gamma
    allowance: float
    daycare: float

    @property
    def pays_pension(self) -> bool:
        return self.basic + self.refund * self.contribution > 0


def levers_of(p: LiParameters, policy: Policy) -> Levers:
    months = policy.value("selection_cost.months")
    levers = Levers(
        quota=_quota(policy.get(BirthQuota) or BirthQuota()),
        selection_fixed_cost=p.selection_fixed_cost if months is None else months / MONTHS,
        contribution=policy.value("pension.contribution", 0),
        refund=policy.value("pension.refund", 0),
        basic=policy.value("pension.basic", 0),
        allowance=policy.value("child_allowance.share", 0),
        daycare=policy.value("daycare.share", 0),
    )
    if (benefit := max(levers.basic, levers.refund)) > 1e6:
        raise InputError(f"a pension's basic and refund must be at most 1e6, not {benefit:g}")
    time_cost = p.child_time_cost * (1 - levers.daycare) * (1 - levers.contribution)
    price = p.child_fixed_cost - levers.allowance + time_cost * p.incomes[0]
    if levers.quota == inf and price <= 0:
        raise InputError(
            f"a child costs the poorest couples {price:.3g} of mean income, so with no limit on "
            "births they would never stop; lower the subsidy or set a quota"
        )
    return levers


def _quota(quota: BirthQuota) -> float:
    children = quota.children or 1
    if children not in (1.5, inf) and children % 1:
        raise InputError(
            f"birth_quota.children = {children:g}: this model takes a whole number, none, "
            "or 1.5 for a second child after a girl"
        )
    return 1.5 if children == 1 and quota.second_if_girl else children
