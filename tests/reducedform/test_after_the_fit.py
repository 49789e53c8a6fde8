"""Marginal effects and tests of hypotheses, against statsmodels and against differences."""

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad
from scipy.stats import norm
from statsmodels.formula import api as reference

import fert


def margins(result):
    return result.tables["margins"].set_index("term")[["estimate", "std_error"]]


def delta(result, effect):
    """An effect and its error, from differences in each coefficient."""
    beta = result.coefficients.estimate.to_numpy()
    slopes = (
        np.array([effect(beta + h) - effect(beta - h) for h in 1e-6 * np.eye(len(beta))]) / 2e-6
    )
    return effect(beta), (slopes @ result.covariance.to_numpy() @ slopes) ** 0.5


@pytest.mark.parametrize(("name", "y"), [("logit", "yes"), ("probit", "yes"), ("poisson", "count")])
def test_margins_agree_with_statsmodels(panel, name, y):
    data = panel.assign(yes=(panel.y > 0) * 1)
    theirs = getattr(reference, name)(f"{y} ~ x + female + d", data).fit(disp=0)
    spec = {"outcome": y, "controls": "d", "vcov": "iid", "margins": True}
    for term, dummy in ("female", False), ("factor(female)", True), ("female==1", True):
        expected = theirs.get_margeff(dummy=dummy)
        ours = margins(fert.regress(name, data, regressors=f"x,{term}", **spec))
        assert approx(np.array([expected.margeff, expected.margeff_se])[:, :2]) == ours.to_numpy().T


def test_a_margin_runs_through_squares_and_products(panel):
    data = panel.assign(arm=panel.treated)
    terms = "x,x^2,factor(arm),x:factor(arm),log(w)"
    result = fert.regress(
        "probit", data, outcome="y>0", regressors=terms, weights="w", margins=True
    )

    def mean(b, x=data.x, arm=data.arm, log=0):
        index = (
            b[0] * x + b[1] * x**2 + (b[2] + b[3] * x) * arm + b[4] * (np.log(data.w) + log) + b[5]
        )
        return np.average(norm.cdf(index), weights=data.w)

    expected = {
        "x": lambda b: (mean(b, x=data.x + 1e-3) - mean(b, x=data.x - 1e-3)) / 2e-3,
        "arm=1": lambda b: mean(b, arm=1) - mean(b, arm=0),
        "log(w)": lambda b: (mean(b, log=1e-3) - mean(b, log=-1e-3)) / 2e-3,
    }
    assert list(margins(result).index) == list(expected)
    for term, effect in expected.items():
        assert list(margins(result).loc[term]) == approx(delta(result, effect), rel=1e-4)


@pytest.mark.parametrize(
    "terms", ["factor(female),x:female", "female,x:female==1", "sex,x:sex==f", "female>0,x:female"]
)
def test_a_factor_moves_every_term_that_reads_its_column(panel, terms):
    data = panel.assign(sex=panel.female.map({0: "a", 1: "f"}))
    spec = {"outcome": "y>0", "controls": "x", "margins": True}
    mixed = fert.regress("logit", data, regressors=terms, **spec)
    plain = fert.regress("logit", data, regressors="factor(female),x:factor(female)", **spec)
    assert margins(mixed).to_numpy() == approx(margins(plain).to_numpy())


def test_a_tobit_margin_is_on_the_censored_outcome(panel):
    result = fert.regress("tobit", panel, outcome="y", regressors="x>0", lower=1, margins=True)

    def mean(index, sigma):
        return 1 + quad(lambda y: norm.sf(y, index, sigma), 1, 40)[0]

    expected = delta(result, lambda b: mean(b[0] + b[1], b[2]) - mean(b[1], b[2]))
    assert list(margins(result).iloc[0]) == approx(expected, rel=1e-5)


def test_poisson_margins_with_effects_and_exposure_equal_those_with_dummies(panel):
    spec = {"outcome": "count", "regressors": "x", "exposure": "w", "vcov": "iid", "margins": True}
    absorbed = fert.regress("poisson", panel, fe="prov", **spec)
    dummies = fert.regress("poisson", panel, controls="prov", **spec)
    assert margins(absorbed).to_numpy() == approx(margins(dummies).to_numpy())
    theirs = reference.poisson("count ~ x + prov", panel, exposure=panel.w).fit(disp=0)
    assert margins(absorbed).estimate.x == approx(theirs.params.x * panel["count"].mean())


@pytest.mark.parametrize("errors", [{"vcov": "iid"}, {"cluster": "id"}])
def test_poisson_margins_allow_for_each_effect_being_estimated(panel, errors):
    """The margin differs between provinces, so their effects add to its error one by one."""
    spec = {"outcome": "count", "regressors": "x,x:treated", "margins": True, **errors}
    data = panel.assign(count=panel["count"] * (1 + 5 * panel.treated * (panel.x > 0)))
    absorbed = margins(fert.regress("poisson", data, fe="prov", **spec))
    dummies = margins(fert.regress("poisson", data, controls="prov", **spec))
    assert list(absorbed.loc["x"]) == approx(list(dummies.loc["x"]))


