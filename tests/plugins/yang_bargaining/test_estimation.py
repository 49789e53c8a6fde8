import runpy
from pathlib import Path

import pandas as pd
import pytest
from untidy import surveyed

import fert
from fert.core.scenario import Scenario
from fert.plugins.yang_bargaining.auxiliary import clock, of_panel

MODEL = "yang_bargaining"
EXAMPLE = Path(__file__).parents[3] / "examples" / "yang_refit"
TABLE_8 = {
    "gamma1": 7.8209,
    "gamma2": 5.0844,
    "gamma3": 2.8429,
    "gamma4": 0.0321,
    "gamma5": 0.1239,
    "gamma6": 0.1814,
    "p1": 1.3732,
    "p2": 0.7413,
}
AWAY = dict(zip(TABLE_8, (6, 4.5, 2, 0.3, 0.05, 0.1, 0.8, 1.1), strict=True))


def moments(result):
    table = result.tables["moments"]
    return table.assign(moment="moments.value@" + table.moment)


@pytest.mark.slow
def test_the_eight_parameters_come_back_from_their_own_moments(small):
    alike = {"education_wife": (1, 0, 0), "education_husband": (0.5, 0, 0.5), "marriage_delay": 1}
    settings = small | alike | {"lives": 300}
    targets = moments(fert.run(MODEL, "2cp", settings))
    options = {"method": "min_distance", "free": list(TABLE_8), "start": AWAY}
    fit = fert.estimate(MODEL, "2cp", settings, targets=targets, **options)
    assert fit.coefficients.estimate.tolist() == pytest.approx(list(TABLE_8.values()), rel=1e-3)
    assert not fit.diagnostics["unidentified"]


@pytest.mark.slow
def test_indirect_inference_recovers_them_within_its_errors(small):
    data = fert.simulate(MODEL, "2cp", small, households=2500, seed=7)
    options = {"method": "indirect_inference", "free": list(TABLE_8), "start": AWAY}
    fit = fert.estimate(MODEL, "2cp", small, data=data, simulations=2, resamples=100, **options)
    table = fit.coefficients.assign(truth=list(TABLE_8.values()))
    assert ((table.estimate - table.truth).abs() < 3 * table.std_error).all()
    vague = set(table.term[table.std_error > table.truth / 4])
    assert vague <= {"gamma4", "p1"}


def test_an_untidy_panel_gives_back_the_wifes_weight(small):
    whole = fert.simulate(MODEL, "2cp", small, households=1000, seed=1)
    wives_hours = whole.hours.where(whole.female == 1)
    data = surveyed(whole.assign(hers=wives_hours), "year", "hers").drop(columns="hers")
    options = {"free": "gamma4", "start": {"gamma4": 0.3}, "simulations": 1, "resamples": 20}
    fit = fert.estimate(MODEL, "2cp", small, method="indirect_inference", data=data, **options)
    (found,) = fit.coefficients.itertuples()
    assert abs(found.estimate - TABLE_8["gamma4"]) < 3 * found.std_error < 0.3


def test_a_weight_of_two_counts_a_couple_twice_and_a_blank_code_leaves_it_out(panel):
    twice = panel.household % 3 == 0
    doubled = pd.concat([panel, panel[twice].assign(household=lambda d: -d.household)])
    assert of_panel(panel.assign(weight=1 + twice)) == pytest.approx(of_panel(doubled), nan_ok=True)
    blank = panel.assign(education=panel.education.mask(twice))
    assert of_panel(blank) == pytest.approx(of_panel(panel[~twice]), nan_ok=True)


def test_both_spouses_stand_at_the_wifes_time_whatever_their_ages():
    couple = {"household": 1, "year": 2015, "female": [0, 1], "marriage_year": 2009}
    times = clock(pd.DataFrame(couple | {"age": [52, 31]}))
    assert times.drop(columns="female").to_numpy().tolist() == [[2014 / 2, 5, 2]] * 2
    assert clock(pd.DataFrame(couple | {"age": [40, 44]})).period.isna().all()


def gaps(calibration):
    model = moments(fert.run(MODEL, "2cp", {"calibration": calibration})).set_index("moment").value
    targets = pd.read_csv(EXAMPLE / "targets.csv", index_col="moment")
    return model[targets.index] - targets.value, targets.std_error


def test_the_refit_matches_completed_fertility():
    (refit, errors), (published, _) = gaps("refit"), gaps("published")
    completed = refit.filter(regex="@fertility_(strict|loose)")
    assert len(completed) == 4
    assert completed.abs().max() < 0.15 < published[completed.index].abs().min()
    assert ((refit / errors) ** 2).sum() < ((published / errors) ** 2).sum() / 2


def test_the_default_note_tells_the_truth_about_the_refit():
    gain = fert.run(MODEL, "2cp", {"calibration": "refit"}).outcomes["welfare_wife_strict"]
    assert f"those wives gain {gain:.0%}" in fert.run(MODEL, parameters={"lives": 1}).notes[0]


@pytest.mark.slow
def test_the_example_gives_the_shipped_refit(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = runpy.run_path(EXAMPLE / "refit.py")["fit"].coefficients.set_index("term")
    shipped = table.index.map(Scenario.of(MODEL, settings={"calibration": "refit"}).value)
    assert ((table.estimate - shipped).abs() < 0.05 * table.std_error).all()
