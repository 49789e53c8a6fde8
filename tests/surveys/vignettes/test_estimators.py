import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.integrate import quad
from scipy.optimize import approx_fprime
from scipy.special import ndtr
from scipy.stats import norm

import fert
from fert import InputError, SolveError
from fert.reducedform.estimators.panel import dynamic
from fert.reducedform.estimators.panel.biprobit import biprobit
from fert.reducedform.estimators.panel.bivariate import normal_cdf
from fert.reducedform.estimators.panel.dynamic import Dynamic, dynamic_biprobit
from fert.reducedform.estimators.panel.within import fe_linear, fe_poisson

BOTH = {"outcome": "a,b", "regressors": "x"}
TRUTH = {
    **{("a", "x"): 0.6, ("a", "lag(a)"): 0.5, ("a", "lag(b)"): -0.3, ("a", "constant"): -0.2},
    **{("b", "x"): -0.4, ("b", "lag(a)"): 0.2, ("b", "lag(b)"): 0.4, ("b", "constant"): 0.1},
    ("errors", "rho"): 0.35,
    **{("a", "initial x"): 0.3, ("a", "initial constant"): 0.1},
    **{("b", "initial x"): 0.5, ("b", "initial constant"): -0.3},
    **{("errors", "rho_initial"): -0.2, ("errors", "sigma"): 0.7},
    **{("a", "lambda"): 1.2, ("b", "lambda"): -0.6},
}


def panel(respondents, sigma=0.7, seed=0, loadings=(1.2, -0.6)):
    """Four periods of the latent model with the parameters `TRUTH`."""
    rng, rows = np.random.default_rng(seed), []
    effect = rng.normal(0, sigma, respondents)
    a = b = None
    for position in (1, 2, 3, 4):
        x, rho = rng.normal(size=respondents), -0.2 if position == 1 else 0.35
        u, v = rng.multivariate_normal([0, 0], [[1, rho], [rho, 1]], respondents).T
        if position == 1:
            a, b = (
                0.1 + 0.3 * x + loadings[0] * effect + u > 0,
                -0.3 + 0.5 * x + loadings[1] * effect + v > 0,
            )
        else:
            a, b = (
                -0.2 + 0.6 * x + 0.5 * a - 0.3 * b + effect + u > 0,
                0.1 - 0.4 * x + 0.2 * a + 0.4 * b + effect + v > 0,
            )
        columns = {
            "respondent": range(respondents),
            "position": position,
            "x": x,
            "a": 1 * a,
            "b": 1 * b,
        }
        rows.append(pd.DataFrame(columns))
    return pd.concat(rows, ignore_index=True)


def table(fit):
    return fit.coefficients.set_index(["equation", "term"])[["estimate", "std_error"]]


def expect(fit, rows, rel=1e-5):
    for key, values in rows.items():
        assert table(fit).loc[key].tolist() == approx(values, rel=rel)


def problem(data, **options):
    spec = Dynamic.build(BOTH | options, "option")
    return dynamic.problem(spec.sample(data), spec)


@given(h=st.floats(-6, 6), k=st.floats(-6, 6), rho=st.floats(-0.999, 0.999))
def test_the_bivariate_normal_is_placketts_integral(h, k, rho):
    """Some versions of SciPy's own function are a Monte Carlo estimate, good to only 1e-5."""

    def density(angle, a, b):
        return np.exp(-(a * a + b * b - 2 * a * b * np.sin(angle)) / (2 * np.cos(angle) ** 2))

    for point in ((h, k), (h, 0), (0, 0)):
        integral = quad(density, 0, np.arcsin(rho), point, epsabs=1e-14, epsrel=1e-13)[0]
        expected = ndtr(point).prod() + integral / (2 * np.pi)
        assert normal_cdf(*np.array(point, float), rho) == approx(expected, abs=1e-12)


