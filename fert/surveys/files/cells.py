"""From the distinct cells of one column of text to numbers."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest
from string import ascii_letters

import numpy as np
import pandas as pd

from fert.surveys.files.sources import Grid

TEXT = pd.StringDtype("pyarrow")  # behaves alike on pandas 2 and 3
EXACT = 2**53  # up to here, a float holds every whole number
FORMULA_ERRORS = ["#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"]
FORMULA_ERRORS += ["#CALC!", "#SPILL!"]
MISSING = ["", ".", "NA", "N/A", "n/a", "NaN", "nan", "NULL", "null", *FORMULA_ERRORS]
MISSING += [f".{letter}" for letter in ascii_letters]  # Stata's and SAS's extended codes

FLAGS = "[bcdefinprsuz]{1,3}"  # Eurostat's, such as p for provisional
GAP = rf"(?:\.\.\.?|…|:(?: {FLAGS})?)"
"""How statistical offices mark a missing number. In a column of words it is text."""

_SPACES = " \u00a0\u202f'’"
_UNSURE = r"[+-]?[1-9]\d{0,2}[.,]\d{3}"  # 1,234: a thousand or not?
_UNITS = "[%‰$€£¥￥]"
_REMARKS = rf"(?: {FLAGS}| ?\*{{1,3}})$"
_NAMES = {".": "point", ",": "comma"}


def _pattern(decimal: str) -> str:
    group = "." if decimal == "," else ","
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{group}{_SPACES}]\d{{3}})+"
    if decimal == ".":
        whole += r"|[1-9]\d?(?:,\d\d)+,\d{3}"  # 1,23,456, as in India
    return rf"[+-]?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?"


_NUMBER = {mark: re.compile(_pattern(mark), re.ASCII) for mark in ".,"}
_MARKED = re.compile(rf"{_UNITS}|{_REMARKS}")


def is_number(cell: str) -> bool:
    """Whether one cell is a number in any of the ways that are read."""
    bare = _MARKED.sub("", cell.strip()).strip().replace("−", "-")
    return any(pattern.fullmatch(bare) for pattern in _NUMBER.values())


def is_blank(cell: str) -> bool:
    return cell.strip() in MISSING or re.fullmatch(GAP, cell.strip()) is not None


def _votes(cells: Sequence[str]) -> set[str]:
    """The decimal marks that some of these cells cannot be read without."""
    fits = ([mark for mark in ".," if _NUMBER[mark].fullmatch(cell)] for cell in cells)
    return {marks[0] for marks in fits if len(marks) == 1}


def _list_signs(cells: Sequence[str]) -> int:
    """How many of two signs say that cells such as 1,3 list the boxes that someone ticked.

    The items rise within each cell, and items also stand alone.
    """
    if not all(re.fullmatch(r"[1-9]?\d(?:,[1-9]?\d)*", cell) for cell in cells):
        return 0
    lists = [[int(item) for item in cell.split(",")] for cell in cells if "," in cell]
    if not lists or any(len(set(items)) < len(items) for items in lists):
        return 0
    alone = {int(cell) for cell in cells if "," not in cell}
    rising = all(items == sorted(items) and items[0] > 0 for items in lists)
    also_alone = len(alone & {item for items in lists for item in items}) > 1
    return [rising, also_alone].count(True)


@dataclass(frozen=True)
class Neighbours:
    """What the rest of a file says, for a column whose own cells leave a doubt."""

    grid: Grid

    @cached_property
    def mark(self) -> str | None:
        """The decimal mark of the columns that are plainly numbers, if they all agree."""
        votes: set[str] = set()
        for column in zip_longest(*self.grid.sample, fillvalue=""):
            cells = list({cell.strip() for cell in column if not is_blank(cell)})
            own = _votes(cells) if all(map(is_number, cells)) and not _list_signs(cells) else ()
            if len(own) == 1 and len(cells) > 1:
                votes.update(own)
        return votes.pop() if len(votes) == 1 else None

    def are_lists(self, cells: pd.Series) -> bool:
        if not cells.str.contains(",", regex=False).any():
            return False
        if not (signs := _list_signs(cells.tolist())):
            return False
        if cells.str.contains(",.*,").any():
            return True
        return self.mark != "," and (signs == 2 or self.grid.delimiter == "," or self.mark == ".")

    def settle(self, unsure: str) -> str | None:
        """The decimal mark in a cell such as 1.234 or 1,234."""
        if self.grid.delimiter in (",", None) and "." in unsure:
            return None if self.mark == "," else "."
        return self.mark


NO_NEIGHBOURS = Neighbours(Grid([]))


@dataclass(frozen=True)
class Spelling:
    """Cells as plain numbers such as -1234.5, or missing where a cell is no number."""

    plain: pd.Series
    notes: list[str]
    doubt: str
    """Why the numbers cannot be trusted, if the decimal mark is unclear."""


def spelling(cells: pd.Series, decimal: str | None, neighbours: Neighbours) -> Spelling:
    """The decimal mark is the one given, or else the column's own, or else its neighbours'."""
    name, notes, doubt = cells.name, [], ""
    if cells.str.contains("[−０-９]").any():
        cells = cells.str.normalize("NFKC").str.replace("−", "-")
    cells, marks = _unmarked(cells)
    if marks:
        notes.append(f"The numbers in {name} were read without their marks, such as {marks}.")
    fits = {mark: cells.str.fullmatch(f"(?:{_pattern(mark)})").astype(bool) for mark in ".,"}
    point, comma = (fits["."] & ~fits[","]).sum(), (fits[","] & ~fits["."]).sum()
    mark = decimal or ("," if comma > point else ".")
    unsure = cells[cells.str.fullmatch(_UNSURE)]
    if decimal is None and not point and not comma and len(unsure):
        if (settled := neighbours.settle(example := unsure.iloc[0])) is None:
            doubt = (
                f"{example!r} in column {name!r} may have a decimal mark or a thousands mark; "
                "say which is the decimal mark with --decimal . or --decimal ,"
            )
        mark = settled or "."
        why = "as in the other columns" if neighbours.mark else "as is usual in such files"
        notes.append(
            f"The decimal mark in {name} ({example!r}) was taken to be a {_NAMES[mark]}, {why}. "
            "Give --decimal if it is not."
        )
    elif decimal is None and mark == ",":
        notes.append(f"The numbers in {name} have a decimal comma.")
    plain = cells.str.replace(f"[{'.' if mark == ',' else ','}{_SPACES}]", "", regex=True)
    return Spelling(plain.str.replace(",", ".").where(fits[mark]), notes, doubt)


def _unmarked(cells: pd.Series) -> tuple[pd.Series, str]:
    """Cells less their flags, their one unit and their open ends, and some that had such marks."""
    bare = cells.str.replace(_REMARKS, "", regex=True)
    if len(priced := bare[bare.str.contains(_UNITS)]):
        unit = re.findall(_UNITS, priced.iloc[0])[0]
        # Beside 5%, a bare 0.05 may mean the same, so it stays a stray.
        if unit not in "%‰" or len(priced) + (bare == "0").sum() == len(bare):
            bare = bare.str.replace(f"^([+-]?)[{unit}] ?", r"\1", regex=True)
            bare = bare.str.replace(f"[ \u00a0]?[{unit}]$", "", regex=True)
    if (ends := bare.str.fullmatch(r"\d{1,9}[+-]")).any():  # ages such as 12- and 55+
        closed = bare[bare.str.fullmatch(r"\d{1,9}")].astype(int)
        for place, cell in bare[ends].items():
            value = int(cell[:-1])
            if value > closed.max() if cell[-1] == "+" else value < closed.min():
                bare = bare.mask(bare.index == place, cell[:-1])
    return bare, " and ".join(map(repr, cells[bare != cells].head(2)))


def quick_numbers(cells: pd.Series, decimal: str | None) -> pd.Series | None:
    """The numbers, if all cells are plain ones that leave no doubt."""
    if decimal == "," or not is_number(cells.iloc[0]):
        return None
    try:
        numbers = floats(cells)
    except ValueError:
        return None
    if not np.isfinite(numbers).all():
        return None
    pointed = cells.iloc[np.flatnonzero(cells.str.contains(".", regex=False))[:100]]
    return numbers if decimal or not len(pointed) or _votes(pointed.tolist()) else None


def floats(plain: pd.Series) -> pd.Series:
    values = plain.astype("float64[pyarrow]").to_numpy("float64", na_value=np.nan)
    return pd.Series(values, plain.index, name=plain.name)


def merged(plain: pd.Series, numbers: pd.Series, codes: Collection[float]) -> list[str]:
    """Two cells with different digits that are one number, such as 1.1 and 1.10, or 01 and 1.

    In a column of whole numbers, 1.0 is only another way to write 1.
    """
    ordered = np.sort(numbers.to_numpy())
    if not len(twice := np.setdiff1d(ordered[1:][ordered[1:] == ordered[:-1]], list(codes))):
        return []
    digits = plain[numbers.isin(twice)].str.replace(r"^\+", "", regex=True)
    if (numbers % 1 == 0).all():
        digits = digits.str.replace(r"\.0*$", "", regex=True)
    digits = digits.str.replace(r"^-?0(?:\.0*)?$", "0", regex=True).drop_duplicates()
    values = numbers[digits.index]
    again = values[values.duplicated()]
    return digits[values == again.iloc[0]].tolist()[:2] if len(again) else []
