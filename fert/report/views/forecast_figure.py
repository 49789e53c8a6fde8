"""A forecast's figure: the effect by source, births and people over time, and a pyramid."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter
from numpy.typing import ArrayLike

from fert.core.words import percent
from fert.report import figures, phrases
from fert.report.figures import COLOURS
from fert.report.views.forecast_text import source_label, title, too_large
from fert.world.forecast import Forecast
from fert.world.projection import AGES, STEP, YEARS, Array, Population, period_of

_GREY = "#8c8c8c"
_CREDIT = "Population: United Nations, World Population Prospects 2024, medium variant."


def draw(forecast: Forecast) -> Figure:
    rows = sum(len(outlook.estimates) for outlook in forecast.outlooks)
    warnings = [line for outlook in forecast.outlooks for line in too_large(forecast, outlook)]
    caption, height = " ".join([*warnings, _CREDIT]), max(3.3, 0.22 * rows + 1)
    with figures.canvas(title(forecast), caption, 4, height) as (figure, axes):
        _effects(axes[0], forecast)
        # A period's births are level from its first year to its last.
        steps = YEARS.repeat(2)[1:-1]
        _over_time(axes[1], forecast, "Births a year", steps, lambda p: p.yearly_births.repeat(2))
        _over_time(axes[2], forecast, "Population", YEARS, lambda p: p.total)
        _pyramid(axes[3], forecast)
        figures.legends(figure, axes, one=False)
    return figure


def _colour(policy: int) -> str:
    return COLOURS[(policy + 1) % len(COLOURS)]


def _scale(values: Array) -> tuple[float, str]:
    largest = values.max()
    return (1e6, "Millions") if largest >= 2e6 else (1e3, "Thousands")


def _effects(ax: Axes, forecast: Forecast) -> None:
    places: list[float] = []
    labels = []
    for index, outlook in enumerate(forecast.outlooks):
        colour = _colour(index)
        rows = {source_label(each): [each.effect] for each in outlook.estimates}
        if outlook.cases:
            low, high, *others = rows
            rows = {"Real policies": rows[low] + rows[high]} | {name: rows[name] for name in others}
        for name, effects in rows.items():
            place = len(places) + index / 2
            if len(effects) > 1:
                ax.plot(effects, [place] * 2, color=colour, lw=9, solid_capstyle="butt")
            else:
                dot = colour if len(forecast.outlooks) > 1 else COLOURS[0]
                ax.plot(effects, place, "o", color=dot, clip_on=False, zorder=3)
            words = phrases.span(effects, percent)
            ax.annotate(
                words, (max(effects), place), (7, 0), textcoords="offset points", va="center"
            )
            places.append(place)
            labels.append(name)
        if len(forecast.outlooks) > 1:
            ax.plot([], [], "o", color=colour, label=phrases.policy_label(outlook.policy))
    ax.set_yticks(places, labels)
    ax.set_ylim(places[-1] + 0.7, -0.7)
    figures.from_zero(ax, [each.effect for o in forecast.outlooks for each in o.estimates], 0.45)
    figures.name_axes(ax, "The effect on births, by source", "Change in births, %", "")


def _over_time(
    ax: Axes,
    forecast: Forecast,
    heading: str,
    years: ArrayLike,
    measure: Callable[[Population], Array],
) -> None:
    medium = measure(forecast.medium)
    size, unit = _scale(medium)
    for index, outlook in enumerate(forecast.outlooks):
        ends = [measure(each.population) / size for each in outlook.leading]
        colour = _colour(index)
        name = (
            phrases.policy_label(outlook.policy)
            if len(forecast.outlooks) > 1
            else "With the change"
        )
        ax.fill_between(years, ends[0], ends[-1], color=colour, alpha=0.3, lw=0)
        ax.plot(
            years, ends[0], color=colour, lw=1.2, label=f"{name}, low to high" if ends[1:] else name
        )
        ax.plot(years, ends[-1], color=colour, lw=1.2)
    ax.plot(years, medium / size, color="#222222", ls=(0, (4, 2)), lw=1.2, label="UN projection")
    ax.grid(axis="y")
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,g}"))
    figures.name_axes(ax, heading, "Year", unit)


def _pyramid(ax: Axes, forecast: Forecast) -> None:
    """Of the largest effect that leads any policy's answer."""
    year = forecast.horizon
    pairs = [(outlook, each) for outlook in forecast.outlooks for each in outlook.leading]
    outlook, largest = max(pairs, key=lambda pair: abs(pair[1].effect))
    medium, changed = (p.people[period_of(year)] for p in (forecast.medium, largest.population))
    size, unit = _scale(medium)
    colour = _colour(forecast.outlooks.index(outlook))
    kind = "Extra people" if largest.effect >= 0 else "People not born"
    whose = f", {phrases.policy_label(outlook.policy)}" if forecast.outlooks[1:] else ""
    for sex, side in enumerate([1 / size, -1 / size]):
        shared, gap = side * np.minimum(medium, changed)[sex], side * abs(changed - medium)[sex]
        ax.barh(AGES + STEP / 2, shared, 4.4, color=("#9fb4cc", "#c3cfdd")[sex])
        label = f"{kind} at {percent(largest.effect)}{whose}" if sex else None
        ax.barh(AGES + STEP / 2, gap, 4.4, shared, color=colour, label=label)
    reach = 1.05 * np.maximum(medium, changed).max() / size
    ax.set_xlim(-reach, reach)
    ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{abs(value):,g}"))
    for place, words, edge in ((0.02, "Men", "left"), (0.98, "Women", "right")):
        ax.text(place, 0.97, words, transform=ax.transAxes, ha=edge, va="top", color=_GREY)
    figures.name_axes(ax, f"People by age in {year}", unit, "Age")
