"""Huang and Klein (2013) as a model of fert's."""

from collections.abc import Iterable, Mapping

import pandas as pd

from fert import Figure, Policy, Solution
from fert.plugins.huang_retirement import auxiliary, published, simulation, tables
from fert.plugins.huang_retirement.instruments import policy_notes, regime
from fert.plugins.huang_retirement.parameters import HuangParameters
from fert.plugins.huang_retirement.population import Population
from fert.toolkit import STATUS_QUO, Scenario


class HuangRetirement:
    """A couple works and saves from the wife's age 45 to 90; a son supports it in old age."""

    Parameters = HuangParameters
    units = tables.UNITS
    time_column = auxiliary.TIME

    def solve(self, parameters: HuangParameters, policy: Policy) -> Solution:
        return self.solve_against(parameters, policy, STATUS_QUO)

    def solve_against(
        self, parameters: HuangParameters, policy: Policy, baseline: Policy
    ) -> Solution:
        """As `solve`, with welfare measured against `baseline`, which `policy` includes."""
        now, before, usual = (
            Population.under(parameters, x) for x in (policy, baseline, STATUS_QUO)
        )
        return tables.solution(now, before, usual, policy_notes(parameters, policy))

    def simulate(
        self, parameters: HuangParameters, policy: Policy, households: int, seed: int
    ) -> pd.DataFrame:
        return simulation.panel(parameters, regime(parameters, policy), households, seed)

    def auxiliary(self, data: pd.DataFrame) -> Mapping[str, float]:
        return auxiliary.statistics(data)

    def replicate(self, scenario: Scenario) -> Iterable[Figure]:
        return published.figures(scenario)
