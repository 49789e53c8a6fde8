"""From an equilibrium path to outcomes, tables, a figure and notes."""

from collections.abc import Iterator, Mapping
from functools import partial
from itertools import compress
from typing import TypeAlias

import numpy as np

from fert import Panel, Policy, Solution
from fert.plugins.yin_olg.instruments import conditions, further_cost, survival
from fert.plugins.yin_olg.numerics import Array, Values
from fert.plugins.yin_olg.parameters import (
    CAMPAIGN_PERIOD,
    OBSERVED_TFR,
    PERIOD_YEARS,
    QUOTA_PERIOD,
    REFORM_PERIOD,
    TODAY,
    YinParameters,
    year,
)
from fert.plugins.yin_olg.path import CITIZEN, CITY, FARM, KINDS, MIGRANT, UU, Path
from fert.plugins.yin_olg.solver import echo_fades, equilibrium
from fert.toolkit import Table

Columns: TypeAlias = Mapping[str, Array]

_PRESENT_VALUE = (1 - 1.03**-PERIOD_YEARS) / np.log(1.03)  # of a year's income for a period, at 3%
SHOWN_PERIODS = 8  # to 2100
TFR_AXIS = "Births per couple"
SHARE_AXIS = "% of all labour"
# China's TFR in UN, World Population Prospects 2024: the means of 1950-60, 1961-80, 1981-2000,
# 2001-20 and 2021-23, each at the middle of its years.
OBSERVED = ((1955, 5.79), (1970, 4.95), (1990, 2.15), (2010, 1.64), (2022, OBSERVED_TFR))
NOT_UNIQUE = (
    "The equilibrium is in general not unique without TFP growth, or if the young end up doing "
    "most of the farm work: one generation of farmers can be large and the next small. The path "
    "shown is one that ends smoothly. Other paths differ from it most in the agricultural share."
)
UNITS = {
    "fertility_rural": "births per couple",
    "fertility_urban": "births per couple",
    "fertility_long_run": "births per couple",
    "agri_share": "share of labour",
    "skilled_children": "share of children",
    "population_2100": "relative to 1941-60",
}


def solution(p: YinParameters, policy: Policy, baseline: Policy) -> Solution:
    path, root = equilibrium(p, policy)
    columns = path_columns(p, path)
    now = {name: values[REFORM_PERIOD] for name, values in columns.items()}
    before, last = columns["tfr"][-2:]
    outcomes = {
        "fertility": now["tfr"],
        "fertility_rural": now["tfr_rural"],
        "fertility_urban": now["tfr_urban"],
        "fertility_long_run": last if abs(last - before) < 1e-3 else None,  # not yet settled
        "agri_share": now["agri_share"],
        "skilled_children": now["skilled_children"],
        "population_2100": columns["population"][SHOWN_PERIODS - 1],
        "public_cost": now["public_cost"],
    }
    tables: dict[str, Table] = {
        "path": columns,
        "summary": partial(_summary, p, policy, baseline, columns),
        "households": partial(household_columns, path),
        "figure": partial(figure_columns, columns),
    }
    held, fined = _at_the_quota(p, policy, path)
    diagnostics = {
        "residual": root.residual,
        "newton_steps": root.steps,
        "periods": len(columns["year"]),
        "initial_farm_tfp": path.initial_farm_tfp(p),
        "quota_binds": held,
    }
    eras = [
        (start, end, name.replace("_", " ").replace("+", " + "))
        for start, end, name in _eras(p, policy)
    ]
    fertility = "Total fertility rate (2.1 is replacement)"
    panels = [
        Panel(
            "figure",
            "year",
            "tfr",
            "Year",
            TFR_AXIS,
            fertility,
            eras=eras,
            reference=2.1,
            marks=OBSERVED,
            marks_label="Observed (UN 2024)",
        ),
        Panel(
            "figure", "year", "agri_percent", "Year", SHARE_AXIS, "Agricultural share", eras=eras
        ),
    ]
    legend = " (LLF: Later, Longer, Fewer)" if p.llf_campaign else ""
    shown = {"summary": f"The path to 2100{legend}"}
    return Solution(outcomes, tables, _notes(p, policy, held, fined), diagnostics, panels, shown)


