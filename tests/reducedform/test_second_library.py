"""The estimators against other libraries, brute force and planted effects."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import fert
from fert.reducedform.estimators.linear import ols
from fert.reducedform.inference.covariance import combine

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::UserWarning")


def row(result, term):
    found = result.coefficients.set_index("term").loc[[term]].iloc[0]
    return found.estimate, found.std_error


@pytest.mark.parametrize("weights", [None, "w"])
@pytest.mark.parametrize("errors", [{"vcov": "iid"}, {}, {"cluster": "prov"}])
def test_least_squares_agrees_with_pyfixest(panel, weights, errors):
    from pyfixest import feols

    vcov = {"CRV1": "copy"} if "cluster" in errors else errors.get("vcov", "HC1")
    theirs = feols("y ~ x + d | id + year", panel.assign(copy=panel.prov), vcov, weights=weights)
    spec = {"outcome": "y", "regressors": "x,d", "fe": "id,year", "weights": weights}
    ours = fert.regress("ols", panel, **spec, **errors).coefficients
    assert ours.iloc[:, 2:].to_numpy() == approx(theirs.tidy().drop(columns="t value"), abs=1e-6)


def test_weighted_poisson_agrees_with_pyfixest_and_counts_what_it_drops(panel):
    from pyfixest import fepois

    data = panel.assign(copy=panel.prov)
    theirs = fepois("count ~ x | id + year", data, {"CRV1": "copy"}, weights="w", iwls_tol=1e-12)
    ours = fert.regress(
        "poisson", panel, outcome="count", regressors="x", fe="id,year", weights="w", cluster="prov"
    )
    assert row(ours, "x") == approx((theirs.coef()["x"], theirs.se()["x"]), rel=1e-4)
    assert ours.dropped["count always zero within id"] > 0
    assert ours.nobs + sum(ours.dropped.values()) == len(panel)


def test_iv_with_effects_equals_linearmodels_with_dummies(panel):
    from linearmodels.iv import IV2SLS, IVGMM

    exogenous = pd.get_dummies(panel[["x", "prov"]], dtype=float)
    model = panel.y, exogenous, panel[["d", "e"]], panel[["z1", "z2", "z3"]]
    spec = {"outcome": "y", "endogenous": "d,e", "instruments": "z1,z2,z3", "controls": "x"}
    theirs = IV2SLS(*model, weights=panel.w).fit(debiased=True)
    ours = fert.regress("iv", panel, fe="prov", weights="w", **spec)
    assert row(ours, "d") == approx((theirs.params.d, theirs.std_errors.d))
    left = 1 - panel.prov.nunique() / len(panel)  # linearmodels counts no effects in its tests
    hansen = IVGMM(*model, weights=panel.w).fit().j_stat
    assert ours.diagnostics["hansen_j"] == approx(hansen.stat * left)
    plain, theirs = fert.regress("iv", panel, fe="prov", vcov="iid", **spec), IV2SLS(*model)
    fitted = theirs.fit(cov_type="unadjusted", debiased=True)
    assert row(plain, "e") == approx((fitted.params.e, fitted.std_errors.e))
    assert plain.diagnostics["sargan"] == approx(fitted.sargan.stat * left)
    strength = plain.tables["instrument_strength"].first_stage_f
    assert list(strength) == approx(list(fitted.first_stage.diagnostics["f.stat"]))


@pytest.mark.parametrize(("vcov", "test"), [("iid", "sargan"), ("robust", "hansen_j")])
def test_person_effects_on_two_waves_give_the_test_of_first_differences(vcov, test):
    data = pd.DataFrame(np.random.default_rng(0).normal(size=(600, 5)), columns=list("abcxy"))
    data = data.assign(x=data.x + data.a + data.b, id=data.index // 2)
    changes = data.groupby("id").diff().dropna()
    mirrored = pd.concat([changes, -changes])  # so that the constant is zero; it doubles the test
    spec = {"outcome": "y", "endogenous": "x", "instruments": "a,b,c", "vcov": vcov}
    within = fert.regress("iv", data, fe="id", **spec).diagnostics
    assert within[test] == approx(fert.regress("iv", mirrored, **spec).diagnostics[test] / 2)
    assert within["overidentification_p"] == approx(np.exp(-within[test] / 2))


def test_conditional_f_sees_weakness_that_each_first_stage_hides(panel):
    twin = panel.assign(twin=panel.d + np.random.default_rng(0).normal(size=len(panel)))
    result = fert.regress("iv", twin, outcome="y", endogenous="d,twin", instruments="z1,z2")
    strength = result.tables["instrument_strength"]
    assert strength.first_stage_f.min() > 100 and strength.conditional_f.max() < 10
    assert any("Weak instruments" in note for note in result.notes)


def test_probit_agrees_with_statsmodels(panel):
    from statsmodels.discrete.discrete_model import Probit

    model = Probit((panel.y > 0) * 1, panel[["x", "d"]].assign(constant=1))
    for vcov, kind, factor in ("iid", "nonrobust", 1), ("robust", "HC0", 1 - 3 / len(panel)):
        theirs = model.fit(disp=0, cov_type=kind)
        ours = fert.regress("probit", panel, outcome="y>0", regressors="x,d", vcov=vcov)
        assert row(ours, "x") == approx((theirs.params.x, theirs.bse.x / factor**0.5))


def test_robust_tobit_and_heckman_errors_meet_the_classical_ones_when_the_model_is_true():
    rng = np.random.default_rng(3)
    x, z, u, v = rng.normal(size=(4, 40_000))
    data = pd.DataFrame({"x": x, "z": z, "y": 1 + x + u, "s": x + z + 0.8 * u + 0.6 * v > 0})
    selection = {"selected": "s", "selection_regressors": "x,z"}
    for name, more in ("tobit", {"lower": 1}), ("heckman", selection):
        classical, robust = (
            fert.regress(name, data, outcome="y", regressors="x", vcov=vcov, **more).coefficients
            for vcov in ("iid", "robust")
        )
        assert classical.estimate[0] == approx(1, abs=3 * classical.std_error[0])
        assert list(robust.std_error) == approx(list(classical.std_error), rel=0.025)


def test_the_bootstrap_equals_refitting_every_draw(panel):
    """With weights, text ids, and effects both nested in the clusters and not."""
    data = panel[panel.id % 12 % 2 == 0].groupby("id").filter(lambda person: len(person) > 1)
    spec = {"outcome": "y", "fe": "id,year", "weights": "w", "cluster": "prov"}
    null = pd.get_dummies(data[["x", "id", "year"]], columns=["id", "year"], dtype=float)
    root = np.sqrt(data.w.to_numpy())
    fitted = null @ np.linalg.lstsq(null * root[:, None], data.y * root)[0]

    def t(y):
        estimate, error = row(ols(data.assign(y=y), regressors="z3,x", **spec), "z3")
        return abs(estimate / error)

    signs = (np.array(each)[pd.factorize(data.prov)[0]] for each in product([-1, 1], repeat=6))
    draws = np.array([t(fitted + sign * (data.y - fitted)) for sign in signs])
    ours = ols(data, regressors="z3,x", bootstrap=999, **spec).coefficients.p_bootstrap[0]
    assert 0.05 < ours == np.mean(draws >= t(data.y) - 1e-7) < 1


def test_with_many_clusters_the_bootstrap_meets_the_t_test(panel):
    spec = {"outcome": "y", "regressors": "z3", "cluster": "id"}
    for draws, tolerance in (199, 0.1), (4999, 0.03):
        table = ols(panel, bootstrap=draws, **spec).coefficients
        assert table.p_bootstrap[0] == approx(table.p_value[0], abs=tolerance)


def test_event_study_on_two_year_waves_with_a_group(panel):
    data = panel.assign(y=panel.treated * panel.post * (1 + 2 * panel.female) + 0.01 * panel.x)
    result = fert.regress(
        "event_study",
        data,
        **{"outcome": "y", "unit": "prov", "time": "year", "treated": "treated", "start": 2016},
        group="female",
    )
    path = result.tables["event_study"]
    assert list(path.event_time) == [-6, -4, -2, 0, 2, 4]
    assert list(path.estimate) == approx([0, 0, 0, 2, 2, 2], abs=0.02)
    assert result.diagnostics["base_period"] == -2 and result.diagnostics["pretrend_p"] > 0.01


def test_a_pre_trend_is_detected(panel):
    data = panel.assign(y=panel.treated * panel.year + panel.x)
    spec = {"outcome": "y", "unit": "id", "time": "year", "treated": "treated", "start": 2016}
    assert fert.regress("event_study", data, **spec).diagnostics["pretrend_p"] < 1e-6


def test_two_stages_remove_the_bias_of_staggered_adoption(panel, caplog):
    first = panel.id.mod(4).map({0: 2014, 1: 2017, 2: 2020, 3: 0})
    effect = (panel.year >= first) * first.map({2014: 9, 2017: 1, 2020: 1, 0: 0})
    data = panel.assign(first=first, y=effect + 0.01 * panel.x)
    spec = {"outcome": "y", "unit": "id", "time": "year", "first_treated": "first"}
    biased = fert.regress("event_study", data, **spec)
    assert "--two-stage" in caplog.text and abs(row(biased, "event_time=-4")[0]) > 0.3
    repaired = fert.regress("event_study", data, two_stage=True, controls="z1", **spec)
    assert row(repaired, "event_time=-4")[0] == approx(0, abs=0.01)
    assert row(repaired, "event_time=4")[0] == approx(9, abs=0.01)
    assert repaired.nobs + sum(repaired.dropped.values()) == len(data)


def test_a_sum_of_coefficients_equals_the_reparametrised_regression(panel):
    both = ols(panel, outcome="y,d", regressors="x,z1")
    total = combine(both, {"sum": {"x": 1, "z1": 1}}, "d").iloc[0]
    direct = ols(panel.assign(gap=panel.z1 - panel.x), outcome="d", regressors="x,gap")
    assert (total.estimate, total.std_error) == approx(row(direct, "x"))


@given(power=st.integers(-9, 9), seed=st.integers(0, 99))
def test_units_and_row_order_change_nothing(power, seed):
    rng = np.random.default_rng(seed)
    data = pd.DataFrame({"g": rng.integers(0, 8, 200), "t": rng.integers(0, 4, 200)})
    data["x"], data["y"] = rng.normal(size=(2, 200))
    spec = {"outcome": "y", "regressors": "x", "fe": "g,t", "cluster": "g"}
    changed = data.assign(x=data.x * 10.0**power).sample(frac=1, random_state=seed)
    rescaled = np.array(row(ols(changed, **spec), "x")) * 10.0**power
    assert rescaled == approx(row(ols(data, **spec), "x"), rel=1e-6)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("prov:x", "C(prov):x"),
        ("prov:x,x", "x + C(prov):x"),
        ("x,factor(female):factor(year)", "x + C(female):C(year)"),
        ("factor(year),factor(female):factor(year)", "C(year) + C(female):C(year)"),
    ],
)
def test_a_product_keeps_the_levels_that_no_other_term_spans(panel, ours, theirs):
    from statsmodels.formula.api import ols as reference

    result = fert.regress("ols", panel, outcome="y", regressors=f"d,{ours}", vcov="iid")
    expected = reference(f"y ~ d + {theirs}", panel).fit()
    assert row(result, "d") == approx((expected.params["d"], expected.bse["d"]))
    assert len(result.coefficients) == len(expected.params)
    assert not any("Left out" in note for note in result.notes)


@pytest.mark.parametrize(("estimator", "outcome"), [("probit", "y>0"), ("tobit", "y")])
def test_a_calendar_year_and_its_square_fit_like_the_same_years_centred(panel, estimator, outcome):
    data = panel.assign(far=990 + panel.year / 2, near=(panel.year - 2015) / 2)
    far, near = (
        fert.regress(estimator, data, outcome=outcome, regressors="x", controls=f"{t},{t}^2")
        for t in ("far", "near")
    )
    assert row(far, "x") == approx(row(near, "x"))
    assert row(far, "far^2") == approx(row(near, "near^2"), rel=1e-4)
