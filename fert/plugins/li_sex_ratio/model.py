"""Li's model behind the protocols."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import ClassVar

import pandas as pd

from fert.core.policy import Policy
from fert.core.results import Figure, Solution
from fert.core.scenario import Scenario
from fert.plugins.li_sex_ratio import experiments, published, simulation, tables
from fert.plugins.li_sex_ratio.groups import population
from fert.plugins.li_sex_ratio.parameters import LiParameters


class LiSexRatio:
    Parameters = LiParameters
    rough = True  # a type of couple selects or it does not, so outcomes are step functions
    units: ClassVar[Mapping[str, str]] = {
        "share_with_son": "share of couples",
        "share_selecting": "share of couples",
        "share_childless": "share of couples",
        "census_sex_ratio": "boys per 100 girls, if nature gives 105",
        "pooled_sex_ratio": "boys per 100 girls, over all groups' births",
    }
    experiments: ClassVar[Mapping[str, Callable[[Scenario], Solution]]] = {
        "three_factors": experiments.three_factors,
        "insurance_channels": experiments.insurance_channels,
    }

    def solve(self, parameters: LiParameters, policy: Policy) -> Solution:
        parts = population(parameters, policy)
        outcomes = tables.outcomes(parts)
        shown = {"parity": "The next birth, by earlier children (B a boy, G a girl)"}
        if parameters.groups:
            outcomes |= tables.census_outcomes(parts, outcomes["sex_ratio"])
        if len(parts) > 1:
            shown = {"components": "What the outcomes average"} | shown
        if parameters.transfers == "endogenous":
            shown["beliefs"] = "What parents expect, and what they give"
        makers = tables.by_income, tables.parity, tables.families, tables.components, tables.beliefs
        return Solution(
            outcomes,
            {make.__name__: partial(make, parts) for make in makers},
            tables.notes(parts),
            diagnostics={
                "euler_residual": max(part.economy.choices.residual for part in parts),
                "on_jump": any(part.economy.jumps for part in parts),
            },
            panels=tables.PANELS,
            shown=shown,
        )

    def simulate(
        self, parameters: LiParameters, policy: Policy, households: int, seed: int
    ) -> pd.DataFrame:
        return simulation.draw_couples(population(parameters, policy), households, seed)

    def auxiliary(self, data: pd.DataFrame) -> Mapping[str, float]:
        return simulation.statistics(data)

    def replicate(self, scenario: Scenario) -> Iterable[Figure]:
        return published.figures(scenario)
