"""Survey designs, two-way clusters and Stata's factors, against their formulas and each other."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import fert

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::UserWarning")

DESIGN = {"strata": "prov", "psu": "village", "weights": "w"}
EVENTS = {"outcome": "y", "unit": "id", "time": "year", "first_treated": "first"}
WITHIN = {"regressors": "x", "respondent": "id"}
BOTH = WITHIN | {"outcome": "y>0,e>0", "time": "wave"}
EVERY = [
    ("ols", {"outcome": "y", "regressors": "x", "fe": "id"}),
    ("did", {"outcome": "y", "treated": "treated", "post": "post"}),
    ("ddd", {"outcome": "y", "treated": "treated", "post": "post", "group": "female"}),
    *(("event_study", EVENTS | {"method": m}) for m in ("twfe", "two_stage", "callaway_santanna")),
    *(
        ("iv", {"outcome": "y", "endogenous": "d", "instruments": "z1,z2", "method": method})
        for method in ("2sls", "liml", "gmm")
    ),
    ("poisson", {"outcome": "count", "regressors": "x"}),
    *((name, {"outcome": "y>0", "regressors": "x"}) for name in ("probit", "logit")),
    ("tobit", {"outcome": "y", "regressors": "x"}),
    (
        "heckman",
        {"outcome": "y", "regressors": "x", "selected": "d>0", "selection_regressors": "z1"},
    ),
    ("fe_linear", WITHIN | {"outcome": "y"}),
    ("fe_poisson", WITHIN | {"outcome": "count"}),
    ("biprobit", BOTH | {"lags": True}),
    ("dynamic_biprobit", BOTH | {"points": 6}),
]


@pytest.fixture
def survey(panel):
    """Five villages in each province, numbered from 0 within it."""
    first = panel.id.mod(3).map({0: 2014, 1: 2018})
    return panel.assign(village=panel.id // 48, first=first, wave=panel.year / 2)


def errors(result):
    return result.coefficients.std_error.dropna().to_numpy()


def by_the_book(data, scores, rates=None):
    """The sum over strata of (1-f) n times the sample covariance of the units' totals."""
    totals = pd.DataFrame(scores).groupby([data.prov, data.village]).sum()
    return sum(
        (1 - (rates or {}).get(name, 0)) * len(units) * units.cov().to_numpy()
        for name, units in totals.groupby(level=0)
    )


def test_a_subpopulation_keeps_the_units_that_it_leaves_empty(survey):
    data = survey.assign(villages=np.where(survey.treated == 1, 8, 50))
    inside = (data.village < 3) | (data.x > 2)
    x, w = np.c_[data.x, np.ones(len(data))], (data.w * inside).to_numpy()
    bread = np.linalg.inv(x.T @ (w[:, None] * x))
    scores = (w * (data.y - x @ bread @ x.T @ (w * data.y))).to_numpy()[:, None] * x
    rates = (5 / data.groupby("prov").villages.first()).to_dict()
    spec = DESIGN | {"outcome": "y", "regressors": "x", "where": "village<3 or x>2"}
    for fpc in ("villages", "rate"):
        result = fert.regress("ols", data.assign(rate=5 / data.villages), fpc=fpc, **spec)
        assert result.covariance.to_numpy() == approx(
            bread @ by_the_book(data, scores, rates) @ bread
        )
    assert result.diagnostics["df"] == 60 - 12


def test_describe_gives_each_mean_its_survey_error(survey, tmp_path):
    survey.assign(y=survey.y.where(survey.x < 1)).to_csv(
        file := tmp_path / "survey.csv", index=False
    )
    table = fert.describe(file, columns="y", by="female", where="year>2010", **DESIGN).tables[
        "summary"
    ]
    w = survey.w * (survey.female == 1) * (survey.x < 1) * (survey.year > 2010)
    mean = np.average(survey.y, weights=w)
    error = by_the_book(survey, w * (survey.y - mean) / w.sum()).item() ** 0.5
    assert list(table.group) == ["all", "female=0", "female=1"]
    assert (table["mean"][2], table.std_error[2]) == approx((mean, error))


