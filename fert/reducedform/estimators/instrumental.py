"""Two-stage least squares with absorbed effects, and the checks on its instruments."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field
from scipy.special import chdtrc

from fert.core.errors import InputError
from fert.core.results.fit import Fit
from fert.reducedform.inference.covariance import Covariance, assemble, coefficient_table, wald
from fert.reducedform.least_squares import Projection
from fert.reducedform.sample.effects import Effects, Regressors, regressors, trends
from fert.reducedform.sample.rows import Array, Sample
from fert.reducedform.specification import Absorbing, Method, Required

_WEAK = 10  # Staiger and Stock's (1997) rule of thumb


class IV(Absorbing):
    endogenous: Required = Field(description="The endogenous terms")
    instruments: Required = Field(description="The excluded instruments")


def _fit(sample: Sample, outcome: str, spec: IV) -> Fit:
    terms = [*spec.endogenous, *spec.instruments, *spec.controls]
    sample.need([outcome, *terms, *spec.fe, spec.trend])
    effects, slopes = Effects.of(sample, spec.fe), trends(sample, spec.trend)
    weights, design = sample.weights, sample.design
    controls, instruments = sample.matrix(spec.controls), sample.matrix(spec.instruments)
    focal = {term: sample.expand(term) for term in spec.endogenous}
    suspect = {name for columns in focal.values() for name in columns}
    if both := suspect & (controls | instruments).keys():
        raise InputError(
            f"{min(both)!r} is endogenous, so it cannot be a control or an instrument too"
        )
    x = regressors(sample, effects, focal, controls, slopes)
    z = regressors(sample, effects, {}, controls | instruments, slopes)
    endogenous, excluded = x.take(suspect), z.take(set(z.names) - set(x.names))
    if len(excluded.names) < len(endogenous.names):
        raise InputError(
            f"too few instruments: {len(endogenous.names)} endogenous terms need as many, and "
            f"{len(excluded.names)} remain beside the controls and effects"
        )
    first = Projection.on(z.x, weights)
    fitted = x.x - first.residuals(x.x)
    if np.linalg.matrix_rank(fitted / np.linalg.norm(x.x, axis=0), tol=1e-9) < len(x.names):
        raise InputError("the instruments do not move the endogenous terms independently")
    second = Projection.on(fitted, weights)
    y = effects.sweep(sample.values(outcome)[:, None], weights)[:, 0]
    estimates = second.coefficients(y)
    iid, absorbed = design.iid, effects.count(design)
    errors = partial(Projection.covariance, design=design, absorbed=absorbed)

    stages, strength = _first_stages(x, z, endogenous, excluded, first, fitted, errors)
    if weak := list(strength.endogenous[strength.conditional_f < _WEAK]):
        sample.notes.append(f"Weak instruments (conditional F under {_WEAK}): {', '.join(weak)}.")
    exogenous = x.take(set(x.names) - suspect)
    overidentification = _overidentification(
        y, exogenous, endogenous, excluded, sample, iid, absorbed + len(slopes)
    )
    covariance = errors(second, y - x.x @ estimates)
    fit = assemble(
        sample,
        outcome,
        x.names,
        estimates,
        covariance,
        hidden=slopes,
        diagnostics={"least_conditional_f": strength.conditional_f.min(), **overidentification},
    )
    shown = {"first_stage": "First stages"} if len(stages) <= 12 else {}
    return replace(
        fit,
        tables={"first_stage": stages, "instrument_strength": strength},
        shown=shown | {"instrument_strength": "Strength of the instruments"},
    )


def _first_stages(
    x: Regressors,
    z: Regressors,
    endogenous: Regressors,
    excluded: Regressors,
    first: Projection,
    fitted: Array,
    errors: Callable[[Projection, Array], Covariance],
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each first stage with its F, and Sanderson and Windmeijer's (2016) conditional F."""
    places = [z.names.index(name) for name in excluded.names]
    spare = len(places) - len(endogenous.names)

    def stage(target: Array) -> tuple[Array, Covariance, float]:
        covariance = errors(first, first.residuals(target))
        block = replace(covariance, matrix=covariance.matrix[np.ix_(places, places)])
        estimates = first.coefficients(target)[places]
        return estimates, block, (wald(estimates, block.matrix, block.df) or [np.nan])[0]

    tables, strength = [], []
    for j, name in enumerate(endogenous.names):
        estimates, block, f = stage(x.x[:, j])
        std_errors = np.sqrt(np.diag(block.matrix))
        tables.append(coefficient_table(name, excluded.names, estimates, std_errors, block.df))
        unexplained = x.x[:, j]
        if len(x.names) > 1:
            others = Projection.on(np.delete(fitted, j, axis=1), first.weights)
            unexplained = unexplained - np.delete(x.x, j, axis=1) @ others.coefficients(unexplained)
        strength.append((name, f, stage(unexplained)[2] * len(places) / (spare + 1)))
    columns = ["endogenous", "first_stage_f", "conditional_f"]
    return pd.concat(tables, ignore_index=True), pd.DataFrame(strength, columns=columns)


def _overidentification(
    y: Array,
    exogenous: Regressors,
    endogenous: Regressors,
    excluded: Regressors,
    sample: Sample,
    iid: bool,
    absorbed: int,
) -> dict[str, Any]:
    """Sargan's test under iid errors, and otherwise Hansen's J, from linearmodels.

    Each absorbed effect uses up a row. Left uncounted, person effects on two waves double J.
    """
    spare, clusters = (
        len(excluded.names) - len(endogenous.names),
        next(iter(sample.design.clusters), None),
    )
    if not spare:
        return {}
    if clusters is not None and clusters.max() < len(excluded.names):
        sample.notes.append("There are too few clusters for the over-identification test.")
        return {}
    from linearmodels.iv import IV2SLS, IVGMM

    # Partialling out the controls leaves J as it is, and keeps its weights of full rank.
    columns = [y[:, None], endogenous.x, excluded.x]
    if exogenous.names:
        columns = list(map(Projection.on(exogenous.x, sample.weights).residuals, columns))
    scaled = [c * np.sqrt(sample.weights)[:, None] / np.linalg.norm(c, axis=0) for c in columns]
    model = scaled[0], None, scaled[1], scaled[2]
    if iid:
        test = IV2SLS(*model).fit(cov_type="unadjusted").sargan
    else:
        by = {} if clusters is None else {"weight_type": "clustered", "clusters": clusters}
        test = IVGMM(*model, **by).fit().j_stat
    statistic = test.stat * (1 - absorbed / len(y))
    return {
        "sargan" if iid else "hansen_j": statistic,
        "overidentification_df": spare,
        "overidentification_p": float(chdtrc(spare, statistic)),
    }


iv = Method(IV, _fit)
