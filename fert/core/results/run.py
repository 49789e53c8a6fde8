"""One policy in one model, beside its baseline."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from fert.core.frozen import Frozen
from fert.core.payments import annuity
from fert.core.provenance import provenance
from fert.core.results.hindcast import Score
from fert.core.results.result import Result
from fert.core.results.solution import Solution, changes
from fert.core.scenario import Scenario, Settings

PACKAGE = (
    "Part of this policy is free. The cost of an extra birth counts only the births that the "
    "money adds to that part."
)


@dataclass(frozen=True, repr=False, eq=False)
class Run(Result):
    """A policy's outcomes beside the baseline's.

    outcomes, baseline, effects, effects_percent: by the outcome's name.
    cost_per_extra_birth_years, cost_per_extra_birth_money: present values.
    tables, baseline_tables: DataFrames by name.
    record: the model's scores on the cases of evidence for this policy.
    refined: the same run on a finer grid, if the model offers one.
    model, policy, parameters, notes, diagnostics, provenance: how it was made.
    differences: for a repeated run, how it differs from the saved one.
    """

    shown_by = "fert.report.views.run:RunView"

    scenario: Scenario
    after: Solution
    before: Solution
    draws: Sequence[Settings] = ()
    differences: Sequence[str] | None = None
    unpaid: Solution | None = None
    """For a policy that spends: the baseline with only the policy's free instruments."""
    refined: "Run | None" = None
    record: Sequence[Score] = ()

    @property
    def passed(self) -> bool:
        return not self.differences

    @property
    def model(self) -> str:
        return self.scenario.spec.name

    @property
    def policy(self) -> str:
        return self.scenario.policy.name

    @property
    def outcomes(self) -> Mapping[str, float | None]:
        return self.after.outcomes

    @property
    def baseline(self) -> Mapping[str, float | None]:
        """The same outcomes under the baseline, or else under the status quo."""
        return Frozen({name: self.before.outcomes.get(name) for name in self.outcomes})

    @property
    def effects(self) -> Mapping[str, float | None]:
        """Each outcome less its baseline."""
        return changes(self.baseline, self.outcomes)

    @property
    def effects_percent(self) -> Mapping[str, float | None]:
        def relative(change: float | None, start: float | None) -> float | None:
            return 100 * change / abs(start) if change is not None and start else None

        return Frozen({k: relative(v, self.baseline[k]) for k, v in self.effects.items()})

    @property
    def tables(self) -> Mapping[str, pd.DataFrame]:
        return self.after.tables

    @property
    def baseline_tables(self) -> Mapping[str, pd.DataFrame]:
        return self.before.tables

    @property
    def parameters(self) -> Mapping[str, Any]:
        return Frozen(vars(self.scenario.parameters))

    @property
    def diagnostics(self) -> Mapping[str, Any]:
        return self.after.diagnostics

    @cached_property
    def provenance(self) -> Mapping[str, Any]:
        return Frozen(provenance(self.scenario), diagnostics=self.diagnostics, draws=self.draws)

    @property
    def notes(self) -> Sequence[str]:
        first = ["This policy changes no outcome in this model."] if self.idle else []
        last = [PACKAGE] if self.is_package else []
        if self.is_package and not self.bought.get("fertility", 1):
            last.append("The money adds no births to the free part.")
        return (*first, *self.scenario.notes, *self.after.notes, *last)

    @property
    def is_package(self) -> bool:
        """Whether the policy has both a part that is free and a part that spends."""
        return self.unpaid not in (None, self.before) and bool(self.bought.get("public_cost"))

    @property
    def is_reform(self) -> bool:
        return bool(self.scenario.policy.instruments)

    @property
    def idle(self) -> bool:
        return self.is_reform and not any(self.effects.values())

    @property
    def headline(self) -> str:
        """The outcome that the model puts first."""
        return next(iter(self.outcomes))

    @property
    def leading(self) -> list[str]:
        """Fertility and the headline: what stands for the run among others."""
        return [
            name for name in dict.fromkeys(["fertility", self.headline]) if name in self.outcomes
        ]

    @property
    def bought(self) -> Mapping[str, float | None]:
        """The effects of the money in the policy, beyond those of its free part."""
        return changes((self.unpaid or self.before).outcomes, self.outcomes)

    @property
    def cost_per_extra_birth(self) -> float | None:
        """As a share of household income over the model's own years, so models differ in its unit.

        It is None unless the money in the policy adds births.
        """
        cost, births = self.bought.get("public_cost"), self.bought.get("fertility")
        return cost / births if cost and births and cost > 0 and births > 0 else None

    @property
    def cost_per_extra_birth_years(self) -> float | None:
        """As a present value, in years of household income."""
        share, years = self.cost_per_extra_birth, self.scenario.spec.cost_years
        return share * annuity(years) if share and years else None

    @property
    def cost_per_extra_birth_money(self) -> float | None:
        years, income = self.cost_per_extra_birth_years, self.scenario.income
        return years * income.amount if years and income else None

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame(
            {
                "outcome": list(self.outcomes),
                "status_quo": list(self.baseline.values()),
                "policy": list(self.outcomes.values()),
                "change": list(self.effects.values()),
                "unit": [self.scenario.unit(name) for name in self.outcomes],
            }
        )
