"""The instruments that several models share, in real-world units.

A field left at None is one that the policy does not mention: it stays as in the status quo.
"""

from math import inf
from typing import Any, ClassVar, Literal, Self

from pydantic import Field, field_serializer, field_validator, model_validator

from fert.core.record import Record


class Instrument(Record):
    """One lever of policy. Subclass it to define a new one."""

    name: ClassVar[str]
    doses: ClassVar[tuple[str, ...]] = ()
    """Alternative ways to state the size; exactly one of them must be given."""

    @model_validator(mode="after")
    def _one_dose(self) -> Self:
        given = [dose for dose in self.doses if getattr(self, dose) is not None]
        if len(given) > 1:
            raise ValueError(f"{self.name} has both {given[0]} and {given[1]}; give one of them")
        if self.doses and not given:
            raise ValueError(f"{self.name} needs its {' or '.join(self.doses)}")
        return self


def _limit(description: str) -> Any:
    return Field(default=None, gt=0, allow_inf_nan=True, description=f"{description}, or none")


class BirthQuota(Instrument):
    """A limit on the children of a couple."""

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
    def _read_none(cls, value: Any) -> Any:
        return inf if value == "none" else value

    @field_serializer("children", "rural", "urban")
    def _write_none(self, value: float | None) -> float | str | None:
        return "none" if value == inf else value

    def limit(self, area: Literal["rural", "urban"]) -> float | None:
        """Children allowed in an area: infinite for no limit, None if it is not mentioned."""
        return getattr(self, area) or self.children


def _money(description: str) -> Any:
    return Field(default=None, ge=0, description=f"{description}, in the model's currency")


def _share(description: str) -> Any:
    return Field(default=None, ge=0, le=1, description=description)


def _basis() -> Any:
    return Field(
        default=None,
        description="Whom the payment is for: each child, or each household (an amount's default)",
    )


class ChildAllowance(Instrument):
    """Cash for parents."""

    name = "child_allowance"
    doses = ("share", "amount")

    share: float | None = _share("Share of mean household income paid for each child")
    amount: float | None = _money("Money a month")
    per: Literal["child", "household"] | None = _basis()

    @property
    def per_child(self) -> bool:
        """Unless `per` says otherwise, a share is for each child and money for each household."""
        return self.per == "child" if self.per else self.share is not None


class Daycare(Instrument):
    """Help with the cost of looking after children."""

    name = "daycare"
    doses = ("share", "hours", "amount")

    share: float | None = _share("Share of the cost of care that the state pays")
    hours: float | None = Field(default=None, ge=0, le=168, description="Free hours of care a week")
    amount: float | None = _money("Money a month")
    per: Literal["child", "household"] | None = _basis()


class EducationSubsidy(Instrument):
    """Help with the cost of schooling."""

    name = "education_subsidy"
    doses = ("share", "amount")

    share: float | None = _share("Share of the cost of schooling that the state pays")
    amount: float | None = _money("Money a year for a household with children")


class Pension(Instrument):
    """An income in old age, and what is paid in for it."""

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
    amount: float | None = _money("Flat benefit a month for a couple")
    start_age: int | None = Field(
        default=None, ge=0, le=120, description="Age at the first payment"
    )
