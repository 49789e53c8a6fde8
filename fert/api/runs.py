"""One policy in one model, against the status quo."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from fert.core.errors import InputError
from fert.core.files import Files, each_file
from fert.core.frozen import Frozen
from fert.core.parameter_file import ParameterFile
from fert.core.provenance import provenance
from fert.core.reforms import PolicyLike
from fert.core.results import Panel, Solution, changes
from fert.core.scenario import Scenario, Settings
from fert.report.page import Grid, Page, number, numbers, signed, some, text
from fert.report.result import Result

PACKAGE = "A sum's cost per extra birth counts all its births, also those of a part that is free."


def run(
    model: str,
    policy: PolicyLike = "status_quo",
    parameters: Settings | None = None,
    *,
    params: Files | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
) -> "Run":
    """Solve a model under a policy and under its status quo.

    `parameters` are as for `--set`: by name, by symbol or as `instrument.field`. They override the
    parameter file `params`. If that has bootstrap draws, the effects get 95% intervals, on `jobs`
    cores or a Dask `scheduler`.
    """
    scenario = Scenario.of(model, policy, parameters, params)
    draws = _draws(scenario, params, scenario.by_name(parameters or {}))
    if not draws and (jobs != 1 or scheduler):
        raise InputError("jobs and scheduler apply to a parameter file with bootstrap draws")
    return Run.of(scenario, draws, jobs, scheduler)


def _draws(scenario: Scenario, params: Files | None, fixed: Settings) -> list[Settings]:
    """The bootstrap draws of the parameter file that has any, less the parameters that are set."""
    drawn = [draws for file in each_file(params) if (draws := ParameterFile.read(file).draws)]
    if not drawn:
        return []
    if len(drawn) > 1:
        raise InputError("only one parameter file can have bootstrap draws")
    stored = [scenario.by_name(draw) for draw in drawn[0]]
    if held := fixed.keys() & stored[0]:
        logging.getLogger("fert").warning(f"Set, and so not drawn: {', '.join(sorted(held))}.")
    kept = ({name: x for name, x in draw.items() if name not in held} for draw in stored)
    return list(filter(None, kept))


@dataclass(frozen=True, repr=False, eq=False)
class Run(Result):
    """A policy's outcomes beside the status quo's."""

    _stem = "run"

    _scenario: Scenario
    _after: Solution
    _before: Solution
    _draws: Sequence[Settings] = ()
    differences: Sequence[str] | None = None
    """Of a repeated run: how it differs from the saved one."""

    @classmethod
    def of(cls, scenario: Scenario, draws: Sequence[Settings] = (), *where: Any) -> "Run":
        after = scenario.solve()
        before = scenario.status_quo().solve() if scenario.policy.instruments else after
        if draws:
            from fert.structural.bands import with_bands
            from fert.structural.workers import Workers

            with Workers(*where) as workers:
                after = with_bands(scenario, before, after, draws, workers)
        return cls(scenario, after, before, draws)

    @property
    def passed(self) -> bool:
        return not self.differences

    @property
    def model(self) -> str:
        return self._scenario.spec.name

    @property
    def policy(self) -> str:
        return self._scenario.policy.name

    @property
    def outcomes(self) -> Mapping[str, float | None]:
        return self._after.outcomes

    @property
    def baseline(self) -> Mapping[str, float | None]:
        """The same outcomes under the status quo."""
        return Frozen({name: self._before.outcomes.get(name) for name in self.outcomes})

    @property
    def effects(self) -> Mapping[str, float | None]:
        """Each outcome less its baseline."""
        return changes(self.baseline, self.outcomes)

    @property
    def tables(self) -> Mapping[str, pd.DataFrame]:
        return self._after.tables

    @property
    def baseline_tables(self) -> Mapping[str, pd.DataFrame]:
        return self._before.tables

    @property
    def parameters(self) -> Mapping[str, Any]:
        return Frozen(vars(self._scenario.parameters))

    @property
    def diagnostics(self) -> Mapping[str, Any]:
        return self._after.diagnostics

    @cached_property
    def provenance(self) -> Mapping[str, Any]:
        return Frozen(provenance(self._scenario), diagnostics=self.diagnostics, draws=self._draws)

    @property
    def notes(self) -> Sequence[str]:
        first = ["This policy changes no outcome in this model."] if self._idle else []
        last = [PACKAGE] if self._is_package else []
        return (*first, *self._scenario.notes, *self._after.notes, *last)

    @property
    def _is_package(self) -> bool:
        return len(self._scenario.policy.instruments) > 1 and bool(self.cost_per_extra_birth)

    @property
    def _is_reform(self) -> bool:
        return bool(self._scenario.policy.instruments)

    @property
    def _idle(self) -> bool:
        return self._is_reform and not any(self.effects.values())

    @property
    def _headline(self) -> str:
        """The outcome that the model puts first."""
        return next(iter(self.outcomes))

    @property
    def cost_per_extra_birth(self) -> float | None:
        """As a share of household income; None unless the policy both spends and adds births."""
        cost, births = self.effects.get("public_cost"), self.effects.get("fertility")
        return cost / births if cost and births and cost > 0 and births > 0 else None

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame(
            {
                "outcome": list(self.outcomes),
                "status_quo": list(self.baseline.values()),
                "policy": list(self.outcomes.values()),
                "change": list(self.effects.values()),
                "unit": [self._scenario.unit(name) for name in self.outcomes],
            }
        )

    def _content(self) -> Mapping[str, Any]:
        names = "model policy outcomes baseline tables baseline_tables parameters notes provenance"
        content = {name: getattr(self, name) for name in names.split()}
        repeated = {} if self.differences is None else {"differences": self.differences}
        return content | {"cost_per_extra_birth": self.cost_per_extra_birth} | repeated

    def _files(self) -> Mapping[str, pd.DataFrame]:
        before = self.baseline_tables if self._is_reform else {}
        named = {f"{name}_status_quo": table for name, table in before.items()}
        return {"outcomes": self.to_frame(), **self.tables, **named}

    def _chart(self) -> tuple[Sequence[Panel], Mapping[str, Mapping[str, pd.DataFrame]]]:
        solved = {self.policy: self._after}
        if self._is_reform and not (self._draws and self._after.panels):  # those draw the effect
            solved["status quo"] = self._before
        if self._after.panels:
            return self._after.panels, {label: s.tables for label, s in solved.items()}
        rows = [{"policy": label, **solution.outcomes} for label, solution in solved.items()]
        panels = [
            Panel("outcomes", "policy", name, "", self._scenario.unit(name), name, kind="bars")
            for name in self.outcomes
        ]
        return panels, {"": {"outcomes": pd.DataFrame(rows)}}

    def _caption(self) -> str:
        return self._scenario.spec.caveat

    def _page(self) -> Page:
        spec, policy = self._scenario.spec, self._scenario.policy
        title, given = f"{self.policy} in {self.model}", self._scenario.given
        if spec.population and not given:  # a setting may change it
            title += f" ({spec.population})"
        lead = [*self._repetition(), self._answer()]
        if self._is_reform:
            lead.append(f"Policy: {policy._in_words}.")
        if spec.status_quo:
            lead.append(f"Status quo: {spec.status_quo}.")
        if given:
            settings = some([f"{name}={text(value)}" for name, value in given.items()], "; ")
            lead.append(f"Set, in the status quo too: {settings}.")
        shown = [Grid.of(self.tables[name], title) for name, title in self._after.shown.items()]
        return Page(
            title,
            lead,
            [self._outcome_grid(), *shown],
            self.notes,
            appendix=[Grid.of(self._scenario.parameter_table(), "Parameters")],
            citations=[spec.citation],
        )

    def _remarks(self) -> Sequence[str]:
        return *self._repetition(), *self.notes

    def _repetition(self) -> list[str]:
        if not self.differences:
            return [] if self.differences is None else ["The same as the saved run."]
        listed = [f"- {difference}" for difference in self.differences[:8]]
        return [f"Differences from the saved run: {len(self.differences)}.", *listed]

    def _answer(self) -> str:
        name = self._headline
        before, after, change = self.baseline[name], self.outcomes[name], self.effects[name]
        label, unit = name.replace("_", " ").capitalize(), self._scenario.unit(name)
        if after is None:
            return f"{label} is undefined."
        amount = f"{number(after)} {f'({unit})' if unit.startswith('share') else unit}".strip()
        if not change:
            return f"{label} {'stays at' if self._is_reform else 'is'} {amount}."
        answer = f"{label} {'rises' if change > 0 else 'falls'} from {number(before)} to {amount}."
        if cost := self.cost_per_extra_birth:
            answer += f" Public cost per extra birth: {number(100 * cost)}% of household income."
        return answer

    def _outcome_grid(self) -> Grid:
        rows = []
        for name, after in self.outcomes.items():
            change = self.effects[name]
            levels = [cell or "undefined" for cell in numbers([self.baseline[name], after])]
            cells = [*levels, signed(change)]
            rows.append([name, *cells[: 3 if self._is_reform else 1], self._scenario.unit(name)])
        middle = ["status quo", "policy", "change"][: 3 if self._is_reform else 1]
        return Grid("", ["outcome", *middle, "unit"], rows, [False, *[True] * len(middle), False])
