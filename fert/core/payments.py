"""Payments as governments make them, and the steady allowance of equal present value.

A payment is measured by its present value at the child's birth, at 3% a year.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import inf, log
from typing import Literal

from fert.core.errors import InputError, SolveError
from fert.core.policy import Policy
from fert.core.specs import ModelSpec

INTEREST = 0.03
CASH = ("child_allowance", "birth_grant")
IN_KIND = ("daycare", "education_subsidy")
STEADY = (
    "Each payment becomes the steady allowance of equal present value, at 3% a year, so the "
    "models cannot tell early money from late."
)
_AMOUNTS_A_YEAR = {"child_allowance": 12, "daycare": 12, "education_subsidy": 1, "birth_grant": 1}


@dataclass(frozen=True)
class Income:
    """A country's mean household income a year, which turns amounts into shares and back."""

    amount: float
    currency: str = ""
    country: str = ""
    source: str = "the figure that you gave"


ANY_INCOME = Income(inf)
"""For asking whether a model takes amounts, which does not depend on their size."""


def annuity(years: float) -> float:
    """The present value of 1 a year, paid steadily for so many years."""
    return float(1 - (1 + INTEREST) ** -years) / log(1 + INTEREST)


@dataclass(frozen=True)
class Payment:
    """What one instrument pays for a child."""

    instrument: str
    size: float
    """For a year, or once for a birth grant."""
    unit: Literal["share", "amount"]
    until_age: float | None

    @property
    def once(self) -> bool:
        return self.instrument == "birth_grant"

    def present_value(self, usual_years: float = 0) -> float:
        return self.size * (1 if self.once else annuity(self.until_age or usual_years))

    def as_share(self, income: Income | None) -> "Payment":
        if self.unit == "share" or income is None:
            return self
        return replace(self, size=self.size / income.amount, unit="share")


def payments(policy: Policy) -> list[Payment]:
    """The policy's instruments that are stated in money or in shares of income."""
    found = []
    for name, fields in policy.instruments.items():
        if name in _AMOUNTS_A_YEAR and "amount" in fields:
            yearly = fields["amount"] * _AMOUNTS_A_YEAR[name]
            found.append(Payment(name, yearly, "amount", fields.get("until_age")))
        elif name in CASH and "share" in fields:
            found.append(Payment(name, fields["share"], "share", fields.get("until_age")))
    return found


def steady(policy: Policy, model: ModelSpec, income: Income | None) -> Policy:
    """The policy in a model's terms: no grant, no age limit and, given an income, no amount.

    Help in kind that is given in money is left at a share of 0, for `share_that_spends` to size.
    """
    paid = [each.as_share(income) for each in payments(policy)]
    timed = [each for each in paid if each.once or each.until_age]
    if not timed and income is None:
        return policy
    _require_per_child(policy, timed, income)
    instruments = dict(policy.instruments)
    for names in (CASH, *((name,) for name in IN_KIND)):
        group = [each for each in paid if each.instrument in names]
        target = names[0]
        if (
            not group
            or target not in model.instruments
            or (income is None and not {*group} & {*timed})
        ):
            continue
        if len({each.unit for each in group}) > 1:
            raise InputError("a share and an amount can be added only with --country or --income")
        yearly = sum(_yearly(each, model) for each in group)
        for each in group:
            del instruments[each.instrument]
        if group[0].unit == "amount":
            instruments[target] = {"amount": yearly / _AMOUNTS_A_YEAR[target], "per": "child"}
        elif target in IN_KIND:
            instruments[target] = {"share": 0.0}
        elif yearly > 1:
            raise InputError(
                f"{policy.name} pays {yearly:,.1f} times a household's income for each child every "
                "year; check its amount"
            )
        else:
            instruments[target] = {"share": yearly}
    return Policy(policy.name, instruments, policy.summary)


def _yearly(payment: Payment, model: ModelSpec) -> float:
    if not (payment.once or payment.until_age):
        return payment.size
    if model.paid_years is None:
        raise InputError(
            f"{model.name} does not declare for how many years it pays an allowance, "
            "so it takes no birth grant and no age limit"
        )
    return payment.present_value() / annuity(model.paid_years)


def _require_per_child(policy: Policy, timed: list[Payment], income: Income | None) -> None:
    names = {each.instrument for each in timed}
    for name, fields in policy.instruments.items():
        if income is not None and "amount" in fields and name not in _AMOUNTS_A_YEAR:
            raise InputError(
                f"{name}.amount is in the model's own currency, so it cannot be used with a "
                "country or an income"
            )
        converted = income is not None or name in names or (name in CASH and names & {*CASH})
        # In the model's currency, an amount with no age limit is for a household by default.
        usual = "household" if "amount" in fields and not (income or name in names) else "child"
        if converted and fields.get("per", usual) == "household":
            raise InputError(
                f"{name} is paid for each household, but with a country, an income, an age limit "
                f"or a birth grant every payment must be for each child; set {name}.per to child"
            )


def share_that_spends(wanted: float, spent: Callable[[float], float], name: str) -> float:
    """The share of a cost that the state must pay to spend `wanted` more, by the secant method."""
    if not wanted:
        return 0.0
    start = spent(0.0)
    last, last_gap, share = 0.0, -wanted, 0.1
    for _ in range(30):
        gap = spent(share) - start - wanted
        if abs(gap) <= 1e-4 * wanted:
            return share
        if gap < 0 and (share > 0.99 or (gap <= last_gap and share > last)):
            raise InputError(f"{name}.amount is more than the whole cost for a child in this model")
        step = gap * (share - last) / (gap - last_gap)
        last, last_gap, share = share, gap, min(max(share - step, share / 10), (1 + share) / 2)
    raise SolveError(
        f"no share of the cost spends exactly {name}.amount; give {name}.share instead"
    )
