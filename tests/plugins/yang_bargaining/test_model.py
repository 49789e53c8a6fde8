import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fert
from fert.plugins.yang_bargaining.model import YangBargaining

MODEL = "yang_bargaining"
COUPLES = pd.DataFrame(
    {
        "age": [30, 37, 22],
        "marriage_age": [24, 19, 21],
        "education_wife": [2, 0, 1],
        "education_husband": [2, 1, 0],
        "ideal_wife": [1, 2, 0],
        "ideal_husband": [2, 3, 2],
        "strict": [1, 0, 1],
        "children": [1, None, 3],
    }
)


def test_the_default_run_gives_the_reforms_effects_and_names_both_gaps(cli):
    result = cli.json("run", "--model", MODEL, "--policy", "2cp")
    after, before = result["outcomes"], result["baseline"]
    assert after["fertility_strict"] - before["fertility_strict"] == pytest.approx(0.2607, abs=0.08)
    assert after["welfare_husband_strict"] == pytest.approx(0.0723, abs=0.015)
    note = next(note for note in result["notes"] if "miss" in note)
    assert f"lose {-after['welfare_wife_strict']:.0%} of consumption, not 6%" in note
    assert "0.2 to 0.4 lower" in note
    gaps = [1.565, 1.3043] - np.array([after["fertility_strict"], before["fertility_strict"]])
    assert all(0.2 <= round(gap, 1) <= 0.4 for gap in gaps)


@pytest.mark.slow
def test_replication_fails_nowhere_and_owns_up_to_its_gaps():
    figures = fert.replicate(MODEL).figures.set_index("name")
    assert "FAIL" not in set(figures.status)
    assert set(figures.status[["Fertility, strict, 2cp", "Wife's gain, all"]]) == {"differs"}
    misses = ["Husband's leisure, change", "Husband's gain, ideal 1 less ideal 2"]
    misses += ["Wife's weight, strict, 2020", "Change in fertility, + equal_weights, down to -0.1"]
    assert set(figures.status[misses]) == {"differs"}
    assert figures.source.str.match("Table D.[89]").sum() == 16
    differing = figures[figures.status == "differs"]
    assert differing.bound.notna().all()
    assert not differing.index.str.endswith("(1 if so)").any()  # no bound can make a no fail
    # Taking the couples in parts gives what the command gives with all of them at once.
    whole = fert.run(MODEL, "2cp", {"lives": 100_000}).outcomes["fertility_strict"]
    assert figures.computed["Fertility, strict, 2cp"] == pytest.approx(whole, abs=2e-4)
    assert figures.status["Wage gap"] == "needs_data"
    assert not figures.reason[figures.status == "match"].any()


@pytest.mark.parametrize("policy", ["3cp", "no_limit"])
def test_looser_quotas_equal_the_reform(run, policy):
    assert run(policy).outcomes == run("2cp").outcomes
    assert any("two or more gives the same" in note for note in run(policy).notes)


@pytest.mark.parametrize(("policy", "why"), [("1cp", ""), ("1.5cp", "urban"), ("equal_pay", "2cp")])
def test_policies_that_change_nothing_say_so(run, policy, why):
    result = run(policy)
    assert not any(result.effects.values())
    assert "changes no outcome" in result.notes[0]
    assert why in result.notes[1]


@pytest.mark.parametrize("policy", ["child_allowance", "daycare_subsidy", "education_subsidy"])
def test_support_raises_births_and_welfare_at_a_cost(run, policy):
    effects = run(policy).effects
    names = "fertility", "welfare_wife_strict", "welfare_husband_loose", "public_cost"
    assert all(effects[name] > 0 for name in names)


def test_2016_is_a_surprise():
    one, two = (
        fert.simulate(MODEL, policy, households=300).drop(columns="birth_rate")
        for policy in ("status_quo", "2cp+free_care")
    )
    pd.testing.assert_frame_equal(one[one.year < 2016], two[two.year < 2016])
    assert two.children.sum() > one.children.sum()


def test_equal_pay_is_the_reform_without_its_wage_effect(run):
    assert run("2cp+equal_pay").outcomes == pytest.approx(run(beta7_f=0, beta7_m=0).outcomes)


def test_a_wage_rise_for_the_childless_is_worth_just_that(run):
    """With log utility and a fixed weight, 10% more pay buys 10% more goods and no more leisure."""
    rise = dict.fromkeys(["beta7_f", "beta7_m"], np.log(1.1))
    dear = dict.fromkeys(["C0", "C1"], (1e9, 1e9, 1e9))
    fixed = {"gamma5": 0, "gamma6": 0, "gamma3": 0, "age_mean": 20, "age_spread": 1}
    result = run(**rise, **dear, **fixed, marriage_delay=0)
    share_after = 10 / 11  # nearly all marry at 20 and are 22 in 2016
    assert result.outcomes["fertility"] < 1e-9
    assert result.outcomes["welfare_wife_strict"] == pytest.approx(1.1**share_after - 1, abs=1e-4)
    assert result.outcomes["welfare_wife_loose"] == pytest.approx(0, abs=1e-9)


