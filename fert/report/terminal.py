"""Pages as terminal text."""

import re
import shutil
import sys
import textwrap
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from rich.cells import cell_len

from fert.report.layout import GAP, parts
from fert.report.page import Page

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_STAND_INS = {"─": "-", "−": "-", "≤": "<=", "≥": ">=", "≈": "~", "→": "->", "×": "x", "±": "+/-"}


def render(page: Page, colour: bool = False) -> str:
    """Only characters that standard output can take; the others are spelt out."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    width = shutil.get_terminal_size((80, 0)).columns
    clean = partial(_printable, encoding=encoding)

    def prose(words: str, bullet: str = "") -> list[str]:
        lines = textwrap.wrap(clean(words), min(width, 100) - len(bullet), break_on_hyphens=False)
        return [(" " * len(bullet) if i else bullet) + line for i, line in enumerate(lines)]

    def bold(lines: list[str]) -> list[str]:
        return [f"\x1b[1m{line}\x1b[0m" for line in lines] if colour else lines

    lines = [*bold(prose(page.title)), *(line for each in page.lead for line in prose(each))]
    for grid in page.grids:
        lines += ["", *bold(prose(grid.caption))]
        header, *rows = (list(map(clean, cells)) for cells in (grid.header, *grid.rows))
        printable = replace(grid, header=header, rows=rows)
        for index, (part, widths) in enumerate(parts(printable, width, split=any(grid.right))):
            lines += [""] if index else []
            lines += bold(_row(part.header, widths, part.right, sink=True))
            lines.append(clean("─" * (sum(widths) + GAP * (len(widths) - 1))))
            lines += [line for row in part.rows for line in _row(row, widths, part.right)]
    if page.notes:
        lines += ["", *bold(prose(page.notes_title))]
        lines += [line for note in page.notes for line in prose(note, "- ")]
    return "\n".join(lines).strip("\n") + "\n"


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


def _row(
    cells: Sequence[str], widths: Sequence[int], right: Sequence[bool], sink: bool = False
) -> list[str]:
    """The lines of one row. A header's cells sink to its last line."""
    wrapped = list(map(_wrap, cells, widths))
    height = max(map(len, wrapped), default=0)
    columns = []
    for lines, width, flush in zip(wrapped, widths, right, strict=True):
        blank = [""] * (height - len(lines))
        filled = [
            (line, " " * (width - cell_len(line)))
            for line in (blank + lines if sink else lines + blank)
        ]
        columns.append([space + line if flush else line + space for line, space in filled])
    return [(" " * GAP).join(line).rstrip() for line in zip(*columns, strict=True)]


def _wrap(cell: str, width: int) -> list[str]:
    """Between words, and by the width on the screen, which is two for a Chinese character."""
    lines: list[str] = []
    for paragraph in cell.split("\n"):
        lines.append("")
        for word in re.findall(r" *[^ ]+", paragraph):
            if lines[-1] and cell_len(lines[-1] + word) > width:
                lines.append(word.lstrip())
            else:
                lines[-1] += word
    return lines
