"""Checks on instruments: their strength, their agreement, and an interval that allows weak ones."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import linalg, special

from fert.reducedform.inference.covariance import (
    Covariance,
    coefficient_table,
    invertible,
    sandwich,
    wald,
)
from fert.reducedform.least_squares import Projection
from fert.reducedform.sample.design import Design
from fert.reducedform.sample.effects import Regressors
from fert.reducedform.sample.rows import Array


@dataclass(frozen=True)
class FirstStage:
    """Regressions on all the instruments, of which only the excluded ones are of interest."""

    projection: Projection
    excluded: dict[str, int]
    """The place of each among the instruments."""
    design: Design
    absorbed: int

    @property
    def places(self) -> list[int]:
        return list(self.excluded.values())

    @property
    def loadings(self) -> Array:
        return self.projection.loadings[:, self.places]

    def fitted(self, x: Array) -> Array:
        return x - self.projection.residuals(x)

    def regress(self, target: Array) -> tuple[Array, Covariance]:
        residuals = self.projection.residuals(target)
        whole = self.projection.covariance(residuals, self.design, self.absorbed)
        block = whole.matrix[np.ix_(self.places, self.places)]
        return self.loadings.T @ target, Covariance(block, whole.description, whole.df)

    def f(self, target: Array) -> float:
        estimates, covariance = self.regress(target)
        return (wald(estimates, covariance.matrix, covariance.df) or [np.nan])[0]

    def moments(self, residuals: Array) -> Array | None:
        """The covariance of the excluded instruments' moments; None if it has no inverse."""
        if self.design.iid:
            variance = np.average(residuals**2, weights=self.projection.weights)
            return variance * self.projection.bread[np.ix_(self.places, self.places)]
        covariance = sandwich(self.loadings * residuals[:, None], self.design, None)
        usable = covariance.df >= len(self.places) and invertible(covariance.matrix)
        return covariance.matrix if usable else None


def strength(first: FirstStage, x: Regressors, count: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each first stage with its F, and Sanderson and Windmeijer's (2016) conditional F.

    The first `count` columns of `x` are the endogenous ones.
    """
    instruments, fitted = list(first.excluded), first.fitted(x.x)
    tables, rows = [], []
    for j, name in enumerate(x.names[:count]):
        unexplained = x.x[:, j]
        estimates, covariance = first.regress(unexplained)
        errors = np.sqrt(np.diag(covariance.matrix))
        tables.append(coefficient_table(name, instruments, estimates, errors, covariance.df))
        if len(x.names) > 1:
            others = Projection.on(np.delete(fitted, j, axis=1), first.projection.weights)
            unexplained = unexplained - np.delete(x.x, j, axis=1) @ others.coefficients(unexplained)
        conditional = first.f(unexplained) * len(instruments) / (len(instruments) - count + 1)
        rows.append((name, first.f(x.x[:, j]), conditional))
    columns = ["endogenous", "first_stage_f", "conditional_f"]
    return pd.concat(tables, ignore_index=True), pd.DataFrame(rows, columns=columns)


def efficient(slopes: Array, moments: Array) -> tuple[Array, Array]:
    """Two maps from the reduced form: to the GMM estimates, and to the weighted misfit."""
    scale = np.sqrt(np.diag(moments))
    whiten = np.linalg.inv(np.linalg.cholesky(moments / np.outer(scale, scale))) / scale
    solve = Projection.on(whiten @ slopes, np.ones(len(slopes))).loadings.T @ whiten
    return solve, whiten.T @ whiten @ (np.eye(len(slopes)) - slopes @ solve)


def overidentification(first: FirstStage, endogenous: Array, residuals: Array) -> float | None:
    """Sargan's statistic under iid errors, and otherwise Hansen's J, from 2SLS residuals."""
    if (moments := first.moments(residuals)) is None:
        return None
    gaps = first.loadings.T @ residuals
    return float(gaps @ efficient(first.loadings.T @ endogenous, moments)[1] @ gaps)


def anderson_rubin(
    first: FirstStage, x: Array, residuals: Array, estimate: float
) -> list[tuple[float, float]] | None:
    """The coefficients b on `x` at which the instruments do not explain y − bx, at the 5% level.

    Anderson and Rubin (1949), with the fit's own kind of errors. The set may be one interval,
    several, unbounded or empty. None if the test cannot be computed.
    """
    # With b = estimate + unit·t, the reduced form is p − tq, and its covariance is quadratic in t.
    unit = residuals.std() / x.std()
    (p, of_p), (q, of_q), (_, of_sum) = map(
        first.regress, (residuals, unit * x, residuals + unit * x)
    )
    if not invertible(of_p.matrix):
        return None
    k, scale = len(p), np.sqrt(np.outer(*[np.diag(of_p.matrix)] * 2))
    critical = k * special.fdtri(k, of_p.df, 0.95)
    cross = of_sum.matrix - of_p.matrix - of_q.matrix
    # The test accepts where a + bt + ct² is positive definite, so at an end it is singular.
    a = (critical * of_p.matrix - np.outer(p, p)) / scale
    b = (np.outer(p, q) + np.outer(q, p) - critical * cross) / scale
    c = (critical * of_q.matrix - np.outer(q, q)) / scale
    one, zero = np.eye(k), np.zeros((k, k))
    roots = linalg.eigvals(np.block([[zero, one], [-a, -b]]), linalg.block_diag(one, c))
    ends = np.unique(roots[np.isfinite(roots) & (roots.imag == 0)].real)
    pieces = []
    for low, high in pairwise([-np.inf, *ends, np.inf]):
        t = np.tan((np.arctan(low) + np.arctan(high)) / 2)  # a point inside, even of a ray
        if np.linalg.eigvalsh(a + b * t + c * t**2)[0] > 0:
            pieces.append((float(estimate + unit * low), float(estimate + unit * high)))
    return pieces
