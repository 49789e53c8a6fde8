"""Showing that long work is under way."""

import logging
import sys
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

T = TypeVar("T")


def progress(results: Iterable[T], stage: str, total: int) -> Iterator[T]:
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
