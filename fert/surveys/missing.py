"""Surveys' codes for answers that were not given."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from fert.core.errors import unknown

SURVEYS: dict[str, tuple[int, ...]] = {
    "cfps": (-1, -2, -8, -9, -10, -1900, -2020),
    "chns": (-8, -9, -88, -99, -888, -999),
    "pairfam": (-1, -2, -3, -4, -5, -6, -7, -10, -11),
    "uas": (),  # its codes are Stata's .a, .c and .e, which are always missing
    "soep": (-1, -2, -3, -4, -5, -6, -7, -8),
    "none": (),
}
_KNOWN = {code for codes in SURVEYS.values() for code in codes}


@dataclass(frozen=True)
class Codes:
    numbers: frozenset[float]
    words: frozenset[str]

    @classmethod
    def of(cls, items: Sequence[str | float]) -> "Codes":
        numbers: set[float] = set()
        words = set()
        for item in map(str, items):
            if item.lower() in SURVEYS:
                numbers.update(SURVEYS[item.lower()])
            elif re.fullmatch(r"[+-]?\d+(\.\d+)?", item):
                numbers.add(float(item))
            else:
                words.add(item)
        return cls(frozenset(numbers), frozenset(words))

    def check_words(self, seen: set[str]) -> None:
        """A word that no cell holds is most likely a mistyped survey."""
        for word in sorted(self.words - seen):
            raise unknown("survey, or word in these columns,", word, SURVEYS)


def recode(column: pd.Series, codes: frozenset[float] | frozenset[str]) -> tuple[pd.Series, str]:
    """The column with these codes missing, and a count of each, if it has any."""
    if not codes or not (found := column.isin(codes)).any():
        return column, ""
    counts = ", ".join(f"{n} x {code}" for code, n in column[found].value_counts().items())
    return column.mask(found), f"Set to missing in {column.name}: {counts}."


def suspects(column: pd.Series) -> list[int]:
    """A column's negative values, if each is some survey's code."""
    if not pd.api.types.is_numeric_dtype(column):
        return []
    negative = column[column < 0].unique()
    return sorted(map(int, negative)) if len(negative) < 20 and set(negative) <= _KNOWN else []
