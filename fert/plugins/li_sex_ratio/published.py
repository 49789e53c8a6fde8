"""The figures that Li (2011) prints, and their computation."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from math import inf

import pandas as pd

from fert import Figure
from fert.plugins.li_sex_ratio.experiments import CHANNELS, INSURED, QUOTAS
from fert.plugins.li_sex_ratio.parameters import MONTHS
from fert.toolkit import Scenario

# A block has a row for each of POLICIES. Its columns are myopic Raw and Adj, then adaptive Raw and
# Adj, unless a comment says otherwise.
Block = Sequence[Sequence[float]]
POLICIES = [quota + insurance for insurance in ("", INSURED) for quota in QUOTAS]
BELIEFS = ("myopic", "adaptive")

TABLE_2 = (
    (113.7, 135.6, 104.0, 115.3),
    (102.5, 108.8, 100.8, 103.9),
    (103.1, 112.9, 100.6, 102.9),
    (119.4, 147.7, 105.2, 117.8),
    (102.6, 109.0, 100.8, 104.0),
    (104.4, 115.5, 101.9, 109.2),
)
TABLE_5 = (  # forward-looking Raw and Adj
    (106.7, 117.4),
    (102.5, 105.5),
    (103.1, 109.0),
    (110.6, 117.8),
    (102.6, 107.5),
    (103.2, 110.4),
)
TABLE_8: dict[int, Block] = {  # by c in months
    6: (
        (249.1, 337.8, 135.1, 185.8),
        (120.3, 131.7, 109.0, 119.7),
        (137.0, 172.7, 110.7, 130.2),
        (393.8, 433.0, 175.3, 214.5),
        (142.8, 150.4, 116.6, 125.8),
        (175.5, 210.9, 121.3, 141.8),
    ),
    12: TABLE_2,
    24: [(100.0,) * 4] * 6,
}
TABLE_9: dict[int, Block] = {  # by phi in months
    9: (
        (141.8, 195.9, 110.4, 136.6),
        (112.2, 124.4, 103.4, 110.9),
        (117.5, 141.3, 105.1, 117.9),
        (177.2, 235.1, 122.5, 157.0),
        (112.6, 124.8, 104.0, 111.7),
        (124.1, 151.7, 107.1, 124.0),
    ),
    12: TABLE_2,
    15: (
        (105.1, 117.4, 100.0, 100.0),
        (100.8, 103.9, 100.0, 100.0),
        (100.6, 102.9, 100.0, 100.0),
        (105.2, 117.8, 100.0, 100.0),
        (100.8, 104.0, 100.0, 100.0),
        (100.6, 103.0, 100.0, 100.0),
    ),
}
TABLE_10: dict[float, Block] = {  # by eta: myopic mean and spread, then adaptive, in percent
    0.25: (
        (11.47, 1.38, 11.46, 1.39),
        (11.04, 1.68, 11.03, 1.68),
        (10.63, 2.18, 10.64, 2.19),
        (15.08, 2.02, 15.08, 2.02),
        (14.75, 1.47, 14.72, 1.47),
        (14.38, 1.26, 14.40, 1.28),
    ),
    0.5: (
        (22.10, 2.00, 22.10, 2.02),
        (20.99, 2.18, 21.03, 2.12),
        (19.94, 3.06, 19.96, 3.01),
        (28.92, 3.50, 28.90, 3.51),
        (27.46, 2.08, 27.43, 2.10),
        (26.36, 1.48, 26.35, 1.48),
    ),
}
TABLE_11: dict[float, Block] = {  # by eta
    0.25: (
        (112.5, 127.0, 103.3, 107.0),
        (102.0, 106.6, 100.0, 100.0),
        (103.0, 112.6, 100.0, 100.0),
        (119.4, 147.7, 105.2, 117.8),
        (102.6, 109.0, 100.8, 104.0),
        (100.6, 103.0, 100.0, 100.0),
    ),
    0.5: (
        (104.5, 116.8, 100.0, 100.0),
        (101.5, 105.4, 100.0, 100.0),
        (101.0, 103.8, 100.0, 100.0),
        (100.0, 100.0, 100.0, 100.0),
        (100.0, 100.0, 100.0, 100.0),
        (102.1, 104.5, 100.0, 100.0),
    ),
}
TABLE_12: dict[str, Block] = {  # the insured policies; its first two panels are Table 2
    "liquidity": (
        (119.4, 147.7, 105.2, 117.8),
        (100.9, 104.2, 100.0, 100.0),
        (102.1, 110.0, 100.0, 100.0),
    ),
    "attitudes": (
        (105.7, 119.0, 100.0, 100.0),
        (100.9, 104.2, 100.0, 100.0),
        (100.7, 103.1, 100.0, 100.0),
    ),
    "both": (
        (105.7, 119.4, 100.0, 100.0),
        (100.0, 100.0, 100.0, 100.0),
        (100.0, 100.0, 100.0, 100.0),
    ),
}
CENSUSES = (1982, 1990, 2000)
TABLE_3 = {  # the simulated columns, by census
    "overall": (108.7, 113.0, 123.0),
    "Han": (108.9, 113.6, 123.7),
    "minorities": (105.0, 106.1, 115.0),
    "rural": (108.9, 112.6, 125.7),
    "rural Han": (109.1, 113.2, 126.5),
    "rural minorities": (105.0, 106.4, 117.3),
    "urban": (108.0, 113.9, 118.3),
    "urban Han": (108.2, 114.7, 119.0),
    "urban minorities": (105.0, 105.0, 110.9),
}
TABLE_4 = {
    "progression after a boy": (0.87, 0.25, 0.16),
    "progression after a girl": (0.89, 0.78, 0.55),
    "share of boys, all births": (0.50, 0.52, 0.56),
    "share of boys, first birth": (0.51, 0.52, 0.53),
    "share of boys after a boy": (0.50, 0.51, 0.54),
    "share of boys after a girl": (0.50, 0.53, 0.70),
}
SECTION_4_3 = (  # policy, income and sex ratio
    ("1cp", 1.7, 200),
    ("1cp", 2.5, 300),
    ("1cp", 3.0, 160),
    ("1.5cp", 1.7, 118),
    ("1.5cp", 5.2, 200),
    ("2cp" + INSURED, 5.2, 700),
)
SLIPS = {  # by the printed ratio: the step that the model is on, and why the two differ
    160: (166.7, "The text gives 160 for the step of Figure 10 that is at 166.7 here."),
    118: (125, "The text's 118 is what the model gives at that income under 2cp."),
    700: (100, "The text's 700 is what the model gives at that income without insurance."),
}

FIT = 0.15  # the tolerance of Table 2, wherever its cells are printed
NOTE = (
    "For li_sex_ratio, the tolerances of Tables 5 and 8 to 11 were set just above our own largest "
    "gap in each table. They guard against a change in the code, and are no evidence of agreement."
)
NO_INPUTS = "The paper describes its inputs by census and group, but prints few of their values."
LAST_ROW = (
    "We do not reach Table 11's last row. Its myopic pair at eta = 0.25 is what the model gives "
    "for adaptive parents, so the paper may have misplaced some cells."
)
AGAIN = "It is a cell of Table 2 again, or the mean of two."
FLOOR = "It is the floor of 100, which any model gives if nobody selects a son."
LIKE_FITTED = (
    "It equals or nearly equals a fitted figure, since the same types of couple make the same "
    "choices."
)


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
            follows=AGAIN,
            settings=settings,
        )
    yield from _without_repeats(list(_sex_ratios(scenario)), FIT)
    yield from _without_repeats(list(_transfers(scenario)), 0.05)
    yield from _by_income(scenario)
    for source, table in [("Table 3", TABLE_3), ("Table 4", TABLE_4)]:
        for row, values in table.items():
            for year, printed in zip(CENSUSES, values, strict=True):
                yield Figure(f"{row}, {year}", source, printed, reason=NO_INPUTS)


def _without_repeats(figures: Sequence[Figure], near: float) -> Iterator[Figure]:
    """Mark the matches that say no more than the fitted figures do."""
    fitted = [figure.published or 0 for figure in figures if figure.fitted]
    for figure in figures:
        printed = figure.published or 0
        if figure.status == "match" and printed == 100:
            figure = replace(figure, follows=FLOOR)
        elif figure.status == "match" and min(abs(printed - one) for one in fitted) <= near:
            figure = replace(figure, follows=LIKE_FITTED)
        yield figure


def _table(
    scenario: Scenario, policy: str, settings: Mapping[str, object], name: str
) -> pd.DataFrame:
    return scenario.vary(settings, policy).solve().tables[name]


def _cells(
    scenario: Scenario,
    source: str,
    block: Block,
    settings: Mapping[str, object],
    label: str = "",
    beliefs: Sequence[str] = BELIEFS,
) -> Iterator[Figure]:
    """The sex ratio in each cell of a block, as yet with no tolerance."""
    for policy, row in zip(POLICIES[-len(block) :], block, strict=True):
        printed = iter(row)
        for belief in beliefs:
            own = {**settings, "expectations": belief}
            parts = _table(scenario, policy, own | {"weighting": "mean"}, "components")
            for weighting, computed in zip(parts.weighting, parts.sex_ratio, strict=True):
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
    cells = _cells(scenario, "Table 2", TABLE_2, {})
    benchmark = [replace(cell, tolerance=FIT, fitted=True) for cell in cells]
    yield from benchmark

    for cell in _cells(scenario, "Table 5", TABLE_5, {}, beliefs=["forward"]):
        yield replace(cell, tolerance=0.5)

    for source, symbol, table in [("Table 8", "c", TABLE_8), ("Table 9", "phi", TABLE_9)]:
        for months, block in table.items():
            settings, label = {symbol: months / MONTHS}, f"{symbol} {months} months"
            for cell in _cells(scenario, source, block, settings, label):
                # At 6 months, 0.005 on the daughters' variation moves a cell by about 5%.
                wide = round(0.055 * (cell.published or 0), 1)
                tolerance, again = {6: wide, 12: FIT, 24: 0.05}.get(months, 0.7), months == 12
                yield replace(cell, tolerance=tolerance, fitted=again, follows=AGAIN * again)

    for eta, block in TABLE_11.items():
        endogenous = {"transfers": "endogenous", "eta": eta}
        for cell in _cells(scenario, "Table 11", block, endogenous, f"eta {eta}"):
            reason = LAST_ROW if cell.policy == "2cp" + INSURED else ""
            bound = 13 if cell.name == "2cp insured, myopic, adj, eta 0.25" else 5
            yield replace(cell, tolerance=1.5, reason=reason, bound=bound)

    for cell in benchmark:
        yield replace(cell, name=f"{cell.name}, benchmark", source="Table 12", follows=AGAIN)
    for channel, block in TABLE_12.items():
        for cell in _cells(scenario, "Table 12", block, CHANNELS[channel], channel):
            fitted = channel == "attitudes" and cell.settings["expectations"] == "myopic"
            yield replace(cell, tolerance=0.1, fitted=fitted)


def _transfers(scenario: Scenario) -> Iterator[Figure]:
    """Table 10. Its myopic half showed that it counts each type once."""
    for eta, block in TABLE_10.items():
        for policy, row in zip(POLICIES, block, strict=True):
            for belief, (mean, spread) in zip(BELIEFS, (row[:2], row[2:]), strict=True):
                settings = {"transfers": "endogenous", "eta": eta, "expectations": belief}
                given = _table(scenario, policy, settings, "beliefs")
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
    for policy in dict.fromkeys(policy for policy, *_ in SECTION_4_3):
        table = _table(scenario, policy, settings, "by_income")
        # The ratio is undefined where only boys are born, and where nobody has a child.
        ratio = table.sex_ratio.fillna(inf).where(table.fertility > 0, 100)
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
    for policy, income, printed in SECTION_4_3:
        step, reason = SLIPS.get(printed, (None, ""))
        computed = curves[policy][income]
        yield Figure(
            _name(policy, f"sex ratio at income {income}"),
            "Section 4.3",
            printed,
            computed if computed < inf else None,
            0.5,
            reason=reason,
            bound=0.5,
            expected=step,
            rounding=0.5,
            policy=policy,
            settings=settings,
            cell=f"by_income.sex_ratio@{income:g}",
        )
