"""A model's parameters, estimated from targets or from a panel."""

from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from fert.api.regression import Data, frame
from fert.api.scenarios import scenario_of
from fert.core.columns import match
from fert.core.errors import InputError
from fert.core.files import Files, PathLike, naming
from fert.core.protocols import Estimator, Specification, Summarises
from fert.core.provenance import provenance
from fert.core.reforms import PolicyLike
from fert.core.registry import instance, registry
from fert.core.results.fit import Fitted
from fert.core.scenario import Scenario, Settings
from fert.reducedform.presets import fit_of
from fert.reducedform.sample.roles import Roles
from fert.report.estimation import described
from fert.structural import estimation
from fert.structural.checkpoint import Checkpoint
from fert.structural.findings import findings
from fert.structural.options import Estimation
from fert.structural.panel import PanelData, prepare
from fert.structural.targets import Targets
from fert.structural.workers import Workers


def estimate(
    model: str,
    policy: PolicyLike = "status_quo",
    parameters: Settings | None = None,
    *,
    targets: Data | Mapping[str, float] | None = None,
    covariance: Data | None = None,
    data: Data | None = None,
    reading: Mapping[str, Any] | None = None,
    params: Files | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    checkpoint: PathLike | None = None,
    **options: Any,
) -> Fitted:
    """Estimate a model's parameters, by minimum distance or by indirect inference.

    model, policy: the model, and the policy under which the data arose.
    parameters, params: values that are held fixed, as for `fert.run`.
    targets, covariance: for `method="min_distance"`, the moments to match and their covariance.
    data: for `method="indirect_inference"`, a household panel. A column `weight` is used.
    reading: options for reading the files, as for `fert.read`.
    jobs, scheduler: the number of cores to use, or the address of a Dask scheduler.
    checkpoint: a file that keeps finished work, so that the same call can resume.
    options: the other flags of `fert estimate`. `method` and `free` are required.
    """
    chosen = Estimation.build(options, "option")
    scenario = scenario_of(model, policy, parameters, params)
    free = scenario.by_name(dict.fromkeys(chosen.free))
    if both := scenario.by_name(parameters or {}).keys() & free:
        raise InputError(f"{min(both)} is both set and free; to start it there, use --start")
    source: Targets | PanelData
    if chosen.method == "min_distance":
        if targets is None or data is not None:
            raise InputError("min_distance takes --targets FILE, and no data")
        source, notes = _targets(targets, covariance, reading)
        content: list[object] = [source.names, source.values, source.covariance]
    else:
        if data is None or targets is not None or covariance is not None:
            raise InputError("indirect_inference takes --data FILE, and no targets or covariance")
        table, notes = frame(data, list, reading)
        source = _panel(scenario, table, chosen)
        content = [list(table), pd.util.hash_pandas_object(table, index=False)]
    # More starts change the estimate, but more draws only extend the same list.
    asked = chosen.model_dump(exclude={"bootstrap"}, exclude_defaults=True)
    corrected = isinstance(source, PanelData) and source.corrected
    done = Checkpoint.of(checkpoint, scenario, content, asked, corrected=corrected)
    with Workers(jobs, scheduler, done) as workers:
        problem = estimation.pose(scenario, source, chosen, workers)
        estimates = estimation.solve(problem, workers)
    fit = described(problem, estimates, findings(problem, estimates))
    final = problem.distance.at(estimates.theta)
    values = final.parameter_table()
    values.loc[values.name.isin(free), "origin"] = "estimated"
    appendix = {"Sensitivity": fit.tables.get("sensitivity"), "Parameters": values}
    return Fitted(
        f"{model} by {chosen.method.replace('min_', 'minimum ').replace('_', ' ')}",
        replace(fit, notes=[*notes, *fit.notes]),
        {"model": model, "options": vars(chosen), "provenance": provenance(final)},
        fit.notes[:1],
        [scenario.spec.citation],
        {caption: table for caption, table in appendix.items() if table is not None},
    )


def _targets(
    targets: Data | Mapping[str, float], covariance: Data | None, reading: Mapping[str, Any] | None
) -> tuple[Targets, list[str]]:
    if isinstance(targets, Mapping):
        targets = pd.DataFrame(targets.items(), columns=["moment", "value"])

    def read(table: Data) -> tuple[pd.DataFrame, list[str]]:
        codes = {} if isinstance(table, pd.DataFrame) else {"missing": "none"}  # -1 is a target
        return frame(table, list, codes | dict(reading or {}))

    table, notes = read(targets)
    spread = None if covariance is None else read(covariance)[0]
    with nullcontext() if isinstance(targets, pd.DataFrame) else naming(str(targets)):
        found = Targets.of(table, spread)
    if found.covariance is None and table.select_dtypes("number").shape[1] > 1:
        notes.append(
            "Only the column `value` of the targets is used. If another column holds standard "
            "errors, call it `std_error`."
        )
    return found, notes


def _panel(scenario: Scenario, table: pd.DataFrame, options: Estimation) -> PanelData:
    """The weights are the column `weight`, unless the auxiliary estimator is given another."""
    own = options.option.get("weights") or options.column.get("weight")
    if usual := match("weight", table.columns):
        table = table.rename(columns={usual: "weight"})
    weight = match(str(own or "weight"), table.columns) or (usual and "weight")
    example = scenario.simulate(10, 0)  # a model that cannot is refused before the long work
    if weight in example and example[weight].nunique() > 1:  # a variable of the model's own
        weight = None
    if not options.auxiliary:
        if not isinstance(scenario.model, Summarises):
            name = scenario.spec.name
            raise InputError(f"{name} has no statistics of its own; name an --auxiliary")
        return prepare(scenario, table, scenario.model.auxiliary, weight, options)

    estimator = instance(registry().estimators[options.auxiliary])
    given = {name.replace("-", "_"): value for name, value in options.option.items()}
    unequal = weight is not None and table[weight].nunique() > 1
    if handed_on := unequal and not own and "weights" in estimator.Specification.model_fields:
        given["weights"] = weight
    spec = estimator.Specification.build(given, "option")
    auxiliary = _Coefficients(estimator, spec, Roles(spec.roles, options.column))
    panel = prepare(scenario, table, auxiliary, weight, options)
    return replace(panel, corrected=panel.corrected or handed_on)


@dataclass(frozen=True)
class _Coefficients:
    """Any estimator as the auxiliary model."""

    estimator: Estimator
    spec: Specification
    roles: Roles

    def __call__(self, data: pd.DataFrame) -> dict[str, float]:
        table = fit_of(self.estimator, self.roles.apply(data), self.spec).coefficients
        return dict(zip(table.equation + ": " + table.term, table.estimate, strict=True))
