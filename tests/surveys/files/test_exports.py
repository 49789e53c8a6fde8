"""Invented files in the shapes that survey platforms and statistical offices give them."""

from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import fert

FILES = Path(__file__).parent / "awkward"
KIDS = [3, 2, 1, 1, 3, 3, 3, 1, 1, 1, 3, 0]


def read(name, **options):
    return fert.read(FILES / name, **options)


def notes(data):
    return " ".join(data.attrs["notes"])


def ols(name, outcome, regressor, **spec):
    result = fert.regress("ols", FILES / name, outcome=outcome, regressors=regressor, **spec)
    return result.nobs, result.coefficients.set_index("term").estimate[regressor]


@pytest.mark.parametrize("name", ["logwage_clean.csv", "logwage_multiselect.csv"])
def test_a_list_of_answers_does_not_change_another_column(name):
    assert ols(name, "kids", "logwage") == (12, pytest.approx(-0.005886, abs=5e-7))


def test_a_list_of_answers_is_text():
    assert list(read("multiselect.csv").reasons[:2]) == ["1,2", "1"]
    assert read("multiselect.csv", numbers="reasons").reasons[0] == 1.2


@pytest.mark.parametrize("day", ["2015-06-01", "2015/06/01", "'1 June 2015'", "2015m6"])
@pytest.mark.parametrize(
    "form", ["iso.csv", "dmy.csv", "mdy.csv", "china.csv", "td_dmy.dta", "tm.dta"]
)
def test_dates_are_compared_as_dates(form, day):
    found = ols(f"dates_{form}", "kids", "age", where=f"born>={day}")
    assert found == (8, pytest.approx(0.0784, abs=5e-5))


def test_ids_that_differ_as_text_stay_apart():
    assert read("dotted_ids.csv").id.nunique() == 100
    found = ols("dotted_ids.csv", "y", "x", fe="id,t", cluster="id")
    assert found == (400, pytest.approx(0.9888, abs=5e-5))


@pytest.mark.parametrize(
    ("name", "note"),
    [
        ("r_write_table.txt", "row names of R"),
        ("open_answer_quote.tsv", "part of the text in line 4"),
        ("total_row.xlsx", "line 14 ('Total 22 390')"),
        ("download.zip", "data.csv"),
        ("dataverse.tab", ""),
        ("hidden_sheet.xlsx", "'Sheet' was read"),
        ("gbk_labels.dta", "gb18030"),
    ],
)
def test_all_twelve_people_and_no_more(name, note):
    data = read(name)
    assert list(data.kids) == KIDS and note in notes(data)


@pytest.mark.parametrize(
    ("name", "rows", "column", "first", "note"),
    [
        ("series_index.csv", 5, "tfr", 1.1, ""),
        ("wdi_databank.csv", 8, "2020 [YR2020]", 1.08, "Last Updated"),
        ("nbs.csv", 8, "2020年", 8.44, "注：虚构数据。"),
        ("yearbook.xlsx", 8, "年末人口", 2345, "(万人)"),
        ("surveymonkey.csv", 12, "Your age?", 27, "Open-Ended Response"),
        ("surveymonkey.csv", 12, "What stops you? Other", "Other", "header"),
        ("hfd.txt", 88, "Age", 12, "'55+'"),
        ("eurostat.tsv", 8, "2021", 1.12, "'1.12 p'"),
        ("eurostat_mostly_flagged.tsv", 16, "2021", 1.6, "'1.4 p'"),
        ("percent.csv", 12, "share", 5, "'5%'"),
        ("decimal_in_text_column.xlsx", 12, "code", "1.1", ""),
        ("enc_big5.csv", 12, "縣市", "臺北市", "big5"),
        ("enc_cp949.csv", 12, "지역", "서울", "cp949"),
        ("lastrow.xlsx", 4, "a", 2, ""),
    ],
)
def test_the_table_is_found_and_each_guess_is_stated(name, rows, column, first, note):
    data = read(name)
    assert (len(data), data[column][0]) == (rows, first) and note in notes(data)