def test_the_cost_of_an_allowance_is_its_share_times_the_children(run):
    result = run("child_allowance", **{"child_allowance.per": "household", "gamma3": 200})
    assert result.outcomes["public_cost"] == pytest.approx(0.01, rel=1e-4)  # all are parents


def test_shares_and_amounts_of_the_same_size_agree(run):
    costs = {"C1": (5000, 5000, 5000), "Q": (22, 42, 42, 42)}
    for share, amount in [
        ({"education_subsidy.share": 0.24}, {"education_subsidy.amount": 1200}),
        ({"education_subsidy.share": 0.24}, {"child_allowance.amount": 100}),
        ({"daycare.share": 0.5}, {"daycare.hours": 10}),
    ]:
        assert run(**costs, **share).outcomes == pytest.approx(run(**costs, **amount).outcomes)


def test_support_stops_at_the_whole_cost(run):
    lavish = run(**{"education_subsidy.amount": 1e6})
    assert lavish.outcomes == pytest.approx(run(**{"education_subsidy.share": 1}).outcomes)
    assert "stops at the cost" in lavish.notes[0]
    assert run(**{"daycare.hours": 60}).outcomes == run(**{"daycare.hours": 168}).outcomes


def test_equal_weights_and_equal_care_hold_from_2016():
    data = fert.simulate(MODEL, "equal_weights+equal_care", households=200)
    later = data[data.year >= 2016]
    assert later.pareto_weight.to_numpy() == pytest.approx(0.5)
    assert later.groupby(["household", "year"]).care_hours.std().max() < 1e-9
    assert later[later.hours == 0].wage.isna().all()
    assert (later.hours == 0).any()


@settings(max_examples=8)
@given(st.floats(0.1, 20), st.floats(0, 20), st.floats(-3, 3), st.floats(-1, 4))
def test_outcomes_stay_in_range_without_warnings(run, leisure, ideal, slope, intercept):
    with np.errstate(divide="raise", invalid="raise", over="raise"):
        result = run(gamma2=leisure, gamma3=ideal, gamma6=slope, beta0_m=intercept, lives=50)
    assert 0 <= result.outcomes["fertility"] <= 3 + 1e-9
    assert 0 <= result.outcomes["hours_wife"] < 79.8
    assert 0 <= result.outcomes["wife_weight"] <= 1


def test_a_fixed_weight_comes_with_a_warning_about_wives_gain(run):
    result = run("equal_weights")
    assert result.outcomes["welfare_wife_strict"] > 1
    assert "near zero" in result.notes[0]


def test_an_empty_kind_of_province_is_undefined(run):
    outcomes = run(share_strict=1).outcomes
    assert outcomes["fertility_loose"] is outcomes["welfare_wife_loose"] is None


def test_couples_too_poor_for_schooling_are_reported(run):
    assert "cannot pay for schooling" in run(beta0_f=-2, beta0_m=-2, gamma3=200).notes[-1]


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ({"birth_quota.children": 1.5}, "must be 1, or 2 or more, not 1.5"),
        ({"birth_quota.fine": 1}, "not 'fine'"),
        ({"time_wife": 30}, "hours of care leave nothing of time_wife = 30"),
        ({"rho_m": 0.99}, "the husband's wage shocks have a long-run variance of 5.4"),
        ({"ideal_wife": "0.5,0.6,0.1"}, "add up to 1.2"),
        ({"bargaining_weight.wife": 1}, "less than 1"),
    ],
)
def test_impossible_settings_are_refused(run, setting, message):
    with pytest.raises(fert.InputError, match=message):
        run(**setting)


def test_the_experiment_lists_each_policys_own_run(run, small):
    table = fert.experiment(MODEL, "policies", small).tables["policies"].set_index("policy")
    assert len(table) == 7
    assert table.wife["2cp+free_care"] == run("2cp+free_care").outcomes["welfare_wife_strict"]


def test_simulated_couples_look_like_table_1_and_keep_their_budgets(panel):
    people = panel.drop_duplicates("person").groupby("female")
    assert people.ideal.mean().tolist() == pytest.approx([1.821, 1.750], abs=0.035)
    assert people.ideal.std().tolist() == pytest.approx([0.523, 0.521], abs=0.03)
    assert people.education.mean().tolist() == pytest.approx([0.839, 0.814], abs=0.06)
    assert (panel.marriage_year <= 2014).all()
    assert sorted(set(panel.year)) == [2010, 2012, 2014, 2016, 2018, 2020]
    exact = fert.simulate(MODEL, "2cp", {"eps_f": 0, "eps_m": 0}, households=200)
    waves = exact.assign(pay=exact.wage * exact.hours).groupby(["household", "year"])
    goods = waves.consumption.sum() * np.sqrt(waves.children.first() + 1)
    saved = 52 * waves.pay.sum(min_count=2) - waves.education_cost.first() - goods
    assert saved.dropna().abs().max() < 1e-6


