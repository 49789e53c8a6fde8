"""Data on which a regression can go wrong in silence. The right values come from dense matrices."""

import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.optimize import linprog

import fert

FAULTS = Path(__file__).parent / "faults"
ES = "--outcome y --unit id --time t --first-treated g --cluster id"
EVENTS = {"outcome": "y", "unit": "id", "time": "t", "first_treated": "g"}
AT_0 = "event_time=0"


def run(cli, command):
    estimator, file, *flags = command.split()
    return cli.json("regress", estimator, FAULTS / file, *flags)


def numbers(result):
    return result.coefficients[["estimate", "std_error"]].to_numpy()


@pytest.mark.parametrize(
    ("command", "term", "expected", "note"),
    [
        (
            f"event_study never_zero.csv {ES} --window -3,3",
            AT_0,
            (0.961, 0.136),
            "is 0 count as never",
        ),
        (f"event_study decimal_years.csv {ES}", AT_0, (0.920, 0.121), "counted in months"),
        (f"event_study two_stage_one_pre.csv {ES} --two-stage", AT_0, (1.925, 0.174), ""),
        (
            "ols trend_yyyymm.csv --outcome y --regressors D --fe id,t --trend id:t",
            *("D", (1.390, 0.334), "counted in months"),
        ),
        (
            "poisson poisson_two_waves.csv --outcome k --regressors x --fe id,t "
            "--small-sample stata",
            *("x", (0.269, 0.0414), ""),
        ),
        (
            "heckman heckman_rho.csv --outcome y --regressors x --selected s "
            "--selection-regressors x,z",
            *("lambda", (2.156, 1.681), "rho is 1.28"),
        ),
    ],
)
def test_right_values(cli, command, term, expected, note):
    result = run(cli, command)
    row = next(row for row in result["coefficients"] if row["term"] == term)
    assert (row["estimate"], row["std_error"]) == approx(expected, abs=5e-4)
    assert note in " ".join(result["notes"])


def test_months_get_their_true_event_times(cli):
    for file, times in ("time_yyyymm.csv", range(-8, 7)), ("decimal_years.csv", range(-22, 22)):
        path = run(cli, f"event_study {file} {ES}")["tables"]["event_study"]
        assert [row["event_time"] for row in path] == list(times)


def test_the_first_cell_of_a_product_is_its_base(cli):
    result = run(cli, "ols cells.csv --outcome y --regressors factor(a):factor(b)")
    means = pd.read_csv(FAULTS / "cells.csv").groupby(["a", "b"]).y.mean().to_numpy()
    assert [row["estimate"] for row in result["coefficients"]] == approx(
        [*means[1:] - means[0], means[0]]
    )
    assert result["notes"] == ["The base cell is a=1:b=1."]


