"""Runs numbered tasks here, on several cores or on a Dask cluster, with the same results."""

import logging
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, cached_property, partial
from typing import Any, Self

from threadpoolctl import ThreadpoolController

from fert.core.errors import InputError, SolveError, optional
from fert.core.export import plain
from fert.core.registry import registry
from fert.structural.checkpoint import Checkpoint

Task = Callable[[int], Any]
"""From a task's number to its result, which must be what JSON can hold."""

_PATIENCE = 4  # seconds, for a scheduler to answer
_POOLS = 3


class Workers:
    def __init__(
        self, jobs: int = 1, scheduler: str | None = None, checkpoint: Checkpoint | None = None
    ) -> None:
        if jobs < 1:
            raise InputError(f"jobs must be 1 or more, not {jobs}")
        if jobs > 1 and scheduler:
            raise InputError("give either jobs or a scheduler; a cluster has its own workers")
        self._jobs, self._scheduler = jobs, scheduler
        self._checkpoint = checkpoint or Checkpoint()
        self._open = ExitStack()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: Any) -> None:
        self._open.close()

    def map(self, stage: str, task: Task, count: int) -> list[Any]:
        """The results of tasks 0 to `count` - 1, less any that the checkpoint has already."""
        done = self._checkpoint.done
        left = [i for i in range(count) if f"{stage} {i}" not in done]
        if len(left) < count:
            logging.getLogger("fert").info(
                "Resuming: %d of %d %s.", count - len(left), count, stage
            )
        for number, result in _progress(self._results(task, left), stage, len(left)):
            self._checkpoint.record(f"{stage} {number}", result)
        return [done[f"{stage} {i}"] for i in range(count)]

    def _results(self, task: Task, numbers: Sequence[int]) -> Iterator[tuple[int, Any]]:
        if self._scheduler and numbers:
            yield from self._on_cluster(task, numbers)
        elif self._jobs > 1 and len(numbers) > 1:
            yield from self._on_cores(task, numbers)
        else:
            yield from (_perform(task, number) for number in numbers)

    def _on_cores(self, task: Task, numbers: Sequence[int]) -> Iterator[tuple[int, Any]]:
        """A killed worker takes its pool down, so a new pool gets what is left."""
        from joblib import Parallel, delayed

        left = dict.fromkeys(numbers)
        for _ in range(_POOLS):
            calls = [delayed(_perform)(task, number, registry().unpackaged) for number in left]
            with suppress(BrokenExecutor):
                for number, result in Parallel(self._jobs, return_as="generator_unordered")(calls):
                    del left[number]
                    yield number, result
                return
        raise SolveError("the workers keep being killed; if memory is short, use fewer jobs")

    def _on_cluster(self, task: Task, numbers: Sequence[int]) -> Iterator[tuple[int, Any]]:
        """The scheduler gives a lost worker's tasks to another."""
        dask = optional("distributed", "cluster")
        perform = partial(_perform, task, unpackaged=registry().unpackaged)
        futures = self._client.map(perform, numbers, pure=False)
        try:
            for future in dask.as_completed(futures, loop=self._client.loop):
                yield future.result()
        except (dask.KilledWorker, dask.CancelledError, OSError) as error:
            raise SolveError(f"the cluster at {self._scheduler} failed: {error}") from None

    @cached_property
    def _client(self) -> Any:
        dask = optional("distributed", "cluster")
        try:
            client = dask.Client(self._scheduler, timeout=_PATIENCE, set_as_default=False)
        except (OSError, ValueError):
            raise InputError(f"no Dask scheduler answers at {self._scheduler!r}") from None
        self._open.callback(client.close)
        if not client.nthreads():
            logging.getLogger("fert").info("Waiting for a worker to join %s.", self._scheduler)
        return client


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


def _perform(task: Task, number: int, unpackaged: Sequence[Any] = ()) -> tuple[int, Any]:
    for kind, item in unpackaged:  # another process knows only the installed plugins
        registry().put(kind, item)
    # With one BLAS thread, sums are taken in one order on every machine size.
    with _threads().limit(limits=1, user_api="blas"), _quiet():
        return number, plain(task(number))


def _progress(results: Iterator[Any], stage: str, total: int) -> Iterator[Any]:
    """A bar on a terminal. In a log, a line for each tenth once the work has proved slow."""
    log = logging.getLogger("fert")
    if sys.stderr.isatty() and log.isEnabledFor(logging.INFO):
        from rich.console import Console
        from rich.progress import track

        yield from track(results, stage, total, console=Console(stderr=True), transient=True)
        return
    start = time.monotonic()
    for count, result in enumerate(results, 1):
        yield result
        if time.monotonic() - start > 5 and count % max(total // 10, 1) == 0:
            log.info("Done: %d of %d %s.", count, total, stage)
