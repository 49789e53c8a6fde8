"""Regressions side by side, with a column for each equation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from fert.core.results.fit import Fit
from fert.core.results.result import Result, view_of

HELD_FIXED = ("fixed_effects", "trends", "controls")
"""The diagnostics that list what a regression holds fixed."""


@dataclass(frozen=True, eq=False)
class Column:
    """One equation's estimates, and the facts that stand below them, such as `nobs`."""

    label: str
    coefficients: pd.DataFrame
    facts: Mapping[str, Any]


def columns_of(fit: Fit) -> list[Column]:
    """In a joined fit each equation has its own facts. Otherwise they go with the first."""
    equations = list(fit.coefficients.equation.unique())
    held = {name: fit.diagnostics[name] for name in HELD_FIXED if name in fit.diagnostics}
    facts = {
        equation: {**held, **own}
        for equation in equations
        if isinstance(own := fit.diagnostics.get(equation), Mapping)
    } or {first: {"nobs": fit.nobs, **fit.diagnostics} for first in equations[:1]}
    return [
        Column(name, fit.coefficients[fit.coefficients.equation == name], facts.get(name, {}))
        for name in equations
    ]


def terms_of(columns: Sequence[Column]) -> list[str]:
    """Every term once, in the order in which they come, but with the constant last."""
    terms = dict.fromkeys(term for column in columns for term in column.coefficients.term)
    return sorted(terms, key=lambda term: term == "constant")


@dataclass(frozen=True, repr=False, eq=False)
class RegressionTable(Result):
    """Regressions side by side.

    columns: each has a `label`, its `coefficients`, and `facts` such as `nobs`.
    terms: the rows of the table, in order.
    notes: each regression's kind of errors, dropped rows and caveats.
    to_latex(), to_html(): the table as text. `report("table.docx")` writes it for Word.
    """

    shown_by = "fert.report.views.table:TableView"

    columns: Sequence[Column]
    terms: Sequence[str]
    notes: Sequence[str]
    citations: Sequence[str] = ()

    def to_frame(self) -> pd.DataFrame:
        """A row for each estimate, under its column's label."""
        tables = {column.label: column.coefficients for column in self.columns}
        rows = pd.concat(tables, names=["column"]).reset_index(level=0)
        return rows[rows.term.isin(self.terms)].reset_index(drop=True)

    def to_latex(self) -> str:
        """The table and its notes, for the package booktabs."""
        return view_of(self).latex()

    def to_html(self) -> str:
        """The table and its notes."""
        return view_of(self).html()
