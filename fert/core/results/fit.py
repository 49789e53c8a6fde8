"""What an estimator found, and the result that a user gets."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from fert.core.errors import InputError
from fert.core.files import PathLike
from fert.core.frozen import Frozen, settle
from fert.core.parameter_file import ParameterFile
from fert.core.results.result import Result, view_of
from fert.core.results.solution import Panel, TablesField

COEFFICIENT_COLUMNS = (
    "equation",
    "term",
    "estimate",
    "std_error",
    "p_value",
    "conf_low",
    "conf_high",
)


@dataclass(frozen=True, eq=False)
class Fit:
    """What an estimator found: `coefficients`, the number of rows `nobs`, and optional details.

    `vcov` names the kind of errors, `dropped` counts the rows left out by reason, `diagnostics`
    holds single figures, and `tables` further results. With a `covariance`, `--test` works.
    """

    coefficients: pd.DataFrame
    """A row an estimate, in the columns `COEFFICIENT_COLUMNS`; those left out become missing."""
    nobs: int | None
    vcov: str = "none"
    """The kind of covariance with its small-sample factor, in words."""
    dropped: Mapping[str, int] = field(default_factory=dict)
    """Rows left out, by reason."""
    diagnostics: Mapping[str, Any] = field(default_factory=dict)
    notes: Sequence[str] = ()
    tables: TablesField = TablesField()
    panels: Sequence[Panel] = ()
    shown: Mapping[str, str] = field(default_factory=dict)
    """The further tables to print on the screen, each with its caption."""
    covariance: pd.DataFrame | None = None
    """Of the estimates, for linear combinations; indexed by (equation, term) both ways."""
    parameters: tuple[str, Mapping[str, Any]] | None = None
    """A model's name and values for it, if the estimates can serve as its parameter file."""

    def __post_init__(self) -> None:
        given = pd.DataFrame(self.coefficients).reset_index(drop=True)
        columns = list(dict.fromkeys([*COEFFICIENT_COLUMNS, *given.columns]))
        settle(
            self,
            coefficients=given.reindex(columns=columns).fillna({"equation": ""}),
            dropped=Frozen({why: int(rows) for why, rows in self.dropped.items() if rows}),
            diagnostics=Frozen(self.diagnostics),
            notes=tuple(dict.fromkeys(self.notes)),
        )


@dataclass(frozen=True, repr=False, eq=False)
class Fitted(Result):
    """The result of a regression or an estimation.

    `coefficients` is the table of estimates, `covariance` their covariance and `vcov` its kind in
    words. `nobs` counts the rows used, and `dropped` the others by reason. `diagnostics` holds
    single figures such as R², `tables` further results such as `margins`, and `notes` the warnings.
    """

    shown_by = "fert.report.views.fitted:FittedView"

    title: str
    fit: Fit
    context: Mapping[str, Any] = field(default_factory=dict)
    lead: Sequence[str] = ()
    citations: Sequence[str] = ()
    appendix: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    """Tables for a report that would crowd the screen, by caption."""

    @property
    def coefficients(self) -> pd.DataFrame:
        return self.fit.coefficients.copy()

    @property
    def nobs(self) -> int | None:
        return self.fit.nobs

    @property
    def vcov(self) -> str:
        return self.fit.vcov

    @property
    def covariance(self) -> pd.DataFrame | None:
        """Of the estimates, with (equation, term) as the labels of both rows and columns."""
        return None if self.fit.covariance is None else self.fit.covariance.copy()

    @property
    def dropped(self) -> Mapping[str, int]:
        return self.fit.dropped

    @property
    def diagnostics(self) -> Mapping[str, Any]:
        return self.fit.diagnostics

    @property
    def notes(self) -> Sequence[str]:
        return self.fit.notes

    @property
    def tables(self) -> Mapping[str, pd.DataFrame]:
        return self.fit.tables

    def to_frame(self) -> pd.DataFrame:
        return self.coefficients

    def to_latex(self) -> str:
        """The side-by-side table, for the package booktabs."""
        return view_of(self).latex()

    def to_html(self) -> str:
        """The side-by-side table."""
        return view_of(self).html_table()

    def save_params(self, file: PathLike) -> None:
        """Write the estimates as a model's `--params` file."""
        if self.fit.parameters is None:
            raise InputError("these estimates are not parameters of a model")
        draws = self.tables.get("draws", pd.DataFrame())
        ParameterFile(*self.fit.parameters, [dict(row) for _, row in draws.iterrows()]).write(file)
