"""A comparison on a page."""

from collections.abc import Iterator, Mapping
from itertools import zip_longest
from typing import Any

import pandas as pd

from fert.core.results.comparison import Comparison
from fert.core.results.run import PACKAGE
from fert.core.results.solution import Panel
from fert.core.words import number, signed
from fert.report.page import Grid, Page
from fert.report.views.run import RunView
from fert.report.views.view import Chart, View


class ComparisonView(View[Comparison]):
    stem = "comparison"

    def content(self) -> Mapping[str, object]:
        results = [RunView(run).content() for run in self.result.results]
        return {"results": results, "skipped": self.result.skipped, "table": self.result.to_frame()}

    def chart(self) -> Chart:
        table = self.result.to_frame()
        start = table.status_quo.map(number)
        table["who"] = table.model + "\n" + table.population + "\nstatus quo " + start
        look: Any = {"by": "policy", "kind": "bars", "reference": 0}
        panels = [
            Panel(
                "all", "who", "effect", "", f"Effect ({unit})", name, only=("outcome", name), **look
            )
            for name, unit in table[["outcome", "unit"]].drop_duplicates().to_numpy()
        ]
        panels.sort(key=lambda panel: panel.title != "fertility")
        costs = ["public_cost", "cost_per_extra_birth"]
        spent = table[table.public_cost.abs() > 0].drop_duplicates(["model", "policy"])
        spent[costs] *= 100
        panels[1:1] = [
            Panel("spent", "model", cost, "", "% of household income", cost, **look)
            for cost in costs
            if spent[cost].count()
        ]
        return panels, {"": {"all": table, "spent": spent}}

    def caption(self) -> str:
        extended = [
            f"{r.policy} in {r.model}" for r in self.result.results if r.scenario.extensions
        ]
        return f"Extensions beyond the papers: {', '.join(extended)}." if extended else ""

    def _notes(self, table: pd.DataFrame, ranked: bool) -> Iterator[str]:
        units = dict(zip(table.outcome, table.unit, strict=True))
        yield (
            f"Units: {'; '.join(f'{name} in {unit}' for name, unit in units.items())}. The cost is "
            "spending over household income; per birth, it is divided by the effect on fertility."
        )
        if any(run.is_package for run in self.result.results):
            yield PACKAGE
        if any(".amount=" in str(run.scenario.policy) for run in self.result.results):
            yield "Money is in each model's own currency."
        yield "The models describe different people and times, so their effects are not averaged."
        if ranked:
            yield "Policies rank by the rise in their first outcome, whatever they cost."
        caveats = {run.model: run.scenario.spec.caveat for run in self.result.results}
        yield from (f"{model}: {caveat}" for model, caveat in caveats.items() if caveat)
        yield from (
            f"{r.policy} changes no outcome in {r.model}." for r in self.result.results if r.idle
        )
        yield from (f"Skipped {each['policy']}: {each['reason']}." for each in self.result.skipped)

    def page(self) -> Page:
        table, runs = self.result.to_frame(), {run.model: run for run in self.result.results}
        policies = {run.policy: run.scenario.policy for run in self.result.results}
        ranked = len(policies) > 1
        specs = [run.scenario.spec for run in runs.values()]
        caveats = dict.fromkeys(
            (run.model, note) for run in self.result.results for note in run.notes
        )
        return Page(
            f"{', '.join(policies)} in {len(runs)} {'model' if len(runs) == 1 else 'models'}",
            [f"{name}: {policy.in_words}." for name, policy in policies.items()],
            [_grid(table, ranked)],
            list(self._notes(table, ranked)),
            appendix=[
                Grid(
                    "Starting points",
                    ["model", "status quo"],
                    [(s.name, s.status_quo) for s in specs],
                ),
                Grid("Each run's notes", ["model", "note"], list(caveats)),
                *(
                    Grid.of(r.scenario.parameter_table(), f"Parameters of {m}")
                    for m, r in runs.items()
                ),
            ],
            citations=[spec.citation for spec in specs],
        )


def _grid(table: pd.DataFrame, ranked: bool) -> Grid:
    """Each model heads its own rows, with its population beneath its name."""
    header = ["model", "outcome", "status quo", "effect", "cost", "per birth", "mapping"]
    rows: list[list[str]] = []
    for (model, population), own in table.groupby(["model", "population"]):
        lines = []
        for row, further in zip(own.itertuples(), own.policy.duplicated(), strict=True):
            costs = _percent(row.public_cost), _percent(row.cost_per_extra_birth), row.mapping
            effect = row.outcome, number(row.status_quo), signed(row.effect)
            cells = [*effect] if further else [*effect, *costs]
            label = "" if further else f"  {row.rank}. {row.policy}"
            lines.append([label, *cells] if ranked else cells)
        labels = [model, f"  {population}"]
        if ranked:
            rows += [*([label] for label in labels), *lines]
        else:
            rows += [[name, *line] for name, line in zip_longest(labels, lines, fillvalue="")]
    rows = [[*row, *[""] * (len(header) - len(row))] for row in rows]
    return Grid("", header, rows, [False, False, True, True, True, True, False])


def _percent(share: float) -> str:
    return "" if pd.isna(share) else f"{100 * share:.3g}%" if share < 9 else f"{share:,.0%}"
