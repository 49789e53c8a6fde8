"""The couples: synthetic ones matched to Table 1, or a user's own, each with a path of wages."""

from dataclasses import dataclass, fields
from functools import cached_property
from math import factorial
from statistics import NormalDist

import numpy as np

from fert.plugins.yang_bargaining.economics import FIRST_AGE, PERIODS, REFORM_YEAR
from fert.plugins.yang_bargaining.parameters import YangParameters

UNKNOWN = -1
WAVES = np.arange(2010, 2021, 2)

Traits = tuple[tuple[int, ...], ...]
"""A row a couple: both spouses' schooling, both ideals, then the other fields of `Couples`."""


@dataclass(frozen=True, eq=False)
class Couples:
    """Arrays by spouse (where they differ), couple and period, in that order."""

    education: np.ndarray
    """0, 1 and 2 for less than high school, high school and college."""
    ideal: np.ndarray
    strict: np.ndarray
    married: np.ndarray
    """The period of the wedding."""
    reform: np.ndarray
    """The period that falls in 2016."""
    children: np.ndarray
    """How many they had before 2016, or `UNKNOWN`."""
    shocks: np.ndarray
    """The AR(1) part of log wages, in stationary standard deviations."""
    errors: np.ndarray
    """Reporting errors in log wages, which no decision depends on."""

    def __len__(self) -> int:
        return len(self.strict)

    def part(self, index: int, parts: int) -> "Couples":
        """One of so many equal shares of these couples."""
        rows = np.array_split(np.arange(len(self)), parts)[index]
        arrays = (getattr(self, field.name) for field in fields(self))
        return Couples(*(array.take(rows, axis=min(array.ndim - 1, 1)) for array in arrays))

    @cached_property
    def year(self) -> np.ndarray:
        return REFORM_YEAR + 2 * (np.arange(PERIODS) - self.reform[:, None])

    @cached_property
    def together(self) -> np.ndarray:
        return np.arange(PERIODS) >= self.married[:, None]

    @cached_property
    def post(self) -> np.ndarray:
        return self.year >= REFORM_YEAR

    @cached_property
    def surveyed(self) -> np.ndarray:
        return self.together & (self.year >= WAVES[0]) & (self.year <= WAVES[-1])


def draw_couples(p: YangParameters, own: Traits | None, count: int, seed: int) -> Couples:
    """A user's couples are taken in turn, in a random order, until there are `count`."""
    people, wages = np.random.default_rng(seed).spawn(2)
    if own is None:
        traits = _synthetic(p, count, people)
    else:
        traits = np.array(own)[np.resize(people.permutation(len(own)), count)].T.copy()
    shocks, errors = wages.standard_normal((2, 2, count, PERIODS))
    persistence = np.array(p.both("persistence"))[:, None]
    for t in range(1, PERIODS):
        news = np.sqrt(1 - persistence**2) * shocks[..., t]
        shocks[..., t] = persistence * shocks[..., t - 1] + news
    errors *= np.sqrt(p.both("error_variance"))[:, None, None]
    strict, married, reform, children = traits[4:]
    return Couples(traits[:2], traits[2:4], strict, married, reform, children, shocks, errors)


def _synthetic(p: YangParameters, count: int, rng: np.random.Generator) -> np.ndarray:
    education = _matched(p.both("education"), p.education_match, count, rng)
    ideal = 1 + _matched(p.both("ideal"), p.ideal_match, count, rng)
    strict = rng.random(count) < p.share_strict
    periods = np.arange(PERIODS)
    ages = np.exp(-(((FIRST_AGE + 2 * periods - p.age_mean) / p.age_spread) ** 2) / 2)
    weddings = [(p.marriage_delay / 2) ** t / factorial(t) for t in range(PERIODS)]
    joint = np.triu(np.outer(weddings, ages), 1).cumsum()  # married by 2014
    married, reform = divmod(np.searchsorted(joint, joint[-1] * rng.random(count)), PERIODS)
    return np.vstack([education, ideal, strict, married, reform, np.full(count, UNKNOWN)])


def _matched(
    shares: tuple[tuple[float, ...], ...], correlation: float, count: int, rng: np.random.Generator
) -> np.ndarray:
    """Each spouse's category, with these shares and a Gaussian copula between the two."""
    wife, other = rng.standard_normal((2, count))
    husband = correlation * wife + np.sqrt(1 - correlation**2) * other
    edges = np.clip(np.cumsum(shares, axis=1)[:, :-1], 1e-15, 1 - 1e-15)
    cuts = np.vectorize(NormalDist().inv_cdf)(edges)
    return np.stack([np.searchsorted(cuts[0], wife), np.searchsorted(cuts[1], husband)])
