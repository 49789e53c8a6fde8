"""The parameters of Li (2011). A period is 20 years, and its mean income is the unit of money."""

from collections.abc import Sized
from functools import partial
from itertools import pairwise
from math import isclose, sqrt
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import model_validator

from fert import Parameters, fitted, parameter, published

MONTHS = 240  # in a period

_FORESEEING = {"expectations": ("adaptive", "forward")}  # myopic parents expect every son to marry
_table_6 = partial(parameter, origin=published("Table 6"))
_table_7 = partial(parameter, unit="ratio", origin=published("Table 7"), min_length=1)
_cost = partial(_table_6, unit="mean income", ge=0, le=1)
_share = partial(_table_6, unit="share of income", ge=0, lt=1)
_transfer = partial(_share, only={"transfers": "given"})
_factor = partial(_table_6, unit="ratio")
_rate = partial(_table_6, unit="per period", le=100)
_risk = partial(parameter, unit="ratio", origin=fitted("Table 2 and section 4.3"), ge=0, le=3)
_attitude = partial(_factor, origin=fitted("Table 12"), only={"social_attitudes": True}, ge=0, le=1)


class LiParameters(Parameters):
    expectations: Literal["myopic", "adaptive", "forward"] = parameter(
        "myopic", "The surplus of boys that parents expect: none, today's, or the true future one"
    )
    weighting: Literal["raw", "adj", "mean"] = parameter(
        "mean",
        "Children's income is independent of the parents' (raw) or follows it (adj); mean "
        "averages both",
    )
    transfers: Literal["given", "endogenous"] = parameter(
        "given",
        "Whether parents expect m_b and m_g from children, or what they give their own parents",
    )
    liquidity_constraint: bool = parameter(
        False, "If true, couples can borrow against only a part of their pension"
    )
    social_attitudes: bool = parameter(
        False, "If true, children give less to parents who have a pension"
    )
    groups: Path | None = parameter(
        None, "A TOML file of groups, each with its own policy and parameters"
    )

    child_fixed_cost: float = _cost(0.05, "Fixed cost of a child", symbol="a")
    child_time_cost: float = _share(0.1, "Working time that a child takes", symbol="b")
    selection_fixed_cost: float = _cost(0.05, "Fixed cost of selecting a son", symbol="c")
    selection_time_cost: float = _share(0.05, "Working time that selection takes", symbol="phi")
    discount: float = _rate(0.818, "Discount factor", symbol="delta", ge=0.01, le=10)
    altruism: float = _factor(0.25, "Weight on grandparents' utility", symbol="eta", ge=0, le=10)

    son_transfer: float = _transfer(0.18, "Mean transfer from a married son", symbol="m_b")
    daughter_transfer: float = _transfer(0.105, "Mean transfer from a daughter", symbol="m_g")
    son_variation: float = _risk(
        0.87, "Coefficient of variation of the share that a son gives", symbol="cv_b"
    )
    daughter_variation: float = _risk(
        0.455, "Coefficient of variation of the share that a daughter gives", symbol="cv_g"
    )
    income_risk: float = _risk(
        0.25, "Standard deviation of a child's log income", symbol="sigma", unit="log points"
    )
    mortality: float = _table_6(
        0.025, "Chance of dying before 20", symbol="p", unit="probability", ge=1e-6, le=1
    )
    unmarried_factor: float = _factor(
        0.75,
        "What an unmarried son gives, relative to a married one",
        symbol="lam",
        only=_FORESEEING,
        ge=0,
        le=1,
    )
    unmarried_share: float = parameter(
        1.0,
        "Share of surplus boys who stay unmarried",
        symbol="rho",
        unit="share",
        origin=fitted("Table 2, adaptive cells"),
        only=_FORESEEING,
        ge=0,
        le=1,
    )
    observed_sex_ratio: float = parameter(
        120.0,
        "The sex ratio that adaptive parents expect",
        symbol="kappa",
        unit="boys per 100 girls",
        origin=published("section 5.1"),
        only={"expectations": "adaptive"},
        ge=100,
    )
    collateral: float = parameter(
        0.0,
        "Share of a pension that can be borrowed against",
        symbol="theta",
        unit="share",
        origin=published("section 5.3"),
        only={"liquidity_constraint": True},
        ge=0,
        le=1,
    )
    son_attitude: float = _attitude(
        0.85, "What a son gives to parents with a pension, relative to others"
    )
    daughter_attitude: float = _attitude(
        0.9, "What a daughter gives to parents with a pension, relative to others"
    )

    interest: float = _rate(1.22, "Gross interest, 2006-2025", symbol="R", ge=0.01)
    past_interest: float = _rate(0.94, "Gross interest, 1986-2005", ge=0.01)
    growth: float = _rate(2.207, "Net wage growth, 2006-2025", symbol="g", ge=-0.99)
    past_growth: float = _rate(5.21, "Net wage growth, 1986-2005", ge=-0.99)
    past_fertility: float = _table_6(
        2.6,
        "Number of children that the grandparents had",
        symbol="f",
        unit="births",
        ge=0.1,
        le=20,
    )
    past_saving: float = _share(0.15, "Grandparents' saving rate", symbol="s")
    class_shares: tuple[float, ...] = _table_7(
        (0.05, 0.05, 0.1, 0.2, 0.2, 0.2, 0.1, 0.1), "Share of each income class"
    )
    incomes: tuple[float, ...] = _table_7(
        (0.2414, 0.3553, 0.4595, 0.6340, 0.8733, 1.2010, 1.6507, 2.7593),
        "Relative income of parents and of children, by class",
    )
    past_incomes: tuple[float, ...] = _table_7(
        (0.4629, 0.5528, 0.6480, 0.7844, 0.9500, 1.1563, 1.4077, 1.9196),
        "Relative income of grandparents, by class",
    )

    income_classes: int = parameter(
        8,
        "Number of income classes; with more, outcomes move in smaller steps",
        ge=1,
        le=128,
    )
    max_children: int = parameter(
        6, "The most children that a couple can have when there is no quota", ge=2, le=8
    )
    bins: Literal[25, 50, 100, 200, 400] = parameter(
        25,
        "Number of points in the distribution of a child's transfer",
        origin=published("Appendix 7.1"),
    )

    @model_validator(mode="before")
    @classmethod
    def _own_classes_stay(cls, given: dict[str, Any]) -> dict[str, Any]:
        """A user's own table of classes is cut again only on request."""
        shares = given.get("class_shares")
        return (
            {"income_classes": len(shares)} | given
            if isinstance(shares, Sized) and shares
            else given
        )

    @model_validator(mode="after")
    def _betas_exist(self) -> Self:
        for child in ("son", "daughter"):
            mean, variation = vars(self)[f"{child}_transfer"], vars(self)[f"{child}_variation"]
            if mean >= (ceiling := beta_ceiling(variation)):
                raise ValueError(
                    f"no Beta distribution has the mean {child}_transfer = {mean:g} and "
                    f"{child}_variation = {variation:g}: keep the mean below "
                    f"{ceiling:.4g}, or the variation below {sqrt(1 / mean - 1):.4g}"
                )
        return self

    @model_validator(mode="after")
    def _classes_agree(self) -> Self:
        shares = self.class_shares
        if min(shares) < 0:
            raise ValueError(f"class_shares cannot be negative, as {min(shares):g} is")
        if not isclose(sum(shares), 1, abs_tol=1e-6):
            raise ValueError(f"class_shares must sum to 1, not {sum(shares):.7g}")
        for name in ("incomes", "past_incomes"):
            levels = vars(self)[name]
            if len(levels) != len(shares):
                raise ValueError(f"{name} has {len(levels)} classes and class_shares {len(shares)}")
            if any(low >= high for low, high in pairwise([1e-6, *levels, 1e6])):
                raise ValueError(f"{name} must rise from class to class, between 1e-6 and 1e6")
        return self


def beta_ceiling(variation: float) -> float:
    """The mean that a Beta distribution with this coefficient of variation must stay below."""
    return 1 / (1 + variation**2)
