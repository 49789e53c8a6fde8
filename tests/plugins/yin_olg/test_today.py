"""The further cost of a child, and the calibration that fits it to today's fertility."""

from pathlib import Path

import pytest

import fert

TARGET = Path(__file__).parents[3] / "examples" / "yin_china" / "today.csv"


def run(policy, **settings):
    return fert.run("yin_olg", policy, settings)


@pytest.mark.parametrize("variant", ["baseline", "hukou", "old_age"])
def test_the_example_s_estimate_is_the_calibration(cli, variant):
    fit = cli.json(
        *("estimate", "--model", "yin_olg", "--policy", "3cp", "--method", "min_distance"),
        *("--free", "further_cost", "--start", "further_cost=0.1", "--targets", TARGET),
        *("--set", f"variant={variant}"),
    )
    today = run("3cp", calibration="today", variant=variant)
    estimate = fit["coefficients"][0]["estimate"]
    assert today.scenario.value("further_cost") == pytest.approx(estimate, abs=5e-5)
    assert today.outcomes["fertility"] == pytest.approx(1.05, abs=5e-4)
    assert today.scenario.origin("further_cost").kind == "fitted"


def test_the_cost_is_private_and_leaves_no_one_at_a_quota_of_two():
    two, three = (run(policy, calibration="today") for policy in ("2cp", "3cp"))
    assert three.outcomes["fertility"] == pytest.approx(two.outcomes["fertility"])
    assert three.outcomes["public_cost"] == three.diagnostics["quota_binds"] == 0
    note = next(note for note in three.notes if note.startswith("Extension"))
    assert "8.1% of its parents' income" in note and "1.2 years" in note and "fitted" in note
    assert not any("fitted" in note for note in run("3cp", further_cost=0.1).notes)


def test_an_allowance_of_the_same_size_undoes_the_cost():
    both = run("3cp", further_cost=0.1, **{"child_allowance.share": 0.05}).outcomes
    assert both["fertility"] == pytest.approx(run("3cp").outcomes["fertility"])
    assert both["public_cost"] == pytest.approx(0.05 * 0.97 * both["fertility"], rel=0.1)
