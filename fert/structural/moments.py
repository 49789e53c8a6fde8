"""The statistics that estimation matches: cells of a solution, or of a simulated panel."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fert.core.errors import InputError, SolveError, unknown
from fert.core.results.solution import Solution, Tables
from fert.core.scenario import Scenario
from fert.reducedform.sample.rows import Array
from fert.reducedform.sample.terms import label
from fert.structural.households import Auxiliary
from fert.structural.observation import Observation


@dataclass(frozen=True)
class Cells:
    """Outcomes such as `fertility`, and cells such as `path.tfr@1981` or `table.x@key1/key2`."""

    names: Sequence[str]

    def __call__(self, scenario: Scenario) -> Array:
        return self.read(scenario.solve())

    def read(self, solution: Solution) -> Array:
        rows: dict[tuple[str, int], Any] = {}
        return np.array([_cell(solution, name, rows) for name in self.names], dtype=float)


def _cell(solution: Solution, name: str, rows: dict[tuple[str, int], Any]) -> float | None:
    """`rows` remembers each table's columns and the place of each key."""
    if name in solution.outcomes:
        return solution.outcomes[name]
    tables = solution.tables
    place, _, key = name.partition("@")
    table, _, column = place.partition(".")
    depth = key.count("/") + 1
    if table in tables and (table, depth) not in rows:
        columns = tables.columns(table)
        rows[table, depth] = columns, _places(columns, depth)
    columns, places = rows.get((table, depth), ({}, {}))
    if column not in columns or key not in places:
        raise unknown("moment", name, _moments(solution, tables, depth))
    if places[key] is None:
        raise InputError(f"{name!r} matches several rows; add the next column's value after a /")
    try:
        return float(np.asarray(columns[column])[places[key]])
    except (TypeError, ValueError):
        raise InputError(f"the moment {name!r} is not a number") from None


def _places(columns: Mapping[str, Any], depth: int) -> dict[str, int | None]:
    """Each row by its leading cells; None for a key that is not unique."""
    leading = [np.asarray(column).tolist() for column in list(columns.values())[:depth]]
    places: dict[str, int | None] = {}
    for row, cells in enumerate(zip(*leading, strict=True)):
        key = "/".join(map(label, cells))
        places[key] = None if key in places else row
    return places


def _moments(solution: Solution, tables: Tables, depth: int) -> list[str]:
    cells = [
        f"{table}.{column}@{key}"
        for table in tables
        for key in list(_places(tables.columns(table), depth))[:100]
        for column in list(tables.columns(table))[depth:]
    ]
    return [*solution.outcomes, *cells]


@dataclass(frozen=True)
class Simulated:
    """Auxiliary statistics of a panel that has the same shocks at every trial point."""

    names: Sequence[str]
    auxiliary: Auxiliary
    households: int
    seed: int
    observation: Observation | None = None
    """Left out where the simulated panel is used whole."""
    weight: str | None = None
    """The column of weights, which is 1 where the model has no such column."""

    def panel(self, scenario: Scenario) -> pd.DataFrame:
        whole = scenario.simulate(self.households, self.seed)
        if self.weight is None or self.weight in whole:
            return whole
        return whole.assign(**{self.weight: 1.0})

    def __call__(self, scenario: Scenario) -> Array:
        panel = self.panel(scenario)
        found = self.auxiliary(panel if self.observation is None else self.observation(panel))
        for name in self.names:
            if name not in found:
                raise SolveError(f"the simulated panel does not give the statistic {name!r}")
        return np.array([found[name] for name in self.names], dtype=float)
