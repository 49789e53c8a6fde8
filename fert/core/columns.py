"""Finding a user's column, and reading it as numbers."""

from collections.abc import Collection
from unicodedata import normalize

import numpy as np
import pandas as pd

from fert.core.errors import InputError, unknown


class MissingColumn(InputError):
    name = ""


def fold(name: str) -> str:
    return normalize("NFC", " ".join(name.split())).casefold()


def match(name: str, columns: Collection[str]) -> str | None:
    """The column of this name, or else the one that differs only in letter case and spaces."""
    if name in columns:
        return name
    alike = [column for column in columns if fold(column) == fold(name)]
    if len(alike) > 1:
        raise InputError(f"{name!r} could be the column {alike[0]!r} or {alike[1]!r}")
    return alike[0] if alike else None


def find(name: str, columns: Collection[str]) -> str:
    if (column := match(name, columns)) is None:
        error = MissingColumn(str(unknown("column", name, columns)))
        error.name = name
        raise error
    return column


def row_of(flags: pd.Series) -> int:
    """The first flagged row, counted from 1 as a user would."""
    label: object = flags.idxmax()
    return int(label if isinstance(label, int | np.integer) else np.argmax(flags)) + 1


def simulated_note(data: pd.DataFrame) -> list[str]:
    """What a result must say if `fert simulate` marked its data."""
    return ["These data are simulated."] if "simulated" in data and data.simulated.any() else []


def mostly(flags: pd.Series, cells: pd.Series) -> bool:
    """Whether half the cells, or most distinct values, are flagged.

    Counting values too keeps a column numeric when one word, such as "skipped", fills most of it.
    """
    return flags.sum() >= len(flags) / 2 or cells[flags].nunique() > cells[~flags].nunique()


def is_periods(column: pd.Series) -> bool:
    """Whether a column holds Stata's months or quarters, which are both dates and numbers."""
    return str(column.dtype) in ("period[M]", "period[Q-DEC]")


def period_count(period: pd.Period) -> int:
    """Stata's number for a month or a quarter. The first of 1960 is 0."""
    years = period.year - 1960
    if period.freqstr == "M":
        return 12 * years + period.month - 1
    return 4 * years + period.quarter - 1


def as_numbers(column: pd.Series) -> pd.Series:
    """Float64, so that no square or product overflows. A word is an error that names its row."""
    if is_periods(column):
        counts = {period: period_count(period) for period in column.dropna().unique()}
        return column.map(counts).astype("float64")
    if column.dtype.kind in "mM":
        raise InputError(
            f"column {column.name!r} holds dates, and a number is needed here; "
            f"write year({column.name}), factor({column.name}) or a condition"
        )
    if not pd.api.types.is_numeric_dtype(column):
        cells = column.astype(object)
        numbers = pd.to_numeric(cells, errors="coerce")
        if (stray := numbers.isna() & cells.notna() & (cells != "")).any():
            raise InputError(
                f"column {column.name!r} must hold numbers, "
                f"but row {row_of(stray)} has {cells[stray].iloc[0]!r}"
            )
        column = numbers
    return column.astype("float64")


def as_text(column: pd.Series) -> pd.Series:
    """Text in which a missing value stays missing, which `astype` alone does not do on pandas 2."""
    return column.astype("str").where(column.notna())
