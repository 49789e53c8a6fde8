"""Runs of several models side by side. Nothing is averaged."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import inf, isclose

import pandas as pd

from fert.core.results.result import Result
from fert.core.results.run import Run
from fert.core.scenario import Scenario


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(Result):
    """results: a run for each model and policy. skipped: the other pairs, each with its reason.
    passed: false if a model was skipped because it failed, and not because it refused."""

    shown_by = "fert.report.views.comparison:ComparisonView"

    results: Sequence[Run]
    skipped: Sequence[Mapping[str, str]]
    passed: bool

    def rank(self, run: Run) -> int:
        """Within its model, by the rise in fertility or else in the headline. Equal effects tie."""

        def rise(one: Run) -> float:
            effect = one.effects.get("fertility", one.effects[one.headline])
            return -inf if effect is None else effect

        rivals = [rise(other) for other in self.results if other.model == run.model]
        return 1 + sum(x > rise(run) and not isclose(x, rise(run), rel_tol=1e-6) for x in rivals)

    @property
    def ranked(self) -> list[Run]:
        return sorted(self.results, key=lambda run: (run.model, self.rank(run), run.policy))

    def to_frame(self) -> pd.DataFrame:
        """Fertility, and each model's own headline."""
        rows = [
            {
                "model": run.model,
                "population": run.scenario.population,
                "policy": run.policy,
                "outcome": name,
                "unit": run.scenario.unit(name),
                "status_quo": run.baseline[name],
                "effect": run.effects[name],
                "public_cost": run.effects.get("public_cost"),
                "cost_per_extra_birth": run.cost_per_extra_birth,
                "mapping": _mapping(run.scenario),
                "rank": self.rank(run),
                "effect_percent": run.effects_percent[name],
                "cost_per_extra_birth_years": run.cost_per_extra_birth_years,
                "cost_per_extra_birth_money": run.cost_per_extra_birth_money,
            }
            for run in self.ranked
            for name in run.leading
        ]
        table = pd.DataFrame(rows)
        return table.astype({name: float for name in table if table[name].isna().all()})


def _mapping(scenario: Scenario) -> str:
    """A model that cites no paper has only its own."""
    return "extension" if scenario.extensions else "paper" if scenario.spec.citation else "own"
