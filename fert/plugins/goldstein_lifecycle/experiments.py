"""The paper's comparison of its two instruments."""

from itertools import product

import pandas as pd

from fert import Panel, Solution
from fert.plugins.goldstein_lifecycle.economics import AGES, LATE
from fert.toolkit import Scenario

POLICIES = {"allowance_100": "child_allowance", "subsidy_100": "daycare"}
_MONTHS = 12 * (AGES[-1] - AGES[LATE][0])


def cost_effectiveness(scenario: Scenario) -> Solution:
    """What 100 a month buys as an allowance and as a daycare subsidy (section 4)."""
    status_quo = scenario.solve()
    before, rows = status_quo.outcomes, []
    for per, (policy, instrument) in product(("household", "child"), POLICIES.items()):
        after = scenario.vary({f"{instrument}.per": per}, policy).solve().outcomes
        change = pd.Series(after) - pd.Series(before)
        births, spent = change.fertility, _MONTHS * change.public_spending
        rows.append(
            {
                "policy": policy,
                "per": per,
                "fertility": after["fertility"],
                "extra_births": births,
                "extra_daycare_minutes": change.daycare_minutes,
                "cost_per_birth": spent / births if births > 0 else None,
            }
        )
    return Solution(
        tables={"policies": pd.DataFrame(rows)},
        shown={"policies": "100 a month, per household or per child"},
        notes=[
            "The cost per extra birth counts all spending from age 28 to 42, without discounting.",
            *status_quo.notes,
        ],
        panels=[
            Panel(
                "policies",
                "policy",
                "extra_births",
                "",
                "Extra births per couple",
                by="per",
                kind="bars",
            )
        ],
    )


EXPERIMENTS = {"cost_effectiveness": cost_effectiveness}
