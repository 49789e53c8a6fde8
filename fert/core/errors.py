"""The errors that users see, each as one line."""

import traceback
from collections.abc import Iterable
from difflib import get_close_matches
from importlib import import_module
from pathlib import Path
from types import ModuleType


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


def unknown(kind: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a mistyped name, with the nearest valid one."""
    if not isinstance(name, str):
        return InputError(f"give the {kind} by its name, not as {name!r}")
    names = list(dict.fromkeys(known))
    folded = {candidate.casefold(): candidate for candidate in reversed(names)}
    few = len(names) <= 12
    near = get_close_matches(name.casefold(), folded, n=1, cutoff=0.5 if few else 0.01)
    if near:
        hint = f"Did you mean {folded[near[0]]!r}?"
    else:
        hint = (
            f"Choose from {', '.join(names[:12])}{'.' if few else ' and more.'}"
            if names
            else "There are none."
        )
    return InputError(f"unknown {kind} {name!r}. {hint}")


def optional(module: str, extra: str) -> ModuleType:
    """Import a module that one of the extras installs, or say how to get it."""
    try:
        return import_module(module)
    except ImportError:
        raise InputError(
            f"this needs {module}: run `pip install '.[{extra}]'` in fert's source folder"
        ) from None
