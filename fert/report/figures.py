"""Draws panels in one style. Series differ in dash and marker too, so greyscale loses nothing."""

import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from math import ceil
from textwrap import fill
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import get_font_names
from matplotlib.ticker import MaxNLocator

from fert.core.files import PathLike, as_figure, writing
from fert.core.results.solution import Panel

Layers = Mapping[str, Mapping[str, pd.DataFrame]]
"""Sets of tables by label: the result first, then the status quo if there is one."""

# Of different lengths, so that no two series look alike.
COLOURS = ("#14467c", "#d9730d", "#7a5ca8", "#2e8b8b", "#a8323e", "#222222", "#8a8f1d")
BAND = "#f5d3b0"
_MARKERS = "os^DvxP*"
_DASHES: tuple[Any, ...] = ("-", (0, (5, 1.5)), "-.", (0, (1, 1)), (0, (8, 2, 1, 2, 1, 2)))
_HATCHES = ("", "///", "...", "xxx", "\\\\\\", "++")
_CHINESE = {"Noto Sans CJK JP", "Noto Sans CJK SC", "Microsoft YaHei", "SimHei", "Hiragino Sans GB"}
_STYLE: Any = {
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10.5,
    "axes.titleweight": "bold",
    "font.family": ["DejaVu Sans", *sorted(_CHINESE & set(get_font_names()))],
    "font.size": 9.5,
    "grid.color": "#e6e6e6",
    "legend.fontsize": 8.5,
    "legend.frameon": False,
    "svg.hashsalt": "fert",
    "text.parse_math": False,  # a dollar sign in a user's label stays a dollar sign
}


@dataclass(frozen=True)
class _Series:
    label: str
    rows: pd.DataFrame
    y: str
    style: int
    behind: bool  # the status quo

    @property
    def colour(self) -> str:
        return "#8c8c8c" if self.behind else COLOURS[self.style % len(COLOURS)]