@pytest.mark.parametrize(("estimator", "spec"), EVERY)
def test_one_stratum_gives_the_clustered_errors_up_to_their_factor(survey, estimator, spec):
    drawn = fert.regress(estimator, survey, psu="prov", **spec)
    clustered = fert.regress(estimator, survey, cluster="prov", **spec)
    factor = clustered.vcov.partition(" = ")[2].partition(" ")[0] or 1
    assert errors(drawn) == approx(errors(clustered) * (12 / 11 / float(factor)) ** 0.5, rel=1e-5)
    assert drawn.diagnostics["df"] == 11


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ({"strata": "prov", "psu": "lone"}, "only one sampling unit in stratum prov=p3,"),
        (DESIGN | {"fpc": "w"}, "same in all rows of a stratum"),
        (DESIGN | {"fpc": "few"}, "is 3 in stratum prov=p0, which has 5"),
        (DESIGN | {"fpc": "all"}, "no sampling error"),
        (DESIGN | {"where": "id==0"}, "one sampling unit"),
        (DESIGN | {"cluster": "prov"}, "named by psu"),
        (DESIGN | {"vcov": "iid"}, "cannot have iid"),
        (DESIGN | {"bootstrap": 99}, "no survey design"),
        ({"cluster": "prov,year", "bootstrap": 99}, "in one way"),
        ({"cluster": "prov", "bootstrap": 1_000_001}, "1000000"),
        ({"cluster": "prov,year,id"}, "one or two ways"),
    ],
)
def test_refusals(survey, spec, message):
    data = survey.assign(lone=survey.village * (survey.prov != "p3"), few=3, all=1)
    with pytest.raises(fert.InputError, match=message):
        fert.regress("ols", data, outcome="y", regressors="x", **spec)


def test_a_lone_unit_does_no_harm_if_it_was_certain_or_lies_outside(survey):
    data = survey.assign(village=survey.village * (survey.prov != "p3"), sure=survey.prov == "p3")
    spec = DESIGN | {"outcome": "y", "regressors": "x"}
    assert fert.regress("ols", data, fpc="sure", **spec).diagnostics["df"] == 44
    outside = fert.regress("ols", data, where="prov!=p3", **spec)
    assert errors(outside) == approx(errors(fert.regress("ols", data[~data.sure], **spec)))


def test_two_way_clusters_agree_with_pyfixest(panel):
    from pyfixest import feols

    theirs = feols("y ~ x | female", panel, {"CRV1": "prov + year"}, weights="w")
    spec = {"outcome": "y", "regressors": "x", "fe": "female", "weights": "w"}
    ours = fert.regress("ols", panel, cluster=["prov", "year"], **spec).coefficients
    assert (ours.std_error[0], ours.p_value[0]) == approx((theirs.se().x, theirs.pvalue().x))


def test_a_two_way_covariance_is_never_negative(panel):
    spec = {"outcome": "y", "regressors": "x,factor(year)", "cluster": "prov,year"}
    result = fert.regress("ols", panel, **spec)
    assert np.linalg.eigvalsh(result.covariance).min() > -1e-12
    assert any("negative eigenvalues" in note for note in result.notes)


def test_the_repair_of_a_two_way_covariance_does_not_depend_on_the_origin(panel):
    spec = {"outcome": "y>0", "regressors": "x,year,year^2", "cluster": "prov,year"}
    given, centred = (
        fert.regress("logit", panel.assign(year=panel.year - origin), **spec, margins=True)
        for origin in (0, 2015)
    )
    assert any("negative eigenvalues" in note for note in given.notes)
    expected = list(centred.tables["margins"].std_error)
    assert list(given.tables["margins"].std_error) == approx(expected, rel=1e-4)


def test_a_negative_two_way_variance_is_not_shown_as_an_error_of_zero():
    """The scores nearly cancel within each row and each column of a chessboard."""
    data = pd.DataFrame([(a, b, x) for a in range(6) for b in range(6) for x in (-1, 1)])
    data = data.set_axis(["a", "b", "x"], axis=1).eval("y = x * ((a + b) % 2 + (a + 2 * b) / 50)")
    spec = {"outcome": "y", "regressors": "x", "fe": "a^b"}
    both, a, b = (fert.regress("ols", data, **spec, cluster=way) for way in ("a,b", "a", "b"))
    assert errors(both) == approx(np.hypot(errors(a), errors(b)))
    assert any("variance was negative" in note for note in both.notes)


def test_statas_factor_for_a_likelihood_counts_no_coefficients(panel):
    from statsmodels.discrete.discrete_model import Logit

    theirs = Logit((panel.y > 0) * 1, panel[["x", "d"]].assign(one=1)).fit(disp=0, cov_type="HC0")
    ours = fert.regress("logit", panel, outcome="y>0", regressors="x,d", small_sample="stata")
    assert errors(ours) == approx(theirs.bse.to_numpy() * (1 - 1 / len(panel)) ** -0.5)
