"""The parameters of Yang (2023), and the inputs that the paper omits."""

from math import isclose
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from fert import Calibration, Parameters, assumed, fitted, parameter, published

Amount = Annotated[float, Field(ge=0)]
Three = tuple[Amount, Amount, Amount]

_LEARNT = {"solver": "policy_gradient"}
_SYNTHETIC = {"couples": None}
_SLOPE = {"unit": "log CNY", "ge": -2, "le": 2}
_PERSISTENCE = {"unit": "per two years", "gt": -1, "lt": 1}
_VARIANCE = {"unit": "variance of logs", "ge": 0, "le": 2}
_REFIT = {  # from examples/yang_refit/refit.py
    "taste_consumption": 2.806,
    "taste_leisure": 1.568,
    "taste_ideal": 1.383,
    "weight_constant": 0.4632,
    "weight_initial_gap": 0.1644,
    "weight_shock_gap": 0.06443,
    "penalty_strict": 1.004,
    "penalty_loose": 0.6108,
}


def _estimate(value: float, description: str, symbol: str, unit: str, **limits: Any) -> Any:
    origin = published("Table 8")
    return parameter(value, description, symbol=symbol, unit=unit, origin=origin, **limits)


def _wage(value: float, description: str, symbol: str, kind: Any = _SLOPE) -> Any:
    return parameter(value, description, symbol=symbol, origin=published("Table 5"), **kind)


def _intercept(value: float, description: str, symbol: str) -> Any:
    origin = fitted("Table 1, mean wages")
    return parameter(value, description, symbol=symbol, unit="log CNY", origin=origin, ge=-5, le=9)


def _hours(value: float, description: str, symbol: str) -> Any:
    origin, unit = fitted("Table 7, hours"), "hours a week"
    return parameter(value, description, symbol=symbol, unit=unit, origin=origin, gt=0, le=168)


def _cost(value: object, description: str, symbol: str, unit: str, **limits: Any) -> Any:
    origin = published("Table 4")
    return parameter(value, description, symbol=symbol, unit=unit, origin=origin, **limits)


def _sample(value: object, description: str, unit: str, origin: Any, **limits: Any) -> Any:
    return parameter(value, description, unit=unit, origin=origin, only=_SYNTHETIC, **limits)


