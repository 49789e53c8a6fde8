"""A dynamic bivariate probit with a common random effect and Heckman's (1981) initial conditions.

    later:  y*_j = x'β_j + γ_j1 y_1,t−1 + γ_j2 y_2,t−1 + α + u_j,   corr(u_1, u_2) = rho
    first:  y*_j = z'δ_j + λ_j α + e_j,                             corr(e_1, e_2) = rho_initial

with α ~ N(0, sigma²). The search runs over σ and the loadings λσ, in which the indices are linear.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field

from fert.core.errors import FertError, InputError, SolveError
from fert.core.results.fit import Fit
from fert.reducedform.estimators.panel.biprobit import (
    ERRORS,
    Joint,
    TwoOutcomes,
    best_fit,
    periods,
    report,
    signs_of,
)
from fert.reducedform.estimators.panel.bivariate import Pairs, channels, gauss_hermite, halton
from fert.reducedform.likelihood import Maximum, maximise
from fert.reducedform.sample.design import Design, nested
from fert.reducedform.sample.effects import design_of
from fert.reducedform.sample.rows import Array, Sample
from fert.reducedform.specification import Terms

_RULES = {"gauss_hermite": (gauss_hermite, 20), "halton": (halton, 200)}
_CRITICAL = 11.34  # χ²(3) at 1%, for σ and the two loadings


class Dynamic(TwoOutcomes):
    initial: Terms = Field(
        (), description="Terms of the first period's equations, if they differ from the later ones"
    )
    integration: Literal["gauss_hermite", "halton"] = Field(
        "gauss_hermite", description="How to integrate over the random effect"
    )
    points: int | None = Field(
        None,
        ge=2,
        le=2000,
        description="Number of nodes (20 by default) or of Halton draws (200 by default)",
    )

    def sample(self, data: pd.DataFrame) -> Sample:
        spec = self.clustered_by(self.respondent) if self.surveyed else self
        return TwoOutcomes.sample(spec, data)


@dataclass(frozen=True)
class Problem:
    """The parameters end in σ and the two initial loadings."""

    pairs: Pairs
    labels: list[tuple[str, str]]
    design: Design
    """Of the respondents."""


def problem(sample: Sample, spec: Dynamic) -> Problem:
    """Each respondent's answers, from the first usable one up to any gap."""
    terms = [*spec.outcome, *spec.regressors, *spec.controls, *spec.initial]
    sample.need([spec.respondent, spec.time, *terms])
    keys = periods(sample.data, spec)
    order = np.lexsort([keys.when.to_numpy(), pd.factorize(keys.who)[0]])
    sample.data, keys = sample.data.iloc[order], keys.iloc[order]
    by_respondent = keys.when.groupby(keys.who, sort=False)
    period = by_respondent.cumcount().to_numpy()
    steps = by_respondent.diff().fillna(1)
    unbroken = (steps == 1).groupby(keys.who).cummin().to_numpy()
    sample.keep(unbroken, f"after a gap in {spec.time}")
    period = period[unbroken]
    if period.max() < 2:
        raise InputError(f"no respondent has three answers in a row, with {spec.time} rising by 1")
    opens, owner = period == 0, np.cumsum(period == 0) - 1
    design = sample.design
    grouped = [(spec.cluster or spec.psu or spec.strata, way) for way in design.clusters]
    for name, values in [(spec.weights, sample.weights), *grouped]:
        if not nested(owner, values):
            raise InputError(f"{name!r} must be the same in all of a respondent's rows")

    lags = {f"lag({y})": np.roll(sample.flags(y), 1) for y in spec.outcome}
    later = Sample(sample.data.assign(**lags)[~opens])
    first = Sample(sample.data[opens])
    x = design_of(later, (*spec.regressors, *lags), spec.controls)
    z = design_of(first, spec.initial or spec.regressors, () if spec.initial else spec.controls)
    sample.notes += [*later.notes, *first.notes]
    after = channels(x.x, signs_of(later, spec.outcome))
    before = channels(z.x, signs_of(first, spec.outcome))
    split = after.shape[2] - 2
    made = np.zeros((len(first), period.max() + 1, 5, split + before.shape[2] + 1))
    made[owner[~opens], period[~opens], :, :split] = after[..., :-2]
    made[owner[~opens], period[~opens], :, -3] = after[..., -2:].sum(axis=2)  # both load by σ
    made[:, 0, :, split:-3], made[:, 0, :, -2:] = before[..., :-2], before[..., -2:]
    labels = [
        *((y, term) for y in spec.outcome for term in x.names),
        (ERRORS, "rho"),
        *((y, f"initial {term}") for y in spec.outcome for term in z.names),
        (ERRORS, "rho_initial"),
        (ERRORS, "sigma"),
        *((y, "lambda") for y in spec.outcome),
    ]
    rule, points = _RULES[spec.integration]
    pairs = Pairs(made, sample.weights[opens], *rule(len(first), spec.points or points))
    clusters = tuple(way[opens] for way in design.clusters)
    return Problem(pairs, labels, replace(design, clusters=clusters))


