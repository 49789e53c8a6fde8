import runpy
from pathlib import Path

import pandas as pd
import pytest

import fert
from fert.core.scenario import Scenario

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
