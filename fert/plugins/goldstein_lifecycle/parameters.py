"""Table 3's estimates, and the inputs that the paper leaves out."""

from pathlib import Path
from typing import Any, Literal

from fert import Calibration, Parameters, assumed, fitted, parameter, published

TABLE_3 = published("Table 3")
_FORMULA = {"profiles": None}
_OPTIMUM = {"solution": "optimum"}


def _weight(default: float, symbol: str, description: str) -> Any:
    return parameter(default, description, symbol=symbol, unit="share", origin=TABLE_3, gt=0, lt=1)


def _growth(description: str) -> Any:
    return parameter(
        0.02, description, unit="a year", origin=assumed(), only=_FORMULA, ge=-0.2, le=0.2
    )


def _spread(default: float, description: str) -> Any:
    return parameter(default, description, unit="log points", origin=assumed(), ge=0, le=2)


class LifecycleParameters(Parameters):
    country: Literal["us", "de"] = parameter(
        "us", "The country whose estimates and incomes are used: the US or Germany"
    )
    solution: Literal["paper", "optimum"] = parameter(
        "paper", "The paper's first-order solution, or the best plan within bounds"
    )

    time_preference: float = parameter(
        0.010, "Rate of impatience", symbol="rho", unit="a year", origin=TABLE_3, ge=-0.5, le=0.5
    )
    consumption_weight: float = _weight(0.450, "theta", "Weight of consumption against leisure")
    home_weight: float = _weight(
        0.822, "alpha", "Weight of consumption and leisure against children"
    )
    risk_aversion: float = parameter(
        5.920,
        "Relative risk aversion",
        symbol="gamma",
        unit="elasticity",
        origin=TABLE_3,
        ge=0.05,
        le=30,
    )
    quantity_weight: float = _weight(
        0.475, "psi", "Weight of the number of children against the care that they get"
    )
    child_cost_scale: float = parameter(
        4.573,
        "Scale of a child's monthly cost",
        symbol="kappa",
        unit="money a month",
        origin=TABLE_3,
        ge=0,
    )
    child_cost_elasticity: float = parameter(
        0.413,
        "Elasticity of a child's cost with respect to the wage",
        symbol="phi",
        unit="elasticity",
        origin=TABLE_3,
        ge=0,
        le=2,
    )
    daycare_quality: float = parameter(
        0.948,
        "Value of an hour of bought care, relative to an hour of a parent's",
        symbol="zeta",
        unit="ratio",
        origin=TABLE_3,
        gt=0,
    )
    daycare_returns: float = parameter(
        1.025,
        "Returns to scale of bought care",
        symbol="eta",
        unit="elasticity",
        origin=TABLE_3,
        gt=0,
        le=5,
    )
    adult_weight: float = _weight(
        0.827, "theta1", "Weight of adults' consumption against children's"
    )
    career_time: float = parameter(
        0.058,
        "Unpaid time that a career takes",
        symbol="l_low",
        unit="share of time",
        origin=TABLE_3,
        ge=0,
        lt=1,
    )
    family_time: float = parameter(
        -0.066,
        "Fixed time that children take; negative for help from others",
        symbol="m_low",
        unit="share of time",
        origin=TABLE_3,
        gt=-1,
        lt=1,
    )

    wage: float = parameter(
        22.363,
        "Net wage of the household's head at 22",
        unit="money an hour",
        origin=fitted("1.9 children"),
        only=_FORMULA,
        gt=0,
    )
    wage_growth: float = _growth("Growth of the wage")
    partner_income: float = parameter(
        5739.6,
        "The partner's income at 22",
        unit="money a month",
        origin=fitted("an assumed 160 hours of work a month"),
        only=_FORMULA,
        ge=0,
    )
    partner_income_growth: float = _growth("Growth of the partner's income")
    profiles: Path | None = parameter(
        None, "A file with the columns age, wage and partner_income, in place of those formulas"
    )
    daycare_price: float = parameter(
        14.0,
        "Price of bought care",
        symbol="p_b",
        unit="money an hour",
        origin=published("Appendix A"),
        gt=0,
    )
    existing_allowance: float = parameter(
        251.42,
        "Allowance per child under the status quo",
        symbol="A",
        unit="money a month",
        origin=fitted("176 minutes of bought care"),
        ge=0,
    )
    interest_rate: float = parameter(
        0.03, "Real interest rate", symbol="r", unit="a year", origin=assumed(), ge=-0.5, le=0.5
    )
    initial_assets: float = parameter(
        0.0, "Assets at 22", symbol="a0", unit="money", origin=assumed()
    )
    final_assets: float = parameter(
        200_000.0, "Assets at 42", symbol="aT", unit="money", origin=assumed()
    )

    infeasible: Literal["refuse", "report"] = parameter(
        "refuse",
        "Whether to refuse or to show a solution with impossible hours, such as negative ones",
        only={"solution": "paper"},
    )
    max_children: float = parameter(
        6.0,
        "The most children that the optimum may have",
        unit="children",
        origin=assumed(),
        only=_OPTIMUM,
        gt=0,
        le=30,
    )
    max_daycare: float = parameter(
        1.0,
        "The most care that the optimum may buy for a child",
        unit="share of time",
        origin=assumed(),
        only=_OPTIMUM,
        gt=0,
        le=1,
    )
    household_spread: float = _spread(0.25, "Spread of household effects in a simulated panel")
    measurement_noise: float = _spread(0.10, "Spread of measurement errors in a simulated panel")

    calibrations = tuple(
        Calibration({"country": "de"}, origin, values)
        for origin, values in {
            TABLE_3: {
                "time_preference": 0.023,
                "consumption_weight": 0.448,
                "home_weight": 0.882,
                "risk_aversion": 2.259,
                "quantity_weight": 0.342,
                "child_cost_scale": 1.021,
                "child_cost_elasticity": 0.500,
                "daycare_quality": 0.703,
                "adult_weight": 0.857,
                "career_time": 0.061,
                "family_time": -0.092,
            },
            fitted("1.4 children"): {"wage": 7.0008},
            fitted("an assumed 160 hours of work a month"): {"partner_income": 1944.1},
            fitted("170 minutes of bought care"): {"daycare_price": 4.4071},
            assumed("the survey's low allowance"): {"existing_allowance": 250.0},
            assumed(): {"final_assets": 100_000.0},
        }.items()
    )
