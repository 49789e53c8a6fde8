"""What a model, a policy, an instrument or an estimator is, and what it can be told."""

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from fert.api.experiments import summary
from fert.core.cases import Case
from fert.core.errors import InputError, unknown
from fert.core.files import Files
from fert.core.payments import CASH
from fert.core.record import Record, choices
from fert.core.reforms import find_policy, takers
from fert.core.registry import instance, registry
from fert.core.results.solution import Solution
from fert.core.results.study import Study
from fert.core.scenario import Experiments, Scenario, Settings
from fert.core.words import listed, text
from fert.report import phrases


def describe(name: Files, parameters: Settings | None = None, **of_file: Any) -> Study:
    """Describe anything that `fert list` names, a policy file or sum, or data files.

    A model takes `parameters`. Data files take `columns`, `by`, `where`, `reading` and a survey
    design: `weights`, `strata`, `psu` and `fpc`.
    """
    found, name = registry(), os.fspath(name) if isinstance(name, os.PathLike) else name
    if parameters and name not in list(found.models):
        raise InputError(f"{name} is not a model, so it has no parameters to set")
    if not isinstance(name, str) or _is_data(name):
        from fert.api.regression import describe_data

        return describe_data(name, **of_file)
    if idle := [option for option, value in of_file.items() if value]:
        raise InputError(f"{idle[0]} applies to a data file, and {name!r} is none")
    if name in found.models:
        return _model(Scenario.of(name, settings=parameters))
    if name in found.estimators:
        return _estimator(name)
    if name in found.policies or "+" in name or name.lower().endswith(".toml"):
        return _policy(name)
    if name in found.instruments:
        return _instrument(name)
    if cases := [case for key, case in found.evidence.items() if name in (key, case.name)]:
        return _case(min(cases, key=lambda case: case.key != name))
    shelves = found.models, found.policies, found.estimators, found.instruments, found.evidence
    raise unknown("name", name, [known for shelf in shelves for known in shelf])


def _is_data(name: str) -> bool:
    if any(name in shelf for shelf in registry().shelves.values()) or name.endswith(".toml"):
        return False
    return re.search(r"^example:|\.[A-Za-z]\w*$", name) is not None or Path(name).exists()


def _study(name: str, about: str, lead: Iterable[str], **tables: Any) -> Study:
    frames = {key: pd.DataFrame(rows, dtype=object) for key, rows in tables.items() if len(rows)}
    views = {key.capitalize(): frame for key, frame in frames.items()}
    if "parameters" in frames:
        views["Parameters"] = _narrow(frames["parameters"])
    context = {"name": name, "summary": about}
    return Study(f"{name}: {about}", Solution(tables=frames), context, list(lead), views)


def _narrow(parameters: pd.DataFrame) -> pd.DataFrame:
    """Seven columns do not fit a screen, so the last four run on as a sentence."""
    rows = [
        (
            *(row["name"], row["symbol"], text(row["value"])),
            "; ".join(filter(None, [row["meaning"], row["unit"], row["range"], row["origin"]])),
        )
        for row in parameters.to_dict("records")
    ]
    header = ["name", "symbol", "value", "meaning; unit; range; origin"]
    return pd.DataFrame(rows, columns=header, dtype=object)


def _model(scenario: Scenario) -> Study:
    spec, model = scenario.spec, scenario.model
    facts = {
        "Source": spec.citation,
        "Population": scenario.population,
        "Status quo": spec.status_quo,
        "Currency": spec.currency,
        "Caveat": spec.caveat,
        "It can be believed with": listed(
            f"{name} from {low:g} to {high:g}" for name, (low, high) in spec.believable.items()
        ),
        "Years for which an allowance is paid": text(spec.paid_years),
        "Years of income behind public_cost": text(spec.cost_years),
        "Settings for present-day use": listed(f"{k}={text(v)}" for k, v in spec.today.items()),
    }
    studies = model.experiments if isinstance(model, Experiments) else {}
    return _study(
        spec.name,
        spec.summary,
        [f"{label}: {fact}" for label, fact in facts.items() if fact],
        parameters=scenario.parameter_table(),
        instruments=[
            {"instrument": n, "mapping": t.mapping, "fields": t.fields, "meaning": t.meaning}
            for n, t in spec.instruments.items()
        ],
        outcomes=[{"outcome": k, "unit": v} for k, v in getattr(model, "units", {}).items()],
        experiments=[{"experiment": k, "summary": summary(v)} for k, v in studies.items()],
    )


def _policy(name: str) -> Study:
    policy = find_policy(name)
    settings = [
        {
            "setting": f"{instrument}.{field}",
            "value": value,
            "meaning": registry().instruments.load(instrument).model_fields[field].description,
        }
        for instrument, fields in policy.instruments.items()
        for field, value in fields.items()
    ]
    taken = f"Models that take it: {', '.join(takers(policy)) or 'none'}"
    money = [f"Amounts are in the currency of {policy.country}, and are for each child."]
    lead = [*money, taken] if policy.country else [taken]
    return _study(policy.name, policy.summary or str(policy), lead, settings=settings)


def _case(case: Case) -> Study:
    facts = {
        "Policy": find_policy(case.policy).in_words,
        "Baseline": find_policy(case.baseline).in_words,
        "Observed": f"{phrases.observed(case)} ({case.outcome}, {case.measure})",
        "When": case.horizon,
        "Caveat": case.caveat,
        "Source": case.source,
    }
    lead = [f"{label}: {fact}" for label, fact in facts.items() if fact]
    return _study(case.name, case.summary, lead, episodes=list(map(vars, case.episodes)))


def _instrument(name: str) -> Study:
    models = [
        {"model": model, "mapping": takes.mapping, "meaning": takes.meaning}
        for model, spec in registry().models.items()
        if (takes := spec.instruments.get(CASH[0] if name in CASH and spec.paid_years else name))
    ]
    spec, fields = registry().instruments[name], field_table(registry().instruments.load(name))
    return _study(name, spec.summary, [], fields=fields, models=models)


def _estimator(name: str) -> Study:
    spec = registry().estimators[name]
    specification = instance(spec).Specification
    options = [
        row | {"name": "--" + row["name"].replace("_", "-")}
        for row in field_table(specification)
        if row["name"] not in getattr(specification, "refuses", ())
    ]
    roles = [{"role": role, "meaning": about} for role, about in specification.roles.items()]
    return _study(name, spec.summary, [], options=options, columns=roles)


def field_table(record: type[Record]) -> list[dict[str, Any]]:
    return [
        {
            "name": name,
            "default": "required" if field.is_required() else field.default,
            "choices": choices(record, name),
            "meaning": field.description,
        }
        for name, field in record.model_fields.items()
    ]