def test_the_offices_marks_for_a_missing_number():
    assert np.isnan(read("eurostat.tsv")["2020"][3])
    assert np.isnan(read("wdi_databank.csv")["2020 [YR2020]"][7])


def test_qualtrics_questions_become_labels():
    assert ols("qualtrics.csv", "Q2", "Q1") == (12, pytest.approx(0.05843, abs=5e-6))
    assert read("qualtrics.csv").attrs["labels"]["Q1"] == "Your age?"


def test_cells_merged_downwards_fill_their_rows():
    assert ols("merged_provinces.xlsx", "tfr", "income", cluster="province")[0] == 32
    assert list(read("merged_provinces.xlsx").province) == [f"P{i // 4}" for i in range(32)]


def test_namibia():
    assert read("namibia.csv", text="iso2").iso2[0] == "NA"
    assert "iso2: 4 x NA" in notes(read("namibia.csv"))


def test_flags_override_what_was_found():
    assert len(read("total_row.xlsx", footer_rows=0)) == 13
    assert len(read("total_row.xlsx", footer_rows=3)) == 10
    assert len(read("qualtrics.csv", header_rows=1, columns="ResponseId")) == 14
    assert read("qualtrics.csv", header=2, header_rows=2)["Your age?"][0] == 27
    assert list(read("hidden_sheet.xlsx", sheet="lists")) == ["a", "b"]
    assert len(read("open_answer_quote.tsv", quotes=True)) == 8
    assert read("enc_cp1254.csv", encoding="cp1254").il[0] == "İstanbul"
    assert read("date_code.dta", missing="99999999").born[0] == pd.Timestamp("2014-10-04")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["enc_cp1254.csv"], "--encoding"),
        (["html_table.xls"], "HTML"),
        (["gbk_labels.dta", "--encoding=ansi"], "unknown encoding"),
        (["date_code.dta", "--where=born>2015"], "row 12 has 99999999"),
    ],
)
def test_refusals_take_one_line(cli, arguments, message):
    file, *flags = arguments
    command = "regress", "ols", FILES / file, "--outcome=kids", "--regressors=age"
    assert message in cli.error(*command, *flags)


@pytest.mark.parametrize("width", [2, 7])
def test_a_spreadsheet_from_eurostat(tmp_path, width):
    rows = [
        ["Data extracted on 01/02/2024 10:00:00 from [ESTAT]"],
        ["Dataset: ", "Total fertility rate [tps00199]"],
        [],
        ["Time frequency", None, "Annual"],
        [],
        ["TIME", "2019", None, "2020", None, "2021"],
        ["GEO (Labels)"],
        ["European Union - 27 countries (from 2020)", 1.53, "ep", 1.5, "ep", 1.53, "bep"],
        *([name, 1.6, None, 1.55, None, 1.7] for name in ("Aland", "Borduria", "Carpania")),
        ["Hav", ":", None, ":", None, ":"],
        [],
        ["Special value"],
        [":", "not available"],
        ["Available flags:"],
        ["bep", "break in time series, estimated, provisional"],
    ]
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row[:width])
    book.save(file := tmp_path / "a.xlsx")
    data = fert.read(file)
    np.testing.assert_equal(data["2019"].to_numpy(), [1.53, 1.6, 1.6, 1.6, np.nan])
    assert "to judge by TIME ('European Union" in notes(data)


@pytest.mark.parametrize(
    ("name", "rows", "note"),
    [("合  计", 2, "Left out"), ("全　国", 3, "may be totals"), ("Population, total", 3, "")],
)
def test_rows_that_are_named_like_totals(read_text, name, rows, note):
    data = read_text(f"name;rate\n北京;6.99\n天津;5.99\n{name};8.52\n")
    assert len(data) == rows and note in notes(data)
