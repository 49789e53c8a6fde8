"""What a preset needs beyond one call of `fert.regress`. Authors reach it through the toolkit."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from fert.api.regression import regress
from fert.core.errors import InputError
from fert.core.results.fit import Fit, Fitted
from fert.reducedform.estimators.binary import mills
from fert.reducedform.inference import covariance
from fert.reducedform.least_squares import Projection
from fert.reducedform.presets import as_fit
from fert.reducedform.sample import rows as estimation
from fert.reducedform.specification import Sampling

_CHOSEN = "in_the_sample_of_the_preset"


class Sample:
    """The rows that a preset still uses. Every row that leaves is counted under a reason.

    `data`: the rows, labelled by their place in the user's data. Assign to it to add columns.
    `dropped`: the number of rows left out for each reason, for `Fit.dropped`.
    `notes`: a list of remarks, for `Fit.notes`.
    """

    def __init__(self, data: pd.DataFrame) -> None:
        self._rows = estimation.Sample(data)
        self._whole = self._rows.data
        self.dropped: Counter[str] = self._rows.dropped
        self.notes: list[str] = self._rows.notes

    def __len__(self) -> int:
        return len(self.data)

    @property
    def data(self) -> pd.DataFrame:
        return self._rows.data

    @data.setter
    def data(self, rows: pd.DataFrame) -> None:
        self._rows.data = rows

    def keep(self, rows: ArrayLike, reason: str) -> None:
        """Keep the rows that are flagged true, and count the others under `reason`."""
        self._rows.keep(rows, reason)

    def where(self, condition: str | None) -> None:
        """Keep the rows that meet a condition, as `--where` does."""
        self._rows.restrict(condition)

    def select(self, spec: Sampling) -> None:
        """Keep the rows that meet `where`, and have the weight, clusters and design of `spec`."""
        clusters = estimation.ways(spec.cluster, self.data.columns) if spec.cluster else []
        self._rows.select(spec.where, spec.weights, [*clusters, spec.strata, spec.psu, spec.fpc])

    def need(self, terms: Iterable[str | None]) -> None:
        """Keep the rows that have a value for each of these terms."""
        self._rows.need(terms)

    def values(self, term: str) -> NDArray[np.float64]:
        """A column or a term as numbers. A stray word is an error that names its row."""
        return self._rows.values(term)

    def flags(self, term: str) -> NDArray[np.float64]:
        """A 0/1 column or a condition as zeros and ones. Any other value is an error."""
        return self._rows.flags(term)

    def matrix(self, terms: Iterable[str]) -> pd.DataFrame:
        """The regressors of these terms and `constant`, each named as its coefficient is."""
        return pd.DataFrame(self._rows.matrix(terms), self.data.index).assign(constant=1.0)

    def mean(self, values: pd.Series, spec: Sampling) -> tuple[float, float, float]:
        """After `select(spec)`, a weighted mean, its standard error and its degrees of freedom.

        `values` is indexed as `data` is, and may leave rows out. Within one cluster the error is
        missing.
        """
        if (values := values.dropna()).empty:
            return np.nan, np.nan, np.nan
        rows = spec.model_copy(update={"where": None}).sample(self._whole)
        rows.keep(rows.data.index.isin(values.index), "no value")
        y = values[rows.data.index].to_numpy(float)
        mean = float(np.average(y, weights=rows.weights))
        try:
            design = rows.design
        except InputError:
            return mean, np.nan, np.nan
        gaps = np.where(np.isclose(y, mean, rtol=1e-12, atol=0), 0, y - mean)  # not rounding noise
        spread = Projection.on(np.ones((len(y), 1)), rows.weights).covariance(gaps, design, 0)
        self.notes += spread.notes
        return mean, float(np.sqrt(spread.matrix[0, 0])), spread.df

    def regress(self, estimator: str, rows: pd.DataFrame | None = None, **options: Any) -> Fit:
        """Run `fert.regress` on the sample, or on `rows`, which are a part of its `data`.

        Under a survey design they are a subpopulation, so the errors still count every unit.
        """
        rows = self.data if rows is None else rows
        design = [options.get(name) for name in ("strata", "psu", "fpc")]
        if not any(design) or len(rows) == len(self._whole):
            return as_fit(regress(estimator, rows, **options))
        inside, drawn = Sample(rows), Sample(self._whole)
        inside.where(options.get("where"))
        rows = rows.iloc[inside.data.index]
        drawn.need([*design, options.get("weights")])
        others = drawn.data.drop(index=rows.index, errors="ignore")
        everyone = pd.concat([rows.assign(**{_CHOSEN: 1}), others.assign(**{_CHOSEN: 0})])
        options["where"] = _CHOSEN
        fit = as_fit(regress(estimator, everyone.sort_index(), **options))
        dropped = {why: count for why, count in fit.dropped.items() if _CHOSEN not in why}
        return replace(fit, dropped={**inside.dropped, **dropped})


def side_by_side(fits: Mapping[str, Fit | Fitted]) -> Fit:
    """Several fits as one, each under its label. `diagnostics` then has an entry for each."""
    return covariance.side_by_side({label: as_fit(fit) for label, fit in fits.items()})


def inverse_mills(z: ArrayLike) -> NDArray[np.float64]:
    """The inverse Mills ratio φ(z)/Φ(z), accurate far into the tail."""
    return mills(np.asarray(z, float))
