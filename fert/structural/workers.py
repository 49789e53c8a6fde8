"""Runs numbered tasks here, on several cores or on a Dask cluster, with the same results."""

import logging
import os
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import ExitStack, suppress
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from fert.core.errors import InputError, SolveError
from fert.core.progress import progress
from fert.structural.checkpoint import Checkpoint
from fert.structural.cluster import Cluster
from fert.structural.tasks import Done, Task, packed, perform, perform_packed

_POOLS = 3
_MOST_JOBS = 1024


class Workers:
    def __init__(
        self, jobs: int = 1, scheduler: str | None = None, checkpoint: Checkpoint | None = None
    ) -> None:
        if not 1 <= jobs <= _MOST_JOBS:
            raise InputError(f"jobs must be from 1 to {_MOST_JOBS:,}, not {jobs:,}")
        if jobs > 1 and scheduler:
            raise InputError("give either jobs or a scheduler; a cluster has its own workers")
        self._jobs, self._scheduler = jobs, scheduler
        self._checkpoint = checkpoint or Checkpoint()
        self._open = ExitStack()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._open.close()

    def map(self, stage: str, task: Task, count: int) -> list[Any]:
        """The results of tasks 0 to `count` - 1, less any that the checkpoint has already."""
        done = self._checkpoint.done
        left = [i for i in range(count) if f"{stage} {i}" not in done]
        if len(left) < count:
            logging.getLogger("fert").info(
                "Resuming: %d of %d %s.", count - len(left), count, stage
            )
        for number, result in progress(self._results(task, left), stage, len(left)):
            self._checkpoint.record(f"{stage} {number}", result)
        return [done[f"{stage} {i}"] for i in range(count)]

    def _results(self, task: Task, numbers: Sequence[int]) -> Iterator[Done]:
        if self._scheduler and numbers:
            return self._cluster.results(task, numbers)
        if self._jobs > 1 and len(numbers) > 1:
            return self._on_cores(task, numbers)
        return (perform(task, number) for number in numbers)

    def _on_cores(self, task: Task, numbers: Sequence[int]) -> Iterator[Done]:
        """A killed worker takes its pool down, so a new pool gets what is left."""
        from joblib import Parallel, delayed

        left, parcel, folder = dict.fromkeys(numbers), packed(task), str(Path.cwd())
        start = {"initializer": _end_with, "initargs": (os.getpid(),)}
        for _ in range(_POOLS):
            calls = [delayed(_perform_in)(folder, parcel, number) for number in left]
            pool = Parallel(self._jobs, "loky", return_as="generator_unordered", **start)
            with suppress(BrokenExecutor):
                for number, result in pool(calls):
                    del left[number]
                    yield number, result
                return
        raise SolveError("the workers keep being killed; if memory is short, use fewer jobs")

    @cached_property
    def _cluster(self) -> Cluster:
        cluster = Cluster(str(self._scheduler))
        self._open.callback(cluster.close)
        cluster.check()
        return cluster


def _perform_in(folder: str, parcel: bytes, number: int) -> Done:
    """A pool outlives a call, so its workers may have started in another folder than ours."""
    os.chdir(folder)
    return perform_packed(parcel, number)


def _end_with(parent: int) -> None:
    """A parent that is killed cannot stop its workers, so each watches for that itself."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.name == "posix":  # elsewhere a process is not told that its parent has gone
        threading.Thread(target=watch, daemon=True).start()
