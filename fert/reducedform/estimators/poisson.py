"""Poisson pseudo-likelihood with absorbed effects, by reweighted least squares."""

import numpy as np
from pydantic import Field
from scipy.special import gammaln, xlogy

from fert.core.errors import InputError, SolveError
from fert.core.results.fit import Fit
from fert.reducedform.inference.covariance import Covariance, assemble, likelihood_covariance
from fert.reducedform.least_squares import Projection
from fert.reducedform.likelihood import separation
from fert.reducedform.sample.effects import CONSTANT, Effects, regressors, trends
from fert.reducedform.sample.rows import Array, Sample, stack
from fert.reducedform.specification import Absorbing, Method, Required

_ITERATIONS = 100


class Poisson(Absorbing):
    regressors: Required = Field(description="The terms of interest")


def _informative(sample: Sample, outcome: str, terms: tuple[str, ...]) -> Effects:
    """Drop singletons and groups that are always zero, until neither is left."""
    while True:
        rows = len(sample)
        for term in terms:
            codes = sample.codes(term)
            totals = np.bincount(codes, sample.values(outcome))
            sample.keep(totals[codes] > 0, f"{outcome} always zero within {term}")
        effects = Effects.of(sample, terms)
        if len(sample) == rows:
            return effects


def _fit(sample: Sample, outcome: str, spec: Poisson) -> Fit:
    sample.need([outcome, *spec.regressors, *spec.controls, *spec.fe, spec.trend])
    if (y := sample.values(outcome)).min() < 0 or y.max() == 0:
        raise InputError(f"a Poisson outcome is 0 or more and not always 0; {outcome!r} is not")
    effects = _informative(sample, outcome, spec.fe)
    y, weights, errors = sample.values(outcome), sample.weights, sample.design
    focal = {term: sample.expand(term) for term in spec.regressors}
    slopes = trends(sample, spec.trend)
    design = regressors(sample, effects, focal, sample.matrix(spec.controls), slopes)
    estimates, mean, projection = _iterate(y, design.x, weights, effects, design.names)
    if errors.iid:
        covariance = Covariance(projection.bread, "observed information: no factor")
    else:
        influence = projection.loadings * (y / mean - 1)[:, None]
        k = len(design.names) + effects.count(errors)
        covariance = likelihood_covariance(influence, errors, k)
    fit = {"log_likelihood": weights @ (xlogy(y, mean) - mean - gammaln(y + 1))}
    return assemble(
        sample, outcome, design.names, estimates, covariance, hidden=slopes, diagnostics=fit
    )


def _iterate(
    y: Array, x: Array, weights: Array, effects: Effects, names: list[str]
) -> tuple[Array, Array, Projection]:
    index, estimates = np.log((y + y.mean()) / 2), np.zeros(x.shape[1])
    spread = np.where(np.array(names) == CONSTANT, 1, x.std(axis=0))
    for _ in range(_ITERATIONS):
        mean = np.exp(index)
        working = index + y / mean - 1
        swept = effects.sweep(stack([working, *x.T]), weights * mean)
        projection = Projection.on(swept[:, 1:], weights * mean)
        previous, estimates = estimates, projection.coefficients(swept[:, 0])
        change = working - projection.residuals(swept[:, 0]) - index
        if np.abs(change).max() < 1e-7:
            return estimates, mean, projection
        # A separated zero's index falls by 1 each time, for ever, once all else has settled.
        if np.abs(change[y > 0]).max() < 1e-8 and change.min() < -0.5:
            raise separation(names, np.abs(estimates - previous) * spread)
        index = index + change / max(1, change.max() / 5)
    raise SolveError("the Poisson fit did not converge; try fewer terms, or look for outliers")


poisson = Method(Poisson, _fit)
