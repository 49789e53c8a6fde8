"""A result that is just tables, notes and panels."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from fert.core.results.result import Result
from fert.core.results.solution import Solution


@dataclass(frozen=True, repr=False, eq=False)
class Study(Result):
    """Named tables with their notes. The first table that is shown is the main one."""

    shown_by = "fert.report.views.study:StudyView"

    title: str
    solution: Solution
    context: Mapping[str, Any] = field(default_factory=dict)
    """Further keys for JSON."""
    lead: Sequence[str] = ()
    views: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    """Shorter tables to print in place of the full ones, by caption."""
    drawn: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    """Further tables that only the panels use."""
    heading: str = ""
    """The title in words, for a figure."""

    @property
    def outcomes(self) -> Mapping[str, float | None]:
        return self.solution.outcomes

    @property
    def tables(self) -> Mapping[str, pd.DataFrame]:
        return self.solution.tables

    @property
    def notes(self) -> Sequence[str]:
        return self.solution.notes

    def to_frame(self) -> pd.DataFrame:
        if not self.tables:
            return pd.DataFrame(self.outcomes.items(), columns=["outcome", "value"])
        return self.tables[next(iter(self.solution.shown or self.tables))]
