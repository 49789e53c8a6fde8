"""How a policy's effect moves with each parameter, by differences."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import isclose
from typing import TypedDict

import numpy as np

from fert.core.errors import NO_ANSWER, SolveError, explain
from fert.core.record import choices
from fert.core.results.solution import changes
from fert.core.scenario import Scenario

# Percentages of a parameter's value. A step is widened until the effect is seen to move evenly.
STEPS, ROUGH_STEPS = (1.0, 3.0, 10.0), (10.0, 20.0, 40.0)
_SHORTER = 1, 1 / 2, 1 / 4


class Side(TypedDict):
    """The effect after one parameter has moved by `step` percent."""

    step: float
    effect: float
    doubted: bool
    """Whether an outcome has left the range in which the model can be believed."""


class Difference(TypedDict):
    """A side is None if it has no solution."""

    down: Side | None
    up: Side | None
    obstacle: str
    """Why the usual step could not be taken, if it could not."""


def _side(scenario: Scenario, outcome: str, step: float) -> Side:
    after, before = (each.solve().outcomes for each in (scenario, scenario.under_baseline()))
    if (effect := changes(before, after).get(outcome)) is None:
        raise SolveError(f"{outcome} is undefined")
    doubted = bool(scenario.doubts(before) or scenario.doubts(after))
    return {"step": step, "effect": effect, "doubted": doubted}


def is_doubted(found: Difference) -> bool:
    return any(side["doubted"] for side in filter(None, [found["down"], found["up"]]))


def movable(scenario: Scenario) -> tuple[list[str], dict[str, str]]:
    """The parameters to move, and the other numeric ones, each with the reason why not.

    A whole number with no origin, such as a seed or a grid's size, is only a numerical setting.
    """
    names, skipped, parameters = [], {}, scenario.parameters
    for name, value in vars(parameters).items():
        numbers = value if isinstance(value, tuple) else (value,)
        kinds, about = {type(number) for number in numbers}, parameters.about(name)
        setting = kinds == {int} and about.origin.kind == "option"
        if not kinds or kinds - {int, float} or setting or choices(type(parameters), name):
            continue
        if any(getattr(parameters, switch) != needed for switch, needed in about.only):
            skipped[name] = "switched off by another setting"
        elif not any(numbers):
            skipped[name] = "a value of 0 cannot change by a percentage"
        else:
            names.append(name)
    return names, skipped


@dataclass(frozen=True)
class Differences:
    """A task for each parameter."""

    scenario: Scenario
    outcome: str
    effect: float
    names: Sequence[str]
    steps: Sequence[float]
    rough: bool
    """Whether the model declares that its outcomes move in steps."""

    def __call__(self, number: int) -> Difference:
        name = self.names[number]
        found = self._solvable(name, self.steps[0])
        for step in self.steps[1:]:
            if not self._too_short(found):
                break
            wider = self._solvable(name, step) if self.rough else self._both_ways(name, step)
            if self._is_better(wider, found):
                found = wider
        return found

    def _too_short(self, found: Difference) -> bool:
        """A step that changes the effect by 10% sees enough, and more would add curvature."""
        if self.rough:
            return not self._moves(found)
        return self.is_uneven(found) and all(abs(change) < 10 for _, change in self._changes(found))

    def _is_better(self, wider: Difference, found: Difference) -> bool:
        """A wider step brings the two sides together across a jump, and parts them on a curve."""
        if self.rough:
            return self._moves(wider)
        new, old = self._elasticities(wider), self._elasticities(found)
        return len(new) == 2 and abs(new[1] - new[0]) < abs(old[1] - old[0])

    def _changes(self, found: Difference) -> list[tuple[float, float]]:
        """For each side, the percentages by which the parameter and the effect change."""
        sides = filter(None, [found["down"], found["up"]])
        return [(side["step"], 100 * (side["effect"] / self.effect - 1)) for side in sides]

    def _elasticities(self, found: Difference) -> list[float]:
        return [change / step for step, change in self._changes(found)]

    def _moves(self, found: Difference) -> bool:
        return any(abs(change) > 1e-7 for _, change in self._changes(found))

    def is_uneven(self, found: Difference) -> bool:
        """Whether the two one-way elasticities disagree, as when a discrete choice flips."""
        sides = self._elasticities(found)
        return len(sides) == 2 and not isclose(*sides, rel_tol=0.25, abs_tol=0.05)

    def _solvable(self, name: str, step: float) -> Difference:
        """Both ways if a step down to a quarter of this one allows it, and otherwise one way."""
        tried = []
        for share in _SHORTER:
            tried.append(found := self._both_ways(name, share * step))
            found["obstacle"] = tried[0]["obstacle"]
            if (found["down"] and found["up"]) or (self.rough and (found["down"] or found["up"])):
                return found
        return next((each for each in reversed(tried) if each["down"] or each["up"]), tried[0])

    def _both_ways(self, name: str, step: float) -> Difference:
        sides: list[Side | None] = []
        obstacle = ""
        for signed in (-step, step):
            value, taken = _moved(self.scenario.value(name), signed)
            try:
                sides.append(_side(self.scenario.vary({name: value}), self.outcome, taken))
            except NO_ANSWER as error:
                sides.append(None)
                way = "more" if signed > 0 else "less"
                obstacle = obstacle or f"at {abs(taken):.3g}% {way} ({explain(error)})"
        return {"down": sides[0], "up": sides[1], "obstacle": obstacle}


def _moved(value: float | tuple[float, ...], step: float) -> tuple[object, float]:
    """The new value, and the step taken. A list moves as one, and a whole number by at least 1."""
    if isinstance(value, tuple):
        return tuple(number * (1 + step / 100) for number in value), step
    if isinstance(value, int):
        change = int(np.sign(value * step)) * max(1, round(abs(value * step) / 100))
        return value + change, 100 * change / value
    return value * (1 + step / 100), step
