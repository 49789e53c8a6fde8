"""Goldstein et al. (2017) as a model of fert's."""

from collections.abc import Iterable, Mapping

import pandas as pd

from fert import Figure, Policy, Solution
from fert.plugins.goldstein_lifecycle import auxiliary, experiments, published, simulation, tables
from fert.plugins.goldstein_lifecycle.life import live
from fert.plugins.goldstein_lifecycle.parameters import LifecycleParameters
from fert.toolkit import Scenario


class GoldsteinLifecycle:
    Parameters = LifecycleParameters
    units = tables.UNITS
    time_column = auxiliary.TIME
    experiments = experiments.EXPERIMENTS

    def solve(self, parameters: LifecycleParameters, policy: Policy) -> Solution:
        return tables.solution(live(parameters, policy))

    def population_at(self, parameters: LifecycleParameters) -> str | None:
        """Who is described, if a setting changes that."""
        if parameters.profiles:
            return f"a couple with the incomes in {parameters.profiles.name}"
        return "a German couple, ages 28-42" if parameters.country == "de" else None

    def simulate(
        self, parameters: LifecycleParameters, policy: Policy, households: int, seed: int
    ) -> pd.DataFrame:
        return simulation.panel(live(parameters, policy), households, seed)

    def auxiliary(self, data: pd.DataFrame) -> Mapping[str, float]:
        return auxiliary.statistics(data)

    def replicate(self, scenario: Scenario) -> Iterable[Figure]:
        return published.figures(scenario)
