"""Dates as people write them: in a column of a file, or in a condition."""

import re
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from typing import Literal, NamedTuple, NoReturn, TypeAlias

import numpy as np
import pandas as pd

from fert.core.columns import is_periods
from fert.core.errors import InputError

Order: TypeAlias = Literal["dmy", "mdy", "ymd"]
DTYPE = np.dtype("datetime64[us]")  # nanoseconds would end in the year 2262

_NAMES = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
_MONTHS = {name[:size]: i for i, name in enumerate(_NAMES, 1) for size in (3, 4, 9)}
_WORD = f"(?P<m>{'|'.join(_MONTHS)})"
_DAY = r"(?P<d>\d\d?)(?:\.|st|nd|rd|th)?"
_YEAR = r"(?P<y>(?:1[5-9]|2[0-2])\d\d|9999)"
_TIME = (
    r"(?:[ T:,]+(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:\.\d+)?))?"
    r" ?(?P<half>[ap]m)? ?(?:z|utc|gmt|[+-]\d\d(?::?\d\d)?)?)?"
)
_FORMS = [
    re.compile(form, re.IGNORECASE | re.ASCII)
    for form in (
        rf"{_YEAR}[-/.年년] ?(?P<m>\d\d?)[-/.月월] ?(?P<d>\d\d?)[.日일]?{_TIME}",
        rf"(?P<a>\d\d?)(?P<mark>[-/.])(?P<b>\d\d?)(?P=mark)(?P<y>\d\d|[12]\d{{3}}){_TIME}",
        rf"{_DAY}[- /]?{_WORD}\.?[- /]?(?P<y>\d\d|[12]\d{{3}}){_TIME}",
        rf"{_WORD}\.? {_DAY},? {_YEAR}{_TIME}",
        rf"{_YEAR}(?:[-/](?=\d\d)|-?m|年)(?P<m>\d\d?)月?",
        rf"(?P<m>\d\d)/{_YEAR}",
        rf"{_WORD}[- ]{_YEAR}",
        rf"{_WORD}-(?P<y>\d\d)",  # how Excel saves a month
        rf"{_YEAR}[- ]?q(?P<q>[1-4])",
        rf"q(?P<q>[1-4])[- /]{_YEAR}",
    )
]
_EXAMPLES = 20  # values that are tried before a column is taken for dates


class Span(NamedTuple):
    """The time that a written date covers: a moment, a day, a month, a quarter or a year."""

    start: datetime
    end: datetime


class UnclearDates(InputError):
    """Most cells of a column are dates, but they cannot be read safely."""


def is_date(text: str) -> bool:
    return _parts(text) is not None


def is_period(text: str) -> bool:
    """Whether this is a month or a quarter of a year that is written in full."""
    parts = _parts(text)
    return parts is not None and "d" not in parts and "a" not in parts and len(parts["y"]) == 4


def span(text: str) -> Span:
    """A date in a condition. A year alone stands for all its days."""
    parts = {"y": text} if re.fullmatch(r"[12]\d{3}", text) else _parts(text)
    if parts and len(parts["y"]) == 4:
        if len(found := {_span(parts, "dmy"), _span(parts, "mdy")} - {None}) > 1:
            raise InputError(
                f"day and month cannot be told apart in {text!r}; "
                "write the year first, as in 2015-06-30"
            )
        if found and (only := found.pop()):
            return only
    raise InputError(f"{text!r} is not a date; write it as in 2015-06-30")


