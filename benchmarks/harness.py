"""Side-by-side measurement. Every figure is a ratio of two things timed in the same run."""

import os
import subprocess
import sys
import time
from dataclasses import dataclass
from functools import cache

FERT = [sys.executable, "-m", "fert"]


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float


def timed(function, repeats=5):
    """The best time of a call, after one call to warm up."""
    function()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


def process(command, repeats=5, env=None):
    """The best time and the peak memory of a whole command."""
    costs = []
    for _ in range(repeats):
        start = time.perf_counter()
        child = subprocess.Popen(
            command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, env=os.environ | (env or {})
        )
        errors = child.stderr.read()
        _, status, usage = os.wait4(child.pid, 0)
        if status:
            sys.exit(f"{command} failed:\n{errors.decode()}")
        costs.append(Cost(time.perf_counter() - start, usage.ru_maxrss / 1024))
    return Cost(min(cost.seconds for cost in costs), max(cost.megabytes for cost in costs))


@cache
def unit():
    """U: the time of `python -c "import pandas"`."""
    return process([sys.executable, "-c", "import pandas"], repeats=7).seconds


def show(what, value, unit, *, at_most=None, at_least=None):
    """Print one row of a Markdown table, with the target and whether it is met."""
    ends = {"≥": at_least, "≤": at_most}
    limits = [f"{sign} {end:g}" for sign, end in ends.items() if end is not None]
    met = (at_most is None or value <= at_most) and (at_least is None or value >= at_least)
    figure = f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
    print(
        f"| {what} | {figure} {unit} | {', '.join(limits)}{'' if met else ' (missed)'} |",
        flush=True,
    )
