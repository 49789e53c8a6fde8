"""A panel whose rows are drawn a household, or a cluster of households, at a time."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from fert.core.errors import FertError, InputError
from fert.reducedform.sample.rows import Array

Auxiliary = Callable[[pd.DataFrame], Mapping[str, float]]


@dataclass(frozen=True)
class Households:
    data: pd.DataFrame
    auxiliary: Auxiliary
    unit: Array
    """For each row, the household or cluster that it is drawn with, numbered from 0."""
    units: int

    @classmethod
    def of(cls, data: pd.DataFrame, auxiliary: Auxiliary, drawn_with: Array) -> "Households":
        unit, labels = pd.factorize(drawn_with)
        return cls(data.reset_index(drop=True), auxiliary, unit, len(labels))

    def __len__(self) -> int:
        return self.data.household.nunique()

    def keeping(self, rows: Array) -> "Households":
        return self.of(self.data[rows], self.auxiliary, self.unit[rows])

    @cached_property
    def _rows(self) -> list[Array]:
        ends = np.bincount(self.unit, minlength=self.units).cumsum()
        return np.split(np.argsort(self.unit, kind="stable"), ends[:-1])

    @cached_property
    def _household(self) -> Array:
        return pd.factorize(self.data.household)[0]

    def _drawn(self, chosen: Array) -> "Households":
        """A household that is drawn twice counts as two."""
        groups = [self._rows[i] for i in chosen]
        rows = np.concatenate(groups)
        unit = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
        household = pd.factorize(unit * len(self.data) + self._household[rows])[0]
        data = self.data.take(rows).assign(household=household).reset_index(drop=True)
        return replace(self, data=data, unit=unit, units=len(groups))

    def resampled(self, rng: np.random.Generator) -> "Households":
        return self._drawn(rng.integers(self.units, size=self.units))

    def split(self, share: float, rng: np.random.Generator) -> tuple["Households", "Households"]:
        """Those to fit, and the `share` that is held out."""
        order, held = rng.permutation(self.units), round(share * self.units)
        if not 0 < held < self.units:
            raise InputError(
                f"{self.units} households or clusters are too few to hold out {share:.0%} of them"
            )
        return self._drawn(np.sort(order[held:])), self._drawn(np.sort(order[:held]))

    def statistics(self, names: Sequence[str]) -> Array:
        """Missing where these households do not give one."""
        try:
            found = self.auxiliary(self.data)
        except FertError:
            found = {}
        return np.array([found.get(name, np.nan) for name in names], dtype=float)
