"""A forecast as a brief."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

import pandas as pd

from fert.core.words import percent, rough, rough_change, text
from fert.report import phrases
from fert.report.page import Grid, Page
from fert.report.views import forecast_text
from fert.report.views.view import View
from fert.world.forecast import UN, Estimate, Forecast, Outlook
from fert.world.projection import WORKING, YEARS, Population, period_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_VERDICTS = {"above": "too high", "below": "too low", "within": "in range"}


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
        tables = {"estimates": self.result.estimates, **self.result.tables}
        return {name: table.assign(population_data=UN) for name, table in tables.items()}

    def remarks(self) -> Sequence[str]:
        page = self.page()
        return *page.lead, *page.notes

    def figure(self) -> Figure:
        from fert.report.views import forecast_figure

        return forecast_figure.draw(self.result)

    def page(self) -> Page:
        forecast, outlooks = self.result, self.result.outlooks
        cases = [case.source for outlook in outlooks for case in outlook.cases]
        episodes = [each.source for outlook in outlooks for each in forecast.episodes(outlook)]
        scenarios = {e.source: e.run.scenario for o in outlooks for e in o.estimates if e.run}
        models = [
            (
                phrases.label(s.spec),
                s.population,
                text([f"{k}={text(v)}" for k, v in s.given.items()]),
            )
            for s in scenarios.values()
        ]
        papers = [scenario.spec.citation for scenario in scenarios.values()]
        header = ["model", "whom it describes", "settings for today"]
        return Page(
            forecast_text.title(forecast),
            [line for outlook in outlooks for line in forecast_text.answer(forecast, outlook)],
            [self._sources(), *map(self._people, outlooks), *self._episodes()],
            list(dict.fromkeys(forecast_text.assumptions(forecast))),
            appendix=[Grid("The models", header, models)] if models else [],
            citations=list(dict.fromkeys([UN, *cases, *episodes, *papers])),
            notes_title="What is assumed",
        )

    def _sources(self) -> Grid:
        rows, indent = [], "  " if len(self.result.outlooks) > 1 else ""
        for outlook in self.result.outlooks:
            if indent:
                rows.append({"source": phrases.policy_label(outlook.policy)})
            rows += [self._source(each, indent) for each in outlook.estimates]
        return Grid.of_cells(rows, "The effect, by source")

    def _source(self, estimate: Estimate, indent: str) -> dict[str, str]:
        forecast, verdicts = self.result, (estimate.verdict or "untested").split(", ")
        cost = forecast.in_money(estimate.cost) or estimate.cost
        people = forecast.extra_people(estimate, forecast.horizon)
        return {
            "source": indent + forecast_text.source_label(estimate),
            "births": percent(estimate.effect),
            "births a year": rough_change(round(forecast.extra_births(estimate))),
            f"people in {forecast.horizon}": rough_change(round(people)),
            f"{phrases.cost_unit(forecast.income)} per extra birth": rough(cost) if cost else "",
            "record": ", ".join(_VERDICTS.get(v, v) for v in verdicts) if estimate.run else "",
        }

    def _people(self, outlook: Outlook) -> Grid:
        forecast, rows = self.result, []
        for year in dict.fromkeys([forecast.horizon, int(YEARS[-1])]):
            for label, measure in _measures(year).items():
                medium = measure(forecast.medium)
                changes = (measure(each.population) - medium for each in outlook.leading)
                rows.append((label, rough(medium, 3), phrases.span(changes, rough_change)))
        caption = f"People, and the effect of {forecast_text.name_of(forecast, outlook)}"
        return Grid(caption, ["", "UN projection", "change"], rows, [False, True, True])

    def _episodes(self) -> Iterator[Grid]:
        forecast, header = self.result, ["policy", "value, of GDP per head", "births"]
        for outlook in forecast.outlooks:
            if near := forecast.episodes(outlook):
                rows = [(each.name, f"{100 * each.dose:+g}%", each.effect) for each in near]
                name, dose = (
                    forecast_text.name_of(forecast, outlook),
                    forecast.dose_over_gdp(outlook),
                )
                caption = (
                    f"The real policies nearest in size to {name}, which is worth "
                    f"{rough(100 * dose, 3)}% of GDP per head"
                )
                yield Grid(caption, header, rows, [False, True, True])


def _measures(year: int) -> dict[str, Callable[[Population], float]]:
    at, during = period_of(year), min(period_of(year), len(YEARS) - 2)
    return {
        f"Population in {year}": lambda p: round(p.total[at]),
        f"Aged 20 to 64 in {year}": lambda p: round(p.aged(WORKING)[at]),
        f"Births a year, {YEARS[during]}-{YEARS[during + 1]}": lambda p: round(
            p.yearly_births[during]
        ),
        f"Aged 65+ per 100 aged 20 to 64, {year}": lambda p: 100 * p.old_age_ratio[at],
    }
