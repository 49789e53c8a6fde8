"""Poisson pseudo-likelihood with absorbed effects, by reweighted least squares."""

from dataclasses import replace

import numpy as np
from pydantic import Field
from scipy.special import gammaln, xlogy

from fert.core.columns import row_of
from fert.core.errors import InputError, SolveError
from fert.core.results.fit import Fit
from fert.reducedform.inference.covariance import (
    OBSERVED_INFORMATION,
    Covariance,
    assemble,
    likelihood_covariance,
)
from fert.reducedform.inference.margins import Prediction, with_margins
from fert.reducedform.least_squares import Projection
from fert.reducedform.likelihood import Separation, without_separated
from fert.reducedform.sample.effects import CONSTANT, Effects, Regressors, regressors, trends
from fert.reducedform.sample.rows import Array, Sample, stack
from fert.reducedform.specification import Absorbing, Interest, Margins, Method

_ITERATIONS = 200


class Poisson(Absorbing):
    regressors: Interest
    exposure: str | None = Field(
        None,
        description="Column of time at risk, such as woman-years. The model is then one of the "
        "rate, the outcome divided by this",
    )
    margins: Margins = False


def _fit(sample: Sample, outcome: str, spec: Poisson) -> Fit:
    sample.need([outcome, *spec.regressors, *spec.controls, *spec.fe, spec.trend, spec.exposure])
    if spec.exposure:
        exposure = sample.variable(spec.exposure).numbers(sample.data)
        if (negative := exposure < 0).any():
            raise InputError(f"{spec.exposure!r} is negative in row {row_of(negative)}")
        sample.keep(exposure > 0, "zero exposure")
    if (y := sample.values(outcome)).min() < 0 or y.max() == 0:
        raise InputError(f"a Poisson outcome is 0 or more and not always 0; {outcome!r} is not")
    return without_separated(sample, lambda: _attempt(sample, outcome, spec))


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


def _attempt(sample: Sample, outcome: str, spec: Poisson) -> Fit:
    effects = _informative(sample, outcome, spec.fe)
    y, weights, errors = sample.values(outcome), sample.weights, sample.design
    focal = {term: sample.expand(term) for term in spec.regressors}
    slopes = trends(sample, spec.trend, effects)
    design = regressors(sample, effects, focal, sample.matrix(spec.controls), slopes=slopes)
    exposure = sample.values(spec.exposure) if spec.exposure else np.ones(len(y))
    estimates, mean, projection = _iterate(y, design, exposure, weights, effects)

    information = projection.weights[:, None]

    def covariance(loadings: Array) -> Covariance:
        if errors.iid:
            return Covariance(loadings.T @ (loadings / information), OBSERVED_INFORMATION)
        k = len(design.names) + effects.count(errors)
        return likelihood_covariance(loadings * (y / mean - 1)[:, None], errors, k)

    facts = {"log_likelihood": weights @ (xlogy(y, mean) - mean - gammaln(y + 1))}
    own = covariance(projection.loadings)
    fit = assemble(sample, outcome, design.names, estimates, own, hidden=slopes, diagnostics=facts)
    if not spec.margins:
        return fit

    def sweep(columns: Array) -> Array:
        return effects.sweep(columns, projection.weights)

    def of_margins(in_slopes: Array, in_rows: Array) -> Covariance:
        """A row moves a marginal effect through the slopes, and through its own fixed effects."""
        through_effects = in_rows - information * sweep(in_rows / information)
        return covariance(projection.loadings @ in_slopes + through_effects)

    swept = replace(design, x=projection.x)
    prediction = Prediction(swept, estimates, np.log(mean), _response, of_margins, sweep)
    return with_margins(fit, sample, spec, prediction, "the expected count")


def _response(index: Array) -> tuple[Array, Array]:
    return np.exp(index), np.exp(index)


def _iterate(
    y: Array, design: Regressors, exposure: Array, weights: Array, effects: Effects
) -> tuple[Array, Array, Projection]:
    rates = y / exposure
    index, estimates = np.log((rates + y.sum() / exposure.sum()) / 2), np.zeros(len(design.names))
    spread = np.where(np.array(design.names) == CONSTANT, 1, design.x.std(axis=0))
    for _ in range(_ITERATIONS):
        mean = exposure * np.exp(index.clip(-500))
        working = index + y / mean - 1
        swept = effects.sweep(stack([working, *design.x.T]), weights * mean)
        projection = Projection.on(swept[:, 1:], weights * mean)
        previous, estimates = estimates, projection.coefficients(swept[:, 0])
        change = working - projection.residuals(swept[:, 0]) - index
        if np.abs(change).max() < 1e-7:
            return estimates, mean, projection
        # A step that lowers some zeros and moves no other row could be repeated for ever.
        if max(np.abs(change[y > 0]).max(), change.max()) < 1e-6 and change.min() < -0.5:
            moves = np.abs(estimates - previous) * spread
            raise Separation.along(design.names, moves, change < -0.1)
        index = index + change / max(1, change.max() / 5)
    raise SolveError("the Poisson fit did not converge; try fewer terms, or look for outliers")


poisson = Method(Poisson, _fit)
