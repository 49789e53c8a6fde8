"""A cohort's life under its decision rules, followed as a distribution and so without draws."""

from dataclasses import dataclass

import numpy as np

from fert import SolveError
from fert.plugins.huang_retirement import economics
from fert.plugins.huang_retirement.economics import AGES, Array, Scheme
from fert.plugins.huang_retirement.parameters import FIRST_AGE, HuangParameters
from fert.plugins.huang_retirement.solver import Grids, Rules, solve_backwards


@dataclass(frozen=True)
class Cohort:
    """Couples with a son, or those without."""

    profiles: dict[str, Array]
    """Means among survivors, by age."""
    retirement_age: float
    """The mean age from which a couple never works again, if it lives so long."""
    assets: Array
    values: Array
    """The value at 45 at each of `assets`, before the first wage is known."""
    value: float
    """The same at the initial assets."""
    flow: float
    """The part of it that comes from consumption and leisure."""
    residual: float
    """Its distance from the utility summed over the cohort's life, as a share of consumption."""
    at_top: float
    """The largest share of the cohort that is alive and saves all that the grid allows."""


def follow(p: HuangParameters, pension: Scheme, son: bool) -> Cohort:
    rules = solve_backwards(p, pension, son)
    grids = rules.grids
    below, weight = grids.locate(rules.saving)
    below += len(grids.assets) * np.arange(len(grids.shocks))[:, None]  # as flat indices
    mass = _distribution(p, grids, below, weight)

    def mean(quantity: Array) -> Array:
        return np.einsum("twa,twa->t", mass, np.broadcast_to(quantity, mass.shape))

    resources = (1 + p.interest_rate) * grids.assets + rules.chosen(rules.income)
    consumption = resources - rules.saving
    if consumption.min() <= 0:
        raise SolveError("consumption is lost in rounding beside assets; lower max_assets")
    degree = economics.homogeneity(p)
    unit_utility = economics.utility(p, 1.0, grids.hours).take(rules.choice)
    alive = economics.alive(p)
    discount = alive * p.discount_factor ** (AGES - FIRST_AGE)
    flow = discount @ mean(unit_utility * consumption**degree)
    dying = p.discount_factor * (1 - economics.survival(p))
    estates = dying * mean(economics.bequest(p, rules.saving))
    lived = flow + discount @ (estates + economics.son_utility(p, son))
    values = grids.stationary @ rules.value[0]
    value = np.interp(p.initial_assets, grids.assets, values)
    profiles = {
        "hours": mean(grids.hours.take(rules.choice)),
        "working": mean(rules.choice > 0),
        "earnings": mean(rules.chosen(rules.earnings)),
        "transfer": economics.transfer(p, pension, son),
        "consumption": mean(consumption),
        "assets": mean(grids.assets),
    }
    return Cohort(
        profiles,
        retirement_age=FIRST_AGE + mean(_will_work(rules, below, weight)).sum(),
        assets=grids.assets,
        values=values,
        value=value,
        flow=flow,
        residual=abs((value - lived) / (degree * flow)),
        at_top=(alive * mean(rules.saving >= grids.assets[-1])).max(),
    )


def _distribution(p: HuangParameters, grids: Grids, below: Array, weight: Array) -> Array:
    """Survivors by age, shock and assets. Saving is split between its neighbours on the grid."""
    mass = np.zeros(weight.shape)
    start, above = grids.locate(p.initial_assets)
    mass[0, :, start : start + 2] = np.outer(grids.stationary, [1 - above, above])
    for t, now in enumerate(mass[:-1]):
        index, up = below[t].ravel(), (now * weight[t]).ravel()
        saved = np.bincount(index, now.ravel() - up, now.size)
        saved += np.bincount(index + 1, up, now.size)
        mass[t + 1] = grids.transition.T @ saved.reshape(now.shape)
    return mass


def _will_work(rules: Rules, below: Array, weight: Array) -> Array:
    """The chance of working now or later, by age, shock and assets."""
    chance = (rules.choice > 0).astype(float)
    for t in reversed(range(len(AGES) - 1)):
        later = (rules.grids.transition @ chance[t + 1]).ravel()
        expected = (1 - weight[t]) * later[below[t]] + weight[t] * later[below[t] + 1]
        chance[t] = np.maximum(chance[t], expected)
    return chance


def son_value(p: HuangParameters, with_son: Cohort, without: Cohort) -> float | None:
    """The assets at 45 that make up for having no son; None if the grid holds too few."""
    if with_son.value > without.values[-1]:
        return None
    if with_son.value == without.value:
        return 0.0
    return float(np.interp(with_son.value, without.values, without.assets) - p.initial_assets)
