"""Probit and logit, for an outcome of 0 or 1."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import expit, log_expit, log_ndtr

from fert.core.errors import InputError
from fert.core.results.fit import Fit
from fert.reducedform.inference.covariance import assemble
from fert.reducedform.inference.margins import Prediction, delta_method, with_margins
from fert.reducedform.likelihood import Maximum, centred, maximise, without_separated
from fert.reducedform.sample.effects import Regressors, design_of
from fert.reducedform.sample.rows import Array, Sample
from fert.reducedform.specification import Common, Interest, Margins, Method, Terms

LOG_ROOT_2PI = 0.5 * np.log(2 * np.pi)


def mills(z: Array) -> Array:
    """The inverse Mills ratio φ(z)/Φ(z), accurate far into the tail."""
    return np.exp(-0.5 * z**2 - LOG_ROOT_2PI - log_ndtr(z))


@dataclass(frozen=True)
class Link:
    """The logarithm of a symmetric distribution function, its slope, and minus its curvature."""

    log_cdf: Callable[[Array], Array]
    slope: Callable[[Array], Array]
    bend: Callable[[Array], Array]

    def response(self, index: Array) -> tuple[Array, Array]:
        probability = np.exp(self.log_cdf(index))
        return probability, probability * self.slope(index)


NORMAL = Link(log_ndtr, mills, lambda z: mills(z) * (mills(z) + z))
LOGISTIC = Link(log_expit, lambda z: expit(-z), lambda z: expit(z) * expit(-z))


class Binary(Common):
    regressors: Interest
    margins: Margins = False


def maximise_binary(
    sample: Sample, outcome: str, link: Link, terms: Terms, controls: Terms = ()
) -> tuple[Regressors, Maximum]:
    """Rows whose outcome a control predicts perfectly leave the sample."""

    def attempt() -> tuple[Regressors, Maximum]:
        design = design_of(sample, terms, controls)
        chosen, weights = sample.flags(outcome), sample.weights
        if np.ptp(chosen) == 0:
            raise InputError(f"{outcome!r} has the same value in every row")
        x, back = centred(design.x)
        signed = x * (2 * chosen - 1)[:, None]

        def likelihood(beta: Array) -> tuple[Array, Array]:
            z = signed @ beta
            return weights * link.log_cdf(z), (weights * link.slope(z))[:, None] * signed

        def information(beta: Array) -> Array:
            return signed.T @ ((weights * link.bend(signed @ beta))[:, None] * signed)

        best = maximise(likelihood, np.zeros(len(design.names)), design.names, information)
        return design, best.mapped(back @ best.estimates, back)

    return without_separated(sample, attempt)


def _fit(link: Link, sample: Sample, outcome: str, spec: Binary) -> Fit:
    sample.need([outcome, *spec.regressors, *spec.controls])
    design, best = maximise_binary(sample, outcome, link, spec.regressors, spec.controls)
    covariance = best.covariance(sample.design, len(design.names))
    facts = {"log_likelihood": best.log_likelihood}
    fit = assemble(sample, outcome, design.names, best.estimates, covariance, diagnostics=facts)
    if not spec.margins:
        return fit
    index = design.x @ best.estimates
    prediction = Prediction(design, best.estimates, index, link.response, delta_method(covariance))
    return with_margins(fit, sample, spec, prediction, "the probability")


probit = Method(Binary, partial(_fit, NORMAL))
logit = Method(Binary, partial(_fit, LOGISTIC))
