"""A household panel: the model's profiles, with household effects and measurement noise."""

from functools import lru_cache

import numpy as np
import pandas as pd

from fert.plugins.goldstein_lifecycle.economics import ADULTS, AGES, Array
from fert.plugins.goldstein_lifecycle.life import Life

_FIRST_YEARS = 1985, 1995
_MONEY = "wage", "partner_income", "adult_consumption", "child_consumption"
_OTHER = "children", "hours", "parental_care", "bought_care"


def panel(life: Life, households: int, seed: int) -> pd.DataFrame:
    """Every household at every age. Each column's mean at an age is the model's profile."""
    p, profiles = life.household.p, life.profiles
    fixed, factors = _shocks(households, seed, p.household_spread, p.measurement_noise)
    drawn = {name: profiles[name] * factors[name] for name in (*_MONEY, *_OTHER)}
    earnings = profiles["partner_income"] + profiles["wage"] * profiles["hours"]
    consumption = profiles["adult_consumption"] + profiles["child_consumption"]
    # Allowances, care and children's other costs are left out, so saving is income less goods.
    income = (earnings + p.interest_rate / 12 * profiles["assets"]) * factors["income"]
    drawn |= {
        "consumption": drawn.pop("adult_consumption") + drawn["child_consumption"],
        "income": income,
        "saving": np.maximum(income - consumption * factors["adult_consumption"], 0),
        "assets": profiles["assets"] + 12 * earnings * (factors["assets"] - 1),
    }
    return pd.concat(
        [fixed, pd.DataFrame({k: v.ravel() for k, v in drawn.items()}, copy=False)], axis=1
    )


@lru_cache(maxsize=2)
def _shocks(
    households: int, seed: int, spread: float, noise: float
) -> tuple[pd.DataFrame, dict[str, Array]]:
    """The columns that no parameter moves, and a factor with mean one for each that some do.

    Sums of money share one household effect, so that those who earn more also spend more.
    """
    rng = np.random.default_rng(seed)

    def lognormal(sd: float, ages: int) -> Array:
        return np.exp(sd * rng.standard_normal((households, ages)) - sd**2 / 2)

    affluence = lognormal(spread, 1)
    effects = dict.fromkeys((*_MONEY, "income", "assets"), affluence)
    effects |= {name: lognormal(spread, 1) for name in _OTHER}
    factors = {name: effect * lognormal(noise, len(AGES)) for name, effect in effects.items()}
    fixed = {
        "household": np.arange(1, households + 1).repeat(len(AGES)),
        "year": (rng.integers(*_FIRST_YEARS, (households, 1)) + AGES - AGES[0]).ravel(),
        "age": np.tile(AGES, households),
        "weight": np.ones(households * len(AGES)),
        "adults": np.full(households * len(AGES), ADULTS),
        "college": rng.integers(0, 2, households).repeat(len(AGES)),
    }
    return pd.DataFrame(fixed), factors
