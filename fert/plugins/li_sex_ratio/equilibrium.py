"""Beliefs that agree with what couples then do. Sections 5.1 and 5.2."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count

import numpy as np

from fert import SolveError
from fert.plugins.li_sex_ratio import classes
from fert.plugins.li_sex_ratio.economics import Array, Beliefs
from fert.plugins.li_sex_ratio.instruments import Levers
from fert.plugins.li_sex_ratio.parameters import LiParameters, beta_ceiling
from fert.plugins.li_sex_ratio.tree import Choices, choose

TOLERANCE = 1e-5  # on a belief: 0.001 in the sex ratio, as in section 5.1
SON_PREMIUM, DAUGHTER_PREMIUM = 1.2, 0.7  # m_b / m and m_g / m, section 5.2
FIRST_TRANSFER = 0.15  # the benchmark's m
_PLAIN_STEPS = 12


@dataclass(frozen=True)
class Economy:
    """One population, under one weighting, with its beliefs and its choices."""

    p: LiParameters
    """As `classes.refined` gives them."""
    levers: Levers
    weighting: str
    beliefs: Beliefs
    choices: Choices
    jumps: tuple[str, ...] = ()
    """The beliefs that hold only because couples who are indifferent split."""

    @cached_property
    def shares(self) -> Array:
        """Of each type in the population."""
        given_income = classes.shares_given_income(self.p, self.p.incomes, self.weighting)
        return classes.shares(self.p)[:, None, None] * given_income

    def by_family(self, chances: Array) -> Array:
        """One of the arrays of `Choices`, averaged over the population."""
        return np.tensordot(chances, self.shares, axes=3)

    @cached_property
    def births(self) -> tuple[float, float]:
        """Boys and girls per couple."""
        return self.by_family(self.choices.boy).sum(), self.by_family(self.choices.girl).sum()

    @property
    def transfer_rates(self) -> Array:
        """What each type expects to give its parents, before its children are born."""
        return (self.choices.stop * self.choices.transfer_rate).sum(axis=0)


def equilibrium(p: LiParameters, levers: Levers, weighting: str) -> Economy:
    def believing(son: float, daughter: float, surplus: float) -> Economy:
        if p.social_attitudes and levers.pays_pension:
            son, daughter = son * p.son_attitude, daughter * p.daughter_attitude
        beliefs = Beliefs(son, daughter, surplus)
        return Economy(p, levers, weighting, beliefs, choose(p, levers, beliefs, p.incomes))

    def expecting(surplus: float) -> Economy:
        if p.transfers == "given":
            return believing(p.son_transfer, p.daughter_transfer, surplus)
        ceiling = min(
            beta_ceiling(p.son_variation) / SON_PREMIUM,
            beta_ceiling(p.daughter_variation) / DAUGHTER_PREMIUM,
        )
        return fixed_point(
            "transfer rate",
            lambda mean: believing(SON_PREMIUM * mean, DAUGHTER_PREMIUM * mean, surplus),
            _mean_transfer,
            start=min(FIRST_TRANSFER, ceiling / 2),
            ceiling=ceiling,
        )

    if p.expectations == "forward":
        return fixed_point("sex ratio", expecting, _surplus, start=0, ceiling=1)
    return expecting(1 - 100 / p.observed_sex_ratio if p.expectations == "adaptive" else 0)


def _surplus(economy: Economy) -> tuple[float, float]:
    boys, girls = economy.births
    return boys - girls, boys


def _mean_transfer(economy: Economy) -> tuple[float, float]:
    """Table 10 counts each type once, whatever its share of the population."""
    return max(economy.transfer_rates.mean(), 0), 1


def fixed_point(
    name: str,
    respond: Callable[[float], Economy],
    realised: Callable[[Economy], tuple[float, float]],
    start: float,
    ceiling: float,
) -> Economy:
    """The economy whose belief, in [0, ceiling), is the ratio of the two sums `realised`.

    Choices are discrete, so the ratio may jump across the belief, and iteration then cycles.
    Bisection finds the jump, where the couples who switch are indifferent; just enough of them
    switch to make the belief true.
    """
    belief, low, high = start, -TOLERANCE, ceiling
    sides: dict[bool, tuple[Economy, float]] = {}
    for step in count():
        economy = respond(belief)
        part, whole = realised(economy)
        outcome, excess = part / whole if whole else 0, part - belief * whole
        if abs(outcome - belief) < TOLERANCE:
            return economy
        sides[outcome > belief] = economy, excess
        low, high = (belief, high) if outcome > belief else (low, belief)
        if high - low < TOLERANCE / 4:
            break
        belief = outcome if low < outcome < high and step < _PLAIN_STEPS else (low + high) / 2
    if len(sides) < 2:
        raise SolveError(
            f"the equilibrium {name} is above {ceiling:.3g}, which no Beta distribution with "
            "these coefficients of variation allows; try a lower altruism or son_variation"
        )
    (under, above), (over, below) = sides[True], sides[False]
    blended = under.choices.blend(over.choices, above / (above - below))
    return replace(under, choices=blended, jumps=(*under.jumps, name))
