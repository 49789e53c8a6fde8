"""A view says what one kind of result holds. The forms that it then takes are made here."""

from __future__ import annotations

import json
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeAlias, TypeVar

from fert.core import export
from fert.core.errors import InputError
from fert.core.files import PathLike, as_output, write_text, writing
from fert.core.results.result import Result
from fert.report import latex, terminal
from fert.report.formats import as_report, as_result_folder
from fert.report.page import Page

if TYPE_CHECKING:  # `fert list` has a view too, and must load no numerics
    import pandas as pd
    from matplotlib.figure import Figure

    from fert.core.results.solution import Panel

Shown = TypeVar("Shown", bound=Result)
Chart: TypeAlias = "tuple[Sequence[Panel], Mapping[str, Mapping[str, pd.DataFrame]]]"
"""The panels to draw, and the sets of tables to draw them from, by label."""


@dataclass(frozen=True)
class View(ABC, Generic[Shown]):
    result: Shown

    stem: ClassVar[str] = "result"
    """The name of the saved JSON file."""

    @abstractmethod
    def page(self) -> Page:
        """For people."""

    @abstractmethod
    def content(self) -> Mapping[str, object]:
        """For JSON."""

    def files(self) -> Mapping[str, pd.DataFrame]:
        """The tables to save, by name."""
        return {self.stem: self.result.to_frame()}

    def chart(self) -> Chart:
        return (), {}

    def caption(self) -> str:
        """A line under the figure's title, for a caveat that must travel with it."""
        return ""

    def remarks(self) -> Sequence[str]:
        """What must still be said when only the main table is printed."""
        return self.page().notes

    def figure(self) -> Figure | None:
        """Override this for a figure that panels cannot describe."""
        panels, layers = self.chart()
        if not panels:
            return None
        from fert.report import figures

        page = self.page()
        return figures.draw(page.heading or page.title, self.caption(), panels, layers)

    def document(self) -> dict[str, Any]:
        return export.document(self.content())

    def text(self) -> str:
        return terminal.render(self.page())

    def html(self) -> str:
        from fert.report import html

        return html.fragment(self.page())

    def plot(self, file: PathLike | None = None) -> Figure:
        if (figure := self.figure()) is None:
            raise InputError("this result has no figure")
        if file is not None:
            from fert.report import figures

            figures.save(figure, file)
        return figure

    def save(self, folder: PathLike) -> None:
        path = as_result_folder(folder)
        texts = {f"{name}.csv": export.to_csv(table) for name, table in self.files().items()}
        texts[f"{self.stem}.json"] = export.to_json(self.content())
        targets = {as_output(path / name): text for name, text in texts.items()}
        stale = [as_output(path / name) for name in _saved_with(path / f"{self.stem}.json")]
        for target, text in targets.items():
            write_text(target, text)
        for target in set(stale) - targets.keys():
            target.unlink(missing_ok=True)
        if (figure := self.figure()) is not None:
            from fert.report import figures

            figures.save(figure, path / "figure.png")

    def report(self, file: PathLike, command: str = "") -> None:
        """In the format that the file's name promises, and otherwise as HTML."""
        ending = as_report(file).suffix.lower()
        if ending == ".docx":
            from fert.report import word

            with writing(file) as scratch:
                scratch.write_bytes(word.report(self.page(), self.figure(), command))
        elif ending == ".tex":
            write_text(file, latex.report(self.page()))
        elif ending == ".txt":
            write_text(file, self.text())
        else:
            from fert.report import html

            write_text(file, html.report(self.page(), self.figure(), command))


def _saved_with(file: Path) -> set[str]:
    """The tables that an earlier save left beside this JSON file."""
    try:
        tables = list(json.loads(file.read_bytes())["tables"])
    except (OSError, ValueError, KeyError, TypeError):
        return set()
    named = {
        f"{table}{ending}.csv" for table in tables for ending in ("", "_status_quo", "_baseline")
    }
    return named & {sibling.name for sibling in file.parent.iterdir()}
