"""One policy across all the models that take it. Nothing is averaged."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

import pandas as pd

from fert.api.runs import Run
from fert.core.errors import FertError, InputError
from fert.core.frozen import Frozen
from fert.core.reforms import PolicyLike, amend, find_policy, refusal, several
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
    policies = [amend(find_policy(each), parameters or {}) for each in several(policy)]
    specs = [registry().models[name] for name in several(models or list(registry().models))]
    results, skipped, failed = [], [], False
    for spec, reform in ((spec, reform) for spec in specs for reform in policies):
        if not (reason := refusal(spec, reform)):
            try:
                results.append(Run.of(Scenario.of(spec.name, reform)))
                continue
            except FertError as error:
                reason = f"in {spec.name}, {error}"
                failed |= not isinstance(error, InputError)
        skipped.append(Frozen(model=spec.name, policy=reform.name, reason=reason))
    if not results and not failed:
        raise InputError(f"no model takes it: {'; '.join(each['reason'] for each in skipped)}")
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
        """Fertility, and each model's own headline. Rank 1 is a model's largest rise."""
        rows = [
            (
                *(run.model, run._scenario.spec.population, run.policy, name),
                *(run._scenario.unit(name), run.baseline[name], run.effects[name]),
                *(run.effects.get("public_cost"), run.cost_per_extra_birth),
                "extension" if run._scenario.extensions else "paper",
            )
            for run in self.results
            for name in dict.fromkeys(["fertility", run._headline])
            if name in run.outcomes
        ]
        names = "model population policy outcome unit status_quo effect public_cost"
        table = pd.DataFrame(rows, columns=[*names.split(), "cost_per_extra_birth", "mapping"])
        table = table.astype(dict.fromkeys(table.columns[5:9], float))
        table["rank"] = table.groupby(["model", "outcome"]).effect.rank("min", ascending=False)
        return table.sort_values(["model", "outcome", "rank"], ignore_index=True)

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
        return f"Extensions beyond the papers: {', '.join(extended)}." * bool(extended)

    def _page(self) -> Page:
        table, runs = self.to_frame(), {run.model: run for run in self.results}
        policies = {run.policy: run._scenario.policy for run in self.results}
        ranked = len(policies) > 1
        units = dict(zip(table.outcome, table.unit, strict=True))
        specs = [run._scenario.spec for run in runs.values()]
        notes = [
            f"Units: {'; '.join(f'{name} in {unit}' for name, unit in units.items())}. The public "
            "cost, and that cost per extra birth, are shares of household income.",
            "The models describe different people and times, so their effects are not averaged.",
            *["Rank 1 is a model's largest rise in that outcome, whatever it costs."] * ranked,
            *(f"{spec.name}: {spec.caveat}" for spec in specs if spec.caveat),
            *(
                f"{run.policy} changes no outcome in {run.model}."
                for run in self.results
                if run._idle
            ),
            *(f"Skipped {each['policy']}: {each['reason']}." for each in self.skipped),
        ]
        caveats = dict.fromkeys((run.model, note) for run in self.results for note in run.notes)
        return Page(
            f"{', '.join(policies)} in {len(runs)} model{'s' * (len(runs) != 1)}",
            [f"{name}: {policy._in_words}." for name, policy in policies.items()],
            [_grid(table, ranked)],
            notes,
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
            citations=[spec.citation for spec in specs if spec.citation],
        )


def _grid(table: pd.DataFrame, ranked: bool) -> Grid:
    """Each model heads its own rows, with its population beneath its name."""
    header = ["model", "outcome", "status quo", "effect", "cost", "per birth", "mapping"]
    rows: list[list[str]] = []
    for (model, population), own in table.groupby(["model", "population"]):
        lines = [
            [
                *[f"  {row.rank:.0f}. {row.policy}".replace("nan. ", "", 1)] * ranked,
                *(row.outcome, number(row.status_quo), signed(row.effect)),
                *(_percent(row.public_cost), _percent(row.cost_per_extra_birth), row.mapping),
            ]
            for row in own.itertuples()
        ]
        labels = [model, f"  {population}"]
        if ranked:
            rows += [*([label] for label in labels), *lines]
        else:
            rows += [[name, *line] for name, line in zip_longest(labels, lines, fillvalue="")]
    rows = [[*row, *[""] * (len(header) - len(row))] for row in rows]
    return Grid("", header, rows, [False, False, True, True, True, True, False])


def _percent(share: float) -> str:
    return "" if pd.isna(share) else f"{100 * share:.3g}%" if share < 9 else f"{share:,.0%}"
