"""What models and estimators hand back: numbers, tidy tables, and what to draw from them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from math import inf, isclose, isfinite
from typing import Any, Literal, TypeAlias

import pandas as pd

from fert.core.errors import SolveError
from fert.core.frozen import Frozen, settle

Table: TypeAlias = pd.DataFrame | Mapping[str, Any] | list[dict[str, Any]] | Callable[[], Any]
"""A DataFrame, a dict of columns, a list of rows, or a function that makes one when wanted."""

SHARED_OUTCOMES = {
    "fertility": "births per couple",
    "sex_ratio": "boys per 100 girls",
    "public_cost": "share of household income",
}


class Tables(Mapping[str, pd.DataFrame]):
    """Tables by name. Each is built at first use, so that an estimation loop pays for none."""

    def __init__(self, sources: Mapping[str, Table]) -> None:
        unmade = sources._sources if isinstance(sources, Tables) else sources
        self._sources: dict[str, Table] = dict(unmade)

    def _made(self, name: str) -> Any:
        if callable(source := self._sources[name]):
            source = source()
        if isinstance(source, list):
            keys = dict.fromkeys(key for row in source for key in row)
            source = {key: [row.get(key) for row in source] for key in keys}
        self._sources[name] = source
        return source

    def __getitem__(self, name: str) -> pd.DataFrame:
        return pd.DataFrame(self._made(name)).copy()

    def columns(self, name: str) -> Mapping[str, Any]:
        """A table's columns as they were given, without the cost of a DataFrame."""
        return dict(self._made(name).items())

    def __contains__(self, name: object) -> bool:
        return name in self._sources

    def __iter__(self) -> Iterator[str]:
        return iter(self._sources)

    def __len__(self) -> int:
        return len(self._sources)

    def __reduce__(self) -> tuple[Any, ...]:
        return Tables, (dict(self),)


@dataclass(frozen=True)
class Panel:
    """One panel of a figure. A run draws it for the policy and for the status quo."""

    table: str
    x: str
    y: str | Mapping[str, str]
    """A column, or several with the label of each."""
    xlabel: str
    ylabel: str
    title: str = ""
    by: str = ""
    """A column whose values each get a series."""
    kind: Literal["line", "step", "points", "bars"] = "line"
    interval: tuple[str, str] | None = None
    """Columns with the ends of a confidence interval."""
    eras: Sequence[tuple[float, float, str]] = ()
    """Stretches of the x axis to mark: from, to and label."""
    reference: float | None = None
    """The height of a horizontal guide."""
    only: tuple[str, object] | None = None
    """A column and a value: draw just those rows."""

    @property
    def columns(self) -> Mapping[str, str]:
        """The label of each column on the y axis."""
        return {self.y: ""} if isinstance(self.y, str) else self.y


Outcomes: TypeAlias = Mapping[str, float | None]


def changes(before: Outcomes, after: Outcomes) -> Outcomes:
    """Each outcome less its earlier value. Rounding error is no change."""

    def change(old: float | None, new: float | None) -> float | None:
        if old is None or new is None:
            return None
        return 0.0 if isclose(old, new, rel_tol=1e-9, abs_tol=1e-12) else new - old

    return Frozen({name: change(before.get(name), value) for name, value in after.items()})


@dataclass(frozen=True, eq=False)
class Solution:
    """A model solved under one policy, or the result of one of its experiments."""

    outcomes: Mapping[str, float | None] = field(default_factory=dict)
    """Headline numbers, the most important first. None marks one that is undefined."""
    tables: Mapping[str, Table] = field(default_factory=dict)
    """Tidy tables. The leading columns of each identify its rows."""
    notes: Sequence[str] = ()
    """Caveats, in plain sentences."""
    diagnostics: Mapping[str, Any] = field(default_factory=dict)
    """Residuals, iteration counts and checks."""
    panels: Sequence[Panel] = ()
    shown: Mapping[str, str] = field(default_factory=dict)
    """The tables to print on the screen, each with its caption."""

    def __post_init__(self) -> None:
        outcomes = {k: None if v is None else float(v) for k, v in self.outcomes.items()}
        for name, value in outcomes.items():
            if value is not None and not isfinite(value):
                raise SolveError(f"the model gave {name} = {value}; try less extreme settings")
        settle(
            self,
            outcomes=Frozen(outcomes),
            tables=Tables(self.tables),
            notes=tuple(self.notes),
            diagnostics=Frozen(self.diagnostics),
        )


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
    """What an estimator found."""

    coefficients: pd.DataFrame
    """A row an estimate, in the columns `COEFFICIENT_COLUMNS`; those left out become missing."""
    nobs: int | None
    vcov: str = "none"
    """The kind of covariance with its small-sample factor, in words."""
    dropped: Mapping[str, int] = field(default_factory=dict)
    """Rows left out, by reason."""
    diagnostics: Mapping[str, Any] = field(default_factory=dict)
    notes: Sequence[str] = ()
    tables: Mapping[str, Table] = field(default_factory=dict)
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
            tables=Tables(self.tables),
        )


@dataclass(frozen=True)
class Figure:
    """A published number beside the one computed for it."""

    name: str
    source: str
    published: float | None
    computed: float | None = None
    tolerance: float | None = None
    """Absolute."""
    fitted: bool = False
    """Whether the figure was used to choose an input that the paper omits."""
    reason: str = ""
    """Why it is known to differ, or which data it needs. Give none for a figure that must match."""
    bound: float = inf
    """The largest gap that the reason explains."""

    @property
    def status(self) -> str:
        if self.computed is None or self.published is None:
            return "needs_data" if self.reason else "FAIL"
        gap = abs(self.computed - self.published)
        if gap <= (self.tolerance or 0):
            return "fitted" if self.fitted else "match"
        return "differs" if self.reason and not self.fitted and gap <= self.bound else "FAIL"
