"""A study on a page."""

from collections.abc import Mapping

import pandas as pd

from fert.core.results.study import Study
from fert.core.words import number
from fert.report.page import Grid, Page
from fert.report.views.view import Chart, View


class StudyView(View[Study]):
    def page(self) -> Page:
        shown = self.result.solution.shown or {name: name for name in self.result.tables}
        views = self.result.views.items() or [
            (title, self.result.tables[name]) for name, title in shown.items()
        ]
        grids = [Grid.of(table, caption) for caption, table in views]
        if rows := [(name, number(value)) for name, value in self.result.outcomes.items()]:
            grids.insert(0, Grid("", ["outcome", "value"], rows, [False, True]))
        return Page(
            self.result.title,
            self.result.lead,
            grids,
            self.result.notes,
            heading=self.result.heading,
        )

    def content(self) -> Mapping[str, object]:
        return {
            **self.result.context,
            "outcomes": self.result.outcomes,
            "tables": self.result.tables,
            "diagnostics": self.result.solution.diagnostics,
            "notes": self.result.notes,
        }

    def files(self) -> Mapping[str, pd.DataFrame]:
        return self.result.tables

    def chart(self) -> Chart:
        return self.result.solution.panels, {"": {**self.result.tables, **self.result.drawn}}
