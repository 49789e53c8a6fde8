"""The dose of an instrument at which an outcome meets a target."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from fert.core.errors import FertError

_DOUBLINGS = 24
_HALVINGS = 40


@dataclass(frozen=True)
class Dose:
    size: float
    """That meets the target, or else that came nearest."""
    reached: bool
    obstacle: str = ""


def find_dose(gap: Callable[[float], float], usual: float, most: float) -> Dose:
    """The first dose on the way up from 0 at which `gap` changes sign.

    Doses double from an eighth of the `usual` one. Where the model refuses a dose, the search
    closes in on the last that it takes. Bisection also serves an outcome that moves in steps.
    """
    low, first = _least(gap, usual)
    if abs(first) < 1e-12:
        return Dose(low, True)
    gaps, high, reached = {low: first}, None, False
    obstacle = "a larger dose does not help"
    for attempt in range(_DOUBLINGS + _HALVINGS):
        if high is None and (attempt == _DOUBLINGS or low == most):
            break
        size = min(max(2 * low, usual / 8), most) if high is None else (low + high) / 2
        try:
            gaps[size] = gap(size)
        except FertError as error:
            high, obstacle = size, f"beyond it, {error}"
            continue
        if gaps[size] * first <= 0:
            high, reached = size, True
        else:
            low = size
        if high is not None and high - low < (1e-7 if reached else 1e-4) * high:
            break
    if reached:
        return Dose(min(size for size in gaps if gaps[size] * first <= 0), True)
    nearest = min(gaps, key=lambda size: abs(gaps[size]))
    if nearest == most:
        obstacle = "that is the largest dose there is"
    if (least := _start_of_plateau(gap, gaps, nearest)) < low:
        obstacle = "a larger dose does not help"
    if least == min(gaps) and abs(gaps[low]) > abs(first):
        obstacle = "more of the policy only moves the outcome further from the target"
    return Dose(least, False, obstacle)


def _start_of_plateau(
    gap: Callable[[float], float], gaps: dict[float, float], best: float
) -> float:
    """The smallest dose that does as well as `best`."""

    def as_good(value: float) -> bool:
        return abs(value) <= abs(gaps[best]) + 1e-12

    high = min(size for size in gaps if as_good(gaps[size]))
    low = max((size for size in gaps if size < high), default=high)
    while high - low > 1e-6 * best:
        middle = (low + high) / 2
        low, high = (low, middle) if as_good(gap(middle)) else (middle, high)
    return high


def _least(gap: Callable[[float], float], usual: float) -> tuple[float, float]:
    """The smallest dose with an answer, since a level such as a price may have none at 0."""
    for size in (0.0, usual / 8, usual / 4, usual / 2):
        with suppress(FertError):
            return size, gap(size)
    return usual, gap(usual)
