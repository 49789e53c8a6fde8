"""What the moments' slopes at the estimates say: identification, errors and the J test."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, chdtri, fdtrc

from fert.reducedform.sample.rows import Array

_FLAT = 1e-5  # a direction this much flatter than the steepest is lost in the differencing error
_ENOUGH_DRAWS = 100


def caveats(draws: int | None, kind: str = "draws") -> list[str]:
    """What must be said of any interval, and of one that rests on few `draws`."""
    notes = [
        "The intervals show sampling error only. They leave out the error of the model itself, "
        "which may be much larger."
    ]
    if draws is not None and draws < _ENOUGH_DRAWS:
        notes.append(
            f"The intervals are rough, since they rest on only {draws} {kind}. "
            f"Use {_ENOUGH_DRAWS} or more."
        )
    return notes


def overfitting(spare: int, draws: int) -> float:
    """The true variance of estimates over their sandwich, if the weights invert its covariance.

    Such weights follow the chance in the `draws` behind them. For normal draws with n degrees of
    freedom and q `spare` moments, the estimates vary (n - 1)/(n - q - 1) times as much as under
    the true weights, while the sandwich shrinks by (n - q)/n.
    """
    n = draws - 1
    return n * (n - 1) / ((n - spare) * (n - spare - 1))


@dataclass(frozen=True)
class Linearised:
    sensitivity: Array
    """Λ = (G'WG)⁺G'W, the change in each estimate per unit of each target (Andrews et al. 2017)."""
    unidentified: Array
    spare: Array
    """The combinations of moments that no parameter moves, a row each."""

    @classmethod
    def of(cls, slopes: Array, whitener: Array, scale: Array, fixed: Array) -> "Linearised":
        """Parameters that are `fixed`, at a bound, take no part."""
        weighted = whitener @ slopes * scale
        lengths = np.linalg.norm(weighted, axis=0)
        inert = lengths <= 1e-7 * lengths.max()
        used = ~(inert | fixed)
        left, values, right = np.linalg.svd(weighted[:, used] / lengths[used])
        rank = int((values > _FLAT).sum())
        inverse = right[:rank].T / values[:rank] @ left[:, :rank].T
        sensitivity = np.zeros(slopes.T.shape)
        sensitivity[used] = (scale[used] / lengths[used])[:, None] * inverse @ whitener
        unidentified = inert.copy()
        unidentified[used] = np.linalg.norm(right[rank:], axis=0) > 1e-3
        return cls(sensitivity, unidentified, left[:, rank:].T @ whitener)

    def errors(self, covariance: Array) -> Array:
        """The sandwich ΛΩΛ'."""
        return np.sqrt(np.diag(self.sensitivity @ covariance @ self.sensitivity.T))

    def two_errors_up(self, covariance: Array, j: int) -> Array:
        """The move that takes parameter `j` up two errors, with the others following."""
        column = self.sensitivity @ covariance @ self.sensitivity[j]
        return 2 * column / np.sqrt(column[j])

    def j_test(
        self, gaps: Array, covariance: Array, counts: tuple[int, int] | None
    ) -> dict[str, float]:
        """Of the spare combinations being zero, which is valid under any weights.

        `counts` has the resamples behind an estimated covariance, and the units that they draw.
        """
        if not len(self.spare) or (counts and min(counts) <= len(self.spare) + 1):
            return {}
        roots, axes = np.linalg.eigh(self.spare @ covariance @ self.spare.T)
        noisy = roots > 1e-12 * roots[-1]
        j = float(((axes.T @ self.spare @ gaps)[noisy] ** 2 / roots[noisy]).sum())
        q = int(noisy.sum())
        p = chdtrc(q, j) if counts is None else _twice_hotelling(j, q, *counts)
        return {"j": j, "j_df": q, "j_p": float(p)}


def _twice_hotelling(j: float, q: int, resamples: int, units: int) -> float:
    """The chance of a larger J, where its covariance is a sample of a sample.

    For normal statistics, each count n multiplies the chi-square by (n - 1)/χ²(n - q). The first
    such factor gives Hotelling's F, which is averaged over the quantiles of the second.
    """
    shrinking = chdtri(units - q, (np.arange(1000) + 0.5) / 1000) / (units - 1)
    f = j * shrinking * (resamples - q) / ((resamples - 1) * q)
    return float(fdtrc(q, resamples - q, f).mean())
