"""Indirect inference on panels with dropout, late entry, blank cells, weights and clusters."""

import json
import shutil
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats
from toy import Toy, spec
from untidy import surveyed

import fert
from fert.structural.observation import Observation

STORED = Path(__file__).parents[1] / "stored" / "1"
TRUTH = {"a": 3, "b": 2}
OF_X = {"auxiliary": "ols", "option": {"outcome": "births", "regressors": "x"}}


class Timed(Toy):
    time_column = "age"


class Pooled(Timed):
    """Its one statistic depends on the mix of ages."""

    def auxiliary(self, data):
        known = data[data.births.notna()]
        return {"mean": np.average(known.births, weights=known.get("weight"))}


@pytest.fixture(autouse=True)
def timed(toy):
    fert.register(spec(model=Timed), spec("pooled", Pooled))


def panel(households=300, seed=1):
    return fert.simulate("toy", parameters=TRUTH, households=households, seed=seed)


def level(data, model="pooled", **options):
    options = {"method": "indirect_inference", "free": "a", "resamples": 10} | options
    return fert.estimate(model, parameters={"b": 2}, data=data, **options)


def test_gaps_and_weights_leave_the_estimate_and_its_error_as_in_the_closed_form():
    """With the slope known, the level is the weighted mean of births less 2 x age."""
    data = surveyed(panel(600), "age", "births", dropout=0.3)
    known = data.dropna()
    shocks = known.births - 2 * known.age
    mean = np.average(shocks, weights=known.weight)
    scores = (known.weight * (shocks - mean)).groupby(known.household).sum()
    error = np.sqrt(scores @ scores) / known.weight.sum()
    fit = level(data, resamples=80)
    (found,) = fit.coefficients.itertuples()
    assert found.estimate == approx(mean, abs=3 * error / np.sqrt(5))
    assert found.std_error == approx(error * np.sqrt(1 + 1 / 5), rel=0.2)
    assert abs(shocks.mean() - mean) > 4 * error  # without the weights it would be far off
    assert fit.dropped == {"missing births, only where it is needed": len(data) - len(known)}


@pytest.mark.parametrize("seed", range(3))
def test_a_discrete_choice_is_fitted_from_a_start_that_is_small_beside_its_error(seed):
    """A step of 3% from the start flips about one choice, which gives no slope."""

    class Probit(Toy):
        class Parameters(fert.Parameters):
            b: float = 0.03

        def solve(self, parameters, policy):
            return fert.Solution({"fertility": parameters.b})

        def simulate(self, parameters, policy, households, seed):
            wish, hours = parameters.b + np.random.default_rng(seed).normal(size=(2, households))
            return pd.DataFrame({"household": range(households), "birth": wish > 0, "hours": hours})

        def auxiliary(self, data):
            return {"birth": data.birth.mean(), "hours": data.hours.mean()}

    fert.register(spec(model=Probit))
    data = fert.simulate("toy", parameters={"b": 0.2}, households=500, seed=seed)
    fit = fert.estimate("toy", method="indirect_inference", free="b", data=data, resamples=100)
    information = 1 + stats.norm.pdf(0.2) ** 2 / (stats.norm.cdf(0.2) * stats.norm.sf(0.2))
    error = np.sqrt((1 + 1 / 5) / (500 * information))
    assert fit.coefficients.std_error[0] == approx(error, rel=0.2)
    assert fit.coefficients.estimate[0] == approx(0.2, abs=3 * error)
    slopes = fit.tables["sensitivity"].sensitivity
    assert slopes @ [stats.norm.pdf(0.2), 1] == approx(1, abs=0.1) and (slopes > 0.3).all()


def test_the_small_sample_bias_of_a_statistic_is_in_the_simulation_too():
    class Largest(Timed):
        def auxiliary(self, data):
            return {"largest": data.births.max()}

    fert.register(spec("pooled", Largest))
    data = panel(40).query("age == 0")
    # The largest of 40 normal draws has a mean of 2.161 deviations, and that of 4,000 one of 3.6.
    found = level(data, simulations=60).coefficients.estimate[0]
    assert found == approx(data.births.max() - 2.161 * np.sqrt(1.09), abs=0.15)


@pytest.mark.slow
def test_chance_in_the_mix_of_ages_does_not_widen_the_interval():
    """One row a household: births vary by 2.5 across all of them, and by 1.04 at one age."""
    data = panel(400).groupby("household").sample(random_state=0)
    error = level(data, resamples=250, simulations=1).coefficients.std_error[0]
    assert error == approx(np.sqrt(((data.births - 2 * data.age).var() + 1.09) / 400), rel=0.15)


