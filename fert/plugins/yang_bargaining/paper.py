"""The numbers that Yang (2023) prints, and why some of ours differ from them."""

NOTE = (
    "For yang_bargaining, the tolerances are wide, because the paper omits its couples and their "
    "wage levels. Those of Tables D.8 and D.9 are the standard errors of the paper's data."
)
LEVEL = (
    "Our couples have too few second births. A second implementation agrees with ours, and no "
    "other reading that we tried closes the gap. The paper's Table 6 resembles a rule that has not "
    "converged. --set calibration=refit meets the paper's data."
)
SLOPES = (
    "These slopes describe the same births as Table D.8, which we miss. They also depend on how "
    "ages, ideals and wages go together, which the paper does not print."
)
LOSS = (
    "Three quarters of the wives' loss comes from periods in which their weight is below 0.05. The "
    "weight responds to wage gaps in CNY, so the loss grows with the level of wages, which the "
    "paper omits. Tables 12 and 13 also disagree with each other."
)
SCHOOLING = (
    "We cannot explain this gap. If husbands with little schooling wanted more children, as the "
    "paper says they do, their gain here would be larger still."
)
IDEALS = (
    "Here husbands who want two children gain more than those who want one. The paper's text says "
    "so too, but its Table 12 has the opposite."
)
UNITS = "Utility depends on units, ages and wage levels that the paper omits."
HOURS = "Here a further child takes her time from paid work as well as from leisure."
LEISURE = "Here the care of further children takes more of his leisure than his greater say adds."
WEIGHT = "The weight depends on wage gaps in CNY, and the paper omits the level of wages."
CARE = (
    "The paper says that wives gain from equal care, and that births rise. Here it moves hours to "
    "the spouse with the higher wage, so both lose, and births fall."
)
EQUAL = (
    "The paper calls the fall dramatic, which we read as 0.1 or more. Our wives and husbands want "
    "nearly the same number of children on average: 1.75 and 1.82."
)
DIFFERENCE = "It follows from the level and the difference beside it."
SIGN = "It is the sign or the order of other figures of this list."
TABLE_12 = "It is the gain of Table 12 in another unit."
CFPS = (
    "It needs the China Family Panel Studies, which are restricted. Even the birth rates need "
    "them, for the list of strict provinces. The estimators yang_* run these regressions on your "
    "copy."
)

# Under 2cp, then under the status quo.
FERTILITY = {"strict": (1.5650, 1.3043), "loose": (1.6722, 1.5477)}
TIME_USE = {
    ("wife", "hours", 1.5): (33.58, 33.43),
    ("husband", "hours", 1.5): (49.90, 50.18),
    ("wife", "leisure", 3): (20.52, 20.96),
    ("husband", "leisure", 3): (27.04, 26.86),
    ("wife", "leisure_share", 0.03): (0.424, 0.431),
    ("wife", "consumption_share", 0.01): (0.380, 0.387),
}
TIME_GAPS = {("wife", "hours"): (HOURS, 0.75), ("husband", "leisure"): (LEISURE, 0.3)}
# The wife's, then the husband's. Table 12 prints losses; these are gains.
WELFARE = {
    "all": (-0.0600, 0.0723),
    "high_education": (-0.0820, 0.0841),
    "low_education": (-0.0394, 0.0610),
    "ideal_1": (-0.1000, 0.0750),
    "ideal_2": (-0.0480, 0.0671),
}
UTILITY = {
    "status_quo": (864.94, 911.44),
    "2cp": (861.93, 917.84),
    "education_grant": (863.98, 920.00),
    "free_care": (873.63, 929.89),
}
# The model columns of Tables D.8 and D.9: the moment, its value, the standard error of the same
# moment in the data (from its printed interval), and the largest gap that the reason explains.
TABLE_D8 = (
    ("fertility_strict_before", 1.211, 0.071, 0.3),
    ("fertility_strict_after", 1.545, 0.041, 0.3),
    ("fertility_loose_before", 1.584, 0.077, 0.55),
    ("fertility_loose_after", 1.603, 0.038, 0.35),
    ("excess_strict_before", 0.367, 0.064, 0.3),
    ("excess_strict_after", 0.543, 0.032, 0.2),
    ("excess_loose_before", 0.552, 0.061, 0.4),
    ("excess_loose_after", 0.575, 0.032, 0.2),
)
TABLE_D9 = (
    ("fertility_on_ideal_wife", 0.639, 0.044, 0.15),
    ("fertility_on_ideal_husband", 0.807, 0.047, 0.15),
    ("fertility_on_age", -0.022, 0.020, 0.13),
    ("fertility_on_post", 0.198, 0.067, 0.15),
    ("fertility_on_strict", -0.216, 0.086, 0.15),
    ("fertility_on_post_strict", 0.213, 0.076, 0.18),
    ("fertility_on_wage_wife", -0.012, 0.0056, 0.01),
    ("fertility_on_wage_husband", -0.006, 0.0028, 0.013),
)
SHARE_SLOPES = {
    "initial_gap": -0.011,
    "shock_gap": -0.018,
    "wage_wife": 0.007,
    "wage_husband": -0.006,
    "children": -0.043,
}
ROUNDING = {"Section 1": 5e-3, "Section 6.1": 5e-5, "Table 11": 5e-3, "Table 12": 5e-5}
ROUNDING |= {"Table 13": 5e-3, "Table D.8": 5e-4, "Table D.9": 5e-4}
REGRESSIONS = (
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
