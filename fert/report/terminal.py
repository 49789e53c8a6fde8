"""Pages as terminal text."""

import io
import re
import shutil
import textwrap

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from fert.report.page import Grid, Page

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_GAP = 2


def render(page: Page, colour: bool = False) -> str:
    width = shutil.get_terminal_size((100, 0)).columns
    prose = min(width, 100)
    # A table of numbers wider than the screen runs over; it is never cut.
    console = Console(file=io.StringIO(), width=10_000, force_terminal=colour, highlight=False)
    with console.capture() as captured:
        console.print(_plain(textwrap.fill(page.title, prose), "bold"))
        for line in page.lead:
            console.print(_plain(textwrap.fill(line, prose, break_on_hyphens=False)))
        for grid in page.grids:
            console.print()
            if grid.caption:
                console.print(_plain(textwrap.fill(grid.caption, prose), "bold"))
            console.print(_table(grid, width))
        if page.notes:
            console.print(_plain("\nNotes", "bold"))
        for note in page.notes:
            lines = textwrap.wrap(note, prose - 2, break_on_hyphens=False)
            console.print(_plain("- " + "\n  ".join(lines)))
    return "\n".join(line.rstrip() for line in captured.get().splitlines()).strip("\n") + "\n"


def _plain(text: str, style: str = "") -> Text:
    """Users' text is never markup, and never an escape sequence."""
    return Text(_CONTROL.sub(" ", text), style)


def _table(grid: Grid, width: int) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for name, right, cells in zip(grid.header, grid.right, _widths(grid, width), strict=True):
        table.add_column(_plain(name), justify="right" if right else "left", width=cells)
    for row in grid.rows:
        table.add_row(*map(_plain, row))
    return table


def _widths(grid: Grid, width: int) -> list[int]:
    """Wrap the widest text first until the table fits, but never inside a word."""
    columns = list(zip(grid.header, *grid.rows, strict=True))
    widths = [max(1, *map(cell_len, column)) for column in columns]
    floors = [
        full if right else max(min(full, 16), *map(cell_len, " ".join(column).split() or [""]))
        for column, full, right in zip(columns, widths, grid.right, strict=True)
    ]
    for _ in range(sum(widths) + _GAP * (len(widths) - 1) - width):
        if wrappable := [i for i, floor in enumerate(floors) if widths[i] > floor]:
            widths[max(wrappable, key=widths.__getitem__)] -= 1
    return widths
