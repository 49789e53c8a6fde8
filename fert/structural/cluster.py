"""A Dask cluster, which is checked before it gets any work."""

import hashlib
import time
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, partial
from importlib.metadata import entry_points
from importlib.util import find_spec
from pathlib import Path

from fert.core.errors import InputError, SolveError, optional
from fert.core.registry import registry
from fert.structural.tasks import Done, Task, packed, perform_packed

_ANSWER, _JOIN, _REJOIN = 4, 10, 30  # seconds to wait for the scheduler, and for a worker


class Cluster:
    def __init__(self, address: str) -> None:
        self._dask, self._address = optional("distributed", "cluster"), address
        try:
            self._client = self._dask.Client(address, timeout=_ANSWER, set_as_default=False)
        except (OSError, ValueError):
            raise InputError(f"no Dask scheduler answers at {address!r}") from None
        self._ours = codes(_packages())

    def close(self) -> None:
        self._client.close()

    def check(self) -> None:
        """Refuse a cluster that has no worker, or whose code is not ours."""
        try:
            self._client.run_on_scheduler(codes, [])
        except Exception:  # whatever it raised on meeting a function of fert's
            raise InputError(
                f"the Dask scheduler at {self._address} does not have this version of fert; "
                "install it there too"
            ) from None
        if not self._has_worker(_JOIN):
            raise InputError(
                f"no worker joined the Dask scheduler at {self._address} in {_JOIN} seconds; "
                f"start one with `dask worker {self._address}`"
            )
        for worker, theirs in self._client.run(codes, list(self._ours), on_error="return").items():
            _compare(self._ours, theirs if isinstance(theirs, dict) else {"fert": ""}, worker)

    def results(self, task: Task, numbers: Sequence[int]) -> Iterator[Done]:
        """The scheduler gives a lost worker's tasks to another."""
        work = partial(_perform, self._ours, packed(task))
        futures = self._client.map(work, numbers, pure=False)
        running, heard = self._dask.as_completed(futures, loop=self._client.loop), time.monotonic()
        try:
            while not running.is_empty():
                if running.has_ready():
                    yield next(running).result()
                elif time.monotonic() - heard < 1:
                    time.sleep(0.01)
                elif self._has_worker(_REJOIN):
                    heard = time.monotonic()
                else:
                    raise SolveError(f"the cluster at {self._address} has lost all its workers")
        except (self._dask.KilledWorker, self._dask.CancelledError, OSError) as error:
            raise SolveError(f"the cluster at {self._address} failed: {error}") from None

    def _has_worker(self, patience: float) -> bool:
        start = time.monotonic()
        while not self._client.nthreads():
            if time.monotonic() - start > patience:
                return False
            time.sleep(0.2)
        return True


def _perform(ours: Mapping[str, str], parcel: bytes, number: int) -> Done:
    _compare(ours, codes(list(ours)), "that joined later")
    return perform_packed(parcel, number)


def _compare(ours: Mapping[str, str], theirs: Mapping[str, str], worker: str) -> None:
    """A plugin that a worker lacks is an error only once a task needs it."""
    for package, code in theirs.items():
        if code != ours[package]:
            raise InputError(
                f"the Dask worker {worker} does not have our version of {package}, so its results "
                "could differ; install the same version there, and start the worker again"
            )


def _packages() -> list[str]:
    """fert, the installed plugins, and the modules behind whatever was registered by hand."""
    targets = [getattr(item, "target", item) for _, item in registry().unpackaged]
    modules = [
        *(point.module for point in entry_points(group="fert")),
        *(t.partition(":")[0] if isinstance(t, str) else t.__module__ for t in targets),
    ]
    return sorted({"fert", *(module.partition(".")[0] for module in modules)} - {"__main__"})


def codes(packages: Sequence[str]) -> dict[str, str]:
    """A digest of the source of each package that is here. Its version number may not change."""
    return {package: code for package in packages if (code := _code(package))}


@cache
def _code(package: str) -> str | None:
    try:
        spec = find_spec(package)
    except (ImportError, ValueError):
        return None
    if spec is None or spec.origin is None:
        return None
    origin, digest = Path(spec.origin), hashlib.sha256()
    files = origin.parent.rglob("*.py") if spec.submodule_search_locations else [origin]
    for file in sorted(files, key=Path.as_posix):
        digest.update(file.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()
