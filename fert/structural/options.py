"""The options of an estimation."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from fert.core.record import Record

_OF_PANELS = {"auxiliary", "option", "column", "simulations", "resamples", "holdout"}


class Estimation(Record):
    method: Literal["min_distance", "indirect_inference"] = Field(
        description="Match a file of targets, or the statistics of a panel"
    )
    free: Annotated[tuple[str, ...], Field(min_length=1)] = Field(
        description="Parameters to estimate, by name or symbol"
    )
    start: dict[str, Any] = Field(default={}, description="Where one starts, as NAME=VALUE")
    bounds: dict[str, Any] = Field(default={}, description="How far one may go, as NAME=LOW:HIGH")
    weights: Literal["relative", "diagonal", "full"] | None = Field(
        default=None, description="Diagonal if sampling errors are known, and else relative"
    )
    search: Literal["least_squares", "global"] | None = Field(
        default=None, description="Global if the model's outcomes move in steps"
    )
    starts: int = Field(default=1, ge=1, description="Searches, from the start and around it")
    iterations: int = Field(default=200, ge=1, description="Most iterations of a search")
    bootstrap: int = Field(default=0, ge=0, description="Re-estimations on redrawn data")
    seed: int = Field(default=0, ge=0, description="Seed of every draw")
    auxiliary: str | None = Field(
        default=None, description="An estimator whose coefficients are the statistics to match"
    )
    option: dict[str, Any] = Field(default={}, description="An option of it, as NAME=VALUE")
    column: dict[str, str] = Field(default={}, description="A column for it, as ROLE=NAME")
    simulations: int = Field(
        default=5, ge=1, description="S: simulated households for each real one"
    )
    resamples: int = Field(default=200, ge=10, description="Resamples for the statistics' errors")
    holdout: float = Field(default=0, ge=0, lt=1, description="Share of households kept for a test")

    @model_validator(mode="after")
    def _nothing_is_ignored(self) -> Self:
        if self.method == "min_distance" and (idle := self.model_fields_set & _OF_PANELS):
            raise ValueError(f"{min(idle)} applies to indirect_inference, not to min_distance")
        if (self.option or self.column) and not self.auxiliary:
            raise ValueError("option and column are for an auxiliary estimator; name one")
        if self.bootstrap == 1:
            raise ValueError("a bootstrap needs two draws or more")
        return self
