"""How the rows were drawn: one by one, in clusters, or by a stratified survey."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fert.core.errors import InputError
from fert.core.words import some
from fert.reducedform.sample.terms import label

Codes = NDArray[np.intp]
"""Groups, numbered from 0."""


@dataclass(frozen=True)
class Strata:
    """All the units that a survey drew, including those that have no row in a subpopulation."""

    of_unit: Codes
    names: list[str]
    rates: NDArray[np.float64]
    """The share of each stratum's units that was drawn; 0 for a draw with replacement."""

    @classmethod
    def of(cls, units: Codes, strata: Codes, names: list[str], fpc: pd.Series | None) -> Self:
        """As in Stata, `fpc` is a sampling rate up to 1, and above that a number of units."""
        of_unit = np.empty(units.max() + 1, np.intp)
        of_unit[units] = strata
        if fpc is None:
            return cls(of_unit, names, np.zeros(len(names)))
        ends, drawn = fpc.groupby(strata).agg(["min", "max"]), np.bincount(of_unit)
        given = ends["min"].to_numpy()
        if (varies := given != ends["max"].to_numpy()).any():
            raise InputError(
                f"{fpc.name!r} must be the same in all rows of a stratum, "
                f"but it varies in {names[varies.argmax()]}"
            )
        if (wrong := (given < 0) | ((given > 1) & (given < drawn))).any():
            at = wrong.argmax()
            raise InputError(
                f"{fpc.name!r} is {label(given[at])} in {names[at]}, which has {drawn[at]} sampled "
                "units; give a sampling rate from 0 to 1, or the number of units in the population"
            )
        return cls(of_unit, names, np.where(given > 1, drawn / given.clip(1), given))

    @property
    def sizes(self) -> Codes:
        return np.bincount(self.of_unit)

    def reached(self, units: Codes) -> Codes:
        """The strata that hold any of these units. Each must allow a variance."""
        strata = np.flatnonzero(np.bincount(self.of_unit[units]))
        alone = (self.sizes == 1) & (self.rates < 1)
        if lonely := [self.names[h] for h in strata[alone[strata]]]:
            raise InputError(
                f"there is only one sampling unit in {some(lonely)}, and a variance needs two; "
                "merge such a stratum with a similar one, or give it an --fpc of 1 if its unit "
                "was certain to be drawn"
            )
        return strata


@dataclass(frozen=True)
class Design:
    """What a covariance must know about the rows in use."""

    clusters: tuple[Codes, ...] = ()
    """Each row's cluster, for each way of clustering. In a survey, each row's sampling unit."""
    strata: Strata | None = None
    iid: bool = False
    stata: bool = False
    """Whether a likelihood's small-sample factor leaves out K, as Stata's does."""


def nested(inner: Codes, outer: NDArray[np.generic]) -> bool:
    """Whether `outer` has one value within each group of `inner`."""
    home = np.empty(inner.max() + 1, outer.dtype)
    home[inner] = outer
    return bool((home[inner] == outer).all())
