"""Known parameters, recovered from the model's own output and from starts away from them."""

import pytest
from untidy import surveyed

import fert

MODEL = "huang_retirement"
GRID = {"asset_points": 150}
TRUTH = {"gamma": 0.34, "nu": 4.0, "delta": 0.98}
START = {"gamma": 0.45, "nu": 2.5, "delta": 0.94, "Delta_b": 0.1}


def estimate(start, **options):
    fit = fert.estimate(MODEL, parameters=GRID, free=list(start), start=start, **options)
    return fit, fit.coefficients.set_index("term")


def test_age_profiles_give_back_the_preferences_but_not_the_additive_term():
    profiles = fert.run(MODEL, parameters=GRID).tables["profiles"].set_index(["group", "age"])
    ages = {"hours": (50, 60, 70), "consumption": (50, 70, 90), "assets": (60, 75, 90)}
    targets = {
        f"profiles.{name}@{group}/{age}": value
        for name in ages
        for (group, age), value in profiles[name].items()
        if age in ages[name]
    }
    fit, found = estimate(START, method="min_distance", targets=targets)
    assert dict(found.estimate[list(TRUTH)]) == pytest.approx(TRUTH, rel=0.005)
    assert fit.diagnostics["unidentified"] == ["Delta_b"]


def test_an_untidy_panel_that_stops_at_65_gives_back_gamma_and_passes_the_j_test():
    coarse = {"asset_points": 60, "wage_points": 3}
    whole = fert.simulate(MODEL, parameters=coarse, households=1500, seed=1)
    data = surveyed(whole, "age", "hours").query("age <= 65")
    options = {"free": "gamma", "start": {"gamma": 0.4}, "simulations": 2, "resamples": 25}
    fit = fert.estimate(MODEL, parameters=coarse, method="indirect_inference", data=data, **options)
    (found,) = fit.coefficients.itertuples()
    assert abs(found.estimate - 0.34) < 3 * found.std_error < 0.015
    assert fit.diagnostics["j_p"] > 0.01


@pytest.mark.slow
def test_the_papers_regressions_give_back_some_preferences_and_name_the_rest():
    data = fert.simulate(MODEL, parameters=GRID, households=4000, seed=3)
    start = START | {"theta_B": 50, "kappa": 90_000}
    options = {"method": "indirect_inference", "simulations": 2, "resamples": 60}
    fit, found = estimate(start, data=data, **options)
    for name, truth in TRUTH.items():
        assert abs(found.estimate[name] - truth) < 3 * found.std_error[name]
    assert found.std_error[["gamma", "delta"]].max() < 0.01
    assert "Delta_b" in fit.diagnostics["unidentified"]
    doubts = " ".join(note for note in fit.notes if "identified" in note)
    assert "theta_B" in doubts
    # kappa trades off against theta_B, so its error is near half of wherever the search stops.
    assert "kappa" in [*fit.diagnostics["weak"], *fit.diagnostics["nonlinear"]]


@pytest.mark.slow
def test_one_papers_estimator_is_the_auxiliary_model_for_anothers():
    """Goldstein et al.'s age profiles find how steeply husbands' wages rise in Yang's model."""
    truth = {"wage_age_husband": 0.12}
    fit = fert.estimate(
        "yang_bargaining",
        method="indirect_inference",
        free=list(truth),
        start={"wage_age_husband": 0.05},
        data=fert.simulate("yang_bargaining", parameters=truth, households=1000, seed=1),
        auxiliary="goldstein_profiles",
        column={"adults": "married", "college": "education==2"},
        simulations=2,
        resamples=40,
    )
    (found,) = fit.coefficients.itertuples()
    assert 0.05 < found.conf_low < 0.12 < found.conf_high  # the start is out, the truth in
    assert "wage: age_n" in list(fit.tables["moments"].moment)
