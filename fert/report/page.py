"""A result as a reader sees it, before any choice of terminal, HTML or LaTeX."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING

from fert.core.words import numbers, text

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Grid:
    """A table of finished text."""

    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    numeric: Sequence[bool] = ()
    """For each column, whether it is set flush right; left out, none is."""

    @classmethod
    def of(cls, frame: "pd.DataFrame", caption: str = "") -> "Grid":
        """From a DataFrame, with the numbers of each column rounded alike where they can be."""
        columns = [
            frame.iloc[:, i].astype(object).where(frame.iloc[:, i].notna(), None).tolist()
            for i in range(frame.shape[1])
        ]
        numeric = [all(_is_number(v) for v in column if v is not None) for column in columns]
        cells = [numbers(c) if n else map(text, c) for c, n in zip(columns, numeric, strict=True)]
        for i in (i for i, name in enumerate(frame) if name in ("p_value", "p_bootstrap")):
            cells[i] = ["" if p is None else f"{p:.4f}" for p in columns[i]]
        return cls(caption, list(map(str, frame.columns)), list(zip(*cells, strict=True)), numeric)

    @classmethod
    def of_cells(cls, rows: Sequence[Mapping[str, str]], caption: str = "") -> "Grid":
        """From rows of a label and finished numbers, by column. An empty column is left out."""
        names = dict.fromkeys(name for row in rows for name in row)
        header = [name for name in names if any(row.get(name) for row in rows)]
        cells = [[row.get(name, "") for name in header] for row in rows]
        return cls(caption, header, cells, [index > 0 for index in range(len(header))])

    @property
    def right(self) -> Sequence[bool]:
        return self.numeric or [False] * len(self.header)


@dataclass(frozen=True)
class Page:
    title: str
    lead: Sequence[str] = ()
    """The answer, in sentences."""
    grids: Sequence[Grid] = ()
    notes: Sequence[str] = ()
    appendix: Sequence[Grid] = ()
    """Tables for a report that would crowd the screen."""
    citations: Sequence[str] = ()
    notes_title: str = "Notes"
    heading: str = ""
    """The title in words, for a figure or a report, where the screen's has names to type."""


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)
