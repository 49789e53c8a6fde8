"""Minimum distance and indirect inference: one procedure, on targets or on a panel."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import compress
from typing import NamedTuple

import numpy as np

from fert.core.errors import InputError, SolveError
from fert.core.scenario import Scenario
from fert.reducedform.sample.rows import Array
from fert.structural.distance import Distance, Space
from fert.structural.households import Households
from fert.structural.moments import Cells, Simulated
from fert.structural.options import Estimation
from fert.structural.panel import PanelData
from fert.structural.search import Found, Search
from fert.structural.targets import Targets
from fert.structural.workers import Workers


class LeftOut(NamedTuple):
    """Of a panel's statistics."""

    undefined: Sequence[str] = ()
    constant: Sequence[str] = ()
    """Those that no resample moves."""


@dataclass(frozen=True)
class Problem:
    distance: Distance
    targets: Targets
    options: Estimation
    weights: str
    search: Search
    panel: PanelData | None
    left_out: LeftOut

    def from_start(self, number: int) -> Found:
        rng, space = self.options.rng("starts", number), self.distance.space
        return self.search(self.distance, space.near_start(0.5 if number else 0, rng), rng)

    def redrawn(self, theta: Array, steps: Array | None, number: int) -> Found:
        """Estimate again: on resampled households with fresh shocks, or on redrawn targets."""
        rng, distance = self.options.rng("bootstrap", number), self.distance
        if self.panel is None:
            values = self.targets.redrawn(rng).values
        else:
            resample = self.panel.fitted.resampled(rng)
            values = resample.statistics(self.targets.names)
            fresh = replace(self.simulated, seed=int(rng.integers(2**31)))
            if fresh.observation is not None:
                fresh = replace(fresh, observation=replace(fresh.observation, data=resample.data))
            distance = replace(distance, model_moments=fresh)
        if not np.isfinite(values).all():
            return {"theta": None, "reason": "a statistic is undefined in the resample"}
        return self.search(replace(distance, targets=values), theta, rng, steps)

    @property
    def simulated(self) -> Simulated:
        assert isinstance(self.distance.model_moments, Simulated)
        return self.distance.model_moments

    @property
    def clusters(self) -> int | None:
        return self.panel.fitted.units if self.panel and self.options.cluster else None


def pose(
    scenario: Scenario, source: Targets | PanelData, options: Estimation, workers: Workers
) -> Problem:
    space = Space.of(scenario, options.free, options.start, options.bounds)
    moments: Cells | Simulated
    if isinstance(source, Targets):
        panel, targets, left_out, moments = None, source, LeftOut(), Cells(source.names)
        _check_names(moments, scenario, space)
    else:
        panel, (targets, left_out) = source, _measured(source.fitted, options, workers)
        moments = replace(source.simulated, names=targets.names)
    if len(space.names) > len(targets.names):
        raise InputError(
            f"{len(space.names)} free parameters cannot be found from {len(targets.names)} moments"
        )
    if options.bootstrap and targets.covariance is None:
        raise InputError("a bootstrap needs sampling errors; add the column std_error")
    weights = options.weights or ("relative" if targets.covariance is None else "diagonal")
    if weights == "full" and panel and targets.draws is not None:
        _check_draws(len(targets.names), len(_whole(targets.draws)), panel.fitted.units)
    errors = None if targets.draws is None else _whole(targets.draws).std(axis=0)
    distance = Distance(scenario, space, moments, targets.values, targets.whitener(weights), errors)
    rough = (
        options.search == "global" if options.search else getattr(scenario.model, "rough", False)
    )
    # Under the other weights the distance is a chi-square, in which 0.01 is a tenth of an error.
    search = Search(rough, options.iterations, 0 if weights == "relative" else 0.01)
    return Problem(distance, targets, options, weights, search, panel, left_out)


def _check_names(moments: Cells, scenario: Scenario, space: Space) -> None:
    """Inside a search, a mistyped moment would pass for a point with no solution."""
    for trial in (scenario, scenario.vary(dict(zip(space.names, space.start, strict=True)))):
        try:
            solution = trial.solve()
        except (InputError, SolveError):
            continue
        moments.read(solution)
        return


