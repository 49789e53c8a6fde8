"""One policy in one model, beside its baseline."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from fert.core.frozen import Frozen
from fert.core.provenance import provenance
from fert.core.results.result import Result
from fert.core.results.solution import Solution, changes
from fert.core.scenario import Scenario, Settings

PACKAGE = "A sum's cost per extra birth counts all its births, also those of a part that is free."


@dataclass(frozen=True, repr=False, eq=False)
class Run(Result):
    """A policy's outcomes beside the status quo's."""

    shown_by = "fert.report.views.run:RunView"

    scenario: Scenario
    after: Solution
    before: Solution
    draws: Sequence[Settings] = ()
    differences: Sequence[str] | None = None
    """Of a repeated run: how it differs from the saved one."""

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
        """The same outcomes under the status quo."""
        return Frozen({name: self.before.outcomes.get(name) for name in self.outcomes})

    @property
    def effects(self) -> Mapping[str, float | None]:
        """Each outcome less its baseline."""
        return changes(self.baseline, self.outcomes)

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
        return (*first, *self.scenario.notes, *self.after.notes, *last)

    @property
    def is_package(self) -> bool:
        return len(self.scenario.policy.instruments) > 1 and bool(self.cost_per_extra_birth)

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
    def cost_per_extra_birth(self) -> float | None:
        """As a share of household income; None unless the policy both spends and adds births."""
        cost, births = self.effects.get("public_cost"), self.effects.get("fertility")
        return cost / births if cost and births and cost > 0 and births > 0 else None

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
