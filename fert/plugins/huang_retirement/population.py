"""Couples with and without a son under one regime, and how they fare against the status quo."""

from dataclasses import dataclass
from functools import lru_cache
from typing import TypeVar

import numpy as np

from fert import Policy
from fert.plugins.huang_retirement import economics
from fert.plugins.huang_retirement.cohort import Cohort, follow
from fert.plugins.huang_retirement.economics import Array, Scheme
from fert.plugins.huang_retirement.instruments import regime
from fert.plugins.huang_retirement.parameters import HuangParameters

Number = TypeVar("Number", float, Array)

_follow = lru_cache(maxsize=8)(follow)


@dataclass(frozen=True)
class Population:
    """A stationary one: each age weighs as much as the chance of reaching it."""

    p: HuangParameters
    pension: Scheme
    share_with_son: float
    with_son: Cohort
    without_son: Cohort

    @classmethod
    def under(cls, p: HuangParameters, policy: Policy) -> "Population":
        reform = regime(p, policy)
        cohorts = (_follow(p, reform.pension, son) for son in (True, False))
        return cls(p, reform.pension, reform.share_with_son, *cohorts)

    @property
    def groups(self) -> dict[str, Cohort]:
        return {"son": self.with_son, "no son": self.without_son}

    def mix(self, with_son: Number, without_son: Number) -> Number:
        return self.share_with_son * with_son + (1 - self.share_with_son) * without_son

    def profile(self, name: str) -> Array:
        """The mean of all couples, by age."""
        return self.mix(self.with_son.profiles[name], self.without_son.profiles[name])

    def gap(self, name: str) -> Array:
        """Couples without a son less those with one, by age."""
        return self.without_son.profiles[name] - self.with_son.profiles[name]

    def mean(self, by_age: Array, ages: Array | slice = slice(None)) -> float:
        return float(np.average(by_age[ages], weights=economics.alive(self.p)[ages]))

    def welfare(self, before: "Population") -> float | None:
        """The consumption-equivalent gain of a couple that does not yet know if it has a son."""
        now, then = (x.mix(x.with_son.value, x.without_son.value) for x in (self, before))
        flow = before.mix(before.with_son.flow, before.without_son.flow)
        return economics.consumption_equivalent(self.p, now - then, flow)

    def public_cost(self, before: "Population") -> float:
        """Benefits less contributions, as a share of income under the status quo."""
        spending = self.pension.benefits - self.pension.rates * self.profile("earnings")
        income = before.profile("earnings") + before.profile("transfer") + self.p.base_income
        return self.mean(spending) / self.mean(income)
