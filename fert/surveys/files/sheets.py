"""Delimited text and Excel: grids of text with a header somewhere near the top."""

import bz2
import csv
import gzip
import io
import re
import zlib
from collections import Counter
from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from fert.core.errors import InputError, unknown
from fert.surveys.files import cells, encodings
from fert.surveys.files.sources import Reading, Source

_LOOK_AT = 300  # lines, to find the delimiter, the header and the decimal mark
_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " "}
_BINARY = (".dta", ".sav", ".sas7bdat", ".xpt", ".xls", ".xlsx", ".parquet")
Rows = Sequence[Sequence[str]]


def open_text(path: Path, options: Reading) -> Source:
    if path.name.lower().removesuffix(".gz").removesuffix(".bz2").endswith(_BINARY):
        raise InputError("only delimited text can be read compressed; unpack it")
    raw = _unpacked(path.read_bytes())
    text = encodings.decode(raw, options.encoding or encodings.detect(raw))
    if "\0" in text:
        raise InputError("it is not a text file")
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    delimiter = _DELIMITERS.get(options.delimiter or "", options.delimiter) or _delimiter(text)
    if len(delimiter) != 1 or not delimiter.isascii():
        raise InputError(f"the delimiter {delimiter!r} is not one plain character")
    if delimiter == " ":
        text = re.sub(r'("[^"]*")|(?m:^ +| +$)|( ) +', r"\1\2", text)
    elif f'{delimiter} "' in text:  # a space after the delimiter would hide the quotation mark
        text = re.sub(rf'("[^"]*")|({re.escape(delimiter)}) +(?=")', r"\1\2", text)
    rows = _head(text, delimiter)
    top = _header(rows, options)
    # A header may end in a delimiter that the rows lack, or the other way round.
    widths = Counter(len(row) for row in rows[top + 1 :] if "".join(row).strip())
    width = max(_filled(rows[top])[-1] + 1, widths.most_common(1)[0][0] if widths else 0)
    names = [*rows[top], *[""] * width][:width]
    if len(rows[top]) < width and any("".join(row[len(rows[top]) :]).strip() for row in rows[top:]):
        raise InputError(f"the header has {len(rows[top])} names, but the rows have {width} cells")
    sample = cells.tidy(pd.Series([cell for row in rows[top + 1 :] for cell in row], dtype="str"))
    decimal = cells.decimal_mark(sample.dropna())
    if decimal is None and delimiter == "," and not sample.str.contains(r"^[+-]?\d+,\d").any():
        decimal = "."
    return Source(
        names,
        lambda chosen: _load(text, delimiter, top, width, chosen),
        takes=("encoding", "delimiter", "decimal", "header"),
        as_text=True,
        decimal=decimal,
    )


def _unpacked(raw: bytes) -> bytes:
    try:
        if raw.startswith(b"\x1f\x8b"):
            return gzip.decompress(raw)
        return bz2.decompress(raw) if re.match(rb"BZh\d1AY&SY", raw) else raw
    except (EOFError, OSError, ValueError, zlib.error):
        raise InputError("the compressed file is cut short or damaged") from None


def _head(text: str, delimiter: str) -> Rows:
    try:
        lines = io.StringIO(text[:4_000_000])
        return list(islice(csv.reader(lines, delimiter=delimiter), _LOOK_AT))
    except csv.Error:
        raise InputError("a quotation mark near the top is never closed") from None


def _delimiter(text: str) -> str:
    """The one that splits the most lines alike. In a tie a comma is likelier a decimal mark."""
    if declared := re.match(r"sep=(.)\n", text):
        return declared[1]

    def agreement(delimiter: str) -> float:
        widths = [len(row) for row in _head(text, delimiter) if "".join(row).strip()]
        counts = Counter(width for width in widths if width > 1)
        return max(counts.values(), default=0) / max(len(widths), 1)

    best = max("\t;|,", key=agreement)
    return " " if agreement(best) < 0.3 and agreement(" ") > 0.3 else best


def _filled(row: Sequence[str]) -> list[int]:
    return [i for i, cell in enumerate(row) if cell.strip()]


def _header(rows: Rows, options: Reading) -> int:
    """The first row that is about as full as the data, and so is no title."""
    counts = [len(_filled(row)) for row in rows]
    if not any(counts):
        raise InputError("it is empty")
    if options.header is not None:
        if options.header > len(rows) or not counts[options.header - 1]:
            raise InputError(f"line {options.header} has no column names")
        return options.header - 1
    numbers = [sum(bool(re.fullmatch(r"\s*[+-]?[\d.,]+\s*", c)) for c in row) for row in rows]
    full = [i for i, count in enumerate(counts) if count > max(counts) / 2]
    # A title of several cells still has fewer than the names below it.
    fuller = next(i for i in full if counts[i] == max(counts))
    top = (
        fuller
        if not numbers[fuller] and any(numbers[fuller:]) and fuller <= full[0] + 3
        else full[0]
    )
    if numbers[top] == counts[top]:
        raise InputError(f"line {top + 1} has no column names; add them, or give --header LINE")
    return top


