"""A run on a page."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from fert.core.results.run import Run
from fert.core.results.solution import Panel
from fert.core.words import number, numbers, signed, spoken, text
from fert.report import phrases
from fert.report.page import Grid, Page
from fert.report.views.view import Chart, View

_KEYS = (
    *("model", "policy", "outcomes", "baseline", "tables", "baseline_tables", "parameters"),
    *("notes", "provenance", "cost_per_extra_birth"),
    *("cost_per_extra_birth_years", "cost_per_extra_birth_money"),
)


class RunView(View[Run]):
    stem = "run"

    def content(self) -> Mapping[str, object]:
        run = self.result
        content: dict[str, Any] = {key: getattr(run, key) for key in _KEYS}
        content["notes"] = [*run.notes, *phrases.baseline_lines(run.scenario)]
        content["warnings"] = self.warnings()
        content["record"] = [score.to_row() for score in run.record]
        if run.refined:
            content["refined_effects"] = run.refined.effects
        return content if run.differences is None else content | {"differences": run.differences}

    def files(self) -> Mapping[str, pd.DataFrame]:
        run = self.result
        ending = phrases.baseline_name(run.scenario).replace(" ", "_")
        before = run.baseline_tables if run.is_reform else {}
        named = {f"{name}_{ending}": table for name, table in before.items()}
        return {"outcomes": run.to_frame(), **run.tables, **named}

    def chart(self) -> Chart:
        run, scenario = self.result, self.result.scenario
        solved = {
            phrases.policy_label(scenario.policy if run.is_reform else scenario.baseline): run.after
        }
        if run.is_reform and not (run.draws and run.after.panels):  # with draws, they show effects
            own = phrases.policy_label(scenario.baseline)
            solved[f"baseline ({own})" if scenario.baseline.instruments else own] = run.before
        if run.after.panels:
            return run.after.panels, {label: each.tables for label, each in solved.items()}
        rows = [{"policy": label, **solution.outcomes} for label, solution in solved.items()]
        panels = [
            Panel("outcomes", "policy", name, "", scenario.unit(name), spoken(name), kind="bars")
            for name in run.outcomes
        ]
        return panels, {"": {"outcomes": pd.DataFrame(rows)}}

    def caption(self) -> str:
        return " ".join([*self.warnings(), self.result.scenario.spec.caveat]).strip()

    def page(self) -> Page:
        run, scenario = self.result, self.result.scenario
        population = f" ({scenario.population})" if scenario.population else ""
        shown = [Grid.of(run.tables[name], title) for name, title in run.after.shown.items()]
        policy = phrases.policy_heading(
            scenario.policy if run.is_reform else scenario.baseline, scenario.income
        )
        return Page(
            f"{run.policy} in {run.model}{population}",
            [*self._findings(), *self._setting()],
            [self._outcome_grid(), *shown],
            [*run.notes, *self._explanations()],
            appendix=[Grid.of(scenario.parameter_table(), "Parameters")],
            citations=[scenario.spec.citation, *(score.case.source for score in run.record)],
            heading=", ".join(
                filter(None, [f"{policy}: {phrases.label(scenario.spec)}", scenario.population])
            ),
        )

    def remarks(self) -> Sequence[str]:
        caveats = *self._record(), *phrases.refined(self.result), *self.result.notes
        return (
            *self.warnings(),
            *self._repetition(),
            *phrases.baseline_lines(self.result.scenario),
            *caveats,
        )

    def warnings(self) -> list[str]:
        return list(
            phrases.doubts(self.result.scenario, self.result.outcomes, self.result.baseline)
        )

    def _findings(self) -> list[str]:
        run = self.result
        answer = self._answer(run.headline)
        if run.cost_per_extra_birth:
            if run.headline != "fertility":
                answer += f" {self._answer('fertility')}"
            answer += f" Each extra birth costs {phrases.cost([run])}."
        return [
            *self.warnings(),
            *self._repetition(),
            answer,
            *self._record(),
            *phrases.refined(run),
        ]

    def _answer(self, name: str) -> str:
        run = self.result
        before, after, change = run.baseline[name], run.outcomes[name], run.effects[name]
        label, unit = spoken(name), run.scenario.unit(name)
        if after is None:
            return f"{label} is undefined."
        amount = f"{number(after)} {f'({unit})' if unit.startswith('share') else unit}".strip()
        if not change:
            return f"{label} {'stays at' if run.is_reform else 'is'} {amount}."
        return f"{label} {'rises' if change > 0 else 'falls'} from {number(before)} to {amount}."

    def _record(self) -> Iterator[str]:
        for score in self.result.record:
            yield phrases.record([score])
            fit = score.scenario.spec.fitted_to.get(score.case.name)
            if fit and score.verdict != "fitted":
                flags = " ".join(f"--set {name}={text(value)}" for name, value in fit.items())
                yield f"To run the model from the observed level, add {flags}."

    def _setting(self) -> Iterator[str]:
        scenario = self.result.scenario
        if self.result.is_reform:
            yield f"Policy: {phrases.policy_words(scenario.policy, scenario.income)}."
        yield from phrases.baseline_lines(scenario)
        if scenario.spec.status_quo and not scenario.baseline.instruments:
            yield f"Status quo: {scenario.spec.status_quo}."
        who = "Both runs use" if self.result.is_reform else "This run uses"
        yield from phrases.settings_note(scenario, who)

    def _explanations(self) -> Iterator[str]:
        run = self.result
        if run.cost_per_extra_birth_years:
            yield phrases.PRESENT_VALUE
        yield from phrases.income_note(run.scenario.income)
        for case in (score.case for score in run.record):
            loose = f" {case.caveat}" if case.measure == "level" else ""
            yield f"The source of what was observed is {case.source}.{loose} See `fert hindcast`."

    def _repetition(self) -> list[str]:
        differences = self.result.differences
        if not differences:
            return [] if differences is None else ["The same as the saved run."]
        lines = [f"- {difference}" for difference in differences[:8]]
        return [f"Differences from the saved run: {len(differences)}.", *lines]

    def _outcome_grid(self) -> Grid:
        run, rows = self.result, []
        middle = [phrases.baseline_name(run.scenario), "policy", "change"]
        middle = middle if run.is_reform else middle[:1]
        for name, after in run.outcomes.items():
            levels = [cell or "undefined" for cell in numbers([run.baseline[name], after])]
            cells = [*levels, signed(run.effects[name])]
            rows.append([name, *cells[: len(middle)], run.scenario.unit(name)])
        return Grid("", ["outcome", *middle, "unit"], rows, [False, *[True] * len(middle), False])
