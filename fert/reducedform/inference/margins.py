"""Average marginal effects, with errors by the delta method."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import reduce
from itertools import product
from typing import Protocol

import numpy as np

from fert.core.columns import match
from fert.core.results.fit import Fit
from fert.core.words import some
from fert.reducedform.inference.covariance import Covariance, coefficient_table
from fert.reducedform.least_squares import Projection
from fert.reducedform.sample.effects import Regressors
from fert.reducedform.sample.rows import Array, Columns, Sample, stack
from fert.reducedform.sample.terms import Variable, is_text


class HasTerms(Protocol):
    @property
    def regressors(self) -> tuple[str, ...]: ...

    @property
    def controls(self) -> tuple[str, ...]: ...


@dataclass(frozen=True)
class Prediction:
    """A fitted model in which the mean of the outcome is a function of a linear index."""

    design: Regressors
    slopes: Array
    index: Array
    response: Callable[[Array], tuple[Array, ...]]
    """The mean at an index, its slope in the index, and its slope in each further parameter."""
    sweep: Callable[[Array], Array] = np.asarray
    """What was done to the columns of the design."""


@dataclass(frozen=True)
class Change:
    """Two settings of the variables that one effect concerns, and the distance between them."""

    name: str
    low: Columns
    high: Columns
    distance: Array | float = 1.0


def with_margins(
    fit: Fit, sample: Sample, spec: HasTerms, model: Prediction, covariance: Covariance, of: str
) -> Fit:
    """Add the table `margins`, for each variable in the regressors, through all of its terms."""
    terms = [sample.parse(text) for text in (*spec.regressors, *spec.controls)]
    parts = {part.name: part for term in terms for part in term}
    levels = {name: sample.levels(part) for name, part in parts.items()}
    observed = {name: x for each in levels.values() for name, x, _ in each}
    cells = {
        ":".join(cell): cell
        for term in terms
        for cell in product(*([name for name, _, _ in levels[part.name]] for part in term))
    }
    # The fixed effects hold the main effect of a variable that they absorb.
    left = model.sweep(stack(observed)).std(axis=0) / stack(observed).std(axis=0).clip(1e-150)
    cells |= {name: (name,) for name, share in zip(observed, left, strict=True) if share < 1e-6}

    def columns(names: list[str], setting: Columns) -> Array:
        """The columns of these names under a setting. Those that no term makes are zero."""
        values, zero = observed | setting, np.zeros(len(sample))
        made = [
            reduce(np.multiply, (values[piece] for piece in cells[name])) if name in cells else zero
            for name in names
        ]
        return stack(made).reshape(len(sample), -1)

    kept, weights = model.design.names, sample.weights / len(sample)
    omitted = [name for name in cells if name not in kept]
    actual, absent = columns(kept, {}), columns(omitted, {})
    # Each omitted column is a combination of the kept ones. An effect must not depend on which.
    spans = Projection.on(model.design.x, weights).coefficients(model.sweep(absent))
    tolerance = 1e-6 * np.sqrt((absent**2).mean(axis=0))

    def effect(change: Change) -> Array:
        """The estimate, and then its slope in each parameter."""
        share, ends, breach = weights / change.distance, [], []
        for setting in (change.low, change.high):
            moved = columns(kept, setting) - actual
            mean, slope, *further = model.response(model.index + moved @ model.slopes)
            ends.append(stack([mean, *(slope * (model.design.x + moved).T), *further]))
            breach.append(columns(omitted, setting) - absent - moved @ spans)
        scale = 1.0 if np.isscalar(change.distance) else 1e-5  # the relative size of a small step
        identified = (np.abs(breach).max(axis=(0, 1)) <= tolerance * scale + 1e-13).all()
        return share @ (ends[1] - ends[0]) * (1 if identified else np.nan)

    wanted = {part.name: part for text in spec.regressors for part in sample.parse(text)}
    changes = {each.name: effect(each) for each in _changes(sample, wanted, parts)}
    effects = np.array(list(changes.values()))
    errors = np.sqrt(np.einsum("ij,jk,ik->i", effects[:, 1:], covariance.matrix, effects[:, 1:]))
    table = coefficient_table("", list(changes), effects[:, 0], errors, covariance.df)
    notes = []
    if blank := list(table.term[table.estimate.isna()]):
        notes.append(
            f"There is no marginal effect for {some(blank)}: the data cannot separate it from "
            "other terms or effects, or some of its cells are empty."
        )
    return replace(
        fit,
        notes=[*fit.notes, *notes],
        tables={**fit.tables, "margins": table.drop(columns="equation")},
        shown={**fit.shown, "margins": f"Average marginal effects on {of}"},
    )


def _changes(
    sample: Sample, wanted: Mapping[str, Variable], parts: Mapping[str, Variable]
) -> Iterator[Change]:
    """From the base to each level of a factor, from 0 to 1 for a condition, or a small step."""
    ones = np.ones(len(sample))
    smooth = {name: part for name, part in parts.items() if not _discrete(sample, part)}
    for name, part in wanted.items():
        levels = sample.levels(part)
        if levels[0][0] != name:
            settings = {a: {b: ones * (a == b) for b, _, _ in levels} for a, _, _ in levels}
            base = next(level for level, _, is_base in levels if is_base)
            yield from (Change(a, settings[base], settings[a]) for a in settings if a != base)
        elif name not in smooth:
            yield Change(name, {name: 0 * ones}, {name: ones})
        elif all(other is part or not other.columns & part.columns for other in smooth.values()):
            x, step = levels[0][1], _step(levels[0][1])
            yield Change(name, {name: x - step}, {name: x + step}, 2 * step)
        else:
            yield from (_through(sample, column, smooth) for column in sorted(part.columns))


def _through(sample: Sample, column: str, smooth: Mapping[str, Variable]) -> Change:
    """A small step in a column that enters in several forms, such as age and age^2."""
    x = sample.values(column)
    step = _step(x)
    low, high = (
        {
            name: part.numbers(sample.data.assign(**{column: x + sign * step})).to_numpy()
            for name, part in smooth.items()
            if column in part.columns
        }
        for sign in (-1, 1)
    )
    return Change(column, low, high, 2 * step)


def _step(x: Array) -> Array:
    """Small beside each value too, so that a logarithm stays defined."""
    return 1e-5 * np.clip(np.abs(x), 1e-3 * x.std(), x.std())


def _discrete(sample: Sample, part: Variable) -> bool:
    """A factor or a condition. As in Stata, a plain column of zeros and ones gets a slope."""
    values = part.values(sample.data)
    if part.factor or is_text(values):
        return True
    plain = match(part.name.strip("`"), sample.data.columns)
    return not plain and bool(values.isin([0, 1]).all())
