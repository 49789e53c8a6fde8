"""Yang's regressions on strictness and on the reform, and the guards of all the presets."""

import numpy as np
import pandas as pd
import pytest

import fert
from fert.plugins.yang_bargaining.regressions.strictness import excess_rates

MODEL = "yang_bargaining"


def effects(fit):
    return fit.coefficients.drop_duplicates("equation").set_index("equation")


def treated(data):
    return data.strict * (data.year >= 2016)


def noise(data, size=1.0):
    return np.random.default_rng(0).normal(0, size, len(data))


def test_triple_difference_recovers_the_models_wage_effect():
    data = fert.simulate(MODEL, "2cp", {"eps_f": 0, "eps_m": 0}, households=20_000, seed=2)
    fit = fert.regress("yang_wage_gap", data, log=True, specifications=[1], cluster="household")
    effect = effects(fit).iloc[0]
    assert effect.conf_low < 0.0461 - 0.0843 < effect.conf_high < 0


def test_wage_gap_recovers_a_planted_effect_and_its_timing(panel):
    data = panel.assign(wage=20 + panel.province - 2.4 * treated(panel) * panel.female)
    fit = fert.regress("yang_wage_gap", data.assign(wage=data.wage + noise(data, 0.1)))
    assert effects(fit).estimate.tolist() == pytest.approx([-2.4] * 3, abs=0.03)
    path = fit.tables["event_study"].set_index("event_time").estimate
    assert path.to_dict() == pytest.approx(
        {-6: 0, -4: 0, -2: 0, 0: -2.4, 2: -2.4, 4: -2.4}, abs=0.05
    )
    assert fit.dropped["(3) person: the number of children changes"] > 0


def test_the_placebo_takes_the_older_couples(panel):
    older = panel.assign(household=-panel.household, person=-panel.person, age=panel.age + 22)
    data = pd.concat([panel.assign(wage=-3 * treated(panel) * panel.female), older.assign(wage=0)])
    data["wage"] += 20 + noise(data, 0.1)
    for placebo, planted in ((False, -3), (True, 0)):
        fit = fert.regress("yang_wage_gap", data, placebo=placebo, specifications=[1])
        assert fit.nobs == len(panel)
        assert effects(fit).estimate.item() == pytest.approx(planted, abs=0.03)


def test_heckmans_correction_removes_a_planted_selection_bias(panel):
    eta = noise(panel)
    works = (panel.female == 0) | (1 - 1.5 * panel.traditional - treated(panel) + eta > 0)
    data = panel.assign(wage=(20 + (4 * eta - 2 * treated(panel)) * panel.female).where(works))
    plain, corrected = (
        fert.regress("yang_wage_gap", data, heckman=heckman, specifications=[1]).coefficients
        for heckman in (False, True)
    )
    assert plain.estimate[0] > -1
    assert corrected.estimate.tolist() == pytest.approx([-2, 4], abs=0.4)


def test_birth_rate_separates_an_effect_from_trends():
    cells = pd.MultiIndex.from_product([range(25), range(2011, 2021)], names=["province", "year"])
    data = cells.to_frame(index=False).assign(strict=lambda d: 1 * (d.province < 12))
    drift = 0.1 * data.strict * (data.year - 2011)
    data["rate"] = 11 + 0.7 * treated(data) + drift + noise(data, 0.01)
    fit = fert.regress("yang_birth_rate", data, column={"birth_rate": "rate"})
    assert effects(fit).estimate.tolist() == pytest.approx([0.7 + 0.1 * 5, 0.7], abs=0.02)
    assert fit.diagnostics["pretrend_p"]["birth rate"] < 0.001


def test_drinking_recovers_a_planted_effect_for_husbands_alone(panel):
    chance = 0.2 + 0.25 * treated(panel) * (1 - panel.female)
    drinks = np.random.default_rng(0).random(len(panel)) < chance
    fit = fert.regress("yang_bargaining_proxy", panel.assign(alcohol=1 * drinks))
    assert effects(fit).estimate.tolist() == pytest.approx([0.25, 0.25, 0, 0], abs=0.04)
    assert set(fit.tables["event_study"].fit) == {"husbands", "wives"}


