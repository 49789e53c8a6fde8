"""A policy's effect under each bootstrap draw of the parameters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fert.core.errors import NO_ANSWER, SolveError, explain
from fert.core.results.solution import Solution
from fert.core.scenario import Scenario
from fert.structural.uncertainty import caveats
from fert.structural.workers import Workers

_ENDS = [2.5, 97.5]


@dataclass(frozen=True)
class _Effects:
    scenario: Scenario
    draws: Sequence[Mapping[str, float]]
    curves: Sequence[tuple[str, str]]

    def __call__(self, number: int) -> dict[str, Any]:
        try:
            drawn = self.scenario.vary(self.draws[number])
            before = drawn.under_baseline().solve() if drawn.policy.instruments else None
            return self.between(before, drawn.solve())
        except NO_ANSWER as error:
            return {"failure": explain(error)}

    def between(self, before: Solution | None, after: Solution) -> dict[str, Any]:
        """With no policy there is no effect, and the levels take its place."""

        def values(solution: Solution) -> list[NDArray[np.float64]]:
            curves = [solution.tables[t][y] for t, y in self.curves]
            outcomes = [solution.outcomes.get(name) for name in after.outcomes]
            return [np.array(each, float) for each in (outcomes, *curves)]

        if before is None:
            return {"values": values(after)}
        return {"values": list(map(np.subtract, values(after), values(before)))}


def with_bands(
    scenario: Scenario,
    before: Solution,
    after: Solution,
    draws: Sequence[Mapping[str, float]],
    workers: Workers,
) -> Solution:
    """`after` with 95% intervals: a table for the outcomes, and a band for each drawn curve."""
    reform = bool(scenario.policy.instruments)
    tables = dict(after.tables)
    aligned = {t for t in tables if t in before.tables and len(tables[t]) == len(before.tables[t])}
    panels = [panel for panel in after.panels if panel.table in aligned]
    curves = list(dict.fromkeys((panel.table, y) for panel in panels for y in panel.columns))
    task = _Effects(scenario, draws, curves)
    results = workers.map("draws", task, len(draws))
    solved = [result["values"] for result in results if "values" in result]
    if len(solved) < max(2, len(draws) / 2):
        failure = next((r["failure"] for r in results if "failure" in r), "there are too few")
        raise SolveError(f"the parameter draws give no interval: {failure}")
    point = task.between(before if reform else None, after)["values"]
    ends = [
        np.percentile(np.array(each, float), _ENDS, axis=0) for each in zip(*solved, strict=True)
    ]
    suffix, what = ("_effect", "effect") if reform else ("", "value")
    tables["intervals"] = pd.DataFrame(
        {"outcome": list(after.outcomes), what: point[0], "low": ends[0][0], "high": ends[0][1]}
    )
    for (table, y), values, (low, high) in zip(curves, point[1:], ends[1:], strict=True):
        name = y + suffix
        tables[table] = tables[table].assign(
            **{name: values, f"{name}_low": low, f"{name}_high": high}
        )
    if reform:
        panels = [
            replace(
                panel,
                y={y + suffix: label for y, label in panel.columns.items()},
                title=panel.title.partition(" (")[0],  # a remark in brackets is about levels
                ylabel=f"Effect: {panel.ylabel}",
                reference=0,
                marks=(),
            )
            for panel in panels
        ]
    notes = [*after.notes, *caveats(len(solved), "bootstrap draws")]
    if failed := len(draws) - len(solved):
        notes.append(f"{failed} draws had no solution and are left out.")
    return replace(
        after,
        tables=tables,
        panels=panels,
        shown={"intervals": f"95% intervals from {len(solved)} bootstrap draws"},
        notes=notes,
    )
