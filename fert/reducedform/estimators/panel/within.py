"""Poisson and linear regressions with a fixed effect for each respondent."""

from dataclasses import replace
from typing import Any, Literal, Self

import pandas as pd
from pydantic import Field, model_validator

from fert.core.results.fit import Fit
from fert.reducedform.estimators.linear import ols
from fert.reducedform.estimators.poisson import poisson
from fert.reducedform.sample.rows import Sample
from fert.reducedform.specification import Common, Interest, Method


class Within(Common):
    regressors: Interest
    respondent: str = Field(
        "respondent", description="Column of respondents' ids. Each gets a fixed effect"
    )
    cluster: str | None = Field(
        None, description="Cluster the errors on this column in place of the respondent"
    )
    vcov: Any = "clustered"

    @model_validator(mode="after")
    def _one_covariance(self) -> Self:
        if self.cluster and self.vcov != "clustered":
            raise ValueError(f"errors cannot be both {self.vcov} and clustered; leave out one")
        return self

    def sample(self, data: pd.DataFrame) -> Sample:
        classical = self.vcov != "clustered"
        spec = self.model_copy(update={"vcov": "iid"}) if classical else self
        return Common.sample(spec.clustered_by(self.respondent), data)


class WithinPoisson(Within):
    vcov: Literal["clustered", "conditional"] = Field(
        "clustered",
        description="Conditional errors hold only if the variance equals the mean",
    )


class WithinLinear(Within):
    vcov: Literal["clustered", "iid"] = Field("clustered", description="The kind of errors")


def _absorb(method: Method[Any], sample: Sample, outcome: str, spec: Within) -> Fit:
    everyone = sample.variable(spec.respondent).values(sample.data).nunique()
    options = method.Specification(
        outcome=(outcome,),
        regressors=spec.regressors,
        controls=spec.controls,
        fe=(spec.respondent,),
    )
    fit = method.fit_outcome(sample, outcome, options)
    used = int(sample.codes(spec.respondent).max()) + 1
    counts = {"respondents": used, "respondents_dropped": everyone - used}
    notes = [note for note in fit.notes if "--bootstrap" not in note]  # an option of `ols`
    return replace(fit, diagnostics={**fit.diagnostics, **counts}, notes=notes)


def _poisson(sample: Sample, outcome: str, spec: WithinPoisson) -> Fit:
    """Absorbing the effects gives the conditional likelihood's estimates and information."""
    fit = _absorb(poisson, sample, outcome, spec)
    conditional = "conditional likelihood: no factor"
    return replace(fit, vcov=conditional) if spec.vcov == "conditional" else fit


def _linear(sample: Sample, outcome: str, spec: WithinLinear) -> Fit:
    return _absorb(ols, sample, outcome, spec)


fe_poisson = Method(WithinPoisson, _poisson)
fe_linear = Method(WithinLinear, _linear)
