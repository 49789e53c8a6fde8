"""Outcomes seen in part: probit, Tobit and Heckman's two steps."""

from dataclasses import replace
from typing import Self

import numpy as np
from pydantic import Field, model_validator
from scipy.linalg import block_diag
from scipy.special import log_ndtr

from fert.core.errors import InputError
from fert.core.results.fit import Fit
from fert.reducedform.inference.covariance import Covariance, assemble, likelihood_covariance
from fert.reducedform.least_squares import Projection
from fert.reducedform.likelihood import Maximum, maximise
from fert.reducedform.sample.effects import Effects, Regressors, regressors
from fert.reducedform.sample.rows import Array, Sample
from fert.reducedform.specification import Common, Method, Required, Terms

_LOG_ROOT_2PI = 0.5 * np.log(2 * np.pi)


def mills(z: Array) -> Array:
    """The inverse Mills ratio φ(z)/Φ(z), accurate far into the tail."""
    return np.exp(-0.5 * z**2 - _LOG_ROOT_2PI - log_ndtr(z))


def _design(sample: Sample, terms: Terms, controls: Terms = ()) -> Regressors:
    focal = {term: sample.expand(term) for term in terms}
    return regressors(sample, Effects(), focal, sample.matrix(controls))


def _centred(x: Array) -> tuple[Array, Array]:
    """Columns less their means, and the map from their coefficients to those of `x`.

    A calendar year and its square would otherwise cost most of the digits. The constant is last.
    """
    back = np.eye(x.shape[1])
    back[-1, :-1] = -x[:, :-1].mean(axis=0)
    return x @ back, back


def _report(sample: Sample, outcome: str, spec: Common, names: list[str], best: Maximum) -> Fit:
    covariance = best.covariance(sample.design, len(names))
    fit = {"log_likelihood": best.log_likelihood}
    return assemble(sample, outcome, names, best.estimates, covariance, diagnostics=fit)


class Probit(Common):
    regressors: Required = Field(description="The terms of interest")


def maximise_probit(sample: Sample, outcome: str, design: Regressors) -> Maximum:
    chosen, weights = sample.flags(outcome), sample.weights
    if np.ptp(chosen) == 0:
        raise InputError(f"{outcome!r} has the same value in every row")
    x, back = _centred(design.x)
    signed = x * (2 * chosen - 1)[:, None]

    def likelihood(beta: Array) -> tuple[Array, Array]:
        z = signed @ beta
        return weights * log_ndtr(z), (weights * mills(z))[:, None] * signed

    def information(beta: Array) -> Array:
        z = signed @ beta
        return signed.T @ ((weights * mills(z) * (mills(z) + z))[:, None] * signed)

    best = maximise(likelihood, np.zeros(len(design.names)), design.names, information)
    return best.mapped(back @ best.estimates, back)


def _probit(sample: Sample, outcome: str, spec: Probit) -> Fit:
    sample.need([outcome, *spec.regressors, *spec.controls])
    design = _design(sample, spec.regressors, spec.controls)
    return _report(sample, outcome, spec, design.names, maximise_probit(sample, outcome, design))


class Tobit(Probit):
    lower: float = Field(0.0, description="Outcomes at or below this limit are censored")


