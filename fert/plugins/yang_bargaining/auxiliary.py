"""The 58 statistics of section 5.3.2, computed alike on a panel and on the model's expectations."""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from fert import InputError
from fert.plugins.yang_bargaining.economics import (
    CHILDREN,
    COMPLETED,
    FIRST_AGE,
    PERIODS,
    REFORM_YEAR,
    expected_gap,
    period_at,
)
from fert.plugins.yang_bargaining.lives import Lives
from fert.plugins.yang_bargaining.parameters import YangParameters
from fert.toolkit import as_numbers, find

_PROVINCES = ("loose", "strict")
_GROUPS = [f"{province}_{era}" for province in _PROVINCES for era in ("before", "after")]
_CODES = dict.fromkeys(("year", "marriage_year"), range(1950, 2051)) | {"strict": range(2)}
_CODES |= dict.fromkeys(("education", "education_husband"), range(3))
_HORIZON = FIRST_AGE, FIRST_AGE + 2 * PERIODS - 1  # of the wife's age
_IDEALS = ((2, 2), (1, 2), (2, 1))

Statistics = Iterator[tuple[str, float]]


class Waves(NamedTuple):
    """A row for each couple in each wave. Pairs are arrays by spouse and row."""

    period: np.ndarray
    married: np.ndarray
    strict: np.ndarray
    post: np.ndarray
    education: np.ndarray
    ideal: np.ndarray
    wages: np.ndarray
    hours: np.ndarray
    children: np.ndarray
    birth: np.ndarray
    weight: np.ndarray