def path_columns(p: YinParameters, path: Path) -> dict[str, Array]:
    t = np.arange(path.young.shape[1])
    adults, children = path.young + path.middle, path.young * path.children

    def mean(values: Array, kinds: slice = slice(None)) -> Array:
        return (path.young * values)[kinds].sum(axis=0) / path.young[kinds].sum(axis=0)

    def share(heads: Array, kinds: slice | int) -> Array:
        return np.atleast_2d(heads[kinds]).sum(axis=0) / heads.sum(axis=0)

    ageing = path.middle.sum(axis=0) * survival(p, p.middle_survival, t)
    old = np.append(ageing[0] / children[:, 0].sum(), ageing[:-1])
    population = (children + adults).sum(axis=0) + old
    return {
        "year": year(0) + PERIOD_YEARS * t,
        "tfr": 2 * mean(path.births),
        "tfr_rural": 2 * mean(path.births, FARM),
        "tfr_urban": 2 * mean(path.births, CITY),
        "agri_share": share(path.work(p), FARM),
        "wage_unskilled": path.wage[UU],
        "wage_skilled": path.wage[CITIZEN],
        "educating_share": 1 - share(path.young[FARM], UU),
        "skilled_children": 1 - share(children, UU),
        "skilled_adults": share(adults, CITY),
        "migrant_share": share(adults, MIGRANT),
        "old_share": old / population,
        "population": population / population[0],
        "public_cost": mean(path.refund * path.wage) / mean(path.wage),
    }


def figure_columns(columns: Columns) -> Columns:
    """Each period is drawn at its middle, inside its era."""
    return {
        "year": columns["year"][:SHOWN_PERIODS] + PERIOD_YEARS // 2 - 1,
        "tfr": columns["tfr"][:SHOWN_PERIODS],
        "agri_percent": 100 * columns["agri_share"][:SHOWN_PERIODS],
    }


def span(period: int) -> str:
    last = year(period + 1) - 1
    return f"{year(period)}-{last % 100 or last}"


def history(p: YinParameters) -> list[tuple[float, float, str]]:
    """The population policies before 2021, each from one year to another."""
    campaign = (year(CAMPAIGN_PERIOD) - 1, year(QUOTA_PERIOD) - 1, "LLF")
    quota = (year(QUOTA_PERIOD) - 1, year(REFORM_PERIOD) - 1, "One child")
    return list(compress([campaign, quota], [p.llf_campaign, p.one_child_policy]))


def _eras(p: YinParameters, policy: Policy) -> list[tuple[float, float, str]]:
    if policy.instruments:
        label = policy.name if len(policy.name) <= 24 else "Policy"
    elif p.one_child_policy:
        label = "One child"
    else:
        return history(p)
    return [*history(p), (year(REFORM_PERIOD) - 1, year(SHOWN_PERIODS) - 1, label)]


def _summary(p: YinParameters, policy: Policy, baseline: Policy, columns: Columns) -> Table:
    periods, eras = range(SHOWN_PERIODS), _eras(p, policy)
    table: dict[str, object] = {
        "period": [span(t) for t in periods],
        "era": [next((e for start, end, e in eras if start < year(t) < end), "") for t in periods],
    }
    before = path_columns(p, equilibrium(p, baseline)[0]) if policy != baseline else {}
    start = "baseline" if baseline.instruments else "status_quo"
    for name in ("tfr", "agri_share"):
        if before:
            table[f"{name}_{start}"] = before[name][:SHOWN_PERIODS]
        table[name] = columns[name][:SHOWN_PERIODS]
    return table


def household_columns(path: Path) -> Columns:
    def long(values: Values) -> Array:
        return np.broadcast_to(values, path.young.shape).T.ravel()

    return {
        "year": long(np.array([year(t) for t in range(path.young.shape[1])])),
        "kind": long(np.array(KINDS)[:, None]),
        "share": long(path.young / path.young.sum(axis=0)),
        "births": long(2 * path.births),
        "children": long(2 * path.children),
        "labour": long(path.labour),
    }


