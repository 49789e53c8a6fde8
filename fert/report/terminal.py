"""Pages as terminal text."""

import io
import re
import shutil
import sys
import textwrap
import unicodedata
from collections.abc import Iterator, Sequence
from functools import partial

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from fert.report.page import Page

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_STAND_INS = {"─": "-", "−": "-", "≤": "<=", "≥": ">=", "≈": "~", "→": "->", "×": "x", "±": "+/-"}
_GAP = 2
_ENDLESS = 10_000  # the console never cuts a line, since the tables are fitted here


def render(page: Page, colour: bool = False) -> str:
    """Only characters that standard output can take; the others are spelt out."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    width = shutil.get_terminal_size((80, 0)).columns
    prose = min(width, 100)
    clean = partial(_printable, encoding=encoding)
    console = Console(
        file=io.StringIO(),
        width=_ENDLESS,
        height=_ENDLESS,  # without it, rich takes a dumb terminal to be 80 columns wide
        force_terminal=colour,
        force_jupyter=False,
        legacy_windows=False,
        highlight=False,
    )

    def paragraph(words: str, style: str = "", bullet: str = "") -> None:
        lines = textwrap.wrap(clean(words), prose - len(bullet), break_on_hyphens=False)
        console.print(Text(bullet + f"\n{' ' * len(bullet)}".join(lines), style))

    with console.capture() as captured:
        paragraph(page.title, "bold")
        for line in page.lead:
            paragraph(line)
        for grid in page.grids:
            console.print()
            if grid.caption:
                paragraph(grid.caption, "bold")
            columns = [
                list(map(clean, cells)) for cells in zip(grid.header, *grid.rows, strict=True)
            ]
            for index, block in enumerate(_blocks(columns, grid.right, width)):
                if index:
                    console.print()
                console.print(
                    _table([columns[i] for i in block], [grid.right[i] for i in block], width)
                )
        if page.notes:
            console.print()
            paragraph(page.notes_title, "bold")
        for note in page.notes:
            paragraph(note, bullet="- ")
    lines = (
        clean(line) if "─" in line and not colour else line for line in captured.get().splitlines()
    )
    return "\n".join(line.rstrip() for line in lines).strip("\n") + "\n"


def _printable(text: str, encoding: str) -> str:
    """Users' text is never an escape sequence."""
    return re.sub(r"[^\x00-\x7f]", lambda m: _spelt(m[0], encoding), _CONTROL.sub(" ", text))


def _spelt(character: str, encoding: str) -> str:
    if character.encode(encoding, "ignore"):
        return character
    name = unicodedata.name(character, "")
    if name.startswith("GREEK"):
        return name.split()[-1].lower()
    plain = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return (
        _STAND_INS.get(character) or plain or character.encode("ascii", "backslashreplace").decode()
    )


def _table(columns: Sequence[Sequence[str]], right: Sequence[bool], width: int) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for column, flush, cells in zip(columns, right, _widths(columns, right, width), strict=True):
        table.add_column(Text(column[0]), justify="right" if flush else "left", width=cells)
    for row in list(zip(*columns, strict=True))[1:]:
        table.add_row(*map(Text, row))
    return table


def _floor(column: Sequence[str], numeric: bool) -> int:
    """The least width: no word is broken, and no number leaves its line."""
    whole = column[1:] if numeric else ()
    longest = max(map(cell_len, [*whole, *" ".join(column).split(), " "]))
    return max(longest, min(max(map(cell_len, column)), 6 if numeric else 16))


def _widths(columns: Sequence[Sequence[str]], right: Sequence[bool], width: int) -> list[int]:
    """Wrap the headers of numbers, and then the widest text, until the table fits."""
    widths = [max(1, *map(cell_len, column)) for column in columns]
    floors = list(map(_floor, columns, right))
    for _ in range(sum(widths) + _GAP * (len(widths) - 1) - width):
        if wrappable := [i for i, floor in enumerate(floors) if widths[i] > floor]:
            widths[max(wrappable, key=lambda i: (right[i], widths[i]))] -= 1
    return widths


def _blocks(
    columns: Sequence[Sequence[str]], right: Sequence[bool], width: int
) -> Iterator[list[int]]:
    """A table of numbers that cannot fit goes on below, under its first column again."""
    floors = list(map(_floor, columns, right))
    block = [0] if columns else []
    for index in range(1, len(columns)):
        if (
            any(right)
            and len(block) > 1
            and sum(floors[i] + _GAP for i in block) + floors[index] > width
        ):
            yield block
            block = [0]
        block.append(index)
    yield block
