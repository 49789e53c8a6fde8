"""The wild cluster bootstrap of Cameron, Gelbach and Miller (2008), with the null imposed."""

import numpy as np

from fert.core.progress import progress
from fert.reducedform.inference.covariance import cluster_sums
from fert.reducedform.least_squares import Projection
from fert.reducedform.sample.effects import Effects
from fert.reducedform.sample.rows import Array

MOST_DRAWS = 1_000_000
_CELLS = 4_000_000  # of a work array


def p_value(
    projection: Projection,
    effects: Effects,
    clusters: Array,
    y: Array,
    column: int,
    draws: int,
    seed: int,
) -> float:
    """Two-sided, for one coefficient being zero, with Rademacher signs.

    A draw's coefficient and cluster scores are linear in its signs. So with few clusters one
    regression for each cluster serves every draw, and no effect is ever made into dummies.
    """
    weights, loading = projection.weights, projection.loadings[:, column]
    partialled = loading / weights / projection.bread[column, column]
    restricted = projection.residuals(y) + (loading @ y) * partialled
    slopes = np.bincount(clusters, loading * restricted)

    def scores(signs: Array) -> Array:
        step, blocks = max(1, _CELLS // len(y)), []
        for start in range(0, signs.shape[1], step):
            errors = restricted[:, None] * signs[clusters, start : start + step]
            residuals = projection.residuals(effects.sweep(errors, weights))
            blocks.append(cluster_sums(loading[:, None] * residuals, clusters))
        return np.hstack(blocks)

    g = len(slopes)
    linear = scores(np.eye(g)) if g <= min(draws, 3000) else None

    def t(signs: Array) -> Array:
        spread = np.linalg.norm(scores(signs) if linear is None else linear @ signs, axis=0)
        return np.abs(slopes @ signs) / spread

    # The sample itself is a draw, and rounding must not decide whether it counts.
    observed = t(np.ones((g, 1)))[0] * (1 - 1e-8)
    if 2**g <= draws:
        every = (np.arange(2**g) >> np.arange(g)[:, None]) & 1
        return float(np.mean(t(2.0 * every - 1) >= observed))
    rng, step = np.random.default_rng(seed), max(1, _CELLS // g)
    sizes = [min(step, draws - start) for start in range(0, draws, step)]
    batches = progress(sizes, "batches of bootstrap draws", len(sizes)) if sizes[1:] else sizes
    extreme = sum(int((t(rng.choice([-1.0, 1.0], (g, n))) >= observed).sum()) for n in batches)
    return extreme / draws
