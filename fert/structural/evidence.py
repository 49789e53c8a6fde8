"""What a model is fitted to: a file of targets, or a panel of households."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from fert.core.columns import as_numbers, find, match, row_of
from fert.core.errors import FertError, InputError
from fert.reducedform.sample.rows import Array
from fert.structural.moments import Auxiliary


@dataclass(frozen=True)
class Targets:
    names: Sequence[str]
    values: Array
    covariance: Array | None = None
    """Of the values' sampling errors, if they are known."""
    resamples: int | None = None
    """How many the covariance rests on, if it was not given."""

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
    names = table[find("moment", table.columns)].astype("str").str.strip()
    if (bad := names.isna() | names.duplicated()).any():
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


@dataclass(frozen=True)
class Households:
    """A panel whose rows are sampled a household at a time."""

    data: pd.DataFrame
    auxiliary: Auxiliary

    @classmethod
    def of(cls, data: pd.DataFrame, auxiliary: Auxiliary) -> "Households":
        if (column := match("household", data.columns)) is None:
            raise InputError("the data needs a column 'household'; use --rename OLD=household")
        if (absent := data[column].isna()).any():
            raise InputError(f"the household is missing in row {row_of(absent)}")
        return cls(data.rename(columns={column: "household"}), auxiliary)

    @cached_property
    def _rows(self) -> list[Array]:
        return list(self.data.groupby("household", sort=False).indices.values())

    def __len__(self) -> int:
        return len(self._rows)

    def _of(self, chosen: Array) -> "Households":
        """A household that is drawn twice counts as two."""
        rows = [self._rows[i] for i in chosen]
        ids = np.repeat(np.arange(len(rows)), [len(each) for each in rows])
        data = self.data.iloc[np.concatenate(rows)].assign(household=ids)
        return replace(self, data=data.reset_index(drop=True))

    def split(self, share: float, rng: np.random.Generator) -> tuple["Households", "Households"]:
        """Those to fit, and the `share` that is held out."""
        order, held = rng.permutation(len(self)), round(share * len(self))
        if not 0 < held < len(self):
            raise InputError(f"{len(self)} households are too few to hold out {share:.0%} of them")
        return self._of(np.sort(order[held:])), self._of(np.sort(order[:held]))

    def statistics(self, names: Sequence[str]) -> Array:
        """Missing where these households do not give one."""
        try:
            found = self.auxiliary(self.data)
        except FertError:
            found = {}
        return np.array([found.get(name, np.nan) for name in names], dtype=float)

    def resampled(self, rng: np.random.Generator) -> "Households":
        return self._of(rng.integers(len(self), size=len(self)))
