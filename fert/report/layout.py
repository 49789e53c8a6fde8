"""Fitting a table to a width, which is counted in letters. No word or number is broken."""

from collections.abc import Iterator, Sequence

from rich.cells import cell_len

from fert.report.page import Grid

GAP = 2
"""The letters between two columns."""


def parts(grid: Grid, width: int, split: bool = True) -> Iterator[tuple[Grid, list[int]]]:
    """The table with its columns' widths. One that cannot fit goes on below, in further parts."""
    columns = list(zip(grid.header, *grid.rows, strict=True))
    blocks = _blocks(columns, grid.right, width) if split else [range(len(columns))]
    for index, block in enumerate(blocks):
        header, right = [grid.header[i] for i in block], [grid.right[i] for i in block]
        # An empty row stands for a rule, so a row that is empty only in this part is left out.
        kept = [row for row in grid.rows if any(row[i] for i in block) or not any(row)]
        rows = [[row[i] for i in block] for row in kept]
        part = Grid("" if index else grid.caption, header, rows, right)
        yield part, _widths([columns[i] for i in block], right, width)


def _floor(column: Sequence[str], numeric: bool) -> int:
    """The least width: no word is broken, and no number leaves its line."""
    whole = column[1:] if numeric else ()
    longest = max(map(cell_len, [*whole, *" ".join(column).split(), " "]))
    return max(longest, min(max(map(cell_len, column)), 6 if numeric else 16))


def _widths(columns: Sequence[Sequence[str]], right: Sequence[bool], width: int) -> list[int]:
    """Wrap the headers of numbers, and then the widest text, until the table fits."""
    widths = [max(1, *map(cell_len, column)) for column in columns]
    floors = list(map(_floor, columns, right))
    for _ in range(sum(widths) + GAP * (len(widths) - 1) - width):
        if wrappable := [i for i, floor in enumerate(floors) if widths[i] > floor]:
            widths[max(wrappable, key=lambda i: (right[i], widths[i]))] -= 1
    return widths


def _blocks(
    columns: Sequence[Sequence[str]], right: Sequence[bool], width: int
) -> Iterator[list[int]]:
    """The columns of each part. The first column stands in all of them."""
    floors = list(map(_floor, columns, right))
    block = [0] if columns else []
    for index in range(1, len(columns)):
        if len(block) > 1 and sum(floors[i] + GAP for i in block) + floors[index] > width:
            yield block
            block = [0]
        block.append(index)
    yield block
