"""Which parameters drive a policy's effect."""

from itertools import compress
from math import isclose

import pandas as pd

from fert.api.scenarios import scenario_of
from fert.core.errors import InputError, SolveError, unknown
from fert.core.files import Files
from fert.core.reforms import PolicyLike
from fert.core.results.sensitivity import Sensitivity
from fert.core.results.solution import Outcomes, changes
from fert.core.scenario import Scenario, Settings
from fert.core.words import some
from fert.structural.sensitivity import (
    ROUGH_STEPS,
    STEPS,
    Difference,
    Differences,
    Side,
    is_doubted,
    movable,
)
from fert.structural.workers import Workers


def sensitivity(
    model: str,
    policy: PolicyLike,
    parameters: Settings | None = None,
    *,
    outcome: str | None = None,
    step: float | None = None,
    baseline: PolicyLike | None = None,
    country: str | None = None,
    income: float | None = None,
    params: Files | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
) -> Sensitivity:
    """Rank a model's parameters by the elasticity of a policy's effect with respect to each.

    model, policy, parameters, params, baseline, country, income: as for `fert.run`.
    outcome: the outcome whose effect is studied. The default is the model's first.
    step: the percentage by which each parameter is moved down and up. The default is 1, and is
        widened where the effect moves in steps.
    jobs, scheduler: the number of cores to use, or the address of a Dask scheduler.
    """
    if step is not None and not 0.001 <= step < 100:
        raise InputError(f"the step is a percentage, at least 0.001 and under 100; it is {step:g}")
    scenario = scenario_of(model, policy, parameters, params, baseline, country, income)
    if not scenario.policy.instruments:
        raise InputError(f"{scenario.policy.name} has no effect to study; name another --policy")
    after, before = (each.solve().outcomes for each in (scenario, scenario.under_baseline()))
    outcome, effect = _effect(changes(before, after), outcome)
    names, skipped = movable(scenario)
    if not names:
        raise InputError(f"{model} has no numeric parameter that can change by a percentage")
    rough = bool(getattr(scenario.model, "rough", False))
    steps = [step] if step else ROUGH_STEPS if rough else STEPS
    task = Differences(scenario, outcome, effect, names, steps, rough)
    with Workers(jobs, scheduler) as workers:
        differences: list[Difference] = workers.map("parameters", task, len(names))
    rows = []
    for name, found in zip(names, differences, strict=True):
        if found["down"] or found["up"]:
            rows.append(_row(scenario, name, effect, found))
        else:
            skipped[name] = f"there is no solution either way, for example {found['obstacle']}"
    if not rows:
        raise SolveError(
            f"{names[0]} has no elasticity, and nor has any other: {skipped[names[0]]}"
        )
    ranked = pd.DataFrame(rows).sort_values(
        "elasticity", key=lambda each: -each.abs(), kind="stable", ignore_index=True
    )
    uneven = list(compress(names, map(task.is_uneven, differences)))
    doubted = list(compress(names, map(is_doubted, differences)))
    return Sensitivity(
        scenario, outcome, effect, ranked, skipped, before, after, rough, uneven, doubted
    )


def _effect(effects: Outcomes, outcome: str | None) -> tuple[str, float]:
    name = next(iter(effects)) if outcome is None else outcome
    if name not in effects:
        raise unknown("outcome", name, effects)
    if effect := effects[name]:
        return name, effect
    others = some([other for other, value in effects.items() if value])
    hint = f"Choose another with --outcome: {others}" if others else "It changes no other outcome"
    raise InputError(f"the policy has no effect on {name}, so there is no elasticity. {hint}")


def _row(scenario: Scenario, name: str, effect: float, found: Difference) -> dict[str, object]:
    """A side with no solution stays at the parameter's own value."""
    here = Side(step=0.0, effect=effect, doubted=False)
    down, up = found["down"] or here, found["up"] or here
    unmoved = isclose(up["effect"], down["effect"], rel_tol=1e-9)
    slope = (up["effect"] - down["effect"]) / (up["step"] - down["step"])
    origin = scenario.origin(name)
    return {
        "parameter": name,
        "symbol": scenario.parameters.about(name).symbol,
        "value": scenario.value(name),
        "elasticity": 0.0 if unmoved else 100 * slope / effect,
        "origin": origin.kind,
        "source": origin.source,
        "step_down": down["step"],
        "step_up": up["step"],
        "effect_down": down["effect"],
        "effect_up": up["effect"],
        "obstacle": found["obstacle"] or None,
    }