def clock(data: pd.DataFrame) -> pd.DataFrame:
    """Where a row stands in the model's time, which is the wife's and goes in steps of two years.

    A row has no place if its wave lacks the wife, or if she is outside the model's ages.
    """
    names = "year", "age", "marriage_year", "female"
    table = pd.DataFrame({name: as_numbers(data[find(name, data.columns)]) for name in names})
    wave = [data[find("household", data.columns)], table.year]
    wife = table.where(table.female == 1).groupby(wave, observed=True).transform("first")
    age = wife.age.where(wife.age.between(*_HORIZON))
    married = period_at(age - np.maximum(table.year - wife.marriage_year, 0))
    times = {"wave": table.year // 2, "period": period_at(age), "married": married}
    return pd.DataFrame(times | {"female": table.female})


TIME = staticmethod(clock)


def of_panel(data: pd.DataFrame) -> dict[str, float]:
    """From a person-wave panel. A statistic uses the rows that have all that it needs.

    A couple's `weight` in a wave is the wife's.
    """
    own = ["education", "ideal", "wage", "hours"]
    shared = ["year", "age", "marriage_year", "strict", "children", "birth"]
    table = {name: as_numbers(data[find(name, data.columns)]) for name in [*own, *shared, "female"]}
    people = pd.DataFrame(table | {"household": data[find("household", data.columns)]})
    people["ideal"] = latest_ideal(people)
    people["weight"] = as_numbers(data["weight"]) if "weight" in data else 1.0
    keys = ["household", "year"]
    people = people[people.year.notna()]
    wives, husbands = people[people.female == 1], people.loc[people.female == 0, [*keys, *own]]
    try:
        rows = wives.merge(husbands, on=keys, suffixes=("", "_husband"), validate="one_to_one")
    except pd.errors.MergeError:
        raise InputError("a household has two wives or two husbands in one year") from None
    rows = rows[rows.age.between(*_HORIZON) & rows[[*_CODES, "weight"]].notna().all(axis=1)]
    if rows.empty:
        raise InputError("no household has both spouses in a wave, with a wife aged 20 to 41")
    for name, values in _CODES.items():
        if len(wrong := rows[~rows[name].isin(values)]):
            household, year = wrong.household.iloc[0], wrong.year.iloc[0]
            raise InputError(
                f"{name} must be from {values[0]} to {values[-1]}, "
                f"and is not for household {household} in {year:g}"
            )
    education, ideal, wages, hours = (rows[[c, f"{c}_husband"]].to_numpy().T for c in own)
    year, age, wedding, strict, children, birth = (rows[name].to_numpy() for name in shared)
    period, married = period_at(age), period_at(age - np.maximum(year - wedding, 0))
    whole = (x.astype(int) for x in (period, married, strict, year >= REFORM_YEAR, education))
    return statistics(
        Waves._make([*whole, ideal, wages, hours, children, birth, rows.weight.to_numpy()])
    )


def latest_ideal(people: pd.DataFrame) -> np.ndarray:
    """Few waves ask for the ideal number, and the latest answer stands for all (footnote 9)."""
    by_person = people.reset_index(drop=True).sort_values("year").groupby(["household", "female"])
    return by_person.ideal.transform("last").sort_index().to_numpy()


def of_lives(lives: Lives) -> dict[str, float]:
    """Without the noise of drawing births: each number of children is a row, with its chance."""
    world, c, (size, births) = lives.world, lives.world.couples, lives.family
    couple, period = np.nonzero(c.surveyed)
    wages = (world.wages * np.exp(c.errors))[:, couple, period]
    traits = c.married[couple], c.strict[couple], c.post[couple, period]
    fixed = (period, *traits, c.education[:, couple], c.ideal[:, couple], wages)
    hours = np.hstack([world.choices(n).hours[:, couple, period] for n in CHILDREN])
    chance = size[couple, period].T.ravel()
    arrived = np.pad(births[couple, period], ((0, 0), (1, 0))).T.ravel()
    birth = np.divide(arrived, chance, out=np.zeros(len(chance)), where=chance > 0)
    repeated = (np.tile(column, len(CHILDREN)) for column in fixed)
    waves = Waves._make([*repeated, hours, CHILDREN.repeat(len(couple)), birth, chance])
    return {name: value for name, value in statistics(waves).items() if np.isfinite(value)}


def statistics(w: Waves) -> dict[str, float]:
    """One with no rows, or from a collinear regression, is missing."""
    return dict([*_time_use(w), *_fertility(w), *_births(w)])


def _time_use(w: Waves) -> Statistics:
    """Table 9: mean hours, and equation (5.1) for the wife's share of them."""
    total, everyone = w.hours.sum(axis=0), np.zeros(len(w.period), int)
    share = w.hours[0] / np.where(total > 0, total, np.nan)
    for name, values in zip(("wife", "husband", "share"), (*w.hours, share), strict=True):
        yield from _means([f"hours_{name}"], everyone, values, w.weight)
    gaps = _published_gaps()
    regressors = {
        "initial_gap": gaps[*w.education, w.strict, w.married],
        "shock_gap": w.wages[0] - w.wages[1] - gaps[*w.education, w.strict, w.period],
        "wage_wife": w.wages[0],
        "wage_husband": w.wages[1],
        "children": w.children,
    }
    yield from _slopes("share", share, regressors, w.weight)


def _fertility(w: Waves) -> Statistics:
    """Children by years married (Figure 5), and at 38 and over (Table D.8 and equation 5.2)."""
    names = [f"children_{province}_{2 * t}" for province in _PROVINCES for t in range(PERIODS)]
    yield from _means(names, w.strict * PERIODS + w.period - w.married, w.children, w.weight)
    w = Waves._make(column[..., w.period >= COMPLETED] for column in w)
    group, excess = 2 * w.strict + w.post, np.clip(w.children - 1, 0, 1)
    yield from _means([f"fertility_{name}" for name in _GROUPS], group, w.children, w.weight)
    yield from _means([f"excess_{name}" for name in _GROUPS], group, excess, w.weight)
    regressors = {
        "ideal_wife": w.ideal[0],
        "ideal_husband": w.ideal[1],
        "age": FIRST_AGE + 2 * w.period,
        "post": w.post,
        "strict": w.strict,
        "post_strict": w.post * w.strict,
        "wage_wife": w.wages[0],
        "wage_husband": w.wages[1],
    }
    yield from _slopes("fertility", w.children, regressors, w.weight)


def _births(w: Waves) -> Statistics:
    """Footnote 15: the chance of a birth, by the wife's and the husband's ideal."""
    for wife, husband in _IDEALS:
        these = (w.ideal[0] == wife) & (w.ideal[1] == husband)
        names = [f"birth_{wife}{husband}_{name}" for name in _GROUPS]
        yield from _means(names, 2 * w.strict + w.post, w.birth, w.weight * these)


@cache
def _published_gaps() -> np.ndarray:
    """Expected wage gaps under Table 5, so that no statistic moves with a trial parameter."""
    wife, husband, strict, period = np.indices((3, 3, 2, PERIODS))
    return expected_gap(YangParameters(), (wife, husband), strict, period)


def _means(names: list[str], cell: np.ndarray, x: np.ndarray, weight: np.ndarray) -> Statistics:
    known = np.isfinite(x)
    totals = np.bincount(cell, np.where(known, x, 0) * weight, len(names))
    counts = np.bincount(cell, known * weight, len(names))
    return zip(names, (totals / np.where(counts > 0, counts, np.nan)).tolist(), strict=True)


def _slopes(
    name: str, y: np.ndarray, regressors: Mapping[str, np.ndarray], weight: np.ndarray
) -> Statistics:
    table = np.array([y, *regressors.values(), np.ones(len(y))])
    known = np.isfinite(table).all(axis=0)
    table = table.compress(known, axis=1)
    products = np.einsum("ir,jr->ij", table * weight[known], table)
    slopes, _, rank, _ = np.linalg.lstsq(products[1:, 1:], products[1:, 0], rcond=1e-13)
    if rank < len(slopes):
        slopes[:] = np.nan
    return zip([f"{name}_on_{x}" for x in regressors], slopes[:-1].tolist(), strict=True)
