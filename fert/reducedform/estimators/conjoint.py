"""Average marginal component effects (Hainmueller, Hopkins and Yamamoto 2014), marginal means."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field

from fert.core.columns import match
from fert.core.errors import InputError, unknown
from fert.core.results.fit import Fit
from fert.core.results.solution import Panel
from fert.core.words import some
from fert.reducedform.inference.covariance import assemble
from fert.reducedform.least_squares import Projection
from fert.reducedform.sample.effects import Effects, regressors
from fert.reducedform.sample.rows import Array, Columns, Sample, stack
from fert.reducedform.sample.terms import label
from fert.reducedform.specification import Required, Sampling, Terms

Dummies = dict[str, Array]
"""For each level of an attribute, the rows that show it. The base level comes first."""

_INTERVAL = "conf_low", "conf_high"


class Conjoint:
    """The data has a row for each profile that a respondent saw."""

    class Specification(Sampling):
        attributes: Required = Field(
            description="The columns with the profiles' attributes",
            examples=["allowance,care,leave"],
        )
        outcome: str = Field(
            "chosen", description="Column that is 1 for a chosen profile and else 0, or a rating"
        )
        respondent: str | None = Field(
            None, description="Column that the errors are clustered on (default respondent)"
        )
        base: dict[str, str | float] = Field(
            {}, description="The level to compare with, as ATTRIBUTE=LEVEL; repeatable"
        )
        vcov: Literal["iid", "robust"] | None = Field(
            None, description="Use errors of this kind in place of those clustered by respondent"
        )
        controls: Terms = Field((), description="Further terms, such as factor(position)")
        fe: Terms = Field((), description="Fixed effects, such as the respondent's")

        def clustered(self) -> Self:
            return self.clustered_by(self.respondent or "respondent")

        def columns(self, available: Sequence[str]) -> Collection[str]:
            spec = self.clustered()
            if self.respondent and self.respondent not in (spec.cluster, spec.psu):
                raise InputError("--respondent only names the clusters, which another option sets")
            if "respondent" in (spec.cluster, spec.psu) and not match("respondent", available):
                raise InputError("name the column that identifies respondents with --respondent")
            return Sampling.columns(spec, available)

    def fit(self, data: pd.DataFrame, spec: Specification) -> Fit:
        for name in spec.base:
            if name not in spec.attributes:
                raise unknown("attribute in --base", name, spec.attributes)
        sample = spec.clustered().sample(data)
        sample.need([spec.outcome, *spec.attributes, *spec.controls, *spec.fe])
        effects = Effects.of(sample, spec.fe)
        attributes = {name: _dummies(sample, name, spec.base.get(name)) for name in spec.attributes}
        fit = _component_effects(sample, spec.outcome, attributes, effects, spec.controls)
        means = [_marginal_means(sample, spec.outcome, *each) for each in attributes.items()]
        tables = {
            "amce": _with_bases(fit, attributes),
            "marginal_means": pd.concat(means, ignore_index=True),
        }
        bases = "; ".join(_term(name, next(iter(levels))) for name, levels in attributes.items())
        notes = [f"Each effect compares a level with its attribute's base: {bases}."]
        if tied := _never_together(attributes):
            notes.append(
                f"Some levels never appear together, in {some(tied, '; ')}. The effects of those "
                "attributes then assume that they do not interact, and the marginal means of one "
                "include the effect of the other."
            )
        average = float(sample.weights @ sample.values(spec.outcome) / len(sample))
        panels = [
            Panel(
                table,
                "term",
                "estimate",
                "",
                f"{axis}, with 95% interval",
                title,
                kind="points",
                interval=_INTERVAL,
                reference=line,
            )
            for table, title, axis, line in (
                ("amce", "Average marginal component effects", "Change from the base level", 0.0),
                ("marginal_means", "Marginal means", "Mean outcome", average),
            )
        ]
        return replace(
            fit,
            notes=[*fit.notes, *notes],
            tables=tables,
            panels=panels,
            shown={"marginal_means": "Marginal means"},
        )


def _term(attribute: str, level: str) -> str:
    return f"{attribute}={level}"


def _dummies(sample: Sample, attribute: str, base: str | float | None) -> Dummies:
    """Numbers are levels too, so no effect is assumed to be linear."""
    codes, levels = pd.factorize(sample.variable(attribute).values(sample.data), sort=True)
    if len(levels) < 2:
        raise InputError(f"the attribute {attribute!r} has one level, so it has no effect to find")
    sample.check_size(attribute, len(levels))
    dummies = {label(level): (codes == i) * 1.0 for i, level in enumerate(levels.tolist())}
    if base is None:
        return dummies
    if label(base) not in dummies:
        raise unknown(f"level of {attribute}", label(base), dummies)
    return {label(base): dummies[label(base)]} | dummies


def _component_effects(
    sample: Sample,
    outcome: str,
    attributes: Mapping[str, Dummies],
    effects: Effects,
    controls: Terms,
) -> Fit:
    """One regression on the dummies of all attributes."""
    focal: dict[str, Columns] = {  # each level is focal, so none can drop out and shift the base
        _term(name, level): {_term(name, level): rows}
        for name, levels in attributes.items()
        for level, rows in list(levels.items())[1:]
    }
    design = regressors(sample, effects, focal, sample.matrix(controls))
    return _least_squares(sample, outcome, design.names, design.x, effects)


def _marginal_means(sample: Sample, outcome: str, attribute: str, levels: Dummies) -> pd.DataFrame:
    """The mean outcome at each level, from a regression on this attribute alone."""
    terms = [_term(attribute, level) for level in levels]
    fit = _least_squares(sample, outcome, terms, stack(levels), Effects())
    return fit.coefficients[["term", "estimate", "std_error", *_INTERVAL]]


def _least_squares(
    sample: Sample, outcome: str, terms: list[str], x: Array, effects: Effects
) -> Fit:
    raw, errors = sample.values(outcome), sample.design
    if np.ptp(raw) == 0:
        raise InputError(f"the outcome {outcome!r} has the same value in every row")
    y = effects.sweep(raw[:, None], sample.weights)[:, 0]
    projection = Projection.on(x, sample.weights)
    covariance = projection.covariance(projection.residuals(y), errors, effects.count(errors))
    return assemble(sample, outcome, terms, projection.coefficients(y), covariance)


def _with_bases(fit: Fit, attributes: Mapping[str, Dummies]) -> pd.DataFrame:
    """A row for every level, and the base levels at zero, as the dot plot shows them."""
    terms = [_term(name, level) for name, levels in attributes.items() for level in levels]
    table = fit.coefficients.set_index("term")[["estimate", "std_error", *_INTERVAL]]
    return table.reindex(terms).fillna({"estimate": 0.0}).reset_index()


def _never_together(attributes: Mapping[str, Dummies]) -> list[str]:
    """Pairs of attributes with an empty cell where independent draws would put 15 rows or more."""
    tied = []
    for first, second in combinations(attributes, 2):
        counts = stack(attributes[first]).T @ stack(attributes[second])
        expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / counts.sum()
        if ((counts == 0) & (expected >= 15)).any():
            tied.append(f"{first} and {second}")
    return tied


conjoint = Conjoint()
