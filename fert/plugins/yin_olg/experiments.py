"""Studies of several runs: the paper's decompositions, and its balanced growth paths."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from fert import InputError, Panel, Solution
from fert.plugins.yin_olg.balanced import BalancedPath, balanced_path
from fert.plugins.yin_olg.instruments import growth
from fert.plugins.yin_olg.parameters import PERIOD_YEARS, REFORM_PERIOD, year
from fert.plugins.yin_olg.solver import echo_fades
from fert.plugins.yin_olg.tables import NOT_UNIQUE, SHARE_AXIS, TFR_AXIS, history, span
from fert.toolkit import Scenario, Table

FORCES = {
    "mortality": "mortality_decline",
    "TFP": "tfp_growth",
    "LLF": "llf_campaign",
    "quotas": "one_child_policy",
    "hukou": "hukou_system",
}
"""The driving forces in the paper's order, each with its switch."""

_PERIODS = range(REFORM_PERIOD + 1)
_QUOTAS_ALONE = (
    "With the published values, quotas alone give a farm share of 89% in 2001-20, where Appendix E "
    "has 19%. Here farm TFP keeps its early growth, as in the paper's other runs without TFP "
    "growth, so the few children that the quotas allow stay on the farms. The paper's 19% comes "
    "out if farm TFP is flat until 2020, which drives farmers to educate their children."
)


def only(forces: Collection[str]) -> tuple[dict[str, bool], str]:
    """The settings and the policy that leave only these forces. The paper's quotas end in 3cp."""
    switches = {switch: False for force, switch in FORCES.items() if force not in forces}
    return switches, "3cp" if "quotas" in forces else "status_quo"


def decomposition(scenario: Scenario) -> Solution:
    """What drove the transition: each force added in turn, and each alone."""
    p = scenario.parameters
    forces = [force for force, switch in FORCES.items() if getattr(p, switch)]
    if "hukou" in forces and min(p.hukou_conversion) == 1:
        forces.remove("hukou")
    if not forces:
        raise InputError("every driving force is switched off, so there is nothing to decompose")

    in_turn = {f"+ {force}" if i else force: forces[: i + 1] for i, force in enumerate(forces)}
    cumulative = _paths(scenario, in_turn)
    alone = _paths(scenario, {force: [force] for force in forces})
    eras = [*history(p), (2020, 2040, "3cp")] if p.one_child_policy else history(p)
    panels = [
        Panel(table, "mid_year", column, "Year", axis, f"{what}: {how}", by="forces", eras=eras)
        for table, how in (("cumulative", "forces added in turn"), ("one_at_a_time", "each alone"))
        for column, axis, what in (
            ("tfr", TFR_AXIS, "Fertility"),
            ("agri_percent", SHARE_AXIS, "Agricultural share"),
        )
    ]
    tables: dict[str, Table] = {
        "contributions": _contributions(cumulative, forces),
        "tfr": _wide(cumulative, alone, "tfr"),
        "agri_share": _wide(cumulative, alone, "agri_share"),
        "cumulative": cumulative,
        "one_at_a_time": alone,
    }
    shown = {
        "contributions": "The fall from 1941-60 to 2001-20, by force added in turn",
        "tfr": "Total fertility rate",
        "agri_share": "Agriculture's share of labour",
    }
    notes = [
        "LLF is the Later, Longer, Fewer campaign. The quotas are the one-child policy and then "
        f"three children from 2021 ({p.announcement}). Each force's contribution depends on the "
        "order in which the forces are added."
    ]
    if "quotas" in forces:
        notes.append(_QUOTAS_ALONE)
    if echo_fades(p) or echo_fades(p.replace(tfp_growth=False)):
        notes.append(NOT_UNIQUE)
    return Solution(tables=tables, notes=notes, panels=panels, shown=shown)


