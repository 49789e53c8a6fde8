from io import StringIO

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from untidy import surveyed

import fert
from fert.core.scenario import Scenario
from fert.plugins.goldstein_lifecycle.auxiliary import statistics

MODEL = "goldstein_lifecycle"
START = {
    **{"rho": 0.02, "theta": 0.48, "alpha": 0.8, "gamma": 4, "psi": 0.45, "kappa": 3},
    **{"phi": 0.45, "zeta": 0.85, "eta": 1.05, "theta1": 0.85, "l_low": 0.1, "m_low": -0.03},
}
TWELVE = {"free": tuple(START), "start": START}
OLS = {"auxiliary": "ols", "option": {"outcome": "hours", "regressors": "age"}}
TABLE_3 = {symbol: Scenario.of(MODEL).value(symbol) for symbol in START}


def test_exact_statistics_give_back_all_twelve_parameters():
    table = fert.run(MODEL).tables["statistics"]
    targets = pd.DataFrame({"moment": "statistics.value@" + table.statistic, "value": table.value})
    found = fert.estimate(MODEL, method="min_distance", targets=targets, **TWELVE).coefficients
    assert dict(found.set_index("term").estimate) == approx(TABLE_3, rel=1e-4)


@pytest.mark.slow
def test_a_panel_gives_them_back_as_far_as_they_are_identified():
    """With steady wage growth, consumption's slope fixes one mix of rho and gamma, and no more."""
    panel = fert.simulate(MODEL, households=1000, seed=5)
    fit = fert.estimate(MODEL, method="indirect_inference", data=panel, simulations=2, **TWELVE)
    found, weak = fit.coefficients.set_index("term"), {"rho", "gamma", "kappa", "phi", "l_low"}
    doubted = [fit.diagnostics[kind] for kind in ("weak", "at_bound", "nonlinear", "unidentified")]
    assert set().union(*doubted) == weak
    for name, row in found.drop(list(weak)).iterrows():
        assert abs(row.estimate - TABLE_3[name]) < 3 * row.std_error


@pytest.mark.parametrize("auxiliary", [{}, pytest.param(OLS, marks=pytest.mark.slow)])
def test_an_untidy_panel_that_starts_at_25_gives_back_theta(auxiliary):
    data = surveyed(fert.simulate(MODEL, households=800, seed=1).query("age >= 25"), "age", "hours")
    options = {"free": "theta", "start": {"theta": 0.55}, "simulations": 2, "resamples": 20}
    fit = fert.estimate(MODEL, method="indirect_inference", data=data, **options, **auxiliary)
    (found,) = fit.coefficients.itertuples()
    assert abs(found.estimate - 0.45) < 3 * found.std_error < 0.06


def test_an_age_that_the_panel_lacks_is_left_out_of_the_statistics():
    data = fert.simulate(MODEL, households=20).query("age >= 25 and age != 30")
    means, found = data.groupby("age").hours.mean(), statistics(data)
    terms = [found[f"hours_{term}"] for term in ("curvature", "slope", "constant")]
    assert terms == approx(list(np.polyfit(means.index - 22, means, 2)))
    assert found["hours_sd"] == approx(means.std())
    young = statistics(data[data.age < 27])
    assert np.isnan([young["children_mean"], young["hours_slope"]]).all()


@pytest.mark.parametrize("country", ["us", "de"])
def test_a_subsidy_reaches_replacement_and_an_allowance_cannot(cli, country):
    def reach(policy):
        flags = "--target", "fertility=2.1", "--set", f"country={country}", "--format", "csv"
        return pd.read_csv(
            StringIO(cli("reach", "--model", MODEL, "--policy", policy, *flags).stdout)
        ).iloc[0]

    subsidy = reach("subsidy_100")
    run = fert.run(MODEL, parameters={"country": country, "daycare.amount": subsidy.dose})
    assert subsidy.reached and run.outcomes["fertility"] == approx(2.1, abs=1e-4)
    assert reach("daycare_subsidy").public_cost == approx(subsidy.public_cost, rel=1e-3)
    assert not reach("allowance_100").reached
