"""The couple's problem on its grids, solved backwards by endogenous grid points."""

import os
from dataclasses import dataclass
from math import comb

import numpy as np

from fert import InputError, SolveError
from fert.plugins.huang_retirement import economics
from fert.plugins.huang_retirement.economics import AGES, Array, Scheme
from fert.plugins.huang_retirement.envelope import upper_envelope
from fert.plugins.huang_retirement.parameters import HuangParameters

_BYTES_A_STATE = 100  # at the peak, when a cohort is followed


@dataclass(frozen=True)
class Grids:
    assets: Array
    hours: Array
    shocks: Array
    """Multiples of the mean wage."""
    stationary: Array
    transition: Array

    @classmethod
    def of(cls, p: HuangParameters) -> "Grids":
        log_shocks, stationary, transition = rouwenhorst(
            p.wage_points, p.wage_persistence, p.wage_risk
        )
        shocks = np.exp(log_shocks - log_shocks.max())
        return cls(
            p.max_assets * np.linspace(0, 1, p.asset_points) ** 2,  # dense where borrowing binds
            np.arange(0, p.max_hours + 1, p.hours_step),
            shocks / (stationary @ shocks),
            stationary,
            transition,
        )

    def locate(self, assets: Array | float) -> tuple[Array, Array]:
        """The grid point below, and the weight of the one above."""
        size = len(self.assets)
        position = np.interp(assets, self.assets, np.arange(size))
        below = np.minimum(position, size - 2).astype(np.intp)
        return below, position - below


def rouwenhorst(size: int, rho: float, sigma: float) -> tuple[Array, Array, Array]:
    """An AR(1) as a count of switches that are on: nodes, stationary shares and transitions."""

    def binomial(trials: int, chance: float) -> Array:
        terms = range(trials + 1)
        return np.array([comb(trials, k) * chance**k * (1 - chance) ** (trials - k) for k in terms])

    switches, stay = size - 1, (1 + rho) / 2
    rows = [
        np.convolve(binomial(on, stay), binomial(switches - on, 1 - stay)) for on in range(size)
    ]
    reach = sigma * np.sqrt(switches / (1 - rho**2))
    return np.linspace(-reach, reach, size), binomial(switches, 0.5), np.array(rows)


@dataclass(frozen=True)
class Rules:
    """The best choices of one kind of couple."""

    grids: Grids
    earnings: Array
    income: Array
    """These two are by age, shock and hours; the rest by age, shock and assets."""
    value: Array
    saving: Array
    choice: Array
    """An index into the grid of hours."""

    def chosen(self, by_hours: Array) -> Array:
        """Earnings or income at the hours chosen, by age, shock and assets."""
        rows = np.arange(0, by_hours.size, by_hours.shape[2]).reshape(len(AGES), -1, 1)
        return by_hours.take(rows + self.choice)


@np.errstate(all="ignore")  # a worthless estate rightly asks for infinite consumption
def solve_backwards(p: HuangParameters, pension: Scheme, son: bool) -> Rules:
    """Section 6.4: V = max u + δ [s E V' + (1 − s) b(a')], over hours and a' ≥ 0."""
    _require_memory(p)
    grids = Grids.of(p)
    earnings = economics.earnings(p, grids.shocks, grids.hours)
    income = economics.income(p, pension, son, earnings)
    gross_return, degree = 1 + p.interest_rate, economics.homogeneity(p)
    unit_utility = economics.utility(p, 1.0, grids.hours)
    estate = economics.bequest(p, grids.assets)
    estate_slope = economics.marginal_bequest(p, grids.assets)
    survival, son_utility = economics.survival(p), economics.son_utility(p, son)

    shape = (len(AGES), len(grids.shocks), len(grids.assets))
    value, saving, choice = np.full(shape, -np.inf), np.zeros(shape), np.zeros(shape, np.int16)
    later, marginal = np.zeros(shape[1:]), np.zeros(shape[1:])
    for t in reversed(range(len(AGES))):
        live = p.discount_factor * survival[t] * grids.transition
        die = p.discount_factor * (1 - survival[t])
        worth = live @ later + die * estate
        price = gross_return * live @ marginal + die * estate_slope
        idle_consumption = (price / (degree * unit_utility[0])) ** (1 / (degree - 1))
        options = income[t] if AGES[t] < p.work_limit_age else income[t, :, :1].copy()
        upper_envelope(
            *(grids.assets, gross_return, degree, options, unit_utility),
            *(worth, price, idle_consumption),
            *(value[t], marginal, saving[t], choice[t]),
        )
        value[t] += son_utility[t]
        later = value[t]
    if not np.isfinite(value).all():
        raise SolveError("utility overflows at these settings; try less extreme ones")
    return Rules(grids, earnings, income, value, saving, choice)


def _require_memory(p: HuangParameters) -> None:
    if not hasattr(os, "sysconf"):  # Windows refuses the allocation itself
        return
    needed = _BYTES_A_STATE * len(AGES) * p.wage_points * p.asset_points
    if needed > (memory := os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")):
        raise InputError(
            f"asset_points = {p.asset_points} with wage_points = {p.wage_points} needs "
            f"{needed // 10**9:,} GB of memory, and this machine has {memory // 10**9}; lower them"
        )
