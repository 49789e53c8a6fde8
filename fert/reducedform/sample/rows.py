"""The estimation sample and its matrices. Every row that leaves is counted under a reason."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from copy import copy
from functools import reduce
from itertools import product
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fert.core.columns import as_numbers, match, row_of
from fert.core.errors import InputError, unknown
from fert.core.record import split_list
from fert.reducedform.sample.design import Design, Strata
from fert.reducedform.sample.terms import Term, Variable, is_text, label, parse, variable

Array = NDArray[Any]
Columns = dict[str, Array]
"""Regressors by name."""

_MOST_CELLS = 3e8  # of dummies: 2.4 GB


class Sample:
    """The rows still in use. Narrow it first with `need` and `keep`, and then take arrays."""

    def __init__(
        self,
        data: pd.DataFrame,
        *,
        where: str | None = None,
        weights: str | None = None,
        cluster: str | None = None,
        strata: str | None = None,
        psu: str | None = None,
        fpc: str | None = None,
        iid: bool = False,
        stata: bool = False,
    ) -> None:
        if data.empty:
            raise InputError("the data has no rows")
        self.data = data.reset_index(drop=True)
        self.dropped: Counter[str] = Counter()
        self.notes: list[str] = []
        self.spare: set[str] = set()
        self.cluster, self._weights = cluster, weights
        self._coded: dict[str, tuple[pd.DataFrame, Array]] = {}
        self._iid, self._stata = iid, stata
        self._ways = ways(cluster, self.data.columns) if cluster else []
        self._survey: tuple[pd.Series, Strata] | None = None
        if strata or psu or fpc:
            # The design is read before any condition, which then marks a subpopulation.
            self.need([weights, strata, psu, fpc])
            self._survey = self._drawn(strata, psu, fpc)
        self.select(where, weights, self._ways)

    def select(self, where: str | None, weights: str | None, keys: Sequence[str | None]) -> None:
        """Keep the rows that meet a condition, and have a weight above zero and these keys."""
        self.restrict(where)
        self.need([weights, *keys])
        if weights:
            given = self.variable(weights).numbers(self.data)
            if (given < 0).any():
                raise InputError(f"the weight {weights!r} is negative in row {row_of(given < 0)}")
            self.keep(given > 0, "zero weight")

    def _drawn(
        self, strata: str | None, psu: str | None, fpc: str | None
    ) -> tuple[pd.Series, Strata]:
        """Each row's sampling unit. A unit's id may be used again in another stratum."""
        layers, names = np.zeros(len(self), np.intp), ["the sample"]
        if strata:
            layers = self.codes(strata)
            firsts = self.data.iloc[np.unique(layers, return_index=True)[1]]
            parts = [map(label, part.values(firsts).tolist()) for part in self.parse(strata)]
            names = [f"stratum {strata}={'^'.join(each)}" for each in zip(*parts, strict=True)]
        units = pairs(layers, self.codes(psu)) if psu else np.arange(len(self))
        sizes = self.variable(fpc).numbers(self.data) if fpc else None
        return pd.Series(units, self.data.index), Strata.of(units, layers, names, sizes)

    def copy(self) -> Self:
        """A sample to narrow further. It remembers the survey's design and the rows dropped."""
        twin = copy(self)
        twin.dropped, twin.notes, twin.spare = self.dropped.copy(), [*self.notes], {*self.spare}
        return twin

    def __len__(self) -> int:
        return len(self.data)

    def parse(self, text: str) -> Term:
        return parse(text, self.data.columns)

    def variable(self, text: str) -> Variable:
        return variable(text, self.data.columns)

    def keep(self, rows: Any, reason: str) -> None:
        """Keep the flagged rows, and count the others under `reason`."""
        rows = np.asarray(rows, dtype=bool)
        if not rows.any():
            raise InputError(f"no rows are left: the last {len(rows)} go as '{reason}'")
        if not rows.all():
            self.dropped[reason] += int((~rows).sum())
            self.data = self.data[rows]

    def restrict(self, condition: str | None) -> None:
        if condition:
            met = self.variable(condition).flags(self.data)
            self.keep(met.notna(), f"missing a value in the condition {brief(condition)}")
            self.keep(met.dropna(), f"outside {brief(condition)}")

    def need(self, terms: Iterable[str | None], among: str | None = None) -> None:
        """Drop the rows that lack a term; with `among`, only rows that meet that condition."""

        def drop(known: pd.Series, reason: str) -> None:
            self.keep(known if among is None else known | (self.flags(among) == 0), reason)

        for part in (part for text in terms if text for part in self.parse(text)):
            values = part.values(self.data)
            if values.isna().any():
                for column in sorted(part.columns):
                    known = self.data[column].notna() | values.loc[self.data.index].notna()
                    drop(known, f"missing {column}")
                drop(values.loc[self.data.index].notna(), f"{part.name} is blank or undefined")

    def values(self, text: str) -> Array:
        return _finite(self.variable(text).numbers(self.data))

    def outcome(self, text: str) -> Array:
        if np.ptp(values := self.values(text)) == 0:
            raise InputError(f"the outcome {text!r} has the same value in every row")
        return values

    def flags(self, text: str) -> Array:
        """A 0/1 column or a condition, as zeros and ones."""
        return self.variable(text).flags(self.data).to_numpy(float)

    def codes(self, text: str) -> Array:
        """Groups numbered from 0: one for each level, or for each pair in `a^b`."""
        coded, codes = self._coded.get(text, (None, None))
        if codes is None or coded is not self.data:
            if any(part.caution for part in self.parse(text)):
                raise InputError(
                    f"{text!r} is arithmetic, and groups are needed here; list the columns with "
                    "commas, or cross them as in a^b"
                )
            parts = [pd.factorize(part.values(self.data))[0] for part in self.parse(text)]
            codes = reduce(pairs, parts)
            self._coded[text] = self.data, codes
        return codes

    @property
    def weights(self) -> Array:
        """Analytic weights with a mean of 1."""
        given = self.values(self._weights) if self._weights else np.ones(len(self))
        return given / given.mean()

    @property
    def design(self) -> Design:
        if self._survey:
            drawn, strata = self._survey
            units = drawn.loc[self.data.index].to_numpy()
            if np.ptp(units) == 0:
                raise InputError(
                    "all rows lie in one sampling unit; survey errors need two or more"
                )
            return Design((units,), strata)
        for way in self._ways:
            if self.codes(way).max() == 0:
                raise InputError(f"{way!r} has one cluster; clustered errors need two or more")
        return Design(tuple(map(self.codes, self._ways)), None, self._iid, self._stata)

    def matrix(self, terms: Iterable[str]) -> Columns:
        return {name: x for text in terms for name, x in self.expand(text).items()}

    def expand(self, text: str) -> Columns:
        """The columns of one term: `a`, `a:b`, or `a=level` for each level but the base.

        A product keeps its base levels too, as `spare`: they go only if other terms span them.
        """
        term = self.parse(text)
        factors = [self.levels(part, alone=len(term) == 1) for part in term]
        self.check_size(text, int(np.prod([len(levels) for levels in factors])))
        columns = {}
        for cell in product(*factors):
            names, values, bases = zip(*cell, strict=True)
            columns[name := ":".join(names)] = reduce(np.multiply, values)
            if any(bases):
                self.spare.add(name)
        return columns

    def check_size(self, text: str, columns: int) -> None:
        if columns * len(self) > _MOST_CELLS or columns > 5000:
            raise InputError(
                f"{text!r} would make {columns} columns; absorb it or group its levels"
            )

    def levels(self, part: Variable, alone: bool = False) -> list[tuple[str, Array, bool]]:
        """Each column's name, its values, and whether it is the base, which a lone factor omits."""
        values = part.values(self.data)
        if not (part.factor or is_text(values)):
            return [(part.name, _finite(as_numbers(values)), False)]
        codes, levels = pd.factorize(values, sort=True)
        names = [label(level) for level in levels.tolist()]
        base = names[0] if part.base is None else part.base
        if base not in names:
            raise unknown(f"level of {part.name}", base, names)
        self.check_size(part.name, len(names))
        if alone and part.base is None:
            self.notes.append(f"The base level of {part.name} is {base}.")
        return [
            (f"{part.name}={name}", (codes == i) * 1.0, name == base)
            for i, name in enumerate(names)
            if not (alone and name == base)
        ]


def ways(cluster: str, columns: Collection[str]) -> list[str]:
    """The one or two terms in `a,b`. A column's own name wins."""
    terms = [cluster] if match(cluster, columns) else split_list(cluster)
    if len(terms) > 2:
        raise InputError(f"errors can be clustered in one or two ways, not on all of {cluster!r}")
    return terms


def brief(condition: str) -> str:
    """A condition may list thousands of values."""
    return condition if len(condition) <= 200 else f"{condition[:200]}..."


def pairs(a: Array, b: Array) -> Array:
    """A group for each pair of groups that occurs."""
    return pd.factorize(a * (b.max() + 1) + b)[0]


def _finite(values: pd.Series) -> Array:
    if (infinite := np.isinf(values)).any():
        raise InputError(f"{values.name!r} is infinite in row {row_of(infinite)}")
    return values.to_numpy()


def stack(columns: Sequence[Array] | Columns) -> Array:
    """Side by side, each column in one piece of memory."""
    return np.array(list(columns.values()) if isinstance(columns, dict) else columns).T
