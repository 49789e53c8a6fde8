"""The model's results, its instruments and its guards."""

import numpy as np
import pytest

import fert
from fert.core.errors import InputError, SolveError
from fert.plugins.huang_retirement.cohort import follow
from fert.plugins.huang_retirement.instruments import NO_PENSION
from fert.plugins.huang_retirement.parameters import HuangParameters

MODEL = "huang_retirement"


def run(policy="status_quo", **settings):
    return fert.run(MODEL, policy, {k.replace("__", "."): v for k, v in settings.items()})


def test_figures_from_a_separate_full_search_of_the_grid():
    result = run("rural_pension")
    for found, value, middle, old in [
        (result.baseline, 51_400, 7.0, 9.4),
        (result.outcomes, 41_900, 3.8, 9.6),
    ]:
        assert found["son_value"] == pytest.approx(value, rel=0.01)
        assert found["hours_gap_45_59"] == pytest.approx(middle, abs=0.3)
        assert found["hours_gap_60_plus"] == pytest.approx(old, abs=0.3)
    assert result.diagnostics["value_residual"] < 1e-4
    assert any("not from its authors" in note for note in result.notes)
    assert not any("grid" in note for note in result.notes)


def test_the_additive_term_changes_no_choice_and_reverses_the_pensions_effect():
    result = run("rural_pension", son_transfer=0, Delta_b=0.1)
    son, none = (g.drop(columns="group") for _, g in result.tables["profiles"].groupby("group"))
    assert son.to_numpy() == pytest.approx(none.to_numpy(), rel=1e-9)
    assert result.baseline["son_value"] == pytest.approx(16_500, rel=0.01)
    assert result.outcomes["son_value"] == pytest.approx(18_900, rel=0.01)


def test_a_pension_and_a_transfer_of_one_size_are_interchangeable():
    result = run(son_transfer=1800, support_age=63, pension__amount=150, pension__start_age=63)
    choices = ["hours", "consumption", "assets"]
    pensioned = result.tables["profiles"].set_index("group").loc["no son", choices]
    supported = result.baseline_tables["profiles"].set_index("group").loc["son", choices]
    assert np.array_equal(pensioned, supported)


def test_a_son_who_gives_nothing_is_worth_nothing():
    outcomes = run("1cp", son_transfer=0).outcomes
    assert outcomes["son_value"] == outcomes["hours_gap_45_59"] == 0
    assert outcomes["welfare"] == pytest.approx(0, abs=1e-12)


def test_a_sons_value_in_assets_makes_up_for_him():
    p = HuangParameters()
    richer = p.replace(initial_assets=p.initial_assets + run().outcomes["son_value"])
    assert follow(richer, NO_PENSION, False).value == pytest.approx(
        follow(p, NO_PENSION, True).value
    )


def test_welfare_is_the_rise_in_consumption_of_couples_who_live_hand_to_mouth():
    idle = {"wage": 1e-9, "initial_assets": 0, "bequest_weight": 0, "son_transfer": 0}
    outcomes = run(**idle, base_income=6000, pension__amount=50, pension__start_age=45).outcomes
    assert outcomes["welfare"] == pytest.approx(0.1)
    assert outcomes["public_cost"] == pytest.approx(0.1)
    assert outcomes["retirement_age_with_son"] == 45


def test_couples_who_barely_value_leisure_work_to_the_limit():
    outcomes = run(gamma=0.99, sigma=0, work_limit_age=70).outcomes
    assert outcomes["hours_45_59"] == pytest.approx(120)
    assert outcomes["retirement_age_without_son"] == pytest.approx(70)


def test_a_son_brings_retirement_forward():
    outcomes = run().outcomes
    assert outcomes["retirement_age_with_son"] < outcomes["retirement_age_without_son"] < 80


@pytest.mark.parametrize(
    ("policy", "births"), [("1cp", 1), ("1.5cp", 2), ("2cp", 2), ("3cp", 3), ("no_limit", 3)]
)
def test_a_quota_sets_the_share_with_a_son(policy, births):
    result = run(policy)
    assert result.outcomes["share_with_son"] == pytest.approx(1 - 0.477**births)
    assert np.sign(result.effects["welfare"]) == np.sign(births - 2)
    assert any(note.startswith("Extension") for note in result.notes)


