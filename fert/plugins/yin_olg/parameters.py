"""The parameters of Yin (2023). A household has one parent, and a period lasts 20 years."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from fert import Calibration, Parameters, assumed, fitted, parameter, published

PERIOD_YEARS = 20
CAMPAIGN_PERIOD = 1  # 1961-80
QUOTA_PERIOD = 2  # from 1981
REFORM_PERIOD = 4  # from 2021
SETTLING_PERIODS = 6  # kept free of news before the horizon
FEWEST_PERIODS = REFORM_PERIOD + 1 + SETTLING_PERIODS

Survival = tuple[Annotated[float, Field(ge=0.01, le=1)], ...]
Growth = tuple[Annotated[float, Field(ge=0.1, le=10)], ...]
Chance = tuple[Annotated[float, Field(ge=0, le=1)], ...]
Rate = tuple[Annotated[float, Field(ge=0, lt=1)], ...]
Multiple = tuple[Annotated[float, Field(ge=0, le=10)], ...]

OBSERVED_TFR = 1.05  # China in 2021-23: UN, World Population Prospects 2024
TODAY = {"baseline": 0.1611, "hukou": 0.1525, "old_age": 0.1691}  # fitted in examples/yin_china
_TIME = "share of a parent's time"
_GROSS = "factor a period"
_GROWING, _RATIONED = {"tfp_growth": True}, {"one_child_policy": True}


def year(period: int) -> int:
    """The first year of a period."""
    return 1941 + PERIOD_YEARS * period


def _number(
    default: float, description: str, symbol: str, unit: str, at: str, **limits: Any
) -> Any:
    return parameter(default, description, symbol=symbol, unit=unit, origin=published(at), **limits)


def _sequence(
    default: tuple[float, ...],
    description: str,
    symbol: str,
    unit: str,
    at: str,
    only: Mapping[str, object] | None = None,
) -> Any:
    return parameter(
        default,
        description,
        symbol=symbol,
        unit=unit,
        origin=published(at),
        only=only,
        min_length=1,
    )


class YinParameters(Parameters):
    """A sequence has a value for each period, and its last value holds for ever."""

    variant: Literal["baseline", "hukou", "old_age"] = parameter(
        "baseline", "The main model, the one with a hukou barrier, or the one with old-age support"
    )
    calibration: Literal["published", "today"] = parameter(
        "published",
        "The paper's values, or those with a further cost of children fitted to today's fertility",
    )
    announcement: Literal["foreseen", "surprise"] = parameter(
        "foreseen", "Whether parents know of the policy from 1961, or learn of it in 2021"
    )

    child_weight: float = _number(
        0.1407, "Weight of children in utility", "chi", "utility weight", "Table 3", gt=0
    )
    home_goods: float = _number(
        0.3731,
        "Goods that a household makes at home, which add to its consumption",
        "c0",
        "skilled wages of 1941",
        "Table 3",
        ge=0,
    )
    campaign_effect: float = _number(
        0.2127,
        "How far the Later, Longer, Fewer campaign lowers the wish for children",
        "q0",
        "children per parent",
        "Table 3",
        ge=0,
    )
    initial_farm_growth: float = _number(
        1.1908, "Growth of farm productivity (TFP) before 1961", "g_u0", _GROSS, "Table 3", gt=0
    )

    discount: float = _number(0.44, "Discount factor", "beta", _GROSS, "Table 2", gt=0, le=1)
    interest: float = _number(1.51, "Gross interest rate", "R", _GROSS, "Table 2", ge=0.01)
    land_share: float = _number(
        0.235, "Land's share of farm output", "alpha", "share of output", "Table 2", gt=0, lt=1
    )
    middle_age_time: float = _number(
        0.75, "Working time in middle age", "lam", "share of a period", "Table 2", gt=0, le=1
    )
    birth_cost: float = _number(0.0043, "Cost of a birth", "tau0", _TIME, "Table 2", ge=0, lt=1)
    rearing_cost: float = _number(
        0.0757, "Further cost of a child who survives", "tau1", _TIME, "Table 2", gt=0, lt=1
    )
    skill_cost: float = _number(
        0.0301, "Further cost of a skilled child", "tau2", _TIME, "Table 2", gt=0, lt=1
    )
    living_cost: float = _number(
        0.025,
        "The living cost within tau0 + tau1, of which daycare refunds a share",
        "",
        _TIME,
        "section 4.2",
        ge=0,
        lt=1,
    )
    basic_schooling: float = _number(
        0.0549,
        "The cost of basic schooling within tau1, of which a subsidy refunds a share",
        "",
        _TIME,
        "section 4.2",
        ge=0,
        lt=1,
    )
    fine: float = _number(0.1594, "Fine for a child above the quota", "f", _TIME, "Table 2", ge=0)
    rural_quota: float = _number(
        1.7794, "Rural quota from 1981", "", "children per couple", "Table 2", only=_RATIONED, gt=0
    )
    urban_quota: float = _number(
        1.0374, "Urban quota from 1981", "", "children per couple", "Table 2", only=_RATIONED, gt=0
    )
    old_age_support: float = _number(
        0.0,
        "What the middle-aged give their parents",
        "zeta",
        "share of income",
        "section 3.2",
        ge=0,
        lt=1,
    )

    further_cost: float = parameter(
        0.0,
        "Extension: money that each surviving child costs from 2021; 0.16 is 1.2 years of "
        "household income in present value",
        unit="share of a parent's wage",
        origin=assumed("the paper has no such cost"),
        ge=0,
        le=2,
    )
    further_cost_path: Multiple = parameter(
        (1.0,),
        "Multiples of further_cost for each period from 2021",
        unit="ratio",
        origin=assumed("the cost lasts"),
        min_length=1,
    )

    child_survival: Survival = _sequence(
        (0.73, 0.84, 0.94, 0.97),
        "Survival from birth to 20, from 1941",
        "s_c",
        "probability",
        "Table 1",
    )
    young_survival: Survival = _sequence(
        (0.86, 0.93, 0.97, 0.98),
        "Survival from 20 to 40, from 1941",
        "s_y",
        "probability",
        "Table 1",
    )
    middle_survival: Survival = _sequence(
        (0.65, 0.78, 0.89, 0.93),
        "Survival from 40 to 60, from 1941",
        "s_m",
        "probability",
        "Table 1",
    )
    farm_growth: Growth = _sequence(
        (1.0, 2.068, 2.068, 1.245),
        "Growth of farm TFP, from 1961",
        "g_u",
        _GROSS,
        "section 4.1",
        _GROWING,
    )
    factory_growth: Growth = _sequence(
        (1.0, 1.878, 1.878, 1.321),
        "Growth of manufacturing TFP, from 1961",
        "g_s",
        _GROSS,
        "section 4.1",
        _GROWING,
    )
    hukou_conversion: Chance = _sequence(
        (1.0,),
        "Share of migrants who get an urban hukou (residence permit), from 1961",
        "nu",
        "probability",
        "section 3.4",
        {"hukou_system": True},
    )
    urban_subsidy: Rate = _sequence(
        (0.0,),
        "Public spending on holders of an urban hukou, from 1961",
        "theta",
        "share of urban output",
        "section 3.2",
    )

    mortality_decline: bool = parameter(True, "If false, survival stays as in 1941-60")
    tfp_growth: bool = parameter(
        True, "If false, farm TFP grows at g_u0 and manufacturing TFP does not grow"
    )
    llf_campaign: bool = parameter(True, "If false, 1961-80 has no campaign")
    one_child_policy: bool = parameter(True, "If false, the status quo never has a quota")
    hukou_system: bool = parameter(True, "If false, every migrant gets an urban hukou")

    periods: int = parameter(
        32,
        "Number of periods to solve; fewer are used if the path is not unique",
        unit="20 years",
        ge=FEWEST_PERIODS,
        le=100,
    )

    calibrations = (
        Calibration(
            {"variant": "hukou"},
            published("Tables 4 and 5"),
            {
                "initial_farm_growth": 1.1990,
                "child_weight": 0.1332,
                "home_goods": 0.4691,
                "campaign_effect": 0.2706,
                "hukou_conversion": (0.02, 0.27, 0.50),
                "urban_subsidy": (0.024, 0.028, 0.061),
            },
        ),
        Calibration(
            {"variant": "old_age"},
            published("Appendix F"),
            {
                "initial_farm_growth": 1.1816,
                "child_weight": 0.1402,
                "home_goods": 0.2416,
                "campaign_effect": 0.4819,
                "old_age_support": 0.04,
            },
        ),
        *(
            Calibration(
                {"calibration": "today", "variant": variant},
                fitted(f"the UN's TFR of {OBSERVED_TFR} in 2021-23, under 3cp"),
                {"further_cost": cost},
            )
            for variant, cost in TODAY.items()
        ),
    )

    @property
    def shortest_horizon(self) -> int:
        """The periods that it takes for all news to arrive and the economy to settle."""
        lengths = [
            len(value)
            for name, value in vars(self).items()
            if isinstance(value, tuple)
            and all(vars(self)[k] == v for k, v in self.about(name).only)
        ]
        last_cost = REFORM_PERIOD - 1 + len(self.further_cost_path)
        return max(last_cost, *lengths) + 1 + SETTLING_PERIODS

    @model_validator(mode="after")
    def _sequences_fit(self) -> Self:
        if self.periods < self.shortest_horizon:
            raise ValueError(
                f"periods = {self.periods} is too few for the longest sequence: "
                f"set it to at least {self.shortest_horizon}"
            )
        return self
