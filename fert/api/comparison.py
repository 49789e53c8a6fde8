"""One policy across all the models that take it. Nothing is averaged."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product, zip_longest
from typing import Any

import pandas as pd

from fert.api.runs import PACKAGE, Run
from fert.core.errors import FertError, InputError, explain
from fert.core.frozen import Frozen
from fert.core.reforms import PolicyLike, alternatives, amend, refusal, several
from fert.core.registry import registry
from fert.core.results import Panel
from fert.core.scenario import Scenario, Settings
from fert.report.page import Grid, Page, number, signed
from fert.report.result import Result


def compare(
    policy: PolicyLike | Sequence[PolicyLike],
    models: str | Sequence[str] | None = None,
    parameters: Settings | None = None,
) -> "Comparison":
    """Run one policy, or several, in every model that takes it.

    `parameters` may set `instrument.field` only, since each model has parameters of its own.
    """
    for key in parameters or {}:
        if "." not in key:
            raise InputError(
                f"a comparison can set instrument.field, but no parameter like {key!r}"
            )
    policies = [amend(*each) for each in alternatives(policy, parameters or {})]
    specs = {name: registry().models[name] for name in several(models)} if models else {}
    for problem in () if models else registry().problems:
        logging.getLogger("fert").warning(problem)
    results, skipped, failed = [], [], False
    for name, reform in product(specs or registry().models.claims, policies):
        try:
            if not (reason := refusal(registry().models[name], reform)):
                results.append(Run.of(Scenario.of(name, reform)))
                continue
        except Exception as error:  # one plugin's bug must not cost the other models' results
            reason = f"in {name}, {explain(error)}"
            failed |= not isinstance(error, InputError)
        skipped.append(Frozen(model=name, policy=reform.name, reason=reason))
    if not results:
        reasons = "; ".join(each["reason"] for each in skipped)
        raise FertError(reasons) if failed else InputError(f"no model takes it: {reasons}")
    return Comparison(tuple(results), tuple(skipped), not failed)


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(Result):
    """A run for each model and policy, and the reason for each that is skipped."""

    _stem = "comparison"

    results: Sequence[Run]
    skipped: Sequence[Mapping[str, str]]
    passed: bool
    """False if a model was skipped because it failed, rather than because it refused."""

    def to_frame(self) -> pd.DataFrame:
        """Fertility, and each model's own headline. Policies rank by the first of these."""
        rows = [
            (
                *(run.model, run._scenario.spec.population, run.policy, name),
                *(run._scenario.unit(name), run.baseline[name], run.effects[name]),
                *(run.effects.get("public_cost"), run.cost_per_extra_birth),
                _mapping(run._scenario),
            )
            for run in self.results
            for name in dict.fromkeys(["fertility", run._headline])
            if name in run.outcomes
        ]
        names = "model population policy outcome unit status_quo effect public_cost"
        table = pd.DataFrame(rows, columns=[*names.split(), "cost_per_extra_birth", "mapping"])
        table = table.astype(dict.fromkeys(table.columns[5:9], float))
        first = table.drop_duplicates(["model", "policy"])
        table["rank"] = first.groupby("model").effect.rank(
            "min", ascending=False, na_option="bottom"
        )
        table["rank"] = table["rank"].ffill().astype(int)
        return table.sort_values(["model", "rank", "policy"], ignore_index=True)

    def _content(self) -> Mapping[str, Any]:
        results = [run._content() for run in self.results]
        return {"results": results, "skipped": self.skipped, "table": self.to_frame()}

    def _chart(self) -> tuple[Sequence[Panel], Mapping[str, Mapping[str, pd.DataFrame]]]:
        table = self.to_frame()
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

    def _caption(self) -> str:
        extended = [f"{r.policy} in {r.model}" for r in self.results if r._scenario.extensions]
        return f"Extensions beyond the papers: {', '.join(extended)}." if extended else ""

    def _notes(self, table: pd.DataFrame, ranked: bool) -> Iterator[str]:
        units = dict(zip(table.outcome, table.unit, strict=True))
        yield (
            f"Units: {'; '.join(f'{name} in {unit}' for name, unit in units.items())}. The cost is "
            "spending over household income; per birth, it is divided by the effect on fertility."
        )
        if any(run._is_package for run in self.results):
            yield PACKAGE
        if any(".amount=" in str(run._scenario.policy) for run in self.results):
            yield "Money is in each model's own currency."
        yield "The models describe different people and times, so their effects are not averaged."
        if ranked:
            yield "Policies rank by the rise in their first outcome, whatever they cost."
        caveats = {run.model: run._scenario.spec.caveat for run in self.results}
        yield from (f"{model}: {caveat}" for model, caveat in caveats.items() if caveat)
        yield from (f"{r.policy} changes no outcome in {r.model}." for r in self.results if r._idle)
        yield from (f"Skipped {each['policy']}: {each['reason']}." for each in self.skipped)

    def _page(self) -> Page:
        table, runs = self.to_frame(), {run.model: run for run in self.results}
        policies = {run.policy: run._scenario.policy for run in self.results}
        ranked = len(policies) > 1
        specs = [run._scenario.spec for run in runs.values()]
        caveats = dict.fromkeys((run.model, note) for run in self.results for note in run.notes)
        return Page(
            f"{', '.join(policies)} in {len(runs)} {'model' if len(runs) == 1 else 'models'}",
            [f"{name}: {policy._in_words}." for name, policy in policies.items()],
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
                    Grid.of(r._scenario.parameter_table(), f"Parameters of {m}")
                    for m, r in runs.items()
                ),
            ],
            citations=[spec.citation for spec in specs],
        )


def _mapping(scenario: Scenario) -> str:
    """A model that cites no paper has only its own."""
    return "extension" if scenario.extensions else "paper" if scenario.spec.citation else "own"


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