def _months(k):
    return pd.to_datetime({"year": 2015 + (k + 8) // 12, "month": (k + 8) % 12 + 1, "day": 1})


WRITINGS = {
    "from zero": lambda k: k,
    "yyyymm": lambda k: 201501 + (k + 8) // 12 * 100 + (k + 8) % 12,
    "year.month": lambda k: 2015.01 + (k + 8) // 12 + (k + 8) % 12 / 100,
    "yyyyq": lambda k: 20151 + k // 4 * 10 + k % 4,
    "yyyymmdd": lambda k: _months(k).dt.strftime("%Y%m%d").astype(int),
    "two decimals": lambda k: (2015 + k / 12).round(2),
    "single precision": lambda k: (2015 + k / 52).astype("float32").astype(float),
    "month starts": _months,
    "month texts": lambda k: _months(k).dt.strftime("%Y-%m"),
    "month ends": lambda k: _months(k) + pd.offsets.MonthEnd(0),
    "quarter dates": lambda k: _months(3 * k),
    "year dates": lambda k: _months(12 * k),
    "week dates": lambda k: pd.Timestamp("2015-12-01") + pd.to_timedelta(7 * k, "D"),
}


@pytest.fixture(scope="module")
def waves():
    """Waves 0 to 7, with cohorts from waves 3 and 5, and one that is never treated."""
    data = pd.read_csv(FAULTS / "never_zero.csv")
    return data.assign(g=data.g.where(data.g > 0), d=(data.t >= data.g) & (data.g > 0))


@pytest.fixture(scope="module")
def plain(waves):
    return fert.regress("event_study", waves.assign(t=waves.t + 1, g=waves.g + 1), **EVENTS)


@pytest.mark.parametrize("write", WRITINGS.values(), ids=WRITINGS)
def test_how_periods_are_written_changes_nothing(waves, plain, write):
    data = waves.assign(t=write(waves.t), g=write(waves.g.fillna(0).astype(int)).where(waves.g > 0))
    result = fert.regress("event_study", data, **EVENTS)
    assert list(result.coefficients.term) == list(plain.coefficients.term)
    assert numbers(result) == approx(numbers(plain))
    trend = {"outcome": "y", "regressors": "d", "fe": "id,t", "trend": "id:t"}
    rounding = 0.02 if data.t.dtype == float else 1e-6  # a trend takes decimals as they are
    expected = numbers(fert.regress("ols", waves, **trend))
    assert numbers(fert.regress("ols", data, **trend)) == approx(expected, rel=rounding)


def test_a_start_between_two_dates_counts_from_the_later(waves):
    spec = {"outcome": "y", "unit": "id", "time": "t", "treated": "early"}
    data = waves.assign(early=waves.g == 3)
    dated = fert.regress("event_study", data.assign(t=_months(data.t)), start="2015-11-20", **spec)
    assert numbers(dated) == approx(numbers(fert.regress("event_study", data, start=3, **spec)))
    digits = fert.regress("event_study", data.assign(t=_months(data.t)), start=20151120, **spec)
    assert numbers(digits) == approx(numbers(dated))
    with pytest.raises(fert.InputError, match="--start is a date, but 't' holds numbers"):
        fert.regress("event_study", data, start="2015-11", **spec)


@pytest.mark.parametrize(("code", "never"), [(0, None), (9999, None), (np.inf, None), (-8, -8)])
def test_codes_for_never(waves, plain, code, never):
    data = waves.assign(t=waves.t + 2010, g=(waves.g + 2010).fillna(code))
    assert numbers(fert.regress("event_study", data, never=never, **EVENTS)) == approx(
        numbers(plain)
    )


@pytest.mark.parametrize(("origin", "code"), [(1, -1), (2000, 99)])
def test_a_code_for_never_that_lies_before_the_data_gets_a_note(waves, origin, code):
    data = waves.assign(t=waves.t + origin, g=(waves.g + origin).fillna(code))
    notes = fert.regress("event_study", data, **EVENTS | {"window": (-3, 3)}).notes
    assert any(f"is {code} count as treated before the data begin" in note for note in notes)


def test_a_far_code_for_never_joins_no_bin():
    data, spec = pd.read_csv(FAULTS / "two_stage_9999.csv"), {"two_stage": True, "window": "-3,3"}
    coded, blank = (
        fert.regress("event_study", each, **EVENTS, **spec)
        for each in (data, data.assign(g=data.g.where(data.g < 9999)))
    )
    assert numbers(coded) == approx(numbers(blank)) and "9999 count as never" in coded.notes[0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: {"t": d.t - 4, "g": (d.g - 4).fillna(0)}, "--never 0"),
        (lambda d: {"t": d.t + 2010, "g": (d.g + 2010).fillna(-8)}, "--never=-8"),
        (lambda d: {"t": d.t + 201501, "g": d.g + 2010}, "not written like the periods"),
        (lambda d: {"t": _months(d.t), "g": d.g + 2010}, "not written like the periods"),
        (lambda d: {"t": d.t + 1, "g": _months(d.id * 0)}, "holds dates"),
        (lambda d: {"t": d.t + 201549 + 48 * (d.t > 3)}, "not a month"),
        (lambda d: {"t": d.t / 12 + d.id % 2 * 1e-6}, "almost the same"),
        (lambda d: {"t": _months(d.t) + pd.to_timedelta(d.id % 2, "h")}, "times in one day"),
    ],
)
def test_periods_that_cannot_be_read_are_refused(waves, change, message):
    with pytest.raises(fert.InputError, match=message):
        fert.regress("event_study", waves.assign(**change(waves)), **EVENTS)


@pytest.mark.parametrize(
    ("months", "message"),
    [
        ([1509, 1510, 1511, 1512, 1601, 1602, 1603, 1604], "year of two digits"),
        ([2015.6, 2015.7, 2015.8, 2015.9, 2015.10, 2015.11, 2015.12, 2016.1], "January or October"),
    ],
)
def test_ambiguous_codes_for_months_are_refused(waves, months, message):
    data = waves.assign(t=np.array(months)[waves.t])
    with pytest.raises(fert.InputError, match=message):
        fert.regress("ols", data, outcome="y", regressors="d", fe="id,t", trend="id:t")


def test_trends_that_the_effects_absorb_are_counted(panel):
    spec = {"outcome": "y", "regressors": "x", "trend": "prov:year"}
    assert "12 of the 12 trends" in fert.regress("ols", panel, fe="id,prov^year", **spec).notes[0]
    assert "meet at time 0" in fert.regress("ols", panel, **spec).notes[0]


