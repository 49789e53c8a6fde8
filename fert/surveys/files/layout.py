"""Finding the table in a grid of cells: the title above it, and its header."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from fert.core.errors import InputError
from fert.core.words import some
from fert.surveys.files.cells import is_blank, is_number
from fert.surveys.files.sources import Reading

LOOK_AT = 300  # rows at each end of a file

REMARK = re.compile(
    r"(?:(?:data ?)?sources?|(?:foot)?notes?|last (?:updated|modified)|data from database|quellen?"
    r"|anmerkung(?:en)?|stand|fuente|notas?|[备備]?注|註|说明|(?:数据|资料|資料)?[来來]源)\s*\d?[:：]"
    r"|[*†©]+ ?\w|#+ \w|_{3}|\(?[\da-z]\) \w",
    re.I,
)
_UNIT = re.compile(r"[(\[（].*[)\]）]|[%‰]|in \S+")
_QUALTRICS = re.compile(r"""\{["']ImportId["']""")
_QUALTRICS_LABELS = {"Response ID", "ResponseID", "Start Date"}  # in exports with two header rows


class Row(NamedTuple):
    line: int
    cells: Sequence[str]

    @property
    def filled(self) -> list[int]:
        return [i for i, cell in enumerate(self.cells) if cell.strip()]

    def at(self, column: int) -> str:
        return self.cells[column].strip() if column < len(self.cells) else ""

    def __str__(self) -> str:
        text = " ".join(" ".join(self.cells).split())
        start = text if len(text) <= 40 else f"{text[:40]}..."
        return f"line {self.line} ({start!r})"


@dataclass(frozen=True)
class Table:
    names: list[str]
    labels: dict[int, str]
    header_width: int
    """The cells in the row of names, blank ones too."""
    body: Sequence[Row]
    """The first rows below the header."""
    numeric: frozenset[int]
    """The columns that hold numbers."""
    notes: list[str]


def usual_width(rows: Sequence[Row]) -> int:
    """The number of cells that most rows have, and in a tie the larger."""
    widths = Counter(len(row.cells) for row in rows)
    return max(widths, key=lambda width: (widths[width], width))


def find_table(rows: Sequence[Row], options: Reading) -> Table:
    """The header and what is above it, from the first rows that are not blank."""
    if not rows:
        raise InputError("it is empty")
    top = _names_row(rows, options.header)
    numeric = _numeric_columns(rows[top + 1 :])
    if options.header is None:
        _check_names(rows[top], rows[top + 1 :], numeric)
        if top > 0 and _is_above(rows[top - 1], rows[top]):
            top -= 1
    words = {str(code) for code in options.missing}
    end = top + (options.header_rows or _depth(rows[top:], numeric, words))
    if end >= len(rows):
        raise InputError("it has column names but no rows")
    names, labels = _names(rows[top:end])
    notes = []
    if top and options.header is None:
        title = some([str(row) for row in rows[:top]])
        notes.append(f"Left out above the table: {title}. If the names are there, give --header.")
    if end - top > 1 and options.header_rows is None:
        more = some([str(row) for row in rows[top + 1 : end]])
        notes.append(f"Read as part of the header: {more}. If that is data, give --header-rows 1.")
    return Table(names, labels, len(rows[top].cells), rows[end:], numeric, notes)


def _names_row(rows: Sequence[Row], line: int | None) -> int:
    """The first row that is about as full as the data, and so is no title."""
    if line is not None:
        if line not in (lines := [row.line for row in rows]):
            raise InputError(f"line {line} has no column names")
        return lines.index(line)
    if marked := [i for i, row in enumerate(rows[1:30]) if _is_eurostat(row)]:
        return marked[0]
    width = usual_width(rows)
    used = sorted({i for row in rows[len(rows) // 2 :] for i in row.filled})

    def fullness(row: Row) -> int:
        filled = row.filled
        prose = filled[-1] >= width or REMARK.match(" ".join(row.cells))
        if prose and _names_follow(row, rows, width):
            return 0
        return len(used if filled == used[1:] else filled)  # pandas gives its index no name

    counts = [fullness(row) for row in rows]
    first = next((i for i, count in enumerate(counts) if count > max(counts) / 2), 0)
    # A title of several cells still has fewer than the names below it.
    fullest = counts.index(max(counts))
    below = any(is_number(cell) for row in rows[fullest + 1 :] for cell in row.cells)
    numbers = [cell for cell in rows[fullest].cells if is_number(cell)]
    named = not numbers or (len(numbers) > 1 and all(map(_is_year, numbers)))
    titled = not used or rows[first].filled[-1] != used[-1] or len(rows[first].cells) != width
    return fullest if named and titled and below and fullest <= first + 3 else first


def _is_eurostat(row: Row) -> bool:
    """Whether this is the row `GEO (Labels)`, which Eurostat puts below the names."""
    return all(re.fullmatch(r"[A-Z\d_]+ \((?:Codes|Labels)\)", row.at(i)) for i in row.filled)


def _names_follow(row: Row, rows: Sequence[Row], width: int) -> bool:
    """Whether, soon after this row, a full row of words has a row with numbers below it."""
    later = [other for other in rows[:30] if other.line > row.line and len(other.cells) == width]
    return any(
        len(upper.filled) >= width - 1 and not _count_numbers(upper) and _count_numbers(lower)
        for upper, lower in pairwise(later[:6])
    )


def _count_numbers(row: Row) -> int:
    return sum(is_number(cell) and not _is_year(cell) for cell in row.cells)


def _is_year(cell: str) -> bool:
    return re.fullmatch(r"(?:18|19|20|21)\d\d(?:\.\d+)?", cell.strip()) is not None


def _numeric_columns(rows: Sequence[Row]) -> frozenset[int]:
    sample = rows[:40]
    balance: Counter[int] = Counter()
    for row in sample:
        for i, cell in enumerate(row.cells):
            if not is_blank(cell):
                balance[i] += 1 if is_number(cell) else -1
    return frozenset(i for i, surplus in balance.items() if surplus > 0)


def _check_names(row: Row, below: Sequence[Row], numeric: frozenset[int]) -> None:
    """Years and ages may name columns, but a row of numbers or of fractions is data."""
    numbers = {i for i in row.filled if is_number(row.at(i))}
    corner = bool(below) and below[0].filled[0] < row.filled[0]
    fractions = any(re.search(r"[.,]", row.at(i)) and not _is_year(row.at(i)) for i in numbers)
    if not corner and (len(numbers) == len(row.filled) or (fractions and numeric <= numbers)):
        raise InputError(
            f"line {row.line} has no column names; add them, or name their line with --header"
        )


def _is_above(upper: Row, lower: Row) -> bool:
    """Whether a row names groups of columns, which the row below it needs to tell them apart."""
    names = [lower.at(i) for i in lower.filled]
    unclear = len(set(names)) < len(names) or any(not lower.at(i) for i in upper.filled)
    aligned = len(upper.cells) == len(lower.cells) and upper.line + 1 == lower.line
    return aligned and len(upper.filled) > 1 and unclear


def _depth(rows: Sequence[Row], numeric: frozenset[int], codes: set[str]) -> int:
    """How many rows the header has."""
    for depth, row in enumerate(rows[1:3], 2):
        if any(_QUALTRICS.match(cell) for cell in row.cells):
            return depth
    if len(rows) > 2 and (_QUALTRICS_LABELS.intersection(rows[1].cells) or _is_eurostat(rows[1])):
        return 2
    depth = 1
    while depth < min(4, len(rows) - 1) and _continues(rows[: depth + 1], rows, numeric, codes):
        depth += 1
    return depth


def _continues(
    header: Sequence[Row], rows: Sequence[Row], numeric: frozenset[int], codes: set[str]
) -> bool:
    """Whether the last of these rows holds units, questions or the lower level of the names."""
    names, row, body = header[0], header[-1], rows[len(header) : len(header) + 20]
    first = min(other.filled[0] for other in body)
    keyless = row.at(first) in ("", names.at(first)) and all(other.at(first) for other in body)
    gaps = [i for i in range(first + 1, len(names.cells)) if not names.at(i)]
    gaps = [i for i in gaps if row.at(i) or any(other.at(i) for other in body)]
    if keyless and len(header) == 2 and gaps and all(map(row.at, gaps)) and not _count_numbers(row):
        return True
    if keyless and any(cell in ("Response", "Open-Ended Response") for cell in row.cells):
        return True  # SurveyMonkey
    words = [row.at(i) for i in numeric if not is_blank(row.at(i)) and row.at(i) not in codes]
    if not words or any(map(is_number, words)):
        return False
    if all(map(_UNIT.fullmatch, words)):
        return True
    answers = {other.at(i) for other in rows[len(header) :] for i in numeric}
    throughout = len(words) >= len(numeric - {first} if keyless else numeric)
    return throughout and (keyless or len(set(words)) > 1) and answers.isdisjoint(words)


def _names(header: Sequence[Row]) -> tuple[list[str], dict[int, str]]:
    """The first row gives the names, and the others give labels.

    A name over several columns is joined to the text below it, as in `Births 2020`.
    """
    upper = header[0]
    lower = [row for row in header[1:] if not any(map(_QUALTRICS.match, row.cells))]
    width = max(row.filled[-1] + 1 for row in header)
    under = [
        " ".join(row.at(i) for row in lower if row.at(i) not in ("", upper.at(i)))
        for i in range(width)
    ]
    groups: list[str] = []
    for i in range(width):
        groups.append(upper.at(i) or (groups[-1] if groups and under[i] else ""))
    sizes = Counter(groups)
    names = [
        f"{group} {text}".strip() if sizes[group] > 1 or not group else group
        for group, text in zip(groups, under, strict=True)
    ]
    return names, {i: text for i, text in enumerate(under) if text}