def test_excess_rates_by_hand():
    women = pd.DataFrame(
        [
            (2008, 2011, 2016),  # exposed in 2010, and has her second
            (2009, np.nan, 2016),  # exposed in both years
            (2011, 2012, 2016),  # exposed in 2011, and has her second
            (2005, np.nan, 2011),  # exposed in 2010, and not seen after 2011
            (2010, 2010, 2016),  # twins
            (np.nan, np.nan, 2016),
        ],
        columns=["first_birth", "second_birth", "year"],
    ).assign(person=range(6), province="A", female=1)
    assert excess_rates(women, 2010, 2011).loc["A"].to_dict() == pytest.approx(
        {"mothers": 4, "excess_rate": (1 / 3 + 1 / 2) / 2}
    )


@pytest.fixture
def histories():
    """Second births that rise with the ideal number, and fall in the 12 strict provinces."""
    rng = np.random.default_rng(3)
    names = ["agriculture", "age", "house_price", "gdp", "ideal"]
    provinces = pd.DataFrame(rng.uniform(1, 2, (25, 5)), columns=names)
    design = np.column_stack([provinces, np.ones(25)])
    enforcement = rng.normal(size=25)
    enforcement -= design @ np.linalg.lstsq(design, enforcement)[0]
    provinces["fine"] = enforcement + np.where(enforcement > np.median(enforcement), 1, -1)
    data = provinces.loc[provinces.index.repeat(1500)].reset_index(names="province")
    wait = rng.geometric(0.1 * data.ideal + 0.1 - 0.04 * data.fine)
    return data.assign(
        **{"person": data.index, "year": 2016, "female": 1, "first_birth": 2010},
        second_birth=np.where(wait <= 6, 2010 + wait, np.nan),
        education=rng.integers(0, 3, len(data)),
    )


def test_strictness_finds_the_planted_provinces(histories):
    fit = fert.regress("yang_strictness", histories, wave=2016, measures=["fine"])
    ideal = fit.coefficients.set_index("term").loc["ideal"]
    assert ideal.conf_low < 0.1 < ideal.conf_high
    found = fit.tables["provinces"].set_index("province").strict.sort_index()
    assert found.sum() == 12
    assert (found == (histories.groupby("province").fine.first() > 0)).sum() >= 23
    assert fit.tables["correlations"].correlation.item() < -0.9


def test_a_province_of_a_few_mothers_does_not_move_the_split(histories):
    tiny = histories[:9].assign(province=99, person=range(-9, 0), ideal=50)
    data = pd.concat([histories, tiny])
    fit = fert.regress("yang_strictness", data, wave=2016)
    without = fert.regress("yang_strictness", data, wave=2016, where="province!=99", min_mothers=1)
    pd.testing.assert_frame_equal(fit.tables["provinces"], without.tables["provinces"])
    assert fit.dropped == {"province with under 10 mothers of one child": 1}
    assert "99" in fit.notes[-1]


def test_the_chain_of_files_on_the_command_line(panel, cli, tmp_path):
    panel.rename(columns={"province": "provcd"}).to_csv(file := tmp_path / "p.csv", index=False)
    mapped = file, "--column", "province=provcd"
    cli("regress", "yang_strictness", *mapped, "--out", tmp_path / "first")
    listed = tmp_path / "first" / "provinces.csv"
    fed = cli.json("regress", "yang_birth_rate", *mapped, "--strictness", listed)
    strict = panel.province.map(pd.read_csv(listed).set_index("province").strict)
    assert (strict != panel.strict).any()
    direct = fert.regress("yang_birth_rate", panel.assign(strict=strict))
    assert fed["coefficients"][0]["estimate"] == pytest.approx(direct.coefficients.estimate[0])
    assert "--column province=NAME" in cli.error("regress", "yang_birth_rate", file)


def twice(data):
    return pd.concat([data, data[:1].assign(person=-1)])


