"""A replication on a page, and published against computed in a figure."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

import pandas as pd

from fert.core.registry import registry
from fert.core.results.replication import Replication
from fert.core.words import number, text
from fert.report.page import Grid, Page
from fert.report.views.view import View

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_SCORE = {
    "within_rounding": "exact",
    "within_tolerance": "close",
    "missed": "missed",
    "fitted": "fitted",
    "repeat": "repeats",
    "needs_data": "need data",
}
_LEGEND = (
    "An exact figure is within the paper's rounding. A close one is within a wider tolerance (±) "
    "that we chose. A fitted one was used to choose an input that the paper omits, and a repeat "
    "follows from other figures, so neither is a test. The status `differs` marks a gap with a "
    "known size, and FAIL any other gap."
)
_POINTS = {  # by verdict: the label, the marker and the colour
    "repeat": ("Repeat of other figures", ".", "#b0b0b0"),
    "fitted": ("Fitted", "s", "#8c8c8c"),
    "within_tolerance": ("Within a wider tolerance", "^", "#2e8b8b"),
    "within_rounding": ("Within the printed rounding", "o", "#14467c"),
    "missed": ("Missed", "x", "#d9730d"),
}


class ReplicationView(View[Replication]):
    stem = "replication"

    def content(self) -> Mapping[str, object]:
        result = self.result
        return {
            "score": result.score,
            "counts": result.totals,
            "figures": result.figures,
            "notes": list(result.notes),
        }

    def remarks(self) -> Sequence[str]:
        return self.result.notes

    def page(self) -> Page:
        figures, score = self.result.figures, self.result.score
        total = score.drop(columns="model").sum()
        lead = [
            f"{total.within_rounding} are within the printed rounding, {total.within_tolerance} "
            f"are within a wider tolerance, and {total.missed} are missed.",
            f"Of the other figures, {total.fitted} are fitted, {total['repeat']} are repeats, and "
            f"{total.needs_data} need data that the paper does not print.",
        ]
        if failed := self.result.totals["FAIL"]:
            lead.insert(0, f"FAIL: {failed} of the {len(figures)} figures have an unexplained gap.")
        remarks = pd.unique(figures[["reason", "follows"]].to_numpy().ravel())
        marks = {remark: f"[{index}]" for index, remark in enumerate(filter(None, remarks), 1)}
        grids = [Grid.of(score.drop(columns="independent").rename(columns=_SCORE))]
        grids += [_grid(str(model), rows, marks) for model, rows in figures.groupby("model")]
        return Page(
            f"{total.independent} of {len(figures)} published figures are independent tests",
            lead,
            grids,
            [
                _LEGEND,
                *self.result.notes,
                *(f"{mark} {remark}" for remark, mark in marks.items()),
                *_commands(figures),
            ],
            citations=[registry().models[model].citation for model in figures.model.unique()],
        )

    def figure(self) -> Figure | None:
        from fert.report import figures

        both = self.result.figures.dropna(subset=["published", "computed"])
        if both.empty:
            return None
        models = both.groupby("model")
        caption = "A point on the line is reproduced. The scales are logarithmic away from zero."
        title = "Published figures against computed ones"
        with figures.canvas(title, caption, models.ngroups, height=4.2) as (figure, axes):
            for ax, (model, rows) in zip(axes, models, strict=True):
                _scatter(ax, rows)
                figures.name_axes(
                    ax, registry().models[str(model)].label or str(model), "Published", "Computed"
                )
            figures.legends(figure, axes, one=True)
        return figure


def _grid(model: str, figures: pd.DataFrame, marks: Mapping[str, str]) -> Grid:
    rows = []
    for row in figures.astype(object).where(figures.notna(), None).to_dict("records"):
        status = row["status"]
        if status in ("match", "fitted"):
            status = "repeat" if row["follows"] else _SCORE[row["verdict"]]
        status = " ".join([status, *(marks[row[key]] for key in ("reason", "follows") if row[key])])
        numbers = text(row["published"]), number(row["computed"]), text(row["tolerance"])
        rows.append((row["name"], row["source"], *numbers, status))
    header = ["figure", "source", "published", "computed", "±", "result"]
    return Grid(model, header, rows, [False, False, True, True, True, False])


def _commands(figures: pd.DataFrame) -> Iterator[str]:
    for command, rows in figures[figures.command != ""].groupby("command", sort=False):
        pairs = zip(rows["name"], rows.cell, strict=True)
        found = "; ".join(f'"{name}" as {cell}' if cell else f'"{name}"' for name, cell in pairs)
        yield f"`{command}` gives {found}."


def _scatter(ax: Axes, figures: pd.DataFrame) -> None:
    from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

    for verdict, (label, marker, colour) in _POINTS.items():
        rows = figures[figures.verdict == verdict]
        ax.plot(rows.published, rows.computed, marker, color=colour, label=label, markersize=5)
    values = figures[["published", "computed"]].to_numpy(float)
    for set_scale, axis in ((ax.set_xscale, ax.xaxis), (ax.set_yscale, ax.yaxis)):
        if values.min() > 0:
            set_scale("log")
            axis.set_major_locator(LogLocator(subs=(1, 3)))
        else:
            set_scale("symlog", linthresh=10 ** len(f"{abs(values).max():.0f}") / 1000)
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,g}"))
        axis.set_minor_formatter(NullFormatter())
    ends = values.min(), values.max()
    ax.plot(ends, ends, color="#444444", linewidth=0.8, zorder=1)
