"""Surveys' codes for answers that were not given."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches

import numpy as np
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
                numbers.update([float(item), float(np.float32(item))])  # as Stata may store it
            else:
                words.add(item)
        return cls(frozenset(numbers), frozenset(words))

    def check_words(self, seen: set[str]) -> list[str]:
        """Notes on the words that no cell holds. One like a survey's name is a typo."""
        unseen = sorted(self.words - seen)
        for word in unseen:
            if get_close_matches(word.lower(), SURVEYS):
                raise unknown("survey", word, SURVEYS)
        return [f"No cell of these columns has the missing-value code {w!r}." for w in unseen]

    @property
    def as_text(self) -> frozenset[str]:
        """For numbers that a file stores as text."""
        return frozenset(f"{number:.15g}" for number in self.numbers)


def recode(column: pd.Series, codes: frozenset[float] | frozenset[str]) -> tuple[pd.Series, str]:
    """The column with these codes missing, and a count of each, if it has any."""
    if not codes or not (found := column.isin(codes)).any():
        return column, ""
    counts = ", ".join(
        f"{n} x {code if isinstance(code, str) else f'{code:g}'}"
        for code, n in column[found].value_counts().items()
    )
    return column.mask(found), f"Set to missing in {column.name}: {counts}."


def suspects(column: pd.Series) -> list[int]:
    """The surveys' codes in a column, if they make up most of its negative values."""
    if not pd.api.types.is_numeric_dtype(column):
        return []
    negative = column[column < 0]
    codes = negative[negative.isin(_KNOWN)]
    return sorted(map(int, codes.unique())) if len(codes) > 0.8 * len(negative) else []
