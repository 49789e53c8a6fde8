"""Outcomes over a grid, and the dose that reaches a target."""

from collections.abc import Mapping, Sequence
from math import isfinite
from typing import Any, NamedTuple

import pandas as pd

from fert.api.runs import solved
from fert.core.errors import InputError, SolveError, unknown
from fert.core.files import Files, PathLike
from fert.core.provenance import provenance
from fert.core.record import field_types
from fert.core.reforms import PolicyLike, alternatives
from fert.core.registry import registry
from fert.core.results.solution import Panel, Solution
from fert.core.results.study import Study
from fert.core.scenario import Scenario, Settings
from fert.core.words import number, text
from fert.structural.checkpoint import Checkpoint
from fert.structural.dosing import Dose, find_dose
from fert.structural.sweeps import Grid, axis
from fert.structural.workers import Workers

_OUTCOMES_SHOWN = 4


def sweep(
    model: str,
    policy: PolicyLike = "status_quo",
    parameters: Settings | None = None,
    *,
    vary: Mapping[str, str | Sequence[Any]],
    effects: bool = False,
    params: Files | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    checkpoint: PathLike | None = None,
) -> Study:
    """Solve at every combination of the values in `vary`, each a list or `"FROM:TO:COUNT"`.

    With `effects`, each outcome is given less that of the status quo at the same parameters.
    """
    scenario = Scenario.of(model, policy, parameters, params)
    if both := scenario.by_name(vary).keys() & scenario.by_name(parameters or {}).keys():
        raise InputError(f"{min(both)} is both set and varied")
    axes = {name: axis(name, values) for name, values in vary.items()}
    grid = Grid.of(scenario, axes, effects)
    with Workers(
        jobs, scheduler, Checkpoint.of(checkpoint, scenario, list(axes.items()), effects)
    ) as workers:
        rows = pd.DataFrame(workers.map("points", grid, len(grid.points)))
    if (solved := rows.error.isna()).sum() == 0:
        raise SolveError(f"no point has a solution; at the first, {rows.error[0]}")
    outcomes = [name for name in rows if name not in (*axes, "error")]
    rows = rows[[*axes, *outcomes, "error"]]
    moving = [name for name in outcomes if rows[name].nunique() > 1] or outcomes
    leading = moving[0], "public_cost"
    shown = sorted(moving, key=lambda name: name not in leading)[:_OUTCOMES_SHOWN]
    marks = {reason: f"[{i}]" for i, reason in enumerate(rows.error.dropna().unique(), 1)}
    brief = rows[[*axes, *shown]].assign(**{"failed": rows.error.map(marks)} if marks else {})
    notes = [
        *scenario.vary(grid.points[solved.idxmax()]).summary_notes,
        *(f"{mark} {reason}." for reason, mark in marks.items()),
    ]
    if shown != outcomes:
        notes.append("JSON and CSV have every outcome.")
    first, *others = axes
    series = [
        ", ".join(f"{name} = {text(point[name])}" for name in others) for point in grid.points
    ]
    across = _axis_label(scenario, first)
    panels = [Panel("figure", first, y, across, scenario.unit(y), y, by="series") for y in shown]
    context = {
        "model": model,
        "policy": scenario.policy.name,
        "effects": effects,
        "provenance": provenance(scenario),
    }
    return Study(
        f"Sweep of {'the effects of ' if effects else ''}{scenario.policy.name} in {model}",
        Solution(tables={"rows": rows}, notes=notes, panels=panels),
        context | {"rows": rows},
        views={"": brief},
        drawn={"figure": rows.assign(series=series)},
    )


def _axis_label(scenario: Scenario, key: str) -> str:
    record, field = scenario.declaration(key)
    unit = record.model_fields[field].description if "." in key else record.about(field).unit
    return f"{key} ({unit})" if unit else key


