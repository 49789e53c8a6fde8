"""A model and an estimator with closed forms, for testing everything that is generic."""

import os
import time
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

import fert


class Toy:
    """Births are a + b·age, plus 10 for each unit of allowance, up to the quota."""

    units = {"product": "none", "stairs": "none"}  # noqa: RUF012

    class Parameters(fert.Parameters):
        calibrations = (
            fert.Calibration({"country": "de"}, fert.fitted("a census"), {"level": 1.2}),
        )

        country: Literal["us", "de"] = fert.parameter("us", "Country")
        level: float = fert.parameter(
            1.5,
            "Births at age 0",
            symbol="a",
            unit="births",
            origin=fert.published("T1"),
            ge=0,
            le=9,
        )
        slope: float = fert.parameter(0.2, "Births a year", symbol="b", unit="births", ge=0)
        left: float = fert.parameter(2.0, "One factor", unit="none")
        right: float = fert.parameter(3.0, "The other", unit="none", only={"country": "de"})
        weights: tuple[float, ...] = fert.parameter((1.0,), "A sequence")
        log: Path | None = fert.parameter(None, "A file beside which each solve leaves a mark")

    def solve(self, p, policy):
        if p.log:
            with p.log.with_suffix(".calls").open("a") as calls:
                calls.write(f"{os.getpid()}\n")
            time.sleep(0.02)
        if p.level > 5:
            raise fert.SolveError("no equilibrium above 5")
        quota, allowance = policy.get(fert.BirthQuota), policy.get(fert.ChildAllowance)
        paid = allowance.share if allowance else 0
        if paid > 0.3:
            raise fert.InputError("children would be free")
        ages = np.arange(4)
        births = np.minimum(p.level + p.slope * ages + 10 * paid, quota.children if quota else 8)
        return fert.Solution(
            {
                "fertility": births[0],
                "public_cost": paid * births[0],
                "product": p.left * p.right,
                "stairs": np.floor(2 * p.level),
            },
            {"ages": {"age": ages, "births": births}},
            panels=[fert.Panel("ages", "age", "births", "Age (years)", "Births")],
        )

    def simulate(self, p, policy, households, seed):
        """Four rows a household, with a shock that they share."""
        rng = np.random.default_rng(seed)
        shocks = rng.normal(size=(households, 1)) + 0.3 * rng.normal(size=(households, 4))
        age = np.tile(np.arange(4), households)
        births = p.level + p.slope * age + shocks.ravel()
        return pd.DataFrame({"household": np.arange(len(age)) // 4, "age": age, "births": births})

    def auxiliary(self, data):
        means = np.bincount(data.age, data.births) / np.bincount(data.age)
        return {f"births at {age}": mean for age, mean in enumerate(means)}

    def replicate(self, scenario):
        computed = scenario.solve().outcomes["fertility"]
        return [fert.Figure("level", "T1", 1.5, computed, 0.01)]


def spec(name="toy", model=Toy, **changes):
    instruments = {
        "birth_quota": fert.Takes("Caps.", ("children",), {"birth_quota.children": 1}),
        "child_allowance": fert.Takes("Pays.", ("share",), {"child_allowance.share": 0.01}, True),
    }
    about = {"instruments": instruments, "status_quo": "no limit", "population": "nobody"}
    return fert.ModelSpec(name, "A toy", model, **about | changes)
