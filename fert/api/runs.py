"""One policy in one model, against the status quo."""

import logging
from collections.abc import Sequence
from typing import Any

from fert.core.errors import InputError
from fert.core.files import Files, each_file
from fert.core.parameter_file import ParameterFile
from fert.core.reforms import PolicyLike
from fert.core.results.run import Run
from fert.core.scenario import Scenario, Settings


def run(
    model: str,
    policy: PolicyLike = "status_quo",
    parameters: Settings | None = None,
    *,
    params: Files | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
) -> Run:
    """Solve a model under a policy and under its status quo.

    `parameters` are as for `--set`: by name, by symbol or as `instrument.field`. They override the
    parameter file `params`. If that has bootstrap draws, the effects get 95% intervals, on `jobs`
    cores or a Dask `scheduler`.
    """
    scenario = Scenario.of(model, policy, parameters, params)
    draws = _draws(scenario, params, scenario.by_name(parameters or {}))
    if not draws and (jobs != 1 or scheduler):
        raise InputError("jobs and scheduler apply to a parameter file with bootstrap draws")
    return solved(scenario, draws, jobs, scheduler)


def solved(scenario: Scenario, draws: Sequence[Settings] = (), *where: Any) -> Run:
    after = scenario.solve()
    before = scenario.status_quo().solve() if scenario.policy.instruments else after
    if draws:
        from fert.structural.bands import with_bands
        from fert.structural.workers import Workers

        with Workers(*where) as workers:
            after = with_bands(scenario, before, after, draws, workers)
    return Run(scenario, after, before, draws)


def _draws(scenario: Scenario, params: Files | None, fixed: Settings) -> list[Settings]:
    """The bootstrap draws of the parameter file that has any, less the parameters that are set."""
    drawn = [draws for file in each_file(params) if (draws := ParameterFile.read(file).draws)]
    if not drawn:
        return []
    if len(drawn) > 1:
        raise InputError("only one parameter file can have bootstrap draws")
    stored = [scenario.by_name(draw) for draw in drawn[0]]
    if held := fixed.keys() & stored[0]:
        logging.getLogger("fert").warning(f"Set, and so not drawn: {', '.join(sorted(held))}.")
    kept = ({name: x for name, x in draw.items() if name not in held} for draw in stored)
    return list(filter(None, kept))