def test_what_a_quota_leaves_out_stays_as_under_the_status_quo():
    same = run(birth_quota__rural=1, share_with_son=0.7)
    assert same.effects["share_with_son"] == 0 and "1cp takes away" in same.notes[-1]
    assert "replaces share_with_son = 0.95" in run("3cp", share_with_son=0.95).notes[-1]
    assert run(birth_quota__second_if_girl=False).outcomes["share_with_son"] == pytest.approx(0.523)


def test_the_share_can_be_set():
    everyone, nobody = run(share_with_son=1).outcomes, run(share_with_son=0).outcomes
    gap = nobody["hours_45_59"] - everyone["hours_45_59"]
    assert gap == pytest.approx(everyone["hours_gap_45_59"])


def test_contributions_lower_the_cost_and_the_gain():
    free, paid = run("rural_pension"), run("rural_pension", pension__contribution=0.05)
    for outcome in ("public_cost", "welfare"):
        assert 0 < paid.outcomes[outcome] < free.outcomes[outcome]


def test_full_crowding_out_leaves_parents_of_sons_as_they_were():
    effects = run("rural_pension", crowding_out=1, share_with_son=1).effects
    assert effects["welfare"] == effects["hours_45_59"] == 0
    assert effects["public_cost"] > 0


def test_replication_statuses():
    figures = fert.replicate(MODEL).figures
    computed = figures.dropna(subset="computed")
    statuses = set(zip(computed.source, computed.status, strict=True))
    assert statuses == {("Table 2", "fitted"), ("Table 4", "differs")}
    assert set(figures.drop(computed.index).status) == {"needs_data"}


def test_no_transfer_from_60_reaches_table_4():
    gap = run(son_transfer=50_000, max_assets=2e6).outcomes["hours_gap_45_59"]
    assert gap == pytest.approx(12.9, abs=0.3)


@pytest.mark.parametrize(
    ("policy", "settings", "advice"),
    [
        (
            "status_quo",
            {"max_assets": 80_000},
            "top of the asset grid: raise max_assets from 80000",
        ),
        ("status_quo", {"asset_points": 12}, "raise asset_points from 12"),
        ("status_quo", {"Delta_b": 50}, "No assets on the grid make up for a son"),
        ("3cp", {"Delta_b": 50}, "welfare is undefined"),
    ],
)
def test_warnings(policy, settings, advice, caplog):
    assert any(advice in note for note in run(policy, **settings).notes)
    assert advice in caplog.text


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"asset_points": 10**10}, "GB of memory"),
        ({"nu": 1}, "nu cannot be 1"),
        ({"max_hours": 240}, "leaves no leisure"),
        ({"hours_step": 50}, "does not divide"),
        ({"initial_assets": 1e6}, "raise max_assets"),
        ({"pension__start_age": 65}, "set pension.amount"),
        ({"pension__basic": 0.2}, "not 'basic'"),
    ],
)
def test_refusals(settings, cause):
    with pytest.raises(InputError, match=cause):
        run(**settings)


def test_numbers_beyond_floating_point_are_errors():
    with pytest.raises(SolveError, match="lost in rounding"):
        run(max_assets=1e12, kappa=1e-9, rho=-0.999999999, asset_points=60, wage_points=3)
    with pytest.raises(SolveError, match="overflows"):
        run(nu=20, base_income=1e-200)


def test_the_command_draws_three_panels(cli, tmp_path):
    cli("run", "--model", MODEL, "--policy", "rural_pension", "--plot", tmp_path / "ages.svg")
    drawn = (tmp_path / "ages.svg").read_text()
    assert all(word in drawn for word in ("Hours", "Consumption", "Assets", "no son"))


def test_reach_finds_the_pension_that_is_worth_a_given_gain():
    grid = {"asset_points": 150}
    target = {
        "welfare": fert.run(MODEL, "rural_pension", grid | {"pension.amount": 70}).outcomes[
            "welfare"
        ]
    }
    found = fert.reach(MODEL, "rural_pension", grid, target=target).to_frame().iloc[0]
    assert (found.field, found.dose) == ("pension.amount", pytest.approx(70, rel=1e-3))
