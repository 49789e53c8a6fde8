"""Estimates on a page: one equation in full, or several side by side."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from fert.core.registry import registry
from fert.core.results.fit import Fitted
from fert.core.results.solution import Panel
from fert.core.results.table import HELD_FIXED, Column, columns_of, terms_of
from fert.core.words import number, spoken, text
from fert.report import latex, phrases
from fert.report.page import Grid, Page
from fert.report.views.view import Chart, View

_WORDS = {
    "nobs": "Observations",
    "df": "Degrees of freedom",
    "cluster": "Clustered by",
    "kappa": "LIML's kappa",
    "r_squared": "R-squared",
    "outcome_mean": "Mean of the outcome",
    "pretrend_f": "Pre-trend test, F",
    "pretrend_p": "Pre-trend test, p-value",
    "least_conditional_f": "Lowest conditional F",
    "sargan": "Sargan's statistic",
    "hansen_j": "Hansen's J",
    "overidentification_df": "Over-identifying restrictions",
    "overidentification_p": "Over-identification p-value",
    "ar_low": "Anderson-Rubin 95%, from",
    "ar_high": "Anderson-Rubin 95%, to",
    "lr_sigma": "Likelihood ratio for a random effect",
    "evaluations": "Evaluations of the model",
    "no_solution": "Evaluations with no solution",
    "selected": "Selected rows",
    "censored": "Censored rows",
    "rmse_out_of_sample": "RMSE out of sample",
    "r_squared_out_of_sample": "R-squared out of sample",
    "rmse_other_waves": "RMSE in other waves",
}


class FittedView(View[Fitted]):
    stem = "estimates"

    def page(self) -> Page:
        result = self.result
        grids = self._estimates()
        grids += self._further(result.fit.shown)
        if result.dropped:
            rows = [(reason, f"{count:,}") for reason, count in result.dropped.items()]
            grids.append(Grid("Dropped rows", ["reason", "rows"], rows, [False, True]))
        lead = self._lead()
        return Page(
            result.title,
            lead,
            grids,
            [note for note in result.notes if note not in lead],
            [Grid.of(table, caption) for caption, table in result.appendix.items()],
            result.citations,
            heading=self._heading(),
        )

    def _heading(self) -> str:
        """The title without the names that a user types."""
        title, context = self.result.title, self.result.context
        if (model := context.get("model", "")) in registry().models:
            return title.replace(model, phrases.label(registry().models[model]))
        return title.removeprefix(f"{context.get('estimator')}: ")

    def _estimates(self) -> list[Grid]:
        """The coefficients, and then the facts that belong to no one column."""
        result, columns = self.result, columns_of(self.result.fit)
        facts = {"nobs": result.nobs, **result.diagnostics}
        if len(columns) < 2:
            grids = [self._grid(each.coefficients, each.label) for each in columns]
            facts |= columns[0].facts if columns else {}
        elif any(isinstance(result.diagnostics.get(each.label), Mapping) for each in columns):
            grids = [side_by_side(columns, key_to(columns))]
            del facts["nobs"]  # each column has its own
        else:
            grids = [side_by_side([replace(each, facts={}) for each in columns], key_to(columns))]
        if rows := list(_facts(facts).items()):
            grids.append(Grid("", ["statistic", "value"], rows, [False, True]))
        return grids

    def _further(self, names: Iterable[str]) -> Iterator[Grid]:
        """Single and joint tests have different columns, and together would not fit a screen."""
        for name in names:
            table, caption = self.result.tables[name], self.result.fit.shown[name]
            if name != "tests" or not {"f", "df"} <= set(table):
                yield self._grid(table, caption)
                continue
            if (single := table.df == 1).any():
                yield self._grid(table[single].drop(columns=["f", "df"]), caption)
            if not single.all():
                yield self._grid(table[~single], "Joint tests")

    def _grid(self, table: pd.DataFrame, caption: str) -> Grid:
        """Without the columns that are empty, and without the name of a result's only equation."""
        table = table.dropna(axis=1, how="all") if len(table) else table
        if "equation" in table and len({*table.equation, *self.result.coefficients.equation}) == 1:
            table = table.drop(columns="equation")
        return Grid.of(table, caption)

    def latex(self) -> str:
        page = self._for_a_paper()
        first, *rest = page.grids
        return latex.table(first, page.notes) + "".join(map(latex.table, rest))

    def html_table(self) -> str:
        from fert.report import html

        return html.fragment(self._for_a_paper())

    def _for_a_paper(self) -> Page:
        """The side-by-side table, and the marginal effects and tests that were asked for."""
        columns, shown = columns_of(self.result.fit), self.result.fit.shown
        asked = [name for name in shown if name in ("margins", "tests") or not columns]
        grids = [side_by_side(columns)] if columns or not asked else []
        grids += self._further(asked)
        return Page(self.result.title, grids=grids, notes=[key_to(columns), *self.remarks()])

    def _lead(self) -> list[str]:
        errors = [] if self.result.vcov == "none" else [f"Standard errors: {self.result.vcov}."]
        return [*self.result.lead, *errors]

    def remarks(self) -> Sequence[str]:
        dropped = [f"Dropped {rows} rows: {why}." for why, rows in self.result.dropped.items()]
        return list(dict.fromkeys([*self._lead(), *dropped, *self.result.notes]))

    def content(self) -> Mapping[str, object]:
        names = "coefficients", "nobs", "vcov", "dropped", "diagnostics", "notes", "tables"
        found = {name: getattr(self.result, name) for name in names}
        return {**self.result.context, **found, "covariance": self._covariance()}

    def _covariance(self) -> object:
        """In the order of the coefficients. An entry that was not estimated is missing."""
        if (matrix := self.result.fit.covariance) is None:
            return None
        order = pd.MultiIndex.from_frame(self.result.coefficients[["equation", "term"]])
        return matrix.reindex(index=order, columns=order).to_numpy()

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


