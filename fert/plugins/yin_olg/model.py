"""Yin (2023) as a model of fert's."""

from collections.abc import Iterable

from fert import Figure, Policy, Solution
from fert.plugins.yin_olg import published, tables
from fert.plugins.yin_olg.experiments import EXPERIMENTS
from fert.plugins.yin_olg.parameters import YinParameters
from fert.toolkit import STATUS_QUO, Scenario


class YinOLG:
    Parameters = YinParameters
    units = tables.UNITS
    experiments = EXPERIMENTS

    def solve(self, parameters: YinParameters, policy: Policy) -> Solution:
        return self.solve_against(parameters, policy, STATUS_QUO)

    def solve_against(
        self, parameters: YinParameters, policy: Policy, baseline: Policy
    ) -> Solution:
        """As `solve`, with the path under `baseline` beside the policy's in the summary table."""
        return tables.solution(parameters, policy, baseline)

    def replicate(self, scenario: Scenario) -> Iterable[Figure]:
        return published.figures(scenario)