def reach(
    model: str,
    policy: PolicyLike | Sequence[PolicyLike],
    parameters: Settings | None = None,
    *,
    target: Mapping[str, Any],
    dose: str | None = None,
    params: Files | None = None,
) -> Study:
    """For each policy, the dose at which an outcome meets `target`, and its public cost.

    `dose` is the `instrument.field` to vary, where a policy has none or several to choose from.
    """
    if not isinstance(target, Mapping) or len(target) != 1:
        raise InputError("give one target, such as fertility=2.1")
    ((outcome, given),) = target.items()
    try:
        if not isfinite(level := float(given)):
            raise ValueError
    except ValueError:
        raise InputError(f"the target {outcome} = {given!r} must be a number") from None
    found = [
        _reach(Scenario.of(model, reform, own, params), outcome, level, dose)
        for reform, own in alternatives(policy, parameters or {})
    ]
    table = pd.DataFrame([each.row for each in found])
    notes = list(dict.fromkeys(note for each in found for note in each.notes))
    return Study(
        f"Reaching {outcome} = {level:g} in {model}",
        Solution(tables={"doses": table}, notes=notes, panels=[each.panel for each in found]),
        {"model": model, "target": {outcome: level}},
        [each.sentence for each in found],
        views={"Costs are shares of household income": table.drop(columns=["field", "reason"])},
        drawn={each.panel.table: each.curve for each in found},
    )


class _Attempt(NamedTuple):
    row: dict[str, Any]
    sentence: str
    notes: Sequence[str]
    panel: Panel
    curve: pd.DataFrame


def _dose_field(scenario: Scenario) -> str:
    """A pension's fields go together, so it declares no doses; its money still is one."""
    fields = [
        f"{name}.{field}"
        for name, given in scenario.policy.instruments.items()
        for field in registry().instruments.load(name).doses or ("amount",)
        if field in given
    ]
    if len(fields) != 1:
        has = f"the doses {' and '.join(fields)}" if fields else "no dose"
        raise InputError(
            f"{scenario.policy.name} has {has}; name one with --dose INSTRUMENT.FIELD. "
            f"It sets {scenario.policy}"
        )
    return fields[0]


def _reach(scenario: Scenario, outcome: str, level: float, field: str | None) -> _Attempt:
    field = field or _dose_field(scenario)
    record, key = scenario.declaration(field)
    if field_types(record, key) != {float}:
        raise InputError(f"{field} is not a continuous number, so it cannot be a dose")
    if outcome not in (known := scenario.status_quo().solve().outcomes):
        raise unknown("outcome", outcome, known)

    tried: dict[float, float] = {}

    def gap(size: float) -> float:
        if (value := scenario.vary({field: size}).solve().outcomes[outcome]) is None:
            raise SolveError(f"{outcome} is undefined")
        tried[size] = value
        return value - level

    usual = own if isinstance(own := scenario.value(field), float) and own else 1.0
    dose = find_dose(gap, usual, record.range_of(key)[1])
    # The rest of the policy may have passed the target before any dose.
    if not dose.reached and (tried[min(tried)] - level) * ((known[outcome] or 0) - level) < 0:
        dose = Dose(min(tried), True)
    run, name = solved(scenario.vary({field: dose.size})), scenario.policy.name
    cost, value = run.outcomes.get("public_cost"), run.outcomes[outcome]
    price = f", and costs {number(100 * cost)}% of household income" if cost else ""
    gives = f"{field} = {number(dose.size)} gives {number(value)}{price}"
    if dose.reached:
        sentence = f"{name} gets there: {gives}."
    else:
        sentence = f"{name} cannot get there. At best, {gives}; {dose.obstacle}."
    row = {
        "policy": name,
        "field": field,
        "reached": dose.reached,
        "dose": dose.size,
        "status_quo": run.baseline[outcome],
        outcome: value,
        "public_cost": cost,
        "cost_per_extra_birth": run.cost_per_extra_birth,
        "reason": dose.obstacle or None,
    }
    drawn = sorted(point for point in tried.items() if point[0] <= max(2 * dose.size, usual))
    title = f"{name}: target {'reached' if dose.reached else 'not reached'}"
    labels = _axis_label(scenario, field), f"{outcome} ({scenario.unit(outcome)})"
    panel = Panel(f"curve of {name}", "dose", "value", *labels, title, reference=level)
    return _Attempt(row, sentence, run.notes, panel, pd.DataFrame(drawn, columns=["dose", "value"]))
