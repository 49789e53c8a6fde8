"""Two 0/1 outcomes with correlated errors, optionally on their own past."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Generic, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from fert.core.columns import row_of
from fert.core.errors import InputError
from fert.core.results.fit import Fit
from fert.reducedform.estimators.panel.bivariate import Pairs, channels, gauss_hermite
from fert.reducedform.inference.covariance import Covariance, assemble
from fert.reducedform.likelihood import Maximum, maximise
from fert.reducedform.sample.clock import clock_of
from fert.reducedform.sample.effects import design_of
from fert.reducedform.sample.rows import Array, Sample, stack
from fert.reducedform.sample.terms import label, variable
from fert.reducedform.specification import Common, Options, Required, Terms

ERRORS = "errors"  # the equation under which the parameters that both share are listed


class TwoOutcomes(Common):
    outcome: Required = Field(
        description="Two 0/1 columns or conditions", examples=["wants_child,works"]
    )
    regressors: Required = Field(
        description="The terms of interest, in both equations", examples=["education,age"]
    )
    respondent: str = Field("respondent", description="Column of respondents' ids")
    time: str = Field("position", description="Column of periods, which rise in steps of one")

    @model_validator(mode="after")
    def _two(self) -> Self:
        if len(self.outcome) != 2 or self.outcome[0] == self.outcome[1]:
            raise ValueError(f"give two different outcomes, not {', '.join(self.outcome)!r}")
        return self


class Biprobit(TwoOutcomes):
    lags: bool = Field(False, description="Add both outcomes of the period before as regressors")
    first: bool = Field(
        False, description="Add both outcomes of the respondent's first period as regressors"
    )

    @model_validator(mode="after")
    def _panel_is_used(self) -> Self:
        if {"respondent", "time"} & self.model_fields_set and not (self.lags or self.first):
            raise ValueError("respondent and time go with lags or first; for errors, use cluster")
        return self

    def terms(self) -> list[str]:
        if self.lags or self.first:
            return super().terms()
        return Common.terms(self.model_copy(update={"respondent": None, "time": None}))


@dataclass(frozen=True)
class Joint(Generic[Options]):
    """An `Estimator` of both outcomes at once. It can also be called."""

    Specification: type[Options]
    fit: Callable[[pd.DataFrame, Options], Fit]

    def __call__(self, data: pd.DataFrame, **options: Any) -> Fit:
        return self.fit(data, self.Specification.build(options, "option"))


def periods(data: pd.DataFrame, spec: TwoOutcomes) -> pd.DataFrame:
    """The respondent and the time of each row that has both."""
    who = variable(spec.respondent, data.columns).values(data)
    when = variable(spec.time, data.columns).values(data)
    keys = pd.DataFrame({"who": who, "when": clock_of(when).read(when)}).dropna()
    if (again := keys.duplicated()).any():
        row = again.index[again][0]
        raise InputError(
            f"row {row_of(again)} repeats {spec.respondent} {label(who[row])} "
            f"at {spec.time} {label(when[row])}"
        )
    return keys


def _history(data: pd.DataFrame, spec: Biprobit) -> pd.DataFrame:
    """Lags and first outcomes, from all rows. A lag never jumps a gap."""
    keys = periods(data, spec)
    answers = pd.DataFrame({y: variable(y, data.columns).flags(data) for y in spec.outcome})
    answers = answers.loc[keys.index].astype(float).set_axis(pd.MultiIndex.from_frame(keys))
    past = {}
    if spec.lags:
        past["lag"] = answers.reindex(pd.MultiIndex.from_arrays([keys.who, keys.when - 1]))
    if spec.first:
        past["first"] = (
            answers.dropna().sort_index(level=1).groupby(level=0).first().reindex(keys.who)
        )
    columns = {f"{kind}({y})": table[y].to_numpy() for kind, table in past.items() for y in table}
    return pd.DataFrame(columns, keys.index)


def signs_of(sample: Sample, outcomes: Terms) -> Array:
    """+1 and −1. Both outcomes must vary, and in such a way that ρ is not ±1."""
    signs = 2 * stack([sample.flags(y) for y in outcomes]) - 1
    for y, column in zip(outcomes, signs.T, strict=True):
        if np.ptp(column) == 0:
            raise InputError(f"{y!r} has the same value in every row of an equation")
    if len(np.unique(signs @ [1, 2])) < 4:
        raise InputError(
            f"one of the four combinations of {' and '.join(outcomes)} never occurs, so their "
            "correlation has no estimate inside (-1, 1); fit a probit to each"
        )
    return signs


def best_fit(pairs: Pairs, names: list[str]) -> Maximum:
    return maximise(pairs.likelihood, np.zeros(len(names)), names, pairs.information, iterations=60)


def report(
    sample: Sample,
    labels: list[tuple[str, str]],
    estimates: Array,
    jacobian: Array,
    covariance: Covariance,
    facts: dict[str, Any],
) -> Fit:
    """`estimates` are in natural units, and `jacobian` takes the covariance there."""
    natural = replace(covariance, matrix=jacobian @ covariance.matrix @ jacobian.T)
    equations, terms = zip(*labels, strict=True)
    return assemble(sample, list(equations), terms, estimates, natural, diagnostics=facts)


def _fit(data: pd.DataFrame, spec: Biprobit) -> Fit:
    data = data.reset_index(drop=True)
    sample, past = spec.sample(data), tuple[str, ...]()
    if spec.lags or spec.first:
        history = _history(data, spec)
        sample.data, past = sample.data.assign(**history), tuple(history.columns)
    sample.need([*spec.outcome, *spec.regressors, *spec.controls, *past])
    design = design_of(sample, (*spec.regressors, *past), spec.controls)
    made = channels(design.x, signs_of(sample, spec.outcome))[:, None, :, :-2]
    pairs = Pairs(made, sample.weights, *gauss_hermite(len(sample), 1))
    labels = [*((y, term) for y in spec.outcome for term in design.names), (ERRORS, "rho")]
    best = best_fit(pairs, [term for _, term in labels])
    rho = np.tanh(best.estimates[-1])
    return report(
        sample,
        labels,
        np.append(best.estimates[:-1], rho),
        np.diag([1] * (len(labels) - 1) + [1 - rho**2]),
        best.covariance(sample.design, 1),
        {"log_likelihood": best.log_likelihood},
    )


biprobit = Joint(Biprobit, _fit)
