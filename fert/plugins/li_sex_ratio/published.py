"""The figures that Li (2011) prints, and their computation."""

from collections.abc import Iterator, Mapping, Sequence
from math import inf
from typing import Any

from fert import Figure
from fert.plugins.li_sex_ratio.experiments import CHANNELS, INSURED, QUOTAS
from fert.plugins.li_sex_ratio.parameters import MONTHS
from fert.toolkit import Scenario, Settings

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
SECTION_4_3 = (  # policy, income, sex ratio, and why it differs
    ("1cp", 1.7, 200, ""),
    ("1cp", 2.5, 300, ""),
    ("1cp", 3.0, 160, "The text gives 160 for the step of Figure 10 that is at 166.7 here."),
    ("1.5cp", 1.7, 118, "The text's 118 is what the model gives at that income under 2cp."),
    ("1.5cp", 5.2, 200, ""),
    ("2cp" + INSURED, 5.2, 700, "The text's 700 is what the model gives there without insurance."),
)

FIT = 0.15  # the tolerance of Table 2, wherever its cells are printed
NO_INPUTS = "The paper describes its inputs by census and group, but prints few of their values."
LAST_ROW = (
    "Table 11's last row is not attained. Its myopic pair at eta = 0.25 is what the model gives "
    "for adaptive parents, so cells may be misplaced."
)


def figures(scenario: Scenario) -> Iterator[Figure]:
    for name, policy, beliefs, value in [
        ("1cp", "1cp", "myopic", 125),
        ("1.5cp", "1.5cp", "myopic", 106),
        ("1cp, adaptive", "1cp", "adaptive", 110),
    ]:
        computed = scenario.vary({"expectations": beliefs}, policy).solve().outcomes["sex_ratio"]
        yield Figure(f"sex ratio, {name}", "Abstract", value, computed, 0.5, fitted=True)
    yield from _sex_ratios(scenario)
    yield from _transfers(scenario)
    yield from _by_income(scenario)
    for source, table in [("Table 3", TABLE_3), ("Table 4", TABLE_4)]:
        for row, values in table.items():
            for year, printed in zip(CENSUSES, values, strict=True):
                yield Figure(f"{row}, {year}", source, printed, reason=NO_INPUTS)


def _table(scenario: Scenario, policy: str, settings: Settings, name: str) -> Mapping[str, Any]:
    return scenario.vary(settings, policy).solve().tables.columns(name)


def _cells(
    scenario: Scenario,
    block: Block,
    settings: Settings,
    label: str = "",
    beliefs: Sequence[str] = BELIEFS,
) -> Iterator[tuple[str, float, float]]:
    """The name, the published and the computed sex ratio of each cell of a block."""
    for policy, row in zip(POLICIES[-len(block) :], block, strict=True):
        printed = iter(row)
        for belief in beliefs:
            parts = _table(scenario, policy, {**settings, "expectations": belief}, "components")
            for weighting, computed in zip(parts["weighting"], parts["sex_ratio"], strict=True):
                yield _name(policy, belief, weighting, label), next(printed), computed


def _name(policy: str, *details: str) -> str:
    return ", ".join(filter(None, [policy.replace(INSURED, " insured"), *details]))


def _sex_ratios(scenario: Scenario) -> Iterator[Figure]:
    benchmark = list(_cells(scenario, TABLE_2, {}))
    for name, printed, computed in benchmark:
        yield Figure(name, "Table 2", printed, computed, FIT, fitted=True)

    for name, printed, computed in _cells(scenario, TABLE_5, {}, beliefs=["forward"]):
        yield Figure(name, "Table 5", printed, computed, 0.5)

    for source, symbol, table in [("Table 8", "c", TABLE_8), ("Table 9", "phi", TABLE_9)]:
        for months, block in table.items():
            cells = _cells(scenario, block, {symbol: months / MONTHS}, f"{symbol} {months} months")
            for name, printed, computed in cells:
                # At 6 months, 0.005 on the daughters' variation moves a cell by about 5%.
                tolerance = {6: round(0.055 * printed, 1), 12: FIT, 24: 0.05}.get(months, 0.7)
                yield Figure(name, source, printed, computed, tolerance, fitted=months == 12)

    for eta, block in TABLE_11.items():
        settings = {"transfers": "endogenous", "eta": eta}
        for name, printed, computed in _cells(scenario, block, settings, f"eta {eta}"):
            reason = LAST_ROW if name.startswith("2cp insured") else ""
            yield Figure(name, "Table 11", printed, computed, 1.5, reason=reason)

    for name, printed, computed in benchmark:
        yield Figure(f"{name}, benchmark", "Table 12", printed, computed, FIT, fitted=True)
    for channel, block in TABLE_12.items():
        for name, printed, computed in _cells(scenario, block, CHANNELS[channel], channel):
            fitted = channel == "attitudes" and "myopic" in name
            yield Figure(name, "Table 12", printed, computed, 0.1, fitted=fitted)


def _transfers(scenario: Scenario) -> Iterator[Figure]:
    """Table 10. Its myopic half showed that it counts each type once."""
    for eta, block in TABLE_10.items():
        for policy, row in zip(POLICIES, block, strict=True):
            for belief, (mean, spread) in zip(BELIEFS, (row[:2], row[2:]), strict=True):
                settings = {"transfers": "endogenous", "eta": eta, "expectations": belief}
                given = _table(scenario, policy, settings, "beliefs")
                for moment, printed, tolerance in [("mean", mean, 0.16), ("sd", spread, 0.21)]:
                    name = _name(policy, belief, f"eta {eta}", f"transfer {moment} (%)")
                    computed = 100 * given[f"transfer_{moment}"][0]
                    yield Figure(name, "Table 10", printed, computed, tolerance, belief == "myopic")


def _by_income(scenario: Scenario) -> Iterator[Figure]:
    """What section 4.3 reads off Figure 10, for myopic parents and the Raw weighting."""
    curves = {}
    for policy in dict.fromkeys(policy for policy, *_ in SECTION_4_3):
        table = _table(scenario, policy, {"weighting": "raw"}, "by_income")
        curves[policy] = dict(zip(table["income"], table["sex_ratio"], strict=True))

    ratios = {income: inf if ratio is None else ratio for income, ratio in curves["1cp"].items()}
    selecting = [income for income, ratio in ratios.items() if ratio > 100.5]
    for name, printed, incomes, tolerance in [
        ("lowest income that selects", 1.2, selecting, 0.05),
        ("highest income that selects", 5.7, selecting[::-1], 0.05),
        # These two come one step of the grid later.
        (
            "income of the return to 300",
            3.4,
            [w for w in ratios if w > 3 and ratios[w] > 299],
            0.11,
        ),
        ("lowest income with no girls", 4.9, [w for w in ratios if ratios[w] == inf], 0.11),
    ]:
        first = next(iter(incomes), None)
        yield Figure(f"1cp, {name}", "Section 4.3", printed, first, tolerance, fitted=True)
    for policy, income, printed, reason in SECTION_4_3:
        name = _name(policy, f"sex ratio at income {income}")
        yield Figure(name, "Section 4.3", printed, curves[policy][income], 0.5, reason=reason)
