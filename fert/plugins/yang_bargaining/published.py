"""The figures that Yang (2023) prints, each beside the one computed here."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from fert import Figure, Solution
from fert.toolkit import Scenario

_LIVES = 100_000  # so that the draw of couples decides no figure's status
_SPOUSES = ("wife", "husband")

_LEVEL = (
    "Under Table 8, most couples who both want one child do best to stay childless. The paper's "
    "levels rest on its own learnt rule, which neither solver finds. See --set calibration=refit."
)
_LOSS = (
    "The wife's weight responds to wage gaps in CNY, so her loss scales with the level of wages, "
    "which the paper omits. Tables 12 and 13 also disagree with each other."
)
_SCHOOLING = "The synthetic couples' ideals are independent of their schooling; the CFPS's are not."
_UNITS = "Utility depends on units, ages and wage levels that the paper omits."
_HOURS = "Here a further child takes her time from paid work as well as from leisure."
_CARE = "Here equal care moves hours to the spouse with the higher wage, and both lose."
_CFPS = (
    "Needs the China Family Panel Studies, which are restricted; the birth rates need them for the "
    "list of strict provinces. The estimators yang_* run these on your copy."
)

# Under 2cp, then under the status quo.
_FERTILITY = {"strict": (1.5650, 1.3043), "loose": (1.6722, 1.5477)}
_TIME_USE = {
    ("wife", "hours", 1.5): (33.58, 33.43),
    ("husband", "hours", 1.5): (49.90, 50.18),
    ("wife", "leisure", 3): (20.52, 20.96),
    ("husband", "leisure", 3): (27.04, 26.86),
    ("wife", "leisure_share", 0.03): (0.424, 0.431),
    ("wife", "consumption_share", 0.01): (0.380, 0.387),
}
# The wife's, then the husband's. Table 12 prints losses; these are gains.
_WELFARE = {
    "all": (-0.0600, 0.0723),
    "high_education": (-0.0820, 0.0841),
    "low_education": (-0.0394, 0.0610),
    "ideal_1": (-0.1000, 0.0750),
    "ideal_2": (-0.0480, 0.0671),
}
_UTILITY = {
    "status_quo": (864.94, 911.44),
    "2cp": (861.93, 917.84),
    "education_grant": (863.98, 920.00),
    "free_care": (873.63, 929.89),
}
_SHARE_SLOPES = {
    "initial_gap": -0.011,
    "shock_gap": -0.018,
    "wage_wife": 0.007,
    "wage_husband": -0.006,
    "children": -0.043,
}
_REGRESSIONS = (
    ("Excess fertility on ideal children", "Table D.4", 0.0988),
    ("Strictness and fines, correlation", "Table D.5", -0.28),
    ("Birth rate", "Table A.1", 0.6985),
    ("Birth rate, with trends", "Table A.1", 0.6309),
    ("Wage gap", "Table A.2", -2.357),
    ("Wage gap, within industry", "Table A.2", -2.307),
    ("Wage gap, within person", "Table A.2", -1.715),
    ("Wage gap, wives over 40", "Table D.6", -1.476),
    ("Wage gap, with selection", "Table D.7", -2.208),
    ("Husbands' drinking", "Table A.3", 0.0435),
    ("Wives' drinking", "Table A.3", 0.0056),
    ("Persistence of husbands' wages", "Table 5", 0.7416),
    ("The wife's share of care", "Table 4", 0.73),
)


def figures(scenario: Scenario) -> Iterator[Figure]:
    reform = scenario.vary(policy="2cp")
    after, before = (s.vary({"lives": _LIVES}).solve() for s in (reform, scenario.status_quo()))
    yield from _fertility(after, before)
    yield from _time_use(after, before)
    yield from _welfare(after, before)
    yield from _fit(reform)
    yield from _experiments(reform)
    for name, source, value in _REGRESSIONS:
        yield Figure(name, source, value, reason=_CFPS)


def _cell(run: Solution, table: str, column: str, *key: Any) -> float:
    frame = pd.DataFrame(run.tables[table])
    return frame.loc[(frame.iloc[:, : len(key)] == list(key)).all(axis=1), column].item()


def _outcome(run: Solution, name: str) -> float:
    value = run.outcomes[name]
    assert value is not None
    return value


def _utility(run: Solution, spouse: str) -> float:
    return _cell(run, "time_use", "lifetime_utility_strict", spouse)


def _claim(name: str, source: str, holds: bool, reason: str = "") -> Figure:
    return Figure(f"{name} (1 if so)", source, 1, float(holds), 0, reason=reason)


def _fertility(after: Solution, before: Solution) -> Iterator[Figure]:
    for province, (high, low) in _FERTILITY.items():
        new, old = (_outcome(run, f"fertility_{province}") for run in (after, before))
        name, source = f"Fertility, {province}", "Section 6.1"
        yield Figure(f"{name}, 2cp", source, high, new, 0.08, reason=_LEVEL)
        yield Figure(f"{name}, status quo", source, low, old, 0.08, reason=_LEVEL)
        yield Figure(f"{name}, change", source, round(high - low, 4), new - old, 0.08)


def _time_use(after: Solution, before: Solution) -> Iterator[Figure]:
    for (spouse, column, tolerance), (first, second) in _TIME_USE.items():
        new, old = (_cell(run, "time_use", column, spouse) for run in (after, before))
        name, change = f"{spouse.title()}'s {column.replace('_', ' ')}", round(first - second, 3)
        yield Figure(f"{name}, 2cp", "Table 11", first, new, tolerance)
        yield Figure(f"{name}, status quo", "Table 11", second, old, tolerance)
        if column.endswith("share"):
            yield Figure(f"{name}, change", "Table 11", change, new - old, 0.002)
        elif (spouse, column) == ("wife", "hours"):
            yield Figure(f"{name}, change", "Table 11", change, new - old, 0.15, reason=_HOURS)
    weight = {p: [_cell(after, "weight", p, year) for year in (2010, 2020)] for p in _FERTILITY}
    yield Figure("Wife's weight, strict, 2010", "Section 1", 0.39, weight["strict"][0], 0.07)
    yield Figure("Wife's weight, strict, 2020", "Section 1", 0.27, weight["strict"][1], 0.07)
    strict, loose = (start - end for start, end in weight.values())
    yield _claim("It falls more if strict", "Section 5.6", strict > loose)


def _welfare(after: Solution, before: Solution) -> Iterator[Figure]:
    gain = {(s, g): _cell(after, "welfare", s, "strict", g) for s in _SPOUSES for g in _WELFARE}
    for group, values in _WELFARE.items():
        reasons = _LOSS, _SCHOOLING if group == "low_education" else ""
        for spouse, value, reason in zip(_SPOUSES, values, reasons, strict=True):
            name = f"{spouse.title()}'s gain, {group.replace('_', ' ')}"
            yield Figure(name, "Table 12", value, gain[spouse, group], 0.015, reason=reason)
    hers = {group: gain["wife", group] for group in _WELFARE}
    yield _claim("Wives lose", "Table 12", hers["all"] < 0)
    yield _claim("More with schooling", "Table 12", hers["high_education"] < hers["low_education"])
    yield _claim("More if they want one child", "Table 12", hers["ideal_1"] < hers["ideal_2"])
    for g, (spouse, reason) in enumerate(zip(_SPOUSES, (_LOSS, ""), strict=True)):
        name, new, old = (
            f"{spouse.title()}'s utility",
            *(_utility(r, spouse) for r in (after, before)),
        )
        level, change = _UTILITY["2cp"][g], round(_UTILITY["2cp"][g] - _UTILITY["status_quo"][g], 2)
        yield Figure(f"{name}, 2cp", "Table 13", level, new, 10, reason=_UNITS)
        yield Figure(f"{name}, change", "Table 13", change, new - old, 0.5, reason=reason)


def _fit(reform: Scenario) -> Iterator[Figure]:
    wages = reform.simulate(reform.parameters.lives, reform.parameters.seed).groupby("female").wage
    # Table 9's simulated slopes are those on wages without the reporting error.
    run = reform.vary({"error_variance_wife": 0, "error_variance_husband": 0}).solve()
    moment = pd.DataFrame(run.tables["moments"]).set_index("moment").value
    for spouse, female, wage, hours in (("wife", 1, 18.64, 33.94), ("husband", 0, 28.01, 48.77)):
        name = f"{spouse.title()}'s mean"
        yield Figure(f"{name} wage", "Table 1", wage, wages.mean()[female], 0.5, fitted=True)
        yield Figure(
            f"{name} hours", "Table 7", hours, moment[f"hours_{spouse}"], 0.25, fitted=True
        )
    yield Figure("Wife's share of hours", "Table 9", 0.4099, moment["hours_share"], 0.01)
    # These chose two readings: wages in levels, and no reporting error.
    for term, value in _SHARE_SLOPES.items():
        name = f"Its slope on {term.replace('_', ' ')}"
        yield Figure(
            name, "Table 9", value, moment[f"share_on_{term}"], abs(value) / 2, fitted=True
        )


def _experiments(reform: Scenario) -> Iterator[Figure]:
    names = ("equal_pay", "education_grant", "free_care", "equal_care", "equal_weights")
    base, runs = reform.solve(), {n: reform.vary(policy=f"2cp+{n}").solve() for n in names}
    births = {
        n: _outcome(run, "fertility") - _outcome(base, "fertility") for n, run in runs.items()
    }
    gain = {(n, s): _utility(runs[n], s) - _utility(base, s) for n in names for s in _SPOUSES}
    for policy in ("education_grant", "free_care"):
        for g, spouse in enumerate(_SPOUSES):
            name = f"{spouse.title()}'s utility, + {policy}"
            change = round(_UTILITY[policy][g] - _UTILITY["2cp"][g], 2)
            yield Figure(name, "Table 13", change, gain[policy, spouse], change / 10, reason=_UNITS)
    ranked = all(gain["free_care", s] > gain["education_grant", s] > 0 for s in _SPOUSES)
    yield _claim("Care helps both more", "Section 6.4", ranked)
    ranked = births["free_care"] > births["education_grant"] > 0
    yield _claim("Care raises births more", "Section 6.4", ranked)
    both = all(_outcome(runs["equal_pay"], f"welfare_{s}_strict") > 0 for s in _SPOUSES)
    yield _claim("Both gain under equal pay", "Section 6.3", both)
    yield _claim("Equal weights lower fertility", "Section 6.4", births["equal_weights"] < 0)
    yield _claim("Wives gain from equal care", "Section 6.4", gain["equal_care", "wife"] > 0, _CARE)
