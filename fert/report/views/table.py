"""Several regressions in one table."""

from collections.abc import Mapping

from fert.core.results.solution import Panel
from fert.core.results.table import RegressionTable
from fert.report import latex
from fert.report.page import Page
from fert.report.views.fitted import key_to, side_by_side
from fert.report.views.view import Chart, View

_MOST_PANELS = 9


class TableView(View[RegressionTable]):
    stem = "table"

    def page(self) -> Page:
        columns = self.result.columns
        return Page(
            "Regressions side by side",
            grids=[side_by_side(columns, terms=self.result.terms)],
            notes=[key_to(columns), *self.result.notes],
            citations=self.result.citations,
        )

    def latex(self) -> str:
        page = self.page()
        return latex.table(page.grids[0], page.notes)

    def content(self) -> Mapping[str, object]:
        return {
            "columns": [{"column": each.label, **each.facts} for each in self.result.columns],
            "coefficients": self.result.to_frame(),
            "notes": self.result.notes,
        }

    def chart(self) -> Chart:
        """A panel for each term, since terms have different units."""
        panels = [
            Panel(
                *("estimates", "column", "estimate", "", "Estimate, with 95% interval", term),
                kind="points",
                interval=("conf_low", "conf_high"),
                reference=0,
                only=("term", term),
            )
            for term in self._slopes()[:_MOST_PANELS]
        ]
        return panels, {"": {"estimates": self.result.to_frame()}}

    def caption(self) -> str:
        if (count := len(self._slopes())) <= _MOST_PANELS:
            return ""
        return f"These are the first {_MOST_PANELS} of {count} terms. Choose others with --keep."

    def _slopes(self) -> list[str]:
        return [term for term in self.result.terms if term != "constant"]
