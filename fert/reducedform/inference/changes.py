"""What it means to change one variable, when several terms may read it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fert.core.columns import match
from fert.reducedform.sample.rows import Array, Columns, Sample
from fert.reducedform.sample.terms import Variable, is_text, label

Scalar = float | str | pd.Timestamp
STEP = 1e-5  # of a variable's spread, for a slope


@dataclass(frozen=True)
class Change:
    """Two settings of the factors of some terms, and the distance between them."""

    name: str
    low: Columns
    high: Columns
    distance: Array | float = 1.0


def changes(sample: Sample, part: Variable, parts: Sequence[Variable]) -> Iterator[Change]:
    """From the base to each level of a factor, from 0 to 1 for a condition, or a small step."""
    related = [other for other in parts if other.columns & part.columns]
    for other in sorted(related, key=lambda each: not _is_factor(sample, each)):
        if other.columns == part.columns and _names_each_value(sample, other):
            yield from _between_levels(sample, other, related)
            return
    smooth = [other for other in related if not _discrete(sample, other)]
    if _discrete(sample, part):
        yield from _between_levels(sample, part, [])
    elif {other.name for other in smooth} == {part.name}:
        x = sample.levels(part)[0][1]
        yield Change(part.name, {part.name: x - _step(x)}, {part.name: x + _step(x)}, 2 * _step(x))
    else:  # a column that enters in several forms, such as age and age^2
        smooth = [other for other in parts if not _discrete(sample, other)]
        for column in sorted(part.columns):
            x = sample.values(column)
            low, high = (_with(sample, column, x + sign * _step(x), smooth) for sign in (-1, 1))
            yield Change(column, low, high, 2 * _step(x))


def _between_levels(sample: Sample, part: Variable, others: Sequence[Variable]) -> Iterator[Change]:
    """The `others` follow, through the column that they share with `part`."""
    levels, column = sample.levels(part), min(part.columns)

    def as_in(row: np.intp) -> Columns:
        own = {name: np.full(len(sample), x[row]) for name, x, _ in levels}
        return _with(sample, column, sample.data[column].iloc[row], others) | own

    if _is_factor(sample, part):
        base = next(as_in(x.argmax()) for _, x, is_base in levels if is_base)
        yield from (
            Change(name, base, as_in(x.argmax())) for name, x, is_base in levels if not is_base
        )
    else:
        yield Change(part.name, as_in(levels[0][1].argmin()), as_in(levels[0][1].argmax()))


def _with(
    sample: Sample, column: str, values: Array | Scalar, parts: Sequence[Variable]
) -> Columns:
    """The parts that read a column, if it had these values."""
    # The true rows stay in, since a condition refuses a word that occurs in no row.
    changed = sample.data.assign(**{column: values})
    both = pd.concat([sample.data, changed], ignore_index=True)
    setting: Columns = {}
    for part in (part for part in parts if column in part.columns):
        if _is_factor(sample, part):
            codes, found = pd.factorize(part.values(both).iloc[len(sample) :])
            places = {f"{part.name}={label(level)}": i for i, level in enumerate(found.tolist())}
            setting |= {n: (codes == places.get(n, -2)) * 1.0 for n, _, _ in sample.levels(part)}
        else:
            setting[part.name] = part.numbers(both).to_numpy()[len(sample) :]
    return setting


def _step(x: Array) -> Array:
    """Small beside each value too, so that a logarithm stays defined."""
    spread = x.std() or 1.0
    return STEP * np.clip(np.abs(x), 1e-3 * spread, spread)


def _is_factor(sample: Sample, part: Variable) -> bool:
    return part.factor or is_text(part.values(sample.data))


def _discrete(sample: Sample, part: Variable) -> bool:
    """A factor or a condition. As in Stata, a plain column of zeros and ones gets a slope."""
    plain = match(part.name.strip("`"), sample.data.columns)
    binary = bool(part.values(sample.data).isin([0, 1]).all())
    return _is_factor(sample, part) or (binary and not plain)


def _names_each_value(sample: Sample, part: Variable) -> bool:
    """Whether a level of `part` tells the value of its one column, as `female==1` does."""
    if len(part.columns) > 1 or not _discrete(sample, part):
        return False
    return part.values(sample.data).nunique() == sample.data[min(part.columns)].nunique()