def test_a_margin_that_the_data_cannot_give_is_blank(panel):
    spec = {"outcome": "count", "margins": True}
    hole = panel[(panel.female == 0) | (panel.year != 2012)]
    empty = fert.regress("poisson", hole, regressors="x,factor(female):factor(year)", **spec)
    absorbed = fert.regress("poisson", panel, regressors="x,x:factor(female)", fe="id", **spec)
    for result in (empty, absorbed):
        assert margins(result).estimate.isna()[["x", "female=1"]].tolist() == [False, True]
        assert "no marginal effect for female=1" in result.notes[-1]


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("x = d", "x = d"),
        ("(x + 3*d)/2 - 1 == -z1", "0.5*x + 1.5*d + z1 = 1"),
        ("x:d", "x:d = 0"),
        ("year=2012 = year=2014 - 1e-1", "y2012 = y2014 - 0.1"),
        ("x = d = 1 and d = x", "x = 1, d = 1"),
        ("z1 = 0 & year=2012", "z1 = 0, y2012 = 0"),
        ("year", "y2012 = 0, y2014 = 0"),
        ("factor(year) and x = 1", "y2012 = 0, y2014 = 0, x = 1"),
    ],
)
def test_hypotheses_agree_with_statsmodels(panel, ours, theirs):
    data = panel[panel.year < 2015].eval("y2012 = 1 * (year == 2012)\ny2014 = 1 * (year == 2014)")
    fitted = reference.ols("y ~ x * d + z1 + y2012 + y2014", data).fit(cov_type="HC1", use_t=True)
    result = fert.regress("ols", data, outcome="y", regressors="x,d,x:d,z1,factor(year)", test=ours)
    row, joint = result.tables["tests"].iloc[0], fitted.f_test(theirs)
    assert (row.f, row.df, row.p_value) == approx((joint.fvalue, joint.df_num, joint.pvalue))
    if row.df == 1:
        assert row.std_error == approx(fitted.t_test(theirs).sd.item())


def test_names_with_commas_and_products_of_factors(panel):
    data = panel.assign(place=np.array(["a", "b, c", "d and e"])[panel.id % 3])
    spec = {"outcome": "y", "regressors": "x,place,x:place"}
    tests = ["x:place", "`x:place=b, c` = x:place=d and e = 0"]
    first, second = fert.regress("ols", data, test=tests, **spec).tables["tests"].itertuples()
    assert (first.df, first.f) == (2, approx(second.f))
    with pytest.raises(fert.InputError, match="write this name as `place=b, c`"):
        fert.regress("ols", data, test="place=b, c = 0", **spec)


def test_a_hypothesis_is_tested_in_each_equation_or_across_them(cli, panel, tmp_path):
    panel.to_csv(file := tmp_path / "panel.csv", index=False)
    flags = file, "--outcome", "y>0,d>0", "--regressors", "x", "--test", "x = 0"
    result = cli.json("regress", "biprobit", *flags, "--test", "[y>0]x = [d>0]x")
    own = [row for row in result["coefficients"] if row["term"] == "x"]
    *each, across = result["tables"]["tests"]
    assert [row["p_value"] for row in each] == approx([row["p_value"] for row in own])
    assert across["estimate"] == approx(own[0]["estimate"] - own[1]["estimate"])
    assert "fitted apart" in cli.error("regress", "ols", *flags, "--test", "[y>0]x = [d>0]x")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("xx = 0", "unknown coefficient 'xx'"),
        ("x * d = 0", "not a linear"),
        ("x / 0 = 1", "not a linear"),
        ("x > 0", "not a linear"),
        ("x = ", "not a linear"),
        ("x = 9**9**9", "not a linear"),
        ("-" * 4000 + "x", "not a linear"),
        ("x = 0 # = d", "not a linear"),
        ("_0 = 0", "unknown coefficient"),
        ("__import__('os').getpid() = x", "unknown coefficient"),
        ("x = 0 and x = 1", "cannot be true"),
        ("x = x", "is true for any"),
    ],
    ids=lambda text: text[:20],
)
def test_refusals(panel, text, message):
    with pytest.raises(fert.InputError, match=message):
        fert.regress("ols", panel, outcome="y", regressors="x,d", test=text)


@pytest.mark.parametrize("name", ["x^2", "d:x"])
def test_a_power_or_product_that_was_not_fitted_is_named(panel, name):
    with pytest.raises(fert.InputError) as error:
        fert.regress("ols", panel, outcome="y", regressors="x,d,x:d", test=name)
    assert str(error.value).startswith(f"unknown coefficient {name!r}")


def test_notes_say_what_the_bootstrap_does_not_reach(panel):
    spec = {"outcome": "y", "regressors": "x", "cluster": "prov", "seed": 3, "test": "x=1"}
    plain, drawn = (
        " ".join(fert.regress("ols", panel, **spec, bootstrap=draws).notes) for draws in (0, 99)
    )
    assert "--seed has no effect" in plain and "--seed" not in drawn
    assert "not the bootstrap" in drawn and "not the bootstrap" not in plain
