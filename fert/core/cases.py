"""Evidence: a policy with the effect that it was seen to have."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from math import inf
from typing import Any, Literal

from fert.core.errors import InputError
from fert.core.policy import Policy


@dataclass(frozen=True)
class Episode:
    """One real policy: `name`, its `dose` (the present value for a child, over GDP per head),
    its `effect` on births in words, and its `source`."""

    name: str
    dose: float
    effect: str
    source: str


@dataclass(frozen=True)
class Case:
    """What a policy was seen to do. `fert hindcast` scores every model against it.

    name, summary: how it is listed.
    policy, baseline: each a name or a `Policy`.
    outcome: a model's outcome, such as "fertility".
    measure: "level" under the policy, or its "change" or "percent" change from the baseline.
    low, high: the range that was observed.
    horizon, caveat, source: when it was observed, why a comparison is loose, and who found it.
    dose: for a policy that spends, the present value for each child at which the range holds,
        in years of household income. `fert forecast` scales the range to other doses.
    largest_dose: the dose, over GDP per head, above which that scaling is too hopeful.
    episodes: single policies of this kind.
    model: the one model that the case is for. It replaces a general case of the same name.
    predict: for a counterfactual that no policy states, a function from that model's scenario
        to its prediction, or the function's "module:name".
    """

    name: str
    summary: str
    policy: Policy | str
    _: KW_ONLY
    outcome: str = "fertility"
    measure: Literal["level", "change", "percent"]
    low: float
    high: float
    source: str
    baseline: Policy | str = "status_quo"
    horizon: str = ""
    caveat: str = ""
    dose: float | None = None
    largest_dose: float = inf
    episodes: Sequence[Episode] = ()
    model: str = ""
    predict: Callable[[Any], float] | str | None = None

    def __post_init__(self) -> None:
        if self.measure not in ("level", "change", "percent"):
            raise InputError(f"the measure of {self.name} must be level, change or percent")
        if not self.low <= self.high:
            raise InputError(f"the range of {self.name} must run from low to high")
        if self.predict is not None and not self.model:
            raise InputError(f"{self.name} has its own `predict`, so it must name its `model`")
        if self.dose is not None and (self.measure != "percent" or not self.dose > 0):
            raise InputError(f"{self.name} has a dose, which must be positive, with a percentage")

    @property
    def key(self) -> str:
        """What the registry files it under."""
        return f"{self.model}:{self.name}" if self.model else self.name
