"""Instrumental variables with absorbed effects: two-stage least squares, LIML and two-step GMM."""

from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field
from scipy.special import chdtrc

from fert.core.errors import InputError
from fert.core.results.fit import Fit
from fert.core.words import number, some
from fert.reducedform.inference import instruments as checks
from fert.reducedform.inference.covariance import assemble, sandwich
from fert.reducedform.inference.instruments import FirstStage
from fert.reducedform.least_squares import Projection
from fert.reducedform.sample.effects import Effects, Regressors, regressors, trends
from fert.reducedform.sample.rows import Array, Columns, Sample, stack
from fert.reducedform.specification import Absorbing, Method, Required

_WEAK = 10  # Staiger and Stock's (1997) rule of thumb
_THIN = "the instruments vary in too few clusters or rows"


class IV(Absorbing):
    endogenous: Required = Field(description="The endogenous terms", examples=["education"])
    instruments: Required = Field(description="The excluded instruments", examples=["distance"])
    method: Literal["2sls", "liml", "gmm"] = Field(
        "2sls",
        description="Two-stage least squares, limited-information maximum likelihood, or "
        "efficient two-step GMM",
    )


def _fit(sample: Sample, outcome: str, spec: IV) -> Fit:
    terms = [*spec.endogenous, *spec.instruments, *spec.controls]
    sample.need([outcome, *terms, *spec.fe, spec.trend])
    effects = Effects.of(sample, spec.fe)
    slopes, weights = trends(sample, spec.trend, effects), sample.weights
    x, count, first = _system(sample, spec, effects, slopes)
    second = Projection.on(first.fitted(x.x), weights)
    y = effects.sweep(sample.outcome(outcome)[:, None], weights)[:, 0]
    estimates = second.coefficients(y)
    residuals = y - x.x @ estimates

    stages, strength = checks.strength(first, x, count)
    tables = {"first_stage": stages, "instrument_strength": strength}
    facts: dict[str, float | None] = {"least_conditional_f": strength.conditional_f.min()}
    if weak := list(strength.endogenous[strength.conditional_f < _WEAK]):
        sample.notes.append(f"Weak instruments (conditional F under {_WEAK}): {', '.join(weak)}.")
    if strength.conditional_f.isna().any():
        sample.notes.append(f"There is no first-stage F, since {_THIN}.")
    facts |= _overidentification(sample, first, x.x[:, :count], residuals, len(slopes))
    if count == 1:
        pieces = checks.anderson_rubin(first, x.x[:, 0], residuals, estimates[0])
        low, high = (pieces[0][0], pieces[-1][1]) if pieces else (None, None)
        facts |= {"ar_low": low, "ar_high": high}
        sample.notes += _about_the_set(pieces)
        if pieces:
            tables["anderson_rubin"] = pd.DataFrame(pieces, columns=["low", "high"])

    if spec.method == "liml":
        estimates, second, facts["kappa"] = _liml(y, x.x, count, first, second)
    elif spec.method == "gmm" and not first.design.iid:  # under iid errors, 2SLS is efficient
        second = replace(second, loadings=_gmm(x.x, count, first, residuals))
        estimates = second.coefficients(y)
    covariance = second.covariance(y - x.x @ estimates, first.design, first.absorbed)
    fit = assemble(
        sample, outcome, x.names, estimates, covariance, hidden=slopes, diagnostics=facts
    )
    shown = {"first_stage": "First stages"} if len(stages) <= 12 else {}
    shown["instrument_strength"] = "Strength of the instruments"
    return replace(fit, tables=tables, shown=shown)


