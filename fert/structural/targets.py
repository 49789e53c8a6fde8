"""The values that a model's moments should meet, with their sampling errors."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fert.core.columns import as_numbers, find, match, row_of
from fert.core.errors import InputError
from fert.reducedform.sample.rows import Array


@dataclass(frozen=True)
class Targets:
    names: Sequence[str]
    values: Array
    covariance: Array | None = None
    """Of the values' sampling errors, if they are known."""
    draws: Array | None = None
    """The values in each resample of a panel, a row each. Some may be missing."""

    @classmethod
    def of(cls, table: pd.DataFrame, covariance: pd.DataFrame | None = None) -> "Targets":
        """From the columns `moment`, `value` and optionally `std_error`."""
        names = _names(table)
        values = _complete(table[find("value", table.columns)])
        spread = match("std_error", table.columns) or match("std error", table.columns)
        errors = table[spread] if spread and table[spread].notna().any() else None
        if covariance is not None:
            if errors is not None:
                raise InputError("give either the column std_error or a covariance, not both")
            return cls(names, values, _square(covariance, names))
        if errors is None:
            return cls(names, values)
        if (negative := as_numbers(errors) <= 0).any():
            raise InputError(f"std_error must be above 0, and is not in row {row_of(negative)}")
        return cls(names, values, np.diag(_complete(errors) ** 2))

    def redrawn(self, rng: np.random.Generator) -> "Targets":
        assert self.covariance is not None
        return replace(self, values=rng.multivariate_normal(self.values, self.covariance))

    def whitener(self, weights: str) -> Array:
        """L such that the weight matrix is L'L."""
        if weights == "relative":
            spread = np.abs(self.values)
        elif self.covariance is None:
            raise InputError(f"{weights} weights need sampling errors; add the column std_error")
        else:
            spread = np.sqrt(np.diag(self.covariance))
        if (exact := spread <= 1e-12 * np.abs(self.values)).any():
            name = self.names[int(exact.argmax())]
            cause = "is 0" if weights == "relative" else "has no sampling error"
            raise InputError(f"the weight matrix is singular: the moment {name!r} {cause}")
        if weights != "full":
            return np.diag(1 / spread)
        assert self.covariance is not None
        roots, axes = np.linalg.eigh(self.covariance / np.outer(spread, spread))
        if roots[0] < 1e-10:
            tied = ", ".join(np.array(self.names)[np.argsort(-np.abs(axes[:, 0]))[:3]])
            raise InputError(
                f"the weight matrix is singular: some moments ({tied}) move together exactly. "
                "Use diagonal weights, fewer moments or more resamples"
            )
        return (axes / np.sqrt(roots)).T / spread


def _names(table: pd.DataFrame) -> list[str]:
    given = table[find("moment", table.columns)]
    names = given.astype("str").str.strip()
    if (bad := given.isna() | names.duplicated()).any():
        raise InputError(f"the moment in row {row_of(bad)} is blank or stands twice")
    return list(names)


def _complete(column: pd.Series) -> Array:
    values = as_numbers(column)
    if (absent := ~np.isfinite(values)).any():
        raise InputError(f"{column.name!r} is missing in row {row_of(absent)}")
    return values.to_numpy()


def _square(table: pd.DataFrame, names: Sequence[str]) -> Array:
    """A column `moment`, and one more column for each moment."""
    rows = _names(table)
    if absent := [name for name in names if name not in rows]:
        raise InputError(f"the covariance has no row for the moment {absent[0]!r}")
    order = [rows.index(name) for name in names]
    matrix = np.array([_complete(table[find(name, table.columns)])[order] for name in names])
    if not np.allclose(matrix, matrix.T) or np.linalg.eigvalsh(matrix)[0] < -1e-9 * matrix.max():
        raise InputError("the covariance is not symmetric and positive semi-definite")
    return matrix
