"""Yang (2023) as a model of fert's."""

from collections.abc import Iterable, Mapping

import pandas as pd

from fert import Figure, Policy, Solution
from fert.plugins.yang_bargaining import auxiliary, experiments, paper, published, simulation
from fert.plugins.yang_bargaining.instruments import policy_notes
from fert.plugins.yang_bargaining.lives import ALL, follow, own_couples
from fert.plugins.yang_bargaining.parameters import YangParameters
from fert.plugins.yang_bargaining.tables import UNITS, Report
from fert.toolkit import STATUS_QUO, Scenario

_SYNTHETIC = (
    "The couples are synthetic, and match the paper's Table 1. To use your own, give --set "
    "couples=FILE."
)
_CAVEATS = {
    "published": "The published parameters miss some of the paper's results under 2cp: fertility "
    "is 0.2 to 0.4 lower, wives' hours fall a little instead of rising, and wives in strict "
    "provinces lose 15% of consumption, not 6%. With --set calibration=refit fertility matches the "
    "paper's data, and those wives gain 2%.",
    "refit": "These parameters are not the paper's. They match its data on completed fertility "
    "within 0.15, but a J test on all 24 of its printed moments rejects the model.",
}


class YangBargaining:
    Parameters = YangParameters
    replication_note = paper.NOTE
    units = UNITS
    time_column = auxiliary.TIME
    experiments = experiments.EXPERIMENTS

    def solve(self, parameters: YangParameters, policy: Policy) -> Solution:
        return self.solve_against(parameters, policy, STATUS_QUO)

    def solve_against(
        self, parameters: YangParameters, policy: Policy, baseline: Policy
    ) -> Solution:
        """As `solve`, with welfare measured against `baseline`, which `policy` includes."""
        report = Report.of(parameters, policy, baseline)
        notes = [*policy_notes(parameters, policy), _CAVEATS[parameters.calibration]]
        if parameters.couples is None:
            notes.append(_SYNTHETIC)
        return report.solution(notes)

    def population_at(self, parameters: YangParameters) -> str | None:
        """Who is described, if a setting changes that."""
        return f"the couples in {parameters.couples.name}" if parameters.couples else None

    def simulate(
        self, parameters: YangParameters, policy: Policy, households: int, seed: int
    ) -> pd.DataFrame:
        lives = follow(parameters, policy, own_couples(parameters), households, seed, ALL)
        return simulation.panel(lives, seed)

    def auxiliary(self, data: pd.DataFrame) -> Mapping[str, float]:
        return auxiliary.of_panel(data)

    def replicate(self, scenario: Scenario) -> Iterable[Figure]:
        return published.figures(scenario)
