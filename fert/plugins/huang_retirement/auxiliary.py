"""The auxiliary model of section 6: Table 4's regressions, by two-stage least squares.

They run at every trial point of an estimation, so they skip standard errors and use NumPy alone.
"""

import numpy as np
import pandas as pd

from fert import InputError
from fert.core.columns import row_of
from fert.plugins.huang_retirement.parameters import FIRST_AGE, MARRIAGES, OLD_AGE
from fert.toolkit import as_numbers, find

TIME = "age"
_OUTCOMES = ("hours", "income")
_REGRESSORS = ("no_son", "children")
_EFFECTS = ("cohort", "year", "province")


def statistics(data: pd.DataFrame) -> dict[str, float]:
    """For each outcome and age band: the mean, and the effects of no son and of a child.

    The model starts at 45 and has no formal jobs, so younger wives and Table 4's two formal
    columns have no part. The means stand in for the constant and the age dummies.
    """
    table = _older_couples(data)
    old = table.age.to_numpy() >= OLD_AGE
    bands = {"45_59": ~old, "60_plus": old}
    for band, inside in bands.items():
        if not inside.any():
            raise InputError(f"the auxiliary regressions need wives in the age band {band}")

    slopes = {
        f"{name}_{band}": inside * table[name].to_numpy()
        for name in _REGRESSORS
        for band, inside in bands.items()
        if table[name][inside].nunique() > 1  # under a one-child rule, children is constant
    }
    married = [table.marriage_year.between(*years, "left") for years in MARRIAGES.values()]
    instruments = [
        inside * shifter.to_numpy()
        for shifter in (table.first_girl, table.minority, *married)
        for inside in bands.values()
    ]
    codes = [pd.factorize(table[name])[0] for name in _EFFECTS]
    dummies = [code == level for code in codes for level in range(1, code.max() + 1)]
    # The regressors and the instruments overlap in the controls, so one product serves both.
    columns = np.array([*slopes.values(), *bands.values(), *dummies, *instruments], float)
    x, z = slice(-len(instruments)), slice(len(slopes), None)
    y, gram = table[list(_OUTCOMES)].to_numpy(), columns @ columns.T
    first_stage = np.linalg.lstsq(gram[z, z], gram[z, x], rcond=1e-11)[0].T
    moments = first_stage @ gram[z, x], first_stage @ (columns[z] @ y)
    estimates = np.linalg.lstsq(*moments, rcond=1e-11)[0]

    found = {f"mean_{band}": y[inside].mean(axis=0) for band, inside in bands.items()}
    found |= dict(zip(slopes, estimates, strict=False))
    return {
        f"{outcome}_{name}": float(values[index])
        for index, outcome in enumerate(_OUTCOMES)
        for name, values in found.items()
    }


def _older_couples(data: pd.DataFrame) -> pd.DataFrame:
    numeric = ("age", *_OUTCOMES, *_REGRESSORS, "first_girl", "minority", "marriage_year")
    table = pd.DataFrame(
        {name: as_numbers(data[find(name, data.columns)]) for name in numeric}
        | {name: data[find(name, data.columns)] for name in _EFFECTS}
    )
    table = table[~(table.age < FIRST_AGE)]
    for name, blank in table.isna().items():
        if blank.any():
            raise InputError(
                f"{name!r} has missing values, as in row {row_of(blank)}; "
                "leave those rows out of the data"
            )
    return table
