"""Surveys' codes for answers that were not given."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches

import numpy as np
import pandas as pd

from fert.core.errors import unknown

SURVEYS: dict[str, tuple[int, ...]] = {
    "cfps": (-1, -2, -7, -8, -9, -10, -1900, -2020),
    "chns": (-8, -9, -88, -99, -888, -999, -9999),
    "pairfam": (-1, -2, -3, -4, -5, -6, -7, -9, -10, -11),
    "uas": (),  # its codes are Stata's .a, .c and .e, which are always missing
    "soep": (-1, -2, -3, -4, -5, -6, -7, -8, -9),
    "none": (),
}
_KNOWN = {code for codes in SURVEYS.values() for code in codes} | {-77, -97, -98, -99999}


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


def counted(name: object, counts: pd.Series) -> list[str]:
    """The note on recoded cells, from a count for each code."""
    listed = ", ".join(
        f"{n} x {code if isinstance(code, str) else f'{code:.10g}'}" for code, n in counts.items()
    )
    return [f"Set to missing in {name}: {listed}."] if listed else []


def suspects(column: pd.Series) -> list[int]:
    """The surveys' codes in a column, if they are most of its negative values or stand out."""
    if not (below := column.to_numpy() < 0).any():
        return []
    negative = column[below]
    known = negative.isin(_KNOWN)
    codes = negative[known].value_counts()
    if 0 < codes.sum() <= 0.8 * len(negative):
        codes = codes[codes >= 5 * negative[~known].value_counts().max()]
    return sorted(map(int, codes.index))