@pytest.mark.parametrize("name", ["Weight", pytest.param("pw", marks=pytest.mark.slow)])
def test_an_auxiliary_estimator_gets_the_weights(name):
    data = surveyed(panel(100), "age", "births").rename(columns={"weight": name})
    terms = {"outcome": "births", "regressors": "age"}
    option = terms | {"weights": name} if name == "pw" else terms
    fit = level(data, auxiliary="ols", option=option, simulations=1)
    direct = fert.regress("ols", data, weights=name, **terms).coefficients
    assert list(fit.tables["moments"].target) == approx(list(direct.estimate))


def test_statistics_that_ignore_the_weights_and_a_model_with_no_time_say_so():
    fert.register(spec())
    notes = " ".join(level(surveyed(panel(), "age", "births").dropna(), "toy").notes)
    assert "The estimates are not weighted" in notes and "must name its `time_column`" in notes
    notes = " ".join(level(panel().assign(weight=2.5), "toy").notes)
    assert "weight" not in notes and "time_column" not in notes


def test_a_weight_that_the_model_simulates_is_no_survey_weight():
    class Heavy(Timed):
        def simulate(self, *arguments):
            return super().simulate(*arguments).rename(columns={"births": "weight"})

        def auxiliary(self, data):
            return {"mean": data.weight.mean()}

    fert.register(spec("pooled", Heavy))
    data = panel().rename(columns={"births": "weight"}).query("age < 3")
    assert level(data).coefficients.estimate[0] == approx(data.weight.mean() - 2, abs=0.1)


