"""Heckman's (1979) two steps, for an outcome that is seen only in selected rows."""

from typing import Self

import numpy as np
from pydantic import Field, model_validator
from scipy.linalg import block_diag

from fert.core.errors import InputError
from fert.core.results.fit import Fit
from fert.reducedform.estimators.binary import NORMAL, maximise_binary, mills
from fert.reducedform.inference.covariance import Covariance, assemble, likelihood_covariance
from fert.reducedform.least_squares import Projection
from fert.reducedform.sample.effects import Effects, regressors
from fert.reducedform.sample.rows import Sample
from fert.reducedform.specification import Common, Interest, Method, Required


class Heckman(Common):
    regressors: Interest
    selected: str = Field(
        description="0/1 column or condition that marks the rows whose outcome is seen",
        examples=["works"],
    )
    selection_regressors: Required = Field(
        description="All the terms of the selection equation", examples=["education,age,children"]
    )

    @model_validator(mode="after")
    def _weights_need_a_sandwich(self) -> Self:
        if self.weights and self.vcov == "iid":
            raise ValueError("Heckman's corrected errors do not hold with weights; leave out vcov")
        return self


def _fit(sample: Sample, outcome: str, spec: Heckman) -> Fit:
    """Robust, clustered and survey errors also carry the first step's uncertainty."""
    sample.need([spec.selected, *spec.selection_regressors])
    sample.need([outcome, *spec.regressors, *spec.controls], among=spec.selected)
    z, first = maximise_binary(sample, spec.selected, NORMAL, spec.selection_regressors)
    seen = sample.flags(spec.selected) == 1
    index = z.x[seen] @ first.estimates
    ratio = mills(index)

    workers = sample.copy()
    workers.keep(seen, "not selected")
    focal = {term: workers.expand(term) for term in spec.regressors}
    if "lambda" in focal:
        raise InputError("rename the column 'lambda': the selection term has that name")
    x = regressors(
        workers, Effects(), focal | {"lambda": {"lambda": ratio}}, workers.matrix(spec.controls)
    )
    sample.notes = workers.notes
    if set(z.names) <= set(x.names):
        sample.notes.append(
            "Every selection term is also in the outcome equation, so only the assumption of "
            "normal errors identifies lambda."
        )
    y, second = workers.values(outcome), Projection.on(x.x, sample.weights[seen])
    beta, residuals = second.coefficients(y), second.residuals(y)
    slope, delta = beta[x.names.index("lambda")], NORMAL.bend(index)
    sigma = np.sqrt(np.average(residuals**2 + slope**2 * delta, weights=second.weights))
    if abs(slope) > sigma:
        sample.notes.append(
            f"The estimate of rho is {slope / sigma:.3g}, which no correlation can be, so doubt "
            "the model. As in Stata, rho is cut to the limit and sigma is raised to match."
        )
        sigma = abs(slope)
    carried = slope * second.loadings.T @ (delta[:, None] * z.x[seen])  # dβ/dγ

    if spec.vcov == "robust" or spec.weights or sample.design.clusters:
        influence = first.influence @ carried.T
        influence[seen] += second.loadings * residuals[:, None]
        both = np.hstack([influence, first.influence])
        covariance = likelihood_covariance(both, sample.design, len(x.names))
    else:
        own = second.loadings.T @ ((sigma**2 - slope**2 * delta)[:, None] * second.loadings)
        through = np.vstack([carried, np.eye(len(z.names))])
        matrix = block_diag(own, 0 * first.bread) + through @ first.bread @ through.T
        covariance = Covariance(matrix, "Heckman's (1979) two-step correction: no factor")
    return assemble(
        sample,
        [outcome] * len(x.names) + ["selection"] * len(z.names),
        x.names + z.names,
        np.concatenate([beta, first.estimates]),
        covariance,
        diagnostics={"selected": int(seen.sum()), "sigma": sigma, "rho": slope / sigma},
    )


heckman = Method(Heckman, _fit)
