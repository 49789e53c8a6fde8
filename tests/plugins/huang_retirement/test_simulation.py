"""The simulated panel, against the distribution that is found without draws."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fert
from fert.core.errors import InputError
from fert.plugins.huang_retirement.auxiliary import statistics
from fert.plugins.huang_retirement.economics import alive
from fert.plugins.huang_retirement.instruments import NO_PENSION
from fert.plugins.huang_retirement.parameters import HuangParameters
from fert.plugins.huang_retirement.simulation import _lives
from fert.plugins.huang_retirement.solver import solve_backwards

MODEL = "huang_retirement"
COARSE = {"asset_points": 40, "wage_points": 2}


@pytest.fixture(scope="module")
def census():
    return fert.simulate(MODEL, households=100_000, seed=1)


def test_means_are_those_of_the_distribution(census):
    profiles = fert.run(MODEL).tables["profiles"].rename(columns={"earnings": "income"})
    exact = census[["age", "no_son"]].merge(
        profiles.assign(no_son=1 * (profiles.group == "no son")), how="left"
    )
    names = ["hours", "income", "consumption", "assets"]
    errors = (census[names] - exact[names]).groupby([census.no_son, census.household]).sum()
    by_kind = errors.groupby("no_son")
    assert (by_kind.mean().abs() < 3 * by_kind.sem()).all(axis=None)


def test_the_retirement_age_is_the_year_after_the_last_one_worked():
    p, luck = HuangParameters(), np.random.default_rng(0).random((46, 20_000))
    hours = _lives(p, solve_backwards(p, NO_PENSION, son=True), luck)["hours"]
    ages = pd.Series(91 - (hours[::-1] > 0).argmax(axis=0))
    expected = fert.run(MODEL).outcomes["retirement_age_with_son"]
    assert ages.mean() == pytest.approx(expected, abs=3 * ages.sem())


def test_couples_die_as_the_life_table_says(census):
    seen = census[census.year == 1997]
    chance = alive(HuangParameters())
    expected = (chance[seen.age + 12 - 45] / chance[seen.age - 45]).mean()
    survived = seen.household.isin(census.household[census.year == 2009]).mean()
    assert survived == pytest.approx(expected, abs=0.01)


def test_the_instruments_shift_families_as_in_table_4(panel):
    couples = panel.drop_duplicates("household")
    shifters = "first_girl,marriage_year<1975,minority"
    fit = fert.regress("ols", couples, outcome="children,no_son", regressors=shifters)
    slopes = fit.coefficients.query("term != 'constant'")
    assert list(np.sign(slopes.estimate)) == [1, 1, 1, 1, -1, -1]
    assert slopes.p_value.max() < 1e-6


def test_the_iv_design_finds_the_models_gap(panel):
    fit = fert.regress("huang_no_son", panel)
    effects = fit.tables["no_son_effect"].query("outcome == 'hours'")
    outcomes = fert.run(MODEL).outcomes
    gaps = [outcomes["hours_gap_45_59"], outcomes["hours_gap_60_plus"]]
    assert (abs(effects.estimate - gaps) < 3 * effects.std_error).all()
    assert effects.std_error.max() < 2
    assert fit.notes[0] == "These data are simulated."


@given(share=st.floats(0, 1), seed=st.integers(0, 99))
def test_any_share_with_a_son_is_drawn_coherently(share, seed):
    data = fert.simulate(MODEL, parameters=COARSE | {"share_with_son": share}, seed=seed)
    couples = data.drop_duplicates("household")
    assert len(couples) == 1000
    assert 1 - couples.no_son.mean() == pytest.approx(share, abs=0.06)
    assert (couples.no_son <= couples.first_girl).all()
    assert (couples.children > couples.first_girl - couples.no_son).all()
    assert (data.consumption > 0).all()


@pytest.mark.parametrize(("policy", "births"), [("1cp", 1), ("status_quo", 2), ("3cp", 3)])
def test_a_quota_limits_births(policy, births):
    couples = fert.simulate(MODEL, policy, COARSE, households=5000).drop_duplicates("household")
    assert couples.children.max() == births
    assert couples.no_son.mean() == pytest.approx(0.477**births, abs=0.02)


def test_one_seed_draws_the_same_couples_at_any_preferences():
    one, other = (fert.simulate(MODEL, parameters=COARSE | {"gamma": g}) for g in (0.3, 0.4))
    pd.testing.assert_frame_equal(one.loc[:, :"no_son"], other.loc[:, :"no_son"])
    assert other.hours.mean() > one.hours.mean()


def test_a_low_grid_draws_a_warning(caplog):
    fert.simulate(MODEL, parameters=COARSE | {"max_assets": 20_000})
    assert "raise max_assets" in caplog.text


def test_the_auxiliary_statistics_are_those_of_table_4(panel):
    tables = fert.regress("huang_no_son", panel, outcome="income").tables
    found = statistics(pd.concat([panel, panel.assign(age=40, income=np.nan)]))
    for name in ("no_son", "children"):
        effects = [found[f"income_{name}_{band}"] for band in ("45_59", "60_plus")]
        assert effects == pytest.approx(list(tables[f"{name}_effect"].estimate))
    assert found["hours_mean_60_plus"] == pytest.approx(panel.hours[panel.age >= 60].mean())


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda data: data.assign(age=30), "no complete row for a wife aged 45"),
        (lambda data: data.drop(columns="cohort"), "unknown column 'cohort'"),
    ],
)
def test_the_auxiliary_statistics_refuse_unfit_data(panel, spoil, cause):
    with pytest.raises(InputError, match=cause):
        statistics(spoil(panel))


def test_a_weight_of_two_counts_a_row_twice(panel):
    twice = panel.hours > 40
    expected = statistics(pd.concat([panel, panel[twice]]))
    assert statistics(panel.assign(weight=1 + twice)) == pytest.approx(expected, rel=1e-6)


def test_a_blank_cell_leaves_its_row_out_of_the_statistics_that_need_it(panel):
    found = statistics(panel.assign(hours=panel.hours.where(panel.age != 50)))
    whole, fewer = statistics(panel), statistics(panel[panel.age != 50])
    assert found == pytest.approx({n: (fewer if "hours" in n else whole)[n] for n in whole})
    assert statistics(panel.assign(province=panel.province.where(panel.age != 50))) == fewer
    assert len(statistics(panel[panel.age < 60])) == 6


def test_one_child_for_all_gives_no_effect_of_children():
    names = list(statistics(fert.simulate(MODEL, "1cp", COARSE)))
    assert len(names) == 8
    assert not any("children" in name for name in names)
