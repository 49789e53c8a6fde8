"""Estimates as a result: one equation in full, or several side by side."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from fert.core.errors import InputError
from fert.core.files import PathLike
from fert.core.parameter_file import ParameterFile
from fert.core.results import Fit, Panel
from fert.report import latex
from fert.report.page import Grid, Page, number, text
from fert.report.result import Result

_STARS = "Standard errors in brackets. * p < 0.1, ** p < 0.05, *** p < 0.01."


@dataclass(frozen=True, repr=False, eq=False)
class Fitted(Result):
    """Coefficients, with how they were got and which rows were left out."""

    _stem = "estimates"

    _title: str
    _fit: Fit
    _context: Mapping[str, Any] = field(default_factory=dict)
    _lead: Sequence[str] = ()
    _citations: Sequence[str] = ()
    _appendix: Sequence[Grid] = ()

    @property
    def coefficients(self) -> pd.DataFrame:
        return self._fit.coefficients.copy()

    @property
    def nobs(self) -> int | None:
        return self._fit.nobs

    @property
    def vcov(self) -> str:
        return self._fit.vcov

    @property
    def dropped(self) -> Mapping[str, int]:
        return self._fit.dropped

    @property
    def diagnostics(self) -> Mapping[str, Any]:
        return self._fit.diagnostics

    @property
    def notes(self) -> Sequence[str]:
        return self._fit.notes

    @property
    def tables(self) -> Mapping[str, pd.DataFrame]:
        return self._fit.tables

    def to_frame(self) -> pd.DataFrame:
        return self.coefficients

    def to_latex(self) -> str:
        """The side-by-side table, for the package booktabs."""
        return latex.table(self._side_by_side(), [_STARS, *self._remarks()])

    def to_html(self) -> str:
        """The side-by-side table."""
        from fert.report import html

        notes = [_STARS, *self._remarks()]
        return html.fragment(Page(self._title, grids=[self._side_by_side()], notes=notes))

    def save_params(self, file: PathLike) -> None:
        """Write the estimates as a model's `--params` file."""
        if self._fit.parameters is None:
            raise InputError("these estimates are not parameters of a model")
        draws = self.tables["draws"].to_dict("records") if "draws" in self.tables else ()
        ParameterFile(*self._fit.parameters, draws).write(file)

    def _remarks(self) -> Sequence[str]:
        dropped = [f"Dropped {rows} rows: {reason}." for reason, rows in self.dropped.items()]
        return list(
            dict.fromkeys([*self._lead, f"Covariance: {self.vcov}.", *dropped, *self.notes])
        )

    def _content(self) -> Mapping[str, Any]:
        names = "coefficients", "nobs", "vcov", "dropped", "diagnostics", "notes", "tables"
        return {**self._context, **{name: getattr(self, name) for name in names}}

    def _files(self) -> Mapping[str, pd.DataFrame]:
        return {"coefficients": self.coefficients, **self.tables}

    def _chart(self) -> tuple[Sequence[Panel], Mapping[str, Mapping[str, pd.DataFrame]]]:
        slopes = self.coefficients[self.coefficients.term != "constant"]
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
        return self._fit.panels or default, {"": {**self._files(), "slopes": slopes}}

    def _page(self) -> Page:
        table = self.coefficients.dropna(axis=1, how="all")
        several = self.coefficients.equation.nunique() > 1
        grids = [Grid.of(self.tables[name], title) for name, title in self._fit.shown.items()]
        if several:
            grids.insert(0, self._side_by_side(_STARS))
        elif len(table):
            grids.insert(0, Grid.of(table.drop(columns="equation"), table.equation[0]))
        if self.dropped:
            rows = [(reason, str(count)) for reason, count in self.dropped.items()]
            grids.append(Grid("Dropped", ["reason", "rows"], rows, [False, True]))
        lead = list(self._lead)
        if self.vcov != "none":
            lead.append(f"Covariance: {self.vcov}.")
        facts = {"nobs": self.nobs} | dict(self.diagnostics)
        if listed := ", ".join(f"{k} = {v}" for k, v in _scalars(facts).items()):
            lead.append(f"{listed}.")
        notes = [note for note in self.notes if note not in lead]
        return Page(self._title, lead, grids, notes, self._appendix, self._citations)

    def _side_by_side(self, caption: str = "") -> Grid:
        table = self.coefficients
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
                {"nobs": self.nobs, **self.diagnostics}
                if len(equations) == 1
                else self.diagnostics.get(equation)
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