def test_resampling_by_cluster_gives_the_clustered_error():
    data = panel(200).assign(village=lambda d: d.household // 10)
    data["births"] += np.random.default_rng(0).normal(size=20)[data.village]
    means = data.groupby("village").births.mean()
    fit = level(data, cluster="village", resamples=300)
    (found,) = fit.coefficients.itertuples()
    assert found.std_error == approx(means.sem() * np.sqrt(1 + 1 / 5), rel=0.12)
    assert found.conf_high - found.estimate == approx(stats.t.ppf(0.975, 19) * found.std_error)
    assert "20 clusters of village" in fit.vcov and fit.nobs == 200
    moved = data.assign(village=data.village.mask(data.index == 3, 7))
    notes = " ".join(level(moved, cluster="village", bootstrap=2).notes)
    assert "changes for 1 of" in notes and "bootstrap of only 20 clusters" in notes


def test_every_row_that_is_left_out_is_counted():
    data = panel(50).assign(weight=1.0).astype(float)
    for row, name, value in [
        *[(0, "household", np.nan), (5, "weight", np.nan), (6, "weight", 0)],
        *[(9, "age", np.nan), (13, "age", 70), (14, "age", 3.0), (18, "age", 2.6)],
        (21, "births", np.inf),
    ]:
        data.loc[row, name] = value
    fit = level(data, holdout=0)
    assert fit.dropped == {
        "missing household": 1,
        "missing weight": 1,
        "zero weight": 1,
        "missing age": 1,
        "no simulated household is seen at this age": 1,
        "the household has an earlier row for this age": 1,
        "missing births, only where it is needed": 1,
    }
    kept = data.births.drop([0, 5, 6, 9, 13, 15, 21])
    assert fit.tables["moments"].target[0] == approx(kept.mean())


def test_a_repeated_row_of_a_cross_section_counts_once():
    class Once(Pooled):
        time_column = None

        def simulate(self, *arguments):
            return super().simulate(*arguments).query("age == 0")

    fert.register(spec("pooled", Once))
    data = panel(100).query("age == 0")
    fit = level(pd.concat([data, data.nlargest(1, "births")]))
    assert fit.dropped == {"the household has an earlier row": 1}
    assert fit.tables["moments"].target[0] == approx(data.births.mean())


def test_a_j_test_that_rejects_on_a_panel_says_that_it_does_so_too_often():
    data = panel(100)
    true, false = (level(d, "toy") for d in (data, data.assign(births=data.births + data.age**2)))
    assert false.diagnostics["j_p"] < 0.01 and true.diagnostics["j_p"] > 0.1
    assert "too often" in " ".join(false.notes) and "too often" not in " ".join(true.notes)


def test_a_panel_in_which_one_household_has_half_the_weight_has_no_j_test():
    data = panel(20).assign(weight=lambda d: np.where(d.household == d.household[0], 19, 1))
    option = {"outcome": "births", "regressors": "factor(age)"}
    fit = level(data, auxiliary="ols", option=option, simulations=1)
    notes = " ".join(fit.notes)
    assert "j" not in fit.diagnostics and "too few households for a J test" in notes
    assert "they count as 4." in notes  # 38² / (19² + 19)


@pytest.mark.parametrize(
    ("spoil", "options", "message"),
    [
        (lambda d: d.assign(weight=1 - d.age), {}, "weight is negative or infinite in row 3"),
        (lambda d: d.assign(weight="heavy"), {}, "must hold numbers"),
        (lambda d: d.assign(age=d.age + 1990), {}, "no rows .* seen at this age"),
        (lambda d: d.drop(columns="age"), {}, "unknown column 'age'"),
        (lambda d: d, {"cluster": "vilage"}, "unknown column 'vilage'"),
        (lambda d: d.assign(village=1), {"cluster": "village"}, "two or more values of 'village'"),
        (lambda d: d.assign(x=d.age), OF_X, "only columns that the model simulates.*'x'"),
        (lambda d: d, {"bootstrap": 10**9}, "above the limit of 100,000"),
        (lambda d: d, {"starts": 10**9}, "above the limit of 10,000"),
    ],
)
def test_refusals(spoil, options, message):
    with pytest.raises(fert.InputError, match=message):
        level(spoil(panel(20)), **options)


def test_a_household_that_no_simulated_one_covers_is_split_and_loses_no_row():
    class Short(Pooled):
        def simulate(self, *arguments):
            whole = super().simulate(*arguments)
            return whole[whole.age % 2 == whole.household % 2]

    fert.register(spec("pooled", Short))
    fit = level(data := panel(), bootstrap=2, holdout=0.1)
    assert not fit.dropped and fit.nobs == 270
    assert any("270 households as 540" in note for note in fit.notes)
    assert fit.coefficients.estimate[0] == approx(data.births.mean() - 3, abs=0.15)


times = st.lists(st.sets(st.integers(0, 5), min_size=1), min_size=1, max_size=12)


@given(data=times, simulated=times, copies=st.integers(1, 3))
def test_each_row_has_its_twins_from_one_simulated_household(data, simulated, copies):
    def rows(households):
        pairs = [(number, age) for number, ages in enumerate(households) for age in ages]
        table = pd.DataFrame(pairs, columns=["household", "age"]).sample(frac=1, random_state=0)
        return table.assign(source=table.household, y=table.age, weight=np.arange(len(table)))

    data, simulated = rows([*data, {0}]), rows([*simulated, {0}])
    data["y"] = data.y.mask(data.weight % 3 == 0)
    seen = Observation(data, "age", copies, "weight", [])(simulated)
    wanted = pd.concat([data[data.age.isin(simulated.age)]] * copies)
    found, wanted = (t.sort_values("weight")[["weight", "age", "y"]] for t in (seen, wanted))
    np.testing.assert_array_equal(found, wanted)
    assert (seen.groupby("household").source.nunique() == 1).all()


def test_blanks_that_are_the_models_own_are_copied_only_from_a_wave_without_the_question():
    data = pd.DataFrame(
        {"household": [1, 1, 2, 2], "age": [0, 1, 0, 1], "y": [None, 1, None, None]}
    )
    seen = Observation(data, "age", 1, None, ["y"])(data.assign(y=5.0))
    assert list(seen.y.isna()) == list(seen.age == 0)


def resumed(name, data, bootstrap=2):
    file = Path(shutil.copy(STORED / name, "."))
    options = {"method": "indirect_inference", "free": "a,b", "resamples": 10}
    return fert.estimate("toy", data=data, bootstrap=bootstrap, checkpoint=file, **options)


def test_a_released_checkpoint_resumes_where_its_draws_are_what_we_would_draw():
    data, name = fert.simulate("toy", households=30), "whole_panel.jsonl"
    fit = resumed(name, data)
    assert Path(name).read_bytes() == (STORED / name).read_bytes()
    stored = [json.loads(line) for line in Path(name).read_text().splitlines()[-2:]]
    options = {"method": "indirect_inference", "free": "a,b", "resamples": 10, "bootstrap": 2}
    for each in (fit, fert.estimate("toy", data=data, **options)):
        assert each.tables["draws"].to_numpy() == approx(
            np.array([entry["result"]["theta"] for entry in stored])
        )


def test_a_released_checkpoint_of_a_panel_with_gaps_is_refused_and_left_whole():
    data, name = fert.simulate("toy", households=30), "panel_with_gaps.jsonl"
    with pytest.raises(fert.InputError, match=r"earlier fert.*gaps and weights"):
        resumed(name, data[data.index % 7 > 0], bootstrap=5)
    assert Path(name).read_bytes() == (STORED / name).read_bytes()


def test_a_panel_with_gaps_resumes_from_its_own_checkpoint():
    data = surveyed(panel(60), "age", "births")
    drawn = partial(level, data, simulations=1)
    drawn(bootstrap=2, checkpoint="work")
    assert drawn(bootstrap=3, checkpoint="work").to_dict() == drawn(bootstrap=3).to_dict()
