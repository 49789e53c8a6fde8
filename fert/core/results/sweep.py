"""Outcomes over a grid, and the doses that reach a target."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from fert.core.results.result import Result
from fert.core.results.run import Run
from fert.core.results.solution import Tables
from fert.core.scenario import Scenario


@dataclass(frozen=True, repr=False, eq=False)
class Sweep(Result):
    """tables["rows"]: a row for each point, with its outcomes or its `error`. notes: caveats."""

    shown_by = "fert.report.views.sweep:SweepView"

    scenario: Scenario
    axes: Sequence[str]
    effects: bool
    tables: Tables
    doubted: Sequence[bool]
    """For each point, whether it is outside the range in which the model can be believed."""
    notes: Sequence[str]

    def to_frame(self) -> pd.DataFrame:
        return self.tables["rows"]


@dataclass(frozen=True)
class Attempt:
    """One policy at the dose that meets the target, or else that comes nearest."""

    name: str
    field: str
    dose: float
    reached: bool
    obstacle: str
    run: Run
    curve: Mapping[float, float]
    """The outcome at the doses that were tried."""


@dataclass(frozen=True, repr=False, eq=False)
class Reach(Result):
    """tables["doses"]: a row for each policy, with its dose and its cost. notes: caveats."""

    shown_by = "fert.report.views.reach:ReachView"

    outcome: str
    target: float
    attempts: Sequence[Attempt]

    @property
    def tables(self) -> Tables:
        return Tables({"doses": [self._row(attempt) for attempt in self.attempts]})

    @property
    def notes(self) -> list[str]:
        """A note that holds for only some of the policies names them."""
        owners: dict[str, list[str]] = {}
        for attempt in self.attempts:
            for note in attempt.run.notes:
                owners.setdefault(note, []).append(attempt.name)
        everyone = len(self.attempts)
        return [
            n if len(own) == everyone else f"{', '.join(own)}: {n}" for n, own in owners.items()
        ]

    def _row(self, attempt: Attempt) -> dict[str, object]:
        run = attempt.run
        return {
            "policy": attempt.name,
            "field": attempt.field,
            "reached": attempt.reached,
            "dose": attempt.dose,
            "status_quo": run.baseline[self.outcome],
            self.outcome: run.outcomes[self.outcome],
            "public_cost": run.effects.get("public_cost"),
            "cost_per_extra_birth": run.cost_per_extra_birth,
            "reason": attempt.obstacle or None,
            "cost_per_extra_birth_years": run.cost_per_extra_birth_years,
            "cost_per_extra_birth_money": run.cost_per_extra_birth_money,
            "believable": not run.scenario.doubts(run.outcomes),
        }

    def to_frame(self) -> pd.DataFrame:
        return self.tables["doses"]
