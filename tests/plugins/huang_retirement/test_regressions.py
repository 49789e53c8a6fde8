"""The paper's regressions, on surveys with planted effects."""

import numpy as np
import pandas as pd
import pytest
from linearmodels.iv import IV2SLS

import fert
from fert.core.errors import InputError

PLANTED = {"age_31_44": 4.0, "age_45_59": 20.0, "age_60_plus": 30.0}


def draw_survey(couples, seed=0):
    """Couples who would work little anyway also try hardest for a son."""
    rng = np.random.default_rng(seed)
    taste = rng.normal(size=couples)
    married = rng.integers(1965, 2008, couples)
    minority, first_girl = rng.random(couples) < 0.25, rng.random(couples) < 0.49
    leeway = 1.0 * (married < 1975) + 0.6 * (married < 1985) - 0.5 * (married > 2000) + minority
    family = {
        "household": np.arange(couples),
        "cohort": rng.integers(0, 4, couples),
        "province": rng.choice(["Henan", "Hubei", "Hunan"], couples),
        "marriage_year": married,
        "minority": minority * 1,
        "first_girl": first_girl * 1,
        "children": 1 + rng.poisson(0.7 + leeway + 0.3 * first_girl + 0.2 * (taste < 0)),
        "no_son": 1 * (first_girl & (taste > 0.2 * leeway)),
        "taste": taste,
        "first_age": rng.integers(27, 70, couples),
    }
    data = pd.DataFrame(family).merge(pd.DataFrame({"year": [2000, 2004]}), how="cross")
    data["age"] = data.first_age + data.year - 2000
    effect = np.array(list(PLANTED.values()))[np.digitize(data.age, [45, 60])]
    hours = 70 + effect * data.no_son - 2 * data.children + 10 * data.taste + 3 * data.cohort
    noise = rng.normal(0, 5, (4, len(data)))
    return data.assign(
        hours=hours + noise[0],
        income=200 * (hours + noise[1]),
        formal_hours=hours / 2 + noise[2],
        formal_income=100 * (hours + noise[3]),
    )


@pytest.fixture(scope="module")
def survey():
    return draw_survey(6000)


@pytest.fixture(scope="module")
def fit(survey):
    return fert.regress("huang_no_son", survey)


def test_iv_recovers_the_planted_effects_and_ols_does_not(survey, fit):
    effects = fit.tables["no_son_effect"].set_index(["outcome", "band"])
    for outcome, scale in {"hours": 1, "income": 200, "formal_hours": 0.5}.items():
        for band, planted in PLANTED.items():
            row = effects.loc[outcome, band]
            assert abs(row.estimate - scale * planted) < 3 * row.std_error < 4.5 * scale
    naive = fert.regress(
        "ols", survey, outcome="hours", regressors="no_son,children", where="age>=45 and age<60"
    )
    assert naive.coefficients.conf_low[0] > PLANTED["age_45_59"] + 6


def test_it_is_2sls_with_dummies(survey, fit):
    data = survey[survey.age > 30].reset_index(drop=True)
    bands = pd.get_dummies(np.digitize(data.age, [45, 60]), dtype=float)
    marriages = pd.get_dummies(np.digitize(data.marriage_year, [1975, 1985, 2001])).drop(columns=2)
    instruments = marriages.join(data[["first_girl", "minority"]])

    def by_band(columns):
        return pd.DataFrame({f"{c}/{b}": columns[c] * bands[b] for c in columns for b in bands})

    effects = pd.get_dummies(data[["cohort", "year", "province"]].astype(str), drop_first=True)
    expected = IV2SLS(
        data.hours,
        effects.join(bands.add_prefix("band")).astype(float),
        by_band(data[["no_son", "children"]]),
        by_band(instruments),
    ).fit(cov_type="clustered", clusters=data.household, debiased=True)
    for name in ("no_son", "children"):
        ours = fit.tables[f"{name}_effect"].query("outcome == 'hours'")
        terms = [f"{name}/{band}" for band in bands]
        assert list(ours.estimate) == pytest.approx(list(expected.params[terms]))
        assert list(ours.std_error) == pytest.approx(list(expected.std_errors[terms]), rel=1e-3)


def test_the_layout_is_table_4s(survey, fit):
    equations = ["hours", "income", "formal_hours", "formal_income", "no_son", "children"]
    assert list(fit.coefficients.equation.unique()) == equations
    stages = fit.tables["first_stage"]
    assert (stages.equation.nunique(), stages.term.nunique()) == (6, 15)
    assert fit.dropped == {"wife aged 30 or less": (survey.age <= 30).sum()}
    assert fit.nobs == (survey.age > 30).sum()


def test_the_sex_ratio_test_counts_couples_and_detects_selection(survey, fit):
    (natural,) = fit.tables["first_births"].itertuples()
    assert natural.couples == survey.household[survey.age > 30].nunique()
    assert natural.p_value > 0.05
    selected = survey[(survey.first_girl == 0) | (survey.household % 4 > 0)]
    notes = fert.regress("huang_no_son", selected, outcome="hours").notes
    assert any("not the natural one" in note for note in notes)


