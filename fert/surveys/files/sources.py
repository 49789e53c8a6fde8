"""What reading any format has in common: the options, and a file that is open but not loaded."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import pandas as pd
from pydantic import Field

from fert.core.record import Record


class Reading(Record):
    """How to read a data file, where the file itself does not say."""

    missing: tuple[str | float, ...] = Field(
        (),
        description="Codes that mean a missing value: numbers, words, or the survey cfps, chns, "
        "pairfam, uas or soep. Use none to keep all codes without a warning",
    )
    join: tuple[str, ...] = Field(
        (), description="Add the columns of another file, as FILE:KEY, such as family.dta:fid"
    )
    rename: dict[str, str] = Field({}, description="Rename a column, as OLD=NEW; repeatable")
    text: tuple[str, ...] = Field((), description="Columns to keep as text, exactly as written")
    numbers: tuple[str, ...] = Field(
        (), description="Columns to read as numbers, even if they look like ids, lists or dates"
    )
    encoding: str | None = Field(
        None, description="The encoding of the text, such as gb18030 or cp1252"
    )
    delimiter: str | None = Field(
        None, description="The character between cells, or the word tab or space"
    )
    quotes: bool | None = Field(
        None, description="Whether quotation marks enclose cells, or are part of the text"
    )
    decimal: Literal[".", ","] | None = Field(None, description="The decimal mark")
    dates: Literal["dmy", "mdy", "ymd"] | None = Field(
        None, description="The order of day, month and year in dates such as 03/04/2015"
    )
    header: int | None = Field(None, ge=1, description="The line that has the column names")
    header_rows: int | None = Field(
        None, ge=1, le=20, description="How many rows the header has, counting that of the names"
    )
    footer_rows: int | None = Field(
        None, ge=0, description="How many rows at the end are totals or footnotes; 0 keeps all"
    )
    sheet: str | None = Field(
        None, description="The sheet of a workbook, or the file in a zip archive"
    )


LAYOUT = ("header", "header_rows", "footer_rows")
"""The options that say where the table is in a grid of cells."""


class Calendar(NamedTuple):
    """How a file counts time: in milliseconds, seconds, days, months or quarters since a day."""

    origin: str
    unit: Literal["ms", "s", "D", "M", "Q"]


@dataclass(frozen=True)
class Grid:
    """What a file of untyped cells offers for deciding how its numbers are written."""

    sample: Sequence[Sequence[str]]
    """The first rows of the table, with all their columns."""
    delimiter: str | None = None
    """None for a workbook."""
    marks: Mapping[int, str] = field(default_factory=dict)
    """The decimal mark of each column in which a workbook stores fractions."""


@dataclass(frozen=True)
class Source:
    names: Sequence[str]
    load: Callable[[Sequence[int]], pd.DataFrame]
    """Reads the columns at these positions, in that order."""
    takes: tuple[str, ...] = ()
    """The options of `Reading` that only some formats have, and this one does."""
    grid: Grid | None = None
    """Given if every cell arrives as text, indexed by its line in the file."""
    calendars: Mapping[int, Calendar] = field(default_factory=dict)
    labels: Mapping[int, str] = field(default_factory=dict)
    value_labels: Mapping[int, Mapping[float | str, str]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    """What was guessed or left out. `load` may add to it."""
