"""Tobit, for an outcome that is censored from below."""

import numpy as np
from pydantic import Field
from scipy.linalg import block_diag
from scipy.special import log_ndtr

from fert.core.errors import InputError
from fert.core.results.fit import Fit
from fert.reducedform.estimators.binary import LOG_ROOT_2PI, NORMAL, mills
from fert.reducedform.inference.covariance import assemble
from fert.reducedform.inference.margins import Prediction, delta_method, with_margins
from fert.reducedform.least_squares import Projection
from fert.reducedform.likelihood import Maximum, centred, maximise, without_separated
from fert.reducedform.sample.effects import Regressors, design_of
from fert.reducedform.sample.rows import Array, Sample
from fert.reducedform.specification import Common, Interest, Margins, Method


class Tobit(Common):
    regressors: Interest
    lower: float = Field(0.0, description="Outcomes at or below this limit are censored")
    margins: Margins = False


def _maximise(sample: Sample, outcome: str, spec: Tobit) -> tuple[Regressors, Maximum]:
    """In Olsen's (1978) parameters (β/σ, 1/σ), in which the likelihood is concave."""
    design, weights = design_of(sample, spec.regressors, spec.controls), sample.weights
    y = np.maximum(sample.values(outcome), spec.lower)
    seen = y > spec.lower
    if seen.sum() <= len(design.names) or np.ptp(y) == 0:
        raise InputError(f"too few values of {outcome!r} lie above the limit {spec.lower:g}")
    x, back = centred(design.x)
    v = np.column_stack([-x, y])

    def likelihood(theta: Array) -> tuple[Array, Array]:
        z = v @ theta
        values = np.where(seen, np.log(theta[-1]) - 0.5 * z**2 - LOG_ROOT_2PI, log_ndtr(z))
        scores = np.where(seen, -z, mills(z))[:, None] * v
        scores[:, -1] += seen / theta[-1]
        return weights * values, weights[:, None] * scores

    def information(theta: Array) -> Array:
        matrix = v.T @ ((weights * np.where(seen, 1, NORMAL.bend(v @ theta)))[:, None] * v)
        matrix[-1, -1] += weights @ seen / theta[-1] ** 2
        return matrix

    start = np.append(Projection.on(x, weights).coefficients(y), 1) / y.std()
    best = maximise(likelihood, start, [*design.names, "sigma"], information)
    sigma = 1 / best.estimates[-1]
    estimates = np.append(best.estimates[:-1] * sigma, sigma)
    jacobian = sigma * np.eye(len(estimates))
    jacobian[:, -1] = -sigma * estimates
    back = block_diag(back, [1.0])
    return design, best.mapped(back @ estimates, back @ jacobian)


def _fit(sample: Sample, outcome: str, spec: Tobit) -> Fit:
    sample.need([outcome, *spec.regressors, *spec.controls])
    design, best = without_separated(sample, lambda: _maximise(sample, outcome, spec))
    names, beta, sigma = [*design.names, "sigma"], best.estimates[:-1], best.estimates[-1]
    covariance = best.covariance(sample.design, len(names))
    censored = int((sample.values(outcome) <= spec.lower).sum())
    facts = {"log_likelihood": best.log_likelihood, "censored": censored}
    fit = assemble(sample, outcome, names, best.estimates, covariance, diagnostics=facts)
    if not spec.margins:
        return fit

    def response(index: Array) -> tuple[Array, Array, Array]:
        """The mean of the censored outcome, and its slopes in the index and in σ."""
        z = (index - spec.lower) / sigma
        above, density = NORMAL.response(z)
        return spec.lower + sigma * (z * above + density), above, density

    prediction = Prediction(design, beta, design.x @ beta, response, delta_method(covariance))
    return with_margins(fit, sample, spec, prediction, "the censored outcome")


tobit = Method(Tobit, _fit)
