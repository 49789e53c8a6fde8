"""The paper's figures. It prints no structural result, so the model meets only its data."""

from collections.abc import Iterator

from fert import Figure
from fert.toolkit import Scenario

# Table 2, rural: the wife's mean plus the husband's. Each is held to 1%.
_MEANS = {
    "hours_45_59": ("Couple's hours a week", 33.95 + 39.86),
    "earnings_45_59": ("Couple's income a year", 5611.88 + 7869.70),
}

# Table 4, total hours: No Boy plus its interaction, held to the interaction's standard error.
# Then the gap in the model's default calibration, from which it may move by one hour.
_GAPS = {
    "hours_gap_45_59": (
        ("45-59", 3.823 + 36.875, 9.584, 7.0),
        "The paper estimates no model, and our model cannot reach its regression estimate. Couples "
        "may not borrow, so no transfer from 60 opens a gap of more than about 13 hours before 60.",
    ),
    "hours_gap_60_plus": (
        ("60+", 3.823 + 109.144, 37.091, 9.4),
        "The estimate is more than twice all the hours that the model's couples work at these "
        "ages, and no transfer can cut hours below zero.",
    ),
}

# The interaction of No Boy with ages 45-60, by outcome: rural (Table 4) and urban (Table 5).
_INTERACTIONS = {
    "hours": (36.875, 16.680),
    "income": (13196.8, 6439.858),
    "formal hours": (18.255, 19.702),
    "formal income": (7630.046, 10213.288),
}
_FIRST_STAGES = {"children": (0.312, 0.176), "no son": (0.362, 0.601)}
_SURVEY = (
    "It needs the China Health and Nutrition Survey, 1989-2009. With it, run `fert regress {}`."
)


def figures(scenario: Scenario) -> Iterator[Figure]:
    outcomes = scenario.solve().outcomes
    for outcome, (name, mean) in _MEANS.items():
        mean = round(mean, 2)
        yield Figure(name, "Table 2", mean, outcomes[outcome], round(mean / 100, 1), fitted=True)
    for outcome, ((ages, gap, error, ours), reason) in _GAPS.items():
        name = f"Model's extra hours with no son, {ages}"
        yield Figure(
            name,
            "Table 4",
            round(gap, 3),
            outcomes[outcome],
            error,
            reason=reason,
            bound=1,
            expected=ours,
            policy="status_quo",
            cell=outcome,
        )

    needs = _SURVEY.format("huang_no_son")
    for index, table in enumerate(["Table 4", "Table 5"]):
        for outcome, values in _INTERACTIONS.items():
            yield Figure(f"IV: {outcome} on no son × 45-59", table, values[index], reason=needs)
        for outcome, values in _FIRST_STAGES.items():
            yield Figure(
                f"First stage: {outcome} on first girl", table, values[index], reason=needs
            )
    yield Figure("Boys among rural first births", "Section 5", 0.523, reason=needs)
    for area, rows in {"Rural": 12119, "Urban": 4757}.items():
        yield Figure(f"{area} couple-waves", "Table 1", rows, reason=_SURVEY.format("huang_sample"))
