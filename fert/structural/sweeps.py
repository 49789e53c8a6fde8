"""A model's outcomes over a grid of parameters and instrument fields."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from math import isfinite, prod
from typing import Any

import numpy as np

from fert.core.errors import FertError, InputError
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

    @classmethod
    def of(cls, scenario: Scenario, axes: Mapping[str, Sequence[Any]]) -> "Grid":
        if not 0 < prod(map(len, axes.values())) <= _MOST_POINTS or not axes:
            raise InputError(
                f"a sweep needs something to vary, and at most {_MOST_POINTS:,} points"
            )
        for key in scenario.by_name(axes):
            scenario.declaration(key)
        return cls(scenario, [dict(zip(axes, p, strict=True)) for p in product(*axes.values())])

    def __call__(self, number: int) -> dict[str, Any]:
        point = self.points[number]
        try:
            return {**point, **self.scenario.vary(point).solve().outcomes, "error": None}
        except FertError as error:
            return {**point, "error": str(error)}
