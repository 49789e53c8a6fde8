"""The options that the generic estimators share, and the shape of such an estimator."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Generic, Literal, Self, TypeVar

import pandas as pd
from pydantic import Field, field_validator, model_validator

from fert.core.protocols import Specification
from fert.core.record import field_types
from fert.core.results.fit import Fit
from fert.reducedform.inference.covariance import side_by_side
from fert.reducedform.sample.rows import Sample, ways
from fert.reducedform.sample.terms import columns_behind

Terms = tuple[str, ...]
Required = Annotated[Terms, Field(min_length=1)]
Interest = Annotated[
    Required, Field(description="The terms of interest", examples=["education,age"])
]
Margins = Annotated[bool, Field(description="Add the average marginal effects of the regressors")]


class Sampling(Specification):
    """Which rows count, and how errors are computed. Presets inherit these options too."""

    not_terms: ClassVar[Collection[str]] = ("test",)
    """The text fields that hold something other than terms and conditions."""

    where: str | None = Field(None, description="Use only the rows that meet this condition")
    weights: str | None = Field(None, description="Column of analytic or survey weights")
    cluster: str | None = Field(
        None, description="Cluster the errors on this column, or in two ways as in province,year"
    )
    vcov: Literal["iid", "robust"] | None = Field(
        None, description="The kind of errors without clusters. They are robust by default"
    )
    strata: str | None = Field(None, description="Column of the survey's strata")
    psu: str | None = Field(None, description="Column of the survey's primary sampling units")
    fpc: str | None = Field(
        None,
        description="Column with each stratum's sampling rate, or its number of units in the "
        "population, for the finite population correction",
    )
    small_sample: Literal["stata"] | None = Field(
        None,
        description="With stata, the robust errors of a likelihood use N-1 in place of N-K, as "
        "Stata's do. Linear models already follow Stata",
    )
    test: Terms = Field(
        (),
        description="Test a hypothesis about the coefficients, such as 'a = b' or 'a + 2*b = 1'. "
        "For a joint test, write 'a = 0 and b = 0'",
    )

    @field_validator("cluster", mode="before")
    @classmethod
    def _two_ways_as_text(cls, value: object) -> object:
        return ",".join(map(str, value)) or None if isinstance(value, list | tuple) else value

    @model_validator(mode="after")
    def _one_covariance(self) -> Self:
        if self.vcov == "iid" and self.cluster:
            raise ValueError("errors cannot be both iid and clustered; leave out vcov or cluster")
        return self

    @model_validator(mode="after")
    def _design_alone(self) -> Self:
        if self.surveyed and self.cluster:
            raise ValueError("in a survey design the clusters are named by psu; leave out cluster")
        if self.surveyed and self.vcov not in (None, "robust", "clustered"):
            raise ValueError(f"a survey design cannot have {self.vcov} errors; leave out vcov")
        return self

    @property
    def surveyed(self) -> bool:
        return bool(self.strata or self.psu or self.fpc)

    def clustered_by(self, column: str) -> Self:
        """These options, with `column` as the cluster or sampling unit unless the user chose."""
        if self.surveyed:
            return self.model_copy(update={"psu": self.psu or column})
        if self.cluster or self.vcov not in (None, "clustered"):
            return self
        return self.model_copy(update={"cluster": column})

    def terms(self) -> list[str]:
        values = [
            value
            for name, value in vars(self).items()
            if name not in self.not_terms and Literal not in field_types(type(self), name)
        ]
        items = [item for v in values for item in (v if isinstance(v, tuple) else [v])]
        return [item for item in items if isinstance(item, str)]

    def columns(self, available: Sequence[str]) -> Collection[str]:
        clusters = ways(self.cluster, available) if self.cluster else []
        others = [term for term in self.terms() if term != self.cluster]
        return columns_behind([*others, *clusters], available)

    def sample(self, data: pd.DataFrame) -> Sample:
        """Pass all the rows: a survey's errors count the units that a condition leaves out."""
        used = self.columns(list(data.columns))
        return Sample(
            data[[column for column in data.columns if column in used]],
            **self.model_dump(include={"where", "weights", "cluster", "strata", "psu", "fpc"}),
            iid=self.vcov == "iid",
            stata=self.small_sample == "stata",
        )


class Common(Sampling):
    """Every text field here and in a subclass is a term or a condition."""

    outcome: Required = Field(
        description="The outcome. Several outcomes give one table, side by side",
        examples=["births"],
    )
    controls: Terms = Field((), description="Further terms, such as a,a^2,a:b,log(a),factor(a)")


class Absorbing(Common):
    fe: Terms = Field(
        (), description="Columns of fixed effects. Write a^b for an effect for each pair"
    )
    trend: str | None = Field(
        None, description="Add a linear trend for each unit, written as in province:year"
    )


Options = TypeVar("Options", bound=Common)


@dataclass(frozen=True)
class Method(Generic[Options]):
    """An `Estimator` made from a function that fits one outcome. It can also be called."""

    Specification: type[Options]
    fit_outcome: Callable[[Sample, str, Options], Fit]

    def fit(self, data: pd.DataFrame, spec: Options) -> Fit:
        sample = spec.sample(data)
        fits = {y: self.fit_outcome(sample.copy(), y, spec) for y in spec.outcome}
        return side_by_side(fits) if len(fits) > 1 else fits[spec.outcome[0]]

    def __call__(self, data: pd.DataFrame, **options: Any) -> Fit:
        return self.fit(data, self.Specification.build(options, "option"))
