"""What every result can do. The work is done by its view, which loads when it is first needed."""

from __future__ import annotations

from abc import ABC, abstractmethod
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, ClassVar

from fert.core.files import PathLike

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class Result(ABC):
    """A subclass is a frozen dataclass of numbers, with the arithmetic on them."""

    shown_by: ClassVar[str]
    """The result's `View`, as `module:class`."""

    @abstractmethod
    def to_frame(self) -> pd.DataFrame:
        """The main table, which `--format csv` prints."""

    def to_dict(self) -> dict[str, Any]:
        """What `--format json` prints."""
        return view_of(self).document()

    def plot(self, file: PathLike | None = None) -> Figure:
        """The result's figure, also written to `file` (.png, .svg or .pdf) if one is given."""
        return view_of(self).plot(file)

    def save(self, folder: PathLike) -> None:
        """Write the JSON, each table as CSV, and the figure, in place of an earlier save's."""
        view_of(self).save(folder)

    def report(self, file: PathLike, command: str = "") -> None:
        """Write a report (.html, .docx, .tex or .txt); `command` is how to make it again."""
        view_of(self).report(file, command)

    def __repr__(self) -> str:
        return view_of(self).text()

    def _repr_html_(self) -> str:
        return view_of(self).html()


def view_of(result: Result) -> Any:
    return resolve_name(result.shown_by)(result)
