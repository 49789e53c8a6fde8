"""Whole lives under a policy: couples follow one plan until 2016 surprises them, then another."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import ceil
from typing import NamedTuple

import numpy as np

from fert import Policy
from fert.plugins.yang_bargaining.economics import CHILDREN
from fert.plugins.yang_bargaining.household import (
    Choices,
    Family,
    World,
    children_at_marriage,
    given_children,
    grow,
)
from fert.plugins.yang_bargaining.instruments import (
    Support,
    expected_regime,
    later_regime,
    support,
)
from fert.plugins.yang_bargaining.learning import Lesson, Task, learn
from fert.plugins.yang_bargaining.parameters import YangParameters
from fert.plugins.yang_bargaining.population import Couples, Traits, draw_couples
from fert.plugins.yang_bargaining.solver import birth_odds
from fert.toolkit import STATUS_QUO

Part = tuple[int, int]
"""Which of how many equal shares of the couples to follow; a share needs less memory."""
ALL: Part = (0, 1)


class Plan(NamedTuple):
    """The log odds of a birth that couples act on, and how they were learnt if they were."""

    odds: np.ndarray
    lesson: Lesson | None


@dataclass(frozen=True, eq=False)
class Lives:
    world: World
    odds: np.ndarray
    support: Support
    lessons: dict[str, Lesson]

    @cached_property
    def family(self) -> Family:
        return _family(self.odds, self.world.couples)

    @cached_property
    def children(self) -> np.ndarray:
        """Expected, by couple and period."""
        return self.per_child_count(CHILDREN)

    @cached_property
    def expected(self) -> Choices:
        """Choices averaged over the number of children."""
        totals = [0.0] * len(Choices._fields)
        for n in CHILDREN:
            chance = np.ascontiguousarray(self.family.size[..., n])
            choices = self.world.choices(n)
            totals = [total + chance * one for total, one in zip(totals, choices, strict=True)]
        return Choices._make(totals)

    @cached_property
    def mean_earnings(self) -> float:
        """Of a household, in CNY a week from 2016 on."""
        earnings = (self.world.wages * self.expected.hours).sum(axis=0)
        return float(earnings[self.world.couples.post].mean())

    def per_child_count(self, amounts: np.ndarray) -> np.ndarray:
        """The expectation, by couple and period, of an amount that depends on children."""
        return np.einsum("ctn,n->ct", self.family.size, amounts)


def own_couples(p: YangParameters) -> Traits | None:
    if p.couples is None:
        return None
    from fert.plugins.yang_bargaining.couples_file import read_couples

    return read_couples(p.couples)


def population_size(p: YangParameters, own: Traits | None) -> int:
    """Each of a user's couples lives equally often."""
    return p.lives if own is None else len(own) * ceil(p.lives / len(own))


@lru_cache(maxsize=3)  # a policy, its baseline and the status quo
def follow(
    p: YangParameters, policy: Policy, own: Traits | None, count: int, seed: int, part: Part
) -> Lives:
    """The lives of `count` couples, or of a part of them."""
    expected, first = _until_reform(p, own, count, seed, part)
    couples, earnings = expected.couples, 0.0
    if policy.value("child_allowance.share"):
        earnings = follow(p, STATUS_QUO, own, population_size(p, own), p.seed, ALL).mean_earnings
    given = support(p, policy, earnings)
    world = World(p, couples, expected.before, later_regime(p, policy, given))
    earlier = np.where(couples.post[..., None], -np.inf, given_children(first.odds, couples))
    second = _plan(world, couples.reform, earlier)
    odds = np.where(couples.post[..., None], second.odds, earlier)
    plans = {"before": first, "after": second}
    return Lives(world, odds, given, {era: x.lesson for era, x in plans.items() if x.lesson})


def exact_odds(task: Task) -> np.ndarray:
    world = task.world
    return birth_odds(world.p, world.after, world.couples, task.start)


@lru_cache(maxsize=2)
def _until_reform(
    p: YangParameters, own: Traits | None, count: int, seed: int, part: Part
) -> tuple[World, Plan]:
    couples, regime = draw_couples(p, own, count, seed).part(*part), expected_regime(p)
    world = World(p, couples, regime, regime)
    return world, _plan(world, couples.married, np.full((*couples.post.shape, 3), -np.inf))


def _plan(world: World, start: np.ndarray, earlier: np.ndarray) -> Plan:
    """Decisions from `start` on, for couples who had births at the odds `earlier` until then."""
    if world.p.solver == "exact":
        return Plan(birth_odds(world.p, world.after, world.couples, start), None)
    lesson = learn(Task(world, start, _family(earlier, world.couples).size[:, -1]))
    return Plan(lesson.task.odds(lesson.rule), lesson)


def _family(odds: np.ndarray, couples: Couples) -> Family:
    return grow(odds, couples.married, np.eye(len(CHILDREN))[children_at_marriage(couples)])
