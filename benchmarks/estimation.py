"""What estimation adds to a model's time, how it scales, and whether its intervals cover.

Name `speed`, `tidy` or `untidy` to run only that part.
"""

import runpy
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from harness import FERT, process, show, timed

import fert
from fert.core.registry import instance, registry

surveyed = runpy.run_path(str(Path(__file__).parents[1] / "tests" / "untidy.py"))["surveyed"]
FREE = {"g_u0": 1.1908, "chi": 0.1407, "c0": 0.3731, "q0": 0.2127}


def yin_targets():
    path = fert.run("yin_olg", "3cp").tables["path"].set_index("year")
    cells = [
        (c, y) for c in ("tfr_rural", "tfr_urban", "agri_share") for y in range(1941, 2002, 20)
    ]
    values = np.array([path.at[year, column] for column, year in cells])
    names = [f"path.{column}@{year}" for column, year in cells]
    return pd.DataFrame({"moment": names, "value": values, "std_error": 0.005 * values})


def estimate(targets, model="yin_olg", **options):
    return fert.estimate(
        model, "3cp", method="min_distance", free=list(FREE), targets=targets, **options
    )


def overhead(targets):
    """The model's time includes building the table that the moments are read from."""
    spec, spent = registry().models["yin_olg"], []

    class Timed(type(instance(spec))):
        def solve(self, parameters, policy):
            start = time.perf_counter()
            try:
                solution = super().solve(parameters, policy)
                solution.tables.columns("path")
                return solution
            finally:
                spent.append(time.perf_counter() - start)

    fert.register(replace(spec, name="timed", target=Timed))
    estimate(targets, "timed")
    spent.clear()
    start = time.perf_counter()
    estimate(targets, "timed", bootstrap=40)
    extra = (time.perf_counter() - start) / sum(spent) - 1
    show("Machinery, beyond the time in Yin's model", 100 * extra, "%", at_most=10)


def two_workers(targets):
    one, two = (
        timed(lambda j=jobs: estimate(targets, bootstrap=100, jobs=j), 2) for jobs in (1, 2)
    )
    show("Bootstrap of 100 draws on two workers", one / two, "x faster than one", at_least=1.7)


def coverage(what, estimates, truth):
    inside = [(table.conf_low <= truth) & (truth <= table.conf_high) for table in estimates]
    shares = 100 * np.mean(inside, axis=0)
    ends = {": lowest": shares.min(), ": highest": shares.max()}
    for end, share in ends.items() if len(shares) > 1 else [("", shares[0])]:
        name = f"Coverage of 95% intervals, {what}, {len(inside)} samples{end}"
        show(name, share, "%", at_least=90, at_most=98)


def noisy_targets(targets):
    rng = np.random.default_rng(0)
    for _ in range(400):
        yield estimate(
            targets.assign(value=rng.normal(targets.value, targets.std_error))
        ).coefficients


class Births:
    """Log births are linear in age, with a shock that a household's four rows share."""

    class Parameters(fert.Parameters):
        level: float = 1.0
        slope: float = 0.2

    def solve(self, parameters, policy):
        return fert.Solution({"fertility": parameters.level})

    def simulate(self, parameters, policy, households, seed):
        rng, age = np.random.default_rng(seed), np.arange(4 * households) % 4
        shocks = rng.normal(0, 0.4, (households, 1)) + rng.normal(0, 0.2, (households, 4))
        births = parameters.level * np.exp(parameters.slope * age + shocks.ravel())
        return pd.DataFrame({"household": np.arange(len(age)) // 4, "age": age, "births": births})

    def auxiliary(self, data):
        means = np.bincount(data.age, data.births) / np.bincount(data.age)
        return {f"births at {age}": mean for age, mean in enumerate(means)}


def simulated_panels():
    """With S = 1, intervals that left out the simulation's noise would cover 83% of the time."""
    fert.register(fert.ModelSpec("births", "For the Monte Carlo", Births))
    options = {"method": "indirect_inference", "free": "level,slope", "simulations": 1}
    for seed in range(400):
        data = fert.simulate("births", households=300, seed=seed)
        yield fert.estimate("births", data=data, seed=seed, resamples=100, **options).coefficients


def untidy_panels(samples, **auxiliary):
    """Goldstein et al.'s theta, with dropout, late entry, blanks and weights that follow hours."""
    model, fits = "goldstein_lifecycle", []
    options = {"free": "theta", "simulations": 2, "resamples": 50, **auxiliary}
    for seed in range(samples):
        data = surveyed(
            fert.simulate(model, households=600, seed=seed), "age", "hours", seed + 1000
        )
        fits.append(
            fert.estimate(model, method="indirect_inference", data=data, seed=seed, **options)
        )
    what = f"untidy panels, {auxiliary.get('auxiliary', 'default')} statistics"
    coverage(what, [fit.coefficients for fit in fits], [0.45])
    rejected = np.mean([fit.diagnostics["j_p"] < 0.05 for fit in fits])
    show(f"J test at 5% rejects the true model, {what}", 100 * rejected, "%", at_most=10)


def speed():
    targets = yin_targets()
    overhead(targets)
    two_workers(targets)
    command = [*FERT, "sensitivity", "--model", "yin_olg", "--policy", "3cp"]
    show("`fert sensitivity` of Yin's model", process(command).units, "U", at_most=10)


def tidy():
    coverage("Yin's four parameters", noisy_targets(yin_targets()), list(FREE.values()))
    coverage("indirect inference", simulated_panels(), [1.0, 0.2])


def untidy():
    untidy_panels(300)
    untidy_panels(150, auxiliary="ols", option={"outcome": "hours", "regressors": "age"})


if __name__ == "__main__":
    parts = {part.__name__: part for part in (speed, tidy, untidy)}
    for name in sys.argv[1:] or parts:
        parts[name]()
