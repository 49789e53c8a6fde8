"""What a run reports: outcomes, tables, figures and caveats."""

import logging
from collections.abc import Iterator, Mapping

import numpy as np

from fert import Panel, Solution
from fert.plugins.huang_retirement.cohort import son_value
from fert.plugins.huang_retirement.economics import AGES
from fert.plugins.huang_retirement.parameters import OLD_AGE
from fert.plugins.huang_retirement.population import Population

MIDDLE, OLD = AGES < OLD_AGE, AGES >= OLD_AGE

UNITS = {
    "welfare": "share of consumption",
    "son_value": "CNY at age 45",
    "share_with_son": "share of couples",
    "hours_gap_45_59": "hours a week, no son less son",
    "hours_gap_60_plus": "hours a week, no son less son",
    "retirement_age_with_son": "years",
    "retirement_age_without_son": "years",
    "hours_45_59": "hours a week",
    "earnings_45_59": "CNY a year",
}

_COMPLETION = (
    "The paper stops before its estimates and its pension experiment. We completed and calibrated "
    "its model, so these results are ours and not from its authors."
)
_PANELS = [
    Panel("profiles", "age", column, "Wife's age", unit, column.capitalize(), by="group")
    for column, unit in [
        ("hours", "Couple's hours a week"),
        ("consumption", "2008 CNY a year"),
        ("assets", "2008 CNY"),
    ]
]
_MOST_AT_TOP, _LARGEST_RESIDUAL = 1e-3, 1e-3


def solution(
    now: Population, baseline: Population, status_quo: Population, notes: list[str]
) -> Solution:
    outcomes = {
        "welfare": now.welfare(baseline),
        "son_value": son_value(now.p, now.with_son, now.without_son),
        "share_with_son": now.share_with_son,
        "hours_gap_45_59": now.mean(now.gap("hours"), MIDDLE),
        "hours_gap_60_plus": now.mean(now.gap("hours"), OLD),
        "retirement_age_with_son": now.with_son.retirement_age,
        "retirement_age_without_son": now.without_son.retirement_age,
        "hours_45_59": now.mean(now.profile("hours"), MIDDLE),
        "earnings_45_59": now.mean(now.profile("earnings"), MIDDLE),
        "public_cost": now.public_cost(status_quo),
    }
    diagnostics = {
        "value_residual": float(max(group.residual for group in now.groups.values())),
        "share_at_top_of_grid": float(max(group.at_top for group in now.groups.values())),
    }
    warnings = list(_warnings(now, outcomes | diagnostics))
    for warning in warnings:
        logging.getLogger("fert").warning(warning)
    return Solution(
        outcomes,
        {"bands": lambda: _bands(now), "profiles": lambda: _profiles(now)},
        [_COMPLETION, *notes, *warnings],
        diagnostics,
        _PANELS,
        shown={"bands": "Means by age: hours a week, share working, and CNY"},
    )


def _warnings(now: Population, found: Mapping[str, float | None]) -> Iterator[str]:
    top = f"max_assets from {now.p.max_assets:g}"
    if (share := found["share_at_top_of_grid"] or 0) > _MOST_AT_TOP:
        yield f"Up to {share:.1%} of couples reach the top of the asset grid: raise {top}."
    if (residual := found["value_residual"] or 0) > _LARGEST_RESIDUAL:
        points = f"asset_points from {now.p.asset_points}"
        yield f"The asset grid is coarse, and values are off by {residual:.1%}: raise {points}."
    if found["son_value"] is None:
        yield f"No assets on the grid make up for a son: raise {top}, or lower his support."
    if found["welfare"] is None:
        yield "No change in consumption is worth as much as this policy, so welfare is undefined."


def _profiles(now: Population) -> dict[str, object]:
    groups = now.groups
    means = {
        name: np.concatenate([group.profiles[name] for group in groups.values()])
        for name in now.with_son.profiles
    }
    return {"group": np.repeat(list(groups), len(AGES)), "age": np.tile(AGES, 2), **means}


def _bands(now: Population) -> dict[str, object]:
    bands = {"45-59": MIDDLE, "60+": OLD}
    cells = [(band, group) for band in bands for group in now.groups]
    means = {
        name: [now.mean(now.groups[group].profiles[name], bands[band]) for band, group in cells]
        for name in now.with_son.profiles
    }
    return {"ages": [band for band, _ in cells], "group": [group for _, group in cells], **means}
