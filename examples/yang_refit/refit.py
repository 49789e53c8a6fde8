"""Estimate the eight parameters of Yang (2023, Table 8) again, under the exact solver.

The targets are the data moments that the paper prints, and each standard error is the width of its
95% interval over 3.92. The result ships as `--set calibration=refit`.
"""

from pathlib import Path

import fert

fit = fert.estimate(
    "yang_bargaining",
    "2cp",
    method="min_distance",
    free=["gamma1", "gamma2", "gamma3", "gamma4", "gamma5", "gamma6", "p1", "p2"],
    targets=Path(__file__).with_name("targets.csv"),
)
print(fit)
fit.save_params("refit.toml")
