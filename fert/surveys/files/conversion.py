"""Giving each column its type and its missing values, from its own cells."""

import logging
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from fert.core import dates
from fert.core.columns import as_text, is_periods
from fert.core.errors import InputError
from fert.core.words import some
from fert.surveys.files import cells, footers, missing
from fert.surveys.files.sources import Calendar, Reading

_MOST_LEVELS = 1000  # a column with more holds ids or free text, not categories
_TYPED = r"(?i)[0-9０-９.…:]|true|false"  # one of these is in any column that is not plain words
_ROUNDED = r"\d(?:\.\d{1,5})?E\+\d\d"  # how Excel saves 12 digits or more in a text file
_PLAIN = r"[+-]?(?:0|[1-9][0-9]*)(?:\.[0-9]*)?"  # and so not an id such as 088


@dataclass(frozen=True)
class Clues:
    """What a file says about one of its columns."""

    neighbours: cells.Neighbours | None = None
    """Given if the file has no types, so that text may be numbers."""
    mark: str | None = None
    calendar: Calendar | None = None
    digits: dict[str, pd.Series] = field(default_factory=dict)
    """Receives the text of each number, to be compared with that in other files."""


@dataclass
class Converter:
    """Converts columns, and records what it did. Unless `strict`, a refusal is a note."""

    options: Reading
    text: Collection[str]
    numbers: Collection[str]
    strict: bool
    several: bool
    """Whether more than one file is read."""
    notes: list[str] = field(default_factory=list)
    written_dates: set[str] = field(default_factory=set)
    """The columns of dates that a file holds as text."""

    def __post_init__(self) -> None:
        self.codes = missing.Codes.of(self.options.missing)
        self._words_seen: set[str] = set()
        self._leftover: dict[object, set[int]] = {}

    def convert(self, column: pd.Series, clues: Clues) -> pd.Series:
        if isinstance(column.dtype, pd.CategoricalDtype) or column.dtype == object:
            column = column.astype(object).infer_objects()
        if is_periods(column):  # from Parquet, and so not Stata's
            column = as_text(column)
        held = pd.api.types.infer_dtype(column)
        if held == "string":
            return self._from_text(column, clues)
        if held in ("date", "datetime", "datetime64"):
            column = column if column.dtype.kind == "M" else column.astype(dates.DTYPE)
        elif held == "decimal" or pd.api.types.is_numeric_dtype(column):
            column = self._from_numbers(column, clues.calendar)
        elif column.isna().all():
            return pd.Series(np.nan, column.index, name=column.name)
        if column.name not in self.text:
            return column
        fractional = column.dtype.kind == "f"
        return as_text(column.map("{:.15g}".format, "ignore") if fractional else column)

    def warn(self, warning: str) -> None:
        logging.getLogger("fert").warning(warning)
        self.notes.append(warning)

    def keep_apart(self, name: object, pair: Sequence[str]) -> None:
        self.warn(
            f"{name} was kept as text, since {pair[0]!r} and {pair[1]!r} would be one number. "
            "As ids or groups they stay apart; to join them, name the column in --numbers."
        )

    def finish(self, data: pd.DataFrame, unread: Mapping[str, Collection[str]]) -> None:
        """Notes and warnings on all the columns. `unread` has the first cells of the others."""
        self.notes += self.codes.check_words(self._words_seen)
        left = [f"{n} ({', '.join(map(str, sorted(c)))})" for n, c in self._leftover.items() if c]
        if left and "none" not in (str(item).lower() for item in self.options.missing):
            self.warn(
                f"Values that look like missing-value codes were kept in {some(left)}. List them "
                "or their survey in --missing, or add none to --missing if they are real values."
            )
        words = {name: _levels(data[name]) for name in data.columns if data[name].dtype.kind == "O"}
        if twins := [f"{n} {pair}" for n, levels in words.items() if (pair := _twins(levels))]:
            self.warn(f"Values that look alike count as different in {some(twins)}.")
        if signs := footers.signs_of_totals(data, {**unread, **words}):
            self.warn(
                f"Some rows may be totals of other rows, to judge by {some(signs)}. "
                "They were kept; use --where to leave them out."
            )

    def _look_for_codes(self, name: object, numbers: pd.Series) -> None:
        self._leftover.setdefault(name, set()).update(missing.suspects(numbers))

    def _from_numbers(self, column: pd.Series, calendar: Calendar | None = None) -> pd.Series:
        """Whole numbers as int64 and others as float64, whatever the file stored them as."""
        if column.dtype.kind in "iu" and (column.abs() > cells.EXACT).any():
            return column
        numbers = column.astype("float64")
        if column.name not in self.text or calendar:
            if self.codes.numbers and (coded := numbers.isin(self.codes.numbers)).any():
                self.notes += missing.counted(column.name, numbers[coded].value_counts())
                numbers = numbers.mask(coded)
            self._look_for_codes(column.name, numbers)
        if calendar and column.name not in self.numbers:
            try:
                return _dated(numbers, calendar)
            except InputError as error:
                self._refuse(error, "numbers")
        values = numbers.to_numpy()
        whole = (values == np.trunc(values)).all() and (np.abs(values) <= cells.EXACT).all()
        return numbers.astype("int64") if whole else numbers

    def _from_text(self, column: pd.Series, clues: Clues) -> pd.Series:
        """Each distinct cell is judged once, and the result is spread over the rows."""
        name = str(column.name)
        places, found = _distinct(column.astype(cells.TEXT).fillna(""))
        counts = np.bincount(places)
        written = found.rename(name).str.strip()
        coded = written.isin(self.codes.words)
        self._words_seen.update(written[coded])
        blank = written.isin([""] if name in self.text else cells.MISSING)
        distinct = written[~(coded | blank)]
        made = None
        if name not in self.text and len(distinct):
            try:
                made = self._typed(distinct, counts, clues)
            except _Stray as stray:
                row = int(np.argmax(places == stray.place))
                line = f" (line {column.index[row]} of the file)" if clues.neighbours else ""
                error = InputError(
                    f"column {name!r} holds numbers, but row {row + 1}{line} has "
                    f"{distinct[stray.place]!r}; correct it, list it in --missing, or name the "
                    "column in --text"
                )
                self._refuse(error, "text")
        if made is None:
            made = distinct if len(distinct) or name in self.text else pd.Series(dtype=float)
        if made.dtype.kind != "f" and name not in self.text:
            coded |= written.isin(self.codes.as_text)
            if made.dtype.kind == "O":  # numbers that are kept as text still serve as numbers
                numbers = cells.floats(made[made.str.fullmatch(_PLAIN)])
                coded[numbers.index] |= numbers.isin(self.codes.numbers)
                kept = np.repeat(
                    numbers.to_numpy(), (counts * ~coded.to_numpy(bool))[numbers.index]
                )
                self._look_for_codes(name, pd.Series(kept))
            made = made[~coded[made.index]]
        # Among words NA may be Namibia, so it is counted, as the errors of formulas always are.
        notable = [*cells.FORMULA_ERRORS, "NA"] if made.dtype.kind == "O" else cells.FORMULA_ERRORS
        lost = coded.to_numpy(bool, copy=True)
        lost[blank] |= written[blank].isin(notable).to_numpy(bool)
        if lost.any():
            tally = pd.Series(counts[lost], written[lost].tolist()).groupby(level=0).sum()
            self.notes += missing.counted(name, tally)
        made = as_text(made) if made.dtype.kind == "O" else made
        spread = made.reindex(written.index).take(places).set_axis(column.index).rename(name)
        return self._from_numbers(spread) if spread.dtype.kind == "f" else spread

    def _typed(self, distinct: pd.Series, counts: np.ndarray, clues: Clues) -> pd.Series | None:
        """Numbers, dates or respelt text. None leaves the text as it is."""
        name, decimal = distinct.name, self.options.decimal or clues.mark
        forced = name in self.numbers
        if clues.neighbours is None and not forced:
            return self._dates(distinct, clues)
        if not forced and not distinct.str.contains(_TYPED).any():
            return None
        plain, numbers = distinct, cells.quick_numbers(distinct, decimal)
        if numbers is None:
            truth = distinct.str.lower()
            if truth.isin(["true", "false"]).all():
                return (truth == "true").astype(float)
            filled = distinct[~distinct.str.fullmatch(cells.GAP)]
            if not forced and (days := self._dates(filled, clues)) is not None:
                return days
            if (spelt := self._spelt(filled, counts, clues)) is None:
                return None
            plain, numbers = spelt, cells.floats(spelt)
        if forced:
            return numbers
        if (numbers.abs() >= cells.EXACT).any() and plain.str.fullmatch(r"\d+").all():
            return None  # long ids, which a float would merge
        if numbers.min() >= 1e11 and plain.str.fullmatch(_ROUNDED).all():
            self.warn(
                f"The numbers in {name} were rounded, as in {plain.iloc[0]!r}. If they are ids, "
                "different ones have merged; export them again as text."
            )
        if pair := cells.merged(plain, numbers, self.codes.numbers):
            self.keep_apart(name, pair)
            return plain
        if self.several:
            clues.digits[str(name)] = plain.set_axis(numbers)
        return numbers

    def _spelt(self, filled: pd.Series, counts: np.ndarray, clues: Clues) -> pd.Series | None:
        """The cells as plain numbers, if most of them are numbers."""
        name, decimal = filled.name, self.options.decimal or clues.mark
        neighbours, forced = clues.neighbours or cells.NO_NEIGHBOURS, name in self.numbers
        answers = filled[~filled.isin(self.codes.as_text) & ~filled.str.fullmatch(r"-\d+")]
        if not (forced or decimal == ",") and neighbours.are_lists(answers):
            example = filled[filled.str.contains(",")].iloc[0]
            self.notes.append(
                f"{name} was kept as text, since {example!r} looks like a list of answers. "
                "If it is a number, name the column in --numbers."
            )
            return None
        spelling = cells.spelling(filled, decimal, neighbours)
        numeric = spelling.plain.notna().to_numpy()
        votes = np.where(numeric, 1, -1)
        votes[filled.isin(self.codes.as_text)] = 0
        # Counting values as well as cells keeps a column numeric when one word fills most of it.
        if not (forced or votes @ counts[filled.index] >= 0 or votes.sum() > 0):
            return None
        if not numeric.all():
            raise _Stray(filled.index[~numeric][0])
        if spelling.doubt:
            raise InputError(spelling.doubt)
        self.notes += spelling.notes
        return spelling.plain

    def _dates(self, distinct: pd.Series, clues: Clues) -> pd.Series | None:
        """Dates that cannot be read stay text, which a condition on dates then refuses."""
        try:
            found = dates.read(distinct[~distinct.isin(self.codes.as_text)], self.options.dates)
        except dates.UnclearDates as doubt:
            self.warn(f"Kept as text: {doubt}.")
            return distinct
        if found is None:
            return None
        days, note = found
        if all(map(dates.is_period, distinct[days.index])):
            return distinct  # 2015Q2 is a better name for a group than its first day is
        if note:
            self.notes.append(note)
        if clues.neighbours is None or clues.neighbours.grid.delimiter:  # a workbook has real dates
            self.written_dates.add(str(distinct.name))
        return days

    def _refuse(self, error: InputError, kept: str) -> None:
        if self.strict:
            raise error from None
        self.notes.append(f"Kept as {kept}: {str(error).rpartition('; ')[0]}.")


