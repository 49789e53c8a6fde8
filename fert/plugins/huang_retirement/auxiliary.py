"""The auxiliary model of section 6: Table 4's regressions, by two-stage least squares.

They run at every trial point of an estimation, so they skip standard errors and use NumPy alone.
"""

import numpy as np
import pandas as pd

from fert import InputError
from fert.plugins.huang_retirement.parameters import FIRST_AGE, MARRIAGES, OLD_AGE
from fert.toolkit import as_numbers, find

TIME = "age"
_OUTCOMES = ("hours", "income")
_REGRESSORS = ("no_son", "children")
_EFFECTS = ("cohort", "year", "province")


def statistics(data: pd.DataFrame) -> dict[str, float]:
    """For each outcome and age band: the mean, and the effects of no son and of a child.

    The model starts at 45 and has no formal jobs, so younger wives and Table 4's two formal
    columns have no part. The means stand in for the constant and the age dummies. An outcome's
    statistics use the rows that have it and every regressor, with their `weight` if there is one.
    """
    numeric = ("age", *_REGRESSORS, "first_girl", "minority", "marriage_year", *_OUTCOMES)
    table = pd.DataFrame(
        {name: as_numbers(data[find(name, data.columns)]) for name in numeric}
        | {name: data[find(name, data.columns)] for name in _EFFECTS}
        | {"weight": as_numbers(data["weight"]) if "weight" in data else 1.0}
    )
    known = table.notna()
    usable = known.drop(columns=list(_OUTCOMES)).all(axis=1) & (table.age >= FIRST_AGE)
    if not usable.any():
        raise InputError(f"the data has no complete row for a wife aged {FIRST_AGE} or more")
    # Outcomes that are known in the same rows share their first stage.
    together = known.hours.equals(known.income)
    found: dict[str, float] = {}
    for outcomes in [_OUTCOMES] if together else [(name,) for name in _OUTCOMES]:
        if len(rows := table[usable & known[outcomes[0]]]):
            found |= _regressions(rows, outcomes)
    return found


def _regressions(table: pd.DataFrame, outcomes: tuple[str, ...]) -> dict[str, float]:
    old, weight = table.age.to_numpy() >= OLD_AGE, table.weight.to_numpy()
    bands = {band: rows for band, rows in {"45_59": ~old, "60_plus": old}.items() if rows.any()}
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
    columns *= np.sqrt(weight)
    x, z = slice(-len(instruments)), slice(len(slopes), None)
    y, gram = table[list(outcomes)].to_numpy(), columns @ columns.T
    first_stage = np.linalg.lstsq(gram[z, z], gram[z, x], rcond=1e-11)[0].T
    moments = first_stage @ gram[z, x], first_stage @ (columns[z] @ (y * np.sqrt(weight)[:, None]))
    estimates = np.linalg.lstsq(*moments, rcond=1e-11)[0]

    found = {f"mean_{band}": np.average(y[rows], 0, weight[rows]) for band, rows in bands.items()}
    found |= dict(zip(slopes, estimates, strict=False))
    return {
        f"{outcome}_{name}": float(values[index])
        for index, outcome in enumerate(outcomes)
        for name, values in found.items()
    }
