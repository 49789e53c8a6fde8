"""Finding the totals and footnotes below a table."""

import re
from collections.abc import Callable, Sequence
from math import isclose
from statistics import fmean

from fert.core.errors import InputError
from fert.core.words import some
from fert.surveys.files.cells import is_blank, is_number
from fert.surveys.files.layout import REMARK, Row, Table, usual_width
from fert.surveys.files.sources import Reading

_SUM = re.compile(
    r"(?:(?:grand|sub)[ -]?)?totale?s?|sum|summe|(?:ins)?gesamt|итого|всего|[合总總小][计計]|합계",
    re.I,
)
_AVERAGE = re.compile(r"mean|average|durchschnitt|平均值?", re.I)


def without_footer(rows: Sequence[Row], table: Table, options: Reading) -> tuple[int, list[str]]:
    """How many of the last rows of a file are data, and a note on the others."""
    if options.footer_rows is not None:
        if options.footer_rows >= max(len(rows), 1):
            raise InputError(f"--footer-rows {options.footer_rows} is more than a footer can have")
        return len(rows) - options.footer_rows, []
    end = _first_footnote(rows, table)
    while end > 1 and _is_total(rows[end - 1], rows[: end - 1], table):
        end -= 1
    footer = some([str(row) for row in rows[end:]])
    note = f"Left out below the table: {footer}. --footer-rows 0 keeps every row."
    return end, [note] if footer else []


def is_sum(label: str) -> bool:
    return _SUM.fullmatch("".join(label.split("\u3000")).strip(" :：")) is not None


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
        elif len(row.cells) == width and not lone:
            break
    return start


def _after_gap(rows: Sequence[Row], place: int) -> bool:
    above = rows[place - 1]
    return place > 0 and rows[place].line > above.line + 1 + "".join(above.cells).count("\n")


def _is_total(row: Row, above: Sequence[Row], table: Table) -> bool:
    """A row called Total, unless others are too; or one that has its columns' sums or means."""
    column = row.filled[0]
    label = row.at(column)
    if is_sum(label):
        others = (other for other in (*table.body, *above) if other.line != row.line)
        return bool(table.numeric) and all(other.at(column) != label for other in others)
    parts = [other for other in above if not is_sum(other.at(column))]
    if _AVERAGE.fullmatch(label):
        return _summarises(row, row.filled[1:], parts, fmean, tolerance=0.05)
    unnamed = len(parts) > 2 and len(row.filled) > 1 and column > above[-1].filled[0]
    return unnamed and _summarises(row, row.filled, parts, sum, tolerance=1e-6)


def _summarises(
    row: Row,
    columns: Sequence[int],
    parts: Sequence[Row],
    summary: Callable[[list[float]], float],
    tolerance: float,
) -> bool:
    def value(row: Row, column: int) -> float:
        return float(row.at(column).replace(",", "."))

    try:
        pairs = [
            (value(row, i), summary([value(part, i) for part in parts if not is_blank(part.at(i))]))
            for i in columns
        ]
    except (ValueError, OverflowError):
        return False
    return any(a for a, _ in pairs) and all(isclose(a, b, rel_tol=tolerance) for a, b in pairs)
