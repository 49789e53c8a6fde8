"""A model's outcomes over a grid of parameters and instrument fields."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from math import isfinite, prod
from pathlib import Path
from typing import Any

import numpy as np

from fert.core.errors import NO_ANSWER, InputError, explain
from fert.core.record import field_types
from fert.core.results.solution import changes
from fert.core.scenario import Scenario

_MOST_POINTS = 1_000_000


def axis(name: str, values: str | Sequence[Any]) -> list[Any]:
    """The values themselves, or from the text `FROM:TO:COUNT` or `a,b,c`."""
    if isinstance(values, str) and ":" not in values:
        values = [_number_or_word(item.strip()) for item in values.split(",") if item.strip()]
    elif isinstance(values, str):
        try:
            low, high, count = values.split(":")
            if not (isfinite(float(low) + float(high)) and 2 <= int(count) <= _MOST_POINTS):
                raise ValueError
        except ValueError:
            raise InputError(
                f"{name}={values!r} is not FROM:TO:COUNT with 2 to {_MOST_POINTS:,} points"
            ) from None
        values = [float(f"{x:.12g}") for x in np.linspace(float(low), float(high), int(count))]
    if not len(values):
        raise InputError(f"{name} has no values to take")
    return list(np.asarray(values, dtype=object))


def _number_or_word(item: str) -> float | str:
    try:
        return float(item) if isfinite(float(item)) else item
    except ValueError:
        return item


@dataclass(frozen=True)
class Grid:
    """A task for each point. One that fails is a row with its reason."""

    scenario: Scenario
    points: Sequence[Mapping[str, Any]]
    effects: bool
    """Whether to take off the outcomes of each point's own baseline."""

    @classmethod
    def of(cls, scenario: Scenario, axes: Mapping[str, Sequence[Any]], effects: bool) -> "Grid":
        if not 0 < prod(map(len, axes.values())) <= _MOST_POINTS or not axes:
            raise InputError(
                f"a sweep needs something to vary, and at most {_MOST_POINTS:,} points"
            )
        scenario.by_name(axes)  # refuses a parameter that is varied under two names
        # A worker is given each path in full, but cannot tell a file's name from other text.
        files = [Path in field_types(*scenario.declaration(key)) for key in axes]
        values = [
            map(Path, each) if file else each
            for each, file in zip(axes.values(), files, strict=True)
        ]
        points = [dict(zip(axes, point, strict=True)) for point in product(*values)]
        refusals = (_refusal(scenario, point) for point in points)
        if (first := next(refusals)) and all(refusals):
            raise first
        return cls(scenario, points, effects)

    def __call__(self, number: int) -> dict[str, Any]:
        point = self.points[number]
        try:
            outcomes = (scenario := self.scenario.vary(point)).solve().outcomes
            doubts = {"doubted": True} if scenario.doubts(outcomes) else {}
            if self.effects:
                outcomes = changes(scenario.under_baseline().solve().outcomes, outcomes)
            return {**point, **outcomes, "error": None, **doubts}
        except NO_ANSWER as error:
            return {**point, "error": explain(error)}


def _refusal(scenario: Scenario, point: Mapping[str, Any]) -> InputError | None:
    try:
        scenario.vary(point)
    except InputError as error:
        return error
    return None
