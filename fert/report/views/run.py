"""A run on a page."""

from collections.abc import Mapping, Sequence

import pandas as pd

from fert.core.results.run import Run
from fert.core.results.solution import Panel
from fert.core.words import number, numbers, signed, some, text
from fert.report.page import Grid, Page
from fert.report.views.view import Chart, View


class RunView(View[Run]):
    stem = "run"

    def content(self) -> Mapping[str, object]:
        names = "model policy outcomes baseline tables baseline_tables parameters notes provenance"
        content = {name: getattr(self.result, name) for name in names.split()}
        repeated = (
            {} if self.result.differences is None else {"differences": self.result.differences}
        )
        return content | {"cost_per_extra_birth": self.result.cost_per_extra_birth} | repeated

    def files(self) -> Mapping[str, pd.DataFrame]:
        before = self.result.baseline_tables if self.result.is_reform else {}
        named = {f"{name}_status_quo": table for name, table in before.items()}
        return {"outcomes": self.result.to_frame(), **self.result.tables, **named}

    def chart(self) -> Chart:
        solved = {self.result.policy: self.result.after}
        if self.result.is_reform and not (
            self.result.draws and self.result.after.panels
        ):  # those draw the effect
            solved["status quo"] = self.result.before
        if self.result.after.panels:
            return self.result.after.panels, {label: s.tables for label, s in solved.items()}
        rows = [{"policy": label, **solution.outcomes} for label, solution in solved.items()]
        panels = [
            Panel(
                "outcomes", "policy", name, "", self.result.scenario.unit(name), name, kind="bars"
            )
            for name in self.result.outcomes
        ]
        return panels, {"": {"outcomes": pd.DataFrame(rows)}}

    def caption(self) -> str:
        return self.result.scenario.spec.caveat

    def page(self) -> Page:
        spec, policy = self.result.scenario.spec, self.result.scenario.policy
        title, given = f"{self.result.policy} in {self.result.model}", self.result.scenario.given
        if spec.population and not given:  # a setting may change it
            title += f" ({spec.population})"
        lead = [*self._repetition(), self._answer()]
        if self.result.is_reform:
            lead.append(f"Policy: {policy.in_words}.")
        if spec.status_quo:
            lead.append(f"Status quo: {spec.status_quo}.")
        if given:
            settings = some([f"{name}={text(value)}" for name, value in given.items()], "; ")
            lead.append(f"Set, in the status quo too: {settings}.")
        shown = [
            Grid.of(self.result.tables[name], title)
            for name, title in self.result.after.shown.items()
        ]
        return Page(
            title,
            lead,
            [self._outcome_grid(), *shown],
            self.result.notes,
            appendix=[Grid.of(self.result.scenario.parameter_table(), "Parameters")],
            citations=[spec.citation],
        )

    def remarks(self) -> Sequence[str]:
        return *self._repetition(), *self.result.notes

    def _repetition(self) -> list[str]:
        if not self.result.differences:
            return [] if self.result.differences is None else ["The same as the saved run."]
        listed = [f"- {difference}" for difference in self.result.differences[:8]]
        return [f"Differences from the saved run: {len(self.result.differences)}.", *listed]

    def _answer(self) -> str:
        name = self.result.headline
        before, after, change = (
            self.result.baseline[name],
            self.result.outcomes[name],
            self.result.effects[name],
        )
        label, unit = name.replace("_", " ").capitalize(), self.result.scenario.unit(name)
        if after is None:
            return f"{label} is undefined."
        amount = f"{number(after)} {f'({unit})' if unit.startswith('share') else unit}".strip()
        if not change:
            return f"{label} {'stays at' if self.result.is_reform else 'is'} {amount}."
        answer = f"{label} {'rises' if change > 0 else 'falls'} from {number(before)} to {amount}."
        if cost := self.result.cost_per_extra_birth:
            answer += f" Public cost per extra birth: {number(100 * cost)}% of household income."
        return answer

    def _outcome_grid(self) -> Grid:
        rows = []
        for name, after in self.result.outcomes.items():
            change = self.result.effects[name]
            levels = [cell or "undefined" for cell in numbers([self.result.baseline[name], after])]
            cells = [*levels, signed(change)]
            rows.append(
                [name, *cells[: 3 if self.result.is_reform else 1], self.result.scenario.unit(name)]
            )
        middle = ["status quo", "policy", "change"][: 3 if self.result.is_reform else 1]
        return Grid("", ["outcome", *middle, "unit"], rows, [False, *[True] * len(middle), False])
