"""Delimited text, read block by block, so that only the chosen columns take memory.

pyarrow reads each block that has one full row in each line. Python's slower `csv` reads the rest:
those with a cell of several lines, a short row or an error, and the last, which has the footer.
"""

import csv
import re
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from fert.core.errors import InputError
from fert.core.progress import progress
from fert.core.words import some
from fert.surveys.files import cells, footers, layout
from fert.surveys.files.layout import LOOK_AT, Row, Table
from fert.surveys.files.lines import BLOCK, Block, Cursor, Text
from fert.surveys.files.sources import LAYOUT, Grid, Reading, Source

_SPELT = {"tab": "\t", "\\t": "\t", "space": " "}
_NAMES = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_PROMISED = {".csv": ",", ".tsv": "\t", ".tab": "\t"}
_THREADS = 2
_FEW_BLOCKS = 50  # are read too quickly to show progress
_MOST_CELLS = 200_000  # that are looked at to find the table
Parsed: TypeAlias = tuple[pa.Table, np.ndarray] | None


def open_text(path: Path, options: Reading) -> Source:
    text = Text(path, options.encoding)
    notes = text.notes
    start = b"".join(block for block, _ in islice(text.blocks(), 2)).decode()
    lines = start.split("\n", LOOK_AT)[:LOOK_AT]
    delimiter = _SPELT.get(options.delimiter or "", options.delimiter)
    if delimiter is None:
        promised = _PROMISED.get(path.suffix.lower())
        delimiter = _delimiter(lines, promised)
        if delimiter != promised and delimiter in start:
            notes.append(f"Cells were split at {_NAMES.get(delimiter, repr(delimiter))}.")
    if len(delimiter) != 1 or not delimiter.isascii() or delimiter in '"\r\n\0':
        raise InputError(f"the delimiter {delimiter!r} is not one plain character")
    table = layout.find_table(
        _head(Cursor(text.blocks(), delimiter, options.quotes), options), options
    )
    table = _widened(table, lines, delimiter)
    notes += table.notes

    def load(chosen: Sequence[int]) -> pd.DataFrame:
        pieces = _pieces(text, delimiter, table, chosen, options)
        if (blocks := path.stat().st_size // BLOCK + 2) > _FEW_BLOCKS:
            pieces = progress(pieces, "blocks of the file", blocks)
        whole = pa.concat_tables(pieces)
        frame = whole.to_pandas(types_mapper={pa.large_string(): cells.TEXT}.get)
        return frame.set_index("line")

    return Source(
        table.names,
        load,
        takes=("encoding", "delimiter", "quotes", "decimal", *LAYOUT),
        grid=Grid([row.cells for row in table.body], delimiter),
        labels=table.labels,
        notes=notes,
    )


def _delimiter(lines: Sequence[str], promised: str | None) -> str:
    """The one that splits the most lines alike. In a tie a comma is likelier a decimal mark."""
    if declared := re.match(r"sep=(.)", lines[0]):
        return declared[1]
    sample = [f"{line.strip(' ')}\n" for line in lines if line.strip()]
    sample = sample[: max(10, _MOST_CELLS * 5 * len(sample) // (sum(map(len, sample)) + 1))]

    def agreement(delimiter: str) -> float:
        try:
            rows = list(csv.reader(sample, delimiter=delimiter, skipinitialspace=True))
        except csv.Error:  # a cell of more than 128 kB
            rows = [line.split(delimiter) for line in sample]
        counts = Counter(len(row) for row in rows if len(row) > 1)
        return max(counts.values(), default=0) / max(len(rows), 1)

    scores = {delimiter: agreement(delimiter) for delimiter in _NAMES}
    if promised == "\t" and scores["\t"] > 0.5:
        return "\t"
    best = max("\t;|,", key=scores.__getitem__)
    words = " ".join(sample).split()  # a lone column of names has spaces too
    if scores[best] < 0.3 < scores[" "] and (" " in sample[0] or any(map(cells.is_number, words))):
        return " "
    return best if scores[best] else promised or ","


def _head(cursor: Cursor, options: Reading) -> list[Row]:
    rows: list[Row] = []
    size = 0
    while not cursor.at_end:
        for row in cursor.rows(cursor.block()):
            if row.line == 1 and row.at(0).startswith("sep="):
                continue
            rows.append(row)
            size += len(row.cells)
            enough = len(rows) >= LOOK_AT or (len(rows) > 10 and size > _MOST_CELLS)
            if enough and row.line > (options.header or 0) + 10:
                return rows
    return rows


def _widened(table: Table, lines: Sequence[str], delimiter: str) -> Table:
    """A name for each cell. The rows may end in a delimiter, or start with R's name for a row."""
    named, width = len(table.names), layout.usual_width(table.body)
    rows = [row for row in table.body if len(row.cells) == width]
    if table.header_width >= width or not any(row.filled[-1] >= table.header_width for row in rows):
        return replace(table, names=table.names + [""] * (width - named))
    firsts = [row.at(0) for row in rows]
    quoted = "".join(lines[rows[0].line - 1 : rows[0].line]).lstrip().startswith('"')
    counted = firsts == [str(i + 1) for i in range(len(rows))]
    plain = delimiter in " \t" and (counted or not any(map(cells.is_number, firsts)))
    if named + 1 != width or len(set(firsts)) < len(rows) or not (quoted or plain):
        raise InputError(f"the header has {named} names, but the rows have {width} cells")
    note = "The header has no name for the first column, which was read as the row names of R."
    return replace(table, names=["", *table.names], notes=[*table.notes, note])


def _pieces(
    text: Text, delimiter: str, table: Table, chosen: Sequence[int], options: Reading
) -> Iterator[pa.Table]:
    """The chosen columns of each block, with the line that each row starts in."""
    width, first = len(table.names), table.body[0].line
    parse = partial(_regular, delimiter, options.quotes, width, chosen)
    with ThreadPoolExecutor(_THREADS) as pool:
        blocks = _Ahead(_from_line(text.blocks(), first), partial(pool.submit, parse))
        cursor = Cursor(iter(blocks), delimiter, options.quotes, first)
        while not cursor.at_end:
            block = cursor.block()
            if not cursor.at_end and (found := blocks.parsed.result()):
                piece, blank = found
                piece = piece.append_column("line", pa.array(np.arange(len(piece)) + cursor.line))
                cursor.line += len(piece)
                yield piece.filter(~blank) if blank.any() else piece
                continue
            rows = list(cursor.rows(block))
            if cursor.at_end:
                end, remarks = footers.without_footer(rows, table, options)
                rows = rows[:end]
                text.notes.extend(remarks)
            yield _from_rows(rows, width, chosen)
    if places := some([str(line) for line in cursor.stray_quotes]):
        text.notes.append(f"Quotation marks were read as part of the text in line {places}.")


def _from_line(blocks: Iterator[Block], line: int) -> Iterator[Block]:
    for content, last in blocks:
        *above, rest = content.split(b"\n", line - 1)
        line -= len(above)
        yield Block(rest, last)


@dataclass
class _Ahead:
    """Hands out blocks, while other threads already parse the next ones."""

    blocks: Iterator[Block]
    start: Callable[[bytes], Future[Parsed]]
    parsed: Future[Parsed] = field(init=False)
    """Of the block that was handed out last."""

    def __iter__(self) -> Iterator[Block]:
        waiting: deque[tuple[Block, Future[Parsed]]] = deque()
        for block in self.blocks:
            waiting.append((block, self.start(b"" if block.last else block.content)))
            while len(waiting) > (0 if block.last else _THREADS):
                ready, self.parsed = waiting.popleft()
                yield ready


def _regular(
    delimiter: str, quotes: bool | None, width: int, chosen: Sequence[int], block: bytes
) -> Parsed:
    """The chosen columns, and which rows are blank. None unless each line is one full row."""
    quoted = quotes is not False and b'"' in block
    if (
        not block
        or delimiter == " "
        or (quoted and b' "' in block and _has_padded_quote(block, delimiter))
    ):
        return None
    names = [str(i) for i in range(width)]
    wanted = [names[i] for i in chosen]

    # pyarrow's own threads can deadlock on a malformed block in memory that Python owns.
    copy = pa.BufferOutputStream()
    copy.write(block)
    if quoted:  # a further row shows whether the block ends inside a quotation
        copy.write(f"{delimiter * (width - 1)}\n".encode())
    content = copy.getvalue()

    def parse(columns: Sequence[str]) -> pa.Table:
        return pa.csv.read_csv(
            content,
            pa.csv.ReadOptions(column_names=names, use_threads=False, block_size=len(content) + 1),
            pa.csv.ParseOptions(
                delimiter=delimiter,
                quote_char='"' if quoted else False,
                newlines_in_values=quoted,
                ignore_empty_lines=False,
            ),
            pa.csv.ConvertOptions(
                column_types=dict.fromkeys(columns, pa.large_string()),
                include_columns=columns,
                check_utf8=False,
            ),
        )

    try:
        piece = parse(list(dict.fromkeys([*wanted, names[0]])))
    except pa.ArrowInvalid:
        return None
    if quoted:
        piece = piece[:-1]
        if len(piece) != np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")):
            return None
    if (blank := _blank(piece)).any():  # only the whole line tells that from a few empty cells
        blank = _blank(parse(names))[: len(piece)]
    return piece.select(wanted), blank


def _has_padded_quote(block: bytes, delimiter: str) -> bool:
    """pyarrow takes a quotation mark after a space for text."""
    return re.search(rf'[{re.escape(delimiter)}\n] +"'.encode(), b"\n" + block) is not None


def _blank(piece: pa.Table) -> np.ndarray:
    blank = np.ones(len(piece), bool)
    for column in piece.columns:
        if blank.any():
            blank &= pc.binary_length(pc.utf8_trim_whitespace(column)).to_numpy() == 0
    return blank


def _from_rows(rows: Sequence[Row], width: int, chosen: Sequence[int]) -> pa.Table:
    for row in rows:
        if len(row.cells) < width or (len(row.cells) > width and row.filled[-1] >= width):
            raise InputError(
                f"{row} has {len(row.cells)} cells and not {width}; the file is cut short, or "
                "the line is not a row of data"
            )
    columns = {str(i): pa.array([row.cells[i] for row in rows], pa.large_string()) for i in chosen}
    return pa.table(columns | {"line": pa.array([row.line for row in rows], pa.int64())})
