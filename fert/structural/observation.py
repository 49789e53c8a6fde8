"""A simulated panel, observed as the data were: at their times, with their gaps and weights."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from fert.core.columns import as_numbers, find
from fert.core.errors import FertError, SolveError
from fert.reducedform.sample.rows import Array
from fert.structural.households import Auxiliary
from fert.structural.twins import Pairs, Pool, Visits

Time = str | Callable[[pd.DataFrame], pd.DataFrame] | None
"""A model's `time_column`, or a function that gives several columns, with the wave first.

None stands for a cross-section, where every household has one row.
"""

_COPY = "twin_number"


def clock(time: Time, panel: pd.DataFrame) -> Array:
    """The numbers that place each row in time, a line a row."""
    if time is None:
        return np.zeros((len(panel), 1))
    if isinstance(time, str):
        return as_numbers(panel[find(time, panel.columns)]).to_numpy()[:, None]
    return time(panel).to_numpy(float)


def visits(time: Time, data: pd.DataFrame, simulated: pd.DataFrame) -> tuple[Visits, Visits]:
    """Of both panels. A row of the data gets the time -1 if no simulated row has its time."""
    households = [pd.factorize(panel.household)[0] for panel in (data, simulated)]
    times = []
    for panel, household in zip((data, simulated), households, strict=True):
        table = pd.DataFrame(clock(time, panel))
        # A household's second row at one time can be paired only with a twin's second row.
        repeat = table.groupby([household, *table.columns], dropna=False).cumcount()
        times.append(pd.MultiIndex.from_frame(table.assign(repeat=repeat)))
    known = times[1].dropna().unique()
    in_data, in_simulation = (known.get_indexer(each) for each in times)
    # Simulated rows with no time are numbered apart, so that no row of the data meets them.
    timeless = len(known) + times[1].get_level_values("repeat").to_numpy()
    in_simulation = np.where(in_simulation < 0, timeless, in_simulation)
    return Visits(households[0], in_data), Visits(households[1], in_simulation)


@dataclass(frozen=True)
class Observation:
    data: pd.DataFrame
    time: Time
    copies: int
    weight: str | None
    """The column that a twin takes from its household in the data."""
    own_gaps: Collection[str]
    """The columns in which the model itself leaves blanks, as for the wage without work."""
    _last: list[tuple[Array, Pairs]] = field(default_factory=list, init=False, compare=False)

    def __call__(self, simulated: pd.DataFrame) -> pd.DataFrame:
        pairs = self.pairs(simulated)
        shared = [name for name in simulated if name in self.data]
        panel = simulated[shared].take(pairs.simulated_row).reset_index(drop=True)
        for name in self._blanks.keys() & shared:
            panel[name] = panel[name].mask(self._blanks[name][pairs.data_row])
        panel["household"], panel[_COPY] = pairs.household, pairs.copy
        if self.weight:
            panel[self.weight] = self.data[self.weight].to_numpy()[pairs.data_row]
        return panel

    def pairs(self, simulated: pd.DataFrame) -> Pairs:
        """Few parameters move the times at which households are seen, so the pairs are kept."""
        layout = np.column_stack(
            [pd.factorize(simulated.household)[0], clock(self.time, simulated)]
        )
        for kept, pairs in self._last:
            if np.array_equal(kept, layout, equal_nan=True):
                return pairs
        data, pool = visits(self.time, self.data, simulated)
        if not len(rows := np.flatnonzero(data.time >= 0)):
            raise SolveError("no simulated household is seen at the times of the data")
        pairs = Pool(pool).pair(Visits(data.household[rows], data.time[rows]), self.copies)
        pairs = pairs._replace(data_row=rows[pairs.data_row])
        self._last[:] = [(layout, pairs)]
        return pairs

    @cached_property
    def _blanks(self) -> dict[str, Array]:
        """Where a blank may be the model's own, only a wave that lacks the column counts."""
        blank = self.data.isna()
        wave = clock(self.time, self.data)[:, 0]
        for name in (name for name in self.own_gaps if name in blank):
            blank[name] = blank[name].groupby(wave).transform("all")
        return {name: blank[name].to_numpy() for name in blank.columns[blank.any()]}


@dataclass(frozen=True)
class Averaged:
    """The statistics of an observed panel: their mean over its copies.

    Each copy is as small as the data, so a statistic's small-sample bias is the same on both
    sides and cancels (Gourieroux et al. 1993). A copy that lacks a statistic has no part in it.
    """

    auxiliary: Auxiliary

    def __call__(self, observed: pd.DataFrame) -> dict[str, float]:
        found, errors = [], []
        for _, copy in observed.drop(columns=_COPY).groupby(observed[_COPY].to_numpy()):
            try:
                found.append(dict(self.auxiliary(copy.reset_index(drop=True))))
            except FertError as error:
                errors.append(error)
        if not found:
            raise errors[0]
        return {str(name): mean for name, mean in pd.DataFrame(found, dtype=float).mean().items()}
