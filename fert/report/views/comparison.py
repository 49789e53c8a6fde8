"""A comparison on a page."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

import pandas as pd

from fert.core.payments import STEADY, payments
from fert.core.reforms import QUOTA
from fert.core.results.comparison import Comparison
from fert.core.results.run import PACKAGE, Run
from fert.core.results.solution import Panel
from fert.core.words import listed, number, percent, signed, spoken
from fert.report import phrases
from fert.report.page import Grid, Page
from fert.report.views.run import RunView
from fert.report.views.view import Chart, View


class ComparisonView(View[Comparison]):
    stem = "comparison"

    @property
    def _models(self) -> dict[str, Run]:
        return {run.model: run for run in self.result.ranked}

    @property
    def _several(self) -> bool:
        return len({run.policy for run in self.result.results}) > 1

    def content(self) -> Mapping[str, object]:
        return {
            "results": [RunView(run).content() for run in self.result.results],
            "skipped": self.result.skipped,
            "table": self.result.to_frame(),
            "findings": list(self._findings()),
        }

    def page(self) -> Page:
        runs, models = self.result.results, self._models
        policies = {run.policy: run.scenario.policy for run in runs}
        count = f"{len(models)} {'model' if len(models) == 1 else 'models'}"
        outcomes = dict.fromkeys(name for run in runs for name in run.leading)
        income = runs[0].scenario.income
        named = [f"{name}: {phrases.policy_words(p, income)}." for name, p in policies.items()]
        named += dict.fromkeys(
            line for run in runs for line in phrases.baseline_lines(run.scenario)
        )
        own_notes = dict.fromkeys((run.model, note) for run in runs for note in run.notes)
        first = phrases.policy_heading(runs[0].scenario.policy, income)
        return Page(
            f"{', '.join(policies)} in {count}",
            [*self._findings(), *named],
            [*map(self._grid, sorted(outcomes, key="fertility".__ne__)), self._starting_points()],
            list(self._notes()),
            appendix=[
                Grid("Each run's notes", ["model", "note"], list(own_notes)),
                *(
                    Grid.of(r.scenario.parameter_table(), f"Parameters of {m}")
                    for m, r in models.items()
                ),
            ],
            citations=[
                *(run.scenario.spec.citation for run in models.values()),
                *dict.fromkeys(score.case.source for run in runs for score in run.record),
            ],
            heading=f"{f'{len(policies)} policies' if self._several else first}, in {count}",
        )

    def remarks(self) -> Sequence[str]:
        return [*self._findings(), *self._notes()]

    def _findings(self) -> Iterator[str]:
        runs = self.result.ranked
        yield from dict.fromkeys(warning for run in runs for warning in RunView(run).warnings())
        births = [run for run in runs if run.effects_percent.get("fertility") is not None]
        if believed := [run for run in births if not RunView(run).warnings()]:
            finding = self._winners(believed) if self._several else _range_of_effects(believed)
            yield (
                finding
                if believed == births
                else f"{finding} This leaves out the doubtful results."
            )
        # A paper's own quota is easy to overlook, and holds every effect down.
        inherited = {
            r.model: 1
            for r in births
            if r.diagnostics.get("quota_binds") and QUOTA not in r.scenario.stated.instruments
        }
        if inherited:
            yield (
                f"The quota of the paper's own time still holds in {listed(inherited)}. For "
                "China's rule of today, add --baseline 3cp."
            )
        scores = {(score.case.name, score.model): score for run in runs for score in run.record}
        for name in dict.fromkeys(case for case, _ in scores):
            yield phrases.record([score for key, score in scores.items() if key[0] == name])

    def _winners(self, runs: Sequence[Run]) -> str:
        by_model = [list(own) for _, own in groupby(runs, lambda run: run.model)]
        rank = self.result.rank  # a doubtful run, which is not among these, may hold rank 1
        most = [[r.policy for r in own if rank(r) == rank(own[0])] for own in by_model if own[1:]]
        if not most:
            return (
                "No model of fertility takes more than one of these policies, so none can rank "
                "them."
            )
        finding = f"Best for births: {_tally(most)}."
        costs = [{r.policy: x for r in own if (x := r.cost_per_extra_birth)} for own in by_model]
        # Costs that are within 2% of each other print alike, and so count as a tie.
        cheapest = [
            [p for p in own if own[p] <= 1.02 * min(own.values())] for own in costs if len(own) > 1
        ]
        return (
            f"{finding} Cheapest for each extra birth: {_tally(cheapest)}." if cheapest else finding
        )

    def _grid(self, outcome: str) -> Grid:
        """A row for each run. The costs stand beside the run's first outcome."""
        runs = [run for run in self.result.ranked if outcome in run.leading]
        rows: list[dict[str, str]] = []
        for model, own in groupby(runs, lambda run: run.model):
            if self._several:
                rows.append({"model": model})
            for run in own:
                name = f"  {self.result.rank(run)}. {run.policy}" if self._several else model
                mark = " *" if run.scenario.extensions else ""
                rows.append({"model": name + mark, **_cells(run, outcome)})
                if run.refined:
                    indent = " " * (5 if self._several else 2)
                    rows.append(
                        {"model": f"{indent}on a finer grid", **_cells(run.refined, outcome)}
                    )
        return Grid.of_cells(rows, f"{spoken(outcome)} ({runs[0].scenario.unit(outcome)})")

    def _starting_points(self) -> Grid:
        rows = [(name, run.scenario.population, _start(run)) for name, run in self._models.items()]
        return Grid("Where each model starts", ["model", "population", "rules in force"], rows)

    def _notes(self) -> Iterator[str]:
        runs, income = self.result.ranked, self.result.results[0].scenario.income
        yield "The models describe different people and times, so their effects are not averaged."
        if any(run.scenario.extensions for run in runs):
            yield "A * marks our extension: the paper does not model this use of the policy."
        if any(run.cost_per_extra_birth_years for run in runs):
            yield phrases.PRESENT_VALUE
        if any(run.cost_per_extra_birth and not run.cost_per_extra_birth_years for run in runs):
            yield (
                "A model that does not declare the years of its cost has no cost per extra birth "
                "here; JSON has it as a share of income."
            )
        if any(run.is_package for run in runs):
            yield PACKAGE
        yield from phrases.income_note(income)
        if income is None and any(".amount=" in str(run.scenario.stated) for run in runs):
            yield (
                "Money is in each model's own currency. Give --country or --income for one "
                "currency."
            )
        if any(
            each.once or each.until_age for run in runs for each in payments(run.scenario.stated)
        ):
            yield STEADY
        if self._several:
            yield (
                "Policies rank by the rise in fertility, or in a model's first outcome, whatever "
                "they cost."
            )
        for model in self._models:
            held = {r.policy: r.diagnostics.get("quota_binds") for r in runs if r.model == model}
            if shares := [f"{x:.0%} of parents under {policy}" for policy, x in held.items() if x]:
                yield f"In {model}, the quota holds back {listed(shares)}."
        yield from (f"{run.policy} changes no outcome in {run.model}." for run in runs if run.idle)
        yield from dict.fromkeys(note for run in runs for note in run.scenario.setting_notes)
        for model, run in self._models.items():
            yield from phrases.settings_note(run.scenario, f"{model} uses")
            if caveat := run.scenario.spec.caveat:
                yield f"{model}: {caveat}"
        yield from phrases.skipped(
            self.result.skipped,
            "policy",
            named=len({*(r.policy for r in runs), *(s["policy"] for s in self.result.skipped)}) > 1,
        )

    def chart(self) -> Chart:
        rows = [
            {
                "who": f"{phrases.label(run.scenario.spec)}\n{where}",
                "policy": phrases.policy_label(run.scenario.policy),
                "years": one.cost_per_extra_birth_years,
                **{f"in {name}": one.effects[name] for name in run.leading},
                "births": one.effects_percent.get("fertility"),
            }
            for run in self.result.ranked
            for one, where in [(run, run.scenario.population), (run.refined, "on a finer grid")]
            if one
        ]
        table = pd.DataFrame(rows)
        units = {
            name: run.scenario.unit(name) for run in self.result.ranked for name in run.leading
        }
        axes = {
            "births": ("Effect on births", "% of births"),
            "years": ("Cost of an extra birth", "Years of household income"),
            **{
                f"in {n}": (f"Effect on {spoken(n).lower()}", spoken(u))
                for n, u in units.items()
                if n != "fertility"
            },
        }
        moving = [y for y in axes if table[y].fillna(0).any()] or [
            y for y in axes if table[y].count()
        ]
        by = "policy" if self._several else ""
        panels = [
            Panel(y, "who", y, "", axes[y][1], axes[y][0], by, "bars", reference=0) for y in moving
        ]
        tables = {y: table.dropna(subset=y) for y in moving}
        return panels, {"": tables}

    def caption(self) -> str:
        runs = self.result.ranked
        parts = list(dict.fromkeys(warning for run in runs for warning in RunView(run).warnings()))
        if (baseline := runs[0].scenario.baseline).instruments:
            parts.append(f"Baseline: {phrases.policy_heading(baseline, runs[0].scenario.income)}.")
        if extended := dict.fromkeys(
            phrases.label(r.scenario.spec) for r in runs if r.scenario.extensions
        ):
            parts.append(
                f"The results for {listed(extended)} include our extensions of the papers."
            )
        return " ".join(parts)


