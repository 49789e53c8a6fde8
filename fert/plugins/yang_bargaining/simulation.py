"""A person-wave panel like the paper's CFPS sample."""

import numpy as np
import pandas as pd

from fert.plugins.yang_bargaining.economics import FIRST_AGE, PERIODS, logistic
from fert.plugins.yang_bargaining.household import children_at_marriage
from fert.plugins.yang_bargaining.lives import Lives

PROVINCES, STRICT_PROVINCES = 25, 12
AGE_GAP = 2  # Table 3


def panel(lives: Lives, seed: int) -> pd.DataFrame:
    """The wife's rows and the husband's, for each wave from 2010 to 2020 in which they are wed."""
    world, c, p = lives.world, lives.world.couples, lives.world.p
    rng = np.random.default_rng([seed, 1])
    children = _draw_children(lives, rng)
    birth = np.diff(children, axis=1, prepend=children_at_marriage(c)[:, None])
    choices = world.choices(children)
    first, count = np.where(c.strict, [[0], [STRICT_PROVINCES]], [[STRICT_PROVINCES], [PROVINCES]])
    province = first + (rng.random(len(c)) * (count - first)).astype(int)
    wedding = c.year[:, 0] + 2 * c.married

    couple, period, spouse = np.nonzero(c.surveyed[..., None] & [True, True])
    wave, person, own = (couple, period), (spouse, couple), (spouse, couple, period)
    columns = {
        "household": couple + 1,
        "person": 2 * couple + spouse + 1,
        "year": c.year[wave],
        "province": province[couple] + 1,
        "strict": c.strict[couple],
        "female": 1 - spouse,
        "age": FIRST_AGE + 2 * period + AGE_GAP * spouse,
        "education": c.education[person],
        "ideal": c.ideal[person],
        "marriage_year": wedding[couple],
        "children": children[wave],
        "birth": birth[wave],
        "young_child": (children > np.pad(children, ((0, 0), (3, 0)))[:, :-3])[wave].astype(int),
        "first_birth": _year_of(1, children, c.year, wedding)[wave],
        "second_birth": _year_of(2, children, c.year, wedding)[wave],
        "wage": np.where(choices.hours > 0, world.wages * np.exp(c.errors), np.nan)[own],
        "hours": choices.hours[own],
        "leisure": choices.leisure[own],
        "care_hours": np.array(p.both("time"))[spouse] - (choices.hours + choices.leisure)[own],
        "consumption": choices.consumption[own],
        "pareto_weight": world.weights[own],
        "education_cost": np.array([(0, *p.education_cost_before), (0, *p.education_cost_after)])[
            c.post[wave].astype(int), children[wave]
        ],
    }
    return pd.DataFrame(columns | _survey_answers(columns, len(c), rng))


def _draw_children(lives: Lives, rng: np.random.Generator) -> np.ndarray:
    c = lives.world.couples
    chances = np.pad(logistic(lives.odds) * c.together[..., None], ((0, 0), (0, 0), (0, 1)))
    draws, now = rng.random((PERIODS, len(c))), children_at_marriage(c)
    children = np.empty((len(c), PERIODS), int)
    for t in range(PERIODS):
        children[:, t] = now = now + (draws[t] < chances[np.arange(len(c)), t, now])
    return children


def _year_of(order: int, children: np.ndarray, year: np.ndarray, wedding: np.ndarray) -> np.ndarray:
    """The year of a couple's first or second birth, in the periods from then on."""
    born = np.maximum(year[:, 0] + 2 * (children < order).sum(axis=1), wedding)
    return np.where(children >= order, born[:, None], np.nan)


def _survey_answers(
    columns: dict[str, np.ndarray], households: int, rng: np.random.Generator
) -> dict[str, np.ndarray]:
    """What the paper's regressions need and its model lacks, from simple made-up rules."""
    couple, province = columns["household"] - 1, columns["province"] - 1
    female, rows = columns["female"], len(couple)
    traditional = (rng.random(households) < 0.5)[couple]
    silent = rng.random(rows) < female * (0.05 + 0.15 * traditional)
    drinks = rng.random(rows) < np.where(female, 0.02, 0.4 * columns["pareto_weight"])
    agriculture, house_price, gdp = rng.random((3, PROVINCES))[:, province]
    cell = np.unique(columns["year"] * PROVINCES + province, return_inverse=True)[1]
    # Each of a couple's two rows counts half of its births, over two years, and half of its people.
    births, people = (np.bincount(cell, x) for x in (columns["birth"], 2 + columns["children"]))
    return {
        "wage": np.where(silent, np.nan, columns["wage"]),
        "traditional": traditional.astype(int),
        "industry": rng.integers(1, 9, 2 * households)[columns["person"] - 1],
        "alcohol": drinks.astype(int),
        "tv_hours": columns["leisure"] * rng.uniform(0.3, 0.6, rows),
        "married": np.ones(rows, int),
        "urban": np.ones(rows, int),
        "birth_rate": (1000 * births / 2 / people)[cell],
        "agriculture": 0.1 + 0.4 * agriculture,
        "house_price": 4000 * 3**house_price,
        "gdp": 30_000 * 3**gdp,
    }
