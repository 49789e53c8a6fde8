"""A solved life as outcomes, tables, panels and notes."""

import numpy as np

from fert import Panel, Solution
from fert.plugins.goldstein_lifecycle import auxiliary, economics, instruments
from fert.plugins.goldstein_lifecycle.economics import AGES, HOURS, LATE, WORKDAYS, mean
from fert.plugins.goldstein_lifecycle.life import Life, at_ages

UNITS = {
    "daycare_minutes": "bought per workday and child",
    "parental_minutes": "per workday",
    "hours": "of work a month",
    "adult_consumption": "money a month",
    "child_consumption": "money a month",
    "allowance": "money a month per child",
    "subsidy_rate": "share of the price of care",
    "public_spending": "money a month per household",
}
_MINUTES = 60 * HOURS / WORKDAYS
_PANELS = [
    Panel(table, "age", column, "Age of the head", unit, title)
    for table, column, title, unit in [
        ("profiles", "hours", "Work", "Hours a month"),
        ("parenthood", "children", "Children", "Number"),
        ("parenthood", "parental_care", "Parental care", "Hours a month"),
        ("parenthood", "bought_care", "Bought care", "Hours a month per child"),
        ("profiles", "adult_consumption", "Adults' consumption", "Money a month"),
        ("parenthood", "child_consumption", "Children's consumption", "Money a month"),
        ("profiles", "assets", "Assets", "Money"),
    ]
]


def solution(life: Life) -> Solution:
    h, plan = life.household, life.plan
    spending = instruments.allowance_outlay(h, plan) + instruments.daycare_outlay(h, plan)
    checks, verdict = _optimum(life) if h.p.solution == "optimum" else _second_order(life)
    gap = life.assets[-1] - h.p.final_assets
    time = f"Infeasible: it needs {at_ages(life.faults)}" if life.faults else "Time use is feasible"
    country, money = {"us": ("US", "dollars"), "de": ("German", "euros")}[h.p.country]
    incomes = "fitted or assumed, since the paper prints none"
    if h.p.profiles:
        incomes = f"from {h.p.profiles}; fertility follows the wage over p_b, so set that to suit"
    return Solution(
        outcomes={
            "fertility": mean(plan.children),
            "daycare_minutes": _MINUTES * mean(plan.bought_care),
            "parental_minutes": _MINUTES * mean(plan.parental_care),
            "hours": HOURS * mean(plan.work),
            "adult_consumption": mean(plan.adult_consumption),
            "child_consumption": mean(plan.child_consumption),
            "allowance": h.p.existing_allowance + h.extra_allowance,
            "subsidy_rate": h.subsidy,
            "public_spending": spending,
            "public_cost": spending / life.usual_earnings if life.usual_earnings > 0 else None,
        },
        tables={
            "profiles": lambda: life.profiles,
            "parenthood": lambda: {name: column[LATE] for name, column in life.profiles.items()},
            "statistics": lambda: _statistics(life),
        },
        notes=[
            verdict,
            f"{time}, and assets at 42 miss their target by {abs(gap):.2f} {money}.",
            f"Outcomes are means over ages 28-42 for a {country} couple, in {money}. "
            f"Incomes are {incomes}.",
        ],
        diagnostics={**checks, "feasible": not life.faults, "terminal_asset_gap": gap},
        panels=_PANELS,
    )


def _statistics(life: Life) -> dict[str, object]:
    """Appendix D's, which minimum distance can match without simulating a panel."""
    found = auxiliary.of_profiles(life.profiles)
    return {"statistic": list(found), "value": np.array(list(found.values()))}


def _second_order(life: Life) -> tuple[dict[str, object], str]:
    rising = np.count_nonzero(economics.care_curvature(life.household, life.plan) > 0)
    verdict = (
        "This is the paper's first-order solution. It is a saddle point and not the household's "
        f"best plan: the second-order check fails at {rising} of {len(AGES[LATE])} ages, where "
        "more or less bought care would both raise utility. See --set solution=optimum."
        if rising
        else "This is the paper's first-order solution, and it passes the second-order check."
    )
    kind = "saddle point" if rising else "local maximum"
    return {"second_order": kind, "positive_eigenvalues": rising}, verdict


def _optimum(life: Life) -> tuple[dict[str, object], str]:
    from fert.plugins.goldstein_lifecycle.optimum import binding_bounds

    bounds = binding_bounds(life.household, life.plan)
    verdict = (
        "This is the best plan within bounds. It is not the paper's solution, and serves only as "
        "a check on it. "
        f"Binding bounds: {at_ages(bounds) or 'none'}."
    )
    return {"second_order": "global maximum within bounds", "binding_bounds": list(bounds)}, verdict
