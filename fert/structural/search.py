"""Minimising a distance with SciPy's optimisers."""

import warnings
from dataclasses import dataclass, replace
from math import isclose
from typing import Any

import numpy as np
from scipy import optimize

from fert.reducedform.design import Array
from fert.structural.distance import Distance


@dataclass(frozen=True)
class Search:
    rough: bool
    iterations: int
    negligible: float = 0.0
    """A gain over ten iterations that is too small to go on for."""

    def __call__(
        self, distance: Distance, start: Array, rng: np.random.Generator, steps: Array | None = None
    ) -> dict[str, Any]:
        """One search, as a task's result. `theta` is None if it failed, and `reason` says why."""
        distance, theta = replace(distance), None  # with a tally of its own
        if self.rough:
            theta = self._globally(distance, start, rng)
        elif (solvable := _solvable(distance, start, rng)) is not None:
            theta = self._least_squares(distance, solvable, steps)
        tally = distance.tally
        reason = f"the search did not converge in {self.iterations} iterations"
        if tally.failures == tally.evaluations:
            reason = f"the model has no solution at or near the start ({tally.reason})"
        counts = {"evaluations": tally.evaluations, "failures": tally.failures}
        if theta is None:
            return {"theta": None, "reason": reason, **counts}
        return {"theta": theta, "objective": distance(theta), **counts}

    def _least_squares(self, distance: Distance, start: Array, steps: Array | None) -> Array | None:
        space = distance.space
        steps = distance.steps(start) if steps is None else steps
        trail: list[float] = []

        def stop_crawling(intermediate_result: Any) -> None:
            trail.append(2 * intermediate_result.cost)
            if len(trail) > 10 and trail[-11] - trail[-1] < self.negligible:
                raise StopIteration

        found = optimize.least_squares(
            distance.residuals,
            start,
            lambda theta: distance.whitener @ distance.slopes(theta, steps),
            (space.low, space.high),
            x_scale=space.scale,
            # A coarse slope cannot place the minimum more finely than this.
            xtol=float(steps.max()) / 300,
            ftol=1e-9,
            gtol=1e-10,
            max_nfev=self.iterations,
            callback=stop_crawling,
        )
        if found.status == 0:  # out of iterations
            return None
        # The method stays strictly inside the bounds, so it stops a hair short of one.
        nearest = np.where(found.x - space.low < space.high - found.x, space.low, space.high)
        snapped = np.where(space.at_bound(found.x), nearest, found.x)
        return snapped if distance(snapped) <= 2 * found.cost * (1 + 1e-9) else found.x

    def _globally(self, distance: Distance, start: Array, rng: np.random.Generator) -> Array | None:
        """Differential evolution, then Nelder-Mead from its best point."""
        scale = distance.space.scale
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # about the infinite distances
            box = optimize.Bounds(*distance.space.box())
            rough = optimize.differential_evolution(
                distance, box, maxiter=min(30, self.iterations), polish=False, rng=rng, x0=start
            )
            if not np.isfinite(rough.fun):
                return None
            found = optimize.minimize(
                lambda scaled: distance(scaled * scale),
                rough.x / scale,
                method="Nelder-Mead",
                bounds=optimize.Bounds(distance.space.low / scale, distance.space.high / scale),
                options={"maxiter": self.iterations * len(start), "xatol": 1e-6, "fatol": np.inf},
            )
        return _step_down(distance, found.x * scale) if found.success else None


def _solvable(distance: Distance, start: Array, rng: np.random.Generator) -> Array | None:
    """The start, or else the first point with a solution in ever wider draws around it."""
    around = replace(distance.space, start=start)
    for radius in np.linspace(0, 0.6, 60):
        if np.isfinite(distance(theta := around.near_start(radius, rng))):
            return theta
    return None


def _step_down(distance: Distance, theta: Array) -> Array:
    """A simplex shrinks to nothing on a flat step, so look over each edge for a lower one."""
    for _ in range(100):
        beyond = [point for j in range(len(theta)) for _, point in edges(distance, theta, j)]
        if distance(lowest := min(beyond, key=distance)) >= distance(theta) * (1 - 1e-9):
            break
        theta = lowest
    return theta


def edges(distance: Distance, theta: Array, j: int) -> list[tuple[float, Array]]:
    """Each way, how far parameter `j` can move and fit just as well, and the point just beyond."""
    level, found = distance(theta), []

    def moved(value: float) -> Array:
        return np.where(np.arange(len(theta)) == j, value, theta)

    def flat(value: float) -> bool:
        return isclose(distance(moved(value)), level, rel_tol=1e-9, abs_tol=1e-18)

    for limit in distance.space.box():
        inner = theta[j]
        for share in 2.0 ** np.arange(-12, 1):  # outwards first, so as not to leap a ridge
            if not flat(outer := theta[j] + share * (limit[j] - theta[j])):
                break
            inner = outer
        while abs(outer - inner) > 1e-5 * distance.space.scale[j]:
            middle = (inner + outer) / 2
            inner, outer = (middle, outer) if flat(middle) else (inner, middle)
        found.append((float(inner), moved(outer)))
    return found
