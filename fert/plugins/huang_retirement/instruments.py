"""From a policy to the model's terms: a pension scheme, and the share of couples with a son."""

from dataclasses import dataclass
from math import isclose

from fert import BirthQuota, InputError, Pension, Policy
from fert.plugins.huang_retirement.economics import Scheme, chance_of_son
from fert.plugins.huang_retirement.parameters import OLD_AGE, HuangParameters

NO_PENSION = Scheme(benefit=0.0, start_age=OLD_AGE, contribution=0.0)
_PRESENT_BIRTHS, _MOST_BIRTHS = 2, 3


@dataclass(frozen=True)
class Regime:
    pension: Scheme
    births: float
    """The most that a couple has in trying for a son."""
    share_with_son: float


def regime(p: HuangParameters, policy: Policy) -> Regime:
    births = _births(policy.get(BirthQuota) or BirthQuota())
    share = p.share_with_son if births == _PRESENT_BIRTHS else chance_of_son(births)
    return Regime(_scheme(policy.get(Pension)), births, share)


def policy_notes(p: HuangParameters, policy: Policy) -> list[str]:
    """Why a quota does less, or other, than its name suggests."""
    if (quota := policy.get(BirthQuota)) is None:
        return []
    if _births(quota) == _PRESENT_BIRTHS:
        return [
            "Rural couples already have two tries for a son. The policy 1cp takes away the second."
        ]
    if not isclose(p.share_with_son, usual := chance_of_son(_PRESENT_BIRTHS), abs_tol=1e-5):
        return [
            f"The quota replaces share_with_son = {p.share_with_son:g}, so the effects are from "
            f"that share, and not from the {usual:.3f} of the present rule."
        ]
    return []


def _births(quota: BirthQuota) -> float:
    """What the quota does not mention stays as under the 1.5-child rule."""
    limit = quota.limit("rural") or 1
    if 1 <= limit < 2 and quota.second_if_girl is not False:
        return _PRESENT_BIRTHS
    return min(limit, _MOST_BIRTHS)


def _scheme(pension: Pension | None) -> Scheme:
    if pension is None:
        return NO_PENSION
    if pension.amount is None:
        raise InputError("huang_retirement has no pension to amend: set pension.amount too")
    start_age = OLD_AGE if pension.start_age is None else pension.start_age
    return Scheme(12 * pension.amount, start_age, pension.contribution or 0.0)