def _notes(p: YinParameters, policy: Policy, held: float, fined: float) -> list[str]:
    notes = []
    if policy.instruments:
        notes.append(
            "The policy starts in 2021. As in the paper, it is foreseen from 1961, so it also "
            "changes earlier periods. Use --set announcement=surprise to keep the past as it was."
            if p.announcement == "foreseen"
            else "The policy starts in 2021 as a surprise, so the past stays as it was. "
            "In the paper, parents foresee it."
        )
    notes += _quota_note(held, fined)
    notes.append(
        _further_cost_note(p)
        if p.further_cost
        else "The model may overstate how far births rise when the quota is eased, as Yin (2023, "
        "footnote 28) warns. It leaves out house prices, and faster growth in manufacturing would "
        "lower births."
    )
    if "hukou" in policy.instruments and p.variant != "hukou":
        notes.append(
            "In this variant every migrant already gets an urban hukou. "
            "Use --set variant=hukou for the one in which they do not."
        )
    notes += _idle_settings(p, policy)
    if echo_fades(p):
        notes.append(NOT_UNIQUE)
    return notes


def _idle_settings(p: YinParameters, policy: Policy) -> Iterator[str]:
    """Settings that the values of others switch off, in whole or in part."""
    given, barrier = p.model_fields_set, min(p.hukou_conversion) < 1
    if "hukou_system" in given and not barrier:
        yield (
            "Setting hukou_system has no effect unless variant=hukou or hukou_conversion is below "
            "1."
        )
    has_migrants = (barrier and p.hukou_system) or policy.value("hukou.conversion", 1) < 1
    if any(p.urban_subsidy) and not has_migrants:
        yield "urban_subsidy has no effect while every migrant gets an urban hukou."
    if "further_cost_path" in given and not p.further_cost:
        yield "Setting further_cost_path has no effect while further_cost is 0."
    for name in sorted(given & {"child_survival", "young_survival", "middle_survival"}):
        if len(getattr(p, name)) > 1 and not p.mortality_decline:
            yield f"Only the first value of {name} is used, since mortality_decline=false."


def _further_cost_note(p: YinParameters) -> str:
    share = float(further_cost(p, REFORM_PERIOD)) / 2  # a couple has two wages
    note = (
        f"Extension, not in the paper: each child of 2021-40 costs a further {share:.1%} of its "
        f"parents' income for {PERIOD_YEARS} years. That is {share * _PRESENT_VALUE:.1f} years of "
        "household income in present value."
    )
    if p.calibration == "today" and p.further_cost == TODAY[p.variant]:
        note += (
            f" The cost is fitted to the UN's fertility of {OBSERVED_TFR} in 2021-23 under 3cp, "
            "so meeting that level is no test of the model."
        )
    return note


def _at_the_quota(p: YinParameters, policy: Policy, path: Path) -> tuple[float, float]:
    """The shares of the parents of 2021-40 who stop at the quota, and who pay the fine."""
    c = conditions(p, policy, REFORM_PERIOD, REFORM_PERIOD + 1)
    quota = np.array([c.rural_quota] * 3 + [c.urban_quota]).ravel()
    excess = np.where(quota > 0, path.children[:, REFORM_PERIOD] - quota, -1).round(9)
    parents = path.young[:, REFORM_PERIOD]
    held, fined = (
        float((parents * are).sum() / parents.sum()) for are in (excess == 0, excess > 0)
    )
    return held, fined


def _quota_note(held: float, fined: float) -> list[str]:
    if held == 1:
        return [
            "Every parent of 2021-40 stops at the quota, so other measures can hardly raise births "
            "until it is eased. Join two policies with +, as in `3cp+child_allowance`."
        ]
    shares = {"stop at it": held, "pay the fine": fined}
    found = " and ".join(
        f"{share:.0%} of parents {what}" for what, share in shares.items() if share
    )
    return [f"The quota still binds in 2021-40: {found}."] if found else []
