"""Yin's model: the main job, one solve against SciPy's, and an estimation."""

import tempfile
from pathlib import Path

import numpy as np
from harness import FERT, process, show, timed, unit
from scipy.optimize import root

from fert.core.scenario import Scenario
from fert.plugins.yin_olg.numerics import TOLERANCE, newton
from fert.plugins.yin_olg.solver import Transition, initial_path

MAIN_JOB = [*FERT, "run", "--model", "yin_olg", "--policy", "3cp"]
CHINA = Path(__file__).parents[1] / "examples" / "yin_china" / "targets.csv"


def main_job():
    cost = process(MAIN_JOB)
    show("Main job: `fert run --model yin_olg --policy 3cp`", cost.units, "U", at_most=3)
    show("Main job, peak memory", cost.megabytes, "MB", at_most=250)


def against_scipy():
    """The same equations from the same guess; SciPy's hybrid method differences them itself."""
    scenario = Scenario.of("yin_olg", "3cp")
    p = scenario.parameters
    system = Transition(p, scenario.policy, initial_path(p))
    guess = system.guess()

    def residuals(unknowns):
        return system.residuals(unknowns.reshape(2, 1, -1)).ravel()

    def theirs():
        return root(residuals, guess.ravel(), tol=TOLERANCE).x

    def ours():
        return newton(system.residuals, guess, reach=2).point.ravel()

    np.testing.assert_allclose(ours(), theirs(), atol=1e-8)
    slow = timed(theirs, repeats=15)
    label = "Yin, warm, against `scipy.optimize.root` on the same equations"
    show(f"{label}: Newton's method", slow / timed(ours, repeats=50), "× faster", at_least=5)
    whole = timed(scenario.solve, repeats=50)
    show(f"{label}: a whole solve, with its tables", slow / whole, "× faster", at_least=5)


def estimation():
    command = [*FERT, "estimate", "--model", "yin_olg", "--policy", "3cp"]
    command += ["--method", "min_distance", "--free", "g_u0,chi,c0,q0"]
    path = Scenario.of("yin_olg", "3cp").solve().tables["path"][:4]
    moments = path.melt("year", ["tfr_rural", "tfr_urban", "agri_share"])
    moments["moment"] = "path." + moments.variable + "@" + moments.year.astype(str)
    starts = [f"--start={start}" for start in ("g_u0=1.15", "chi=0.12", "c0=0.5", "q0=0.4")]
    with tempfile.TemporaryDirectory() as folder:
        moments[["moment", "value"]].to_csv(own := Path(folder, "targets.csv"), index=False)
        for what, options in {
            "its own 12 moments": ["--targets", own, *starts],
            "China's 8 moments": ["--targets", CHINA],
        }.items():
            seconds = process([*command, *options], repeats=3).seconds
            show(
                f"Yin, `fert estimate` of 4 parameters on {what}", seconds / unit(), "U", at_most=10
            )


if __name__ == "__main__":
    main_job()
    against_scipy()
    estimation()
