"""Each column's type: numbers, dates or text."""

from datetime import date, datetime

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import fert
from fert.core import dates

NAN = np.nan


def column(cells, delimiter="\t"):
    quoted = (f'"{cell}"' if delimiter in cell else cell for cell in cells)
    return f"id{delimiter}x\n" + "".join(f"{i}{delimiter}{c}\n" for i, c in enumerate(quoted))


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["$1,200.50", "-$3", "$7"], [1200.5, -3, 7]),
        (["12,5 %", "0", "3 %"], [12.5, 0, 3]),
        (["1.5*", ": c", "2 ep", "…"], [1.5, NAN, 2, NAN]),
        (["0", "1", "2+"], [0, 1, 2]),
        (["-0.0", "0.00", "0", "+1.5", "1.5"], [0, 0, 0, 1.5, 1.5]),
        (["01", "02", "10"], [1, 2, 10]),
        (["1,3", "1,5", "1,8"], [1.3, 1.5, 1.8]),
        (["TRUE", "false", ""], [1, 0, NAN]),
    ],
)
def test_numbers(read_text, cells, expected):
    np.testing.assert_equal(read_text(column(cells)).x.to_numpy(), expected)


@pytest.mark.parametrize(
    "cells",
    [
        ["1.1", "1.10", "2.1"],
        ["01", "1", "2"],
        ["1,2", "1", "2", "2,3"],
        ["1,2,3", "4"],
        ["1 a", "1 b", "2 a", "2 x"],
        ["yes", "..", ":"],
        ["2010-11", "2011-12"],
    ],
)
def test_text_is_not_changed(read_text, cells):
    assert list(read_text(column(cells)).x) == cells


@pytest.mark.parametrize("cells", [["5%", "0.05", "0.1"], ["$5", "€5", "$6"], ["4", "5", "5+"]])
def test_marks_that_would_merge_different_values_are_refused(read_text, cells):
    with pytest.raises(fert.InputError, match="holds numbers, but row"):
        read_text(column(cells))


def test_two_spellings_of_a_number_still_serve_in_a_regression(read_text, caplog):
    data = read_text(column(["1,5", "1,50", "3,5", "4,5"]), decimal=",")
    assert "--numbers" in caplog.text
    slope = fert.regress("ols", data, outcome="id", regressors="x").coefficients.estimate[0]
    assert slope == pytest.approx(np.polyfit([1.5, 1.5, 3.5, 4.5], range(4), 1)[0])


def test_only_plain_numbers_settle_the_mark_of_another_column(read_text):
    data = read_text("x;y\n1.200;12,5\n950;9,75\n")
    assert list(data.x) == [1200, 950] and "as in the other columns" in data.attrs["notes"][1]
    for others in (["1,2", "2,3"], ["12,5", "none"], ["12,5", "12,5"]):
        with pytest.raises(fert.InputError, match="--decimal"):
            read_text("x;y\n1.200;{}\n950;{}\n".format(*others), columns="x")


@pytest.mark.parametrize(
    ("cells", "options", "first"),
    [
        (["03.04.2015", "05.06.2015"], {}, "2015-04-03"),
        (["03/04/2015", "05/06/2015"], {"dates": "mdy"}, "2015-03-04"),
        (["03/04/65", "05/06/15"], {"dates": "dmy"}, "1965-04-03"),
        (["4/13/2015 12:05 AM", "-8"], {"missing": "cfps"}, "2015-04-13 00:05"),
        (["2015年4月3日", ""], {}, "2015-04-03"),
        (["03apr2015", "NA"], {}, "2015-04-03"),
        (["Sept 3, 2015", "May 1, 2016"], {}, "2015-09-03"),
        (["2015-04-03T10:20:30.5Z", "2015-04-04"], {}, "2015-04-03 10:20:30.5"),
        (["2015년 6월 3일", "2015. 7. 13."], {}, "2015-06-03"),
        (["1st June 2015", "June 22nd, 2015"], {}, "2015-06-01"),
        (["1604-04-03", "9999-12-31"], {}, "1604-04-03"),
    ],
)
def test_dates_in_text(read_text, cells, options, first):
    data = read_text(column(cells), **options)
    assert data.x.dtype.kind == "M" and data.x[0] == datetime.fromisoformat(first)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["03/04/2015", "05/06/2015"], "day and month cannot be told apart"),
        (["13/04/15", "14/06/15"], "two digits"),
        (["13/04/2015", "04/13/2015"], "'04/13/2015' does not fit"),
        (["2015-02-30", "2015-02-01"], "'2015-02-30' does not fit"),
        (["2015-02-01", "2015-02-02", "unknown"], "'unknown' does not fit"),
    ],
)
def test_unclear_dates_stay_text_and_cannot_be_compared(read_text, caplog, cells, message):
    data = read_text(column(cells))
    assert list(data.x) == cells and message in caplog.text
    with pytest.raises(fert.InputError, match=message):
        fert.regress("ols", data, outcome="id", regressors="x>=2015-03-01")


