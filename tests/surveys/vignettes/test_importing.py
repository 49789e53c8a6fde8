"""Wide files from other platforms."""

import csv

import pandas as pd
import pytest

from fert import InputError, survey


def test_a_qualtrics_export_becomes_long(cli, data, tmp_path):
    wide, design, out = data / "qualtrics_wide.csv", data / "zh.toml", tmp_path / "long.csv"
    cli("survey", "import", wide, "--design", design, "--out", out, "--keep", "Finished")
    people, table = (
        list(csv.DictReader(wide.read_text(encoding="utf-8").splitlines()))[2:],
        pd.read_csv(out, dtype=str),
    )
    names = ["allowance", "care", "leave", "housing", "income", "children", "hours"]
    assert list(table) == ["respondent", "position", *names, "Finished"]
    assert table.to_numpy().tolist() == [
        [row["ResponseId"], str(n), *(row[f"{n}_{name}"] for name in names), "1"]
        for row in people
        for n in range(1, 6)
    ]
    direct, imported = (cli.json("survey", "check", f, "--design", design) for f in (wide, out))
    assert direct["tables"] == imported["tables"] and direct["respondents"] == 30


UNTIDY = """\
Status,ResponseId,Q1,Q2,1_allowance_1,1_allowance_2,2_allowance_1,2_allowance_2,1_care_1,1_care_2,\
2_care_1,2_care_2,1_leave_1,1_leave_2,2_leave_1,2_leave_2,Q7,Q9,sex
Survey Preview,R_0,1,,0,0,0,0,none,none,none,none,15,15,15,15,1,1,f
IP Address,R_1,31,"保姆,父母",300 元,1000 元,0,300.0,\
免费,none,paid,不提供,15 天,90 天,90,15,方案 B,A,女
IP Address,R_2,NA,,0 元,300 元,,,免费,免费,,,15 天, 15  天,,,,,男
"""
COLUMNS = {"age": "Q1", "help": "Q2", "chosen": "Q7,Q9"}


def imported(text, design, tmp_path, **columns):
    (file := tmp_path / "wide.csv").write_text(text, encoding="utf-8-sig")
    return survey.import_(file, design, column=COLUMNS | columns)


def test_labels_previews_several_answers_and_a_dropout_in_pairs(panel, tmp_path):
    table = imported(UNTIDY, panel(), tmp_path)
    assert table.astype(object).where(table.notna(), None).to_numpy().tolist() == [
        ["R_1", 1, 1, 300, "free", 15, 0, 31, "f", 1, 0, 1],
        ["R_1", 1, 2, 1000, "none", 90, 1, 31, "f", 1, 0, 1],
        ["R_1", 2, 1, 0, "paid", 90, 1, 31, "f", 1, 0, 1],
        ["R_1", 2, 2, 300, "none", 15, 0, 31, "f", 1, 0, 1],
        ["R_2", 1, 1, 0, "free", 15, None, None, "m", None, None, None],
        ["R_2", 1, 2, 300, "free", 15, None, None, "m", None, None, None],
    ]
    notes = " ".join(table.attrs["notes"])
    assert "tests (1 in all)" in notes and "Left out 2 rows" in notes


@pytest.mark.parametrize(
    ("old", "new", "columns", "message"),
    [
        ("1000 元", "900 元", {}, "1_allowance_2 is '900 元' in row 2, which is neither"),
        ("R_2", "R_1", {}, "ResponseId is empty or repeated in row 3"),
        ("1000 元", "", {}, "row 2 has no level of allowance for vignette 1"),
        ("2_care_2", "x", {}, "unknown column '2_care_2'"),
        (",sex", ",3_care_1", {}, "the design has 2 vignettes"),
        (",sex", ",care_1_1", {}, "could be the column"),
        ("", "", {"chosen": "Q5"}, "no columns for chosen, such as 1_Q5"),
        ("Q7,Q9", "Q71,Q72", {"chosen": "Q7"}, "no columns for chosen"),
        ("", "", {"chosn": "Q7"}, "Did you mean 'chosen'"),
    ],
)
def test_a_file_that_does_not_fit_is_refused(panel, tmp_path, old, new, columns, message):
    with pytest.raises(InputError, match=message):
        imported(UNTIDY.replace(old, new), panel(), tmp_path, **columns)


def test_a_label_that_is_another_choices_level_is_not_guessed(small):
    design = small(
        vignettes=1, attributes=[{"name": "a", "label": "", "levels": [0, 1], "labels": ["1", "2"]}]
    )
    with pytest.raises(InputError, match="two choices of a"):
        survey.import_(pd.DataFrame({"a_1": [1], "trips_1": [3]}), design)


def test_attributes_in_shuffled_order_are_found_by_name(small):
    fields = {
        "F-1-1": ["Fare", "Seat"],
        "F-1-2": ["Seat", "Fare"],
        "F-1-1-1": ["1.5", "hard"],
        "F-1-1-2": ["soft", "3"],
        "F-1-2-1": ["6", "soft"],
        "F-1-2-2": ["hard", "6"],
        "Q1": [2, 1],
    }
    design = small(paired=True, vignettes=1, questions=[])
    table = survey.import_(pd.DataFrame(fields), design, column={"chosen": "Q{position}"})
    assert table.to_numpy().tolist() == [
        [1, 1, 1, 1.5, "soft", 0],
        [1, 1, 2, 6, "hard", 1],
        [2, 1, 1, 3, "hard", 1],
        [2, 1, 2, 6, "soft", 0],
    ]
    with pytest.raises(InputError, match="attribute or profile of the column F-1-3"):
        survey.import_(pd.DataFrame(fields | {"F-1-3": "Speed"}), design, column={"chosen": "Q1"})


@pytest.mark.parametrize(
    ("language", "cells", "reading", "meant"),
    [
        ("zh", ["1,0000", "20", "1.5万", "３０", "2.0"], {}, [10_000, 20, 15_000, 30, 2]),
        ("en", ["1,500", "2,5", "0.125", "-99", "NA"], {"missing": [-99]}, [1500, 2.5, 0.125]),
        ("de", ["1.500", "2000"], {"decimal": ","}, [1500, 2000]),
        ("de", ["2000", "1.500"], {}, "trips_1 is '1.500' in row 2, which is not clearly"),
        ("en", ["a lot"], {}, "trips_1 is 'a lot' in row 1"),
    ],
)
def test_each_typed_number_is_read_on_its_own(small, tmp_path, language, cells, reading, meant):
    design, file = small(language=language, vignettes=1), tmp_path / "wide.csv"
    pd.DataFrame({"fare_1": 3, "seat_1": "soft", "trips_1": cells}).to_csv(file, index=False)
    if isinstance(meant, str):
        with pytest.raises(InputError, match=meant):
            survey.import_(file, design, reading=reading)
    else:
        assert survey.import_(file, design, reading=reading).trips.dropna().tolist() == meant


def test_a_kept_column_is_not_lost_and_an_import_is_never_empty(small):
    wide = pd.DataFrame({"fare_1": [3], "seat_1": "soft", "trips_1": 1, "trips": 8, "position": 2})
    for name in ("trips", "position"):
        with pytest.raises(InputError, match=f"cannot keep {name}"):
            survey.import_(wide, small(vignettes=1), column={"trips": "trips_1"}, keep=[name])
    with pytest.raises(InputError, match="no respondent who was shown"):
        survey.import_(wide.assign(ResponseId="R", Status=1), small(vignettes=1))
