"""The presets that make the model's inputs: the sample, wages, child costs and leisure."""

import sys

import numpy as np
import pandas as pd
import pytest

import fert

MODEL = "yang_bargaining"


def noise(data, size=1.0):
    return np.random.default_rng(0).normal(0, size, len(data))


def test_wage_process_recovers_table_5_as_a_parameter_file(tmp_path):
    truth = {"xi_f": 0.08, "lives": 10}  # a larger shock, so that 6,000 couples can show it
    data = fert.simulate(MODEL, "2cp", truth, households=6000, seed=4)
    fit = fert.regress("yang_wage_process", data)
    fit.save_params(tmp_path / "wages.toml")
    loaded = fert.run(MODEL, parameters={"lives": 10}, params=tmp_path / "wages.toml").parameters
    true = fert.run(MODEL, parameters=truth).parameters
    rows = fit.coefficients.query("equation in ('wife', 'husband') and term != 'lambda'")
    assert len(rows) == 22
    for row in rows.itertuples():
        name = f"{row.term}_{row.equation}"
        assert loaded[name] == row.estimate == pytest.approx(true[name], abs=3 * row.std_error)
        assert row.std_error < 0.04


def test_wage_process_sees_through_selection_on_the_shock(panel):
    data = pd.concat([panel.assign(household=panel.household + 2000 * k) for k in range(6)])
    rng = np.random.default_rng(0)
    eta, other = rng.normal(size=(2, 2, 12_001, 30))
    v = 0.3 * eta + 0.2 * other
    for t in range(1, 30):
        v[..., t] += 0.7 * v[..., t - 1]
    at = data.female, data.household, (data.year - 2010) // 2 + 24
    works = (data.female == 0) | (1 - 1.5 * data.traditional + eta[at] > 0)
    wage = np.exp(3 + v[at] + rng.normal(0, 0.3, len(data)))
    fit = fert.regress("yang_wage_process", data.assign(wage=np.where(works, wage, np.nan)))
    wife = fit.coefficients.query("equation == 'wife'").set_index("term").estimate
    assert wife[["lambda", "persistence"]].tolist() == pytest.approx([0.3, 0.7], abs=0.04)
    assert wife[["shock_variance", "error_variance"]].tolist() == pytest.approx(
        [0.13, 0.09], abs=0.015
    )


def test_wage_process_says_when_there_is_no_selection_or_no_process(panel):
    flips = np.where(panel.year % 4, 1.0, -1.0) * (panel.household % 2 - 0.5)
    fit = fert.regress("yang_wage_process", panel.assign(wage=np.exp(flips + noise(panel, 0.01))))
    assert any("no selection step" in note for note in fit.notes)
    assert any("no stationary AR(1)" in note for note in fit.notes)


def test_child_costs_recover_planted_ones_as_a_parameter_file(tmp_path):
    planted = {"Q": (20, 30, 45, 55), "tau": 0.6, "C0": (1000, 2000, 3000), "C1": (4e3, 5e3, 7e3)}
    data = fert.simulate(MODEL, "2cp", planted, households=1500)
    data["education_cost"] += noise(data, 20) * (data.children > 0)
    fert.regress("yang_child_costs", data).save_params(tmp_path / "costs.toml")
    loaded = fert.run(MODEL, parameters={"lives": 10}, params=tmp_path / "costs.toml").parameters
    names = "care_hours", "care_share_wife", "education_cost_before", "education_cost_after"
    for name, value in zip(names, planted.values(), strict=True):
        assert loaded[name] == pytest.approx(value, rel=0.005)


def test_the_forest_imputes_planted_leisure_and_knows_its_error(panel):
    truth = 5 + 1.5 * panel.tv_hours - 4 * panel.young_child + noise(panel, 2)
    data = panel.assign(leisure=truth.where(panel.year == 2010))
    fit = fert.regress("yang_leisure", data, trees=50)
    table = fit.tables["leisure"]
    error = np.sqrt(((table.leisure - truth)[table.imputed == 1] ** 2).mean())
    assert 2 < error < 2.4
    assert fit.diagnostics["rmse_out_of_sample"] == pytest.approx(error, rel=0.07)
    assert (table.leisure == truth)[panel.year == 2010].all()


def test_the_forest_names_its_extra(panel, monkeypatch):
    monkeypatch.setitem(sys.modules, "sklearn.ensemble", None)
    with pytest.raises(fert.InputError, match=r"\[forest\]"):
        fert.regress("yang_leisure", panel)


