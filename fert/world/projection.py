"""A policy's departure from a projected population, by cohort and sex, in steps of five years.

Only the extra people are projected, so the projection's own migration and totals stay as they are.
Arrays run over (year, sex, age group), with women first and the last group aged 100 and over.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

STEP = 5
YEARS = np.arange(2020, 2101, STEP)
AGES = np.arange(0, 101, STEP)
WORKING, OLD = (AGES >= 20) & (AGES < 65), AGES >= 65
# Births by the mother's age follow a normal curve with mean 30 and deviation 5.5, from 15 to 49.
_MOTHERS = np.exp(-0.5 * ((AGES + STEP / 2 - 30) / 5.5) ** 2) * ((AGES >= 15) & (AGES < 50))


@dataclass(frozen=True, eq=False)
class Population:
    people: Array
    """At the middle of each of `YEARS`."""
    births: Array
    """By period and sex, over the five years from each of `YEARS` but the last."""
    survival: Array
    """By period, the share that lives to enter each age group: from birth, for the first."""

    @classmethod
    def from_decades(cls, people: Array, death_rates: Array) -> "Population":
        """From every tenth year. Death rates are for ages 0, 1-4 and then the five-year groups."""
        survival = _survival(_at_mid_period(death_rates))
        filled = np.empty((len(YEARS), *people.shape[1:]))
        filled[::2] = people
        filled[1::2] = _mid_decade(people[:-1], people[1:], survival[::2], survival[1::2])
        return cls(filled, filled[1:, :, 0] / survival[:, :, 0], survival)

    @cached_property
    def total(self) -> Array:
        return self.people.sum(axis=(1, 2))

    def aged(self, groups: NDArray[np.bool_]) -> Array:
        return self.people[:, :, groups].sum(axis=(1, 2))

    @property
    def old_age_ratio(self) -> Array:
        """People of 65 and over for each person of 20 to 64."""
        return self.aged(OLD) / self.aged(WORKING)

    @property
    def yearly_births(self) -> Array:
        return self.births.sum(axis=1) / STEP

    def children_under(self, age: float, year: int) -> float:
        """Each five-year cohort is counted at the next of `YEARS`, as born at an even pace."""
        index = int(np.searchsorted(YEARS, year))
        last_born = YEARS[index] - AGES
        overlap = np.minimum(last_born, year) - np.maximum(last_born - STEP, year - age)
        return float(self.people[index].sum(axis=0) @ overlap.clip(0) / STEP)

    def with_fertility(self, rise: Array) -> "Population":
        """The population if birth rates are higher by a share in each period.

        The extra people age, die and have children at the same rates as everyone else.
        """
        extra, births = np.zeros_like(self.people), self.births.copy()
        for period, survival in enumerate(self.survival):
            extra[period + 1] = _grown_older(extra[period], survival)
            during = slice(period, period + 2)
            more_mothers = (extra[during, 0] @ _MOTHERS).sum() / (
                self.people[during, 0] @ _MOTHERS
            ).sum()
            births[period] *= (1 + rise[period]) * (1 + more_mothers)
            extra[period + 1, :, 0] = (births[period] - self.births[period]) * survival[:, 0]
        return replace(self, people=(self.people + extra).clip(0), births=births.clip(0))


def period_of(year: int) -> int:
    return int(year - YEARS[0]) // STEP


def from_year(start: int, rise: float) -> Array:
    """A lasting rise, by period. The period in which it starts gets its share of it."""
    return rise * ((YEARS[1:] - start) / STEP).clip(0, 1)


def _at_mid_period(by_decade: Array) -> Array:
    """Rates move geometrically between the tenth years."""
    early, late = by_decade[:-1], by_decade[1:]
    halves = [early ** (1 - along) * late**along for along in (0.25, 0.75)]
    return np.stack(halves, axis=1).reshape(-1, *by_decade.shape[1:])


def _survival(death_rates: Array) -> Array:
    """The ratios of a life table's years lived, with a constant hazard within each age group."""
    rates = np.maximum(death_rates, 1e-9)
    hazard = rates * [1, 4, *[STEP] * (len(AGES) - 2), np.inf]
    entering = np.exp(-np.cumsum(hazard[..., :-1], axis=-1))
    lived = np.insert(entering, 0, 1, axis=-1) * -np.expm1(-hazard) / rates
    lived = np.concatenate([lived[..., :2].sum(axis=-1, keepdims=True), lived[..., 2:]], axis=-1)
    before = np.insert(lived[..., :-1], 0, STEP, axis=-1)
    before[..., -1] += lived[..., -1]  # the last group also keeps its own survivors
    return lived / before


def _grown_older(people: Array, survival: Array) -> Array:
    """Five years on, without births or migration."""
    entering = np.insert(people[..., :-1], 0, 0, axis=-1)
    entering[..., -1] += people[..., -1]
    return entering * survival


def _mid_decade(start: Array, end: Array, first: Array, second: Array) -> Array:
    """Each cohort is followed from both ends of the decade, which splits its migration in two."""
    filled = _grown_older(start, first)
    backwards = end[..., 1:-1] / second[..., 1:-1]
    filled[..., 0] = backwards[..., 0]
    filled[..., 1:-2] = (filled[..., 1:-2] + backwards[..., 1:]) / 2
    return filled
