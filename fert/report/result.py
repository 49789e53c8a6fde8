"""What every result can do: print, display, plot, save and report itself."""

from __future__ import annotations

import json
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from fert.core.files import PathLike, as_folder, as_output, write_text
from fert.report import export, terminal
from fert.report.page import Page

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from fert.core.results import Panel


class Result(ABC):
    """Subclasses say what they hold; the forms that it takes are made here."""

    _stem: ClassVar[str] = "result"

    @abstractmethod
    def _page(self) -> Page:
        """For people."""

    @abstractmethod
    def _content(self) -> Mapping[str, Any]:
        """For JSON."""

    @abstractmethod
    def to_frame(self) -> pd.DataFrame:
        """The main table, which `--format csv` prints."""

    def _files(self) -> Mapping[str, pd.DataFrame]:
        """The tables to save, by name."""
        return {self._stem: self.to_frame()}

    def _chart(self) -> tuple[Sequence[Panel], Mapping[str, Mapping[str, pd.DataFrame]]]:
        """The panels to draw, and the sets of tables to draw them from."""
        return (), {}

    def _caption(self) -> str:
        """A line under the figure's title, for a caveat that must travel with it."""
        return ""

    def _remarks(self) -> Sequence[str]:
        """What must still be said when only the main table is printed."""
        return self._page().notes

    def to_dict(self) -> dict[str, Any]:
        """What `--format json` prints."""
        return export.document(self._content())

    def plot(self, file: PathLike | None = None) -> Figure:
        """The result's figure, also written to `file` (.png, .svg or .pdf) if one is given."""
        from fert.report import figures

        figure = figures.draw(self._page().title, self._caption(), *self._chart())
        if file is not None:
            figures.save(figure, file)
        return figure

    def save(self, folder: PathLike) -> None:
        """Write the JSON, each table as CSV, and the figure, in place of an earlier save's."""
        path = as_folder(folder)
        texts = {f"{name}.csv": export.to_csv(table) for name, table in self._files().items()}
        texts[f"{self._stem}.json"] = export.to_json(self._content())
        targets = {as_output(path / name): text for name, text in texts.items()}
        stale = [as_output(path / name) for name in _saved_with(path / f"{self._stem}.json")]
        for target, text in targets.items():
            write_text(target, text)
        for target in set(stale) - targets.keys():
            target.unlink(missing_ok=True)
        if self._chart()[0]:
            self.plot(path / "figure.png")

    def report(self, file: PathLike, command: str = "") -> None:
        """Write one self-contained HTML page; `command` is how to make it again."""
        from fert.report import html

        figure = self.plot() if self._chart()[0] else None
        write_text(file, html.report(self._page(), figure, command))

    def __repr__(self) -> str:
        return terminal.render(self._page())

    def _repr_html_(self) -> str:
        from fert.report import html

        return html.fragment(self._page())


def _saved_with(file: Path) -> set[str]:
    """The tables that an earlier save left beside this JSON file."""
    try:
        tables = list(json.loads(file.read_bytes())["tables"])
    except (OSError, ValueError, KeyError, TypeError):
        return set()
    named = {f"{table}{ending}.csv" for table in tables for ending in ("", "_status_quo")}
    return named & {sibling.name for sibling in file.parent.iterdir()}