def test_the_moments_table_is_the_mean_of_a_panels_statistics():
    expected = fert.run(MODEL, "2cp").tables["moments"].set_index("moment").value
    data = fert.simulate(MODEL, "2cp", households=8000)
    found = pd.Series(YangBargaining().auxiliary(data))
    assert list(found.index) == list(expected.index)
    assert len(found) == 58
    assert (found - expected).abs().max() < 0.07
    assert (found - expected).filter(regex="^(birth|share)").abs().max() < 0.015


def test_auxiliary_regression_equals_a_second_library(panel):
    from linearmodels import IV2SLS

    wives, husbands = (panel[panel.female == f].set_index(["household", "year"]) for f in (1, 0))
    rows = (
        wives.join(husbands.add_suffix("_m")).reset_index().query("age >= 38").dropna(subset="wage")
    )
    formula = "children ~ 1 + ideal + ideal_m + age + post * strict + wage + wage_m"
    slopes = IV2SLS.from_formula(formula, rows.assign(post=1.0 * (rows.year >= 2016))).fit().params
    found = YangBargaining().auxiliary(panel.sample(frac=1, random_state=0))
    assert found["fertility_on_post_strict"] == pytest.approx(slopes["post:strict"])
    assert found["fertility_on_wage_husband"] == pytest.approx(slopes["wage_m"])


def test_one_answer_on_the_ideal_serves_every_wave(panel):
    last = panel.year == panel.groupby("person").year.transform("max")
    sparse = panel.assign(ideal=panel.ideal.where(last).mask(~last & (panel.year == 2014), 3))
    assert YangBargaining().auxiliary(sparse[::-1]) == pytest.approx(
        YangBargaining().auxiliary(panel), nan_ok=True
    )


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda d: pd.concat([d, d[:1]]), "two wives"),
        (lambda d: d[d.female == 1], "both spouses"),
        (
            lambda d: d.assign(education=d.education + 1),
            r"education must be from 0 to 2.* household \d+ in 20",
        ),
        (lambda d: d.drop(columns="ideal"), "unknown column 'ideal'"),
    ],
)
def test_auxiliary_refuses_a_panel_it_cannot_read(panel, spoil, message):
    with pytest.raises(fert.InputError, match=message):
        YangBargaining().auxiliary(spoil(panel))


def test_own_couples_keep_their_traits_and_their_children(tmp_path, run):
    file = tmp_path / "couples.csv"
    COUPLES.to_csv(file, index=False)
    data = fert.simulate(MODEL, "2cp", {"couples": file}, households=90)
    wives = data[(data.female == 1) & (data.year == 2014)].groupby("age")
    assert wives.size().to_dict() == {20: 30, 28: 30, 34: 30}
    assert wives.ideal.max().tolist() == [0, 1, 2]
    assert wives.children.agg(set).tolist()[:2] == [{3}, {1}]
    first = run(couples=file)
    assert first.diagnostics["couples"] == 1002
    assert not any("synthetic" in note for note in first.notes)
    COUPLES.assign(children=3).to_csv(file, index=False)
    assert run(couples=file).outcomes["fertility"] == pytest.approx(3)


@pytest.mark.parametrize(
    ("couples", "message"),
    [
        (COUPLES.drop(columns="strict"), "header row lacks strict"),
        (COUPLES.assign(age=[30, 61, 22]), "row 2: age is 61"),
        (COUPLES.assign(children=[0, 1, 4]), "row 3: children is 4"),
        (COUPLES.assign(children=[0.5, 1, 1]), "row 1: children is 0.5"),
        (COUPLES.assign(ideal_wife=[1, None, 1]), "row 2: ideal_wife is missing"),
        (COUPLES.assign(marriage_age=[24, 19, 25]), "row 3: marriage_age is above age"),
    ],
)
def test_a_bad_couples_file_names_the_row(tmp_path, cli, couples, message):
    couples.to_csv(file := tmp_path / "couples.csv", index=False)
    assert message in cli.error("run", "--model", MODEL, "--set", f"couples={file}")


@pytest.mark.slow
def test_a_rule_with_almost_no_births_says_so_first(caplog):
    printed = {"solver": "policy_gradient", "gradient": "as_printed", "lives": 500}
    assert "almost no births from 2016" in fert.run(MODEL, "2cp", printed).notes[0]
    assert "almost no births" in caplog.text
    better = printed | {"gradient": "reduced_variance", "iterations": 300}
    assert not any("almost no" in note for note in fert.run(MODEL, "2cp", better).notes)
