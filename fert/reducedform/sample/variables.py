"""Variables: functions of a table that give each row a value, and the ways to combine them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import reduce
from operator import add, mul, sub, truediv

import numpy as np
import pandas as pd

from fert.core import dates
from fert.core.columns import as_numbers, as_text, is_periods, mostly, period_count
from fert.core.errors import InputError

Values = Callable[[pd.DataFrame], pd.Series]


@dataclass(frozen=True)
class Variable:
    """Something with a value in each row, or a missing one."""

    name: str
    columns: frozenset[str]
    values: Values
    factor: bool = False
    base: str | None = None
    caution: str = ""
    """Given if R or Stata would read this text as several variables, as they do `a+b`."""

    def numbers(self, data: pd.DataFrame) -> pd.Series:
        return as_numbers(self.values(data))

    def flags(self, data: pd.DataFrame) -> pd.Series:
        """True, false or unknown in each row."""
        values = self.numbers(data).to_numpy()
        unknown = np.isnan(values)
        if len(other := values[~unknown & (values != 0) & (values != 1)]):
            raise InputError(
                f"{self.name!r} must be 0 or 1, but takes the value {other[0]:g}; "
                f"give a condition such as {self.name}>={other[0]:g}"
            )
        return pd.Series(pd.arrays.BooleanArray(values == 1, unknown), data.index, name=self.name)


Term = tuple[Variable, ...]
"""A product of variables."""


def label(level: object) -> str:
    if isinstance(level, pd.Period) and level.freqstr in ("M", "Q-DEC"):
        return str(period_count(level))
    if isinstance(level, datetime):
        return str(level).removesuffix(" 00:00:00")
    return f"{level:.15g}" if isinstance(level, float) else str(level)


def has_words(values: pd.Series) -> bool:
    """Whether a column holds words, as against dates, or numbers with perhaps a stray word."""
    if pd.api.types.is_numeric_dtype(values) or values.dtype.kind in "mM" or is_periods(values):
        return False
    cells = values.dropna().astype(object)
    return not mostly(pd.to_numeric(cells, errors="coerce").notna(), cells)


def is_text(values: pd.Series) -> bool:
    """Words, or dates that their file holds as text. As a regressor, either becomes dummies."""
    return has_words(values) or values.name in values.attrs.get("written_dates", ())


def for_terms(data: pd.DataFrame) -> pd.DataFrame:
    """A table with only the `attrs` that terms need, since pandas copies them at each step.

    Periods that did not come from the reader are not Stata's numbers, so they become text.
    """
    own = [] if "notes" in data.attrs else [name for name in data if is_periods(data[name])]
    table = data.copy(deep=False)
    for name in own:
        table[name] = as_text(data[name])
    table.attrs = {key: data.attrs[key] for key in ["written_dates"] if key in data.attrs}
    return table


def column(name: str, held: str) -> Variable:
    def values(data: pd.DataFrame) -> pd.Series:
        cells = data[held]
        if cells.dtype.kind != "O" or is_periods(cells):
            return cells
        return cells.mask(cells.astype("str").str.strip() == "")

    return Variable(name, frozenset([held]), values)


def constant(name: str) -> Variable:
    return derived(name, (), lambda data: pd.Series(float(name), data.index))


def derived(name: str, parts: Sequence[Variable], values: Values) -> Variable:
    columns = frozenset[str]().union(*(part.columns for part in parts))
    return Variable(name, columns, lambda data: values(data).astype("float64").rename(name))


def product(name: str, term: Term) -> Variable:
    if any(part.factor for part in term):
        raise InputError(f"{name!r} stands for several columns, and one is needed here")
    if len(term) == 1:
        return term[0]
    return derived(name, term, lambda data: reduce(mul, (part.numbers(data) for part in term)))


def joined(name: str, parts: Term, join: Callable[[pd.Series, pd.Series], pd.Series]) -> Variable:
    """A comparison with a missing value is unknown, unless `and` or `or` settles it."""
    return derived(name, parts, lambda data: reduce(join, (part.flags(data) for part in parts)))


def arithmetic(name: str, parts: Sequence[Variable], signs: Sequence[str]) -> Variable:
    """From left to right. A division by zero is missing, and a date less a date is in days."""

    def values(data: pd.DataFrame) -> pd.Series:
        result = parts[0].values(data)
        for sign, part in zip(signs, parts[1:], strict=True):
            other = part.values(data)
            if sign == "-" and (days := _days_between(result, other)) is not None:
                result = days
            else:
                a, b = as_numbers(result), as_numbers(other)
                result = _OPERATIONS[sign](a, b.mask(b == 0) if sign == "/" else b)
        return result

    return derived(name, parts, values)


def power(name: str, x: Variable, exponent: Variable) -> Variable:
    def values(data: pd.DataFrame) -> pd.Series:
        base = x.numbers(data)
        return (base ** exponent.numbers(data)).where(base.notna())

    return derived(name, (x,), values)


def _days_between(later: pd.Series, earlier: pd.Series) -> pd.Series | None:
    if is_periods(later) and later.dtype == earlier.dtype:
        return None  # months less months are months, as in Stata
    a, b = dates.starts(later), dates.starts(earlier)
    return None if a is None or b is None else (a - b).dt.total_seconds() / 86_400


def _dates(values: pd.Series) -> pd.Series:
    if (found := dates.starts(values)) is None:
        raise InputError(f"year() and month() need dates, and {values.name!r} holds none")
    return found


def _where(values: pd.Series, defined: Callable[[pd.Series], pd.Series]) -> pd.Series:
    return as_numbers(values).where(defined)


_OPERATIONS = {"+": add, "-": sub, "*": mul, "/": truediv}
FUNCTIONS: dict[str, Callable[[pd.Series], pd.Series]] = {
    "log": lambda x: _where(x, lambda v: v > 0).pipe(np.log),
    "sqrt": lambda x: _where(x, lambda v: v >= 0).pipe(np.sqrt),
    "exp": lambda x: as_numbers(x).pipe(np.errstate(over="ignore")(np.exp)),
    "abs": lambda x: as_numbers(x).abs(),
    "year": lambda x: _dates(x).dt.year,
    "month": lambda x: _dates(x).dt.month,
}
