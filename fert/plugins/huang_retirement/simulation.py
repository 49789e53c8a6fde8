"""A panel of couples, seen in the waves of the China Health and Nutrition Survey (CHNS).

The paper takes families as given. Here they are drawn so that its instruments shift them, and
independently of wages, so that least squares and IV estimate the same effect.
"""

import logging
from math import ceil

import numpy as np
import pandas as pd

from fert.plugins.huang_retirement import economics
from fert.plugins.huang_retirement.economics import AGES, Array
from fert.plugins.huang_retirement.instruments import Regime
from fert.plugins.huang_retirement.parameters import BOY_SHARE, FIRST_AGE, HuangParameters
from fert.plugins.huang_retirement.solver import Rules, solve_backwards

WAVES = np.array([1989, 1991, 1993, 1997, 2000, 2004, 2006, 2009])
_BORN = (1925, 1965)  # every wife is 45 by the last wave
_PROVINCES, _MINORITY_SHARE = 9, 0.15

# The log odds of a further birth. They are assumed, with the signs of Table 4's first stage.
_MARRIED_BY = (1975, 1985, 2001)
_ODDS_BY_MARRIAGE, _ODDS_IF_MINORITY = np.array([0.5, -0.5, -2.0, -3.0]), 1.5


def panel(p: HuangParameters, regime: Regime, households: int, seed: int) -> pd.DataFrame:
    """A row for each wave in which a couple is alive and the wife is 45 or more."""
    family_draws, life_draws = np.random.default_rng(seed).spawn(2)
    couples = _families(regime, households, family_draws)
    luck, longevity = life_draws.random((len(AGES), households)), life_draws.random(households)

    lives: dict[str, Array] = {}
    for son in (True, False):
        members = couples["no_son"] != son
        rules = solve_backwards(p, regime.pension, son)
        for name, path in _lives(p, rules, luck[:, members]).items():
            lives.setdefault(name, np.empty(luck.shape))[:, members] = path

    years = WAVES - couples["cohort"][:, None] - FIRST_AGE
    reached = np.where(years >= 0, economics.alive(p)[years.clip(0)], 0)
    # A survey meets only the living, so survival counts from a couple's first wave.
    who, wave = np.nonzero(reached > (longevity * reached.max(axis=1))[:, None])
    t = years[who, wave]
    if (lives["assets"][t, who] >= p.max_assets).any():
        logging.getLogger("fert").warning(
            f"Some couples reach the top of the asset grid: raise max_assets from {p.max_assets:g}."
        )
    return pd.DataFrame(
        {"household": who + 1, "year": WAVES[wave], "age": AGES[t]}
        | {name: column[who] for name, column in couples.items()}
        | {name: path[t, who] for name, path in lives.items()}
    )


def _families(regime: Regime, size: int, draws: np.random.Generator) -> dict[str, Array]:
    born = draws.integers(*_BORN, size)
    married = born + 18 + draws.gamma(1.5, 3.5, size).astype(int).clip(max=22)
    province = draws.integers(1, _PROVINCES + 1, size)
    minority = draws.random(size) < _MINORITY_SHARE
    odds = _ODDS_BY_MARRIAGE[np.digitize(married, _MARRIED_BY)] + _ODDS_IF_MINORITY * minority

    first_boy = min(BOY_SHARE, regime.share_with_son)
    first_girl = draws.random(size) >= first_boy
    # The keenest go on to a son, as many as it takes to reach the regime's share.
    rank = (odds + draws.logistic(size=size)).argsort().argsort() + draws.random(size)
    later_son = first_girl & (rank / size > (1 - regime.share_with_son) / (1 - first_boy))
    further = draws.logistic(size=(ceil(regime.births) - 1, size)) < odds
    return {
        "cohort": born,
        "province": province,
        "marriage_year": married,
        "minority": minority.astype(int),
        "first_girl": first_girl.astype(int),
        "children": 1 + np.maximum(further.sum(axis=0), later_son),
        "no_son": (first_girl & ~later_son).astype(int),
    }


def _lives(p: HuangParameters, rules: Rules, luck: Array) -> dict[str, Array]:
    """Paths by age and couple. Each acts as at the nearest grid point, and saves the difference."""
    grids, gross_return = rules.grids, 1 + p.interest_rate
    midpoints = (grids.assets[1:] + grids.assets[:-1]) / 2
    thresholds = grids.transition.cumsum(axis=1)[:, :-1]
    hours, earnings, consumption = np.empty((3, *luck.shape))
    assets = np.full((len(AGES) + 1, luck.shape[1]), p.initial_assets)
    cuts = grids.stationary.cumsum()[:-1]
    for t, held in enumerate(assets[:-1]):
        shock = (luck[t, :, None] > cuts).sum(axis=1)
        near = midpoints.searchsorted(held)
        choice = rules.choice[t, shock, near]
        saving = rules.saving[t, shock, near] + gross_return * (held - grids.assets[near])
        assets[t + 1] = saving.clip(0, p.max_assets)
        hours[t], earnings[t] = grids.hours[choice], rules.earnings[t, shock, choice]
        consumption[t] = gross_return * held + rules.income[t, shock, choice] - assets[t + 1]
        cuts = thresholds[shock]
    return {"hours": hours, "income": earnings, "consumption": consumption, "assets": assets[:-1]}
