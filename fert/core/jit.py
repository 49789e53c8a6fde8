"""numba's compiler, with its cache on and a word to the user when it has to run."""

import logging
from collections.abc import Callable
from functools import cache
from typing import TypeVar

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., object])


def kernel(**options: object) -> Callable[[Function], Function]:
    """A decorator that compiles a function with `numba.njit`, and takes its options.

    The compiled code is kept on disk, wherever some folder can be written.
    """

    def compile_lazily(function: Function) -> Function:
        try:
            return numba.njit(cache=True, **options)(function)
        except RuntimeError:  # a read-only install and a read-only home
            return numba.njit(**options)(function)

    return compile_lazily


@cache
def _announce() -> None:
    logging.getLogger("fert").info("Compiling the solver; later runs start at once.")


class _Announcer(event.Listener):  # type: ignore[misc]
    def on_start(self, compiling: event.Event) -> None:
        if compiling.data["dispatcher"].py_func.__module__.startswith("fert."):
            _announce()

    def on_end(self, compiling: event.Event) -> None:
        pass


event.register("numba:compile", _Announcer())
