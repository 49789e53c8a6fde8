"""Outcomes over a grid."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from fert.api.scenarios import scenario_of
from fert.core.errors import InputError, SolveError
from fert.core.files import Files, PathLike
from fert.core.reforms import PolicyLike
from fert.core.results.solution import Tables
from fert.core.results.sweep import Sweep
from fert.core.scenario import Settings
from fert.structural.checkpoint import Checkpoint
from fert.structural.sweeps import Grid, axis
from fert.structural.workers import Workers


def sweep(
    model: str,
    policy: PolicyLike = "status_quo",
    parameters: Settings | None = None,
    *,
    vary: Mapping[str, str | Sequence[Any]],
    effects: bool = False,
    baseline: PolicyLike | None = None,
    country: str | None = None,
    income: float | None = None,
    params: Files | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    checkpoint: PathLike | None = None,
) -> Sweep:
    """Solve at every combination of the values in `vary`, each a list or `"FROM:TO:COUNT"`.

    With `effects`, each outcome is given less that of the baseline at the same parameters.
    `baseline`, `country` and `income` are as in `fert.run`.
    """
    scenario = scenario_of(model, policy, parameters, params, baseline, country, income)
    if both := scenario.by_name(vary).keys() & scenario.by_name(parameters or {}).keys():
        raise InputError(f"{min(both)} is both set and varied")
    axes = {name: axis(name, values) for name, values in vary.items()}
    grid = Grid.of(scenario, axes, effects)
    # Only what is given enters the fingerprint, so that a checkpoint without them still resumes.
    setting = filter(
        None, [scenario.baseline.instruments, scenario.income and scenario.income.amount]
    )
    stored = Checkpoint.of(checkpoint, scenario, list(axes.items()), effects, *setting)
    with Workers(jobs, scheduler, stored) as workers:
        points = workers.map("points", grid, len(grid.points))
    rows = pd.DataFrame(points).drop(columns="doubted", errors="ignore")
    if not (solved := rows.error.isna()).any():
        raise SolveError(f"no point has a solution; at the first, {rows.error[0]}")
    return Sweep(
        scenario,
        tuple(axes),
        effects,
        Tables({"rows": rows[[*rows.columns.drop("error"), "error"]]}),
        tuple("doubted" in point for point in points),
        tuple(scenario.vary(grid.points[int(solved.argmax())]).summary_notes),
    )
