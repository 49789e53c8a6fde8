"""What children give their parents, as a discrete distribution. Appendices 7.1 and 7.2."""

from collections import defaultdict
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import betainc, betaincinv, ndtr, ndtri

from fert.plugins.li_sex_ratio.economics import Array, Beliefs
from fert.plugins.li_sex_ratio.parameters import LiParameters

POINTS = 100  # for the transfer rate, and for income, before they are multiplied
_RANKS = np.linspace(0, 1, POINTS + 1)


class Giver(NamedTuple):
    """A grown child, by the mean and the coefficient of variation of its transfer rate."""

    mean: float
    variation: float


def support(p: LiParameters, beliefs: Beliefs, boys: int, girls: int) -> tuple[Array, Array]:
    """The family's total transfers over a child's expected income, and their chances.

    Each child dies, marries and gives independently. The first point is zero: all have died.
    """
    alive, single = 1 - p.mortality, p.unmarried_share * beliefs.surplus
    son = [
        (Giver(beliefs.son_transfer, p.son_variation), alive * (1 - single)),
        (Giver(beliefs.son_transfer * p.unmarried_factor, p.son_variation), alive * single),
    ]
    daughter = [(Giver(beliefs.daughter_transfer, p.daughter_variation), alive)]

    survivors: dict[tuple[Giver, ...], float] = {(): 1.0}
    for fates in [son] * boys + [daughter] * girls:
        before, survivors = survivors, defaultdict(float)
        for givers, chance in before.items():
            survivors[givers] += chance * p.mortality
            for giver, odds in fates:
                if odds:
                    survivors[tuple(sorted([*givers, giver]))] += chance * odds
    totals = [_total(givers, p.income_risk, p.bins) for givers in survivors]
    sizes = [len(total) for total in totals]
    return np.concatenate(totals), np.repeat(np.array([*survivors.values()]) / sizes, sizes)


@lru_cache(maxsize=512)
def _total(givers: tuple[Giver, ...], income_risk: float, bins: int) -> Array:
    """Equally likely values of the sum of these children's transfers."""
    if not givers:
        return np.zeros(1)
    if len(givers) == 1:
        return bin_means(np.outer(beta_points(*givers[0]), lognormal_points(income_risk)), bins)
    elder, youngest = (_total(part, income_risk, bins) for part in (givers[:-1], givers[-1:]))
    return bin_means(np.add.outer(elder, youngest), bins)


def bin_means(values: Array, bins: int) -> Array:
    """The means of equally likely slices of equally likely values."""
    ordered = np.sort(values, axis=None, kind="stable")  # which merges rows that are in order
    return ordered.reshape(bins, -1).mean(axis=1)


def beta_points(mean: float, variation: float) -> Array:
    """The means of equally likely slices of a Beta distribution. Footnote 39."""
    if min(mean, variation) < 1e-6:
        return np.full(POINTS, mean)
    a = (1 - mean) / variation**2 - mean
    b = a * (1 - mean) / mean
    edges = betaincinv(a, b, _RANKS)
    # The second term is zero, but for an edge that rounds to 1 in a U-shaped distribution.
    below = mean * betainc(a + 1, b, edges) + edges * (_RANKS - betainc(a, b, edges))
    return np.maximum(POINTS * np.diff(below), 0)


def lognormal_points(sigma: float) -> Array:
    """The means of equally likely slices of a lognormal distribution whose mean is 1."""
    return POINTS * np.diff(ndtr(ndtri(_RANKS) - sigma))
