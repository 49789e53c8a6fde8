"""The options of an estimation."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from fert.core.record import Record

_OF_PANELS = {"auxiliary", "option", "column", "simulations", "resamples", "cluster", "holdout"}
_STREAMS = ("holdout", "resamples", "shocks", "starts", "bootstrap")
_LIMITS = {
    "starts": 10_000,
    "iterations": 1_000_000,
    "bootstrap": 100_000,
    "simulations": 10_000,
    "resamples": 100_000,
}


class Estimation(Record):
    method: Literal["min_distance", "indirect_inference"] = Field(
        description="Match a file of targets, or match the statistics of a household panel"
    )
    free: Annotated[tuple[str, ...], Field(min_length=1)] = Field(
        description="The parameters to estimate, by name or symbol"
    )
    start: dict[str, Any] = Field(
        default={}, description="The start value of a free parameter, such as chi=0.15"
    )
    bounds: dict[str, Any] = Field(
        default={}, description="The range of a free parameter, such as chi=0.1:0.2"
    )
    weights: Literal["relative", "diagonal", "full"] | None = Field(
        default=None,
        description="How the moments are weighted. The default is diagonal if their sampling "
        "errors are known, and relative if not. Survey weights come from the column `weight`",
    )
    search: Literal["least_squares", "global"] | None = Field(
        default=None,
        description="How to search. The default is global if the model's outcomes move in steps",
    )
    starts: int = Field(
        default=1, ge=1, description="Search this many times, from points around the start"
    )
    iterations: int = Field(default=200, ge=1, description="The most iterations of one search")
    bootstrap: int = Field(
        default=0, ge=0, description="Get the intervals by estimating again this many times"
    )
    seed: int = Field(default=0, ge=0, description="Random seed for all draws")
    auxiliary: str | None = Field(
        default=None,
        description="Match the coefficients of this estimator, and not the model's own statistics",
    )
    option: dict[str, Any] = Field(
        default={}, description="An option of the auxiliary estimator, such as outcome=hours"
    )
    column: dict[str, str] = Field(
        default={}, description="Your column for a role of the auxiliary estimator, as ROLE=NAME"
    )
    simulations: int = Field(
        default=5, ge=1, description="Simulate this many households for each one in the data"
    )
    resamples: int = Field(
        default=200,
        ge=10,
        description="Resample the panel this many times to get the errors of its statistics",
    )
    cluster: str | None = Field(
        default=None,
        description="Resample whole groups of this column, such as village, and not households",
    )
    holdout: float = Field(
        default=0,
        ge=0,
        lt=1,
        description="Keep this share of the households out of the fit, to test the model on them",
    )

    @model_validator(mode="after")
    def _nothing_is_ignored(self) -> Self:
        if self.method == "min_distance" and (idle := self.model_fields_set & _OF_PANELS):
            raise ValueError(f"{min(idle)} applies to indirect_inference, not to min_distance")
        if (self.option or self.column) and not self.auxiliary:
            raise ValueError("option and column are for an auxiliary estimator; name one")
        if self.bootstrap == 1:
            raise ValueError("a bootstrap needs two draws or more")
        return self

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        for name, limit in _LIMITS.items():
            if (count := getattr(self, name)) > limit:
                raise ValueError(f"{name} = {count:,} is above the limit of {limit:,}")
        return self

    def rng(self, stream: str, number: int = 0) -> np.random.Generator:
        """Each task has its own stream, so it does not matter where or in what order tasks run."""
        return np.random.default_rng([self.seed, _STREAMS.index(stream), number])