@pytest.mark.parametrize(
    ("estimator", "spoil", "options", "message"),
    [
        ("sample", twice, {}, "two wives"),
        ("wage_gap", twice, {}, "two wives"),
        ("wage_gap", lambda d: d.assign(traditional=np.nan), {"heckman": True}, "none has one"),
        ("strictness", lambda d: d, {"min_mothers": 999}, "lower --min-mothers"),
        ("child_costs", twice, {}, "two wives"),
        ("wage_process", twice, {}, "two wives"),
        ("child_costs", lambda d: d[d.children < 3], {}, "no couple gives care_hours where"),
        ("child_costs", lambda d: d.assign(care_hours=-8), {}, "the value -8"),
        ("wage_process", lambda d: d[d.year.isin([2014, 2016])], {}, "three waves"),
        ("wage_gap", lambda d: d, {"placebo": True}, "no wife over 40"),
        ("wage_gap", lambda d: d.assign(wage=9), {"heckman": True}, "no selection to correct"),
        ("wage_gap", lambda d: d.assign(education=9), {}, "education must be .* it has 9"),
        ("wage_gap", lambda d: d.assign(female=d.female + 1), {}, "must be 0 or 1"),
        ("birth_rate", lambda d: d.assign(birth_rate=d.age), {}, "two values of birth_rate"),
        ("birth_rate", lambda d: d.assign(birth_rate=d.year), {"weights": "age"}, "values of age"),
        ("wage_gap", lambda d: d.assign(person=d.female), {}, "repeats a person's year"),
        ("bargaining_proxy", lambda d: d.assign(alcohol=1 + d.female), {}, "must be 0 or 1"),
        ("sample", lambda d: d.assign(urban=2), {}, "must be 0 or 1"),
        ("bargaining_proxy", lambda d: d[d.female == 1], {}, "no husbands"),
        ("strictness", lambda d: d, {"wave": 2013}, "no wave 2013"),
        ("strictness", lambda d: d, {"years": (1900, 1901)}, "no woman has exactly one"),
        ("strictness", lambda d: d.assign(second_birth=1900), {}, "no first_birth in or before"),
        ("strictness", lambda d: d, {"measures": ["urban"]}, "must both vary"),
        ("leisure", lambda d: d, {"wave": 2011}, "has 0 rows with leisure"),
    ],
)
def test_guards(panel, estimator, spoil, options, message):
    with pytest.raises(fert.InputError, match=message):
        fert.regress(f"yang_{estimator}", spoil(panel), **options)


@pytest.mark.parametrize(("rows", "message"), [("1,1\n1,0", "lists 1 twice"), ("77,1", "none of")])
def test_a_bad_list_of_provinces_is_refused(panel, tmp_path, rows, message):
    (file := tmp_path / "provinces.csv").write_text(f"province,strict\n{rows}\n")
    with pytest.raises(fert.InputError, match=message):
        fert.regress("yang_birth_rate", panel, strictness=file)


def test_provinces_match_whatever_their_leading_zeros(panel, tmp_path):
    coded = panel.assign(province=panel.province.map("{:02}".format))
    coded[["province", "strict"]].drop_duplicates().to_csv(file := tmp_path / "p.csv", index=False)
    options = {"specifications": [1], "strictness": file}
    assert fert.regress("yang_wage_gap", coded.drop(columns="strict"), **options).dropped == {
        "missing wage": panel.wage.isna().sum()
    }


@pytest.mark.parametrize(
    ("estimator", "options"),
    [("birth_rate", {"where": "age>30"}), ("wage_gap", {"where": "province>6", "heckman": True})],
)
def test_a_condition_is_the_same_as_a_filtered_file(panel, estimator, options):
    rate = np.sin(panel.province * panel.year)
    data = panel.assign(
        birth_rate=rate, wage=panel.wage.where(noise(panel) > panel.traditional - 1)
    )
    filtered = fert.regress(f"yang_{estimator}", data.query(options["where"]), **options)
    whole = fert.regress(f"yang_{estimator}", data, **options)
    assert list(whole.coefficients.estimate) == pytest.approx(list(filtered.coefficients.estimate))


def test_the_wage_gap_under_a_survey_design_is_the_generic_triple_difference(panel):
    """The older couples fill whole counties, which still count in the errors."""
    older = panel.household <= 200
    data = panel.assign(age=panel.age + 30 * older, county=panel.household // 50, w=1 + panel.ideal)
    data = data.assign(region=data.county % 4, young=1 * ~older, post=1 * (data.year >= 2016))
    design = {"strata": "region", "psu": "county", "weights": "w", "test": "strict:post:female=1"}
    preset = fert.regress("yang_wage_gap", data, specifications=[1], **design)
    generic = fert.regress(
        "ddd",
        data,
        **{"outcome": "wage", "treated": "strict", "post": "post", "group": "female"},
        **{"controls": "age,age^2,factor(education),children", "fe": "province,year"},
        **{"trend": "province:year", "where": "young", **design},
    )
    assert preset.coefficients.std_error[0] == pytest.approx(generic.coefficients.std_error[0])
    assert preset.tables["tests"].p_value[0] == pytest.approx(generic.tables["tests"].p_value[0])
    assert preset.nobs + sum(preset.dropped.values()) == len(data)
