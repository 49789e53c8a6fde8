"""Minimum distance and indirect inference: one procedure, on two kinds of evidence."""

from dataclasses import dataclass, field, replace
from functools import partial
from itertools import compress
from typing import Any

import numpy as np

from fert.core.errors import InputError, SolveError
from fert.core.scenario import Scenario
from fert.reducedform.sample.rows import Array
from fert.structural.distance import Distance, Space
from fert.structural.evidence import Households, Targets
from fert.structural.moments import Cells, Simulated
from fert.structural.options import Estimation
from fert.structural.search import Search
from fert.structural.workers import Workers

_STREAMS = ("holdout", "resamples", "shocks", "starts", "bootstrap")


def _rng(seed: int, stream: str, number: int = 0) -> np.random.Generator:
    """Each task has its own stream, so it matters not where or in what order tasks run."""
    return np.random.default_rng([seed, _STREAMS.index(stream), number])


@dataclass(frozen=True)
class Problem:
    distance: Distance
    targets: Targets
    options: Estimation
    weights: str
    search: Search
    households: Households | None = None
    held_out: Array | None = None
    notes: list[str] = field(default_factory=list)

    @property
    def noise(self) -> Array | None:
        """Covariance of the gaps: simulation adds 1/S of the data's (Gourieroux et al. 1993)."""
        if self.targets.covariance is None or self.households is None:
            return self.targets.covariance
        return (1 + 1 / self.options.simulations) * self.targets.covariance

    def from_start(self, number: int) -> dict[str, Any]:
        rng, space = _rng(self.options.seed, "starts", number), self.distance.space
        return self.search(self.distance, space.near_start(0.5 if number else 0, rng), rng)

    def redrawn(self, theta: Array, steps: Array | None, number: int) -> dict[str, Any]:
        """Estimate again: on resampled households with fresh shocks, or on redrawn targets."""
        rng, distance = _rng(self.options.seed, "bootstrap", number), self.distance
        if self.households is None:
            values = self.targets.redrawn(rng).values
        else:
            values = self.households.resampled(rng).statistics(self.targets.names)
            assert isinstance(distance.model_moments, Simulated)
            fresh = replace(distance.model_moments, seed=int(rng.integers(2**31)))
            distance = replace(distance, model_moments=fresh)
        if not np.isfinite(values).all():
            return {"theta": None, "reason": "a statistic is undefined in the resample"}
        return self.search(replace(distance, targets=values), theta, rng, steps)


def pose(
    scenario: Scenario, evidence: Targets | Households, options: Estimation, workers: Workers
) -> Problem:
    space = Space.of(scenario, options.free, options.start, options.bounds)
    households, held_out = None, None
    notes: list[str] = []
    moments: Cells | Simulated
    if isinstance(evidence, Targets):
        targets, moments = evidence, Cells(evidence.names)
        _check_names(moments, scenario, space)
    else:
        households, rest = evidence, None
        scenario.simulate(1, 0)  # a model that cannot is refused before the long work
        if options.holdout:
            households, rest = evidence.split(options.holdout, _rng(options.seed, "holdout"))
        targets, notes = _measured(households, options, workers)
        held_out = None if rest is None else rest.statistics(targets.names)
        shocks = int(_rng(options.seed, "shocks").integers(2**31))
        size = options.simulations * len(households)
        moments = Simulated(targets.names, households.auxiliary, size, shocks)
    if len(space.names) > len(targets.names):
        raise InputError(
            f"{len(space.names)} free parameters cannot be found from {len(targets.names)} moments"
        )
    if options.bootstrap and targets.covariance is None:
        raise InputError("a bootstrap needs sampling errors; add the column std_error")
    weights = options.weights or ("relative" if targets.covariance is None else "diagonal")
    distance = Distance(scenario, space, moments, targets.values, targets.whitener(weights))
    rough = (
        options.search == "global" if options.search else getattr(scenario.model, "rough", False)
    )
    # Under the other weights the distance is a chi-square, in which 0.01 is a tenth of an error.
    search = Search(rough, options.iterations, 0 if weights == "relative" else 0.01)
    return Problem(distance, targets, options, weights, search, households, held_out, notes)


def _check_names(moments: Cells, scenario: Scenario, space: Space) -> None:
    """Inside a search, a mistyped moment would pass for a point with no solution."""
    for trial in (scenario, scenario.vary(dict(zip(space.names, space.start, strict=True)))):
        try:
            solution = trial.solve()
        except (InputError, SolveError):
            continue
        moments.read(solution)
        return


def _measured(
    households: Households, options: Estimation, workers: Workers
) -> tuple[Targets, list[str]]:
    """The data's statistics, with their covariance from resampling whole households."""
    found = households.auxiliary(households.data)
    names = [name for name, value in found.items() if value is not None and np.isfinite(value)]
    notes = []
    if absent := [name for name in found if name not in names]:
        notes.append(f"Left out, since the data do not give them: {', '.join(absent)}.")
    task = partial(_resampled, households, names, options.seed)
    draws = np.array(workers.map("resamples", task, options.resamples), dtype=float)
    whole = draws[np.isfinite(draws).all(axis=1)]
    if len(whole) < len(draws) / 2:
        raise InputError("the statistics are undefined in most resamples; the data are too few")
    if len(whole) < len(draws):
        notes.append(f"{len(draws) - len(whole)} resamples lacked a statistic and are left out.")
    # A share that is 0 in a small sample has no measured error, and so would get infinite weight.
    varies = np.ptp(whole, axis=0) > 1e-12 * np.abs(whole).max(axis=0)
    if fixed := list(compress(names, ~varies)):
        notes.append(f"Left out, since no resample moves them: {', '.join(fixed)}.")
    names = list(compress(names, varies))
    covariance = np.atleast_2d(np.cov(whole[:, varies], rowvar=False))
    values = np.array([found[name] for name in names], float)
    return Targets(names, values, covariance, len(whole)), notes


def _resampled(households: Households, names: list[str], seed: int, number: int) -> Array:
    return households.resampled(_rng(seed, "resamples", number)).statistics(names)


@dataclass(frozen=True)
class Estimates:
    theta: Array
    steps: Array | None
    """For difference quotients; None where the moments have no useful slope."""
    searches: list[dict[str, Any]]
    draws: list[dict[str, Any]]


def solve(problem: Problem, workers: Workers) -> Estimates:
    searches = workers.map("starts", problem.from_start, problem.options.starts)
    if not (converged := [search for search in searches if search["theta"] is not None]):
        raise SolveError(
            f"{searches[0]['reason']}; try another --start, --starts, --bounds or --iterations"
        )
    theta = np.array(min(converged, key=lambda search: search["objective"])["theta"])
    steps = None if problem.search.rough else problem.distance.steps(theta)
    redrawn = partial(problem.redrawn, theta, steps)
    draws = workers.map("bootstrap draws", redrawn, problem.options.bootstrap)
    return Estimates(theta, steps, searches, draws)
