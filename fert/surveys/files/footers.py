"""Finding the totals and footnotes below a table, and signs of totals inside it."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from math import isclose
from statistics import fmean

import numpy as np
import pandas as pd

from fert.core.errors import InputError
from fert.core.words import some
from fert.surveys.files.cells import FLAGS, is_blank, is_number
from fert.surveys.files.layout import REMARK, Row, Table, usual_width
from fert.surveys.files.sources import Reading

_SUM = re.compile(
    r"(?:(?:[^\s,]+ ){1,2}|sub-?)total|totale?s?(?: \(.*\))?|totaal|totalt|sum|summe|(?:ins)?gesamt"
    r"|zusammen|razem|ogółem|celkem|összesen|yhteensä|toplam|итого|всего"
    r"|.{0,6}[合总總小][计計]|総[計数]|[합소총]계",
    re.IGNORECASE,
)
_WHOLE = re.compile(r"全\s*[国國]|World|European Union.*|Euro area.*|(?:.*,)?EU2[78](?:_\d+)?")
"""Offices list these among their parts. They may also be what a user studies, so they stay."""
_AVERAGE = re.compile(r"mean|average|durchschnitt|平均值?", re.I)


def without_footer(rows: Sequence[Row], table: Table, options: Reading) -> tuple[int, list[str]]:
    """How many of the last rows of a file are data, and a note on the others."""
    if options.footer_rows is not None:
        if options.footer_rows >= max(len(rows), 1):
            raise InputError(f"--footer-rows {options.footer_rows} would leave out too many rows")
        return len(rows) - options.footer_rows, []
    end = _first_footnote(rows, table)
    while end > 1 and _is_total(rows[end - 1], rows[: end - 1], table):
        end -= 1
    footer = some([str(row) for row in rows[end:]])
    note = f"Left out below the table: {footer}. --footer-rows 0 keeps every row."
    return end, [note] if footer else []


def signs_of_totals(data: pd.DataFrame, words: Mapping[str, Collection[str]]) -> list[str]:
    """Words such as Total among a column's `words`, or else numbers that sum up their column."""
    named = [
        f"{name} ({word!r})"
        for name, levels in words.items()
        for word in levels
        if len(levels) > 1 and (_is_sum(word) or _WHOLE.fullmatch(word.strip()))
    ]
    return named or [
        f"{name} (row {np.nanargmax(column) + 1} is the sum of the others)"
        for name, column in data.items()
        if column.dtype.kind in "if" and _has_its_sum(column)
    ]


def _has_its_sum(column: pd.Series) -> bool:
    """With fewer than three different parts, a sum may well be chance."""
    if not column.min() >= 0 or not isclose(column.sum(), 2 * column.max(), rel_tol=1e-4):
        return False
    return column[column > 0].nunique() > 3


def _is_sum(label: str) -> bool:
    closed = re.sub(r"\s+(?=[计計数계])|\u3000", "", label)  # yearbooks space their words out
    return _SUM.fullmatch(closed.strip(" :：")) is not None


def _first_footnote(rows: Sequence[Row], table: Table) -> int:
    """Footnotes begin with a word such as Source, or with a lone cell that is unlike the data."""
    first = min(row.filled[0] for row in table.body)
    several = any(len(row.filled) > 1 for row in table.body)
    longest = max((len(row.at(first)) for row in table.body if len(row.filled) > 1), default=0)
    start, width = len(rows), usual_width(table.body)
    for place in range(len(rows) - 1, 0, -1):
        row = rows[place]
        text = row.at(row.filled[0])
        if len(row.cells) == width and any(is_number(row.at(i)) for i in table.numeric):
            break
        lone = (
            several and row.filled[0] <= first and (len(row.filled) == 1 or len(row.cells) < width)
        )
        apart = _after_gap(rows, place) and not _after_gap(rows, place - 1)
        sentence = len(text) > max(2 * longest, 40) or (first in table.numeric and " " in text)
        marked = REMARK.match(text) and (table.numeric or lone or apart)
        if marked or (lone and (apart or sentence) and not is_number(text) and not is_blank(text)):
            start = place
        elif len(row.cells) == width and not lone and not _is_legend(row):
            break
    return start


def _is_legend(row: Row) -> bool:
    """Eurostat explains each of its marks below the table, as in `p`, `provisional`."""
    return len(row.filled) == 2 and re.fullmatch(f":|{FLAGS}", row.at(row.filled[0])) is not None


def _after_gap(rows: Sequence[Row], place: int) -> bool:
    above = rows[place - 1]
    return place > 0 and rows[place].line > above.line + 1 + "".join(above.cells).count("\n")


def _is_total(row: Row, above: Sequence[Row], table: Table) -> bool:
    """A row called Total, unless others are too; or one that has its columns' sums or means."""
    column = row.filled[0]
    label = row.at(column)
    if _is_sum(label) and label != "Sum":  # which is also a surname
        others = (other for other in (*table.body, *above) if other.line != row.line)
        return bool(table.numeric) and all(other.at(column) != label for other in others)
    parts = [other for other in above if not _is_sum(other.at(column))]
    if _AVERAGE.fullmatch(label):
        return 0 < len(_summarised(row, parts, fmean, tolerance=0.05)) == len(row.filled) - 1
    if is_number(label) and column <= above[-1].filled[0]:
        return False  # it has an id or a year, like the rows above
    sums = _summarised(row, parts, sum, tolerance=1e-6)
    if label == "Sum":
        return bool(sums)
    # Under another name or none, several columns must add up, and from more than zeros and ones.
    varied = [i for i in sums if len({part.at(i) for part in parts} - {"", "0"}) > 1]
    numbers = [i for i in row.filled if is_number(row.at(i))]
    return len(parts) > 2 and len(varied) > 1 and sums == numbers


def _summarised(
    row: Row, parts: Sequence[Row], summary: Callable[[list[float]], float], tolerance: float
) -> list[int]:
    """The columns in which this row has the summary of the parts."""

    def fits(column: int) -> bool:
        cells = [each.at(column) for each in parts if not is_blank(each.at(column))]
        try:
            own, *others = (float(cell.replace(",", ".")) for cell in (row.at(column), *cells))
            return isclose(own, summary(others), rel_tol=tolerance)
        except (ValueError, OverflowError):
            return False

    return [i for i in row.filled if is_number(row.at(i)) and fits(i)]