def read(cells: pd.Series, order: Order | None = None) -> tuple[pd.Series, str] | None:
    """Distinct texts as dates, with a note on any guess. None if they are not dates."""
    examples = cells.head(_EXAMPLES).tolist()
    if sum(map(is_date, examples)) * 2 <= len(examples) or all(map(_is_fiscal_year, examples)):
        return None
    if cells.str.fullmatch(r"\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d:\d\d)?").all():
        quick = pd.to_datetime(cells, format="ISO8601", errors="coerce")
        if quick.notna().all():
            return quick.astype(DTYPE), ""
    texts = cells.tolist()
    parts = [_parts(text) or _refuse(cells.name, text) for text in texts]
    short = [text for text, each in zip(texts, parts, strict=True) if len(each["y"]) == 2]
    if short and not order:
        raise UnclearDates(
            f"column {cells.name!r} has dates with two digits for the year, such as {short[0]!r}; "
            "give their order with --dates dmy, mdy or ymd"
        )
    guess = None if order else _order(cells.name, parts)
    spans = [
        _span(each, order or guess or "ymd") or _refuse(cells.name, text)
        for text, each in zip(texts, parts, strict=True)
    ]
    days = pd.Series(np.array([each.start for each in spans], DTYPE), cells.index)
    if short:
        return days, f"The two-digit years in {cells.name} were read as the last hundred years."
    if guess:
        first = "day" if guess == "dmy" else "month"
        return days, f"The dates in {cells.name} were read with the {first} first."
    return days, ""


def of_column(column: pd.Series) -> pd.Series | None:
    """A column as dates, if it holds dates or their text."""
    if column.dtype.kind == "M":
        return column.dt.tz_localize(None)
    if pd.api.types.is_numeric_dtype(column) or is_periods(column):
        return None
    codes, distinct = pd.factorize(column)
    found = read(pd.Series([str(value).strip() for value in distinct], name=column.name))
    if found is None:
        return None
    return found[0].reindex(codes).set_axis(column.index).rename(str(column.name))


def starts(column: pd.Series) -> pd.Series | None:
    """As `of_column`, but Stata's months and quarters count too, as their first days."""
    return column.dt.to_timestamp().astype(DTYPE) if is_periods(column) else of_column(column)


def _parts(text: str) -> dict[str, str] | None:
    found = next(filter(None, (form.fullmatch(text) for form in _FORMS)), None)
    return {name: part for name, part in found.groupdict().items() if part} if found else None


def _is_fiscal_year(text: str) -> bool:
    """2010-11 beside 2011-12 is a year, and not November."""
    found = re.fullmatch(r"(\d{4})[-/](\d\d)", text)
    return found is not None and (int(found[1]) + 1) % 100 == int(found[2])


def _refuse(name: object, text: str) -> NoReturn:
    raise UnclearDates(
        f"column {name!r} holds dates, but {text!r} does not fit them; "
        "correct it, or list it in --missing"
    )


def _order(name: object, dates: Iterable[dict[str, str]]) -> Order | None:
    """Day or month first, from a number above 12. Dates with full stops have the day first."""
    pairs = [(int(each["a"]), int(each["b"]), each["mark"]) for each in dates if "a" in each]
    if not pairs:
        return None
    if any(a > 12 for a, _, _ in pairs):
        return "dmy"
    if any(b > 12 for _, b, _ in pairs):
        return "mdy"
    if all(mark == "." or a == b for a, b, mark in pairs):
        return "dmy"
    raise UnclearDates(
        f"day and month cannot be told apart in column {name!r}; "
        "say which comes first with --dates dmy or --dates mdy"
    )


def _span(parts: dict[str, str], order: Order) -> Span | None:
    """None for a day or a time that does not exist."""
    if "a" in parts:
        parts = parts | dict(zip(order, (parts["a"], parts["b"], parts["y"]), strict=True))
    year, written = int(parts["y"]), parts.get("m", "1").lower()
    if len(parts["y"]) <= 2:
        year = date.today().year - (date.today().year - year) % 100
    month = 3 * int(parts["q"]) - 2 if "q" in parts else _MONTHS.get(written) or int(written)
    hour = int(parts.get("hour", 0))
    if "half" in parts:
        hour = hour % 12 + (12 if parts["half"].lower() == "pm" else 0)
    try:
        start = datetime(year, month, int(parts.get("d", 1)), hour, int(parts.get("minute", 0)))
    except ValueError:
        return None
    if year == 9999:  # stands for "never", and has no year after it
        return Span(start, datetime.max)
    if "hour" in parts:
        start += timedelta(seconds=float(parts.get("second", 0)))
        return Span(start, start + timedelta(microseconds=1))
    if "d" in parts:
        return Span(start, start + timedelta(days=1))
    years, month = divmod(month - 1 + (3 if "q" in parts else 1 if "m" in parts else 12), 12)
    return Span(start, datetime(year + years, month + 1, 1))
