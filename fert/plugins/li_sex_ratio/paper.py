"""The numbers that Li (2011) prints, and why some of ours differ from them."""

from collections.abc import Sequence

from fert.plugins.li_sex_ratio.experiments import INSURED, QUOTAS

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
