"""Li (2011) as a model of fert's."""

from collections.abc import Iterable, Mapping

import pandas as pd

from fert import Figure, Policy, Solution
from fert.plugins.li_sex_ratio import experiments, paper, published, simulation, tables
from fert.plugins.li_sex_ratio.groups import population
from fert.plugins.li_sex_ratio.parameters import LiParameters
from fert.toolkit import Scenario


class LiSexRatio:
    Parameters = LiParameters
    rough = True  # a type of couple selects or it does not, so outcomes are step functions
    refinement = {"income_classes": 32}  # noqa: RUF012
    replication_note = paper.NOTE
    units = tables.UNITS
    experiments = experiments.EXPERIMENTS

    def solve(self, parameters: LiParameters, policy: Policy) -> Solution:
        return tables.solution(parameters, population(parameters, policy))

    def population_at(self, parameters: LiParameters) -> str | None:
        """Who is described, if a setting changes that."""
        return f"the groups in {parameters.groups.name}" if parameters.groups else None

    def simulate(
        self, parameters: LiParameters, policy: Policy, households: int, seed: int
    ) -> pd.DataFrame:
        return simulation.draw_couples(population(parameters, policy), households, seed)

    def auxiliary(self, data: pd.DataFrame) -> Mapping[str, float]:
        return simulation.statistics(data)

    def replicate(self, scenario: Scenario) -> Iterable[Figure]:
        return published.figures(scenario)
