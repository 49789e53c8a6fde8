"""Simulated couples against the solution that they are drawn from."""

import pandas as pd
import pytest

import fert
from fert.plugins.li_sex_ratio.model import LiSexRatio


@pytest.mark.parametrize(
    ("policy", "settings"),
    [
        ("1.5cp", {"c": 0.02}),
        ("3cp+social_insurance", {"c": 0.025, "phi": 0.04}),
        ("1cp", {"expectations": "forward", "weighting": "raw"}),
    ],
)
def test_couples_match_the_solution(run, policy, settings):
    size, result = 60_000, run(policy, **settings)
    couples = fert.simulate("li_sex_ratio", policy, settings, households=size, seed=3)
    assert couples.household.tolist() == list(range(1, size + 1))
    assert (couples.births.str.count("B") == couples.boys).all()
    assert (couples.births.str.count("G") == couples.girls).all()
    for name, drawn in [
        ("fertility", couples.children),
        ("share_with_son", couples.boys > 0),
        ("share_selecting", couples.selected),
    ]:
        assert drawn.mean() == pytest.approx(result.outcomes[name], abs=4 * drawn.sem())
    after_girl = couples.births.str.match("G.")[couples.births.str[0] == "G"]
    progression = result.tables["parity"].set_index("earlier_children").progression["G"]
    assert after_girl.mean() == pytest.approx(progression, abs=4 * after_girl.sem())


def test_one_seed_draws_the_same_couples_and_coins_under_any_policy():
    one, two = (fert.simulate("li_sex_ratio", f"{q}+selection_ban", seed=5) for q in ("1cp", "3cp"))
    types = ["income", "grandparent_income", "child_income"]
    pd.testing.assert_frame_equal(one[types], two[types])
    parents = (one.children > 0) & (two.children > 0)
    assert parents.mean() > 0.7
    assert (one.births[parents] == two.births[parents].str[0]).all()


def test_the_command_writes_a_single_couple(cli, tmp_path):
    cli("simulate", "--model=li_sex_ratio", "--households=1", "--out", tmp_path / "one.csv")
    assert pd.read_csv(tmp_path / "one.csv").notna().all(axis=1).tolist() == [True]


def test_auxiliary_statistics():
    data = pd.DataFrame({"boys": [0, 2, 1, 0], "girls": [1, 0, 1, 0]})
    expected = {"fertility": 1.25, "excess_boys": 0.25, "share_with_son": 0.5}
    assert LiSexRatio().auxiliary(data) == expected
    untidy = data.assign(girls=[1, None, 1, 0], weight=[1, 9, 2, 1])
    assert LiSexRatio().auxiliary(untidy) == expected | {"excess_boys": -0.25}
    for bad in (data[["boys"]], data.assign(girls=-9)):
        with pytest.raises(fert.InputError, match="column 'girls' with counts from 0 to 100"):
            LiSexRatio().auxiliary(bad)
