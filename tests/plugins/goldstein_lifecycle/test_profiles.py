import numpy as np
import pandas as pd
import pytest
from pytest import approx

import fert
from fert.plugins.goldstein_lifecycle.auxiliary import statistics

MODEL = "goldstein_lifecycle"


@pytest.fixture(scope="module")
def panel():
    return fert.simulate(MODEL, households=1500, seed=3)


@pytest.fixture(scope="module")
def truth():
    return fert.run(MODEL).tables["profiles"]


def profiles(data, **spec):
    return fert.regress("goldstein_profiles", data, **spec).tables["profiles"]


def test_a_panel_without_noise_is_the_models_profiles(truth):
    exact = fert.simulate(
        MODEL, parameters={"household_spread": 0, "measurement_noise": 0}, households=2
    )
    shared = [name for name in truth if name in exact]
    assert len(shared) == 9
    assert exact[exact.household == 2][shared].to_numpy() == approx(truth[shared].to_numpy())


def test_one_seed_draws_the_same_shocks_at_any_parameters(panel):
    other = fert.simulate(MODEL, "daycare_subsidy", households=1500, seed=3)
    ratio = (other.children / panel.children).groupby(panel.age)
    assert ratio.std().max() < 1e-12 and ratio.mean().min() > 1.2


def test_the_estimator_recovers_the_profiles_and_feeds_the_model(panel, truth, tmp_path):
    found = profiles(panel)
    for name in ("wage", "partner_income", "children", "parental_care", "bought_care"):
        assert found[name].to_numpy() == approx(truth[name].to_numpy(), rel=0.03)
    total = (found.adult_consumption + found.child_consumption).to_numpy()
    assert total == approx((truth.adult_consumption + truth.child_consumption).to_numpy(), rel=0.03)
    found.to_csv(file := tmp_path / "profiles.csv", index=False)
    assert fert.run(MODEL, parameters={"profiles": file}).outcomes["fertility"] == approx(
        1.9, abs=0.04
    )


def test_weights_the_oecd_scale_and_winsorising_by_hand():
    data = pd.DataFrame(
        {
            "age": [30, 30, 30, 31, 70],
            "weight": [1, 3, 0, 1, 1],
            "adults": [2, 1, 2, 2, 2],
            "children": [1, 0, 5, 2, 0],
            "consumption": [1800, 1000, 9, 2100, 9],
            "assets": [0, 100, 9, 1000, 9],
        }
    )
    fit = fert.regress("goldstein_profiles", data, winsor=0.25)
    found = fit.tables["profiles"].set_index("age")
    assert list(found.child_consumption[[30, 31]]) == approx([300 / 4, 600])
    assert list(found.adult_consumption[[30, 31]]) == approx([4500 / 4, 1500])
    assert list(found.assets[[30, 31]]) == approx([350 / 4, 550])
    assert fit.dropped == {"zero weight": 1, "age outside 18-60": 1}
    assert any("no columns for the profiles of wage" in note for note in fit.notes)
    assert "Weighted profiles" in repr(fit)


def test_fixed_effects_remove_cohorts_from_the_wage_profile():
    """Later cohorts earn more, so that raw means by age are far too flat."""
    born, year = (
        grid.ravel() for grid in np.meshgrid(np.arange(1955, 1985), np.arange(1999, 2008, 2))
    )
    noise = np.random.default_rng(0).normal(0, 0.01, len(born))
    wage = 10 + 0.5 * (year - born) + 0.4 * (born - 1955) + noise
    data = pd.DataFrame({"household": born, "year": year, "age": year - born, "wage": wage})
    data.loc[::7, "wage"] = 0
    assert np.polyfit(range(21), profiles(data).wage, 1)[0] == approx(0.5, abs=0.02)


def test_the_tobit_restores_censored_saving():
    rng = np.random.default_rng(1)
    age, income = rng.integers(22, 43, 20_000), rng.normal(3000, 500, 20_000)
    saving = 0.2 * income - 1200 + 20 * age + rng.normal(0, 300, 20_000)
    data = pd.DataFrame({"age": age, "income": income, "saving": saving.clip(0)})
    found = profiles(data.assign(adults=2, children=0))
    expected = pd.Series(income - saving).groupby(age).mean().to_numpy()
    assert found.adult_consumption.to_numpy() == approx(expected, abs=20)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"wage": [1, 2]}, "--column age=NAME"),
        ({"age": [30, 31]}, "none of the columns"),
        ({"age": [50, 51], "assets": 1}, "no head aged 22 to 42"),
        ({"age": [30, 31], "wage": 1, "year": 2000, "household": 1}, "at least three years"),
        ({"age": [30, 31], "consumption": 1}, "needs adults and children; see --column"),
    ],
)
def test_unusable_panels_are_refused(columns, message):
    with pytest.raises(fert.InputError, match=message):
        profiles(pd.DataFrame(columns))


def test_the_sixteen_statistics_agree_with_pandas(panel):
    data = panel.assign(
        weight=1 + panel.household % 3, hours=panel.hours.mask(panel.index % 5 == 0)
    )
    data = pd.concat(
        [data.drop(columns="child_consumption"), data.head(3).assign(age=[np.nan, 9, 80])],
        join="inner",
    )
    child = data.consumption * 0.3 * data.children / (1.5 + 0.3 * data.children)
    values = data.assign(child=child, adult=data.consumption - child)[data.age.between(22, 42)]
    means = values.loc[values.index.repeat(values.weight)].groupby("age").mean()
    late, t = means.loc[28:], np.arange(21)

    def shape(y, degree):
        return [y.std(), *np.polyfit(t, y, degree)[::-1]]

    expected = [*shape(means.hours, 2), *shape(means.assets, 2), *shape(means.adult, 1)]
    expected += [
        late.children.std(),
        *late[["children", "parental_care", "bought_care", "child"]].mean(),
    ]
    assert len(expected) == 16 and list(statistics(data).values()) == approx(expected)
    for table in (data, panel):
        assert statistics(table.rename(columns=str.upper)) == statistics(table)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda data: data.drop(columns="assets"), "unknown column 'assets'"),
        (lambda data: data.assign(hours="many"), "must hold numbers"),
        (lambda data: data.assign(weight=-1), "negative or missing"),
    ],
)
def test_statistics_refuse_incomplete_data(panel, change, message):
    with pytest.raises(fert.InputError, match=message):
        statistics(change(panel))


def test_a_profile_that_lacks_a_column_is_left_out_and_named(panel):
    fit = fert.regress("goldstein_profiles", panel[["age", "wage", "saving", "assets"]])
    assert list(fit.tables["profiles"]) == ["age", "assets"]
    assert "The profile of saving needs income; see --column." in fit.notes


def test_it_takes_weights_a_condition_and_a_survey_design(panel):
    data = panel.query("household <= 200").drop(columns="weight", errors="ignore")
    data = data.assign(w=1 + data.household % 3, village=data.household // 4)
    fit = fert.regress("goldstein_profiles", data, weights="w", psu="village", where="village>9")
    by_role = fert.regress("goldstein_profiles", data.query("village>9"), column={"weight": "w"})
    assert fit.tables["profiles"].to_numpy() == approx(by_role.tables["profiles"].to_numpy())
    assert "51 units in one stratum" in fit.vcov
    assert fit.dropped["outside village>9"] == (data.village <= 9).sum()
