"""The figures that Li (2011) prints, each beside the one computed here."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from math import inf, nan

import pandas as pd

from fert import Figure, Solution
from fert.plugins.li_sex_ratio import paper, tables
from fert.plugins.li_sex_ratio.experiments import CHANNELS, INSURED
from fert.plugins.li_sex_ratio.groups import Part, population
from fert.plugins.li_sex_ratio.parameters import MONTHS
from fert.toolkit import Scenario, Table


def figures(scenario: Scenario) -> Iterator[Figure]:
    for name, policy, beliefs, value in [
        ("1cp", "1cp", "myopic", 125),
        ("1.5cp", "1.5cp", "myopic", 106),
        ("1cp, adaptive", "1cp", "adaptive", 110),
    ]:
        settings = {"expectations": beliefs}
        computed = scenario.vary(settings, policy).solve().outcomes["sex_ratio"]
        yield Figure(
            f"sex ratio, {name}",
            "Abstract",
            value,
            computed,
            0.5,
            fitted=True,
            follows=paper.AGAIN,
            settings=settings,
        )
    yield from _without_repeats(list(_sex_ratios(scenario)), paper.FIT)
    yield from _without_repeats(list(_transfers(scenario)), 0.05)
    yield from _by_income(scenario)
    for source, table in [("Table 3", paper.TABLE_3), ("Table 4", paper.TABLE_4)]:
        for row, values in table.items():
            for year, printed in zip(paper.CENSUSES, values, strict=True):
                yield Figure(f"{row}, {year}", source, printed, reason=paper.NO_INPUTS)


def _without_repeats(figures: Sequence[Figure], near: float) -> Iterator[Figure]:
    """Mark the matches that say no more than the fitted figures do."""
    fitted = [figure.published or 0 for figure in figures if figure.fitted]
    for figure in figures:
        printed = figure.published or 0
        if figure.status == "match" and printed == 100:
            figure = replace(figure, follows=paper.FLOOR)
        elif figure.status == "match" and min(abs(printed - one) for one in fitted) <= near:
            figure = replace(figure, follows=paper.LIKE_FITTED)
        yield figure


def _table(
    scenario: Scenario,
    policy: str,
    settings: Mapping[str, object],
    make: Callable[[Sequence[Part]], Table],
) -> pd.DataFrame:
    """One table of a run, without the cost of the rest."""
    run = scenario.vary(settings, policy)
    return Solution(tables={"one": make(population(run.parameters, run.policy))}).tables["one"]


def _cells(
    scenario: Scenario,
    source: str,
    block: paper.Block,
    settings: Mapping[str, object],
    label: str = "",
    beliefs: Sequence[str] = paper.BELIEFS,
) -> Iterator[Figure]:
    """The sex ratio in each cell of a block, as yet with no tolerance."""
    for policy, row in zip(paper.POLICIES[-len(block) :], block, strict=True):
        printed = iter(row)
        for belief in beliefs:
            own = {**settings, "expectations": belief}
            parts = _table(scenario, policy, own | {"weighting": "mean"}, tables.components)
            for weighting, computed in zip(
                parts.weighting, parts.sex_ratio.astype(float), strict=True
            ):
                yield Figure(
                    _name(policy, belief, weighting, label),
                    source,
                    next(printed),
                    computed,
                    rounding=0.05,
                    policy=policy,
                    settings=own | {"weighting": weighting},
                    cell="sex_ratio",
                )


def _name(policy: str, *details: str) -> str:
    return ", ".join(filter(None, [policy.replace(INSURED, " insured"), *details]))


def _sex_ratios(scenario: Scenario) -> Iterator[Figure]:
    cells = _cells(scenario, "Table 2", paper.TABLE_2, {})
    benchmark = [replace(cell, tolerance=paper.FIT, fitted=True) for cell in cells]
    yield from benchmark

    for cell in _cells(scenario, "Table 5", paper.TABLE_5, {}, beliefs=["forward"]):
        yield replace(cell, tolerance=0.5)

    for source, symbol, table in [
        ("Table 8", "c", paper.TABLE_8),
        ("Table 9", "phi", paper.TABLE_9),
    ]:
        for months, block in table.items():
            settings, label = {symbol: months / MONTHS}, f"{symbol} {months} months"
            for cell in _cells(scenario, source, block, settings, label):
                # At 6 months, 0.005 on the daughters' variation moves a cell by about 5%.
                wide = round(0.055 * (cell.published or 0), 1)
                tolerance, again = {6: wide, 12: paper.FIT, 24: 0.05}.get(months, 0.7), months == 12
                yield replace(cell, tolerance=tolerance, fitted=again, follows=paper.AGAIN * again)

    for eta, block in paper.TABLE_11.items():
        endogenous = {"transfers": "endogenous", "eta": eta}
        for cell in _cells(scenario, "Table 11", block, endogenous, f"eta {eta}"):
            reason = paper.LAST_ROW if cell.policy == "2cp" + INSURED else ""
            bound = 13 if cell.name == "2cp insured, myopic, adj, eta 0.25" else 5
            yield replace(cell, tolerance=1.5, reason=reason, bound=bound)

    for cell in benchmark:
        yield replace(cell, name=f"{cell.name}, benchmark", source="Table 12", follows=paper.AGAIN)
    for channel, block in paper.TABLE_12.items():
        for cell in _cells(scenario, "Table 12", block, CHANNELS[channel], channel):
            fitted = channel == "attitudes" and cell.settings["expectations"] == "myopic"
            yield replace(cell, tolerance=0.1, fitted=fitted)


def _transfers(scenario: Scenario) -> Iterator[Figure]:
    """Table 10. Its myopic half showed that it counts each type once."""
    for eta, block in paper.TABLE_10.items():
        for policy, row in zip(paper.POLICIES, block, strict=True):
            for belief, (mean, spread) in zip(paper.BELIEFS, (row[:2], row[2:]), strict=True):
                settings = {"transfers": "endogenous", "eta": eta, "expectations": belief}
                given = _table(scenario, policy, settings, tables.beliefs)
                for moment, printed, tolerance in [("mean", mean, 0.16), ("sd", spread, 0.21)]:
                    name = _name(policy, belief, f"eta {eta}", f"transfer {moment} (%)")
                    computed, fitted = 100 * given[f"transfer_{moment}"][0], belief == "myopic"
                    yield Figure(
                        name,
                        "Table 10",
                        printed,
                        computed,
                        tolerance,
                        fitted,
                        rounding=0.005,
                        settings=settings,
                    )


def _by_income(scenario: Scenario) -> Iterator[Figure]:
    """What section 4.3 reads off Figure 10, for myopic parents and the Raw weighting."""
    curves, settings = {}, {"weighting": "raw"}
    for policy in dict.fromkeys(policy for policy, *_ in paper.SECTION_4_3):
        table = _table(scenario, policy, settings, tables.by_income)
        # The ratio is undefined where only boys are born, and where nobody has a child.
        ratio = table.sex_ratio.astype(float).fillna(inf).where(table.fertility > 0, 100)
        curves[policy] = dict(zip(table.income, ratio, strict=True))

    ratios = curves["1cp"]
    selecting = [income for income, ratio in ratios.items() if ratio > 100.5]
    returned = [income for income, ratio in ratios.items() if income > 3 and ratio > 299]
    for name, printed, incomes, tolerance in [
        ("lowest income that selects", 1.2, selecting, 0.05),
        ("highest income that selects", 5.7, selecting[::-1], 0.05),
        # These two come one step of the grid later.
        ("income of the return to 300", 3.4, returned, 0.11),
        ("lowest income with no girls", 4.9, [w for w in ratios if ratios[w] == inf], 0.11),
    ]:
        first = next(iter(incomes), None)
        yield Figure(
            f"1cp, {name}", "Section 4.3", printed, first, tolerance, fitted=True, settings=settings
        )
    for policy, income, printed in paper.SECTION_4_3:
        step, reason = paper.SLIPS.get(printed, (None, ""))
        computed = curves[policy][income]
        yield Figure(
            _name(policy, f"sex ratio at income {income}"),
            "Section 4.3",
            printed,
            computed if computed < inf else nan,
            0.5,
            reason=reason,
            bound=0.5,
            expected=step,
            rounding=0.5,
            policy=policy,
            settings=settings,
            cell=f"by_income.sex_ratio@{income:g}",
        )
