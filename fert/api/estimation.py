"""A model's parameters, estimated from targets or from a panel."""

from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from fert.api.regression import Data, frame
from fert.core.errors import InputError
from fert.core.files import Files, PathLike, naming
from fert.core.protocols import Estimator, Summarises
from fert.core.provenance import provenance
from fert.core.reforms import PolicyLike
from fert.core.registry import instance, registry
from fert.core.results.fit import Fitted
from fert.core.scenario import Scenario, Settings
from fert.reducedform.sample.roles import Roles
from fert.structural import estimation
from fert.structural.checkpoint import Checkpoint
from fert.structural.evidence import Households, Targets
from fert.structural.findings import findings
from fert.structural.moments import Auxiliary
from fert.structural.options import Estimation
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
    """Estimate parameters by minimum distance to `targets`, or by indirect inference on `data`.

    `options` are the flags of `fert estimate`: `method`, `free`, `start`, `bounds` and so on.
    """
    scenario = Scenario.of(model, policy, parameters, params)
    chosen = Estimation.build(options, "option")
    free = scenario.by_name(dict.fromkeys(chosen.free))
    if both := scenario.by_name(parameters or {}).keys() & free:
        raise InputError(f"{min(both)} is both set and free; to start it there, use --start")
    evidence: Targets | Households
    if chosen.method == "min_distance":
        if targets is None or data is not None:
            raise InputError("min_distance takes --targets FILE, and no data")
        evidence, notes = _targets(targets, covariance, reading)
        content = [evidence.names, evidence.values, evidence.covariance]
    else:
        if data is None or targets is not None or covariance is not None:
            raise InputError("indirect_inference takes --data FILE, and no targets or covariance")
        panel, notes = frame(data, list, reading)
        evidence = Households.of(panel, _auxiliary(scenario, chosen))
        content = [list(panel), pd.util.hash_pandas_object(panel, index=False)]
    # More starts change the estimate, but more draws only extend the same list.
    asked = chosen.model_dump(exclude={"bootstrap"}, exclude_defaults=True)
    with Workers(jobs, scheduler, Checkpoint.of(checkpoint, scenario, content, asked)) as workers:
        problem = estimation.pose(scenario, evidence, chosen, workers)
        estimates = estimation.solve(problem, workers)
    verdict, fit = findings(problem, estimates)
    final = problem.distance.at(estimates.theta)
    values = final.parameter_table()
    values.loc[values.name.isin(free), "origin"] = "estimated"
    appendix = {"Sensitivity": fit.tables.get("sensitivity"), "Parameters": values}
    return Fitted(
        f"{model} by {chosen.method.replace('min_', 'minimum ').replace('_', ' ')}",
        replace(fit, notes=[*notes, *fit.notes]),
        {"model": model, "options": vars(chosen), "provenance": provenance(final)},
        [verdict],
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
        notes.append("Of the targets' numbers only `value` is used; head errors `std_error`.")
    return found, notes


def _auxiliary(scenario: Scenario, options: Estimation) -> Auxiliary:
    if options.auxiliary:
        estimator = instance(registry().estimators[options.auxiliary])
        given = {name.replace("-", "_"): value for name, value in options.option.items()}
        spec = estimator.Specification.build(given, "option")
        return _Coefficients(estimator, spec, Roles(spec.roles, options.column))
    if not isinstance(scenario.model, Summarises):
        raise InputError(f"{scenario.spec.name} has no statistics of its own; name an --auxiliary")
    return scenario.model.auxiliary


@dataclass(frozen=True)
class _Coefficients:
    """Any estimator as the auxiliary model."""

    estimator: Estimator
    spec: Any
    roles: Roles

    def __call__(self, data: pd.DataFrame) -> dict[str, float]:
        table = self.estimator.fit(self.roles.apply(data), self.spec).coefficients
        return dict(zip(table.equation + ": " + table.term, table.estimate, strict=True))
