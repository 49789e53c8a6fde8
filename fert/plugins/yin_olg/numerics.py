"""Two root finders that evaluate many points in one call. SciPy's are slower here, and importing
them would take longer than the whole solve."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fert import SolveError

Array: TypeAlias = np.ndarray
Values: TypeAlias = float | Array
"""A number, or an array that broadcasts against (kind of parent, trial, period)."""

TOLERANCE = 1e-11
_NUDGE = 1e-7


def bracketed_root(function: Callable[[Values], Values], low: Values, high: Values) -> Array:
    """Roots of falling functions, elementwise, by false position with the Illinois rule.

    A function that is negative at `low` gives `low`.
    """
    kept, f_kept = low, np.maximum(function(low), 0)
    last = np.where(f_kept > 0, high, low)
    f_last = function(last)
    for _ in range(200):
        step = np.where(f_last == 0, 0, f_last * (last - kept) / (f_last - f_kept))
        new = last - step
        if not np.any(np.abs(step) > 1e-14 * (1 + np.abs(new))):
            return new
        f_new = function(new)
        crossed = f_new * f_last < 0
        kept, f_kept = np.where(crossed, last, kept), np.where(crossed, f_last, f_kept / 2)
        last, f_last = new, f_new
    raise SolveError("a household's choice did not converge; try less extreme parameters")


class Root(NamedTuple):
    point: Array
    residual: float
    steps: int

    @property
    def converged(self) -> bool:
        return self.residual <= TOLERANCE


def newton(
    equations: Callable[[Array], Array], guess: Array, reach: int, many_roots: bool = False
) -> Root:
    """Damped Newton on a system with a few unknowns and as many equations in each period.

    `equations` maps (unknown, trial, period) to (equation, trial, period), and those of a period
    involve only unknowns within `reach` periods of it. Unknowns further apart can then be nudged
    together, so that one call on a few trials gives the residuals and their whole Jacobian.

    With `many_roots`, some equations may be zero everywhere. Each step is then the shortest one
    that meets the others.
    """
    nudges, source, in_band = _colouring(*guess.shape, reach)
    point, values = guess, equations(guess[:, None] + nudges)
    steps = 0
    while steps < 60 and np.abs(values[:, 0]).max() > TOLERANCE:
        residuals = values[:, 0].ravel()
        jacobian = (values - values[:, :1]).take(source) * in_band / _NUDGE
        try:
            step = (_shortest if many_roots else np.linalg.solve)(jacobian, residuals)
        except np.linalg.LinAlgError:
            break
        for halvings in range(20):
            trial = point - step.reshape(point.shape) / 2**halvings
            tried = equations(trial[:, None] + nudges)
            if np.sum(tried[:, 0] ** 2) < residuals @ residuals:
                break
        else:
            break
        point, values, steps = trial, tried, steps + 1
    return Root(point, float(np.abs(values[:, 0]).max()), steps)


def _shortest(jacobian: Array, residuals: Array) -> Array:
    return np.linalg.lstsq(jacobian, residuals, rcond=1e-12)[0]


@cache
def _colouring(
    unknowns: int, periods: int, reach: int
) -> tuple[Array, NDArray[np.intp], NDArray[np.bool_]]:
    """The nudge of each trial (the first has none), and where each derivative is to be found."""
    colours = min(2 * reach + 1, periods)
    unknown, period = np.divmod(np.arange(unknowns * periods), periods)
    trial = 1 + unknown * colours + period % colours
    nudges = np.zeros((unknowns, 1 + unknowns * colours, periods))
    nudges[unknown, trial, period] = _NUDGE
    source = np.ravel_multi_index((unknown[:, None], trial, period[:, None]), nudges.shape)
    return nudges, source, np.abs(period[:, None] - period) <= reach
