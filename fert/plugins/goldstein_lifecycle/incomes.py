"""The wage and the partner's income at each age: from the parameters, or from a user's file."""

from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd

from fert import InputError
from fert.plugins.goldstein_lifecycle.economics import AGES, HOURS, YEARS, Array, Household
from fert.plugins.goldstein_lifecycle.parameters import LifecycleParameters
from fert.toolkit import as_numbers, find, naming


def household(p: LifecycleParameters) -> Household:
    """The household under the status quo."""
    if p.career_time + p.family_time >= 1:
        raise InputError("l_low and m_low take up all of the head's time; lower one of them")
    if p.profiles is None:
        wage = p.wage * np.exp(p.wage_growth * YEARS)
        partner_income = p.partner_income * np.exp(p.partner_income_growth * YEARS)
    else:
        wage, partner_income = _read(p.profiles, p.profiles.read_bytes())
    return Household(p, HOURS * wage, partner_income)


@lru_cache(maxsize=4)
def _read(file: Path, contents: bytes) -> tuple[Array, Array]:
    """`contents` keys the cache, so that a file is read again once it changes."""
    from fert import read

    table = read(file)
    with naming(file):
        age, wage, partner_income = (_numbers(table, n) for n in ("age", "wage", "partner_income"))
        ages, order, counts = np.unique(age, return_index=True, return_counts=True)
        if (counts > 1).any():
            raise InputError(f"age {ages[counts > 1][0]:g} has more than one row")
        if not len(ages) or ages[0] > AGES[0] or ages[-1] < AGES[-1]:
            raise InputError(f"its ages must reach from {AGES[0]} to {AGES[-1]}")
        if (wage <= 0).any():
            raise InputError(f"the wage at age {age[wage <= 0][0]:g} is not positive")
        if (partner_income < 0).any():
            raise InputError(f"partner_income is negative at age {age[partner_income < 0][0]:g}")
    return np.interp(AGES, ages, wage[order]), np.interp(AGES, ages, partner_income[order])


def _numbers(table: pd.DataFrame, name: str) -> Array:
    values = as_numbers(table[find(name, table.columns)])
    if (blank := ~values.abs().lt(np.inf)).any():
        raise InputError(f"{name} has no number in row {table.index[blank][0] + 1}")
    return values.to_numpy()