def test_two_stages_survive_useless_and_tiny_controls():
    data = pd.read_csv(FAULTS / "two_stage_control.csv").eval("tiny = x * 1e-9")
    both, alone = (
        fert.regress("event_study", data, two_stage=True, controls=controls, **EVENTS)
        for controls in ("z,tiny", "x")
    )
    assert numbers(both) == approx(numbers(alone)) and both.notes[0].endswith(": z.")


def test_two_stages_need_memory_in_step_with_the_rows():
    people = np.repeat(np.arange(20_000), 6)
    data = pd.DataFrame({"id": people, "t": [*range(1, 7)] * 20_000, "g": people % 3 * 2})
    data["y"] = np.random.default_rng(0).normal(size=len(data))
    tracemalloc.start()
    fert.regress("event_study", data, two_stage=True, **EVENTS)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 150e6  # dummies for the people would take 19 GB


def test_separated_rows_are_dropped_and_counted(cli):
    flags = "--outcome k --regressors x --fe id,prov^t --cluster id"
    counts = run(cli, f"poisson poisson_separation.csv {flags}")
    assert counts["coefficients"][0]["estimate"] == approx(0.723806, abs=1e-6)
    assert [n for why, n in counts["dropped"].items() if "separated" in why] == [3]
    flags = "--outcome b --regressors x --controls factor(r) --vcov iid"
    choices = run(cli, f"probit probit_separated_control.csv {flags}")
    slope = choices["coefficients"][0]
    assert (slope["estimate"], slope["std_error"]) == approx((0.441761, 0.081299), abs=1e-6)
    assert choices["dropped"] == {"separated: predicted perfectly by r=3": 40}


def _separated(x, sides):
    """By a linear programme: the rows that some direction moves to their side, and none against."""
    free, count = sides != 0, np.count_nonzero(sides)
    best = linprog(
        np.r_[np.zeros(x.shape[1]), -np.ones(count)],
        np.c_[-sides[free, None] * x[free], np.eye(count)],
        np.zeros(count),
        np.c_[x[~free], np.zeros((len(x) - count, count))],
        np.zeros(len(x) - count),
        [(None, None)] * x.shape[1] + [(0, 1)] * count,
    )
    return np.flatnonzero(free)[best.x[x.shape[1] :] > 0.5]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("estimator", ["poisson", "logit", "probit", "tobit"])
def test_the_separated_rows_are_those_that_a_linear_programme_finds(estimator, seed):
    rng = np.random.default_rng(seed)
    data = pd.DataFrame({"x": rng.normal(size=200), "g": rng.integers(0, 25, 200)})
    data["y"] = rng.poisson(np.exp(0.4 * data.x - 1.2)).clip(
        0, None if estimator == "poisson" else 1
    )
    data["y"] *= rng.uniform(1, 2, 200) if estimator == "tobit" else 1
    data["a"] = rng.normal(size=200)  # only the difference of a and b separates
    data["b"] = data.a + (data.y == 0) * (rng.random(200) < 0.1) * rng.lognormal(size=200)
    x = np.c_[data[["x", "a", "b"]], pd.get_dummies(data.g, dtype=float)]
    sides = np.where(data.y > 0, estimator in ("logit", "probit"), -1)
    spec = {"outcome": "y", "regressors": "x", "controls": "a,b,factor(g)"}
    result = fert.regress(estimator, data, **spec)
    clean = fert.regress(estimator, data.drop(index=_separated(x, sides)), **spec)
    assert not clean.dropped and result.nobs == clean.nobs < len(data)
    assert numbers(result) == approx(numbers(clean))


def test_a_missing_diagnostic_does_not_cost_the_estimate(panel):
    data = panel.assign(place=panel.id % 30)
    data[["z1", "z2", "z3"]] = data[["z1", "z2", "z3"]].mul(data.place == 0, axis=0)
    spec = {"outcome": "y", "endogenous": "d", "instruments": "z1,z2,z3"}
    result = fert.regress("iv", data, cluster="place", **spec)
    assert numbers(result)[:, 0] == approx(numbers(fert.regress("iv", data, **spec))[:, 0])
    assert "hansen_j" not in result.diagnostics and result.diagnostics["ar_low"] is None
    assert any("no over-identification test" in note for note in result.notes)
    with pytest.raises(fert.InputError, match="no weighting matrix"):
        fert.regress("iv", data, cluster="place", method="gmm", **spec)


def test_an_instrument_that_is_also_a_control_is_named(panel):
    result = fert.regress(
        "iv", panel, outcome="y", endogenous="d", instruments="z1,x", controls="x"
    )
    assert "Used as controls, and not as excluded instruments: x." in result.notes
