"""A task, and how it reaches another process unchanged."""

import io
import logging
import pickle
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, lru_cache
from pathlib import Path
from typing import Any
from uuid import uuid4

from threadpoolctl import ThreadpoolController

from fert.core.errors import InputError
from fert.core.export import plain
from fert.core.registry import registry

Task = Callable[[int], object]
"""From a task's number to its result, which must be what JSON can hold."""

Done = tuple[int, Any]
"""A task's number and its result."""


def perform(task: Task, number: int) -> Done:
    # With one BLAS thread, sums are taken in one order on every machine size.
    with _threads().limit(limits=1, user_api="blas"), _quiet():
        return number, plain(task(number))


def packed(task: Task) -> bytes:
    """The task with all that was registered in this process alone, and with absolute paths."""
    import cloudpickle

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, thing: object) -> object:
            if isinstance(thing, Path):
                return Path, (str(thing.expanduser().absolute()),)
            return super().reducer_override(thing)

    stream = io.BytesIO()
    Pickler(stream).dump((task, registry().unpackaged, uuid4()))  # no two calls share a cache
    return stream.getvalue()


def perform_packed(parcel: bytes, number: int) -> Done:
    task, unpackaged, _ = _unpacked(parcel)
    for kind, item in unpackaged:
        registry().put(kind, item)
    return perform(task, number)


@lru_cache(maxsize=1)
def _unpacked(parcel: bytes) -> Any:
    try:
        return pickle.loads(parcel)
    except ModuleNotFoundError as error:
        raise InputError(f"a worker cannot import {error.name}; install it there too") from None


@cache
def _threads() -> ThreadpoolController:
    return ThreadpoolController()


@contextmanager
def _quiet() -> Iterator[None]:
    """A trial point's warnings concern no result."""

    def unless_warning(record: logging.LogRecord) -> bool:
        return record.levelno < logging.WARNING

    logging.getLogger("fert").addFilter(unless_warning)
    try:
        yield
    finally:
        logging.getLogger("fert").removeFilter(unless_warning)
