"""The errors that users see, each as one line."""

import re
import traceback
from collections.abc import Iterable
from difflib import SequenceMatcher
from importlib import import_module
from pathlib import Path
from types import ModuleType

from fert.core.words import some

_CLOSE = 0.75  # of two names' letters, the share that they have in common
_NUMBER = re.compile(r"\d+")


class FertError(Exception):
    """Any failure whose message is meant for the user."""


class InputError(FertError, ValueError):
    """A name, value or file that cannot be used. The command line exits with 2."""


class SolveError(FertError, RuntimeError):
    """A solver or estimator found no verified answer. The command line exits with 1."""


NO_ANSWER = FertError, ArithmeticError, ValueError
"""How a model fails at one point of many. A plugin's may simply divide by zero."""


def explain(error: BaseException) -> str:
    """One line. An error that is not ours gets its type and where it was raised."""
    if isinstance(error, FertError):
        return str(error)
    *_, last = traceback.extract_tb(error.__traceback__)
    return f"{type(error).__name__}: {error} ({Path(last.filename).name}, line {last.lineno})"


def nearest(name: str, known: Iterable[str]) -> str | None:
    """The known name that `name` probably stands for: a slip of a letter or two, or a part of it.

    A name with another number in it is another thing, such as another year, and is never offered.
    """
    typed = name.casefold()

    def likeness(candidate: str) -> float:
        other = candidate.casefold()
        numbers = _NUMBER.findall(typed), _NUMBER.findall(other)
        if all(numbers) and numbers[0] != numbers[1]:
            return 0
        ratio = SequenceMatcher(None, typed, other).ratio()
        swapped = len(typed) > 2 and sorted(typed) == sorted(other) and ratio > 0.6
        part = len(typed) > 2 and any(word.startswith(typed) for word in re.split(r"[\W_]", other))
        return max(ratio, _CLOSE * (swapped or part))

    best = max(known, key=likeness, default=None)
    return best if best is not None and likeness(best) >= _CLOSE else None


def unknown(kind: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a mistyped name, with the valid one if one is close."""
    if not isinstance(name, str):
        return InputError(f"give the {kind} by its name, not as {name!r}")
    names = list(dict.fromkeys(known))
    if near := nearest(name, names):
        hint = f"Did you mean {near!r}?"
    elif names:
        hint = f"Choose from {some(names, most=12)}."
    else:
        hint = "There are none."
    return InputError(f"unknown {kind} {name!r}. {hint}")


def optional(module: str, extra: str) -> ModuleType:
    """Import a module that one of the extras installs, or say how to get it."""
    try:
        return import_module(module)
    except ImportError:
        raise InputError(
            f"this needs {module}: run `pip install '.[{extra}]'` in fert's source folder"
        ) from None