@pytest.mark.parametrize("form", ["tc", "td", "tm", "tq"])
def test_stata_dates_agree_with_pandas(tmp_path, form):
    days = pd.DataFrame({"x": pd.to_datetime(["1941-12-31", "2015-08-17", None])})
    days.to_stata(file := tmp_path / "a.dta", convert_dates={"x": form}, write_index=False)
    assert dates.starts(fert.read(file).x).tolist() == pd.read_stata(file).x.tolist()


@pytest.mark.parametrize("ending", ["sav", "xpt", "xlsx", "parquet"])
def test_dates_in_other_formats(tmp_path, ending):
    table = pd.DataFrame({"day": [date(1955, 3, 4)] * 2, "time": [datetime(2015, 3, 4, 5, 6)] * 2})
    write = {
        "sav": pyreadstat.write_sav,
        "xpt": pyreadstat.write_xport,
        "xlsx": lambda data, file: data.to_excel(file, index=False),
        "parquet": pd.DataFrame.to_parquet,
    }
    write[ending](table, file := tmp_path / f"a.{ending}")
    assert fert.read(file).iloc[0].tolist() == [datetime(1955, 3, 4), datetime(2015, 3, 4, 5, 6)]


def test_a_code_in_a_stata_date_is_no_day_in_1959(tmp_path, caplog):
    table = pd.DataFrame({"born": [-8.0, 20000, -8]})
    pyreadstat.write_dta(table, file := tmp_path / "a.dta", variable_format={"born": "%td"})
    assert fert.read(file, missing="cfps").born.count() == 1 and not caplog.text
    assert fert.read(file, numbers="born").born[1] == 20000
    fert.read(file)
    assert "born (-8)" in caplog.text


@pytest.mark.parametrize(
    ("survey", "code"), [("pairfam", -9), ("soep", -9), ("cfps", -7), ("chns", -9999)]
)
def test_the_surveys_rarer_codes(read_text, survey, code):
    assert read_text(column(["1", str(code)]), missing=survey).x.count() == 1


def test_codes_do_not_make_a_column_of_words_numeric(read_text):
    assert list(read_text(column(["-8", "-8", "-1", "farmer"]), missing="cfps").x.dropna()) == [
        "farmer"
    ]


def test_leftover_codes_draw_a_warning_until_none_is_given(read_text, caplog):
    changes = [f"{value:.2f}" for value in np.linspace(-3.05, 3.05, 200)]
    text = column([*changes, "-1", *["-99"] * 6])
    read_text(text, missing="pairfam,none")
    assert not caplog.text
    read_text(text, missing="pairfam")
    assert "x (-99)" in caplog.text


def test_thousands_marks_of_india(read_text):
    assert list(read_text('x,y\n"1,23,456",1\n"12,345",2\n').x) == [123456, 12345]


def test_the_errors_of_formulas_are_missing_and_counted(read_text, tmp_path):
    text = read_text("id,x\n1,#DIV/0!\n2,3.5\n3,#REF!\n4,#REF!\n")
    table = pd.DataFrame({"id": [1, 2, 3, 4], "x": ["#DIV/0!", 3.5, "#REF!", "#REF!"]})
    table.to_excel(file := tmp_path / "a.xlsx", index=False, engine="openpyxl")
    for data in (text, fert.read(file)):
        assert data.x.dropna().tolist() == [3.5]
        assert data.attrs["notes"] == ["Set to missing in x: 1 x #DIV/0!, 2 x #REF!."]


@pytest.mark.parametrize("mark", ".,")
def test_codes_come_off_numbers_that_are_kept_as_text(read_text, caplog, mark):
    text = column([cell.replace(".", mark) for cell in ("12.5", "12.50", "-8.00", "9.75", "-8")])
    data = read_text(text, missing="cfps")
    assert data.x.dropna().tolist() == ["12.5", "12.50", "9.75"]
    assert "missing-value codes" not in caplog.text
    read_text(text)
    assert "were kept in x (-8)" in caplog.text


def test_codes_in_a_string_variable_of_stata(tmp_path, caplog):
    pd.DataFrame({"x": ["1", "-8.0", "088", "88"]}).to_stata(file := tmp_path / "a.dta")
    assert fert.read(file, missing="88").x.dropna().tolist() == ["1", "-8.0", "088"]
    assert "were kept in x (-8)" in caplog.text
    assert fert.read(file, missing="cfps").x.count() == 3


def test_months_as_excel_saves_them_are_not_compared_as_text(read_text):
    text = column(["Jan-15", "Feb-15", "Apr-16", "Dec-14"])
    with pytest.raises(fert.InputError, match="two digits"):
        fert.regress("ols", read_text(text), outcome="id", regressors="x>=Feb-15")
    months = read_text(text, dates="dmy").x.dt.strftime("%Y-%m")
    assert months.tolist() == ["2015-01", "2015-02", "2016-04", "2014-12"]


def test_ids_that_excel_has_rounded_draw_a_warning(read_text, caplog):
    read_text(column(["110101001001", "2.5E+12"]))
    assert not caplog.text
    read_text(column(["1.10101E+11", "1.10101E+11", "3.1E+11"]))
    assert "export them again as text" in caplog.text