def _paths(scenario: Scenario, runs: dict[str, list[str]]) -> pd.DataFrame:
    paths = {
        label: scenario.vary(*only(forces)).solve().tables["path"][: len(_PERIODS)]
        for label, forces in runs.items()
    }
    table = pd.concat(paths, names=["forces"]).reset_index("forces").reset_index(drop=True)
    middle = table.year + PERIOD_YEARS // 2 - 1
    return table.assign(mid_year=middle, agri_percent=100 * table.agri_share)


def _wide(cumulative: pd.DataFrame, alone: pd.DataFrame, column: str) -> pd.DataFrame:
    rest = alone.iloc[len(_PERIODS) :]  # the first force alone is the first step too
    both = pd.concat([cumulative, rest.assign(forces=rest.forces + " alone")])
    wide = both.pivot_table(column, index="forces", columns="year", sort=False)
    return wide.set_axis([span(t) for t in _PERIODS], axis=1).reset_index()


def _contributions(cumulative: pd.DataFrame, forces: list[str]) -> dict[str, object]:
    table: dict[str, object] = {"force": [*forces, "all"]}
    reached = cumulative[cumulative.year == year(REFORM_PERIOD - 1)]
    for column in ("tfr", "agri_share"):
        falls = -np.diff(reached[column], prepend=cumulative[column][0])
        total = falls.sum()
        table[f"{column}_fall"] = [*falls, total]
        table[f"{column}_fall_percent"] = [
            100 * fall / total if abs(total) > 1e-9 else None for fall in (*falls, total)
        ]
    return table


def balanced_paths(scenario: Scenario) -> Solution:
    """The three balanced growth paths, and the TFP growth that leads to each."""
    p = scenario.parameters
    farm, factory = growth(p)
    if factory[-1] < 1:
        raise InputError(f"factory_growth ends at {factory[-1]:g}; a balanced path needs 1 or more")

    def at_last(farm_growth: float, factory_growth: float) -> BalancedPath:
        return balanced_path(p, p.periods, farm_growth, factory_growth, float(np.prod(factory)))

    final = at_last(farm[-1], factory[-1])
    cases = {
        "1941-60": (p.initial_farm_growth, 1.0, balanced_path(p, 0, p.initial_farm_growth, 1.0)),
        "long run": (farm[-1], factory[-1], final),
        "long run, only farms grow": (farm[-1], 1.0, at_last(farm[-1], 1.0)),
    }
    low, high = final.mixed_between
    rates = np.union1d(np.linspace(2 * low - high, 2 * high - low, 30), [low, high])
    tables = {
        "paths": pd.DataFrame([{"case": name, **_row(*case)} for name, case in cases.items()]),
        "regimes": pd.DataFrame([_row(g, factory[-1], at_last(g, factory[-1])) for g in rates]),
    }
    eras = [(rates[0], low, "skilled"), (low, high, "both"), (high, rates[-1], "unskilled")]
    axis = "Long-run farm TFP growth, factor a period"
    panels = [
        Panel("regimes", "g_u", "tfr", axis, TFR_AXIS, "Total fertility rate", eras=eras),
        Panel("regimes", "g_u", "u", axis, "Share of young adults", "Farmers", eras=eras),
    ]
    notes = [
        "g_u, g_s, g_w and g_n are growth factors over 20 years: of farm TFP, manufacturing TFP, "
        "wages and population. u is the share of the young who farm, and h the share of farmers "
        "who educate their children. As in Appendix C, there is no population policy.",
        f"In the long run both sectors last if g_u lies between {low:.3f} and {high:.3f}. "
        "Set `farm_growth` and `factory_growth` to try other rates.",
    ]
    return Solution(tables=tables, notes=notes, panels=panels, shown={"paths": ""})


def _row(farm_growth: float, factory_growth: float, path: BalancedPath) -> dict[str, object]:
    return {
        "g_u": farm_growth,
        "g_s": factory_growth,
        "kind": path.kind,
        "tfr": path.fertility,
        "u": path.unskilled,
        "h": path.educating,
        "g_w": path.wage_growth,
        "g_n": path.population_growth,
    }


EXPERIMENTS = {"decomposition": decomposition, "balanced_paths": balanced_paths}
