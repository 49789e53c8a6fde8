"""Runs, as a user makes them."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fert
from fert.plugins.li_sex_ratio.parameters import LiParameters

RUN = ("run", "--model", "li_sex_ratio")


def test_the_abstract_s_fall_is_the_headline(cli):
    result = cli.json(*RUN, "--policy", "1.5cp")
    assert round(result["baseline"]["sex_ratio"]) == 125
    assert round(result["outcomes"]["sex_ratio"]) == 106
    assert "urban or not" in result["notes"][0]
    assert "step function of fitted inputs" in result["notes"][1]
    assert "natural sex ratio here is 100" in result["notes"][2]


def test_every_published_cell_is_accounted_for(shown_by):
    figures = fert.replicate("li_sex_ratio").figures
    assert not figures.duplicated(["source", "name"]).any()
    matches = figures[figures.status == "match"]
    assert (matches.published == 100).sum() == matches.follows.str.contains("floor").sum() == 77
    assert figures[figures.verdict == "fitted"].groupby("source").size().to_dict() == {
        "Section 4.3": 4,
        "Table 2": 24,
        "Table 10": 24,
        "Table 12": 6,
    }
    misses = figures[figures.status == "differs"]
    assert misses.bound.notna().all()
    for miss in misses.drop_duplicates("source").itertuples():
        assert shown_by(miss.command, miss.cell) == pytest.approx(miss.computed)
    assert figures.groupby(["source", "status"]).size().to_dict() == {
        ("Abstract", "fitted"): 3,
        ("Section 4.3", "differs"): 3,
        ("Section 4.3", "fitted"): 4,
        ("Section 4.3", "match"): 3,
        ("Table 2", "fitted"): 24,
        ("Table 3", "needs_data"): 27,
        ("Table 4", "needs_data"): 18,
        ("Table 5", "match"): 12,
        ("Table 8", "fitted"): 24,
        ("Table 8", "match"): 48,
        ("Table 9", "fitted"): 24,
        ("Table 9", "match"): 48,
        ("Table 10", "fitted"): 24,
        ("Table 10", "match"): 24,
        ("Table 11", "differs"): 5,
        ("Table 11", "match"): 43,
        ("Table 12", "fitted"): 30,
        ("Table 12", "match"): 30,
    }


@given(
    st.sampled_from(["1cp", "1.5cp", "2cp", "3cp+social_insurance"]),
    st.sampled_from(["raw", "adj"]),
    st.floats(0, 0.2),
    st.floats(0, 0.1),
)
def test_births_add_up(run, policy, weighting, a, c):
    result = run(policy, weighting=weighting, a=a, c=c)
    outcomes, families = result.outcomes, result.tables["families"]
    shares = families.share_of_couples
    boys, girls = (shares @ families.children.str.count(sex) for sex in "BG")
    assert shares.sum() == pytest.approx(1)
    assert outcomes["fertility"] == pytest.approx(boys + girls)
    assert outcomes["sex_ratio"] == (pytest.approx(100 * boys / girls) if girls else None)
    assert outcomes["share_with_son"] == pytest.approx(
        shares[families.children.str[0] == "B"].sum()
    )
    # Nature is fair, so each selection makes one boy more and one girl fewer.
    assert boys - girls == pytest.approx(2 * outcomes["share_selecting"])


def test_parity_under_one_and_a_half_children(run):
    result = run("1.5cp", weighting="raw")
    parity = result.tables["parity"].set_index("earlier_children")
    assert parity.progression["B"] == 0
    assert parity.share_boys_next["none"] == 0.5  # couples wait for the second birth to select
    second = parity.share_of_couples["G"] * parity.progression["G"]
    assert parity.progression["none"] + second == pytest.approx(result.outcomes["fertility"])
    selecting = second * (parity.share_boys_next["G"] - 0.5)
    assert selecting == pytest.approx(result.outcomes["share_selecting"])


@pytest.mark.parametrize("weighting", ["raw", "adj"])
def test_the_fine_grid_averages_to_the_outcomes(run, weighting):
    classes = {"incomes": "0.5,1.5,2.5", "past_incomes": "0.5,1,2", "class_shares": "0.5,0.3,0.2"}
    result = run("2cp", weighting=weighting, c=0.02, **classes)
    rows = result.tables["by_income"].set_index("income").loc[[0.5, 1.5, 2.5]]
    for name in ("fertility", "share_selecting"):
        assert rows[name] @ [0.5, 0.3, 0.2] == pytest.approx(result.outcomes[name])
        assert result.outcomes[name] > 0


@pytest.mark.parametrize("symbol", ["c", "phi"])
def test_dearer_selection_lowers_the_ratio(run, symbol):
    ratios = [run(**{symbol: cost}).outcomes["sex_ratio"] for cost in (0.02, 0.04, 0.06, 0.2)]
    assert all(cheap > dear for cheap, dear in pairwise(ratios))
    assert ratios[-1] == 100


@pytest.mark.parametrize(
    ("policy", "settings", "same"),
    [
        ("selection_ban", {"selection_cost.months": 6}, {"c": 0.025}),
        ("child_allowance", {}, {"a": 0.04}),
        ("daycare_subsidy", {}, {"b": 0.08}),
    ],
)
def test_an_instrument_moves_its_parameter(run, policy, settings, same):
    result = run(policy, **settings)
    assert result.effects["sex_ratio"]
    for name in ("sex_ratio", "fertility"):
        assert result.outcomes[name] == pytest.approx(run(**same).outcomes[name])


def test_public_costs_in_closed_form(run):
    one_class = {"incomes": "0.8", "past_incomes": "1", "class_shares": "1"}
    for policy, cost in [
        ("child_allowance", 0.01),
        ("daycare_subsidy", 0.2 * 0.1 * 0.8),
        ("social_insurance", 0.1 - 0.2 * 0.08 * 0.9 * 0.8),
        ("selection_ban", 0),
    ]:
        outcomes = run(policy, **one_class).outcomes
        assert (outcomes["fertility"], outcomes["public_cost"]) == pytest.approx((1, cost))


def test_quotas_beyond_the_paper_are_marked_and_capped(run):
    assert run(**{"birth_quota.children": 1.5}).outcomes == run("1.5cp").outcomes
    assert not any("Extension" in note for note in run("2cp").notes)
    three, free, capped = run("3cp"), run("no_limit"), run("no_limit", max_children=3)
    assert "Extension" in three.notes[0]
    assert free.outcomes["fertility"] > three.outcomes["fertility"]
    assert capped.outcomes == three.outcomes
    assert "max_children = 6, which no couple reaches" in free.notes[1]
    assert "% of couples reach" in capped.notes[1]


def test_forward_looking_beliefs_come_true_even_on_a_jump(run):
    smooth, jump = (run(expectations="forward", weighting=w) for w in ("adj", "raw"))
    for result in (smooth, jump):
        expected = result.tables["beliefs"].expected_sex_ratio[0]
        assert result.outcomes["sex_ratio"] == pytest.approx(expected, abs=2e-3)
    assert not smooth.diagnostics["on_jump"]
    assert "sits on a jump" in jump.notes[0]
    ratio = jump.outcomes["sex_ratio"]
    below, above = (
        run(expectations="adaptive", weighting="raw", kappa=ratio + step).outcomes["sex_ratio"]
        for step in (-0.01, 0.01)
    )
    assert below > ratio + 0.01
    assert above < ratio - 0.01


def test_transfers_and_the_sex_ratio_can_both_be_in_equilibrium(run):
    result = run(transfers="endogenous", expectations="forward", weighting="adj")
    beliefs = result.tables["beliefs"].iloc[0]
    assert beliefs.son_transfer == pytest.approx(1.2 * beliefs.transfer_mean, abs=1e-4)
    assert beliefs.daughter_transfer == pytest.approx(0.7 * beliefs.transfer_mean, abs=1e-4)
    assert beliefs.expected_sex_ratio == pytest.approx(result.outcomes["sex_ratio"], abs=2e-3)


def test_without_altruism_no_transfer_is_expected(run):
    result = run(transfers="endogenous", eta=0)
    assert result.tables["beliefs"].son_transfer.tolist() == [0, 0]
    assert result.outcomes["fertility"] == 0
    assert any("take from their parents" in note for note in result.notes)


def test_channels_without_a_pension_say_that_they_are_idle(run):
    result = run(social_attitudes=True, liquidity_constraint=True)
    assert result.outcomes == run().outcomes
    assert "only under a policy with a pension" in result.notes[0]


@pytest.mark.parametrize(
    ("settings", "note"),
    [(["m_g=0", "c=0", "phi=0"], "No girl is born"), (["a=1", "b=0.9"], "No child is born")],
)
def test_an_undefined_ratio_is_null(cli, tmp_path, settings, note):
    command = [*RUN, *(f"--set={setting}" for setting in settings)]
    result = cli.json(*command, "--set=expectations=forward")
    assert result["outcomes"]["sex_ratio"] is None
    assert result["tables"]["by_income"][9]["sex_ratio"] is None
    assert note in result["notes"][0]
    assert "Sex ratio is undefined" in cli(*command, "--plot", tmp_path / "figure.png").stdout


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (["m_b=0.6"], "no Beta distribution has the mean son_transfer = 0.6"),
        (["cv_g=3"], "no Beta distribution has the mean daughter_transfer"),
        (["class_shares=0.5,0.4"], "sum to 1, not 0.9"),
        (["class_shares=1.5,-0.5"], "cannot be negative"),
        (["class_shares=0.5,0.5"], "incomes has 8 classes and class_shares 2"),
        (["past_incomes=0,1,2,3,4,5,6,7"], "past_incomes must rise"),
        (["birth_quota.children=2.5"], "takes a whole number"),
        (["birth_quota.children=none", "child_allowance.share=0.2"], "would never stop"),
        (["pension.basic=1e300"], "must be at most 1e6"),
        (["selection_cost.months=-1"], "months = '-1'"),
    ],
)
def test_bad_input_gets_one_message(cli, settings, message):
    assert message in cli.error(*RUN, *(f"--set={setting}" for setting in settings))


def test_a_transfer_beyond_any_beta_distribution_fails_the_solve(cli):
    message = cli.error(*RUN, "--set=transfers=endogenous", "--set=eta=5", status=1)
    assert "try a lower altruism" in message


@pytest.mark.filterwarnings("error")
@given(st.data())
def test_any_valid_parameters_give_finite_numbers(run, data):
    names = [name for name, value in LiParameters() if isinstance(value, float)]
    settings = {}
    for name in data.draw(st.sets(st.sampled_from(names), min_size=1, max_size=4)):
        low, high = LiParameters.range_of(name)
        settings[name] = data.draw(st.floats(low, min(high, 1e4), exclude_max=True))
    try:
        result = run("2cp+social_insurance", liquidity_constraint=True, **settings)
    except fert.InputError as error:
        assert "no Beta distribution" in str(error)
    else:
        assert 0 <= result.outcomes["fertility"] <= 2 + 1e-12
        assert np.isfinite(result.tables["beliefs"].transfer_mean).all()


def test_experiments_give_the_means_of_the_published_tables():
    factors = fert.experiment("li_sex_ratio", "three_factors").to_frame().set_index("case")
    assert factors["1cp"]["adaptive, insured"] == pytest.approx((105.2 + 117.8) / 2, abs=0.15)
    assert factors["2cp"]["forward"] == pytest.approx((103.1 + 109.0) / 2, abs=0.15)
    channels = fert.experiment("li_sex_ratio", "insurance_channels").to_frame().set_index("case")
    assert channels.loc["both"].tolist() == pytest.approx([112.55, 100, 100], abs=0.1)
    with pytest.raises(fert.InputError, match="varies expectations itself"):
        fert.experiment("li_sex_ratio", "three_factors", {"expectations": "forward"})
