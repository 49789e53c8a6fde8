"""An economy over time, and the arithmetic of its cohorts."""

from typing import NamedTuple

import numpy as np

from fert.plugins.yin_olg.economics import Choice, Conditions
from fert.plugins.yin_olg.numerics import Array, Values
from fert.plugins.yin_olg.parameters import YinParameters

KINDS = ("uu", "us", "migrant", "ss")
UU, US, MIGRANT, CITIZEN = range(4)
FARM, CITY = slice(UU, MIGRANT), slice(MIGRANT, None)


class Path(NamedTuple):
    """Each array has the kind of parent as its first axis, and the period as its last."""

    young: Array  # heads; the young of 1941-60 sum to 1
    middle: Array
    wage: Array
    births: Array  # this and the rest are a young adult's `Choice`
    children: Array
    labour: Array
    refund: Array
    least_consumption: Array

    def until(self, period: int) -> "Path":
        return Path(*(values[:, :period] for values in self))

    def then(self, later: "Path") -> "Path":
        return Path(*(np.hstack(pair) for pair in zip(self, later, strict=True)))

    def work(self, p: YinParameters) -> Array:
        """Labour supplied: eqs. (17) and (18), term by term."""
        return self.young * self.labour + p.middle_age_time * self.middle

    def initial_farm_tfp(self, p: YinParameters) -> float:
        """A_u in 1941-60, from eq. (7)."""
        return self.wage[UU, 0] * self.work(p)[FARM, 0].sum() ** p.land_share


def by_kind(farm: Choice, migrant: Choice, citizen: Choice) -> Array:
    """The fields that a `Path` takes from a `Choice`, by kind of parent, trial and period."""
    fields = np.empty((5, len(KINDS), *farm.births.shape[1:]))
    for kind, choice in ((FARM, farm), (MIGRANT, migrant), (CITIZEN, citizen)):
        least = np.minimum.reduce(choice.consumption)
        for field, values in zip(fields, (*choice[:4], least), strict=True):
            field[kind] = values
    return fields


def cohorts(c: Conditions, born: Array, farmers: Array, educating: Array, children: Array) -> Array:
    """The young of each kind: eqs. (13) to (16), with the hukou conversions of section 6.

    `born` counts the children of each kind of parent in the period before the first.
    """
    young = np.empty_like(children)
    young[UU], young[US] = farmers * (1 - educating), farmers * educating

    arrivals = lag(born[US], young[US] * children[US])
    arrivals[:, 0] += born[MIGRANT]
    migrants_children = lag(0, children[MIGRANT])
    applicants = _accumulate(arrivals, migrants_children * lag(0, np.subtract(1, c.conversion)))
    young[MIGRANT] = (1 - c.conversion) * applicants

    admitted = c.conversion * applicants
    admitted[:, 0] += born[CITIZEN]
    young[CITIZEN] = _accumulate(admitted, lag(0, children[CITIZEN]))
    return young


def lag(first: Values, values: Array) -> Array:
    """Each period's value in the period before."""
    lagged = np.empty_like(values)
    lagged[..., 0], lagged[..., 1:] = first, values[..., :-1]
    return lagged


def _accumulate(inflow: Array, factor: Array) -> Array:
    """Solve n[t] = inflow[t] + factor[t] n[t-1], doubling the periods covered at each pass."""
    total, factor, span = inflow.copy(), factor.copy(), 1
    while span < total.shape[-1]:
        total[:, span:] += factor[:, span:] * total[:, :-span]
        factor[:, span:] *= factor[:, :-span]
        span *= 2
    return total
