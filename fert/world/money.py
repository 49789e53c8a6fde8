"""Mean household incomes, which put a policy and its cost into a country's money."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import isfinite

from fert.core.errors import InputError, nearest
from fert.core.payments import Income
from fert.core.policy import Policy


@dataclass(frozen=True)
class Country:
    names: tuple[str, ...]
    """The usual name, the two ISO codes, and any others."""
    currency: str
    gdp_per_head: float
    """In 2024: the World Bank's figure in dollars, at that year's exchange rate."""
    ratio: float
    """Mean household disposable income over GDP per head. Definitions differ, so it is rough."""
    measured: tuple[float, str] | None = None
    """An income that the country's own statistics give, with its source."""

    @property
    def income(self) -> Income:
        amount, source = self.measured or (
            round(self.ratio * self.gdp_per_head),
            f"{self.ratio} times GDP per head in 2024 (World Bank)",
        )
        return Income(amount, self.currency, self.names[0], f"our assumption, based on {source}")


_CHINA = (
    round(43_377 * 2.62),
    "43,377 CNY a head in 2025 (National Bureau of Statistics), "
    "and 2.62 people a household (2020 census)",
)
COUNTRIES = (
    Country(("China", "CHN", "CN", "People's Republic of China"), "CNY", 95_677, 1.14, _CHINA),
    Country(("South Korea", "KOR", "KR", "Republic of Korea"), "KRW", 49_406_856, 1.26),
    Country(("Japan", "JPN", "JP"), "JPY", 5_115_742, 0.91),
    Country(("Germany", "DEU", "DE"), "EUR", 51_834, 1.04),
    Country(("Spain", "ESP", "ES"), "EUR", 32_638, 1.22),
    Country(("Poland", "POL", "PL"), "PLN", 99_932, 0.92),
    Country(("United States", "USA", "US", "United States of America"), "USD", 86_170, 1.07),
)
_BY_NAME = {name.casefold(): country for country in COUNTRIES for name in country.names}


def shipped(name: str) -> Country | None:
    return _BY_NAME.get(" ".join(name.replace("_", " ").split()).casefold())


def usual_name(name: str) -> str:
    return known.names[0] if (known := shipped(name)) else name


def income_for(
    policies: Iterable[Policy], country: str | None, income: float | str | None
) -> Income | None:
    """The income in which the policies' amounts are stated; None if no one names any."""
    amount = None if income is None else _positive(income)
    if country is not None and amount is None and not shipped(country):
        raise _no_income(country)
    owner = ""
    for policy in (policy for policy in policies if policy.country):
        if country is None:
            country, owner = policy.country, f"{policy.name} is a policy of "
        elif usual_name(country).casefold() != usual_name(policy.country).casefold():
            raise InputError(
                f"{policy.name} is a policy of {usual_name(policy.country)}, but "
                f"{owner or 'the country is '}{usual_name(country)}; use one country"
            )
    known = shipped(country or "")
    if amount is not None:
        return Income(amount, known.currency if known else "", usual_name(country or ""))
    if country is not None and known is None:
        raise _no_income(country)
    return known.income if known else None


def _positive(income: float | str) -> float:
    try:
        if isfinite(amount := float(income)) and amount > 0 and not isinstance(income, bool):
            return amount
    except (TypeError, ValueError):
        pass
    raise InputError(
        f"the income must be a positive number, not {income}; give a household's mean income "
        "for a year, as in --income 50000"
    )


def _no_income(country: str) -> InputError:
    names = [each.names[0] for each in COUNTRIES]
    near = nearest(country, names)
    return InputError(
        f"no household income is known for {country!r}. "
        + (
            f"Did you mean {near!r}? If not, give it with --income."
            if near
            else f"Give it with --income, or choose from {', '.join(names)}."
        )
    )
