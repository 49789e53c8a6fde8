"""A policy in one country: its effect on births by source, its people and its money."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import inf

import pandas as pd

from fert.core.cases import Case, Episode
from fert.core.payments import Income, Payment, payments
from fert.core.policy import Policy
from fert.core.results.result import Result
from fert.core.results.run import Run
from fert.core.results.solution import Tables
from fert.world.money import shipped
from fert.world.projection import WORKING, YEARS, Population, period_of

UN = (
    "United Nations, Department of Economic and Social Affairs, Population Division (2024). "
    "World Population Prospects 2024, medium variant (CC BY 3.0 IGO)"
)
EVIDENCE = ("evidence_low", "evidence_high")
ASSUMED = "assumed"


@dataclass(frozen=True, eq=False)
class Estimate:
    """What one source says of one policy."""

    source: str
    effect: float
    """On births, in percent."""
    cost: float | None
    """Of an extra birth, in years of household income."""
    population: Population
    run: Run | None = None
    """If the source is a model."""

    @property
    def believable(self) -> bool:
        return self.run is None or not self.run.scenario.doubts(self.run.outcomes)

    @property
    def verdict(self) -> str | None:
        """The model's, on what this kind of policy did to births."""
        record = self.run.record if self.run else ()
        verdicts = [
            score.verdict
            for score in record
            if score.case.measure != "level" and score.case.outcome == "fertility"
        ]
        return ", ".join(dict.fromkeys(verdicts)) or None


@dataclass(frozen=True, eq=False)
class Outlook:
    """All that is said of one policy."""

    policy: Policy
    estimates: Sequence[Estimate]
    dose: float | None = None
    """The present value for each child, in years of household income, if the policy fixes it."""
    cases: Sequence[Case] = ()
    largest_dose: float = inf
    """Over GDP per head, the most that the evidence supports."""
    skipped: Sequence[Mapping[str, str]] = ()
    notes: Sequence[str] = ()

    @property
    def models(self) -> list[Estimate]:
        return [each for each in self.estimates if each.run]

    @property
    def best(self) -> list[Estimate]:
        """The evidence; or else the user's assumption; or else the models that can be believed."""
        evidence = [each for each in self.estimates if each.source in EVIDENCE]
        assumed = [each for each in self.estimates if each.source == ASSUMED]
        return (
            evidence or assumed or [each for each in self.models if each.believable] or self.models
        )

    @property
    def leading(self) -> list[Estimate]:
        """The lowest and the highest of the best estimates."""
        ordered = sorted(self.best, key=lambda each: each.effect)
        return list(dict.fromkeys([ordered[0], ordered[-1]]))


@dataclass(frozen=True, repr=False, eq=False)
class Forecast(Result):
    """estimates: a row for each policy and source, with its effect on births and its cost.
    tables: `path` (people and births to 2100), `budget` and `episodes` (real policies of a
    similar size). country, start, income: what was asked."""

    shown_by = "fert.report.views.forecast:ForecastView"

    country: str
    start: int
    income: Income | None
    medium: Population
    outlooks: Sequence[Outlook]

    @property
    def horizon(self) -> int:
        """The year that the answer is about."""
        return 2050 if self.start < 2045 else int(YEARS[-1])

    def extra_births(self, estimate: Estimate) -> float:
        """In a year at the start, before the extra children have children of their own."""
        return float(self.medium.yearly_births[period_of(self.start)]) * estimate.effect / 100

    def extra_people(self, estimate: Estimate, year: int) -> float:
        return float((estimate.population.total - self.medium.total)[period_of(year)])

    def in_money(self, years: float | None) -> float | None:
        return years * self.income.amount if years is not None and self.income else None

    def budget(self, outlook: Outlook, people: Population, year: int) -> float | None:
        """A year's spending on all eligible children, at today's prices and incomes."""
        if outlook.dose is None or self.income is None:
            return None

        def eligible(payment: Payment) -> float:
            if payment.until_age is None:
                return float(people.yearly_births[period_of(year)])
            return people.children_under(payment.until_age, year)

        paid = [each.as_share(self.income) for each in payments(outlook.policy)]
        return self.in_money(sum(each.size * eligible(each) for each in paid))

    def dose_over_gdp(self, outlook: Outlook) -> float:
        """Where GDP per head is not known, a household's income stands in for it."""
        known, amount = shipped(self.country), self.in_money(outlook.dose)
        return amount / known.gdp_per_head if known and amount else outlook.dose or 0

    def episodes(self, outlook: Outlook) -> list[Episode]:
        """The three real policies that are nearest in size, whether given or withdrawn."""
        dose = self.dose_over_gdp(outlook)
        known = [episode for case in outlook.cases for episode in case.episodes]
        return sorted(known, key=lambda each: abs(abs(each.dose) - dose))[:3]

    @property
    def estimates(self) -> pd.DataFrame:
        return pd.DataFrame(
            {
                "policy": outlook.policy.name,
                "source": each.source,
                "effect_percent": each.effect,
                "cost_per_extra_birth": self.in_money(each.cost),
                "cost_per_extra_birth_years": each.cost,
                "extra_births": self.extra_births(each),
                "extra_people_2050": self.extra_people(each, 2050),
                "verdict": each.verdict,
                "believable": each.believable,
            }
            for outlook in self.outlooks
            for each in outlook.estimates
        )

    def to_frame(self) -> pd.DataFrame:
        return self.estimates.assign(population_data=UN)

    def _paths(self) -> Iterator[tuple[Outlook, dict[str, str], Population]]:
        for outlook in self.outlooks:
            paths = {"un_medium": self.medium} | {e.source: e.population for e in outlook.estimates}
            for source, people in paths.items():
                yield outlook, {"policy": outlook.policy.name, "source": source}, people

    @property
    def tables(self) -> Tables:
        years = [self.start, *(int(year) for year in YEARS[:-1] if year > self.start)]
        tables = {
            "path": pd.concat(
                (_path(key, people) for _, key, people in self._paths()), ignore_index=True
            ),
            "budget": pd.DataFrame(
                key | {"year": year, "budget": spent}
                for outlook, key, people in self._paths()
                for year in years
                if (spent := self.budget(outlook, people, year)) is not None
            ),
            "episodes": pd.DataFrame(
                {"policy": outlook.policy.name, **vars(episode)}
                for outlook in self.outlooks
                for episode in self.episodes(outlook)
            ),
        }
        return Tables({name: table for name, table in tables.items() if len(table)})


def _path(key: Mapping[str, str], people: Population) -> pd.DataFrame:
    columns = {
        "year": YEARS,
        "population": people.total,
        "births": [*people.yearly_births, None],
        "working_age": people.aged(WORKING),
        "old_age_ratio": people.old_age_ratio,
    }
    return pd.DataFrame({**key, **columns})
