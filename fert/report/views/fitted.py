"""Estimates on a page: one equation in full, or several side by side."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from fert.core.results.fit import Fitted
from fert.core.results.solution import Panel
from fert.core.words import number, text
from fert.report import latex
from fert.report.page import Grid, Page
from fert.report.views.view import Chart, View

_STARS = "Standard errors in brackets. * p < 0.1, ** p < 0.05, *** p < 0.01."


class FittedView(View[Fitted]):
    stem = "estimates"

    def latex(self) -> str:
        return latex.table(self._side_by_side(), [_STARS, *self.remarks()])

    def html_table(self) -> str:
        from fert.report import html

        notes = [_STARS, *self.remarks()]
        return html.fragment(Page(self.result.title, grids=[self._side_by_side()], notes=notes))

    def remarks(self) -> Sequence[str]:
        dropped = [
            f"Dropped {rows} rows: {reason}." for reason, rows in self.result.dropped.items()
        ]
        return list(
            dict.fromkeys(
                [
                    *self.result.lead,
                    f"Covariance: {self.result.vcov}.",
                    *dropped,
                    *self.result.notes,
                ]
            )
        )

    def content(self) -> Mapping[str, object]:
        names = "coefficients", "nobs", "vcov", "dropped", "diagnostics", "notes", "tables"
        return {**self.result.context, **{name: getattr(self.result, name) for name in names}}

    def files(self) -> Mapping[str, pd.DataFrame]:
        return {"coefficients": self.result.coefficients, **self.result.tables}

    def chart(self) -> Chart:
        slopes = self.result.coefficients[self.result.coefficients.term != "constant"]
        default = [
            Panel(
                *("slopes", "term", "estimate", "", "Estimate, with 95% interval", equation),
                kind="points",
                interval=("conf_low", "conf_high"),
                reference=0,
                only=("equation", equation),
            )
            for equation in slopes.equation.unique()
        ]
        return self.result.fit.panels or default, {"": {**self.files(), "slopes": slopes}}

    def page(self) -> Page:
        table = self.result.coefficients.dropna(axis=1, how="all")
        several = self.result.coefficients.equation.nunique() > 1
        grids = [
            Grid.of(self.result.tables[name], title)
            for name, title in self.result.fit.shown.items()
        ]
        if several:
            grids.insert(0, self._side_by_side(_STARS))
        elif len(table):
            grids.insert(0, Grid.of(table.drop(columns="equation"), table.equation[0]))
        if self.result.dropped:
            rows = [(reason, str(count)) for reason, count in self.result.dropped.items()]
            grids.append(Grid("Dropped", ["reason", "rows"], rows, [False, True]))
        lead = list(self.result.lead)
        if self.result.vcov != "none":
            lead.append(f"Covariance: {self.result.vcov}.")
        facts = {"nobs": self.result.nobs} | dict(self.result.diagnostics)
        if listed := ", ".join(f"{k} = {v}" for k, v in _scalars(facts).items()):
            lead.append(f"{listed}.")
        notes = [note for note in self.result.notes if note not in lead]
        appendix = [Grid.of(table, caption) for caption, table in self.result.appendix.items()]
        return Page(self.result.title, lead, grids, notes, appendix, self.result.citations)

    def _side_by_side(self, caption: str = "") -> Grid:
        table = self.result.coefficients
        equations = list(table.equation.unique())
        cells: dict[tuple[str, int], dict[str, str]] = {}
        for row in table.to_dict("records"):
            stars = "*" * sum(row["p_value"] < level for level in (0.1, 0.05, 0.01))
            lines = [number(row["estimate"]) + stars, f"({number(row['std_error'])})"]
            lines.append(f"[p = {number(row.get('p_bootstrap'))}]")
            for index, line in enumerate(lines):
                if line not in ("()", "[p = ]"):
                    cells.setdefault((row["term"], index), {})[row["equation"]] = line
        terms = list(table.term.unique())
        cells = dict(sorted(cells.items(), key=lambda c: (terms.index(c[0][0]), c[0][1])))
        for equation in equations:
            own = (
                {"nobs": self.result.nobs, **self.result.diagnostics}
                if len(equations) == 1
                else self.result.diagnostics.get(equation)
            )
            for fact, value in _scalars(own if isinstance(own, Mapping) else {}).items():
                if fact != "df":  # the covariance's description has it
                    cells.setdefault((fact, -1), {})[equation] = value
        rows = [
            [
                {-1: name.replace("_", " "), 0: name}.get(index, ""),
                *(line.get(equation, "") for equation in equations),
            ]
            for (name, index), line in cells.items()
        ]
        return Grid(caption, ["term", *equations], rows, [False] + [True] * len(equations))


def _scalars(facts: Mapping[str, Any]) -> dict[str, str]:
    return {
        name: number(value) if isinstance(value, float) and value % 1 else text(value)
        for name, value in facts.items()
        if value is not None and not isinstance(value, Mapping | list | tuple | bool)
    }