def test_the_likelihood_is_the_integral_in_appendix_e():
    data = panel(40).drop([40, 120 + 7])
    theta = np.array(list(TRUTH.values()))
    theta[[8, 13]], theta[-2:] = np.arctanh(theta[[8, 13]]), 0.7 * theta[-2:]

    def integrand(effect, rows):
        density, before = norm.pdf(effect, scale=0.7), None
        for row in rows.itertuples():
            if before is None:
                h, k, rho = (
                    0.1 + 0.3 * row.x + 1.2 * effect,
                    -0.3 + 0.5 * row.x - 0.6 * effect,
                    -0.2,
                )
            else:
                h = -0.2 + 0.6 * row.x + 0.5 * before.a - 0.3 * before.b + effect
                k, rho = 0.1 - 0.4 * row.x + 0.2 * before.a + 0.4 * before.b + effect, 0.35
            p, q, before = 2 * row.a - 1, 2 * row.b - 1, row
            density *= normal_cdf(p * h, q * k, p * q * rho)
        return density

    values = problem(data, points=40).pairs.likelihood(theta)[0]
    drawn = problem(data, integration="halton", points=2000).pairs.likelihood(theta)[0]
    for who, periods in ((0, 1), (7, 3), (9, 4)):  # one with a gap, and one who stopped early
        rows = data[data.respondent == who].head(periods)
        assert values[who] == approx(np.log(quad(integrand, -6, 6, args=(rows,))[0]), abs=1e-6)
    assert drawn == approx(values, abs=0.01)


@pytest.mark.parametrize("integration", ["gauss_hermite", "halton"])
def test_scores_and_information_agree_with_numerical_ones(integration):
    data = panel(60).drop([125, 190]).assign(w=lambda t: 1 + t.respondent % 3)
    pairs = problem(data, integration=integration, points=9, weights="w").pairs
    theta = np.random.default_rng(1).normal(0, 0.4, len(TRUTH))
    scores = approx_fprime(theta, lambda t: pairs.likelihood(t)[0])
    assert pairs.likelihood(theta)[1] == approx(scores, abs=1e-5)
    curvature = approx_fprime(theta, lambda t: pairs.likelihood(t)[1].sum(axis=0))
    assert -pairs.information(theta) == approx(curvature, abs=1e-4)


def test_the_dynamic_probit_recovers_its_parameters():
    fit = fert.regress("dynamic_biprobit", panel(1500).sample(frac=1, random_state=0), **BOTH)
    found = table(fit)
    assert list(found.index) == list(TRUTH) and fit.nobs == 6000
    assert (abs(found.estimate - list(TRUTH.values())) < 3 * found.std_error).all()
    assert found.std_error.max() < 0.2 and not fit.notes


@pytest.mark.slow
def test_its_standard_errors_match_the_spread_of_its_estimates():
    fits = [
        table(dynamic_biprobit(panel(1000, seed=seed), **BOTH, points=12)) for seed in range(50)
    ]
    z = np.array([(fit.estimate - list(TRUTH.values())) / fit.std_error for fit in fits])
    assert 0.92 < (abs(z) < 1.96).mean() < 0.98
    assert z.std(axis=0) == approx(1, abs=0.3)


@pytest.mark.parametrize("seed", range(3))
def test_a_random_effect_at_zero_is_reported_as_such(seed):
    data = panel(400, sigma=0, seed=seed)
    fit = dynamic_biprobit(data, **BOTH, vcov="iid", points=8)
    assert table(fit).estimate["errors", "sigma"] == 0 and "lambda" not in set(
        fit.coefficients.term
    )
    assert "lambdas are unidentified" in fit.notes[0]
    pooled = table(biprobit(data, **BOTH, lags=True, vcov="iid"))
    assert table(fit).loc[pooled.index].to_numpy() == approx(pooled.to_numpy(), rel=1e-5)