def test_sample_rules_count_what_each_removes(panel, tmp_path, run):
    home, husband = panel.household, panel.female == 0
    spoiled = panel.assign(
        married=1 * (home != 1),
        marriage_year=panel.marriage_year.mask(home.between(4, 6), 2016).mask(home == 40),
        age=panel.age + 30 * home.between(7, 10) + 9 * (home.between(22, 28) & husband),
        children=panel.children.mask(home.between(11, 15) & (panel.year == 2014), 4),
        ideal=panel.ideal.mask(home.between(16, 21) & husband, 5),
        urban=1 * ~home.between(29, 36),
    )[~(home.between(2, 3) & husband)]
    fit = fert.regress("yang_sample", spoiled)
    assert fit.tables["rules"].couples_removed.tolist() == [1, 2, 3 + 1, 4, 5, 6, 7, 8]
    assert fit.nobs + sum(fit.dropped.values()) == len(spoiled)
    assert fit.dropped["not known whether married in 2016 or later"] == (home == 40).sum()
    fit.save(tmp_path)
    own = run(couples=tmp_path / "couples.csv").outcomes
    assert own["fertility"] == pytest.approx(run().outcomes["fertility"], abs=0.06)
    assert "--strictness" in fert.regress("yang_sample", panel.drop(columns="strict")).notes[-1]


def test_sample_rules_judge_couples_on_current_facts(panel):
    home, year = panel.household, panel.year
    data = panel.assign(
        ideal=panel.ideal.where(year == 2020, 5),
        urban=1 * ~((home <= 100) & (panel.female == 0)),
    )[~((home > 1000) & year.isin([2012, 2014]))]
    tables = fert.regress("yang_sample", data[home.isin(home[year == 2020])[data.index]]).tables
    removed = tables["rules"].set_index("rule").couples_removed
    assert removed["more than three are ideal"] == 0
    assert tables["sample"].household.min() > 100
    couples = tables["couples"]
    assert couples.children.notna().equals(couples.household <= 1000)


def test_wage_process_takes_one_wave_from_each_period(panel):
    extra = panel[panel.year == 2010].assign(year=2011, age=lambda d: d.age + 1)
    fit = fert.regress("yang_wage_process", pd.concat([extra, panel]))
    assert 0 < fit.dropped["a second wave in a two-year period"] <= len(extra)


def test_a_presets_report_cites_the_paper_and_a_generic_one_does_not(panel, tmp_path):
    fert.regress("yang_child_costs", panel).report(own := tmp_path / "own.html")
    fert.regress("ols", panel, outcome="hours", regressors="age").report(
        ols := tmp_path / "ols.html"
    )
    assert "Yang, Fangzhu (2023)" in own.read_text() and "Sources" not in ols.read_text()


def surveyed(panel):
    """Villages of five households in four strata, with whole numbers as weights."""
    village = panel.household // 5
    return panel.assign(village=village, county=village % 4, w=1 + panel.household % 3)


@pytest.mark.parametrize("estimator", ["yang_wage_process", "yang_child_costs", "yang_sample"])
def test_a_weight_counts_as_that_many_copies_of_a_household(panel, estimator):
    data = surveyed(panel)
    copies = [
        data[data.w > i].assign(household=data.household + i * 1e6, person=data.person + i * 1e6)
        for i in range(3)
    ]
    weighted = fert.regress(estimator, data, weights="w", cluster="village").coefficients
    repeated = fert.regress(estimator, pd.concat(copies), cluster="village").coefficients
    assert weighted.estimate.tolist() == pytest.approx(repeated.estimate.tolist(), abs=1e-7)
    assert weighted.std_error.tolist() == pytest.approx(repeated.std_error.tolist(), 0.01, 1e-9)


def test_child_costs_of_a_subpopulation_count_every_village(panel):
    data = surveyed(panel).assign(care_hours=30 + noise(panel))
    data.loc[data.household == data.household.iloc[-1], "w"] = np.nan
    design = {"weights": "w", "strata": "county", "psu": "village"}
    fit = fert.regress("yang_child_costs", data, where="village>=20", **design)
    assert fit.dropped["missing w"] == data.w.isna().sum()
    rows = (
        data.dropna(subset="w")
        .query("village >= 20 and children == 1")
        .groupby(["household", "year"])
    )
    couples = rows[["village", "w"]].first().assign(care=rows.care_hours.sum())
    mean = np.average(couples.care, weights=couples.w)
    totals = (couples.w * (couples.care - mean) / couples.w.sum()).groupby(couples.village).sum()
    totals = totals.reindex(data.dropna(subset="w").village.unique(), fill_value=0).groupby(
        lambda v: v % 4
    )
    found = fit.coefficients.iloc[1]
    assert (found.estimate, found.std_error) == pytest.approx(
        (mean, np.sqrt((totals.size() * totals.var()).sum()))
    )


def test_the_wage_process_takes_a_survey_design(panel):
    """With one stratum, survey errors are clustered ones without the factor for K."""
    data = surveyed(panel)
    survey, clustered = (
        fert.regress("yang_wage_process", data, weights="w", **{kind: "village"})
        for kind in ("psu", "cluster")
    )
    assert "survey design" in survey.vcov
    errors = clustered.coefficients.std_error.tolist()
    assert survey.coefficients.std_error.tolist() == pytest.approx(errors, rel=0.01)
