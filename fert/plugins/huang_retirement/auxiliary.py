"""The auxiliary model of the paper's appendix: Table 4's regressions, by least squares.

They run at every trial point of an estimation, so they skip standard errors and use NumPy alone.
"""

import numpy as np
import pandas as pd

from fert.core.columns import as_numbers, find
from fert.core.errors import InputError
from fert.plugins.huang_retirement.parameters import FIRST_AGE, OLD_AGE

_OUTCOMES = ("hours", "income")
_REGRESSORS = ("no_son", "children")
_EFFECTS = ("cohort", "year", "province")


def statistics(data: pd.DataFrame) -> dict[str, float]:
    """For each outcome and age band: the mean, and the effects of no son and of a child.

    The model starts at 45 and has no formal jobs, so younger wives and Table 4's two formal
    columns have no part. The means stand in for the constant and the age dummies.
    """
    numeric = ("age", *_OUTCOMES, *_REGRESSORS)
    table = pd.DataFrame(
        {name: as_numbers(data[find(name, data.columns)]) for name in numeric}
        | {name: data[find(name, data.columns)] for name in _EFFECTS}
    )
    table = table[~(table.age < FIRST_AGE)]
    for name in table.columns[table.isna().any()]:
        raise InputError(f"{name!r} has missing values; leave those rows out of the data")
    old = table.age.to_numpy() >= OLD_AGE
    bands = {"45_59": ~old, "60_plus": old}
    for band in (band for band, inside in bands.items() if not inside.any()):
        raise InputError(f"the auxiliary regressions need wives in the age band {band}")

    slopes = {
        f"{name}_{band}": inside * table[name].to_numpy()
        for name in _REGRESSORS
        for band, inside in bands.items()
        if table[name][inside].nunique() > 1  # under a one-child rule, children is constant
    }
    codes = [pd.factorize(table[name])[0] for name in _EFFECTS]
    dummies = [code == level for code in codes for level in range(1, code.max() + 1)]
    x = np.array([*slopes.values(), *bands.values(), *dummies])
    y = table[list(_OUTCOMES)].to_numpy()
    estimates = np.linalg.lstsq(x @ x.T, x @ y, rcond=1e-11)[0]

    found = {f"mean_{band}": y[inside].mean(axis=0) for band, inside in bands.items()}
    found |= dict(zip(slopes, estimates, strict=False))
    return {
        f"{outcome}_{name}": float(values[index])
        for index, outcome in enumerate(_OUTCOMES)
        for name, values in found.items()
    }
