"""Weighted least squares on columns that are already swept and independent."""

from dataclasses import dataclass

import numpy as np

from fert.reducedform.inference.covariance import Covariance, residual_df, sandwich
from fert.reducedform.sample.design import Design
from fert.reducedform.sample.rows import Array


@dataclass(frozen=True)
class Projection:
    """The map from an outcome to its coefficients on `x`."""

    x: Array
    weights: Array
    bread: Array
    """The inverse of X'WX."""
    loadings: Array
    """W X (X'WX)^-1: how much each row's outcome moves each coefficient."""

    @classmethod
    def on(cls, x: Array, weights: Array) -> "Projection":
        root = np.sqrt(weights)[:, None]
        q, r = np.linalg.qr(x * root)  # X'WX itself would square the condition number
        inverse = np.linalg.inv(r)
        return cls(x, weights, inverse @ inverse.T, (q * root) @ inverse.T)

    def coefficients(self, y: Array) -> Array:
        return self.loadings.T @ y

    def residuals(self, y: Array) -> Array:
        return y - self.x @ self.coefficients(y)

    def covariance(self, residuals: Array, design: Design, absorbed: int) -> Covariance:
        k = self.x.shape[1] + absorbed
        if not design.iid:
            return sandwich(self.loadings * residuals[:, None], design, k)
        df = residual_df(len(residuals), k)
        variance = self.weights @ residuals**2 / df
        return Covariance(variance * self.bread, f"iid: s² over N-K with K = {k}", df)
