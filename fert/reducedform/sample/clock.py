"""Periods as numbers whose differences mean something, however the file writes them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from fert.core.columns import as_numbers
from fert.core.dates import of_column
from fert.core.errors import InputError
from fert.reducedform.sample.rows import Array
from fert.reducedform.sample.terms import label

_SLACK = 0.15  # of a step: how far rounding may have moved a period
_CODES = (
    # The factor that makes the code whole, the base of its last digits, and periods in a year.
    (1, 100, 12, "months"),  # 201507
    (100, 100, 12, "months"),  # 2015.07
    (1, 10, 4, "quarters"),  # 20153
    (10, 10, 4, "quarters"),  # 2015.3
)


@dataclass(frozen=True)
class Clock:
    name: str
    counts: str
    """What a difference of 1 is, such as months. Empty if the column's numbers serve as given."""
    convert: Callable[[pd.Series], Array]

    def read(self, values: pd.Series) -> Array:
        """Blanks stay blank. A moment between two counted periods belongs to the later one."""
        times = self.convert(values := as_periods(values))
        if (strange := np.isnan(times) & values.notna().to_numpy()).any():
            raise InputError(
                f"{values.name!r} has the value {label(values[strange].iloc[0])}, which is not "
                f"written like the periods in {self.name!r}"
            )
        return times

    @property
    def notes(self) -> list[str]:
        return [f"The periods in {self.name} are counted in {self.counts}."] if self.counts else []


def as_periods(values: pd.Series) -> pd.Series:
    """Dates, also from their text, or else numbers."""
    dates = of_column(values)
    return as_numbers(values) if dates is None else dates


def clock_of(periods: pd.Series, *, discrete: bool = True) -> Clock:
    """Years, waves, decimal years, codes such as 201507 or 20150701, and dates.

    Unless time must be `discrete`, any decimals and times of day are allowed, as for a trend.
    """
    name, distinct = str(periods.name), as_periods(periods.dropna().drop_duplicates())
    if len(distinct) and (dates := _dates(distinct)).notna().all():
        if discrete and dates.dt.normalize().duplicated().any():
            raise InputError(f"{name!r} has several times in one day; give each period one date")
        return _by_date(name, dates.dt.normalize().drop_duplicates().sort_values())
    values = np.unique(as_numbers(distinct))
    if np.isinf(values).any():
        raise InputError(f"{name!r} has an infinite value")
    if len(values) < 2:
        return Clock(name, "", _numbers)
    for factor, base, in_year, counts in _CODES:
        decode = partial(_decoded, factor=factor, base=base, in_year=in_year)
        if not np.isnan(decode(pd.Series(values))).any():
            return Clock(name, counts, decode)
    if likeness := _unreadable(values):
        raise InputError(
            f"{name!r} looks like {likeness}; give dates, or number the periods 1, 2, 3 and so on"
        )
    if discrete and (values % 1).any():
        return _by_step(name, values)
    return Clock(name, "", _numbers)


def _unreadable(values: Array) -> str:
    """Codes whose order or gaps would be wrong if they were taken as plain numbers."""
    if 180000 <= values[0] < values[-1] // 100 * 100 <= 220000:
        return "a year followed by a number that is not a month"
    if values[-1] < 10000 and {*values % 100} <= {*range(1, 13)} and 89 in np.diff(values):
        return "a year of two digits and a month, as 1512 is December 2015"
    hundredths = {*(values % 1 * 100).round(2)}
    if values[0] > 1800 and hundredths & {11, 12} and hundredths <= {11, 12, *range(10, 100, 10)}:
        return "a year and a month, in which 2015.1 could be January or October"
    return ""


def _numbers(values: pd.Series) -> Array:
    return as_numbers(values).to_numpy()


def _decoded(values: pd.Series, factor: int, base: int, in_year: int) -> Array:
    code = _numbers(values) * factor
    year, part = np.divmod(code.round(), base)
    valid = (abs(code - code.round()) < 0.02) & (abs(year - 2000) <= 200)
    return np.where(valid & (part >= 1) & (part <= in_year), year * in_year + part - 1, np.nan)


def _dates(values: pd.Series) -> pd.Series:
    """Dates as they are, and numbers such as 20150701 as dates. Anything else is blank."""
    if values.dtype.kind == "M":
        return values
    digits = {code: label(code) for code in values.unique().tolist() if 18e6 < code < 22e6}
    return pd.to_datetime(values.map(digits), format="%Y%m%d", errors="coerce")


def _by_date(name: str, waves: pd.Series) -> Clock:
    """In the longest of years, quarters, months, weeks and days that fits all the gaps."""

    def days(dates: pd.Series) -> Array:
        return (dates - waves.iloc[0]).dt.days.to_numpy(float)

    def months(dates: pd.Series) -> Array:
        month, own = (12 * each.dt.year + each.dt.month for each in (dates, waves))
        day = month.map(dict(zip(own, waves.dt.day, strict=True))).fillna(waves.dt.day.max())
        return (month - own.iloc[0] + (dates.dt.day > day) / 2).to_numpy(float)

    monthly = (np.diff(days(waves)) >= 28).all() and np.diff(months(waves)).all()
    measure = months if monthly else days
    sizes = {"years": 12, "quarters": 3, "months": 1} if monthly else {"weeks": 7, "days": 1}
    counts = next(each for each, size in sizes.items() if not (measure(waves) % size).any())
    return Clock(name, counts, lambda values: np.ceil(measure(_dates(values)) / sizes[counts]))


def _by_step(name: str, values: Array) -> Clock:
    """Rounded decimals, such as months written as 2015.08 and 2015.17, by their rank on a grid."""
    gaps = np.diff(values)
    if gaps.min() < gaps.max() / 1000:
        a, b = values[gaps.argmin() :][:2]
        raise InputError(
            f"{name!r} has the periods {label(a)} and {label(b)}, which are almost the same; "
            "write each period in one way, or number the periods 1, 2, 3 and so on"
        )
    steps = (gaps / gaps[gaps < 1.5 * gaps.min()].mean()).round()
    step, ranks = np.ptp(values) / steps.sum(), np.append(0, steps.cumsum())
    exact = np.allclose(gaps, steps * round(step, 3), rtol=0, atol=1e-10)
    if exact or np.abs((values - values[0]) / step - ranks).max() > _SLACK:
        return Clock(name, "", _numbers)
    counts = "months" if abs(12 * step - 1) < 0.02 else f"steps of {step:.3g}"
    return Clock(name, counts, lambda given: np.ceil((_numbers(given) - values[0]) / step - _SLACK))