def _check_draws(statistics: int, resamples: int, units: int) -> None:
    """With fewer, the inverse of their covariance is all chance."""
    if min(resamples, units) < (needed := statistics + 3):
        what = "--resamples" if resamples < needed else "households or clusters"
        raise InputError(
            f"full weights on {statistics} statistics need at least {needed} {what}; "
            "use --weights diagonal"
        )


def _measured(
    households: Households, options: Estimation, workers: Workers
) -> tuple[Targets, LeftOut]:
    """The data's statistics, with their covariance from resampling households or clusters."""
    found = households.auxiliary(households.data)
    names = [name for name, value in found.items() if value is not None and np.isfinite(value)]
    draws = _resamples("resamples", households, names, options, workers)
    whole = _whole(draws)
    # A share that is 0 in a small sample has no measured error, and so would get infinite weight.
    varies = np.ptp(whole, axis=0) > 1e-12 * np.abs(whole).max(axis=0)
    undefined = [name for name in found if name not in names]
    left_out = LeftOut(undefined, list(compress(names, ~varies)))
    names = list(compress(names, varies))
    values = np.array([found[name] for name in names], float)
    return Targets(names, values, _covariance(whole[:, varies]), draws[:, varies]), left_out


def _resamples(
    stage: str, households: Households, names: Sequence[str], options: Estimation, workers: Workers
) -> Array:
    """Resample number n draws the same households at every stage."""
    task = partial(_resampled, households, names, options)
    return np.array(workers.map(stage, task, options.resamples), dtype=float)


def _resampled(
    households: Households, names: Sequence[str], options: Estimation, number: int
) -> Array:
    return households.resampled(options.rng("resamples", number)).statistics(names)


def _whole(draws: Array) -> Array:
    whole = draws[np.isfinite(draws).all(axis=1)]
    if len(whole) < len(draws) / 2:
        raise InputError("the statistics are undefined in most resamples; the data are too few")
    return whole


def _covariance(draws: Array) -> Array:
    return np.atleast_2d(np.cov(draws, rowvar=False))


class Noise(NamedTuple):
    covariance: Array
    """Of the gaps between the model's moments and their targets."""
    counts: tuple[int, int] | None = None
    """If it was not given: the resamples behind it, and the effective units behind them."""


def _noise(problem: Problem, theta: Array, workers: Workers) -> Noise | None:
    """A whole simulated panel adds 1/S of the data's covariance (Gourieroux et al. 1993).

    Twins share the data's mix of ages and weights, so chance in that mix moves no gap. The gaps
    themselves are then resampled, with each household and its twins drawn together.
    """
    targets, panel, copies = problem.targets, problem.panel, problem.options.simulations
    if panel is None or targets.draws is None:
        return None if targets.covariance is None else Noise(targets.covariance)
    gaps, factor = targets.draws, 1 + 1 / copies
    if observation := problem.simulated.observation:
        whole = problem.simulated.panel(problem.distance.at(theta))
        pairs = observation.pairs(whole)
        unit, units = panel.fitted.unit[pairs.data_row], panel.fitted.units
        twins = Households(observation(whole), problem.simulated.auxiliary, unit, units)
        gaps = gaps - _resamples("twin resamples", twins, targets.names, problem.options, workers)
        factor = (copies + pairs.reuse) / (copies + 1)  # a twin used twice is less of a new draw
    if problem.clusters:
        factor *= problem.clusters / (problem.clusters - 1)
    gaps = _whole(gaps)
    return Noise(factor * _covariance(gaps), (len(gaps), panel.effective_units))


@dataclass(frozen=True)
class Estimates:
    theta: Array
    steps: Array | None
    """For difference quotients; None where the moments have no useful slope."""
    noise: Noise | None
    searches: list[Found]
    draws: list[Found]


def solve(problem: Problem, workers: Workers) -> Estimates:
    searches: list[Found] = workers.map("starts", problem.from_start, problem.options.starts)
    if not (converged := [search for search in searches if search["theta"] is not None]):
        raise SolveError(
            f"{searches[0]['reason']}; try another --start, --starts, --bounds or --iterations"
        )
    theta = np.array(min(converged, key=lambda search: search["objective"])["theta"])
    steps = None if problem.search.rough else problem.distance.steps(theta)
    noise = _noise(problem, theta, workers)
    redrawn = partial(problem.redrawn, theta, steps)
    draws = workers.map("bootstrap draws", redrawn, problem.options.bootstrap)
    return Estimates(theta, steps, noise, searches, draws)
