"""Couples' wages, weights and choices along their own paths, and how their families grow."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fert.plugins.yang_bargaining import economics
from fert.plugins.yang_bargaining.economics import (
    CHILDREN,
    PERIODS,
    Count,
    Regime,
    Tastes,
    logistic,
)
from fert.plugins.yang_bargaining.parameters import YangParameters
from fert.plugins.yang_bargaining.population import UNKNOWN, Couples

_NEVER = -1e9  # a log probability of zero that can be subtracted from itself


class Choices(NamedTuple):
    """By spouse, couple and period."""

    consumption: np.ndarray
    leisure: np.ndarray
    hours: np.ndarray
    utility: np.ndarray
    destitute: np.ndarray
    """By couple and period: whether all that they can earn falls short of schooling."""


@dataclass(frozen=True, eq=False)
class World:
    """Couples who live under one regime before 2016 and under another from then on."""

    p: YangParameters
    couples: Couples
    before: Regime
    after: Regime

    @cached_property
    def _market(self) -> np.ndarray:
        c = self.couples
        luck = np.exp(economics.shock_spread(self.p)[:, None, None] * c.shocks)

        def under(regime: Regime) -> np.ndarray:
            outlook = economics.prospects(self.p, regime, c.education, c.strict, c.married)
            wages = outlook.median_wages * luck
            return np.array([wages, economics.pareto_weights(outlook.anchor, outlook.slope, wages)])

        return np.where(c.post, under(self.after), under(self.before))

    @property
    def wages(self) -> np.ndarray:
        return self._market[0]

    @property
    def weights(self) -> np.ndarray:
        return self._market[1]

    def term(self, name: str, children: Count) -> np.ndarray:
        """A field of the regime in force, by couple and period."""
        both = np.concatenate([getattr(self.before, name), getattr(self.after, name)], axis=-1)
        return both.take(children + len(CHILDREN) * self.couples.post, axis=-1)

    def choices(self, children: Count) -> Choices:
        """Section 4.5, given a number of children, or one for each couple and period."""
        tastes, wages, weights = Tastes.of(self.p), self.wages, self.weights
        time, penalties = self.term("time", children), self.term("penalty", children)
        unit = economics.budget_unit(tastes, wages, weights, time, self.term("cost", children))
        consumption, leisure = economics.allocation(tastes, unit, weights, wages, time, children)
        penalty = np.where(self.couples.strict[:, None], penalties[1], penalties[0])
        regret = economics.regret(tastes, children, self.couples.ideal[..., None], penalty)
        utility = economics.enjoyment(tastes, consumption, leisure) - regret
        return Choices(consumption, leisure, time - leisure, utility, unit <= economics.DESTITUTE)

    def flow(self) -> np.ndarray:
        """The household's utility by couple, period and children."""
        return np.stack([(self.weights * self.choices(n).utility).sum(0) for n in CHILDREN], -1)


class Family(NamedTuple):
    """Probabilities by couple, period and children."""

    size: np.ndarray
    """Of having that many once the period's decision is made."""
    births: np.ndarray
    """Of going from that many (0 to 2) to one more in the period."""


def grow(odds: np.ndarray, start: np.ndarray, initial: np.ndarray) -> Family:
    """Carry the distribution of children forward. Wages are exogenous, so this is exact."""
    chance = logistic(odds) * (np.arange(PERIODS) >= start[:, None])[..., None]
    chance, now = np.ascontiguousarray(chance.transpose(1, 2, 0)), initial.T.copy()
    size, births = np.empty((PERIODS, *now.shape)), np.empty(chance.shape)
    for t in range(PERIODS):
        births[t] = now[:-1] * chance[t]
        now[:-1] -= births[t]
        now[1:] += births[t]
        size[t] = now
    return Family(size.transpose(2, 0, 1), births.transpose(2, 0, 1))


def children_at_marriage(couples: Couples) -> np.ndarray:
    """None, unless a couple is known to have more by 2016 than one birth a period allows."""
    return np.maximum(couples.children - (couples.reform - couples.married), 0)


def given_children(odds: np.ndarray, couples: Couples) -> np.ndarray:
    """The odds before 2016, by Bayes' rule, of couples whose children at that date are known."""
    if (couples.children == UNKNOWN).all():
        return odds
    known, odds = couples.children[:, None], odds.copy()
    fits = np.where((known == UNKNOWN) | (known == CHILDREN), 0, _NEVER)  # log chance of the fact
    for t in reversed(range(PERIODS)):
        at = couples.together[:, t] & ~couples.post[:, t]
        wait = fits[at, :-1] - np.logaddexp(0, odds[at, t])
        birth = fits[at, 1:] - np.logaddexp(0, -odds[at, t])
        odds[at, t], fits[at, :-1] = birth - wait, np.logaddexp(wait, birth)
    return odds
