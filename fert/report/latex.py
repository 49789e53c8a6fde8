"""Tables and pages as LaTeX, in which a user's text stays text."""

from collections.abc import Sequence

from fert.report.page import Grid, Page

_ESCAPES = str.maketrans(
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {character: f"{{{character}}}" for character in "[]"}  # after \\ they would be an argument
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

    def line(cells: Sequence[str]) -> str:
        return " & ".join(cell.translate(_ESCAPES) for cell in cells) + r" \\"

    columns = "".join("r" if right else "l" for right in grid.right)
    lines = [
        *([rf"\par\medskip {grid.caption.translate(_ESCAPES)}\par"] if grid.caption else []),
        rf"\begin{{tabular}}{{{columns}}}",
        r"\toprule",
        line(grid.header),
        r"\midrule",
        *(line(row) if any(row) else r"\midrule" for row in grid.rows),
        r"\bottomrule",
        r"\end{tabular}",
    ]
    return "\n".join(lines) + "\n" + _small(notes)


def report(page: Page) -> str:
    """A page's text and tables, to `\\input` in a paper."""
    parts = [rf"\paragraph{{{(page.heading or page.title).translate(_ESCAPES)}}}" + "\n"]
    parts.append(" ".join(page.lead).translate(_ESCAPES) + r"\mbox{}\par\medskip" + "\n")
    parts += [table(grid) + "\\par\\medskip\n" for grid in (*page.grids, *page.appendix)]
    return "".join([*parts, _small(page.notes), _small(page.citations)])


def _small(notes: Sequence[str]) -> str:
    return (
        rf"\par{{\footnotesize {' '.join(notes).translate(_ESCAPES)}}}" + "\n" if any(notes) else ""
    )
