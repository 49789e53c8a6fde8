import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import fert


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    texts = {
        "people": "pid,fid,year,income,kids\n1,10,2018,1,1\n2,10,2020,2,2\n"
        "3,20,2018,3,0\n4,,2018,4,3\n5,30,2018,5,1",
        "family": "FID,income,rooms,prov\n20,7,2,1\n10,9,-8,2\n40,8,1,1\n,6,5,1",
        "yearly": "household,year,rent\n10,2018,1\n10,2020,2\n20,2018,4",
        "places": "prov,name\n1,North\n2,South",
        "dotted": "fid,x\n10.1,1\n10.10,2",
    }
    for name, text in texts.items():
        (tmp_path / f"{name}.csv").write_text(text)


def test_every_person_stays_and_unmatched_rows_are_counted():
    data = fert.read("people.csv", join="family.csv:fid", missing="cfps")
    np.testing.assert_equal(data.income_family.to_numpy(), [9, 9, 7, np.nan, np.nan])
    assert list(data.income) == [1, 2, 3, 4, 5] and data.rooms.count() == 1
    assert data.attrs["notes"][1:] == [
        "Read from family.csv: income as income_family.",
        "Joined family.csv on fid: 3 of 5 rows have a match.",
        "Unmatched rows, in which the columns of family.csv are missing: 2 (the first has no fid).",
        "Unmatched rows of family.csv, which were left out: 2.",
    ]


def test_several_files_and_keys_through_the_command(cli):
    joins = (
        "--join=family.csv:fid",
        "--join=places.csv:prov",
        "--join=yearly.csv:fid=household,year",
    )
    spec = "--outcome=kids", "--regressors=log(income/rent)", "--where=name in (North,South)"
    result = cli.json("regress", "ols", "people.csv", *joins, *spec)
    slope = np.polyfit(np.log([1, 1, 3 / 4]), [1, 2, 0], 1)[0]
    assert result["coefficients"][0]["estimate"] == pytest.approx(slope)
    assert cli.json("describe", "people.csv", joins[0])["nobs"] == 5


def test_a_join_agrees_with_pandas_when_one_file_stores_its_key_as_text():
    rng = np.random.default_rng(0)
    people = pd.DataFrame({"fid": rng.integers(0, 60, 200), "wave": rng.integers(1, 3, 200)})
    families = people.drop_duplicates().sample(70, random_state=0).assign(x=rng.normal(size=70))
    people.to_parquet("p.parquet")
    families.astype({"fid": "str"}).to_stata("f.dta", write_index=False)
    assert_frame_equal(
        fert.read("p.parquet", join="f.dta:fid,wave"), people.merge(families, "left")
    )


@pytest.mark.parametrize(
    ("join", "message"),
    [
        ("yearly.csv:fid=household", "key fid=10 repeats, in rows 1, 2"),
        ("family.csv", "FILE:KEY"),
        ("family.csv:", "FILE:KEY"),
        ("family.csv:pid", "family.csv: unknown column 'pid'"),
        ("family.csv:rooms", "joined to: unknown column 'rooms'"),
        ("family.csv:pid=fid", "no row has a match"),
        ("dotted.csv:fid", "no row has a match in dotted.csv"),
        ("absent.csv:fid", "does not exist"),
    ],
)
def test_refusals(join, message):
    with pytest.raises(fert.InputError, match=message):
        fert.read("people.csv", join=join)


def ids(*files):
    """Saves each list of ids as a wave, with the number of each row."""
    for wave, cells in enumerate(files):
        pd.DataFrame({"id": cells, "row": range(len(cells))}).to_csv(f"{wave}.csv", index=False)
    return [f"{wave}.csv" for wave in range(len(files))]


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (["1.1", "1.2"], ["1.10", "1.2"]),
        (["1.1", "-8", "1.2"], ["1.10", "1.2"]),
        (["1.1", "1.10", "1.2"], ["1.10", "1.2"]),
        (["110101199003071234", "", "110101900307123"], ["110101900307123", ""]),
    ],
)
def test_ids_that_differ_between_files_stay_apart(first, second):
    files = ids(first, second)
    assert fert.read(files).id.fillna("").tolist() == first + second
    rows = [second.index(cell) if cell and cell in second else np.nan for cell in first]
    np.testing.assert_equal(fert.read(files[0], join="1.csv:id").row_1.to_numpy(), rows)


def test_a_wave_of_stata_strings_keeps_its_digits_for_a_join():
    wave, other = ids(["1.2"], ["1.1", "1.2"])
    pd.DataFrame({"id": ["1.10"]}).to_stata("9.dta", write_index=False)
    np.testing.assert_equal(
        fert.read([wave, "9.dta"], join=f"{other}:id").row_1.values, [1, np.nan]
    )


def test_stacked_ids_keep_their_digits_for_a_join(caplog):
    *waves, other = ids(["1.1", "1.2"], ["1.20"], ["1.20", "1.10", "1.2"])
    np.testing.assert_equal(fert.read(waves, join=f"{other}:id").row_2.to_numpy(), [np.nan, 2, 0])
    assert "'1.2' and '1.20' would be one number" in caplog.text
    assert fert.read(waves, numbers="id").id.tolist() == [1.1, 1.2, 1.2]


@pytest.mark.parametrize(
    ("first", "second"), [(["01", "02"], ["1", "2"]), (["12.50", "9.05"], ["12.5", "9.05"])]
)
def test_zeros_that_only_one_file_pads_with_are_noted(first, second):
    data = fert.read(ids(first, second))
    assert data.id.tolist() == [float(cell) for cell in first + second]
    assert f"{first[0]!r} and {second[0]!r} were read as one number" in data.attrs["notes"][-1]


def test_the_sheet_of_a_joined_workbook():
    with pd.ExcelWriter("book.xlsx") as book:
        for name, rooms in {"old": [1, 2], "new": [3, 4]}.items():
            table = pd.DataFrame({"fid": [10, 20], "rooms": rooms})
            table.to_excel(book, sheet_name=name, index=False)
    assert fert.read("people.csv", join="book.xlsx:fid", sheet="new").rooms[2] == 4
    with pytest.raises(fert.InputError, match="save the table to be joined as a file of its own"):
        fert.read("book.xlsx", join="book.xlsx:fid", sheet="new")
