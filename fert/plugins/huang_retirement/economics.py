"""The equations of section 6, which the paper does not number."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from fert.plugins.huang_retirement.parameters import (
    BOY_SHARE,
    FIRST_AGE,
    LAST_AGE,
    HuangParameters,
)

Array: TypeAlias = np.ndarray  # of numbers, of indices or of flags

AGES = np.arange(FIRST_AGE, LAST_AGE + 1)
WEEKS = 52
FULL_TIME = 80  # the couple's weekly hours at which the wage has no premium or penalty
MONEY = 10_000  # CNY in a unit of consumption; theta_B and Delta_b depend on it


@dataclass(frozen=True)
class Scheme:
    """A pension: CNY a year from `start_age`, and a share of earnings paid in until then."""

    benefit: float
    start_age: int
    contribution: float

    @property
    def benefits(self) -> Array:
        return np.where(self.start_age <= AGES, self.benefit, 0.0)

    @property
    def rates(self) -> Array:
        return np.where(self.start_age <= AGES, 0.0, self.contribution)


def homogeneity(p: HuangParameters) -> float:
    """The degree of utility in consumption: u(c, h) = u(1, h) c^degree."""
    return p.consumption_weight * (1 - p.risk_aversion)


def utility(p: HuangParameters, consumption: Array | float, hours: Array) -> Array:
    """Section 6.1: (c^γ l^(1−γ))^(1−ν) / (1−ν), with leisure as a share of the week."""
    leisure, gamma = 1 - hours / p.time_endowment, p.consumption_weight
    composite = (consumption / MONEY) ** gamma * leisure ** (1 - gamma)
    return composite ** (1 - p.risk_aversion) / (1 - p.risk_aversion)


def son_utility(p: HuangParameters, son: bool) -> Array:
    """Section 6.1: Δ_b at each age. It is additive, so it changes no choice."""
    return son * p.son_utility * (p.support_age <= AGES)


def bequest(p: HuangParameters, assets: Array) -> Array:
    """Section 6.4: θ_B (a + κ)^((1−ν)γ) / (1−ν)."""
    estate = (assets + p.bequest_shift) / MONEY
    return p.bequest_weight * estate ** homogeneity(p) / (1 - p.risk_aversion)


def marginal_bequest(p: HuangParameters, assets: Array) -> Array:
    return homogeneity(p) * bequest(p, assets) / (assets + p.bequest_shift)


def survival(p: HuangParameters) -> Array:
    """The chance of living from each age to the next: Gompertz, and none after the last."""
    hazard = p.mortality * np.exp(p.mortality_growth * (AGES + 0.5 - FIRST_AGE))
    return np.where(AGES < LAST_AGE, np.exp(-hazard), 0.0)


def alive(p: HuangParameters) -> Array:
    """Section 6.4: S, the chance of reaching each age."""
    return np.append(1.0, survival(p)[:-1].cumprod())


def earnings(p: HuangParameters, shocks: Array, hours: Array) -> Array:
    """Section 6.2: a year's pay by age, shock and hours. `shocks` are e^ω, scaled to mean one."""
    years = (AGES - FIRST_AGE)[:, None, None]
    wage = p.wage * np.exp(p.wage_growth * years - p.wage_decline * years**2) * shocks[:, None]
    return WEEKS * wage * FULL_TIME * (hours / FULL_TIME) ** (1 + p.hours_elasticity)


def transfer(p: HuangParameters, pension: Scheme, son: bool) -> Array:
    """What a son gives at each age.

    Departure: the paper calls his support a substitute for consumption, yet writes it as Δ_b
    alone. Only in the budget can it move hours.
    """
    support = np.maximum(p.son_transfer - p.crowding_out * pension.benefits, 0)
    return son * support * (p.support_age <= AGES)


def income(p: HuangParameters, pension: Scheme, son: bool, pay: Array) -> Array:
    """Section 6.3: y in a' = (1 + r) a + y − c, by age, shock and hours."""
    unearned = p.base_income + transfer(p, pension, son) + pension.benefits
    return (1 - pension.rates)[:, None, None] * pay + unearned[:, None, None]


def chance_of_son(births: float) -> float:
    """Extension: the chance of a boy in so many births, without sex selection."""
    return 1 - (1 - BOY_SHARE) ** births


def consumption_equivalent(p: HuangParameters, gain: float, flow: float) -> float | None:
    """The share by which all consumption must rise to add `gain` to its lifetime utility `flow`.

    None if no change in consumption would do: utility is bounded on one side.
    """
    ratio = 1 + gain / flow
    return ratio ** (1 / homogeneity(p)) - 1 if ratio > 0 else None