@pytest.mark.parametrize("loadings", [(1, 1), (-1, -1), (0, 0)])
def test_a_real_effect_is_found_whatever_its_loadings(loadings):
    sigma = table(dynamic_biprobit(panel(400, loadings=loadings), **BOTH, points=8)).loc[
        "errors", "sigma"
    ]
    assert sigma.estimate == approx(0.7, abs=2 * sigma.std_error)


def test_a_control_enters_the_first_period_too():
    data = panel(300).assign(z=lambda d: d.index % 3)
    control = dynamic_biprobit(data, outcome="a,b", regressors="z", controls="x", points=8)
    regressor = dynamic_biprobit(data, outcome="a,b", regressors="z,x", points=8)
    assert control.diagnostics["log_likelihood"] == approx(regressor.diagnostics["log_likelihood"])


def test_too_few_points_and_rows_after_a_gap_are_reported():
    fit = dynamic_biprobit(panel(400).drop([400]), **BOTH, points=3)
    assert "raise --points" in fit.notes[0] and fit.dropped == {"after a gap in position": 2}


def test_loadings_without_a_finite_estimate_are_an_error():
    with pytest.raises(SolveError, match="no finite estimate"):
        dynamic_biprobit(panel(150, seed=0, loadings=(90, -0.6)), **BOTH, points=8)


@pytest.mark.parametrize(
    ("estimator", "change", "options", "message"),
    [
        (biprobit, {}, {"outcome": "a"}, "two different outcomes"),
        (biprobit, {}, {"outcome": "a,x"}, "must be 0 or 1"),
        (biprobit, {}, {"respondent": "x"}, "go with lags or first"),
        (biprobit, {"b": 0}, {}, "same value in every row"),
        (biprobit, {"b": lambda t: t.a * t.b}, {}, "never occurs"),
        (biprobit, {"x": lambda t: t.a * t.x**2}, {}, "separation: x"),
        (biprobit, {"position": 1}, {"lags": True}, "row 61 repeats respondent 0 at position 1"),
        (dynamic_biprobit, {"position": lambda t: 2 * t.position}, {}, "three answers in a row"),
        (dynamic_biprobit, {}, {"cluster": "position"}, "same in all of a respondent's rows"),
        (fe_poisson, {}, {"vcov": "conditional", "cluster": "x"}, "both conditional and clustered"),
    ],
)
def test_refusals(estimator, change, options, message):
    with pytest.raises(InputError, match=message):
        estimator(panel(60).assign(**change), **BOTH | options)


def test_fixed_effects_poisson_is_the_conditional_likelihood():
    rng, data = np.random.default_rng(2), panel(80)
    data["n"] = rng.poisson(np.exp(0.3 * data.x + rng.normal(0, 1, 80)[data.respondent])) * 1.0
    data.loc[data.respondent == 0, "n"] = 0
    data.loc[data.respondent == 1, "n"] = 3  # constant answers still tell something
    data.loc[data.respondent == 2, "n"] = [2, np.nan, np.nan, np.nan]
    fit = fe_poisson(data, outcome="n", regressors="x,a", vcov="conditional")
    used = data[data.groupby("respondent").n.transform("sum").gt(0) & (data.respondent != 2)]
    rows = [group for _, group in used.groupby("respondent")]

    def shares(group, beta):
        rate = np.exp(group[["x", "a"]] @ beta)
        return rate / rate.sum()

    beta, information, scores = fit.coefficients.estimate.to_numpy(), 0, []
    for group in rows:
        x, p = group[["x", "a"]].to_numpy(), shares(group, beta).to_numpy()
        information += group.n.sum() * np.cov(x.T, aweights=p, ddof=0)
        scores.append(x.T @ (group.n - group.n.sum() * p))
    assert np.sum(scores, axis=0) == approx(0, abs=1e-6)
    bread = np.linalg.inv(information)
    assert fit.coefficients.std_error.to_numpy() == approx(np.diag(bread) ** 0.5, rel=1e-5)
    assert fit.diagnostics["respondents_dropped"] == 80 - len(rows) and fit.nobs == len(used)
    clustered = fe_poisson(data, outcome="n", regressors="x,a")
    factor = len(rows) / (len(rows) - 1) * (len(used) - 1) / (len(used) - 3)
    errors = np.diag(factor * bread @ np.transpose(scores) @ scores @ bread) ** 0.5
    assert clustered.coefficients.std_error.to_numpy() == approx(errors, rel=1e-5)


