"""The figures that Yang (2023) prints, each beside the one computed here."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from math import nan

import pandas as pd

from fert import Figure, Solution
from fert.plugins.yang_bargaining import paper
from fert.plugins.yang_bargaining.tables import SPOUSES, Report
from fert.toolkit import STATUS_QUO, Scenario

_LIVES = 100_000  # so that the draw of couples decides no figure's status
_AT_ONCE = 10_000  # couples, to save memory
_TABLES = ["time_use", "weight", "welfare", "moments"]
# The paper's simulated slopes come out only on wages without the reporting error.
_TRUE_WAGES = {"error_variance_wife": 0, "error_variance_husband": 0}


@dataclass(frozen=True)
class _Runs:
    """The same couples under 2cp and under the status quo, each solved in equal parts."""

    settings: Mapping[str, object]
    solutions: dict[str, list[Solution]]

    @classmethod
    def of(cls, scenario: Scenario) -> "_Runs":
        settings = {"lives": scenario.given.get("lives", _LIVES)}
        reform = scenario.vary(settings | _TRUE_WAGES, "2cp")
        p = reform.parameters
        solutions: dict[str, list[Solution]] = {"2cp": [], "status_quo": []}
        # A learnt rule belongs to all the couples, so they cannot be taken in parts.
        parts = max(p.lives // _AT_ONCE, 1) if p.solver == "exact" else 1
        for part in range(parts):
            for policy in (reform.policy, STATUS_QUO):
                solved = Report.of(p, policy, STATUS_QUO, (part, parts)).solution([])
                wanted = ["time_use"] if policy == STATUS_QUO else _TABLES
                tables = {name: solved.tables[name] for name in wanted}
                solutions[policy.name].append(Solution(solved.outcomes, tables))
        return cls(settings, solutions)

    def value(self, cell: str, policy: str = "2cp") -> float:
        parts = self.solutions[policy]
        return sum(_value(part, cell) for part in parts) / len(parts)

    def level(
        self,
        name: str,
        source: str,
        published: float,
        tolerance: float,
        cell: str,
        policy: str = "2cp",
    ) -> Figure:
        computed = self.value(cell, policy)
        return Figure(
            name,
            source,
            published,
            computed,
            tolerance,
            rounding=paper.ROUNDING[source],
            policy=policy,
            settings=self.settings,
            cell=cell,
        )

    def change(
        self, name: str, source: str, pair: Sequence[float], tolerance: float, cell: str
    ) -> Figure:
        """The effect of 2cp, where the paper prints the `pair` of levels with and without it."""
        level = self.level(name, source, round(pair[0] - pair[1], 4), tolerance, cell)
        computed = self.value(cell) - self.value(cell, "status_quo")
        return replace(level, computed=computed, cell=f"the change in {cell}")


def figures(scenario: Scenario) -> Iterator[Figure]:
    runs, reform = _Runs.of(scenario), scenario.vary(policy="2cp")
    yield from _fertility(runs)
    yield from _time_use(runs)
    yield from _welfare(runs)
    yield from _fit(reform)
    yield from _experiments(reform)
    for name, source, value in paper.REGRESSIONS:
        yield Figure(name, source, value, reason=paper.CFPS)


def _value(run: Solution, cell: str) -> float:
    """An outcome, or a cell such as `welfare.wife@strict/all`. NaN if it has no couples."""
    if cell in run.outcomes:
        return nan if (outcome := run.outcomes[cell]) is None else outcome
    place, key = cell.split("@")
    table, column = place.split(".")
    frame, keys = run.tables[table], key.split("/")
    found = frame.loc[(frame.iloc[:, : len(keys)].astype(str) == keys).all(axis=1), column]
    return float(found.astype(float).mean())


def _utility(spouse: str) -> str:
    return f"time_use.lifetime_utility_strict@{spouse}"


def _claim(name: str, source: str, holds: bool, follows: str = "") -> Figure:
    return Figure(f"{name} (1 if so)", source, 1, float(holds), 0, follows=follows)


def _fertility(runs: _Runs) -> Iterator[Figure]:
    for province, pair in paper.FERTILITY.items():
        name, source, cell = f"Fertility, {province}", "Section 6.1", f"fertility_{province}"
        new = runs.level(f"{name}, 2cp", source, pair[0], 0.08, cell)
        old = runs.level(f"{name}, status quo", source, pair[1], 0.08, cell, "status_quo")
        yield replace(new, reason=paper.LEVEL, bound=0.4)
        yield replace(old, reason=paper.LEVEL, bound=0.4, follows=paper.DIFFERENCE)
        yield runs.change(f"{name}, change", source, pair, 0.08, cell)
    for source, table, reason in (
        ("Table D.8", paper.TABLE_D8, paper.LEVEL),
        ("Table D.9", paper.TABLE_D9, paper.SLOPES),
    ):
        for moment, value, error, bound in table:
            name = moment.replace("_", " ").replace("excess", "excess fertility").capitalize()
            figure = runs.level(name, source, value, error, f"moments.value@{moment}")
            settings = {**runs.settings, **(_TRUE_WAGES if table is paper.TABLE_D9 else {})}
            yield replace(figure, reason=reason, bound=bound, settings=settings)


def _time_use(runs: _Runs) -> Iterator[Figure]:
    for (spouse, column, tolerance), pair in paper.TIME_USE.items():
        name, cell = f"{spouse.title()}'s {column.replace('_', ' ')}", f"time_use.{column}@{spouse}"
        is_share = column.endswith("share")
        new = runs.level(f"{name}, 2cp", "Table 11", pair[0], tolerance, cell)
        old = runs.level(f"{name}, status quo", "Table 11", pair[1], tolerance, cell, "status_quo")
        change = runs.change(f"{name}, change", "Table 11", pair, 0.002 if is_share else 0.15, cell)
        reason, bound = paper.TIME_GAPS.get((spouse, column), ("", 0))
        for figure in (
            new,
            replace(old, follows=paper.DIFFERENCE),
            replace(change, reason=reason, bound=bound),
        ):
            yield replace(figure, rounding=0.0005) if is_share else figure
    for year, value in ((2010, 0.39), (2020, 0.27)):
        name, cell = f"Wife's weight, strict, {year}", f"weight.strict@{year}"
        yield replace(
            runs.level(name, "Section 1", value, 0.03, cell), reason=paper.WEIGHT, bound=0.08
        )
    strict, loose = (
        runs.value(f"weight.{p}@2010") - runs.value(f"weight.{p}@2020") for p in paper.FERTILITY
    )
    yield _claim("It falls more if strict", "Section 5.6", strict > loose)


def _welfare(runs: _Runs) -> Iterator[Figure]:
    def gain(spouse: str, group: str) -> float:
        return runs.value(f"welfare.{spouse}@strict/{group}")

    for group, values in paper.WELFARE.items():
        gaps = (paper.LOSS, 0.12), (paper.SCHOOLING if group == "low_education" else "", 0.025)
        for spouse, value, (reason, bound) in zip(SPOUSES, values, gaps, strict=True):
            name = f"{spouse.title()}'s gain, {group.replace('_', ' ')}"
            figure = runs.level(name, "Table 12", value, 0.015, f"welfare.{spouse}@strict/{group}")
            follows = paper.DIFFERENCE if (spouse, group) == ("husband", "ideal_2") else ""
            yield replace(figure, reason=reason, bound=bound, follows=follows)
    yield Figure(
        "Husband's gain, ideal 1 less ideal 2",
        "Table 12",
        round(paper.WELFARE["ideal_1"][1] - paper.WELFARE["ideal_2"][1], 4),
        gain("husband", "ideal_1") - gain("husband", "ideal_2"),
        0.005,
        reason=paper.IDEALS,
        bound=0.02,
        policy="2cp",
        settings=runs.settings,
        cell="welfare.husband@strict/ideal_1 less welfare.husband@strict/ideal_2",
    )
    hers, claim = partial(gain, "wife"), partial(_claim, source="Table 12", follows=paper.SIGN)
    yield claim("Wives lose", holds=hers("all") < 0)
    yield claim("More with schooling", holds=hers("high_education") < hers("low_education"))
    yield claim("More if they want one child", holds=hers("ideal_1") < hers("ideal_2"))
    for g, (spouse, reason, bound) in enumerate((("wife", paper.LOSS, 135), ("husband", "", 60))):
        name, pair = (
            f"{spouse.title()}'s utility",
            (paper.UTILITY["2cp"][g], paper.UTILITY["status_quo"][g]),
        )
        level = runs.level(f"{name}, 2cp", "Table 13", pair[0], 10, _utility(spouse))
        change = runs.change(f"{name}, change", "Table 13", pair, 0.5, _utility(spouse))
        yield replace(level, reason=paper.UNITS, bound=bound)
        yield replace(change, reason=reason, bound=10, follows=paper.TABLE_12)


def _fit(reform: Scenario) -> Iterator[Figure]:
    wages = reform.simulate(reform.parameters.lives, reform.parameters.seed).groupby("female").wage
    moment = reform.vary(_TRUE_WAGES).solve().tables["moments"].set_index("moment").value
    for spouse, female, wage, hours in (("wife", 1, 18.64, 33.94), ("husband", 0, 28.01, 48.77)):
        name = f"{spouse.title()}'s mean"
        yield Figure(f"{name} wage", "Table 1", wage, wages.mean()[female], 0.5, fitted=True)
        yield Figure(
            f"{name} hours", "Table 7", hours, moment[f"hours_{spouse}"], 0.25, fitted=True
        )
    yield Figure("Wife's share of hours", "Table 9", 0.4099, moment["hours_share"], 0.01)
    # These chose two readings: wages in levels, and no reporting error.
    for term, value in paper.SHARE_SLOPES.items():
        name, computed = f"Its slope on {term.replace('_', ' ')}", moment[f"share_on_{term}"]
        yield Figure(
            name, "Table 9", value, computed, abs(value) / 2, fitted=True, settings=_TRUE_WAGES
        )


def _experiments(reform: Scenario) -> Iterator[Figure]:
    """Section 6.4's measures, each on top of 2cp."""
    cells = ("fertility", *map(_utility, SPOUSES), *(f"welfare_{s}_strict" for s in SPOUSES))

    def found(policy: str) -> pd.Series:
        run = reform.vary(policy=policy).solve()
        return pd.Series({cell: _value(run, cell) for cell in cells})

    names = ("equal_pay", "education_grant", "free_care", "equal_care", "equal_weights")
    base, levels = found("2cp"), {name: found(f"2cp+{name}") for name in names}
    effect = {name: level - base for name, level in levels.items()}

    def of(figure: Figure, policy: str, cell: str, reason: str, bound: float) -> Figure:
        cell = f"{cell}, less the same under 2cp"
        return replace(figure, reason=reason, bound=bound, policy=f"2cp+{policy}", cell=cell)

    for policy in ("education_grant", "free_care"):
        for g, spouse in enumerate(SPOUSES):
            name, cell = f"{spouse.title()}'s utility, + {policy}", _utility(spouse)
            change = round(paper.UTILITY[policy][g] - paper.UTILITY["2cp"][g], 2)
            figure = Figure(name, "Table 13", change, effect[policy][cell], round(change / 10, 3))
            yield of(figure, policy, cell, paper.UNITS, round(0.4 * change, 2))
    care, grant, claim = (
        effect["free_care"],
        effect["education_grant"],
        partial(_claim, source="Section 6.4"),
    )
    ranked = all(care[cell] > grant[cell] > 0 for cell in map(_utility, SPOUSES))
    yield claim("Care helps both more", holds=ranked, follows=paper.SIGN)
    yield claim("Care raises births more", holds=care.fertility > grant.fertility > 0)
    both = all(levels["equal_pay"][f"welfare_{spouse}_strict"] > 0 for spouse in SPOUSES)
    yield _claim("Both gain under equal pay", "Section 6.3", both)

    weights, shared = effect["equal_weights"], effect["equal_care"]
    yield claim("Equal weights lower fertility", holds=weights.fertility < 0)
    # The paper gives only words here, so each change is cut off where the words become true.
    name = "Change in fertility, + equal_weights, down to -0.1"
    figure = Figure(name, "Section 6.4", -0.1, max(weights.fertility, -0.1), 0)
    yield of(figure, "equal_weights", "fertility", paper.EQUAL, 0.08)
    for what, cell, bound in (
        ("wife's utility", _utility("wife"), 2),
        ("fertility", "fertility", 0.07),
    ):
        name = f"Change in {what}, + equal_care, if negative"
        figure = Figure(name, "Section 6.4", 0, min(shared[cell], 0), 0)
        yield of(figure, "equal_care", cell, paper.CARE, bound)
