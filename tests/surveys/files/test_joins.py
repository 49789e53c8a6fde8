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
