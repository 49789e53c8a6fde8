import runpy
from pathlib import Path

import pytest

import fert

YIN, YANG, LI = "yin_olg", "yang_bargaining", "li_sex_ratio"
GOLDSTEIN, HUANG = "goldstein_lifecycle", "huang_retirement"


@pytest.mark.parametrize(
    ("policy", "models"),
    [
        ("child_allowance", {YIN, YANG, LI, GOLDSTEIN}),
        ("daycare_subsidy", {YIN, YANG, LI, GOLDSTEIN}),
        ("education_subsidy", {YIN, YANG}),
        ("3cp", {YIN, YANG, LI, HUANG}),
        ("no_limit", {YIN, YANG, LI, HUANG}),
    ],
)
def test_a_policy_runs_in_every_model_that_takes_it(cli, policy, models):
    compared = cli.json("compare", "--policy", policy)
    assert {run["model"] for run in compared["results"]} == models
    assert len(compared["skipped"]) == 5 - len(models)
    for run in compared["results"]:
        assert run["outcomes"] != run["baseline"]
        assert (run["outcomes"]["public_cost"] > 0) == policy.endswith(("allowance", "subsidy"))


def test_every_named_policy_has_a_model(cli):
    assert all(policy["models"] for policy in cli.json("list", "policies")["policies"])


def test_the_example_plugin_mixes_couples_with_and_without_a_son(scratch_registry):
    source = Path(__file__).parents[1] / "examples/sons_and_retirement/sons_and_retirement.py"
    fert.register(*runpy.run_path(str(source))["fert_models"]())
    joined = fert.run("sons_and_retirement", "2cp")
    more_sons = fert.run(LI, "2cp").effects["share_with_son"]
    gap = fert.run(HUANG).outcomes["hours_gap_45_59"]
    assert more_sons > 0 and joined.effects["hours_45_59"] == pytest.approx(-more_sons * gap)