class _Picture(Figure):
    """A figure that a notebook shows even if pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        with mpl.rc_context(_STYLE):
            self.savefig(image, format="png", dpi=96)
        return image.getvalue()


@contextmanager
def canvas(
    title: str, caption: str, count: int, height: float = 3.5, most_across: int = 3
) -> Iterator[tuple[Figure, list[Axes]]]:
    """A titled figure with so many panels. What is drawn within the block has the house style."""
    across = 2 if count == 4 else min(count, most_across)
    down = ceil(count / across)
    with mpl.rc_context(_STYLE):
        size = (max(6.8, 4.7 * across), height * down + 0.8)
        figure = _Picture(figsize=size, layout="constrained", dpi=130)
        figure.suptitle(fill(title, int(10 * size[0])), x=0.01, ha="left", weight="bold")
        body = figure.add_subfigure(figure.add_gridspec(1, 1)[0])
        if caption:
            body.suptitle(
                fill(caption, int(15 * size[0])), x=0.01, ha="left", size=9, color="#555555"
            )
        yield figure, [body.add_subplot(down, across, i + 1) for i in range(count)]


def draw(title: str, caption: str, panels: Sequence[Panel], layers: Layers) -> Figure:
    with canvas(title, caption, len(panels)) as (figure, axes):
        # Panels that tell the same series apart give each series one style, and share a legend.
        styles: dict[object, dict[str, int]] = {}
        for panel, ax in zip(panels, axes, strict=True):
            shared = styles.setdefault((panel.by, *panel.columns.values()), {})
            _draw_panel(ax, panel, list(_series(panel, layers, shared)))
        legends(figure, axes, one=len(styles) == 1)
    return figure


def name_axes(ax: Axes, title: str, xlabel: str, ylabel: str) -> None:
    ax.set_title(fill(title, 38))
    ax.set_xlabel("\n".join(fill(line, 48) for line in xlabel.splitlines()))
    ax.set_ylabel(fill(ylabel, 44))


def against_range(ax: Axes, points: Mapping[str, tuple[float, str]], band: Sequence[float]) -> None:
    """Named points, each with its value in words, over the band that they should fall in."""
    ax.axvspan(*band, color=BAND, lw=0 if band[0] < band[1] else 3, zorder=1)
    for place, (value, words) in enumerate(points.values()):
        ax.plot(value, place, "o", color=COLOURS[0], zorder=3)
        ax.annotate(words, (value, place), (7, 0), textcoords="offset points", va="center")
    ax.set_yticks(range(len(points)), list(points))
    ax.set_ylim(len(points) - 0.4, -0.6)
    from_zero(ax, [*band, *(value for value, _ in points.values())], 0.22)


def from_zero(ax: Axes, values: Sequence[float], room: float) -> None:
    """An x axis that includes 0, with room on the right for labels."""
    low, high = min(0, *values), max(0, *values)
    width = (high - low) or 1
    ax.set_xlim(low - 0.08 * width * (low < 0), high + room * width)
    ax.locator_params(axis="x", nbins=5)
    ax.grid(axis="x")


def save(figure: Figure, file: PathLike) -> None:
    with writing(as_figure(file)) as scratch, mpl.rc_context(_STYLE):
        figure.savefig(scratch)


def _series(panel: Panel, layers: Layers, styles: dict[str, int]) -> Iterator[_Series]:
    for depth, (layer, tables) in enumerate(layers.items()):
        if panel.table not in tables:
            continue
        table = tables[panel.table]
        if panel.only:
            table = table[table[panel.only[0]] == panel.only[1]]
        groups = table.groupby(panel.by, sort=False) if panel.by else [("", table)]
        for group, rows in groups:
            for y, name in panel.columns.items():
                label = ", ".join(filter(None, [str(group), name, layer * (len(layers) > 1)]))
                style = styles.setdefault(f"{group}, {name}", len(styles))
                yield _Series(label, rows, y, style, behind=depth > 0)


def _draw_panel(ax: Axes, panel: Panel, series: list[_Series]) -> None:
    sideways = panel.kind == "bars" or not all(
        pd.api.types.is_numeric_dtype(one.rows[panel.x]) for one in series
    )
    (_categories if sideways else _curves)(ax, panel, series)
    labels = panel.xlabel, panel.ylabel
    name_axes(ax, panel.title, labels[sideways], labels[not sideways])
    ax.grid(axis="x" if sideways else "y")
    if panel.reference is not None:
        (ax.axvline if sideways else ax.axhline)(panel.reference, color="#444444", lw=0.8)
    for index, (start, end, label) in enumerate(panel.eras):
        ax.axvspan(start, end, color="black", alpha=0.09 if index % 2 else 0.04, lw=0)
        top = ax.get_xaxis_transform()
        ax.text((start + end) / 2, 0.98, label, transform=top, ha="center", va="top", size=8)


def _marks(ax: Axes, panel: Panel) -> None:
    """Marks that have no height are crosses on the x axis."""
    x, y = np.array(panel.marks, float).T
    look: dict[str, Any] = {"label": panel.marks_label, "ls": "none", "zorder": 4}
    if np.isnan(y).all():
        floor = ax.get_xaxis_transform()
        ax.plot(x, 0 * x, marker="X", color=COLOURS[4], transform=floor, clip_on=False, **look)
    else:
        ax.plot(x, y, marker="D", ms=5, color=COLOURS[1], mec="white", mew=0.6, **look)


def _interval(panel: Panel, one: _Series) -> np.ndarray | None:
    """The panel's own interval, or the band that bootstrap draws put beside a column."""
    ends = list(panel.interval or (f"{one.y}_low", f"{one.y}_high"))
    return one.rows[ends].to_numpy(float).T if set(ends) <= set(one.rows) else None


