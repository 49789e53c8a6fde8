"""Average marginal effects, with errors by the delta method."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import reduce
from itertools import product
from typing import Protocol

import numpy as np

from fert.core.results.fit import Fit
from fert.core.words import some
from fert.reducedform.inference.changes import STEP, Change, changes
from fert.reducedform.inference.covariance import Covariance, coefficient_table
from fert.reducedform.least_squares import Projection
from fert.reducedform.sample.effects import Regressors
from fert.reducedform.sample.rows import Array, Columns, Sample, stack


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
    covariance: Callable[[Array, Array], Covariance]
    """Of some effects, from their slopes in each parameter and in each row's index."""
    sweep: Callable[[Array], Array] = np.asarray
    """What was done to the columns of the design."""


def delta_method(covariance: Covariance) -> Callable[[Array, Array], Covariance]:
    """For a model without absorbed effects, whose parameters are all in `covariance`."""
    return lambda slopes, _: replace(covariance, matrix=slopes.T @ covariance.matrix @ slopes)


def with_margins(fit: Fit, sample: Sample, spec: HasTerms, model: Prediction, of: str) -> Fit:
    """Add the table `margins`, for each variable in the regressors, through all of its terms."""
    terms = [sample.parse(text) for text in (*spec.regressors, *spec.controls)]
    parts = [part for term in terms for part in term]
    observed = {name: x for part in parts for name, x, _ in sample.levels(part)}
    cells = {
        ":".join(cell): cell
        for term in terms
        for cell in product(*([name for name, _, _ in sample.levels(part)] for part in term))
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

    def effect(change: Change) -> tuple[float, Array, Array]:
        """The estimate, its slope in each parameter, and its slope in each row's index."""
        share, ends, breach = weights / change.distance, [], []
        for setting in (change.low, change.high):
            moved = columns(kept, setting) - actual
            mean, slope, *further = model.response(model.index + moved @ model.slopes)
            ends.append(stack([mean, slope, *(slope * (model.design.x + moved).T), *further]))
            breach.append(columns(omitted, setting) - absent - moved @ spans)
        scale = 1.0 if np.isscalar(change.distance) else STEP
        identified = (np.abs(breach).max(axis=(0, 1)) <= tolerance * scale + 1e-13).all()
        gaps = share[:, None] * (ends[1] - ends[0])
        return (
            gaps[:, 0].sum() if identified else np.nan,
            gaps[:, 2:].sum(axis=0),
            gaps[:, 1].copy(),
        )

    found: dict[str, tuple[float, Array, Array]] = {}
    for part in (part for term in terms[: len(spec.regressors)] for part in term):
        found |= {c.name: effect(c) for c in changes(sample, part, parts) if c.name not in found}
    estimates, in_parameters, in_rows = zip(*found.values(), strict=True)
    covariance = model.covariance(stack(in_parameters), stack(in_rows))
    errors = np.where(np.isnan(estimates), np.nan, np.sqrt(np.diag(covariance.matrix).clip(0)))
    table = coefficient_table("", list(found), estimates, errors, covariance.df)
    notes = []
    if blank := list(table.term[table.estimate.isna()]):
        notes.append(
            f"There is no marginal effect for {some(blank)}: the data cannot separate it from "
            "other terms or effects, some of its cells are empty, or a term has no slope at one of "
            "its values, as a square root has none at 0."
        )
    return replace(
        fit,
        notes=[*fit.notes, *notes],
        tables={**fit.tables, "margins": table.drop(columns="equation")},
        shown={**fit.shown, "margins": f"Average marginal effects on {of}"},
    )
