"""A user's own couples, a row each."""

from pathlib import Path

import numpy as np
import pandas as pd

from fert import InputError, read
from fert.plugins.yang_bargaining.economics import period_at
from fert.plugins.yang_bargaining.population import UNKNOWN, Traits
from fert.toolkit import as_numbers, find, naming

RANGES = {
    "age": (20, 40),
    "marriage_age": (12, 40),
    "education_wife": (0, 2),
    "education_husband": (0, 2),
    "ideal_wife": (0, 3),
    "ideal_husband": (0, 3),
    "strict": (0, 1),
    "children": (0, 3),
}
_OPTIONAL = "children"


def read_couples(file: Path) -> Traits:
    data = read(file, lambda names: [n for n in names if _plain(n) in RANGES] or names)
    with naming(file):
        if absent := [c for c in RANGES if c != _OPTIONAL and c not in map(_plain, data.columns)]:
            raise InputError(f"its header row lacks {', '.join(absent)}")
        age, wedding, *traits, children = (_checked(data, column) for column in RANGES)
        if (early := wedding > age).any():
            raise InputError(f"row {_row(early)}: marriage_age is above age, the wife's in 2016")
    rows = np.column_stack([*traits, period_at(wedding), period_at(age), children]).astype(int)
    return tuple(map(tuple, rows.tolist()))


def _checked(data: pd.DataFrame, column: str) -> pd.Series:
    if column not in map(_plain, data.columns):
        return pd.Series(UNKNOWN, data.index)
    values, (low, high) = as_numbers(data[find(column, data.columns)]), RANGES[column]
    wrong = ~values.isin(range(low, high + 1)) & (values.notna() | (column != _OPTIONAL))
    if wrong.any():
        value = values[wrong].iloc[0]
        raise InputError(
            f"row {_row(wrong)}: {column} is {'missing' if pd.isna(value) else f'{value:g}'}; "
            f"it must be a whole number from {low} to {high}"
        )
    return values.fillna(UNKNOWN)


def _plain(name: str) -> str:
    return name.strip().casefold()


def _row(flags: pd.Series) -> int:
    """The first flagged row, counted from 1."""
    return int(flags.index[flags][0]) + 1
