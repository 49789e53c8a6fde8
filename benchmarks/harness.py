"""Side-by-side measurement. Every figure is a ratio of two things timed in the same run."""

import os
import subprocess
import sys
import time
from dataclasses import dataclass

FERT = [sys.executable, "-m", "fert"]


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float
    units: float
    """The time in U, the time of `python -c "import pandas"`."""


def timed(function, repeats=5):
    """The best time of a call, after one call to warm up."""
    function()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


def ratio(first, second, rounds=5, calls=(1, 1)):
    """The best time of one over the other's. They take turns, so a busy spell slows both."""
    times = [
        [timed(*pair) for pair in zip((first, second), calls, strict=True)] for _ in range(rounds)
    ]
    return min(mine for mine, _ in times) / min(theirs for _, theirs in times)


# A child starts with its parent's peak memory, so a small process stands between us and it.
_METER = """
import os, subprocess, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL).pid, 0)
print(time.perf_counter() - start, usage.ru_maxrss / 1024)
sys.exit(bool(status))
"""


def _once(command, env=None):
    metered = [sys.executable, "-c", _METER, *map(str, command)]
    done = subprocess.run(metered, capture_output=True, text=True, env=os.environ | (env or {}))
    if done.returncode:
        sys.exit(f"{command} failed:\n{done.stderr}")
    return list(map(float, done.stdout.split()))


def unit(repeats=7):
    """U, in seconds."""
    return min(_once([sys.executable, "-c", "import pandas"])[0] for _ in range(repeats))


def process(command, repeats=5, env=None):
    """The best time and the peak memory of a whole command. It takes turns with U."""
    turns = [(*_once(command, env), unit(2)) for _ in range(repeats)]
    seconds, megabytes, units = zip(*turns, strict=True)
    return Cost(min(seconds), max(megabytes), min(seconds) / min(units))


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