class _Stray(Exception):
    """A word among numbers, at this place among a column's distinct cells."""

    def __init__(self, place: int) -> None:
        self.place = place


def _distinct(column: pd.Series) -> tuple[np.ndarray, pd.Series]:
    """Each row's place among the distinct cells. Measurements seldom repeat, so all rows stay."""
    if len(column) > _MOST_LEVELS and column.iloc[:_MOST_LEVELS].nunique() > 0.5 * _MOST_LEVELS:
        return np.arange(len(column)), column.reset_index(drop=True)
    places, found = pd.factorize(column)
    return places, pd.Series(found)


def _dated(numbers: pd.Series, calendar: Calendar) -> pd.Series:
    """The dates, months or quarters that a statistical package has counted."""
    origin, unit = calendar
    counts = np.floor(np.clip(numbers.fillna(0).to_numpy(), -1e15, 1e15)).astype("int64")
    if unit == "Q":
        moments = np.datetime64(origin, "M") + 3 * counts
    else:
        moments = np.datetime64(origin, unit) + counts
    year = moments.astype("datetime64[Y]").astype("int64") + 1970
    if (wild := (year < 1) | (year > 9999)).any():
        raise InputError(
            f"column {numbers.name!r} holds dates, but row {wild.argmax() + 1} has "
            f"{numbers[wild].iloc[0]:.15g}, which is not a date; list it in --missing"
        )
    days = pd.Series(moments.astype(dates.DTYPE), numbers.index, name=numbers.name)
    days = days.where(numbers.notna())
    return days.dt.to_period(unit) if unit in ("M", "Q") else days


def _levels(column: pd.Series) -> list[str]:
    values = column.dropna().unique()
    return [str(value) for value in values] if len(values) <= _MOST_LEVELS else []


def _twins(levels: list[str]) -> tuple[str, str] | None:
    """Two values that differ only in letter case, a last full stop or their Unicode form."""
    seen: dict[str, str] = {}
    for level in levels:
        key = unicodedata.normalize("NFKC", level).casefold().rstrip(".")
        if (first := seen.setdefault(key, level)) != level:
            return first, level
    return None
