"""Least squares with absorbed effects, on which the differences and event studies build."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from fert.core.errors import InputError
from fert.core.results.fit import Fit
from fert.reducedform.inference import wild_bootstrap
from fert.reducedform.inference.covariance import FEW_CLUSTERS, assemble
from fert.reducedform.least_squares import Projection
from fert.reducedform.sample.effects import Effects, regressors, trends
from fert.reducedform.sample.rows import Array, Columns, Sample
from fert.reducedform.specification import Absorbing, Interest, Method


class Linear(Absorbing):
    bootstrap: int = Field(
        0,
        ge=0,
        le=wild_bootstrap.MOST_DRAWS,
        description="Number of draws for wild cluster bootstrap p-values, such as 9999",
    )
    seed: int = Field(0, ge=0, description="Random seed for the bootstrap")

    @model_validator(mode="after")
    def _clusters_to_draw(self) -> Self:
        if self.bootstrap and self.surveyed:
            raise ValueError("the wild bootstrap takes no survey design; use cluster in its place")
        if self.bootstrap and not self.cluster:
            raise ValueError("the wild bootstrap draws clusters; name them with cluster")
        return self

    def sample(self, data: pd.DataFrame) -> Sample:
        sample = super().sample(data)
        if self.seed and not self.bootstrap:
            sample.notes.append("--seed has no effect without --bootstrap.")
        return sample


def fit_linear(
    sample: Sample,
    outcome: str,
    spec: Linear,
    effects: Effects,
    focal: Mapping[str, Columns],
    incidental: Columns,
) -> Fit:
    """Regress on the focal terms, which come first and are what a bootstrap tests."""
    slopes = trends(sample, spec.trend, effects)
    design = regressors(sample, effects, focal, sample.matrix(spec.controls), incidental, slopes)
    weights, errors, raw = sample.weights, sample.design, sample.outcome(outcome)
    y = effects.sweep(raw[:, None], weights)[:, 0]
    projection = Projection.on(design.x, weights)
    residuals = projection.residuals(y)
    covariance = projection.covariance(residuals, errors, effects.count(errors))
    mean = weights @ raw / len(raw)
    explained = 1 - weights @ residuals**2 / (weights @ (raw - mean) ** 2)
    fit = assemble(
        sample,
        outcome,
        design.names,
        projection.coefficients(y),
        covariance,
        hidden=slopes,
        diagnostics={"r_squared": explained, "outcome_mean": mean},
    )
    if spec.bootstrap and len(errors.clusters) > 1:
        raise InputError("the wild bootstrap draws clusters in one way; give cluster one column")
    if errors.strata or len(errors.clusters) != 1:
        return fit
    (clusters,) = errors.clusters
    if not spec.bootstrap and clusters.max() + 1 >= FEW_CLUSTERS:
        return fit
    if not spec.bootstrap:
        return replace(fit, notes=[*fit.notes, "Try the wild cluster bootstrap: --bootstrap 9999."])
    p_values = {
        name: wild_bootstrap.p_value(projection, effects, clusters, y, i, spec.bootstrap, spec.seed)
        for i, name in enumerate(design.names)
        if any(name in columns for columns in focal.values())
    }
    draws = min(spec.bootstrap, 2 ** (int(clusters.max()) + 1))
    note = (
        f"p_bootstrap comes from a wild cluster bootstrap with {draws} Rademacher draws and the "
        "null imposed."
    )
    table = fit.coefficients.assign(p_bootstrap=fit.coefficients.term.map(p_values))
    return replace(fit, coefficients=table, notes=[*fit.notes, note])


class OLS(Linear):
    regressors: Interest


def _ols(sample: Sample, outcome: str, spec: OLS) -> Fit:
    sample.need([outcome, *spec.regressors, *spec.controls, *spec.fe, spec.trend])
    effects = Effects.of(sample, spec.fe)
    focal = {term: sample.expand(term) for term in spec.regressors}
    return fit_linear(sample, outcome, spec, effects, focal, {})


def note_lone_cluster(sample: Sample, treated: Array) -> None:
    if treated.any() and any(np.ptp(way[treated]) == 0 for way in sample.design.clusters):
        sample.notes.append(
            "Only one cluster is treated, so neither the errors nor a bootstrap can be trusted."
        )


ols = Method(OLS, _ols)
