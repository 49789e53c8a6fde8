"""Tables as LaTeX, in which a user's text stays text."""

from collections.abc import Sequence

from fert.report.page import Grid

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


def table(grid: Grid, notes: Sequence[str]) -> str:
    def line(cells: Sequence[str]) -> str:
        return " & ".join(cell.translate(_ESCAPES) for cell in cells) + r" \\"

    columns = "".join("r" if right else "l" for right in grid.right)
    lines = [
        rf"\begin{{tabular}}{{{columns}}}",
        r"\toprule",
        line(grid.header),
        r"\midrule",
        *map(line, grid.rows),
        r"\bottomrule",
        r"\end{tabular}",
        rf"\par{{\footnotesize {' '.join(notes).translate(_ESCAPES)}}}",
    ]
    return "\n".join(lines) + "\n"
