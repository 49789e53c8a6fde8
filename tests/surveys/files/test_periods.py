"""Months, quarters and mixed spellings give the answers of the plain numbers behind them."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import fert
from fert.reducedform.sample.rows import Sample
from fert.reducedform.sample.variables import for_terms


@pytest.fixture
def panel():
    rng = np.random.default_rng(0)
    data = pd.DataFrame([(i, t) for i in range(12) for t in range(12)], columns=["id", "t"])
    start = np.where(data.id < 6, 661, 0)
    return data.assign(
        month=655 + data.t, quarter=218 + data.t, week=2860 + data.t, start=start
    ).assign(x=rng.normal(size=len(data)), y=rng.normal(size=len(data)))


@pytest.fixture
def stata(panel, tmp_path):
    formats = {"month": "%tm", "start": "%tm", "quarter": "%tq", "week": "%tw"}
    pyreadstat.write_dta(panel, file := tmp_path / "panel.dta", variable_format=formats)
    return file


def same(a, b):
    pd.testing.assert_frame_equal(a.coefficients, b.coefficients)


@pytest.mark.parametrize(
    "options",
    [
        {"regressors": "x,month"},
        {"regressors": "x,quarter^2"},
        {"regressors": "month-start"},
        {"regressors": "factor(quarter,220)"},
        {"regressors": "x", "where": "month>=660 and week<2870"},
        {"regressors": "x", "where": "quarter in (220,221)"},
        {"regressors": "x", "fe": "id", "trend": "id:month", "cluster": "quarter"},
    ],
)
def test_stata_periods_serve_as_their_numbers(panel, stata, options):
    same(*(fert.regress("ols", data, outcome="y", **options) for data in (stata, panel)))


def test_zero_in_a_stata_month_means_never_treated(panel, stata):
    options = {"outcome": "y", "unit": "id", "time": "month", "first_treated": "start"}
    same(*(fert.regress("event_study", data, **options) for data in (stata, panel)))


@pytest.mark.parametrize("where", ["month>=2015-01", "month>2014", "year(month)==2015"])
def test_stata_months_compare_as_dates(stata, where):
    assert set(Sample(fert.read(stata), where=where).data.t) == set(range(5, 12))


@pytest.mark.parametrize(
    "cells",
    [
        ["2014Q4", "2015Q2", "2015Q3"],
        ["Q4 2014", "Q2 2015", "Q3 2015"],
        ["2015m1", "2015m5", "2015m10"],
        ["2015-01-01", "2015-05-01", "2015-10-01"],
    ],
)
def test_written_periods_name_their_dummies_and_compare_as_dates(read_text, cells):
    data = read_text("id,when\n" + "".join(f"{i},{cell}\n" for i, cell in enumerate(cells)))
    assert set(Sample(for_terms(data)).expand("when")) == {
        f"when={cell}" for cell in sorted(cells)[1:]
    }
    assert list(Sample(data, where=f"when>={cells[1]}").data.id) == [1, 2]


def test_dates_that_cannot_be_read_are_not_ordered_as_text(read_text):
    data = read_text("id,born\n1,1. März 2016\n2,3. Mai 2015\n")
    with pytest.raises(fert.InputError, match="looks like a date"):
        Sample(data, where="born>='2. Mai 2015'")


def test_stata_months_join_months_that_are_written_out(stata, tmp_path):
    (prices := tmp_path / "prices.csv").write_text("month,price\n2015m1,7\n2015m2,8\n")
    data = fert.read(stata, join=f"{prices}:month").dropna()
    assert set(zip(data.t, data.price, strict=True)) == {(5, 7), (6, 8)}


def test_whole_numbers_may_be_written_with_a_point(read_text):
    assert list(read_text("dose,y\n1,1\n1.0,2\n2.00,3\n2,4\n").dose) == [1, 1, 2, 2]


def test_a_measurement_with_two_spellings_is_a_number_in_every_wave(tmp_path, caplog):
    (first := tmp_path / "a2016.csv").write_text("id,wage\n1,12.5\n2,12.50\n3,9\n")
    (second := tmp_path / "a2018.csv").write_text("id,wage\n1,12.5\n2,100\n")
    data = fert.read([first, second])
    assert list(Sample(data).expand("wage")["wage"]) == [12.5, 12.5, 9, 12.5, 100]
    assert len(Sample(data, where="wage==12.5")) == 3
    assert "both meet the condition" in caplog.text
    assert len(Sample(data, where="wage=='12.50'")) == 1


def test_the_periods_of_pandas_stay_groups(tmp_path):
    own = pd.DataFrame({"when": pd.period_range("2015-01", periods=3, freq="M")})
    own.to_parquet(file := tmp_path / "a.parquet")
    for data in (own, fert.read(file)):
        assert list(Sample(for_terms(data)).expand("when")) == ["when=2015-02", "when=2015-03"]
