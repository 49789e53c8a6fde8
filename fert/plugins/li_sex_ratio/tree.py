"""The tree of births, grown from the quota and solved backwards. Figures 2 to 4."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from math import ceil
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from fert.plugins.li_sex_ratio.economics import Array, Beliefs, Family
from fert.plugins.li_sex_ratio.instruments import Levers
from fert.plugins.li_sex_ratio.parameters import LiParameters
from fert.plugins.li_sex_ratio.solver import plan

Mask: TypeAlias = NDArray[np.bool_]


@dataclass(frozen=True)
class Choices:
    """What couples do. Each array has the axes of `Couples`."""

    families: tuple[Family, ...]
    stop: Array
    """The chance of ending with this family."""
    boy: Array
    """The chance of having this family and then a boy, by nature or by selection."""
    girl: Array
    utility: Array
    saving_rate: Array
    transfer_rate: Array
    residual: float

    def blend(self, other: "Choices", share: float) -> "Choices":
        """These choices, with a share of every type making the other's instead."""
        mine, theirs = vars(self), vars(other)
        mixed = ("stop", "boy", "girl", "saving_rate", "transfer_rate")
        return replace(self, **{k: mine[k] + share * (theirs[k] - mine[k]) for k in mixed})


def may_conceive(family: Family, quota: float) -> bool:
    return family.size + 1 <= quota or (quota == 1.5 and family == Family(girls=1))


@cache
def grow(quota: float) -> tuple[Family, ...]:
    """Every family that the quota allows, the smaller first. A couple selects at most once."""
    families = [Family()]
    for family in families:
        if may_conceive(family, quota):
            successors = family.with_boy(), family.with_girl(), family.with_boy(selected=True)
            families += [new for new in dict.fromkeys(successors) if new not in families]
    return tuple(families)


def decide(utility: Mapping[Family, Array], quota: float) -> dict[Family, tuple[Mask, Mask]]:
    """Whether each type conceives at each open node, and whether it would abort a girl there."""
    value, decisions = dict(utility), {}
    for family in reversed(grow(quota)):
        if may_conceive(family, quota):
            conceiving, aborts = _conceiving(value, family)
            decisions[family] = conceiving > value[family], aborts
            value[family] = np.maximum(value[family], conceiving)
    return decisions


def _conceiving(value: Mapping[Family, Array], family: Family) -> tuple[Array, Mask]:
    """The value of one more pregnancy, and whether a girl would be aborted."""
    boy, girl = value[family.with_boy()], value[family.with_girl()]
    selected = -np.inf if family.selected else value[family.with_boy(selected=True)]
    return (boy + np.maximum(girl, selected)) / 2, selected > girl


def follow(utility: Mapping[Family, Array], quota: float) -> tuple[Array, Array, Array]:
    """The chances `stop`, `boy` and `girl` of `Choices`, when couples decide for the best."""
    families, decisions = grow(quota), decide(utility, quota)
    stop, boy, girl = np.zeros((3, len(families), *utility[Family()].shape))
    stop[0] = 1
    for node, family in enumerate(families):
        if family in decisions:
            conceives, aborts = decisions[family]
            half = stop[node] * conceives / 2
            boy[node], girl[node] = half + half * aborts, half * ~aborts
            stop[node] -= 2 * half
            stop[families.index(family.with_boy())] += half
            stop[families.index(family.with_boy(selected=True))] += half * aborts
            stop[families.index(family.with_girl())] += girl[node]
    return stop, boy, girl


@lru_cache(maxsize=16)  # the two weightings share one solution
def choose(
    p: LiParameters, levers: Levers, beliefs: Beliefs, incomes: tuple[float, ...]
) -> Choices:
    """Solve every family's saving and the tree above it, for couples with these incomes."""
    quota = min(levers.quota, p.max_children)
    families = grow(quota)
    plans = plan(p, levers, beliefs, families, incomes)
    stop, boy, girl = follow(dict(zip(families, plans.utility, strict=True)), quota)
    return Choices(families, stop, boy, girl, *plans)


@lru_cache(maxsize=4)
def want_more(p: LiParameters, levers: Levers, beliefs: Beliefs) -> dict[Family, Mask]:
    """At each family that the quota ends, the types that would have another child if allowed."""
    quota = levers.quota
    if quota > p.max_children:
        return {}
    utility = dict(zip(grow(quota), choose(p, levers, beliefs, p.incomes).utility, strict=True))
    ends = [family for family in utility if not may_conceive(family, quota)]
    beyond = [new for new in grow(ceil(quota) + 1) if new not in utility]
    utility |= zip(beyond, plan(p, levers, beliefs, beyond, p.incomes).utility, strict=True)
    return {family: _conceiving(utility, family)[0] > utility[family] for family in ends}
