"""Welfare against any baseline, in the models whose welfare is relative."""

import pytest

from fert.core.policy import STATUS_QUO
from fert.core.scenario import Scenario

CASES = [
    ("yang_bargaining", "2cp", "child_allowance", {"lives": 500}),
    ("huang_retirement", "1cp", "rural_pension", {"asset_points": 200}),
]


@pytest.mark.parametrize(("name", "first", "second", "settings"), CASES)
def test_only_welfare_depends_on_the_baseline(name, first, second, settings):
    start, both = (Scenario.of(name, one, settings) for one in (first, f"{first}+{second}"))
    model, p = both.model, both.parameters
    plain, step = both.solve().outcomes, start.solve().outcomes
    assert model.solve_against(p, both.policy, STATUS_QUO).outcomes == plain
    against = model.solve_against(p, both.policy, start.policy).outcomes
    itself = model.solve_against(p, start.policy, start.policy).outcomes
    for outcome, value in against.items():
        if outcome.startswith("welfare"):  # gains compound, but for the bequest in utility
            assert (1 + step[outcome]) * (1 + value) == pytest.approx(1 + plain[outcome], abs=1e-3)
            assert abs(value - plain[outcome]) > 1e-3 and itself[outcome] == 0
        else:
            assert value == plain[outcome]


def test_yin_s_summary_shows_the_baseline_s_path():
    start, both = (Scenario.of("yin_olg", one) for one in ("3cp", "3cp+child_allowance"))
    against = both.model.solve_against(both.parameters, both.policy, start.policy)
    assert against.outcomes == both.solve().outcomes
    assert against.tables["summary"].tfr_baseline[4] == start.solve().outcomes["fertility"]