def _tobit(sample: Sample, outcome: str, spec: Tobit) -> Fit:
    """In Olsen's (1978) parameters (β/σ, 1/σ), in which the likelihood is concave."""
    sample.need([outcome, *spec.regressors, *spec.controls])
    design, weights = _design(sample, spec.regressors, spec.controls), sample.weights
    y = np.maximum(sample.values(outcome), spec.lower)
    seen = y > spec.lower
    if seen.sum() <= len(design.names) or np.ptp(y) == 0:
        raise InputError(f"too few values of {outcome!r} lie above the limit {spec.lower:g}")
    x, back = _centred(design.x)
    v = np.column_stack([-x, y])

    def likelihood(theta: Array) -> tuple[Array, Array]:
        z = v @ theta
        values = np.where(seen, np.log(theta[-1]) - 0.5 * z**2 - _LOG_ROOT_2PI, log_ndtr(z))
        scores = np.where(seen, -z, mills(z))[:, None] * v
        scores[:, -1] += seen / theta[-1]
        return weights * values, weights[:, None] * scores

    def information(theta: Array) -> Array:
        z = v @ theta
        matrix = v.T @ ((weights * np.where(seen, 1, mills(z) * (mills(z) + z)))[:, None] * v)
        matrix[-1, -1] += weights @ seen / theta[-1] ** 2
        return matrix

    names = [*design.names, "sigma"]
    start = np.append(Projection.on(x, weights).coefficients(y), 1) / y.std()
    best = maximise(likelihood, start, names, information)
    sigma = 1 / best.estimates[-1]
    estimates = np.append(best.estimates[:-1] * sigma, sigma)
    jacobian = sigma * np.eye(len(names))
    jacobian[:, -1] = -sigma * estimates
    back = block_diag(back, 1)
    natural = best.mapped(back @ estimates, back @ jacobian)
    fit = _report(sample, outcome, spec, names, natural)
    return replace(fit, diagnostics={**fit.diagnostics, "censored": int((~seen).sum())})


class Heckman(Probit):
    selected: str = Field(description="0/1 column or condition: rows whose outcome is seen")
    selection_regressors: Required = Field(description="All the terms of the selection equation")

    @model_validator(mode="after")
    def _weights_need_a_sandwich(self) -> Self:
        if self.weights and self.vcov == "iid":
            raise ValueError("Heckman's corrected errors do not hold with weights; leave out vcov")
        return self


def _heckman(sample: Sample, outcome: str, spec: Heckman) -> Fit:
    """Heckman (1979). Robust and clustered errors also carry the first step's uncertainty."""
    sample.need([spec.selected, *spec.selection_regressors])
    sample.need([outcome, *spec.regressors, *spec.controls], among=spec.selected)
    z, seen = _design(sample, spec.selection_regressors), sample.flags(spec.selected) == 1
    first = maximise_probit(sample, spec.selected, z)
    index = z.x[seen] @ first.estimates
    ratio = mills(index)

    workers = Sample(sample.data[seen], weights=spec.weights)
    focal = {term: workers.expand(term) for term in spec.regressors}
    if "lambda" in focal:
        raise InputError("rename the column 'lambda': the selection term has that name")
    x = regressors(
        workers, Effects(), focal | {"lambda": {"lambda": ratio}}, workers.matrix(spec.controls)
    )
    sample.notes += workers.notes
    if set(z.names) <= set(x.names):
        sample.notes.append("No selection term is excluded, so normality alone identifies lambda.")
    y, second = workers.values(outcome), Projection.on(x.x, sample.weights[seen])
    beta, residuals = second.coefficients(y), second.residuals(y)
    slope, delta = beta[x.names.index("lambda")], ratio * (ratio + index)
    variance = np.average(residuals**2 + slope**2 * delta, weights=second.weights)
    carried = slope * second.loadings.T @ (delta[:, None] * z.x[seen])  # dβ/dγ

    if spec.vcov == "robust" or spec.weights or sample.design.clusters:
        influence = first.influence @ carried.T
        influence[seen] += second.loadings * residuals[:, None]
        both = np.hstack([influence, first.influence])
        covariance = likelihood_covariance(both, sample.design, len(x.names))
    else:
        own = second.loadings.T @ ((variance - slope**2 * delta)[:, None] * second.loadings)
        through = np.vstack([carried, np.eye(len(z.names))])
        matrix = block_diag(own, 0 * first.bread) + through @ first.bread @ through.T
        covariance = Covariance(matrix, "Heckman's (1979) two-step correction: no factor")
    sigma = np.sqrt(variance)
    if abs(slope) > sigma:
        sample.notes.append("The estimate of rho lies outside [-1, 1]; doubt the specification.")
    return assemble(
        sample,
        [outcome] * len(x.names) + ["selection"] * len(z.names),
        x.names + z.names,
        np.concatenate([beta, first.estimates]),
        covariance,
        diagnostics={"selected": int(seen.sum()), "sigma": sigma, "rho": slope / sigma},
    )


probit = Method(Probit, _probit)
tobit = Method(Tobit, _tobit)
heckman = Method(Heckman, _heckman)