def test_bands_without_data_or_without_variation_are_reported(survey):
    data = survey[(survey.age >= 45) & ((survey.age < 60) | (survey.no_son == 0))]
    fit = fert.regress("huang_no_son", data, outcome="hours")
    assert list(fit.tables["no_son_effect"].band) == ["age_45_59"]
    assert "The band age_31_44 has no data and is left out." in fit.notes
    assert fit.dropped == {"no_son does not vary in the band age_60_plus": (data.age >= 60).sum()}


def test_a_users_file_with_its_own_names(cli, survey, tmp_path):
    data = survey.assign(城市=survey.household % 2, 儿子=1 - survey.no_son).drop(columns="no_son")
    data.loc[data.household == 10, "income"] = np.nan
    data.rename(columns={"household": "hhid"}).to_csv(tmp_path / "chns.csv", index=False)
    command = [
        "regress",
        "huang_no_son",
        tmp_path / "chns.csv",
        "--where",
        "城市==0",
        "--outcome",
        "income",
    ]
    assert "--column household=NAME" in cli.error(*command)
    found = cli.json(*command, "--column", "household=hhid", "--column", "no_son=儿子==0")
    assert found["dropped"]["missing income"] == 2
    assert found["nobs"] + sum(found["dropped"].values()) == len(data)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"marriage_year": 85}, "four digits"),
        ({"minority": 2}, "must be 0 or 1"),
        ({"no_son": 0}, "no_son does not vary"),
    ],
)
def test_miscoded_columns_are_refused(survey, change, cause):
    with pytest.raises(InputError, match=cause):
        fert.regress("huang_no_son", survey.assign(**change))


def test_table_1_counts_each_step():
    needs = ["children", "household_size", "wife_hours", "wife_income", "husband_income"]
    data = pd.DataFrame(
        {"household": [1, 1, 2, 2, 3, 4, 4], "year": [1, 2, 1, 2, 1, 1, 1]}
        | {"urban": [0, 0, 0, 0, 0, 1, 1], "husband_hours": 1.0}
        | dict.fromkeys(needs, 1.0)
    )
    for row, name in {
        0: "children",
        2: "wife_hours",
        3: "wife_income",
        5: "husband_income",
    }.items():
        data.loc[row, name] = np.nan
    fit = fert.regress("huang_sample", data)
    assert fit.tables["selection"].drop(columns="step").to_dict("list") == {
        "urban_couples": [1, 1, 1, 1, 0],
        "rural_couples": [3, 3, 3, 2, 2],
        "urban_rows": [1, 1, 1, 1, 0],
        "rural_rows": [5, 4, 3, 2, 2],
    }
    assert (fit.nobs, fit.dropped) == (2, {"repeats a couple-wave": 1, "incomplete": 4})
    assert "Sample selection" in repr(fit)


@pytest.fixture(scope="module")
def mothers():
    rng = np.random.default_rng(0)
    women = {
        "household": np.arange(1500),
        "last_birth_year": rng.integers(1988, 2012, 1500),
        "last_boy": rng.integers(0, 2, 1500),
        "usual": rng.normal(40, 10, 1500),
    }
    waves = pd.DataFrame({"year": [1989, 1991, 1993, 1997, 2000, 2004, 2006, 2009]})
    data = pd.DataFrame(women).merge(waves, how="cross")
    dip = (data.year == data.last_birth_year) * (10 + 5 * data.last_boy)
    return data.assign(wife_hours=data.usual + data.year % 7 - dip + rng.normal(0, 2, len(data)))


@pytest.mark.parametrize("two_stage", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_figure_7_finds_a_dip_that_differs_by_sex(mothers, two_stage):
    fit = fert.regress("huang_birth", mothers, two_stage=two_stage)
    found = fit.coefficients.set_index(["term", "equation"]).estimate
    assert list(found["event_time=0"]) == pytest.approx([-15, -10, -5], abs=0.8)
    assert list(found["event_time=2"]) == pytest.approx([0, 0, 0], abs=0.8)
    assert fit.nobs + sum(fit.dropped.values()) == len(mothers)


def test_figure_7_needs_comparable_mothers(mothers):
    with pytest.raises(InputError, match="last_boy does not vary"):
        fert.regress("huang_birth", mothers, where="last_boy==1")
    unseen = (mothers.last_boy == 1) & (mothers.year == mothers.last_birth_year - 1)
    with pytest.raises(InputError, match="same year before birth"):
        fert.regress("huang_birth", mothers[~unseen])


def test_a_test_of_a_sum_agrees_with_the_table_of_totals(survey):
    data = survey.assign(village=survey.household % 60)
    design = {"strata": "province", "psu": "village", "test": "no_son + no_son:age_60_plus = 0"}
    fit = fert.regress("huang_no_son", data, outcome="hours", **design)
    total, test = fit.tables["no_son_effect"].iloc[-1], fit.tables["tests"].iloc[0]
    for name in ("estimate", "std_error", "conf_low"):
        assert total[name] == pytest.approx(test[name])
    assert fit.diagnostics["hours"]["df"] == 3 * 60 - 3
