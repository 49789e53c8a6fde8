"""Comparing a variable with another, or with numbers, dates or words that a user has typed."""

import logging
import operator
import re
from collections.abc import Sequence
from unicodedata import normalize

import numpy as np
import pandas as pd

from fert.core import dates
from fert.core.columns import as_numbers, as_text, is_periods
from fert.core.errors import InputError, unknown
from fert.reducedform.sample.variables import Variable, derived, has_words

NUMBER = re.compile(r"[+-]?(?:\d++\.?\d*+|\.\d++)(?:[eE][+-]?\d++)?")
SIGNS = {
    ">=": operator.ge,
    "<=": operator.le,
    "==": operator.eq,
    "!=": operator.ne,
    ">": operator.gt,
    "<": operator.lt,
    "=": operator.eq,
}
_EQUALITIES = ("==", "=", "!=")


def compare(name: str, x: Variable, sign: str, right: str, y: Variable | InputError) -> Variable:
    """`y` is what the right side is as a variable, or else the reason why it is none."""

    def values(data: pd.DataFrame) -> pd.Series:
        a = x.values(data)
        if isinstance(y, Variable):
            # Beside words, `female` is a word even if some column of numbers has that name.
            plain = len(y.columns) == 1 and not re.search(r"[-+*/]", right.strip("`"))
            if not has_words(a) or ((plain or right.strip("`") in data) and _is_wordy(y, data)):
                return _paired(a, sign, y.values(data))
        a = _as_typed(a, [right])
        if sign in _EQUALITIES:
            found = _among(a, [right], y)
            return (~found if sign == "!=" else found).astype("float64").where(a.notna())
        return _ordered(a, sign, right, y).astype("float64").where(a.notna())

    return derived(name, (x, y) if isinstance(y, Variable) else (x,), values)


def among(name: str, x: Variable, listed: Sequence[str]) -> Variable:
    def values(data: pd.DataFrame) -> pd.Series:
        a = _as_typed(x.values(data), listed)
        return _among(a, listed, None).astype("float64").where(a.notna())

    return derived(name, (x,), values)


def _as_typed(a: pd.Series, typed: Sequence[str]) -> pd.Series:
    """Stata's months or quarters are numbers beside 660, and dates beside 2015 or 2015-06."""
    if not is_periods(a):
        return a
    if all(NUMBER.fullmatch(item) and not 1800 <= float(item) <= 2200 for item in typed):
        return as_numbers(a)
    return _as_dates(a, typed[0])


def _is_wordy(y: Variable, data: pd.DataFrame) -> bool:
    values = y.values(data)
    return has_words(values) or values.dtype.kind == "M" or is_periods(values)


def _paired(a: pd.Series, sign: str, b: pd.Series) -> pd.Series:
    words = has_words(a) and has_words(b)
    x, y = (None if words and sign in _EQUALITIES else dates.starts(side) for side in (a, b))
    if x is not None and y is not None:
        a, b = x, y
    elif words:
        a, b = as_text(a), as_text(b)
    else:
        a, b = as_numbers(a), as_numbers(b)
    known = a.notna() & b.notna()
    return SIGNS[sign](a[known], b[known]).astype("float64").reindex(a.index)


def _among(a: pd.Series, listed: Sequence[str], reason: object) -> pd.Series:
    """Whether each value is one of those listed. A word that no row has is a mistake."""
    words = [_unquoted(item) for item in listed]
    if a.dtype.kind == "M" or (all(map(dates.is_date, words)) and not _has_all(a, words)):
        days = _as_dates(a, words[0]).to_numpy(dates.DTYPE)
        starts, ends = (
            np.sort(np.array(e, dates.DTYPE)) for e in zip(*map(dates.span, words), strict=True)
        )
        inside = starts.searchsorted(days, "right") > ends.searchsorted(days, "right")
        return pd.Series(inside, a.index)
    if all(map(NUMBER.fullmatch, listed)) and not has_words(a):
        found = as_numbers(a).isin([each for item in listed for each in _as_stored(float(item))])
        if a.dtype.kind == "O" and len(spellings := a[found].unique()) > len(set(listed)):
            logging.getLogger("fert").warning(
                f"In {a.name}, {spellings[0]!r} and {spellings[1]!r} both meet the condition. "
                f"To choose one, put it in quotation marks, as in {a.name}=='{listed[0]}'."
            )
        return found
    text = as_text(a)
    held = list(text.dropna().unique())
    known = set(held)
    composed = {normalize("NFC", value): value for value in held}  # macOS stores ö as o and ¨
    words = [composed.get(word, word) if word not in known else word for word in words]
    if strange := sorted(set(words) - known):
        if isinstance(reason, InputError) and not has_words(a) and words == list(listed):
            raise reason
        raise unknown(f"value of {a.name}", strange[0], held)
    return text.isin(words)


def _ordered(a: pd.Series, sign: str, right: str, reason: object) -> pd.Series:
    word, test = _unquoted(right), SIGNS[sign]
    if a.dtype.kind == "M" or dates.is_date(word) or dates.starts(a) is not None:
        # A day has many moments, so "after 1 June" starts where that day ends.
        days, (start, end) = _as_dates(a, word), dates.span(word)
        edge = end if sign in (">", "<=") else start
        return days >= edge if ">" in sign else days < edge
    if NUMBER.fullmatch(right) or (NUMBER.fullmatch(word) and not has_words(a)):
        numbers, limit = as_numbers(a), float(word)
        return test(numbers.mask(numbers.isin(_as_stored(limit)), limit), limit)
    if not has_words(a):
        raise reason if isinstance(reason, InputError) else InputError(f"{right} is not a number")
    if re.search(r"[-/. ](?:19|20)\d\d\b", word) and not re.match(r"\d{4}", word):
        raise InputError(
            f"{word!r} looks like a date in a form that fert cannot read, and as text it would be "
            f"in the wrong order; write the dates in {a.name!r} as in 2015-06-30"
        )
    return test(as_text(a).fillna(""), word)


def _as_dates(a: pd.Series, word: str) -> pd.Series:
    if (found := dates.starts(a)) is None:
        held = "words" if has_words(a) else "numbers"
        raise InputError(f"{word} is a date, but {a.name!r} holds {held} and not dates")
    return found


def _has_all(a: pd.Series, words: Sequence[str]) -> bool:
    return a.dtype.kind == "O" and set(words) <= set(as_text(a).unique())


def _as_stored(number: float) -> tuple[float, ...]:
    """Stata files hold 0.1 in single precision, and `x==0.1` should still find it."""
    return (number, float(np.float32(number))) if abs(number) < 1e30 and number % 1 else (number,)


def _unquoted(item: str) -> str:
    return item.strip("\"'")
