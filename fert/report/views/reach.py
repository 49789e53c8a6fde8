"""The doses that reach a target, on a page."""

from collections.abc import Mapping

import pandas as pd

from fert.core.policy import Policy
from fert.core.results.solution import Panel
from fert.core.results.sweep import Attempt, Reach
from fert.core.scenario import Scenario
from fert.core.words import number, rough, spoken
from fert.report import phrases
from fert.report.page import Grid, Page
from fert.report.views.view import Chart, View


class ReachView(View[Reach]):
    @property
    def _scenario(self) -> Scenario:
        return self.result.attempts[0].run.scenario

    def content(self) -> Mapping[str, object]:
        return {
            "model": self._scenario.spec.name,
            "target": {self.result.outcome: self.result.target},
            "outcomes": {},
            "tables": self.result.tables,
            "diagnostics": {},
            "notes": self.remarks(),
        }

    def files(self) -> Mapping[str, pd.DataFrame]:
        return self.result.tables

    def _warnings(self) -> list[str]:
        runs = [attempt.run for attempt in self.result.attempts]
        return list(
            dict.fromkeys(w for run in runs for w in phrases.doubts(run.scenario, run.outcomes))
        )

    def remarks(self) -> list[str]:
        return [*self._warnings(), *self.page().notes]

    def page(self) -> Page:
        reach, scenario = self.result, self._scenario
        lead = [*self._warnings()]
        for each in reach.attempts:
            lead += [self._sentence(each), *phrases.refined(each.run)]
        lead += dict.fromkeys(
            phrases.record([s]) for each in reach.attempts for s in each.run.record
        )
        lead += dict.fromkeys(
            x for each in reach.attempts for x in phrases.baseline_lines(each.run.scenario)
        )
        lead += phrases.settings_note(scenario, "Every run uses")
        notes = [*reach.notes, *phrases.income_note(scenario.income)]
        if any(attempt.run.cost_per_extra_birth_years for attempt in reach.attempts):
            notes.insert(0, phrases.PRESENT_VALUE)
        rows = [
            {
                "policy": each.name,
                "dose": number(each.dose),
                reach.outcome: number(each.run.outcomes[reach.outcome]),
            }
            | phrases.cost_cells(each.run)
            for each in reach.attempts
        ]
        goal = f"{spoken(reach.outcome).lower()} to {reach.target:g}"
        return Page(
            f"Reaching {reach.outcome} = {reach.target:g} in {scenario.spec.name}",
            lead,
            [Grid.of_cells(rows)],
            notes,
            citations=[scenario.spec.citation],
            heading=f"What it takes to bring {goal}: {phrases.label(scenario.spec)}",
        )

    def _sentence(self, attempt: Attempt) -> str:
        run = attempt.run
        dose = f"{attempt.field} = {number(attempt.dose)}"
        name, _, field = attempt.field.partition(".")
        # An amount may be for a month, where the policy is known by its amount for a year.
        paid = Policy(name, run.scenario.stated.only([name]).instruments)
        if field == "amount" and (words := phrases.summary(paid, run.scenario.income)):
            dose += f" ({words})"
        gives = f"{dose} gives {number(run.outcomes[self.result.outcome])}"
        if spent := run.effects.get("public_cost"):
            verb = "costs" if spent > 0 else "saves"
            gives += f", and {verb} {rough(100 * abs(spent), 3)}% of household income"
        if not attempt.reached:
            return f"{attempt.name} cannot get there. At best, {gives}; {attempt.obstacle}."
        if run.scenario.doubts(run.outcomes):
            return (
                f"{attempt.name} meets the target only where the model cannot be believed: {gives}."
            )
        cost = f" Each extra birth costs {x}." if (x := phrases.cost([run])) else ""
        return f"{attempt.name} gets there: {gives}.{cost}"

    def caption(self) -> str:
        return " ".join(self._warnings())

    def chart(self) -> Chart:
        reach, scenario = self.result, self._scenario
        panels = [
            Panel(
                *(each.name, "dose", "value", phrases.setting_axis(each.run.scenario, each.field)),
                ylabel=f"{spoken(reach.outcome)} ({scenario.unit(reach.outcome)})",
                title=f"{spoken(each.name)}: target {'reached' if each.reached else 'not reached'}",
                reference=reach.target,
            )
            for each in reach.attempts
        ]
        curves = {
            a.name: pd.DataFrame(a.curve.items(), columns=["dose", "value"]) for a in reach.attempts
        }
        return panels, {"": curves}
