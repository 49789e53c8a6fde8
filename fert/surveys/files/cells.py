"""From cells of text to numbers and missing values."""

from string import ascii_letters

import numpy as np
import pandas as pd

from fert.core.columns import mostly
from fert.core.errors import InputError

MISSING = ["", ".", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null"]
MISSING += [f".{letter}" for letter in ascii_letters]  # Stata's and SAS's extended codes

_MOST_LEVELS = 1000  # a column with more holds ids or free text, not categories
_SPACES = " \u00a0\u202f'’"
_UNSURE = r"[+-]?[1-9]\d{0,2}[.,]\d{3}"  # 1,234: a thousand or not?


def _pattern(decimal: str) -> str:
    group = "." if decimal == "," else ","
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{group}{_SPACES}]\d{{3}})+"
    return rf"[+-]?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?"


def tidy(cells: pd.Series) -> pd.Series:
    cells = cells.astype("str").str.strip()
    return cells.mask(cells.isin(MISSING))


def decimal_mark(cells: pd.Series) -> str | None:
    """The mark that some of these cells can only be read with, if there is just one."""
    marked = cells[cells.str.contains("[.,]")]
    point, comma = (marked.str.fullmatch(_pattern(mark)) for mark in ".,")
    votes = {".": (point & ~comma).any(), ",": (comma & ~point).any()}
    return None if votes["."] == votes[","] else "." if votes["."] else ","


def typed(cells: pd.Series, decimal: str | None, file_decimal: str | None) -> pd.Series:
    """Numbers if most cells are; a stray word among them raises `StrayWord`.

    The decimal mark is the one given, or else the column's own, or else the file's.
    """
    present = cells.dropna()
    if present.str.contains("[−０-９]").any():
        present = present.str.normalize("NFKC").str.replace("−", "-")
    if len(present) and present.head(1).str.lower().isin(["true", "false"]).all():
        truth = cells.str.lower().map({"true": 1.0, "false": 0.0})
        return truth if truth.count() == len(present) else cells
    mark = decimal or decimal_mark(present) or file_decimal
    numeric = present.str.fullmatch(_pattern(mark or "."))
    if not mostly(numeric, present):
        return cells
    if not numeric.all():
        raise StrayWord(cells, numeric.idxmin())
    if mark is None and (unsure := present.str.fullmatch(_UNSURE)).any():
        raise InputError(
            f"{present[unsure].iloc[0]!r} in column {cells.name!r} may have a decimal mark or a "
            "thousands mark; say which with --decimal . or --decimal ,"
        )
    plain = present.str.replace(f"[{'.' if mark == ',' else ','}{_SPACES}]", "", regex=True)
    numbers = plain.str.replace(",", ".").astype("float64[pyarrow]").astype("float64")
    if (numbers.abs() > 2**53).any() and plain.str.fullmatch(r"\d+").all():
        return cells  # long ids, which a float would merge
    return numbers.reindex(cells.index)


class StrayWord(InputError):
    """`cells` is indexed by the line of the file."""

    def __init__(self, cells: pd.Series, line: int) -> None:
        self.fact = (
            f"column {cells.name!r} holds numbers, but row {cells.index.get_loc(line) + 1} "
            f"(line {line} of the file) has {cells[line]!r}"
        )
        super().__init__(
            f"{self.fact}; correct it, list it in --missing, or name the column in --text"
        )


def lookalikes(column: pd.Series) -> list[str]:
    """Two values that differ only in letter case, a last full stop or their Unicode form."""
    if column.dtype != "str" or len(values := column.dropna().drop_duplicates()) > _MOST_LEVELS:
        return []
    keys = values.str.normalize("NFKC").str.casefold().str.rstrip(".")
    twice = keys[keys.duplicated()]
    return values[keys == twice.iloc[0]].tolist()[:2] if len(twice) else []


def widened(column: pd.Series) -> pd.Series:
    """Whole numbers as int64 and others as float64, whatever the file stored them as."""
    if isinstance(column.dtype, pd.CategoricalDtype) or column.dtype == object:
        column = column.astype(object).infer_objects()
    if pd.api.types.infer_dtype(column) == "date":
        return pd.to_datetime(column)
    if not pd.api.types.is_numeric_dtype(column):
        return column if column.notna().any() else pd.Series(np.nan, column.index, name=column.name)
    if column.dtype.kind in "iu" and (column.abs() > 2**53).any():
        return column
    numbers = column.astype("float64")
    whole = (numbers % 1 == 0).all() and (numbers.abs() <= 2**53).all()
    return numbers.astype("int64") if whole else numbers
