"""Tables and pages as LaTeX, in which a user's text stays text."""

import re
import textwrap
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import replace

from fert.report import layout
from fert.report.page import Grid, Page

_LETTERS, _LINES = 70, 44  # of small type, on a page of the class article
_SIGNS = {"−": "-", "≤": r"\le", "≥": r"\ge", "≈": r"\approx", "∞": r"\infty"} | {
    letter: "\\" + unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
    for letter in "αβγδεζηθικλμνξπρστυφχψω"
}
_ESCAPES = str.maketrans(
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {character: f"{{{character}}}" for character in "[]"}  # after \\ they would be an argument
    | {sign: f"${name}$" for sign, name in _SIGNS.items()}  # which pdfLaTeX lacks in text
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "*": "{*}",
        "\n": " ",
    }
)


def table(grid: Grid, notes: Sequence[str] = ()) -> str:
    """For the package booktabs. An empty row becomes a rule."""
    columns = "".join("r" if right else "l" for right in grid.right)
    return _tabular(grid, columns, list(map(_text, grid.header))) + _small(notes)


def report(page: Page) -> str:
    """A page's text and tables, to `\\input` in a paper."""
    parts = [rf"\paragraph{{{_text(page.heading or page.title)}}}" + "\n"]
    parts.append(_text(" ".join(page.lead)) + r"\mbox{}\par\medskip" + "\n")
    parts += [
        f"{{\\footnotesize\n{part}\\par}}\\medskip\n"
        for grid in (*page.grids, *page.appendix)
        for part in _fitted(grid)
    ]
    return "".join([*parts, _small(page.notes), _small(page.citations)])


def _fitted(grid: Grid) -> Iterator[str]:
    """In parts that fit a page, since LaTeX lets the rest of a table run off the paper."""
    for part, widths in layout.parts(grid, _LETTERS):
        columns, header = "", []
        for name, right, width in zip(part.header, part.right, widths, strict=True):
            columns += "r" if right else f"p{{{0.53 * width:.1f}em}}"
            lines = r" \\ ".join(map(_text, textwrap.wrap(name, width)))
            header.append(rf"\shortstack[r]{{{lines}}}" if right and name[width:] else _text(name))
        for index, rows in enumerate(_pages(part.rows, widths)):
            caption = "" if index else part.caption
            yield _tabular(replace(part, caption=caption, rows=rows), columns, header)


def _pages(rows: Sequence[Sequence[str]], widths: Sequence[int]) -> list[list[Sequence[str]]]:
    """A row without a name, such as that of the errors, stays with the one above it."""
    pages: list[list[Sequence[str]]] = [[]]
    lines = 0
    for row in rows:
        if lines >= _LINES and row[0]:
            pages.append([])
            lines = 0
        pages[-1].append(row)
        lines += max(map(len, map(textwrap.wrap, row, widths)))
    return pages


def _tabular(grid: Grid, columns: str, header: Sequence[str]) -> str:
    rows = (" & ".join(map(_cell, row)) + r" \\" if any(row) else r"\midrule" for row in grid.rows)
    lines = [
        *([rf"\par\medskip\noindent {_text(grid.caption)}\par\nopagebreak"] * bool(grid.caption)),
        rf"\noindent\begin{{tabular}}{{{columns}}}",
        r"\toprule",
        " & ".join(header) + r" \\",
        r"\midrule",
        *rows,
        r"\bottomrule",
        r"\end{tabular}",
    ]
    return "\n".join(lines) + "\n"


def _text(text: str) -> str:
    """Two hyphens, as in the name of an option, would become a dash."""
    return re.sub("-(?=-)", "-{}", text.translate(_ESCAPES))


def _cell(text: str) -> str:
    return _text(re.sub(r"^-(?=\d)", "−", text))


def _small(notes: Sequence[str]) -> str:
    text = _text(" ".join(notes))
    return rf"\par\noindent{{\footnotesize {text}\par}}" + "\n" if any(notes) else ""
