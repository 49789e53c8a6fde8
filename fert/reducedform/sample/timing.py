"""When each unit is first treated, and how far each row lies from that moment."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from fert.core.errors import InputError
from fert.core.words import some
from fert.reducedform.sample.clock import Clock, as_periods
from fert.reducedform.sample.rows import Array, Columns, Sample
from fert.reducedform.sample.terms import label


@dataclass(frozen=True)
class Timing:
    """For each row. `first` and `since` are blank for a unit that is never treated."""

    rows: pd.Index
    time: Array
    first: Array
    since: Array
    """Event time, with the times beyond the window joined to its ends."""

    def __post_init__(self) -> None:
        if not ((self.since < 0).any() and (self.since >= 0).any()):
            raise InputError(
                "the design has an empty cell: no treated unit is seen before and after treatment; "
                "check that the first treated period is written like the periods in --time"
            )

    @classmethod
    def of(
        cls, sample: Sample, time: Array, first: Array, window: tuple[float, float] | None
    ) -> Self:
        since, gaps = np.round(time - first, 9), np.diff(np.unique(time)).round(9)
        if len(set(gaps)) == 1:
            waves = np.round(since / gaps[0], 6)
            if len(np.unique(np.round(waves[waves == waves] % 1, 5))) > 1:
                sample.notes.append("Treatment between two waves counts from the next wave.")
                since = np.round(np.floor(waves) * gaps[0], 9)
        return cls(sample.data.index, time, first, since.clip(*window) if window else since)

    def within(self, sample: Sample) -> Self:
        """For the rows that the sample still has."""
        kept = self.rows.isin(sample.data.index)
        time, first, since = self.time[kept], self.first[kept], self.since[kept]
        return replace(self, rows=self.rows[kept], time=time, first=first, since=since)

    def seen_before(self, sample: Sample, unit: str) -> Self:
        """Drop the units that are already treated in all their rows."""
        units = sample.codes(unit)
        untreated = np.bincount(units, ~(self.since >= 0))
        sample.keep(untreated[units] > 0, f"{unit} is not seen before treatment")
        return self.within(sample)

    @property
    def base(self) -> float:
        return float(self.since[self.since < 0].max())

    @property
    def terms(self) -> dict[str, float]:
        """Each event time but the base, by the name of its coefficient."""
        times, base = np.unique(self.since[self.since == self.since]), self.base
        return {f"event_time={t + 0:.10g}": t for t in times if t != base}

    def dummies(self, sample: Sample) -> Columns:
        terms = self.terms
        sample.check_size("event time", len(terms))
        return {name: (self.since == t) * 1.0 for name, t in terms.items()}


def first_periods(
    sample: Sample, column: str, never: float | None, periods: pd.Series, clock: Clock
) -> Array:
    """Each row's first treated period on the clock, with the codes for never made blank."""
    given = as_periods(sample.variable(column).values(sample.data))
    low, high, dated = periods.min(), periods.max(), periods.dtype.kind == "M"
    if given.dtype.kind == "M" and not dated:
        raise InputError(f"{column!r} holds dates and {clock.name!r} does not; give both alike")
    if given.dtype.kind != "M":
        if never is None and (dated or _zero_is_never(sample, given, low)):
            never = 0
        given = given.mask((given == never) | (given == np.inf))
        if dated:
            return clock.read(given)
    if not dated and low > 100 and (given < 0).any():
        raise InputError(
            f"{column!r} has the value {label(given.min())}, which is not a period; "
            f"if it marks units that are never treated, add --never={label(given.min())}"
        )
    if len(early := given[given < low].drop_duplicates()):
        remedy = "leave it blank" if dated else "name it with --never"
        sample.notes.append(
            f"Units whose {column} is {some([label(code) for code in early.tolist()])} count as "
            f"treated before the data begin. If such a value means never treated, {remedy}."
        )
    # A code such as 99 or 9999 lies further beyond the data than any real cohort would.
    if (far := given > high + 3 * (high - low)).any():
        codes = some([label(code) for code in given[far].drop_duplicates().tolist()])
        sample.notes.append(f"Units whose {column} is {codes} count as never treated.")
    return clock.read(given.mask(far))


def _zero_is_never(sample: Sample, first: pd.Series, start: float) -> bool:
    """Zero is the usual code for never, but it is also a period where time starts at 0 or below."""
    if start > 0 or not (first == 0).any():
        return True
    if start < 0 and not first.isna().any() and first.nunique() > 1:
        raise InputError(
            f"in {first.name!r}, 0 could be a period or could mean never treated; add --never 0 "
            "if it means never, or name an unused code, as in --never 9999, if it is a period"
        )
    never = bool(start == 0 and not first.isna().any())
    meaning = "never treated" if never else "treated from period 0"
    sample.notes.append(f"Units whose {first.name} is 0 count as {meaning}; --never changes this.")
    return never
