"""What the models predict, beside what was observed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from fert.core.cases import Case
from fert.core.results.result import Result
from fert.core.scenario import Scenario


@dataclass(frozen=True)
class Score:
    """One model's prediction for one case."""

    case: Case
    scenario: Scenario
    predicted: float

    @property
    def model(self) -> str:
        return self.scenario.spec.name

    @property
    def unit(self) -> str:
        unit = self.scenario.unit(self.case.outcome)
        return {"level": unit, "change": f"change in {unit}", "percent": "%"}[self.case.measure]

    @property
    def verdict(self) -> str:
        """A case that was used in a fit is no test, however close the model comes."""
        settings = self.scenario.spec.fitted_to.get(self.case.name)
        if settings is not None and all(self.scenario.value(k) == v for k, v in settings.items()):
            return "fitted"
        if self.predicted > self.case.high:
            return "above"
        return "below" if self.predicted < self.case.low else "within"

    def to_row(self) -> dict[str, str | float]:
        case = self.case
        return {
            "case": case.name,
            "model": self.model,
            "predicted": self.predicted,
            "low": case.low,
            "high": case.high,
            "unit": self.unit,
            "verdict": self.verdict,
            "source": case.source,
            "horizon": case.horizon,
            "caveat": case.caveat,
        }


@dataclass(frozen=True, repr=False, eq=False)
class Hindcast(Result):
    """cases: a row for each model and case. skipped: the pairs with no score, and why.
    passed: false only if a model failed to solve. A miss is a finding, and no failure."""

    shown_by = "fert.report.views.hindcast:HindcastView"

    scores: Sequence[Score]
    skipped: Sequence[Mapping[str, str]]
    passed: bool

    @property
    def cases(self) -> pd.DataFrame:
        return pd.DataFrame([score.to_row() for score in self.scores])

    def to_frame(self) -> pd.DataFrame:
        return self.cases
