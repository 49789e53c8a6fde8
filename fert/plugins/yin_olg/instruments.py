"""From history and a policy to the conditions that the parents of each period face."""

from collections.abc import Sequence
from math import inf
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from fert import BirthQuota, InputError, Instrument, Policy
from fert.plugins.yin_olg.economics import Conditions, birth_price
from fert.plugins.yin_olg.numerics import Values
from fert.plugins.yin_olg.parameters import (
    CAMPAIGN_PERIOD,
    PERIOD_YEARS,
    QUOTA_PERIOD,
    REFORM_PERIOD,
    YinParameters,
)

Periods: TypeAlias = int | NDArray[np.int_]


class Campaign(Instrument):
    """Persuasion to have fewer children."""

    name = "campaign"
    doses = ("strength",)

    strength: float | None = Field(
        default=None,
        ge=0,
        description="Strength, as a multiple of the Later, Longer, Fewer campaign's",
    )


class Hukou(Instrument):
    """The rules of China's household registration."""

    name = "hukou"

    conversion: float | None = Field(
        default=None, ge=0, le=1, description="Share of young migrants who get an urban hukou"
    )
    subsidy: float | None = Field(
        default=None,
        ge=0,
        lt=1,
        description="Share of urban output spent on holders of an urban hukou",
    )


def survival(p: YinParameters, rates: Sequence[float], period: Periods) -> Values:
    return _at(rates if p.mortality_decline else rates[:1], period)


def further_cost(p: YinParameters, period: Periods) -> Values:
    """Extension: the wages that a surviving child costs beyond the paper's, from 2021."""
    return p.further_cost * _at((0.0, *p.further_cost_path), period - REFORM_PERIOD + 1)


def growth(p: YinParameters) -> tuple[Sequence[float], Sequence[float]]:
    """Farm and manufacturing TFP growth from 1961; switched off, they stay as they were."""
    return (p.farm_growth, p.factory_growth) if p.tfp_growth else ((p.initial_farm_growth,), (1.0,))


def conditions(p: YinParameters, policy: Policy, start: int, stop: int) -> Conditions:
    """Table 1 for the periods from `start` (1 or later) to `stop`, with the policy from 2021."""
    t = np.arange(start, stop)

    def reformed(before: Values, after: float | None, period: Periods = t) -> Values:
        return before if after is None else np.where(period >= REFORM_PERIOD, after, before)

    quota = policy.get(BirthQuota) or BirthQuota()
    # A couple's year of income is two of one parent's, who works for 20.
    fine = reformed(p.fine, quota.fine and quota.fine * 2 / PERIOD_YEARS)
    in_force = (t >= QUOTA_PERIOD) & p.one_child_policy
    rural = reformed(np.where(in_force, p.rural_quota, inf), _limit(quota, "rural"))
    urban = reformed(np.where(in_force, p.urban_quota, inf), _limit(quota, "urban"))

    hukou = policy.get(Hukou) or Hukou()
    conversion = p.hukou_conversion if p.hukou_system else (1.0,)
    strength = policy.value("campaign.strength")
    refund, skill_refund = _refunds(p, policy)
    farm_tfp, factory_tfp = (np.cumprod(_at(rates, np.arange(stop + 1))) for rates in growth(p))

    faced = Conditions(
        child_survival=survival(p, p.child_survival, t),
        young_survival=survival(p, p.young_survival, t),
        heir_survival=survival(p, p.young_survival, t + 1),
        middle_survival=survival(p, p.middle_survival, t + 1),
        skilled_wages=factory_tfp[[[t - 1], [t], [t + 1]]],
        farm_tfp=farm_tfp[t - 1],
        campaign=p.campaign_effect * reformed((t == CAMPAIGN_PERIOD) & p.llf_campaign, strength),
        rural_quota=np.where(rural < inf, rural / 2, 0),
        urban_quota=np.where(urban < inf, urban / 2, 0),
        rural_fine=fine * (rural < inf),
        urban_fine=fine * (urban < inf),
        further_cost=further_cost(p, t),
        refund=reformed(0, refund),
        skill_refund=reformed(0, skill_refund),
        conversion=reformed(_at(conversion, t - 1), hukou.conversion),
        heir_conversion=reformed(_at(conversion, t), hukou.conversion, t + 1),
        urban_subsidy=reformed(_at(p.urban_subsidy, t - 1), hukou.subsidy),
    )
    _refuse_free_children(p, faced, policy)
    return faced


def _at(sequence: Sequence[float], index: Periods) -> Values:
    return np.array(sequence).take(index, mode="clip")


def _limit(quota: BirthQuota, area: Literal["rural", "urban"]) -> float | None:
    """Children per couple. A second child after a girl averages 1.5, as in section 4.2."""
    limit = quota.limit(area)
    if area == "urban" or quota.second_if_girl is None:
        return limit
    if limit is None:
        raise InputError(
            "birth_quota.second_if_girl needs birth_quota.children or birth_quota.rural: "
            "yin_olg's own rural quota is an average over provinces"
        )
    return 1.5 if limit == 1 and quota.second_if_girl else limit


def _refunds(p: YinParameters, policy: Policy) -> tuple[float, float]:
    """The wages that the state pays for a surviving child, and those it adds for a skilled one."""
    allowance, care, schooling = (
        policy.value(f"{name}.share", 0.0)
        for name in ("child_allowance", "daycare", "education_subsidy")
    )
    basic = 2 * allowance + care * p.living_cost + schooling * p.basic_schooling
    return basic, schooling * p.skill_cost


def _refuse_free_children(p: YinParameters, c: Conditions, policy: Policy) -> None:
    """A child may pay for itself within the quota, but not beyond it too."""
    for educates, fine in ((0, c.rural_fine), (1, c.urban_fine)):
        net_refund = c.refund + educates * c.skill_refund - fine
        if np.any(birth_price(p, c, educates) <= c.child_survival * net_refund):
            raise InputError(
                f"under {policy}, a child costs nothing or less, so parents would want "
                "children without end; give a smaller share"
            )