class YangParameters(Parameters):
    calibration: Literal["published", "refit"] = parameter(
        "published", "The paper's Table 8, or our estimates of the same eight parameters"
    )

    taste_consumption: float = _estimate(
        7.8209, "Weight of log consumption in utility", "gamma1", "utility", gt=0
    )
    taste_leisure: float = _estimate(
        5.0844, "Weight of log leisure in utility", "gamma2", "utility", gt=0
    )
    taste_ideal: float = _estimate(
        2.8429,
        "Loss from the squared gap between actual and ideal children",
        "gamma3",
        "utility",
        ge=0,
    )
    weight_constant: float = _estimate(
        0.0321, "Constant in the wife's bargaining weight", "gamma4", "logit"
    )
    weight_initial_gap: float = _estimate(
        0.1239, "Response of the weight to the wage gap at marriage", "gamma5", "logit per CNY"
    )
    weight_shock_gap: float = _estimate(
        0.1814, "Response of the weight to the gap in wage surprises", "gamma6", "logit per CNY"
    )
    penalty_strict: float = _estimate(
        1.3732, "Penalty for two or more children, strict provinces", "p1", "utility", ge=0
    )
    penalty_loose: float = _estimate(
        0.7413, "Penalty for two or more children, loose provinces", "p2", "utility", ge=0
    )
    discount: float = parameter(
        0.95,
        "Discount factor",
        symbol="beta",
        unit="per two years",
        origin=published("Table 3"),
        ge=0,
        le=1,
    )

    care_hours: tuple[Amount, Amount, Amount, Amount] = _cost(
        (22, 39.75, 52.5, 51), "Housework and care with 0 to 3 children", "Q", "hours a week"
    )
    care_share_wife: float = _cost(
        0.73, "The wife's share of housework and care", "tau", "share", ge=0, le=1
    )
    education_cost_before: Three = _cost(
        (4357.15, 4463.89, 5005.25),
        "Cost of schooling for 1, 2 and 3 children, until 2015",
        "C0",
        "CNY a year",
    )
    education_cost_after: Three = _cost(
        (6313.69, 7302.47, 7523.31),
        "Cost of schooling for 1, 2 and 3 children, from 2016",
        "C1",
        "CNY a year",
    )
    time_wife: float = _hours(79.80, "The wife's time for work, care and leisure", "hbar_f")
    time_husband: float = _hours(84.63, "The husband's time for work, care and leisure", "hbar_m")

    wage_intercept_wife: float = _intercept(
        1.974, "Constant in the wife's log hourly wage", "beta0_f"
    )
    wage_age_wife: float = _wage(
        0.1351, "Effect on the wife's log wage of the period (two years of age)", "beta1_f"
    )
    wage_age_squared_wife: float = _wage(
        -0.0099, "Effect on the wife's log wage of the period squared", "beta2_f"
    )
    wage_high_school_wife: float = _wage(
        0.2642, "Effect on the wife's log wage of high school", "beta3_f"
    )
    wage_college_wife: float = _wage(0.5343, "Effect on the wife's log wage of college", "beta4_f")
    wage_strict_wife: float = _wage(
        -0.0628, "Effect on the wife's log wage of a strict province", "beta5_f"
    )
    wage_post_wife: float = _wage(
        0.3671, "Effect on the wife's log wage of the years from 2016, under any policy", "beta6_f"
    )
    wage_reform_wife: float = _wage(
        0.0461, "Effect on the wife's log wage of lifting the quota in a strict province", "beta7_f"
    )
    persistence_wife: float = _wage(
        0.7144, "Persistence of the wife's wage shock", "rho_f", _PERSISTENCE
    )
    shock_variance_wife: float = _wage(
        0.0168, "Variance of the news in the wife's wage", "xi_f", _VARIANCE
    )
    error_variance_wife: float = _wage(
        0.1855, "Variance of the error in the wife's reported wage", "eps_f", _VARIANCE
    )

    wage_intercept_husband: float = _intercept(
        2.446, "Constant in the husband's log hourly wage", "beta0_m"
    )
    wage_age_husband: float = _wage(
        0.0896, "Effect on the husband's log wage of the period (two years of age)", "beta1_m"
    )
    wage_age_squared_husband: float = _wage(
        -0.0067, "Effect on the husband's log wage of the period squared", "beta2_m"
    )
    wage_high_school_husband: float = _wage(
        0.1552, "Effect on the husband's log wage of high school", "beta3_m"
    )
    wage_college_husband: float = _wage(
        0.4397, "Effect on the husband's log wage of college", "beta4_m"
    )
    wage_strict_husband: float = _wage(
        -0.0934, "Effect on the husband's log wage of a strict province", "beta5_m"
    )
    wage_post_husband: float = _wage(
        0.4277,
        "Effect on the husband's log wage of the years from 2016, under any policy",
        "beta6_m",
    )
    wage_reform_husband: float = _wage(
        0.0843,
        "Effect on the husband's log wage of lifting the quota in a strict province",
        "beta7_m",
    )
    persistence_husband: float = _wage(
        0.7416, "Persistence of the husband's wage shock", "rho_m", _PERSISTENCE
    )
    shock_variance_husband: float = _wage(
        0.1070, "Variance of the news in the husband's wage", "xi_m", _VARIANCE
    )
    error_variance_husband: float = _wage(
        0.1858, "Variance of the error in the husband's reported wage", "eps_m", _VARIANCE
    )

    couples: Path | None = parameter(None, "A file of couples, in place of the synthetic ones")
    education_wife: Three = _sample(
        (0.468, 0.250, 0.282),
        "Shares of wives below high school, with high school and with college",
        "shares",
        published("Table 1"),
    )
    education_husband: Three = _sample(
        (0.460, 0.241, 0.299),
        "Shares of husbands below high school, with high school and with college",
        "shares",
        published("Table 1"),
    )
    ideal_wife: Three = _sample(
        (0.292, 0.666, 0.042),
        "Shares of wives who want 1, 2 and 3 children",
        "shares",
        fitted("Table 1, mean and s.d."),
    )
    ideal_husband: Three = _sample(
        (0.242, 0.695, 0.063),
        "Shares of husbands who want 1, 2 and 3 children",
        "shares",
        fitted("Table 1, mean and s.d."),
    )
    education_match: float = _sample(
        0.6,
        "Correlation of the spouses' schooling, in a Gaussian copula",
        "correlation",
        assumed(),
        ge=-1,
        le=1,
    )
    ideal_match: float = _sample(
        0.6,
        "Correlation of the spouses' ideal numbers, in a Gaussian copula",
        "correlation",
        assumed(),
        ge=-1,
        le=1,
    )
    share_strict: float = _sample(
        0.5,
        "Share of couples in provinces that enforced the one-child policy strictly",
        "share",
        assumed("a median split"),
        ge=0,
        le=1,
    )
    age_mean: float = _sample(
        31.0,
        "Mean of the normal distribution of wives' ages in 2016",
        "years",
        fitted("Table 1, age"),
        ge=20,
        le=40,
    )
    age_spread: float = _sample(
        6.0,
        "Standard deviation of wives' ages, before the cut at 20 and 40",
        "years",
        fitted("Table 1, age"),
        ge=1,
    )
    marriage_delay: float = _sample(
        4.0,
        "Mean wait from age 20 to marriage, in a Poisson distribution",
        "years",
        fitted("Table 1, age"),
        ge=0,
        le=20,
    )
    lives: int = parameter(
        8000, "Number of couples to follow, each with its own wages", ge=1, le=1_000_000
    )
    seed: int = parameter(0, "Random seed for the couples, their wages and the learning", ge=0)

    solver: Literal["exact", "policy_gradient"] = parameter(
        "exact", "Solve by backward induction, or learn a birth rule as the paper does"
    )
    nodes_wife: int = parameter(11, "Grid points for the wife's wage shock", ge=3, le=101)
    nodes_husband: int = parameter(17, "Grid points for the husband's wage shock", ge=3, le=101)
    gradient: Literal["reduced_variance", "as_printed"] = parameter(
        "reduced_variance",
        "Learn with variance reduction, or by the paper's Algorithm 1 as printed",
        only=_LEARNT,
    )
    iterations: int = parameter(2000, "Number of gradient steps", only=_LEARNT, ge=1)
    step_size: float = parameter(
        0.03, "Size of a gradient step", unit="log odds", only=_LEARNT, gt=0, le=10
    )
    batch_size: int = parameter(
        128, "Number of couples in each gradient step", only=_LEARNT, ge=1, le=100_000
    )

    calibrations = (
        Calibration(
            {"gradient": "as_printed"},
            published("section 5.3.1"),
            {"iterations": 10_000, "step_size": 1e-4},
        ),
        Calibration({"calibration": "refit"}, fitted("Tables 7, 9, D.8 and D.9"), _REFIT),
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for name in ("education_wife", "education_husband", "ideal_wife", "ideal_husband"):
            if not isclose(total := sum(getattr(self, name)), 1, abs_tol=0.002):
                raise ValueError(f"the shares in {name} add up to {total:g}, not to 1")
        for spouse in ("wife", "husband"):
            rho = getattr(self, f"persistence_{spouse}")
            if (variance := getattr(self, f"shock_variance_{spouse}") / (1 - rho**2)) > 4:
                raise ValueError(
                    f"the {spouse}'s wage shocks have a long-run variance of {variance:.2g}, and "
                    f"the grid holds at most 4; lower persistence_{spouse} or the shock's variance"
                )
        return self

    def both(self, name: str) -> tuple[Any, Any]:
        """The wife's and the husband's value of a parameter that each has."""
        return getattr(self, f"{name}_wife"), getattr(self, f"{name}_husband")
