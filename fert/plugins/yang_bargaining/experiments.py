"""The counterfactuals of section 6, side by side."""

import pandas as pd

from fert import Panel, Solution
from fert.toolkit import Scenario

_POLICIES = ("equal_pay", "education_grant", "free_care", "equal_care", "equal_weights")
_COLUMNS = {
    "fertility": "fertility",
    "wife_weight": "wife_weight",
    "wife": "welfare_wife_strict",
    "husband": "welfare_husband_strict",
    "public_cost": "public_cost",
}


def policies(scenario: Scenario) -> Solution:
    """The two-child policy alone and with each measure of section 6."""
    names = ["status_quo", "2cp", *(f"2cp+{name}" for name in _POLICIES)]
    runs = {name: scenario.vary(policy=name).solve() for name in names}
    rows = [
        {"policy": name} | {column: run.outcomes[outcome] for column, outcome in _COLUMNS.items()}
        for name, run in runs.items()
    ]
    spouses, gain = {"wife": "wives", "husband": "husbands"}, "Gain, as a share of consumption"
    panels = [
        Panel("policies", "policy", "fertility", "", "Births per couple", "Fertility", kind="bars"),
        Panel("policies", "policy", spouses, "", gain, "Welfare, strict provinces", kind="bars"),
    ]
    caption = "The columns wife and husband are gains over the status quo in strict provinces"
    notes = runs["2cp+equal_weights"].notes
    tables = {"policies": pd.DataFrame(rows)}
    return Solution(tables=tables, notes=notes, panels=panels, shown={"policies": caption})


EXPERIMENTS = {"policies": policies}
