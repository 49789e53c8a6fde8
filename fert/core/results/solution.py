"""What models and estimators hand back: numbers, tidy tables, and what to draw from them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from math import isclose, isfinite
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

    __hash__ = object.__hash__  # so that it can be a field's default

    def __init__(self, sources: Mapping[str, Table]) -> None:
        self._sources = dict(sources)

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

    def __repr__(self) -> str:
        return f"Tables: {', '.join(map(repr, self)) or 'none'}"

    def _ipython_key_completions_(self) -> list[str]:
        return list(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return Tables, (dict(self),)


class TablesField:
    """A dataclass field that is given any mapping of tables, and is read as `Tables`."""

    def __get__(self, owner: object, kind: object = None) -> Tables:
        return Tables({}) if owner is None else vars(owner)["tables"]

    def __set__(self, owner: object, tables: Mapping[str, Table]) -> None:
        vars(owner)["tables"] = tables if isinstance(tables, Tables) else Tables(tables)


@dataclass(frozen=True)
class Panel:
    """One panel of a figure. A run draws it for the policy and for the baseline.

    table, x, y: the table and its columns. `y` may map several columns to their labels.
    xlabel, ylabel, title: in words.
    by: a column whose values each get a series.
    kind: "line", "step", "points" or "bars".
    interval: the two columns with the ends of a confidence interval.
    eras: stretches of the x axis to mark, each as (from, to, label).
    reference: the height of a horizontal guide.
    only: a column and a value, to draw just those rows.
    marks, marks_label: further points (x, y), such as observed values, and their legend.
    """

    table: str
    x: str
    y: str | Mapping[str, str]
    xlabel: str
    ylabel: str
    title: str = ""
    by: str = ""
    kind: Literal["line", "step", "points", "bars"] = "line"
    interval: tuple[str, str] | None = None
    eras: Sequence[tuple[float, float, str]] = ()
    reference: float | None = None
    only: tuple[str, object] | None = None
    marks: Sequence[tuple[float, float]] = ()
    marks_label: str = ""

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
    """A model solved under one policy, or the result of one of its experiments.

    outcomes: headline numbers, the most important first. None marks one that is undefined.
    tables: tidy tables by name. Each is a DataFrame, a dict of columns, a list of rows, or a
        function that makes one when it is wanted.
    notes: caveats, in plain sentences.
    diagnostics: residuals, iteration counts and checks. `quota_binds` is the share of parents
        that a birth quota holds back.
    panels: what to draw from the tables.
    shown: the tables to print on the screen, each with its caption.
    """

    outcomes: Mapping[str, float | None] = field(default_factory=dict)
    tables: TablesField = TablesField()
    notes: Sequence[str] = ()
    diagnostics: Mapping[str, Any] = field(default_factory=dict)
    panels: Sequence[Panel] = ()
    shown: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        outcomes = {k: None if v is None else float(v) for k, v in self.outcomes.items()}
        for name, value in outcomes.items():
            if value is not None and not isfinite(value):
                raise SolveError(f"the model gave {name} = {value}; try less extreme settings")
        settle(
            self,
            outcomes=Frozen(outcomes),
            notes=tuple(self.notes),
            diagnostics=Frozen(self.diagnostics),
        )
