"""A result that is just tables, notes and panels."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from fert.core.results import Panel, Solution
from fert.report.page import Grid, Page, number
from fert.report.result import Result


@dataclass(frozen=True, repr=False, eq=False)
class Study(Result):
    """Named tables with their notes. The first table that is shown is the main one."""

    _title: str
    _solution: Solution
    _context: Mapping[str, Any] = field(default_factory=dict)
    """Further keys for JSON."""
    _lead: Sequence[str] = ()
    _views: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    """Shorter tables to print in place of the full ones, by caption."""
    _drawn: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    """Further tables that only the panels use."""

    @property
    def outcomes(self) -> Mapping[str, float | None]:
        return self._solution.outcomes

    @property
    def tables(self) -> Mapping[str, pd.DataFrame]:
        return self._solution.tables

    @property
    def notes(self) -> Sequence[str]:
        return self._solution.notes

    def to_frame(self) -> pd.DataFrame:
        if not self.tables:
            return pd.DataFrame(self.outcomes.items(), columns=["outcome", "value"])
        return self.tables[next(iter(self._solution.shown or self.tables))]

    def _page(self) -> Page:
        shown = self._solution.shown or {name: name for name in self.tables}
        views = self._views.items() or [(title, self.tables[name]) for name, title in shown.items()]
        grids = [Grid.of(table, caption) for caption, table in views]
        if rows := [(name, number(value)) for name, value in self.outcomes.items()]:
            grids.insert(0, Grid("", ["outcome", "value"], rows, [False, True]))
        return Page(self._title, self._lead, grids, self.notes)

    def _content(self) -> Mapping[str, Any]:
        return {
            **self._context,
            "outcomes": self.outcomes,
            "tables": self.tables,
            "diagnostics": self._solution.diagnostics,
            "notes": self.notes,
        }

    def _files(self) -> Mapping[str, pd.DataFrame]:
        return self.tables

    def _chart(self) -> tuple[Sequence[Panel], Mapping[str, Mapping[str, pd.DataFrame]]]:
        return self._solution.panels, {"": {**self.tables, **self._drawn}}