def test_fixed_effects_linear_is_least_squares_with_dummies():
    data = panel(30)
    x = np.column_stack([data.x, pd.get_dummies(data.respondent)]).astype(float)
    beta, (squares,), *_ = np.linalg.lstsq(x, data.a)
    error = np.sqrt(squares / (120 - 31) * np.linalg.inv(x.T @ x)[0, 0])
    expect(fe_linear(data, outcome="a", regressors="x", vcov="iid"), {("a", "x"): [beta[0], error]})


def test_the_immigration_conjoint(reference_data):
    """Hainmueller, Hopkins and Yamamoto (2014), without and with respondents' effects."""
    data = fert.read(reference_data / "immigration_conjoint.csv.gz")
    bases = {
        "Gender": "female",
        "Education": "no formal",
        "Language Skills": "fluent English",
        "Job Plans": "will look for work",
    }
    others = ["Country of Origin", "Reason for Application", "Job", "Job Experience", "Prior Entry"]
    terms = (*(f"factor({name},{base})" for name, base in bases.items()), *others)
    options = {"outcome": (y := "Chosen_Immigrant"), "regressors": terms}
    male, college = (y, "Gender=male"), (y, "Education=college degree")
    expect(
        fert.regress("ols", data, **options, cluster="CaseID"),
        {male: [-0.02497843, 0.007994759], college: [0.1809489, 0.01620731]},
    )
    expect(
        fert.regress("fe_linear", data, **options, respondent="CaseID"),
        {male: [-0.02871732, 0.008763542], college: [0.1959123, 0.01785324]},
    )


def test_the_german_health_panel(reference_data):
    """Riphahn, Wambach and Million's data, against a separately written likelihood."""
    data, doctor, hospital = (
        fert.read(reference_data / "german_health.csv.gz"),
        "docvis>0",
        "hospvis>0",
    )
    options = {
        "outcome": (doctor, hospital),
        "regressors": "female,age,hhninc,kids,educ,married",
        "where": "year<=1986",
    }
    keys = (doctor, "female"), (hospital, "female"), ("errors", "rho")
    for errors, kind in (
        ((0.02468037, 0.03467129, 0.02143068), {"vcov": "iid"}),
        ((0.03016157, 0.03844094, 0.02211487), {"cluster": "id"}),
    ):
        fit = fert.regress("biprobit", data, **options, **kind)
        expect(
            fit,
            dict(
                zip(
                    keys,
                    map(list, zip((0.3553314, 0.05888337, 0.337064), errors, strict=True)),
                    strict=True,
                )
            ),
        )
        assert (fit.nobs, fit.diagnostics["log_likelihood"]) == (
            11_460,
            approx(-10543.7652, abs=1e-3),
        )
    past = {"lags": True, "first": True, "respondent": "id", "time": "year", "cluster": "id"}
    fit = fert.regress("biprobit", data, **options, **past)
    rows = {
        (doctor, f"lag({doctor})"): [0.5199048, 0.05474995],
        (doctor, f"lag({hospital})"): [0.449904, 0.1013988],
        (hospital, f"lag({hospital})"): [0.5396938, 0.1044971],
        (hospital, f"lag({doctor})"): [0.2066429, 0.07825814],
        ("errors", "rho"): [0.277215, 0.03451125],
    }
    expect(fit, rows)
    assert (fit.nobs, fit.diagnostics["log_likelihood"]) == (5734, approx(-4714.1686, abs=1e-3))