def _system(
    sample: Sample, spec: IV, effects: Effects, slopes: Columns
) -> tuple[Regressors, int, FirstStage]:
    """The regressors, the count of the endogenous ones, which come first, and the first stage."""
    controls, instruments = sample.matrix(spec.controls), sample.matrix(spec.instruments)
    focal = {term: sample.expand(term) for term in spec.endogenous}
    suspect = {name for columns in focal.values() for name in columns}
    if both := suspect & (controls | instruments).keys():
        raise InputError(
            f"{min(both)!r} is endogenous, so it cannot be a control or an instrument too"
        )
    if included := [name for name in instruments if name in controls]:
        sample.notes.append(f"Used as controls, and not as excluded instruments: {some(included)}.")
    x = regressors(sample, effects, focal, controls, slopes=slopes)
    z = regressors(sample, effects, {}, controls | instruments, slopes=slopes)
    count = len(suspect.intersection(x.names))
    excluded = {name: i for i, name in enumerate(z.names) if name not in x.names}
    if len(excluded) < count:
        raise InputError(
            f"too few instruments: {count} endogenous terms need as many, and "
            f"{len(excluded)} remain beside the controls and effects"
        )
    design = sample.design
    first = FirstStage(Projection.on(z.x, sample.weights), excluded, design, effects.count(design))
    moved = first.fitted(x.x) / np.linalg.norm(x.x, axis=0)
    if np.linalg.matrix_rank(moved, tol=1e-9) < len(x.names):
        raise InputError("the instruments do not move the endogenous terms independently")
    return x, count, first


def _liml(
    y: Array, x: Array, count: int, first: FirstStage, second: Projection
) -> tuple[Array, Projection, float]:
    """The k-class estimator, with κ the least ratio of variances, as a correction to 2SLS."""
    joint, weights = stack([y, *x.T[:count]]), second.weights
    unexplained = first.projection.residuals(joint)
    if count < x.shape[1]:
        joint = Projection.on(x[:, count:], weights).residuals(joint)
    shares = Projection.on(joint, weights).coefficients(unexplained)
    kappa = 1 / np.linalg.eigvals(shares).real.max()
    excess = (kappa - 1) * second.bread @ (weights[:, None] * (x - second.x)).T
    correction = np.linalg.inv(np.eye(x.shape[1]) - excess @ (x - second.x))
    estimates = correction @ (second.coefficients(y) - excess @ y)
    bread, loadings = correction @ second.bread, second.loadings @ correction.T
    return estimates, replace(second, bread=bread, loadings=loadings), float(kappa)


def _gmm(x: Array, count: int, first: FirstStage, residuals: Array) -> Array:
    """Each row's loadings in the second step. The controls' moments need no weighting."""
    if (moments := first.moments(residuals)) is None:
        raise InputError(f"GMM has no weighting matrix, since {_THIN}; use --method 2sls")
    solve, misfit = checks.efficient(first.loadings.T @ x[:, :count], moments)
    endogenous = first.loadings @ solve.T
    if count == x.shape[1]:
        return endogenous
    own = Projection.on(x[:, count:], first.projection.weights).loadings
    both = np.hstack([first.loadings, own]) * residuals[:, None]
    shared = sandwich(both, first.design, None).matrix[: len(moments), len(moments) :]
    controls = own - endogenous @ (x[:, :count].T @ own) - first.loadings @ misfit.T @ shared
    return np.hstack([endogenous, controls])


def _overidentification(
    sample: Sample, first: FirstStage, endogenous: Array, residuals: Array, slopes: int
) -> dict[str, float]:
    """Each absorbed effect uses up a row. Left uncounted, person effects on two waves double J."""
    if not (spare := len(first.excluded) - endogenous.shape[1]):
        return {}
    if (statistic := checks.overidentification(first, endogenous, residuals)) is None:
        sample.notes.append(f"There is no over-identification test (Hansen's J), since {_THIN}.")
        return {}
    statistic *= 1 - (first.absorbed + slopes) / len(sample)
    return {
        "sargan" if first.design.iid else "hansen_j": statistic,
        "overidentification_df": spare,
        "overidentification_p": float(chdtrc(spare, statistic)),
    }


def _about_the_set(pieces: list[tuple[float, float]] | None) -> list[str]:
    """A note on an Anderson-Rubin set that its two ends do not describe."""
    if pieces is None:
        return [f"There is no Anderson-Rubin interval, since {_THIN}."]
    if not pieces:
        return ["The Anderson-Rubin test rejects every value: the instruments disagree."]
    if len(pieces) == 1 and np.isfinite(pieces[0]).all():
        return []
    if np.isinf(pieces[0]).all():
        return ["The instruments are weak: the 95% Anderson-Rubin set holds every value."]
    spans = " and ".join(f"from {number(low)} to {number(high)}" for low, high in pieces)
    return [f"The instruments are weak: the 95% Anderson-Rubin set runs {spans}."]


iv = Method(IV, _fit)