def _search(task: Problem) -> tuple[Maximum, float]:
    """The maximum, and the likelihood ratio for a random effect.

    Without one the λs are not identified, and the fit that is returned leaves out all three.
    """
    pairs, names = task.pairs, [term for _, term in task.labels]
    no_effect = Pairs(
        pairs.channels[..., :-3].copy(), pairs.weights, *gauss_hermite(len(pairs.weights), 1)
    )
    pooled = best_fit(no_effect, names[:-3])
    # Does the likelihood fall as σ leaves zero, with both λs at 0 and with both at 1? Then answers
    # do not persist, and a search could only chase λ to infinity.
    at_zero = pairs.information(np.append(pooled.estimates, [0, 0, 0]))[-3:, -3:]
    if at_zero[0, 0] >= 0 and at_zero.sum() >= 0:
        return pooled, 0.0
    heights, full = [pooled.log_likelihood], None

    def watched(theta: Array) -> tuple[Array, Array]:
        values, scores = pairs.likelihood(theta)
        heights.append(values.sum())
        return values, scores

    with suppress(FertError):  # a failure matters only if the effect does
        full = maximise(
            watched, np.append(pooled.estimates, [0.4] * 3), names, pairs.information, 30
        )
    if (ratio := float(2 * (np.nanmax(heights) - pooled.log_likelihood))) < _CRITICAL:
        return pooled, ratio
    if full is None:
        raise SolveError(
            "the random effect's loadings in the first period have no finite estimate; try other "
            "initial terms, or `fert regress biprobit --lags --first`"
        )
    return full, ratio


def _natural(theta: Array, labels: list[tuple[str, str]]) -> tuple[Array, Array]:
    """Correlations, σ and the λs from the search's parameters, with the Jacobian."""
    estimates, jacobian = theta.copy(), np.eye(len(theta))
    for place in (labels.index((ERRORS, name)) for name in ("rho", "rho_initial")):
        estimates[place] = np.tanh(theta[place])
        jacobian[place, place] = 1 - estimates[place] ** 2
    if len(theta) == len(labels):
        sigma = theta[-3]
        estimates[-3:] = abs(sigma), *theta[-2:] / sigma
        jacobian[-3, -3] = np.sign(sigma)
        jacobian[-2:, -3:] = np.column_stack([-estimates[-2:], np.eye(2)]) / sigma
    return estimates, jacobian


def _fit(data: pd.DataFrame, spec: Dynamic) -> Fit:
    sample = spec.sample(data)
    task = problem(sample, spec)
    best, ratio = _search(task)
    size, (respondents, points) = len(best.estimates), task.pairs.effects.shape
    facts = {"respondents": respondents, "log_likelihood": best.log_likelihood, "lr_sigma": ratio}
    if found := size == len(task.labels):
        nodes, masses = _RULES[spec.integration][0](respondents, 2 * points)
        finer = replace(task.pairs, effects=nodes, masses=masses).likelihood(best.estimates)[0]
        if (error := abs(finer.sum() - best.log_likelihood)) > 0.1:
            sample.notes.append(
                f"Twice the {points} points move the log likelihood by {error:.2f}; raise --points."
            )
    else:
        sample.notes.append(
            "The random effect is at zero, or cannot be told from it at the 1% level. These "
            "estimates leave it out, so the lambdas are unidentified. They are its loadings in "
            "the first period."
        )
    covariance = best.covariance(task.design, 1)
    if spec.vcov != "iid" and not spec.surveyed:
        covariance = replace(
            covariance, description=f"{covariance.description}; N counts respondents"
        )
    estimates, jacobian = _natural(best.estimates, task.labels)
    fit = report(sample, task.labels[:size], estimates, jacobian, covariance, facts)
    if found:
        return fit
    zero = pd.DataFrame({"equation": [ERRORS], "term": "sigma", "estimate": 0.0})
    return replace(fit, coefficients=pd.concat([fit.coefficients, zero]))


dynamic_biprobit = Joint(Dynamic, _fit)
