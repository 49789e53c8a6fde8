"""The options that the generic estimators share, and the shape of such an estimator."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Generic, Literal, Self, TypeVar

import pandas as pd
from pydantic import Field, model_validator

from fert.core.protocols import Specification
from fert.core.results.fit import Fit
from fert.reducedform.inference.covariance import side_by_side
from fert.reducedform.sample.rows import Sample
from fert.reducedform.sample.terms import columns_behind

Terms = tuple[str, ...]
Required = Annotated[Terms, Field(min_length=1)]


class Sampling(Specification):
    """Which rows count, and how errors are computed. Presets inherit these options too."""

    cluster: str | None = Field(None, description="Cluster the errors on this column")
    vcov: Literal["iid", "robust"] | None = Field(
        None, description="Robust unless told; clustered if a cluster is given"
    )
    weights: str | None = Field(None, description="Column of analytic or survey weights")
    where: str | None = Field(None, description="Keep the rows that meet this condition")

    @model_validator(mode="after")
    def _one_covariance(self) -> Self:
        if self.vcov == "iid" and self.cluster:
            raise ValueError("errors cannot be both iid and clustered; leave out vcov or cluster")
        return self

    def terms(self) -> list[str]:
        values = [value for name, value in vars(self).items() if name != "vcov"]
        items = [item for v in values for item in (v if isinstance(v, tuple) else [v])]
        return [item for item in items if isinstance(item, str)]

    def columns(self, available: Sequence[str]) -> Collection[str]:
        return columns_behind(self.terms(), available)

    def sample(self, data: pd.DataFrame) -> Sample:
        used = self.columns(list(data.columns))
        needed = data[[column for column in data.columns if column in used]]
        return Sample(needed, where=self.where, weights=self.weights, cluster=self.cluster)


class Common(Sampling):
    """Every text field here and in a subclass is a term or a condition."""

    outcome: Required = Field(description="Outcomes; several give one side-by-side table")
    controls: Terms = Field((), description="Further terms, such as a,a^2,a:b,log(a),factor(a)")


class Absorbing(Common):
    fe: Terms = Field((), description="Fixed effects; a^b is one for each pair")
    trend: str | None = Field(None, description="A linear trend for each unit, as unit:time")


Options = TypeVar("Options", bound=Common)


@dataclass(frozen=True)
class Method(Generic[Options]):
    """An `Estimator` made from a function that fits one outcome. It can also be called."""

    Specification: type[Options]
    fit_outcome: Callable[[Sample, str, Options], Fit]

    def fit(self, data: pd.DataFrame, spec: Options) -> Fit:
        fits = {y: self.fit_outcome(spec.sample(data), y, spec) for y in spec.outcome}
        return side_by_side(fits) if len(fits) > 1 else fits[spec.outcome[0]]

    def __call__(self, data: pd.DataFrame, **options: Any) -> Fit:
        return self.fit(data, self.Specification.build(options, "option"))