def _curves(ax: Axes, panel: Panel, series: list[_Series]) -> None:
    alone = len({one.style for one in series}) == 1
    for one in series:
        x, y = one.rows[panel.x].to_numpy(float), one.rows[one.y].to_numpy(float)
        points, ends = panel.kind == "points", _interval(panel, one)
        dashes = _DASHES[1 if alone and one.behind else one.style % len(_DASHES)]
        ax.plot(
            x,
            y,
            label=one.label,
            color=one.colour,
            linestyle="none" if points else dashes,
            linewidth=1.2 if one.behind else 1.9,
            drawstyle="steps-mid" if panel.kind == "step" else "default",
            marker=_MARKERS[one.style % len(_MARKERS)] if points or len(x) <= 15 else "",
            markersize=4.5,
            markerfacecolor="white" if one.behind else one.colour,
            zorder=2 if one.behind else 3,
        )
        if ends is not None and points:
            ax.vlines(x, ends[0], ends[1], color=one.colour, lw=1.2)
        elif ends is not None:
            ax.fill_between(x, ends[0], ends[1], color=one.colour, alpha=0.15, lw=0)
    if panel.marks:
        _marks(ax, panel)
    whole = all((one.rows[panel.x] % 1 == 0).all() for one in series)
    ax.xaxis.set_major_locator(MaxNLocator(8 if whole else 6, integer=whole, steps=[1, 2, 5, 10]))
    if panel.eras:  # room for their labels
        low, high = ax.get_ylim()
        ax.set_ylim(low, high + 0.08 * (high - low))


def _categories(ax: Axes, panel: Panel, series: list[_Series]) -> None:
    """Names run down the side, where they can be read."""
    names = list(dict.fromkeys(str(name) for one in series for name in one.rows[panel.x]))
    thickness = 0.8 / max(len(series), 1)
    for index, one in enumerate(sorted(series, key=lambda one: (one.behind, one.style))):
        offset = (index - (len(series) - 1) / 2) * thickness
        place = [names.index(str(name)) + offset for name in one.rows[panel.x]]
        values, style = one.rows[one.y].to_numpy(float), one.style % len(_HATCHES)
        if panel.kind == "bars":
            face = "#d0d0d0" if one.behind else one.colour
            look: Any = {"color": face, "hatch": _HATCHES[style], "edgecolor": "white", "lw": 0}
            ax.barh(place, values, thickness, label=one.label, **look)
        else:
            ax.plot(values, place, _MARKERS[style], color=one.colour, label=one.label, ms=4.5)
        if (ends := _interval(panel, one)) is not None:
            ax.hlines(place, ends[0], ends[1], color="#222222", lw=1)
    # Points are a regression's terms, which keep the names of the user's columns.
    words = [name.replace("_", " ") for name in names] if panel.kind == "bars" else names
    ax.set_yticks(range(len(names)), [name if "\n" in name else fill(name, 34) for name in words])
    margin = max(0.5, (4 - len(names)) / 2)  # a lone bar would fill the panel
    ax.set_ylim(len(names) - 1 + margin, -margin)
    ax.locator_params(axis="x", nbins=5)
    figure: Any = ax.get_figure(root=True)
    lines = sum(label.get_text().count("\n") + 1 for label in ax.get_yticklabels())
    rows = ax.get_gridspec().nrows  # type: ignore[union-attr]
    figure.set_figheight(max(figure.get_figheight(), rows * (0.2 * lines + 0.8) + 0.8))


def legends(figure: Figure, axes: Sequence[Axes], one: bool) -> None:
    """One under the figure, or each between its panel's title and the panel: never over data."""
    entries = [dict(zip(*reversed(ax.get_legend_handles_labels()), strict=True)) for ax in axes]
    union = {label: handle for entry in entries for label, handle in entry.items()}
    if not union:
        return

    def columns(labels: Iterable[str], inches: float) -> int:
        return max(1, int(inches * 13 // (max(map(len, labels), default=0) + 8)))

    if one:
        fit = columns(union, figure.get_figwidth())
        figure.legend(union.values(), union, loc="outside lower center", ncols=fit)
        return
    rows = max(ceil(len(entry) / columns(entry, 4.2)) for entry in entries)
    figure.set_figheight(figure.get_figheight() + 0.2 * rows * ceil(len(axes) / 3))
    for ax, entry in zip(axes, entries, strict=True):
        ax.set_title(ax.get_title("left"), pad=10 + 13 * rows)
        if entry:
            place: dict[str, Any] = {
                "loc": "lower left",
                "bbox_to_anchor": (0, 1),
                "borderaxespad": 0,
            }
            ax.legend(entry.values(), entry, ncols=columns(entry, 4.2), **place)
