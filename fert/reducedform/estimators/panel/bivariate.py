"""The likelihood of pairs of 0/1 answers that share a normal random effect, with its derivatives.

Given the effect z, a pair has the probability Φ₂(h, k, ρ), where

    h = c₀ + z c₃,   k = c₁ + z c₄,   ρ = tanh c₂,

and each of the five channels c is linear in the parameters. The answers' signs are folded into the
channels. A static probit is the case of one period and one point, at z = 0.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp, ndtr, ndtri, owens_t, roots_hermitenorm

from fert.reducedform.sample.rows import Array

_INDEX = [0, 1, 2, 0, 1]  # which of h, k and atanh ρ each channel moves
_CELLS = 30_000  # of periods times points in one batch, which then stays in the processor's cache


def normal_cdf(h: Array, k: Array, rho: Array) -> Array:
    """Φ₂, by Owen's (1956) T function. Its error is near 1e-16, in absolute terms."""
    h, k = (np.where(x == 0, 1e-100, x) for x in (h, k))
    s = np.sqrt(1 - rho**2)
    tails = owens_t(h, (k / h - rho) / s) + owens_t(k, (h / k - rho) / s)
    return (ndtr(h) + ndtr(k) - ((h < 0) != (k < 0))) / 2 - tails


def gauss_hermite(respondents: int, points: int) -> tuple[Array, Array]:
    """Values of the effect for each respondent, and the weight of each."""
    nodes, weights = roots_hermitenorm(points)
    return np.broadcast_to(nodes, (respondents, points)), weights / weights.sum()


def halton(respondents: int, points: int) -> tuple[Array, Array]:
    """Each respondent takes the next stretch of the sequence in base 2."""
    from scipy.stats import qmc

    uniform = qmc.Halton(1, scramble=False).random(respondents * points + 1)[1:]
    return ndtri(uniform).reshape(respondents, points), np.full(points, 1 / points)


@dataclass(frozen=True)
class Pairs:
    channels: Array
    """By respondent, period, channel and parameter. All zero in a period without answers."""
    weights: Array
    """Of respondents."""
    effects: Array
    """By respondent and point."""
    masses: Array
    """Of the points."""

    def likelihood(self, theta: Array) -> tuple[Array, Array]:
        """Each respondent's log likelihood and scores."""
        values, scores, _ = zip(*(self._batch(theta, b) for b in self._batches()), strict=True)
        return np.concatenate(values), np.concatenate(scores)

    def information(self, theta: Array) -> Array:
        """Minus the Hessian."""
        return -np.sum([self._batch(theta, b, True)[2] for b in self._batches()], axis=0)

    def _batches(self) -> list[slice]:
        size = max(_CELLS // (self.channels.shape[1] * len(self.masses)), 1)
        return [slice(start, start + size) for start in range(0, len(self.weights), size)]

    def _batch(self, theta: Array, who: slice, curvature: bool = False) -> tuple[Array, ...]:
        channels, weights, z = self.channels[who], self.weights[who], self.effects[who, None]
        n, periods, _, size = channels.shape
        c = np.moveaxis(channels @ theta, 2, 0)[..., None]
        h, k, rho = c[0] + z * c[3], c[1] + z * c[4], np.tanh(c[2].clip(-15, 15))
        s = np.sqrt(1 - rho**2)
        # Where rounding is all that is left of a probability, its point has no weight anyway.
        p = normal_cdf(h, k, rho).clip(1e-30)
        answered = channels.any(axis=(2, 3)).reshape(n, periods, 1)
        logs = (np.log(p) * answered).sum(axis=1)
        values = logsumexp(logs, b=self.masses, axis=1)
        posterior = self.masses * np.exp(logs - values[:, None])

        # The slopes of ln Φ₂ in h, k and atanh ρ; u is h given k, standardised, and v the reverse.
        u, v = (h - rho * k) / s, (k - rho * h) / s
        density = _phi(k) * _phi(u) / (s * p)
        slopes = [_phi(h) * ndtr(v) / p, _phi(k) * ndtr(u) / p, s**2 * density]
        by_channel = np.stack([*slopes, z * slopes[0], z * slopes[1]], axis=2)
        flat = channels.reshape(n, 5 * periods, size)
        by_point = by_channel.reshape(n, 5 * periods, -1).mT @ flat
        scores = (posterior[:, None] @ by_point)[:, 0]
        hessian = np.zeros((size, size))
        if curvature:
            # Louis (1982): the posterior mean of the curvature, and the variance of the scores.
            bends = [
                [-h * slopes[0] - rho * density, density, -s * u * density],
                [density, -k * slopes[1] - rho * density, -s * v * density],
                [-s * u * density, -s * v * density, slopes[2] * (u * v - rho)],
            ]
            mass = weights[:, None] * posterior
            inner = np.empty((n, periods, 5, 5))
            for a, b in zip(*np.triu_indices(5), strict=True):
                i, j = _INDEX[a], _INDEX[b]
                moment = mass[:, None] * z ** (int(a > 2) + int(b > 2))
                mean = ((bends[i][j] - slopes[i] * slopes[j]) * moment).sum(axis=2)
                inner[..., a, b] = inner[..., b, a] = mean
            spread = (np.sqrt(mass)[..., None] * (by_point - scores[:, None])).reshape(-1, size)
            hessian = flat.reshape(-1, size).T @ (inner @ channels).reshape(-1, size)
            hessian += spread.T @ spread
        return weights * values, weights[:, None] * scores, hessian


def _phi(x: Array) -> Array:
    return np.exp(-0.5 * x * x) / np.sqrt(2 * np.pi)


def channels(x: Array, signs: Array) -> Array:
    """One period's channels, for the parameters (β₁, β₂, atanh ρ, loading₁, loading₂)."""
    rows, k = x.shape
    made = np.zeros((rows, 5, 2 * k + 3))
    made[:, 0, :k], made[:, 1, k : 2 * k] = signs[:, :1] * x, signs[:, 1:] * x
    made[:, 2, -3], made[:, 3, -2], made[:, 4, -1] = signs.prod(axis=1), *signs.T
    return made