def _load(text: str, delimiter: str, top: int, width: int, chosen: Sequence[int]) -> pd.DataFrame:
    ragged: list[Any] = []

    def set_aside(row: Any) -> str:
        ragged.append(row)
        return "skip"

    names = [str(i) for i in range(width)]
    stream = io.StringIO(text)
    next(islice(csv.reader(stream, delimiter=delimiter), top, None))
    body = stream.read()
    if not body.strip():
        raise InputError("it has column names but no rows")
    blank = rf"(?m)^[ \t{re.escape(delimiter)}]*$"
    try:
        table = pa.csv.read_csv(
            pa.py_buffer(body.encode()),
            pa.csv.ReadOptions(column_names=names, use_threads=False, block_size=1 << 24),
            pa.csv.ParseOptions(
                delimiter=delimiter,
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            pa.csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()),
                include_columns=[names[i] for i in chosen],
            ),
        )
    except pa.ArrowInvalid:
        _check_quotes(body, delimiter, top)
        raise InputError("a quotation mark is never closed") from None
    records = np.arange(1, len(table) + len(ragged) + 1)
    if len(records) < body.count("\n") + (not body.endswith("\n")):
        _check_quotes(body, delimiter, top)
    for row in ragged:
        if not re.fullmatch(blank, row.text):
            raise InputError(
                f"line {top + 1 + row.number} ({row.text[:40]!r}) has {row.actual_columns} cells "
                f"and not {width}; the file is cut short, or the line is no row of data"
            )
    frame = table.to_pandas().set_axis(np.setdiff1d(records, [row.number for row in ragged]))
    if (frame.apply(lambda column: column.str.strip() == "").all(axis=1)).any():
        # Only the whole line tells an empty row from one that lacks just these columns.
        rows = csv.reader(io.StringIO(body), delimiter=delimiter)
        empty = [i for i, row in enumerate(rows, 1) if not "".join(row).strip()]
        frame = frame.drop(empty, errors="ignore")
    return frame.set_axis(frame.index + top + 1)


def _check_quotes(body: str, delimiter: str, top: int) -> None:
    """A cell may span lines, but a stray quotation mark would swallow the rows below it."""
    rows, read = csv.reader(io.StringIO(body), delimiter=delimiter, strict=True), 0
    try:
        for _ in rows:
            read = rows.line_num
    except csv.Error:
        raise InputError(f"a quotation mark in line {top + read + 2} is never closed") from None


def open_workbook(path: Path, options: Reading) -> Source:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_path(path)
        if options.sheet is not None and options.sheet not in book.sheet_names:
            raise unknown("sheet", options.sheet, book.sheet_names)
        titles = [options.sheet] if options.sheet else book.sheet_names
        sheets = [sheet for sheet in map(book.get_sheet_by_name, titles) if sheet.height]
    except CalamineError as error:
        raise InputError(f"the workbook is cut short or damaged ({error})") from None
    if not sheets:
        raise InputError("it is empty")
    if len(tables := [sheet for sheet in sheets if sheet.width > 1 and sheet.height > 1]) > 1:
        several = ", ".join(repr(sheet.name) for sheet in tables)
        raise InputError(f"it has the sheets {several}; choose one with --sheet")
    grid = (tables or sheets)[0].to_python(skip_empty_area=False)
    decimal = options.decimal or "."
    rows = [[_cell_text(cell, decimal) for cell in row] for row in grid]
    top = _header(rows[:_LOOK_AT], options)
    body = {line: row for line, row in enumerate(rows[top + 1 :], top + 2) if _filled(row)}
    if not body:
        raise InputError("it has column names but no rows")

    def load(chosen: Sequence[int]) -> pd.DataFrame:
        return pd.DataFrame([[row[i] for i in chosen] for row in body.values()], list(body))

    return Source(rows[top], load, ("sheet", "decimal", "header"), as_text=True, decimal=decimal)


def _cell_text(cell: Any, decimal: str) -> str:
    """A stored number is written so that its mark cannot be mistaken."""
    if isinstance(cell, float) and not cell.is_integer():
        return f"{cell!r}{'' if 'e' in repr(cell) else '0000'}".replace(".", decimal)
    return str(int(cell) if isinstance(cell, float) else cell)
