"""Maximum likelihood by Newton's method, which tells separation from slow convergence."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from fert.core.errors import InputError, SolveError
from fert.core.words import some
from fert.reducedform.inference.covariance import (
    OBSERVED_INFORMATION,
    Covariance,
    likelihood_covariance,
)
from fert.reducedform.sample.design import Design
from fert.reducedform.sample.rows import Array, Sample

T = TypeVar("T")

Likelihood = Callable[[Array], tuple[Array, Array]]
"""From parameters to each row's log likelihood and its scores, already weighted."""


@dataclass(frozen=True)
class Maximum:
    estimates: Array
    log_likelihood: float
    influence: Array
    """Each row's pull on the estimates: its scores times the bread."""
    bread: Array
    """The inverse of the observed information."""

    def mapped(self, estimates: Array, jacobian: Array) -> "Maximum":
        """The same maximum in other parameters, by the delta method."""
        bread = jacobian @ self.bread @ jacobian.T
        return Maximum(estimates, self.log_likelihood, self.influence @ jacobian.T, bread)

    def covariance(self, design: Design, k: int) -> Covariance:
        if design.iid:
            return Covariance(self.bread, OBSERVED_INFORMATION)
        return likelihood_covariance(self.influence, design, k)


class Separation(InputError):
    """The likelihood rises for ever along some direction, which fits some rows perfectly."""

    culprits = ""
    rows: Array

    @classmethod
    def along(cls, names: Sequence[str], moves: Array, rows: Array) -> "Separation":
        """`moves` is the last step of each coefficient, on a common scale."""
        least = max(1e-3 * max(moves), 1e-6)
        moving = [n for n, m in zip(names, moves, strict=True) if m > least and n != "constant"]
        culprits = some(moving) or "a combination of effects"
        error = cls(
            f"separation: {culprits} predicts some outcomes perfectly, so no finite estimate "
            "exists; leave out that term or those rows"
        )
        error.culprits, error.rows = culprits, rows
        return error


def without_separated(sample: Sample, attempt: Callable[[], T]) -> T:
    """Drop and count separated rows until a fit exists, as Stata's probit and ppmlhdfe do.

    They say nothing about the other coefficients. To lose a term of interest so is an error.
    """
    notes, cause = list(sample.notes), None
    while True:
        try:
            return attempt()
        except Separation as found:
            if found.rows.all() or not found.rows.any():
                raise
            sample.keep(~found.rows, f"separated: predicted perfectly by {found.culprits}")
            sample.notes, sample.spare, cause = list(notes), set(), found
        except InputError as error:
            raise cause or error from None


def centred(x: Array) -> tuple[Array, Array]:
    """Columns less their means, and the map from their coefficients to those of `x`.

    A calendar year and its square would otherwise cost most of the digits. The constant is last.
    """
    back = np.eye(x.shape[1])
    back[-1, :-1] = -x[:, :-1].mean(axis=0)
    return x @ back, back


def maximise(
    likelihood: Likelihood,
    start: Array,
    names: Sequence[str],
    information: Callable[[Array], Array] | None = None,
    iterations: int = 200,
) -> Maximum:
    """Without `information` (minus the Hessian), it comes from differences of the scores."""
    theta = np.asarray(start, float)
    values, scores = likelihood(theta)
    scale = np.sqrt((scores**2).mean(axis=0)).clip(1e-12)  # makes steps free of units
    first, flat = scores, 0
    for _ in range(iterations):
        matrix = information(theta) if information else _curvature(likelihood, theta, scale)
        roots, axes = np.linalg.eigh(matrix / np.outer(scale, scale))
        # Taking each root as positive gives a step uphill even where the surface is not concave.
        bread = (axes / np.abs(roots).clip(1e-300)) @ axes.T / np.outer(scale, scale)
        gradient = scores.sum(axis=0)
        step = bread @ gradient
        level = values.sum()
        # Judged by what it does to any row, since near-collinear terms move much and cancel.
        if np.abs(first @ step).max() < 1e-7 and roots[0] > 0:
            values, scores = likelihood(theta + step)
            return Maximum(theta + step, float(values.sum()), scores @ bread, bread)
        # At a maximum the steps shrink with the gain. Under separation only the gain does.
        flat = flat + 1 if gradient @ step < 1e-9 else 0
        if flat > 3:
            gains = first @ step / np.abs(first @ step).max()
            rows = (gains > 1e-3) & (gains.min() > -1e-5)  # some rows gain, and none loses
            raise Separation.along(names, np.abs(step) * scale, rows)
        for length in 0.5 ** np.arange(40):
            with np.errstate(all="ignore"):
                values, scores = likelihood(theta + length * step)
            if values.sum() >= level - 1e-12 * abs(level):
                break
        else:
            break
        theta = theta + length * step
    raise SolveError("the likelihood did not converge; try fewer terms, or look for outliers")


def _curvature(likelihood: Likelihood, theta: Array, scale: Array) -> Array:
    rows = [
        (likelihood(theta - h)[1].sum(axis=0) - likelihood(theta + h)[1].sum(axis=0))
        / (2 * h.sum())
        for h in np.diag(1e-5 / scale)
    ]
    return (np.array(rows) + np.array(rows).T) / 2