def side_by_side(columns: Sequence[Column], caption: str = "", terms: Sequence[str] = ()) -> Grid:
    """Each term's estimates above their errors. The facts follow, after an empty row."""
    cells = [
        {row["term"]: _cell(row) for row in column.coefficients.to_dict("records")}
        for column in columns
    ]
    rows = []
    for term in terms or terms_of(columns):
        lines = zip(*(own.get(term, ("", "", "")) for own in cells), strict=True)
        rows += [[term * (i == 0), *line] for i, line in enumerate(lines) if i == 0 or any(line)]
    # The description of the errors has the degrees of freedom.
    facts = [_facts({k: v for k, v in each.facts.items() if k != "df"}) for each in columns]
    names = list(dict.fromkeys(name for own in facts for name in own))
    first = [name for name in names if name in ("Outcome", "Equation", "Model", "Estimator")]
    below = [
        *([name, *(own.get(name, "") for own in facts)] for name in first),
        *_held_fixed(columns),
        *([name, *(own.get(name, "") for own in facts)] for name in names if name not in first),
    ]
    rows += [[""] * (len(columns) + 1), *below] if below else []
    header = ["term", *(column.label for column in columns)]
    return Grid(caption, header, rows, [False] + [True] * len(columns))


def key_to(columns: Sequence[Column]) -> str:
    """How to read the side-by-side table."""
    key = "Standard errors are in parentheses. * p < 0.1, ** p < 0.05, *** p < 0.01."
    if any("p_bootstrap" in column.coefficients.dropna(axis=1, how="all") for column in columns):
        key += " Bootstrap p-values are in square brackets; the stars do not use them."
    return key


def _cell(row: Mapping[Any, Any]) -> tuple[str, str, str]:
    stars = "*" * sum(row["p_value"] < level for level in (0.1, 0.05, 0.01))
    error, p = number(row["std_error"]), row.get("p_bootstrap")
    bootstrap = f"[p = {p:.4f}]" if pd.notna(p) else ""
    return number(row["estimate"]) + stars, error and f"({error})", bootstrap


def _held_fixed(columns: Sequence[Column]) -> Iterator[list[str]]:
    """Yes or No for each fixed effect and trend, and for controls. Blank where it is not known."""
    effects, trends, controls = ([each.facts.get(kind) for each in columns] for kind in HELD_FIXED)
    for heading, lists in (("Fixed effects", effects), ("Trends", trends)):
        for name in dict.fromkeys(name for own in lists for name in own or ()):
            marks = ("" if own is None else "Yes" if name in own else "No" for own in lists)
            yield [f"{heading}: {name}", *marks]
    if any(controls):
        yield ["Controls", *("" if own is None else "Yes" if own else "No" for own in controls)]


def _facts(diagnostics: Mapping[str, Any]) -> dict[str, str]:
    """The diagnostics that are single values, under their names in words."""
    return {
        _WORDS.get(name, spoken(name)): f"{value:,}" if name == "nobs" else _value(value)
        for name, value in diagnostics.items()
        if value is not None and not isinstance(value, Mapping | list | tuple | bool)
    }


def _value(value: object) -> str:
    return number(value) if isinstance(value, float) and not value.is_integer() else text(value)
