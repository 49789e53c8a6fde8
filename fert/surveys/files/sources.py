"""What reading any format has in common: the options, and a file that is open but not loaded."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd
from pydantic import Field

from fert.core.record import Record


class Reading(Record):
    """How to read a data file, where the file itself does not say."""

    missing: tuple[str | float, ...] = Field(
        (), description="Missing-value codes: cfps, chns, pairfam, uas, soep, none, or a list"
    )
    rename: dict[str, str] = Field({}, description="Rename a column, as OLD=NEW; repeatable")
    text: tuple[str, ...] = Field((), description="Columns to keep as text")
    encoding: str | None = Field(None, description="Such as gb18030 or cp1252")
    delimiter: str | None = Field(None, description="One character, or tab or space")
    decimal: Literal[".", ","] | None = Field(None, description="The decimal mark")
    header: int | None = Field(None, ge=1, description="The line that has the column names")
    sheet: str | None = Field(None, description="The sheet of a workbook")


@dataclass(frozen=True)
class Source:
    names: Sequence[str]
    load: Callable[[Sequence[int]], pd.DataFrame]
    """Reads the columns at these positions, in that order."""
    takes: tuple[str, ...] = ()
    """The options of `Reading` that only some formats have, and this one does."""
    as_text: bool = False
    """Whether every cell arrives as text, indexed by its line in the file."""
    decimal: str | None = None
    labels: Mapping[int, str] = field(default_factory=dict)
    value_labels: Mapping[int, Mapping[Any, str]] = field(default_factory=dict)
