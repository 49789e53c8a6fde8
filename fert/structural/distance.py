"""The weighted distance between a model's moments and their targets."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from math import inf
from typing import Any

import numpy as np

from fert.core.errors import NO_ANSWER, InputError, SolveError, explain
from fert.core.record import field_types
from fert.core.scenario import Scenario
from fert.reducedform.sample.rows import Array

FINE, COARSE = 1e-6, 0.03  # steps of a difference quotient, as shares of a parameter's scale


@dataclass(frozen=True)
class Space:
    """The free parameters, with where each starts and how far it may go."""

    names: Sequence[str]
    """As the user wrote them: a name, a symbol or `instrument.field`."""
    start: Array
    low: Array
    high: Array
    scale: Array

    @classmethod
    def of(
        cls,
        scenario: Scenario,
        free: Sequence[str],
        start: Mapping[str, Any],
        bounds: Mapping[str, Any],
    ) -> "Space":
        written = scenario.by_name({key: key for key in free})
        start, bounds = scenario.by_name(start), scenario.by_name(bounds)
        if fixed := (start | bounds).keys() - written.keys():
            raise InputError(f"{min(fixed)} has a start or bounds, but is not free")
        started, rows = scenario.vary(start), []
        for name in written:
            record, key = scenario.declaration(name)
            if field_types(record, key) != {float}:
                raise InputError(f"{name} is not a continuous parameter, so it cannot be free")
            if (first := started.value(name)) is None:
                raise InputError(f"{name} has no value to start from; give it with --start")
            valid, asked = record.range_of(key), _interval(name, bounds.get(name, ":"))
            low, high = max(valid[0], asked[0]), min(valid[1], asked[1])
            if low >= high or (name in start and not low <= first <= high):
                raise InputError(
                    f"the bounds {low:g}:{high:g} of {name} leave no room for its start"
                )
            if not low <= first <= high:
                first = (low + high) / 2 if high - low < inf else min(max(first, low), high)
            size = max(abs(first), abs(scenario.value(name) or 0)) or 1.0
            rows.append((first, low, high, min(size, high - low)))
        return cls(list(written.values()), *np.array(rows, dtype=float).T)

    def box(self, radius: float = 3) -> tuple[Array, Array]:
        """The bounds, with each infinite one put `radius` scales from the start."""
        low = np.where(np.isinf(self.low), self.start - radius * self.scale, self.low)
        return low, np.where(np.isinf(self.high), self.start + radius * self.scale, self.high)

    def near_start(self, radius: float, rng: np.random.Generator) -> Array:
        reach = radius * self.scale
        low, high = (
            np.maximum(self.low, self.start - reach),
            np.minimum(self.high, self.start + reach),
        )
        return rng.uniform(low, high)

    def at_bound(self, theta: Array) -> Array:
        return np.minimum(theta - self.low, self.high - theta) < 1e-4 * self.scale


def _interval(name: str, given: Any) -> tuple[float, float]:
    try:
        low, high = given.split(":") if isinstance(given, str) else given
        ends = float(-inf if low in ("", None) else low), float(inf if high in ("", None) else high)
        if np.isnan(ends).any():
            raise ValueError
    except (TypeError, ValueError):
        raise InputError(f"the bounds of {name} must be LOW:HIGH, not {given!r}") from None
    return ends


@dataclass
class Tally:
    evaluations: int = 0
    failed: list[Array] = field(default_factory=list)
    """The points with no solution."""
    reason: str = ""
    last: tuple[bytes, Array] | None = None


@dataclass(frozen=True)
class Distance:
    scenario: Scenario
    space: Space
    model_moments: Callable[[Scenario], Array]
    targets: Array
    whitener: Array
    errors: Array | None = None
    """The targets' sampling errors, where the model's moments are simulated."""
    tally: Tally = field(default_factory=Tally, init=False)

    def at(self, theta: Array) -> Scenario:
        return self.scenario.vary(dict(zip(self.space.names, theta.tolist(), strict=True)))

    def moments(self, theta: Array) -> Array:
        """All missing at a point where the model has no solution. Such points are counted."""
        tally = self.tally
        if tally.last is None or tally.last[0] != theta.tobytes():
            tally.evaluations += 1
            try:
                if not np.isfinite(found := self.model_moments(self.at(theta))).all():
                    raise SolveError("a moment is undefined")
            except NO_ANSWER as error:
                tally.failed.append(theta.copy())
                tally.reason = explain(error)
                found = np.full(len(self.targets), np.nan)
            tally.last = theta.tobytes(), found
        return tally.last[1]

    def residuals(self, theta: Array) -> Array:
        return self.whitener @ (self.moments(theta) - self.targets)

    def __call__(self, theta: Array) -> float:
        residuals = self.residuals(theta)
        return float(residuals @ residuals) if np.isfinite(residuals).all() else inf

    def slopes(self, theta: Array, steps: Array, central: bool = False) -> Array:
        """The moments' Jacobian. A side that is out of bounds or has no solution is left out."""
        here = self.moments(theta)
        return np.array([self._slope(theta, here, *each, central) for each in enumerate(steps)]).T

    def _slope(self, theta: Array, here: Array, j: int, step: float, central: bool) -> Array:
        quotients = []
        for signed in (step * self.space.scale[j], -step * self.space.scale[j]):
            there = theta.copy()
            there[j] += signed
            inside = self.space.low[j] <= there[j] <= self.space.high[j]
            if inside and np.isfinite(moved := self.moments(there)).all():
                quotients.append((moved - here) / signed)
                if not central and step < COARSE:
                    break
        return np.mean(quotients, axis=0) if quotients else np.zeros(len(here))

    def steps(self, theta: Array) -> Array:
        """Fine for a parameter in which the moments are smooth, and otherwise coarse.

        A simulated discrete choice flips only over a coarse step, so the two slopes then disagree.
        """
        here = self.moments(theta)
        fine = self.whitener @ self.slopes(theta, np.full(len(theta), FINE))
        found = [self._coarse(theta, here, j) for j in range(len(theta))]
        wide, slopes = map(np.array, zip(*found, strict=True))
        coarse = self.whitener @ slopes.T
        smooth = np.linalg.norm(fine - coarse, axis=0) <= 0.05 * np.linalg.norm(coarse, axis=0)
        # Or is it just sharply curved? Then a small step agrees with a tiny one.
        if not smooth.all():
            small = self.whitener @ self.slopes(theta, wide / 10, central=True)
            gap, size = (np.linalg.norm(m, axis=0) for m in (fine - small, fine))
            smooth |= gap < 0.01 * size
        return np.where(smooth, FINE, wide)

    def _coarse(self, theta: Array, here: Array, j: int) -> tuple[float, Array]:
        """A coarse step and its slope. It grows until simulated moments move by about two errors.

        Over less, the slope comes from the few choices that happen to flip. Its noise would stall
        the search, and pass for information in the standard errors.
        """
        step, slope = COARSE, self._slope(theta, here, j, COARSE, central=True)
        for _ in range(5):
            if self.errors is None:
                break
            moved = float(np.linalg.norm(slope * step * self.space.scale[j] / self.errors))
            if not 0 < moved < 1.5:
                break
            wider = step * min(4, 2 / moved)
            if not (across := self._slope(theta, here, j, wider, central=True)).any():
                break
            step, slope = wider, across
        return step, slope
