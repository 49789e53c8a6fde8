"""On a linear model, minimum distance is least squares, whose results are known."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats
from toy import Toy, spec

import fert
from fert.structural.uncertainty import caveats, overfitting

pytestmark = pytest.mark.usefixtures("toy")
X = np.column_stack([np.ones(4), np.arange(4)])
TARGETS = pd.DataFrame(
    {
        "moment": [f"ages.births@{age}" for age in range(4)],
        "value": [2.1, 2.4, 3.1, 3.4],
        "std_error": [0.1, 0.2, 0.1, 0.3],
    }
)
Y, OMEGA = TARGETS.value.to_numpy(), np.diag(TARGETS.std_error**2)


def by_targets(targets=TARGETS, free="a,b", **options):
    return fert.estimate("toy", method="min_distance", targets=targets, free=free, **options)


def by_panel(data, **options):
    return fert.estimate("toy", method="indirect_inference", data=data, free="a,b", **options)


@pytest.mark.parametrize("weights", ["relative", "diagonal", "full"])
def test_estimates_errors_and_j_match_generalised_least_squares(weights):
    omega = OMEGA + 0.005
    covariance = pd.DataFrame(omega, columns=TARGETS.moment).assign(moment=TARGETS.moment)[::-1]
    result = by_targets(TARGETS.drop(columns="std_error"), covariance=covariance, weights=weights)
    w = {"relative": np.diag(Y**2), "diagonal": np.diag(np.diag(omega)), "full": omega}[weights]
    sensitivity = np.linalg.solve(X.T @ np.linalg.solve(w, X), np.linalg.solve(w, X).T)
    assert list(result.coefficients.estimate) == approx(sensitivity @ Y)
    errors = np.sqrt(np.diag(sensitivity @ omega @ sensitivity.T))
    assert list(result.coefficients.std_error) == approx(errors)
    assert list(result.tables["sensitivity"].sensitivity) == approx(sensitivity.ravel())
    inverse = np.linalg.inv(omega)
    gaps = Y - X @ np.linalg.solve(X.T @ inverse @ X, X.T @ inverse @ Y)
    assert result.diagnostics["j_p"] == approx(stats.chi2.sf(gaps @ inverse @ gaps, 2))


def test_no_errors_in_means_none_out_and_a_poor_fit_is_called_poor(cli):
    Path("t.csv").write_bytes(
        "Targets\nMoment;Value\nfertility;3,0\nages.births@3;1,5\n".encode("utf-16")
    )
    command = "estimate", "--model=toy", "--method=min_distance", "--free=a,b", "--targets=t.csv"
    result = cli.json(*command)
    assert [row["std_error"] for row in result["coefficients"]] == [None, None]
    assert result["diagnostics"]["at_bound"] == ["b"]
    verdict = "The fit is poor: the model misses fertility by 40.0%."
    assert result["diagnostics"]["poor_fit"] and verdict in result["notes"]
    for form in ("table", "csv", "html"):
        assert cli(*command, "--format", form).output.count(verdict) == 1


def test_unidentified_parameters_are_named_and_the_rest_keep_their_errors():
    targets = pd.concat([TARGETS, pd.DataFrame([["product", 12, 1]], columns=TARGETS.columns)])
    result = by_targets(targets, "a,b,left,right")
    assert result.diagnostics["unidentified"] == ["left", "right"]
    assert list(result.coefficients.std_error[:2]) == approx(
        list(by_targets().coefficients.std_error)
    )
    assert result.coefficients.std_error[2:].isna().all()
    assert by_targets(free="a,left").diagnostics["unidentified"] == ["left"]


def test_points_with_no_solution_are_survived_and_counted():
    result = by_targets({"fertility": 4.9}, "a", start={"a": 5.2}, starts=3)
    assert result.coefficients.estimate[0] == approx(4.9) and result.diagnostics["no_solution"] > 0


def test_a_search_leaves_a_start_on_a_bound_of_zero():
    targets = TARGETS.assign(value=1.5 + 0.03 * np.arange(4))
    assert by_targets(targets, "b", start={"b": 0}).coefficients.estimate[0] == approx(0.03)


def test_draws_spread_out_from_an_estimate_at_a_bound():
    """With the truth on the bound, half the draws stay there and half are half-normal."""
    draws = by_targets(TARGETS.assign(value=1.5), "b", bootstrap=200).tables["draws"].b
    error = (np.arange(4) ** 2 / TARGETS.std_error**2).sum() ** -0.5
    assert draws.mean() == approx(error / np.sqrt(2 * np.pi), rel=0.25)


def test_a_search_that_is_blocked_by_points_with_no_solution_is_no_estimate():
    targets = TARGETS.assign(value=5.5 + 0.2 * np.arange(4))
    with pytest.raises(fert.SolveError, match=r"a better fit lies beyond a = 5, .*no equilibrium"):
        by_targets(targets)
    assert by_targets(targets, bounds={"a": ":5"}).diagnostics["at_bound"] == ["a"]


def test_a_huge_parameter_does_not_end_the_search_for_a_small_one():
    class Steps(Toy):
        def solve(self, p, policy):
            return fert.Solution({"share": round(p.slope**3, 4), "income": p.left})

    fert.register(spec(model=Steps))
    found = by_targets({"share": 0.512, "income": 5e4}, "b,left", start={"left": 4e4})
    assert list(found.coefficients.estimate) == approx([0.8, 5e4], rel=1e-3)


def test_a_global_search_can_start_on_a_bound():
    options = {"search": "global", "start": {"a": 0.05}, "bounds": {"a": "0.05:0.1"}}
    assert by_targets({"fertility": 0.07}, "a", **options).coefficients.estimate[0] == approx(
        0.07, 1e-4
    )


def test_a_step_function_gives_an_interval():
    result = by_targets({"stairs": 7}, "a", search="global", bounds={"a": "0:6"})
    assert tuple(result.tables["intervals"].iloc[0][["low", "high"]]) == approx((3.5, 4), abs=1e-4)


def test_a_range_that_fits_equally_well_is_not_passed_off_as_a_confidence_interval():
    targets = pd.DataFrame({"moment": ["stairs"], "value": 7, "std_error": 1.0})
    assert "no confidence interval" in by_targets(targets, "a", search="global").notes[-1]


def test_an_instrument_field_can_be_free():
    result = by_targets({"fertility": 2}, "child_allowance.share", policy="child_allowance")
    assert result.coefficients.estimate[0] == approx(0.05)


@pytest.mark.slow
def test_indirect_inference_has_the_errors_of_a_clustered_regression_times_the_factor():
    data = fert.simulate("toy", parameters={"a": 3, "b": 0.5}, households=600, seed=5)
    terms = {"outcome": "births", "regressors": "age"}
    direct = fert.regress("ols", data, cluster="household", **terms).coefficients[::-1]
    result = by_panel(data, auxiliary="ols", option=terms, simulations=1, resamples=400)
    table = result.coefficients
    assert list(table.std_error) == approx(list(direct.std_error * 2**0.5), rel=0.1)
    assert (abs(table.estimate - [3, 0.5]) < 3 * table.std_error).all()
    assert "These data are simulated." in result.notes


@pytest.mark.parametrize(("error", "named"), [(0.6, []), (0.7, ["a"])])
def test_an_interval_over_which_the_moments_bend_is_named(error, named):
    class Cubic(Toy):
        def solve(self, p, policy):
            return fert.Solution({"fertility": p.level**3})

    fert.register(spec(model=Cubic))
    # Two errors of a are h = 2s/3, where the cube is 3h² + h³ off its tangent: over s if s > 0.66.
    targets = pd.DataFrame({"moment": ["fertility"], "value": 1.0, "std_error": error})
    assert by_targets(targets, "a").diagnostics["nonlinear"] == named


@pytest.mark.slow
def test_the_block_bootstrap_meets_the_sandwich_and_the_hold_out_fits():
    data = fert.simulate("toy", households=300)
    sandwich, drawn = (by_panel(data, holdout=0.2, simulations=1, bootstrap=n) for n in (0, 120))
    assert list(drawn.coefficients.std_error) == approx(list(sandwich.coefficients.std_error), 0.2)
    moments = sandwich.tables["moments"]
    assert sandwich.nobs == 240 and moments.held_out_gap_in_errors.abs().max() < 3
    everyone = data.groupby("age").births.mean()
    assert list(0.8 * moments.target + 0.2 * moments.held_out) == approx(list(everyone))


def test_saved_draws_become_bands_on_a_policys_effect(cli):
    estimates = by_targets(bootstrap=60)
    estimates.save_params("fitted.toml")
    Path("one.toml").write_text("birth_quota.children = 1")
    run = fert.run("toy", "one.toml", params="fitted.toml")
    effects = 1 - estimates.tables["draws"].a
    ends = np.percentile(effects, [2.5, 97.5])
    assert list(run.tables["intervals"].iloc[0][["low", "high"]]) == approx(ends)
    assert list(run.tables["ages"].iloc[0][["births_effect_low", "births_effect_high"]]) == approx(
        ends
    )
    assert len(run.plot().axes[0].collections) == 1
    held = fert.run("toy", "one.toml", {"a": 2, "b": 0}, params="fitted.toml")
    assert "intervals" not in held.tables
    run.save("saved")
    assert fert.rerun("saved").differences == ()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"targets": {"ages.birth@1": 1}, "free": "a"}, "Did you mean 'ages.births@1'"),
        ({"targets": {"fertilty": 1}, "free": "a"}, "Did you mean 'fertility'"),
        ({"parameters": {"level": 2}}, "both set and free"),
        ({"targets": {"fertility": 1}}, "2 free parameters cannot be found from 1"),
        ({"targets": {"fertility": 0}, "free": "a"}, "singular.*'fertility' is 0"),
        ({"targets": {"fertility": 1}, "free": "a", "weights": "full"}, "need sampling errors"),
        ({"targets": {"fertility": 1}, "free": "a", "bootstrap": 9}, "needs sampling errors"),
        ({"targets": TARGETS.assign(std_error=[1, 0, 1, 1])}, "row 2"),
        ({"targets": TARGETS.assign(value=[1, 1, None, 1])}, "missing in row 3"),
        ({"targets": TARGETS.assign(moment="fertility")}, "stands twice"),
        ({"free": "country"}, "not a continuous"),
        ({"free": "levle"}, "Did you mean 'level'"),
        ({"start": {"left": 1}}, "not free"),
        ({"start": {"a": 4}, "bounds": {"a": "1:2"}}, "no room"),
        ({"bounds": {"a": "wide"}}, "LOW:HIGH"),
        ({"holdout": 0.2}, "applies to indirect_inference"),
        ({"data": TARGETS}, "no data"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(fert.InputError, match=message):
        by_targets(**options)


def test_statistics_that_carry_no_information_are_named_and_left_out():
    class Wider(Toy):
        def auxiliary(self, data):
            return super().auxiliary(data) | {"triplets": 0.0, "births at 9": np.nan}

    data = fert.simulate("toy", households=100)
    usual = by_panel(data, resamples=20)
    fert.register(spec(model=Wider))
    wider = by_panel(data, resamples=20)
    pd.testing.assert_frame_equal(wider.coefficients, usual.coefficients)
    assert "Left out, since no resample moves them: triplets." in wider.notes
    assert "Left out, since the data do not give them: births at 9." in wider.notes


def test_singular_weights_and_a_search_cut_short():
    ones = pd.DataFrame(np.ones((4, 4)), columns=TARGETS.moment).assign(moment=TARGETS.moment)
    with pytest.raises(fert.InputError, match=r"singular.*move together"):
        by_targets(TARGETS.drop(columns="std_error"), covariance=ones, weights="full")
    with pytest.raises(fert.SolveError, match="did not converge"):
        by_targets(iterations=1)
    with pytest.raises(fert.InputError, match="household"):
        by_panel(pd.DataFrame({"births": [1.0]}))


@pytest.mark.parametrize(("resamples", "households"), [(30, 300), (200, 25), (30, 30)])
def test_j_keeps_its_size_with_few_resamples_or_few_households(resamples, households):
    from fert.structural.uncertainty import Linearised

    rng = np.random.default_rng(0)
    local = Linearised.of(np.ones((13, 1)), np.eye(13), np.ones(1), np.zeros(1, bool))
    p_values = []
    for _ in range(200):
        data = rng.normal(size=(households, 13))
        means = rng.multinomial(households, np.full(households, 1 / households), resamples) @ data
        covariance = np.cov(means.T / households) * households / (households - 1)
        p_values.append(local.j_test(data.mean(0), covariance, (resamples, households))["j_p"])
    assert stats.kstest(p_values, "uniform").pvalue > 0.01


def test_errors_under_full_weights_allow_for_the_chance_in_those_weights():
    """Nine moments of one mean, from 30 households and 25 resamples of them."""
    rng, ones, estimates, variances = np.random.default_rng(0), np.ones(9), [], []
    for _ in range(2000):
        data = rng.normal(size=(30, 9))
        inverse = np.linalg.inv(np.cov(data[rng.integers(30, size=(25, 30))].mean(axis=1).T))
        variances.append(1 / inverse.sum())
        estimates.append(variances[-1] * ones @ inverse @ data.mean(axis=0))
    ratio = np.var(estimates) / np.mean(variances)
    assert ratio > 4 and ratio == approx(overfitting(8, 25) * overfitting(8, 30), rel=0.12)

    data = fert.simulate("toy", households=40)
    fit = by_panel(data, weights="full", resamples=10)
    full, diagonal = (each.coefficients.std_error for each in (fit, by_panel(data, resamples=10)))
    assert (full > diagonal).all()  # the plain sandwich is always smallest under full weights
    with pytest.raises(fert.InputError, match="4 statistics need at least 7 households"):
        by_panel(data.head(24), weights="full", resamples=10)


@pytest.mark.parametrize(
    ("count", "df", "poor"), [(1, np.inf, True), (50, np.inf, False), (1, 4, False)]
)
def test_without_j_the_worst_gap_may_be_larger_among_many_or_with_few_clusters(count, df, poor):
    from fert.structural.findings import fits_poorly

    moments = pd.DataFrame({"moment": range(count), "gap_in_errors": np.linspace(3.2, 0, count)})
    assert fits_poorly(moments, None, df) is poor  # 3.2 errors have a chance of 0.14%


@pytest.mark.parametrize(("estimate", "start", "weak"), [(0.5, 4, ["a"]), (4, 0.1, [])])
def test_weak_identification_compares_the_error_with_the_estimate(estimate, start, weak):
    targets = pd.DataFrame({"moment": ["fertility"], "value": estimate, "std_error": 1.0})
    assert by_targets(targets, "a", start={"a": start}).diagnostics["weak"] == weak


@pytest.mark.parametrize(("draws", "rough"), [(0, False), (5, True)])
def test_an_interval_says_what_it_leaves_out_and_when_it_is_rough(draws, rough):
    notes = " ".join(by_targets(free="a", bootstrap=draws).notes)
    assert "leave out the error of the model itself" in notes
    assert ("are rough" in notes) is rough
    assert [len(caveats(count)) for count in (99, 100)] == [2, 1]
