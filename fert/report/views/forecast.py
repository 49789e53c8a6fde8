"""A forecast as a brief: the answer in plain sentences, the tables, and what is assumed."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

import pandas as pd

from fert.core.payments import IN_KIND, STEADY
from fert.core.words import listed, percent, rough, rough_change, text
from fert.report import phrases
from fert.report.page import Grid, Page
from fert.report.phrases import span
from fert.report.views.view import View
from fert.world.forecast import ASSUMED, EVIDENCE, UN, Estimate, Forecast, Outlook
from fert.world.projection import WORKING, YEARS, period_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SOURCES = {EVIDENCE[0]: "Evidence, low", EVIDENCE[1]: "Evidence, high", ASSUMED: "Your assumption"}
_VERDICTS = {"above": "too high", "below": "too low", "within": "in range", None: "untested"}


def source_label(estimate: Estimate) -> str:
    return phrases.label(estimate.run.scenario.spec) if estimate.run else _SOURCES[estimate.source]


def policy_words(outlook: Outlook) -> str:
    if outlook.policy.instruments:
        return phrases.policy_heading(outlook.policy)
    return f"A change in birth rates of {outlook.estimates[0].effect:+g}%"


def horizon(forecast: Forecast) -> int:
    """The year that the brief reports on."""
    return 2050 if forecast.start < 2045 else int(YEARS[-1])


class ForecastView(View[Forecast]):
    stem = "forecast"

    def content(self) -> Mapping[str, object]:
        forecast, page = self.result, self.page()
        return {
            "country": forecast.country,
            "start": forecast.start,
            "income": forecast.income and vars(forecast.income),
            "estimates": forecast.estimates,
            "tables": forecast.tables,
            "skipped": [each for outlook in forecast.outlooks for each in outlook.skipped],
            "findings": page.lead,
            "notes": page.notes,
            "sources": page.citations,
        }

    def files(self) -> Mapping[str, pd.DataFrame]:
        return {"estimates": self.result.estimates, **self.result.tables}

    def remarks(self) -> Sequence[str]:
        page = self.page()
        return *page.lead, *page.notes

    def figure(self) -> Figure:
        from fert.report.views import forecast_figure

        return forecast_figure.draw(self.result, self.page().title)

    def page(self) -> Page:
        forecast, outlooks = self.result, self.result.outlooks
        subject = policy_words(outlooks[0]) if len(outlooks) == 1 else f"{len(outlooks)} policies"
        cases = [case.source for outlook in outlooks for case in outlook.cases]
        episodes = [each.source for outlook in outlooks for each in forecast.episodes(outlook)]
        papers = [
            each.run.scenario.spec.citation for o in outlooks for each in o.models if each.run
        ]
        return Page(
            f"{forecast.country}: {subject}, from {forecast.start}",
            [sentence for outlook in outlooks for sentence in self._answer(outlook)],
            [self._sources(), *map(self._people, outlooks), *self._episodes()],
            list(dict.fromkeys(self._assumptions())),
            citations=list(dict.fromkeys([UN, *cases, *episodes, *papers])),
            notes_title="What is assumed",
        )

    def _name(self, outlook: Outlook) -> str:
        if len(self.result.outlooks) > 1:
            return f'"{phrases.policy_label(outlook.policy)}"'
        return "the policy" if outlook.policy.instruments else "this change"

    def _answer(self, outlook: Outlook) -> Iterator[str]:
        runs = [each.run for each in outlook.estimates if each.run]
        doubts = [doubt for run in runs for doubt in phrases.doubts(run.scenario, run.outcomes)]
        models_lead = outlook.best[0].run is not None
        yield from doubts if models_lead else ()
        yield self._births(outlook)
        yield from self._too_large(outlook)
        if costs := " ".join(self._costs(outlook)):
            yield costs
        if any(each.effect for each in outlook.leading):
            yield self._population(outlook.leading)
        if runs and not models_lead:
            effects = span((each.effect for each in outlook.models), percent)
            yield (
                f"The models put the effect on births at {effects}. They are shown in the table, "
                "and nothing is averaged."
            )
            yield from doubts

    def _births(self, outlook: Outlook) -> str:
        if outlook.cases:
            basis = "Going by what real policies did,"
        elif outlook.best[0].run:
            basis = "No evidence from real policies applies here, so only models speak. By them,"
        else:
            basis = "On your assumption,"
        opening, ends = f"{basis} {self._name(outlook)} would", outlook.leading
        if not any(effects := [each.effect for each in ends]):
            return f"{opening} not change births."
        change = _more(
            effects, "raise births by {}", "lower births by {}", "change births by {}", "%"
        )
        births = _more(list(map(self.result.extra_births, ends)), "{} more", "{} fewer", "{}")
        return f"{opening} {change}. That is {births} births a year."

    def _too_large(self, outlook: Outlook) -> Iterator[str]:
        dose = self.result.dose_over_gdp(outlook)
        if dose > (limit := min((case.largest_dose for case in outlook.cases), default=dose)):
            yield (
                "Warning: this policy is larger than the evidence supports. It is worth "
                f"{dose:.0%} of GDP per head for each child. Large payments have done less for "
                f"their money than small ones, so above about {limit:.0%} this range is too "
                "hopeful."
            )

    def _costs(self, outlook: Outlook) -> Iterator[str]:
        forecast, income = self.result, self.result.income
        if costs := [each.cost for each in outlook.best if each.cost]:
            cost = f"{span(costs)} years of household income"
            if income:
                cost = (
                    f"{span(income.amount * x for x in costs)} {phrases.currency(income)}, or "
                    f"{cost}"
                )
            yield f"Each extra birth would cost {cost}."
        if budget := forecast.budget(outlook, forecast.medium, forecast.start):
            yield (
                f"The budget is about {rough(budget)} {phrases.currency(income)} a year in "
                f"{forecast.start}."
            )

    def _population(self, ends: Sequence[Estimate]) -> str:
        forecast, year = self.result, horizon(self.result)
        total = forecast.medium.total[period_of(year)]
        extra = [forecast.extra_people(each, year) for each in ends]
        people = _more(extra, "{} more people than", "{} fewer people than", "{} people beside")
        share = span((100 * x / total for x in extra), percent)
        return (
            f"By {year} there would be {people} the {rough(total, 3)} that the UN projects "
            f"({share})."
        )

    def _sources(self) -> Grid:
        forecast, year, rows = self.result, horizon(self.result), []
        several, unit = len(forecast.outlooks) > 1, phrases.cost_unit(forecast.income)
        for outlook in forecast.outlooks:
            rows += [{"source": phrases.policy_label(outlook.policy)}] * several
            for each in outlook.estimates:
                cost = forecast.in_money(each.cost) or each.cost
                rows.append(
                    {
                        "source": "  " * several
                        + source_label(each)
                        + " (doubtful)" * (not each.believable),
                        "births": percent(each.effect),
                        "births a year": rough_change(forecast.extra_births(each)),
                        f"people in {year}": rough_change(forecast.extra_people(each, year)),
                        f"{unit} per extra birth": rough(cost) if cost else "",
                        "record": _VERDICTS.get(each.verdict, each.verdict or "")
                        if each.run
                        else "",
                    }
                )
        return Grid.of_cells(rows, "The effect, by source")

    def _people(self, outlook: Outlook) -> Grid:
        forecast, ends = self.result, [each.population for each in outlook.leading]
        rows = []
        for year in dict.fromkeys([horizon(forecast), int(YEARS[-1])]):
            at, during = period_of(year), min(period_of(year), len(YEARS) - 2)
            for label, medium, *others in zip(
                (
                    f"Population in {year}",
                    f"Aged 20 to 64 in {year}",
                    f"Births a year, {YEARS[during]}-{YEARS[during + 1]}",
                ),
                *(
                    (p.total[at], p.aged(WORKING)[at], p.yearly_births[during])
                    for p in [forecast.medium, *ends]
                ),
                strict=True,
            ):
                change = span((other - medium for other in others), rough_change)
                rows.append((label, rough(medium, 3), change))
            old = [100 * people.old_age_ratio[at] for people in [forecast.medium, *ends]]
            change = span((other - old[0] for other in old[1:]), rough_change)
            rows.append((f"Aged 65+ per 100 aged 20 to 64, {year}", rough(old[0], 3), change))
        caption = "People" + f" under {self._name(outlook)}" * (len(forecast.outlooks) > 1)
        return Grid(caption, ["", "UN projection", "change"], rows, [False, True, True])

    def _episodes(self) -> Iterator[Grid]:
        for outlook in self.result.outlooks:
            if near := self.result.episodes(outlook):
                rows = [(each.name, f"{100 * each.dose:+g}%", each.effect) for each in near]
                dose = f"{rough(100 * self.result.dose_over_gdp(outlook), 3)}% of GDP per head"
                caption = (
                    f"The real policies nearest in size to {self._name(outlook)}, which is worth "
                    f"{dose}"
                )
                header = ["policy", "value, of GDP per head", "births"]
                yield Grid(caption, header, rows, [False, True, True])

    def _assumptions(self) -> Iterator[str]:
        forecast, outlooks = self.result, self.result.outlooks
        yield (
            f"The population without the policy is from {UN}. We add only the extra births, their "
            "survivors and their own children. Migration stays as the UN has it."
        )
        yield (
            "Births are derived from the UN's counts of young children, and can differ from "
            "national records."
        )
        if forecast.country == "China":
            yield "The UN's births for China in 2025 are 10% above the official count."
        if any(outlook.cases for outlook in outlooks):
            yield (
                "The effect on births is taken to last. The evidence is about a few years' "
                "births, and part of such an effect is births that only come earlier, so the "
                "effect on the population is probably smaller."
            )
        for outlook in outlooks:
            yield from self._on_the_policy(outlook)
        yield from self._on_the_models([each for outlook in outlooks for each in outlook.models])
        if any(each.cost for outlook in outlooks for each in outlook.estimates):
            yield f"{phrases.PRESENT_VALUE} Money is at today's prices, and no tax pays for it."
            yield from phrases.income_note(forecast.income) or [
                "For costs in money, give a household's mean income with --income."
            ]
        skipped = [each for outlook in outlooks for each in outlook.skipped]
        yield from phrases.skipped(skipped, "policy", named=len(outlooks) > 1)

    def _on_the_policy(self, outlook: Outlook) -> Iterator[str]:
        name = self._name(outlook)
        yield from outlook.notes
        if outlook.dose:
            income, worth = self.result.income, self.result.in_money(outlook.dose)
            amount = f"{rough(worth, 3)} {phrases.currency(income)}, or " if worth else ""
            yield (
                f"For each child, {name} is worth {amount}{rough(100 * outlook.dose)}% of a year's "
                "household income, at birth."
            )
        for case in outlook.cases:
            yield (
                f"{case.summary} was {phrases.observed(case)}, and we scale that in proportion to "
                f"what is paid. {case.caveat}"
            )
        if outlook.dose is None and outlook.policy.instruments.keys() & IN_KIND:
            yield (
                f"What {name} spends on a child differs from model to model, so there is no "
                "budget. For a budget and the evidence on childcare, give daycare.amount and "
                "daycare.until_age."
            )

    def _on_the_models(self, estimates: Sequence[Estimate]) -> Iterator[str]:
        runs = {each.source: each.run for each in estimates if each.run}
        if not runs:
            return
        first = next(iter(runs.values())).scenario
        rules = "no quota" if first.baseline.name == "no_limit" else "three children allowed"
        specs = [run.scenario.spec for run in runs.values()]
        homes = sorted({spec.calibrated_to or "another population" for spec in specs})
        each = "; ".join(
            ", ".join(
                filter(
                    None,
                    [
                        phrases.label(run.scenario.spec),
                        run.scenario.population,
                        *(f"with {k}={text(v)}" for k, v in run.scenario.given.items()),
                    ],
                )
            )
            for run in runs.values()
        )
        yield (
            f"The models were calibrated to {listed(homes, 'or')}, each in its own era: {each}. "
            f"Each gives its percentage effect against today's rules ({rules})."
        )
        yield (
            "A model's record says whether it was too high, too low or in range on real policies "
            "of this kind, under the same settings. `fert hindcast` has the details."
        )
        if any(outlook.dose for outlook in self.result.outlooks):
            yield STEADY


def _more(values: Sequence[float], up: str, down: str, mixed: str, unit: str = "") -> str:
    """A range in the words for a rise or a fall, or with its signs if it has both."""
    if min(values) < 0 < max(values):
        return mixed.format(span(values, lambda x: rough_change(x) + unit))
    return (down if min(values) < 0 else up).format(
        span(map(abs, values), lambda x: rough(x) + unit)
    )
