"""Minimising a distance with SciPy's optimisers."""

import warnings
from dataclasses import dataclass, replace
from functools import partial
from math import isclose
from typing import TypedDict

import numpy as np
from scipy import optimize

from fert.core.errors import SolveError
from fert.reducedform.sample.rows import Array
from fert.structural.distance import COARSE, Distance

_BESIDE = 3e-3  # of a parameter's scale: a trial point this near is the search's last step


class Found(TypedDict, total=False):
    """The result of one search, as a checkpoint holds it."""

    theta: list[float] | None
    """None if the search failed, and then `reason` says why."""
    reason: str
    objective: float
    evaluations: int
    failures: int


@dataclass(frozen=True)
class Search:
    rough: bool
    iterations: int
    negligible: float = 0.0
    """A gain over ten iterations that is too small to go on for."""

    def __call__(
        self, distance: Distance, start: Array, rng: np.random.Generator, steps: Array | None = None
    ) -> Found:
        distance = replace(distance)  # with a tally of its own
        found: Found
        try:
            search = self._globally if self.rough else partial(self._locally, steps=steps)
            theta = search(distance, start, rng)
            found = {"theta": theta.tolist(), "objective": distance(theta)}
        except SolveError as error:
            found = {"theta": None, "reason": str(error)}
        tally = distance.tally
        return found | {"evaluations": tally.evaluations, "failures": len(tally.failed)}

    def _locally(
        self, distance: Distance, start: Array, rng: np.random.Generator, steps: Array | None
    ) -> Array:
        start = _solvable(distance, start, rng)
        steps = distance.steps(start) if steps is None else steps
        theta, blocked = self._least_squares(distance, start, steps)
        if blocked:  # a simplex can slide along the edge, and perhaps round it
            slid = _unscaled(distance, self._simplex(distance, theta).x)
            theta, blocked = self._least_squares(distance, slid, steps)
        if blocked:
            place = ", ".join(map("{} = {:.4g}".format, distance.space.names, theta))
            raise SolveError(
                f"a better fit lies beyond {place}, where the model has no solution "
                f"({distance.tally.reason})"
            )
        return theta

    def _least_squares(self, distance: Distance, start: Array, steps: Array) -> tuple[Array, bool]:
        """The point reached, and whether points with no solution blocked the way to a better."""
        space = distance.space
        trail: list[float] = []

        def stop_crawling(intermediate_result: optimize.OptimizeResult) -> None:
            trail.append(2 * intermediate_result.cost)
            if len(trail) > 10 and trail[-11] - trail[-1] < self.negligible:
                raise StopIteration

        # SciPy sizes its first step and its tolerance by the point itself, so each starts at 1.
        def natural(x: Array) -> Array:
            return (start + (x - 1) * space.scale).clip(space.low, space.high)

        def residuals(x: Array) -> Array:
            return distance.residuals(natural(x))

        def slopes(x: Array) -> Array:
            return distance.whitener @ distance.slopes(natural(x), steps) * space.scale

        low, high = 1 + (np.array([space.low, space.high]) - start) / space.scale
        found = optimize.least_squares(
            residuals,
            np.ones(len(start)),
            slopes,
            (low, high),
            # A coarse slope cannot place the minimum more finely than this.
            xtol=min(float(steps.max()), COARSE) / 300,
            ftol=1e-9,
            gtol=1e-10,
            max_nfev=self.iterations,
            callback=stop_crawling,
        )
        if found.status == 0:
            raise self._unconverged()
        theta, objective = natural(found.x), 2 * found.cost
        if any(
            (abs(point - theta) < _BESIDE * space.scale).all() for point in distance.tally.failed
        ):
            step = optimize.lsq_linear(found.jac, -found.fun, (low - found.x, high - found.x))
            if objective - 2 * step.cost > max(self.negligible, 1e-6):
                return theta, True
        # The method stays strictly inside the bounds, so it stops a hair short of one.
        nearest = np.where(theta - space.low < space.high - theta, space.low, space.high)
        snapped = np.where(space.at_bound(theta), nearest, theta)
        return snapped if distance(snapped) <= objective * (1 + 1e-9) else theta, False

    def _globally(self, distance: Distance, start: Array, rng: np.random.Generator) -> Array:
        """Differential evolution, then Nelder-Mead from its best point."""
        low, high = distance.space.box()
        inside = start.clip(low + 1e-9 * (high - low), high - 1e-9 * (high - low))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # about the infinite distances
            rough = optimize.differential_evolution(
                distance,
                optimize.Bounds(low, high),
                maxiter=min(30, self.iterations),
                polish=False,
                rng=rng,
                x0=inside,
            )
        if not np.isfinite(rough.fun):
            raise _unsolvable(distance)
        if not (found := self._simplex(distance, rough.x)).success:
            raise self._unconverged()
        return _step_down(distance, _unscaled(distance, found.x))

    def _simplex(self, distance: Distance, start: Array) -> optimize.OptimizeResult:
        """Nelder-Mead, in units of each parameter's scale."""
        space = distance.space

        def objective(scaled: Array) -> float:
            return distance(_unscaled(distance, scaled))

        with np.errstate(invalid="ignore"):  # about the infinite distances
            return optimize.minimize(
                objective,
                start / space.scale,
                method="Nelder-Mead",
                bounds=optimize.Bounds(space.low / space.scale, space.high / space.scale),
                options={"maxiter": self.iterations * len(start), "xatol": 1e-6, "fatol": np.inf},
            )

    def _unconverged(self) -> SolveError:
        return SolveError(f"the search did not converge in {self.iterations} iterations")


def _unscaled(distance: Distance, scaled: Array) -> Array:
    return (scaled * distance.space.scale).clip(distance.space.low, distance.space.high)


def _unsolvable(distance: Distance) -> SolveError:
    return SolveError(f"the model has no solution at or near the start ({distance.tally.reason})")


def _solvable(distance: Distance, start: Array, rng: np.random.Generator) -> Array:
    """The start, or else the first point with a solution in ever wider draws around it."""
    around = replace(distance.space, start=start)
    for radius in np.linspace(0, 0.6, 60):
        if np.isfinite(distance(theta := around.near_start(radius, rng))):
            return theta
    raise _unsolvable(distance)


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
