"""The instruments that several models share, in real-world units.

A field left at None is one that the policy does not mention: it stays as in the status quo.
"""

from math import inf
from typing import Any, ClassVar, Literal, Self

from pydantic import Field, field_serializer, field_validator, model_validator

from fert.core.record import Record


class Instrument(Record):
    """One lever of policy. To define a new one, subclass it and declare its fields.

    name: what a policy calls it.
    doses: the fields that are alternative ways to state its size. A policy gives exactly one.
    """

    name: ClassVar[str]
    doses: ClassVar[tuple[str, ...]] = ()

    @model_validator(mode="after")
    def _one_dose(self) -> Self:
        given = [dose for dose in self.doses if getattr(self, dose) is not None]
        if len(given) > 1:
            raise ValueError(f"{self.name} has both {given[0]} and {given[1]}; give one of them")
        if self.doses and not given:
            raise ValueError(f"{self.name} needs its {' or '.join(self.doses)}")
        return self


def _limit(description: str) -> Any:
    return Field(
        default=None,
        gt=0,
        allow_inf_nan=True,
        description=f"{description}; write none for no limit",
    )


class BirthQuota(Instrument):
    """A limit on the children of a couple: `children`, or `rural` and `urban` where they differ,
    `second_if_girl`, and the `fine` for each child above it."""

    name = "birth_quota"

    children: float | None = _limit("Children allowed to a couple")
    rural: float | None = _limit("Children allowed to a rural couple, if that differs")
    urban: float | None = _limit("Children allowed to an urban couple, if that differs")
    second_if_girl: bool | None = Field(
        default=None,
        description="A rural couple that is allowed one child may have a second after a girl",
    )
    fine: float | None = Field(
        default=None,
        ge=0,
        description="Fine for each child above the quota, in years of a couple's income",
    )

    @field_validator("children", "rural", "urban", mode="before")
    @classmethod
    def _read_none(cls, value: object) -> object:
        return inf if value == "none" else value

    @field_serializer("children", "rural", "urban")
    def _write_none(self, value: float | None) -> float | str | None:
        return "none" if value == inf else value

    def limit(self, area: Literal["rural", "urban"]) -> float | None:
        """Children allowed in an area: infinite for no limit, None if it is not mentioned."""
        return getattr(self, area) or self.children


def _money(description: str) -> Any:
    return Field(
        default=None,
        ge=0,
        description=f"{description}, in the currency of the country or else of the model",
    )


def _share(description: str) -> Any:
    return Field(default=None, ge=0, le=1, description=description)


def _basis() -> Any:
    return Field(
        default=None,
        description="Whether the payment is for each child or for each household. "
        "An amount in the model's currency is for a household unless this says otherwise",
    )


def _age_limit() -> Any:
    return Field(
        default=None, gt=0, le=30, description="Paid for each child from birth until this age"
    )


class ChildAllowance(Instrument):
    """Regular cash for parents: a `share` of income or an `amount` a month, `per` child or
    household. A model never sees `until_age`, but the steady allowance of equal value."""

    name = "child_allowance"
    doses = ("share", "amount")

    share: float | None = _share("Share of mean household income paid for each child")
    amount: float | None = _money("Money a month")
    per: Literal["child", "household"] | None = _basis()
    until_age: float | None = _age_limit()

    @property
    def per_child(self) -> bool:
        """Unless `per` says otherwise, a share is for each child and money for each household."""
        return self.per == "child" if self.per else self.share is not None


class BirthGrant(Instrument):
    """Cash paid once, at each birth: a `share` of a year's income, or an `amount`."""

    name = "birth_grant"
    doses = ("share", "amount")

    share: float | None = Field(
        default=None, ge=0, description="Share of a year's mean household income, paid at birth"
    )
    amount: float | None = _money("Money paid at each birth")


class Daycare(Instrument):
    """Help with childcare: a `share` of its cost, free `hours` a week, or an `amount` a month
    `per` child or household, which may stop at `until_age`."""

    name = "daycare"
    doses = ("share", "hours", "amount")

    share: float | None = _share("Share of the cost of care that the state pays")
    hours: float | None = Field(default=None, ge=0, le=168, description="Free hours of care a week")
    amount: float | None = _money("Money a month")
    per: Literal["child", "household"] | None = _basis()
    until_age: float | None = _age_limit()

    @model_validator(mode="after")
    def _age_limit_needs_an_amount(self) -> Self:
        if self.until_age and self.amount is None:
            raise ValueError("daycare.until_age can be used only with daycare.amount")
        return self


class EducationSubsidy(Instrument):
    """Help with schooling: a `share` of its cost, or an `amount` a year."""

    name = "education_subsidy"
    doses = ("share", "amount")

    share: float | None = _share("Share of the cost of schooling that the state pays")
    amount: float | None = Field(
        default=None,
        ge=0,
        description="Money a year, for each child in a country's currency, or for a household "
        "in the model's",
    )


class Pension(Instrument):
    """An income in old age: a `basic` benefit, a `refund` or an `amount` a month from
    `start_age`, and the `contribution` that is paid in for it."""

    name = "pension"

    contribution: float | None = Field(
        default=None, ge=0, lt=1, description="Share of earnings paid in"
    )
    basic: float | None = Field(
        default=None, ge=0, description="Flat benefit, as a share of the mean wage"
    )
    refund: float | None = Field(
        default=None, ge=0, description="Benefit as a multiple of the couple's own contributions"
    )
    amount: float | None = Field(
        default=None, ge=0, description="Flat benefit a month for a couple, in the model's currency"
    )
    start_age: int | None = Field(
        default=None, ge=0, le=120, description="Age at the first payment"
    )
