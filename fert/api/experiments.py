"""A model's named studies, and its simulated households."""

from dataclasses import replace

import pandas as pd

from fert.api.scenarios import scenario_of
from fert.core.errors import InputError, unknown
from fert.core.files import Files
from fert.core.provenance import provenance
from fert.core.reforms import PolicyLike
from fert.core.results.study import Study
from fert.core.scenario import Experiments, Scenario, Settings
from fert.core.words import spoken
from fert.report.phrases import label


def experiment(
    model: str, name: str, parameters: Settings | None = None, *, params: Files | None = None
) -> Study:
    """Run one of a model's studies of several runs; `fert describe MODEL` lists them."""
    scenario = Scenario.of(model, settings=parameters, file=params)
    studies = scenario.model.experiments if isinstance(scenario.model, Experiments) else {}
    if not name:
        raise InputError(f"name an experiment of {model}: {', '.join(studies) or 'it has none'}")
    if name not in studies:
        raise unknown(f"{model} experiment", name, studies)
    if scenario.policy.instruments:
        raise InputError(f"an experiment chooses its own policies; leave out {scenario.policy}")
    solution = studies[name](scenario)
    context = {
        "model": model,
        "experiment": name,
        "parameters": vars(scenario.parameters),
        "provenance": provenance(scenario),
    }
    solution = replace(solution, notes=[*scenario.notes, *solution.notes])
    heading = f"{spoken(name)}: {label(scenario.spec)}"
    return Study(f"{name} in {model}", solution, context, [summary(studies[name])], heading=heading)


def summary(study: object) -> str:
    return (study.__doc__ or "").strip().partition("\n")[0]


def simulate(
    model: str,
    policy: PolicyLike = "status_quo",
    parameters: Settings | None = None,
    *,
    households: int = 1000,
    seed: int = 0,
    params: Files | None = None,
) -> pd.DataFrame:
    """Draw a panel of households from a model. Its column `simulated` marks it as such."""
    return scenario_of(model, policy, parameters, params).simulate(households, seed)
