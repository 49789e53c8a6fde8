"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
from collections.abc import Iterable, Sequence
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from fert.core.errors import InputError, unknown
from fert.surveys.files import archives, cells, footers, layout
from fert.surveys.files.layout import LOOK_AT, Row
from fert.surveys.files.sources import LAYOUT, Grid, Reading, Source

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

_MOST_EMPTY = 5_000_000  # cells between a sheet's corners, which calamine keeps in memory
_EXTENT = re.compile(rb'<(?:\w+:)?dimension ref="\w+:([A-Z]{1,3})(\d{1,7})"')
_PLACE = re.compile(rb'( r="| ref="|(?<=\d):)([A-Z]{0,3})(\d{1,7})(?=[":])')
_WORKSHEET = re.compile(r"worksheets/[^/]+\.xml$")
_FORMULA_ERROR = re.compile(rb'(<(?:\w+:)?c\b[^<>]*) t="e"')
_GAP = 100  # empty rows or columns that are left before a stray cell


def open_workbook(path: Path, options: Reading) -> Source:
    notes: list[str] = []
    try:
        sheet = _sheet(path, options.sheet, notes)
        grid = sheet.to_python(skip_empty_area=False)
        merges = sheet.merged_cell_ranges or []
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # calamine's panics are no `Exception`
        raise InputError(f"the workbook is cut short or damaged ({error})") from None
    spans = [(top, end, i) for (top, i), (end, _) in merges if top < end < len(grid)]
    spans = [(top, end, i) for top, end, i in spans if i < len(grid[top]) and grid[top][i] != ""]
    for top, end, i in spans:
        for below in grid[top + 1 : end + 1]:
            below[i] = grid[top][i]
    mark = options.decimal or "."
    rows = [Row(line, [_text(cell, mark) for cell in row]) for line, row in enumerate(grid, 1)]
    rows = [row for row in rows if "".join(row.cells).strip()]
    table = layout.find_table(rows[: LOOK_AT + (options.header or 0)], options)
    body = [row for row in rows if row.line >= table.body[0].line]
    end, remarks = footers.without_footer(body, table, options)
    body = body[:end]
    notes += table.notes + remarks
    if any(body[0].line <= top + 1 <= body[-1].line for top, _, _ in spans):
        notes.append("Cells that are merged downwards give their value to each of their rows.")
    stored = {
        i: mark
        for row in body
        for i, cell in enumerate(grid[row.line - 1])
        if isinstance(cell, float) and cell % 1
    }

    def load(chosen: Sequence[int]) -> pd.DataFrame:
        columns = {i: [row.cells[i] for row in body] for i in chosen}
        return pd.DataFrame(columns, [row.line for row in body], dtype=cells.TEXT)

    return Source(
        table.names + [""] * (len(grid[0]) - len(table.names)),
        load,
        takes=("sheet", "decimal", *LAYOUT),
        grid=Grid([_typed_in(grid[row.line - 1]) for row in body[:LOOK_AT]], marks=stored),
        labels=table.labels,
        notes=notes,
    )


def _sheet(path: Path, name: str | None, notes: list[str]) -> "CalamineSheet":
    """The sheet of this name, or else the only visible one that has a table."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(_prepared(path))
    listed = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    names = [each.name for each in listed]
    if name is not None:
        if name not in names:
            raise unknown("sheet", name, names)
        return book.get_sheet_by_name(name)
    visible = [each.name for each in listed if each.visible == SheetVisibleEnum.Visible]
    sheets = [sheet for sheet in map(book.get_sheet_by_name, visible) if sheet.height]
    if not sheets:
        raise InputError("it is empty" if visible == names else "choose its sheet with --sheet")
    if len(tables := [sheet for sheet in sheets if sheet.width > 1 and sheet.height > 1]) > 1:
        several = ", ".join(repr(sheet.name) for sheet in tables)
        raise InputError(f"it has the sheets {several}; choose one with --sheet")
    chosen = (tables or sheets)[0]
    if len(sheets) > 1 or visible != names:
        notes.append(f"The sheet {chosen.name!r} was read; --sheet chooses another.")
    return chosen


def _text(cell: object, mark: str) -> str:
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else repr(cell).replace(".", mark)
    return str(cell).removesuffix(" 00:00:00") if isinstance(cell, datetime) else str(cell)


def _typed_in(row: Iterable[object]) -> list[str]:
    """Only cells of text show which decimal mark their author uses."""
    return [cell if isinstance(cell, str) else "" for cell in row]


def _prepared(path: Path) -> io.BytesIO:
    """The workbook, with stray cells moved closer, and the errors of formulas as text.

    calamine would keep all the empty cells in memory, and read such an error as a blank.
    """
    original, copy = path.read_bytes(), io.BytesIO()
    if not zipfile.is_zipfile(io.BytesIO(original)):
        return io.BytesIO(original)
    with zipfile.ZipFile(io.BytesIO(original)) as book:
        archives.check_size(sum(part.file_size for part in book.infolist()), len(original))
        changed = {}
        for name in filter(_WORKSHEET.search, book.namelist()):
            sheet = book.read(name)
            mended = _squeezed(sheet) if _may_be_sparse(sheet) else sheet
            if b' t="e"' in mended:
                mended = _FORMULA_ERROR.sub(rb'\1 t="str"', mended)
            if mended != sheet:
                changed[name] = mended
        if not changed:
            return io.BytesIO(original)
        with zipfile.ZipFile(copy, "w") as out:
            for name in book.namelist():
                out.writestr(name, changed.get(name) or book.read(name))
    return io.BytesIO(copy.getvalue())


def _may_be_sparse(sheet: bytes) -> bool:
    extent = _EXTENT.search(sheet[:4000])
    if len(sheet) < 1 << 20 or extent is None:  # a small sheet is quick to check in full
        return True
    return _column(extent[1]) * int(extent[2]) > max(_MOST_EMPTY, len(sheet))


def _squeezed(sheet: bytes) -> bytes:
    places = _PLACE.findall(sheet)
    rows = {int(row) for _, _, row in places}
    columns = {_column(letters) for letters in {letters for _, letters, _ in places}}
    allowed = max(_MOST_EMPTY, len(sheet))
    if max(rows, default=0) * max(columns, default=0) <= min(allowed, 100_000 + len(sheet)):
        return sheet
    down, across = _closer(rows), _closer(columns)
    if max(down.values()) * max(across.values()) > allowed:
        raise InputError(f"its cells lie scattered over more than {_MOST_EMPTY:,} empty ones")
    return _PLACE.sub(
        lambda at: b"%s%s%d" % (at[1], _letters(across[_column(at[2])]), down[int(at[3])]), sheet
    )


def _closer(places: set[int]) -> dict[int, int]:
    moved, last = {0: 0}, 0
    for place in sorted(places):
        moved[place], last = moved[last] + min(place - last, _GAP), place
    return moved


def _column(letters: bytes) -> int:
    """A is 1, and AA is 27."""
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))


def _letters(column: int) -> bytes:
    return _letters((column - 1) // 26) + bytes([65 + (column - 1) % 26]) if column else b""
