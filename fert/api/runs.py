"""One policy in one model, against a baseline."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from fert.api.scenarios import own_settings, scenario_of
from fert.core.errors import NO_ANSWER, InputError, explain
from fert.core.files import Files, each_file
from fert.core.parameter_file import ParameterFile
from fert.core.payments import CASH, IN_KIND
from fert.core.reforms import PolicyLike
from fert.core.results.hindcast import Score
from fert.core.results.run import Run
from fert.core.scenario import Scenario, Settings, Solver, remembering
from fert.world.evidence import bears_on, cases_for, score


def run(
    model: str,
    policy: PolicyLike = "status_quo",
    parameters: Settings | None = None,
    *,
    baseline: PolicyLike | None = None,
    country: str | None = None,
    income: float | None = None,
    params: Files | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
) -> Run:
    """Solve a model under a policy, and under the `baseline` or else its status quo.

    `parameters` are as for `--set`: by name, by symbol or as `instrument.field`. They override the
    parameter file `params`. If that has bootstrap draws, the effects get 95% intervals, on `jobs`
    cores or a Dask `scheduler`. With a `country` or a household's yearly `income`, amounts are in
    that currency and for each child.
    """
    common, own = own_settings(parameters, [model])
    settings = common | own[model]
    scenario = scenario_of(model, policy, settings, params, baseline, country, income)
    draws = _draws(scenario, params, scenario.by_name(settings))
    if not draws and (jobs != 1 or scheduler):
        raise InputError("jobs and scheduler apply only to a parameter file with bootstrap draws")
    return with_bands(examined(scenario, remembering()), draws, jobs, scheduler)


def solved(scenario: Scenario, solve: Solver = Scenario.solve) -> Run:
    """The policy and its baseline, and the free part of a policy that spends."""
    after = solve(scenario)
    before = solve(scenario.under_baseline()) if scenario.policy.instruments else after
    run = Run(scenario, after, before)
    if not run.effects.get("public_cost"):
        return run
    free = scenario.policy.only(
        n for n in scenario.policy.instruments if _is_free(n, scenario, solve)
    )
    return replace(
        run, unpaid=solve(replace(scenario, policy=free)) if free.instruments else before
    )


def _is_free(name: str, scenario: Scenario, solve: Solver) -> bool:
    """Whether an instrument costs nothing on its own."""
    if name not in (*CASH, *IN_KIND):
        with suppress(*NO_ANSWER):  # one that cannot stand alone stays with the money
            alone = replace(scenario.status_quo(), policy=scenario.stated.only([name]))
            return not solve(alone).outcomes.get("public_cost")
    return False


def examined(scenario: Scenario, solve: Solver) -> Run:
    """A run with the model's record on its policy, and an extension's effect on a finer grid."""
    run = solved(scenario, solve)
    finer = getattr(scenario.model, "refinement", {})
    if finer and run.is_reform and scenario.extensions and not finer.keys() & scenario.given.keys():
        try:
            run = replace(run, refined=solved(scenario.vary(finer), solve))
        except NO_ANSWER as error:
            _warn(f"{run.model} has no result on a finer grid: {explain(error)}")
    return replace(run, record=tuple(_record(run, solve)))


def _record(run: Run, solve: Solver) -> Iterator[Score]:
    for case in cases_for(run.model):
        if case.outcome in run.outcomes and bears_on(case, run.scenario):
            try:
                yield score(case, run.scenario, solve)
            except InputError:
                continue  # the model cannot take this case
            except NO_ANSWER as error:
                _warn(f"{run.model} has no score on the case {case.name}: {explain(error)}")


def with_bands(
    run: Run, draws: Sequence[Settings], jobs: int = 1, scheduler: str | None = None
) -> Run:
    if not draws:
        return run
    from fert.structural import bands
    from fert.structural.workers import Workers

    with Workers(jobs, scheduler) as workers:
        after = bands.with_bands(run.scenario, run.before, run.after, draws, workers)
    return replace(run, after=after, draws=draws)


def _draws(scenario: Scenario, params: Files | None, fixed: Settings) -> list[Settings]:
    """The bootstrap draws of the parameter file that has any, less the parameters that are set."""
    drawn = [draws for file in each_file(params) if (draws := ParameterFile.read(file).draws)]
    if not drawn:
        return []
    if len(drawn) > 1:
        raise InputError("only one parameter file can have bootstrap draws")
    stored = [scenario.by_name(draw) for draw in drawn[0]]
    if held := fixed.keys() & stored[0]:
        _warn(f"You set {', '.join(sorted(held))}, so the file's draws of that are not used.")
    kept = ({name: x for name, x in draw.items() if name not in held} for draw in stored)
    return list(filter(None, kept))


def _warn(message: str) -> None:
    logging.getLogger("fert").warning(message)
