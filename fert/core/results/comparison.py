"""Runs of several models side by side. Nothing is averaged."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from fert.core.results.result import Result
from fert.core.results.run import Run
from fert.core.scenario import Scenario


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(Result):
    """A run for each model and policy, and the reason for each that is skipped."""

    shown_by = "fert.report.views.comparison:ComparisonView"

    results: Sequence[Run]
    skipped: Sequence[Mapping[str, str]]
    passed: bool
    """False if a model was skipped because it failed, rather than because it refused."""

    def to_frame(self) -> pd.DataFrame:
        """Fertility, and each model's own headline. Policies rank by the first of these."""
        rows = [
            (
                *(run.model, run.scenario.spec.population, run.policy, name),
                *(run.scenario.unit(name), run.baseline[name], run.effects[name]),
                *(run.effects.get("public_cost"), run.cost_per_extra_birth),
                _mapping(run.scenario),
            )
            for run in self.results
            for name in dict.fromkeys(["fertility", run.headline])
            if name in run.outcomes
        ]
        names = "model population policy outcome unit status_quo effect public_cost"
        table = pd.DataFrame(rows, columns=[*names.split(), "cost_per_extra_birth", "mapping"])
        table = table.astype(dict.fromkeys(table.columns[5:9], float))
        first = table.drop_duplicates(["model", "policy"])
        table["rank"] = first.groupby("model").effect.rank(
            "min", ascending=False, na_option="bottom"
        )
        table["rank"] = table["rank"].ffill().astype(int)
        return table.sort_values(["model", "rank", "policy"], ignore_index=True)


def _mapping(scenario: Scenario) -> str:
    """A model that cites no paper has only its own."""
    return "extension" if scenario.extensions else "paper" if scenario.spec.citation else "own"
