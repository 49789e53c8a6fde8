"""The model's parameters. The paper estimates none, so each is fitted or assumed."""

from math import inf
from typing import Any, Self

from pydantic import model_validator

from fert import Parameters, assumed, fitted, parameter

FIRST_AGE, OLD_AGE, LAST_AGE = 45, 60, 90
BOY_SHARE = 0.523  # of rural first births (section 5)
MARRIAGES = {  # the instruments of Table 4, against 1985-2000: from one year up to another
    "married_pre_1975": (-inf, 1975),
    "married_1975_84": (1975, 1985),
    "married_post_2000": (2001, inf),
}

_TABLE_2 = fitted("Table 2, the hours and income of rural couples")
_LIFE_TABLE = fitted("UN WPP 2019, China 2005-10, mean of the sexes")


def _assume(
    default: float, description: str, symbol: str = "", unit: str = "", **limits: Any
) -> Any:
    return parameter(default, description, symbol=symbol, unit=unit, origin=assumed(), **limits)


class HuangParameters(Parameters):
    """Money is in 2008 CNY, hours are the couple's, and age is the wife's."""

    # Preferences (sections 6.1 and 6.4)
    risk_aversion: float = _assume(
        4.0, "Relative risk aversion, which cannot be exactly 1", "nu", "elasticity", gt=0, le=20
    )
    consumption_weight: float = parameter(
        0.34,
        "Weight of consumption against leisure",
        symbol="gamma",
        unit="share",
        origin=_TABLE_2,
        gt=0,
        lt=1,
    )
    discount_factor: float = _assume(0.98, "Discount factor", "delta", "a year", gt=0, le=1.2)
    bequest_weight: float = _assume(
        100.0, "Strength of the bequest motive", "theta_B", "utils", ge=0
    )
    bequest_shift: float = _assume(
        130_000.0,
        "Shift in the bequest motive; with more, only the rich leave a bequest",
        "kappa",
        "CNY",
        gt=0,
    )

    # Sons
    share_with_son: float = parameter(
        1 - (1 - BOY_SHARE) ** 2,
        "Share of couples with a son, unless a new birth quota sets it",
        unit="share",
        origin=assumed("up to two births, 52.3% of them boys"),
        ge=0,
        le=1,
    )
    son_transfer: float = _assume(
        2000.0, "Money that a son gives his parents", unit="CNY a year", ge=0
    )
    son_utility: float = _assume(
        0.0, "Utility from having a son, each year", "Delta_b", "utils", ge=0
    )
    support_age: int = _assume(
        OLD_AGE,
        "Age of the wife from which a son gives money and utility",
        unit="years",
        ge=FIRST_AGE,
        le=LAST_AGE,
    )
    crowding_out: float = _assume(
        0.0, "Cut in a son's transfer for each CNY of pension", unit="share", ge=0, le=1
    )

    # Wages (section 6.2)
    wage: float = parameter(3.5, "Mean wage at 45", unit="CNY an hour", origin=_TABLE_2, gt=0)
    wage_growth: float = _assume(
        0.0, "Rise of the log wage with years since 45", unit="a year", ge=-0.2, le=0.2
    )
    wage_decline: float = _assume(
        0.001,
        "Fall of the log wage with the square of years since 45",
        unit="a year²",
        ge=0,
        le=0.1,
    )
    hours_elasticity: float = _assume(
        0.0, "Response of the wage to hours", unit="elasticity", gt=-1, le=2
    )
    wage_persistence: float = _assume(
        0.95, "Persistence of the wage shock", "rho", "correlation", gt=-1, lt=1
    )
    wage_risk: float = _assume(
        0.15,
        "Standard deviation of each year's news in the wage",
        "sigma",
        "log points",
        ge=0,
        le=1,
    )

    # Budget (section 6.3), time and survival
    interest_rate: float = _assume(0.0, "Return on assets", "r", "a year", ge=-0.5, le=0.5)
    base_income: float = _assume(1000.0, "Income without work", unit="CNY a year", gt=0)
    initial_assets: float = _assume(10_000.0, "Assets at 45", unit="CNY", ge=0)
    time_endowment: float = _assume(
        224.0, "Time for work and leisure", "l_bar", "hours a week", gt=0
    )
    max_hours: int = _assume(120, "Longest working week", unit="hours", ge=1, le=336)
    hours_step: int = _assume(20, "Step between the choices of hours", unit="hours", ge=1)
    work_limit_age: int = _assume(
        80, "Age from which nobody works", unit="years", gt=FIRST_AGE, le=LAST_AGE + 1
    )
    mortality: float = parameter(
        0.00205, "Hazard of death at 45", unit="a year", origin=_LIFE_TABLE, ge=0, le=0.1
    )
    mortality_growth: float = parameter(
        0.109, "Rise of the log hazard with age", unit="a year", origin=_LIFE_TABLE, ge=0, le=0.2
    )

    # Grids
    wage_points: int = parameter(7, "Points on the grid of the wage shock", ge=1, le=101)
    asset_points: int = parameter(600, "Points on the asset grid", ge=10)
    max_assets: float = parameter(500_000.0, "Top of the asset grid", unit="CNY", gt=0)

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        if abs(self.risk_aversion - 1) < 1e-6:
            raise ValueError("utility divides by 1 - nu, so nu cannot be 1; 1.001 is close to logs")
        if self.max_hours >= self.time_endowment:
            raise ValueError(f"max_hours = {self.max_hours} leaves no leisure in time_endowment")
        if self.max_hours % self.hours_step:
            raise ValueError(
                f"hours_step = {self.hours_step} does not divide max_hours = {self.max_hours}"
            )
        if self.initial_assets >= self.max_assets:
            raise ValueError(
                f"initial_assets = {self.initial_assets:g} is off the asset grid; raise max_assets"
            )
        return self