def _tally(winners: Sequence[Sequence[str]]) -> str:
    """As in "3cp in 2 of 3 models; a tie of 2cp and 3cp in 1"."""
    total = f" of {len(winners)} {'model' if len(winners) == 1 else 'models'}"
    parts = [
        f"{'a tie of ' if len(names) > 1 else ''}{listed(sorted(names))} in {count}"
        for names, count in Counter(map(frozenset, winners)).most_common()
    ]
    return "; ".join([parts[0] + total, *parts[1:]])


def _range_of_effects(runs: Sequence[Run]) -> str:
    effects = [x for run in runs if (x := run.effects_percent["fertility"]) is not None]
    if not any(effects):
        return "The policy does not change births in any model."
    where = f"in {runs[0].model}" if len(runs) == 1 else f"across {len(runs)} models"
    finding = f"The policy changes births by {phrases.span(effects, percent)} {where}."
    priced = [run for run in runs if run.cost_per_extra_birth_years] or runs
    whose = "" if len(priced) == len(runs) else f" in {listed(run.model for run in priced)}"
    cost = phrases.cost(priced)
    return f"{finding} Each extra birth costs {cost}{whose}." if cost else finding


def _cells(run: Run, outcome: str) -> dict[str, str]:
    cells = {
        phrases.baseline_name(run.scenario): number(run.baseline[outcome]),
        "effect": signed(run.effects[outcome]),
        "in %": percent(run.effects_percent[outcome]),
    }
    return cells | (phrases.cost_cells(run) if outcome == run.leading[0] else {})


def _start(run: Run) -> str:
    scenario = run.scenario
    if scenario.passes_over_quota:
        return f"no quota; {scenario.spec.status_quo}"
    if not (fields := scenario.baseline.instruments.get(QUOTA)):
        return scenario.spec.status_quo
    limit, quota = fields.get("children"), str(scenario.baseline.only([QUOTA]))
    if limit and not any(value for name, value in fields.items() if name != "children"):
        children = "child" if limit == 1 else "children"
        quota = "no quota" if limit == "none" else f"a quota of {limit:g} {children}"
    return f"{quota} ({scenario.baseline.name})"
