"""Which parameters drive a policy's effect."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from fert.core.results.result import Result
from fert.core.results.solution import Outcomes
from fert.core.scenario import Scenario


@dataclass(frozen=True, repr=False, eq=False)
class Sensitivity(Result):
    """The elasticity of a policy's effect with respect to each parameter.

    outcome, effect: the outcome that is studied, and the policy's effect on it.
    rows: a row a parameter, with the largest elasticity first. `step_down` and `step_up` are the
        percentages by which it was moved, and `effect_down` and `effect_up` the effects there.
    skipped: the numeric parameters that have no elasticity, each with the reason.
    before, after: all outcomes under the baseline and under the policy.
    rough: whether the model's outcomes move in steps.
    uneven: the parameters for which the step down and the step up give different elasticities.
    doubted: the parameters whose step ends outside the range in which the model can be believed.
    """

    shown_by = "fert.report.views.sensitivity:SensitivityView"

    scenario: Scenario
    outcome: str
    effect: float
    rows: pd.DataFrame
    skipped: Mapping[str, str]
    before: Outcomes
    after: Outcomes
    rough: bool
    uneven: Sequence[str]
    doubted: Sequence[str]

    def to_frame(self) -> pd.DataFrame:
        return self.rows.copy()

    def one_way(self) -> pd.DataFrame:
        """By parameter, the elasticity from the step `down` alone and from the step `up` alone."""
        rows = self.rows.set_index("parameter")
        return pd.DataFrame(
            {
                way: 100 * (rows[f"effect_{way}"] / self.effect - 1) / rows[f"step_{way}"]
                for way in ("down", "up")
            }
        )
