"""One small survey, saved in every way that people save one."""

import gzip

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

import fert

CLEAN = pd.DataFrame(
    {
        "pid": [110001101, 110001102, 110001103, 110001104],
        "age": [30, 45, 28, 39],
        "wage": [12.5, np.nan, 1234.25, 0.125],
        "town": ["Ash", "Oak, East", "Elm", "Ash"],
    }
)
CSV = CLEAN.to_csv(index=False, lineterminator="\n")
EUROPEAN = CLEAN.to_csv(index=False, sep=";", decimal=",")
TEXTS = {
    "plain": CSV.encode(),
    "bom": CSV.encode("utf-8-sig"),
    "utf16": CLEAN.to_csv(index=False, sep="\t").encode("utf-16"),
    "utf16 without a mark": CSV.encode("utf-16-le"),
    "gzip": gzip.compress(CSV.encode()),
    "old mac": CSV.replace("\n", "\r").encode(),
    "semicolons": EUROPEAN.encode(),
    "declared": f"sep=;\n{EUROPEAN}".encode(),
    "thousands": EUROPEAN.replace("1234,25", "1.234,25").encode(),
    "title": f"Survey of 2018\n\n{CSV}".encode(),
    "padded title": f"Survey,of 2018,draft,\n,,,\n{CSV}".encode(),
    "empty rows": CSV.replace("\n", "\n\n,,,\n \n").encode(),
    "dot": CSV.replace(",,", ",.,").encode(),
    "NA": CSV.replace(",,", ",NA,").encode(),
    "extended": CSV.replace(",,", ",.e,").encode(),
    "spaces": CSV.replace(",", " , ").replace("Oak ,  East", "Oak, East").encode(),
    "aligned": CLEAN.to_csv(index=False, sep=" ", na_rep=".").replace(" 3", "   3").encode(),
}


def read_bytes(tmp_path, raw, name="survey.csv", **options):
    (tmp_path / name).write_bytes(raw)
    return fert.read(tmp_path / name, **options)


@pytest.mark.parametrize("variant", TEXTS)
def test_text(tmp_path, variant):
    assert_frame_equal(read_bytes(tmp_path, TEXTS[variant]), CLEAN)


WRITERS = {
    "dta": lambda data, file: data.to_stata(file, write_index=False),
    "sav": pyreadstat.write_sav,
    "xpt": pyreadstat.write_xport,
    "parquet": lambda data, file: data.to_parquet(file),
    "xlsx": lambda data, file: data.to_excel(file, index=False, startrow=2),
}


@pytest.mark.parametrize("ending", WRITERS)
def test_binary_formats(tmp_path, ending):
    WRITERS[ending](CLEAN, file := tmp_path / f"survey.{ending}")
    assert_frame_equal(fert.read(file), CLEAN)
    assert_frame_equal(fert.read(file, ["WAGE", "pid"]), CLEAN[["pid", "wage"]])
    with pytest.raises(fert.InputError, match="cut short"):
        read_bytes(tmp_path, file.read_bytes()[:-30], f"short.{ending}")
    with pytest.raises(fert.InputError, match="ending says delimited text"):
        read_bytes(tmp_path, file.read_bytes())
    with pytest.raises(fert.InputError, match="holds text"):
        read_bytes(tmp_path, CSV.encode(), file.name)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [(name, "gb18030") for name in ("年龄", "省", "女", "学历", "城乡2018", "age岁")]
    + [(name, "cp1252") for name in ("âge", "Jahre_für", "años", "Größe", "Über", "€")]
    + [(name, "utf-8") for name in ("年龄", "âge", "возраст", "α", "Łódź")],
)
def test_one_foreign_name_settles_the_encoding(tmp_path, name, encoding):
    data = read_bytes(tmp_path, CSV.replace("age,", f"{name},", 1).encode(encoding))
    assert data.columns[1] == name


@pytest.mark.parametrize("version", [114, 117, 118])
def test_chinese_bytes_in_a_stata_file(tmp_path, version):
    file = tmp_path / "old.dta"
    CLEAN.assign(town="XXXX").to_stata(
        file,
        write_index=False,
        version=version,
        variable_labels={"age": "YYYY"},
        value_labels={"age": {30: "ZZZZ"}},
    )
    raw = file.read_bytes()
    for stand_in, word in (b"XXXX", "北京"), (b"YYYY", "年龄"), (b"ZZZZ", "三十"):
        raw = raw.replace(stand_in, word.encode("gb18030"))
    data = read_bytes(tmp_path, raw, "old.dta")
    assert (data.town[0], data.attrs["labels"]["age"]) == ("北京", "年龄")
    assert data.attrs["value_labels"]["age"] == {30: "三十"} and list(data.age) == list(CLEAN.age)


def test_one_stray_byte_does_not_garble_a_file_in_utf8(tmp_path):
    with pytest.raises(fert.InputError, match="not in utf-8"):
        read_bytes(tmp_path, "town\nKöln\nMünchen\nZürich\nGießen\nFürth\n".encode() + b"Bo\xeb")


def test_small_integers_do_not_overflow(tmp_path):
    CLEAN.astype({"age": "int8"}).to_stata(tmp_path / "bytes.dta")
    assert (fert.read(tmp_path / "bytes.dta").age ** 2)[0] == 900


def test_long_ids_stay_distinct(tmp_path):
    data = read_bytes(tmp_path, b"id,x\n110101199003071234,1\n110101199003071235,2\n,3\n")
    assert data.id.nunique() == 2


def test_declared_and_extended_codes_are_missing(tmp_path):
    pyreadstat.write_sav(CLEAN, tmp_path / "a.sav", missing_ranges={"age": [45]})
    extended = pd.DataFrame({"age": [30, "a", 28, 39]})
    pyreadstat.write_dta(extended, tmp_path / "a.dta", missing_user_values={"age": ["a"]})
    for name in ("a.sav", "a.dta"):
        np.testing.assert_equal(fert.read(tmp_path / name).age.to_numpy(), [30, np.nan, 28, 39])


def test_survey_codes_are_recoded_with_counts_or_draw_a_warning(tmp_path, caplog):
    raw = b"kids,gain\n-8,-1.5\n-8,-1\n2,3\n-1,4\n99,5\n"
    assert read_bytes(tmp_path, raw).kids.min() == -8
    assert "kids (-8, -1)" in caplog.text and "gain" not in caplog.text
    data = read_bytes(tmp_path, raw, missing="cfps,99", columns=["kids"])
    assert data.kids.count() == 1
    assert data.attrs["notes"] == ["Set to missing in kids: 2 x -8, 1 x -1, 1 x 99."]


def test_codes_are_found_in_text_in_single_precision_and_beside_a_real_loss(tmp_path, caplog):
    data = {"text": ["-8", "1"] * 4, "single": np.float32([99.9, 1] * 4), "net": [-8] * 7 + [-3000]}
    pd.DataFrame(data).to_stata(file := tmp_path / "a.dta", write_index=False)
    assert list(fert.read(file, missing="cfps,99.9,refused").count()) == [4, 4, 1]
    fert.read(file)
    assert "net (-8)" in caplog.text


def test_a_quoted_cell_may_span_lines(tmp_path):
    assert list(read_bytes(tmp_path, b'a,b\n1,"x\ny"\n2,z\n').b) == ["x\ny", "z"]


def test_long_strings_and_dates_in_a_stata_file(tmp_path):
    data = pd.DataFrame({"town": ["北京", "Köln"], "day": pd.to_datetime(["2018-07-01"] * 2)})
    how = {"version": 118, "convert_strl": ["town"], "convert_dates": {"day": "td"}}
    data.to_stata(file := tmp_path / "a.dta", write_index=False, **how)
    assert_frame_equal(fert.read(file), data, check_dtype=False)
    with pytest.raises(fert.InputError, match="holds dates"):
        fert.regress("ols", file, outcome="town==Köln", regressors="day")


def test_a_label_cut_inside_a_character_spoils_only_itself(tmp_path):
    CLEAN.to_stata(file := tmp_path / "a.dta", variable_labels={"age": "XXXXX"}, version=118)
    raw = file.read_bytes().replace(b"XXXXX", "年龄".encode()[:5])
    assert read_bytes(tmp_path, raw, "a.dta", encoding="utf-8").attrs["labels"]["age"][0] == "年"


STRAY = b"id,kids\n1,2\n\n2,two\n3,1\n"


@pytest.mark.parametrize(
    ("raw", "options", "message", "remedy"),
    [
        (b"", {}, "is empty", None),
        (b" \n\n", {}, "is empty", None),
        (b"a,b\n", {}, "no rows", None),
        (b"1,2\n3,4\n", {}, "no column names", None),
        (CSV[:-12].encode(), {}, "line 5 .* cut short", None),
        (gzip.compress(CSV.encode(), mtime=0)[:-9], {}, "cut short", None),
        (b"a,b\n1,2,3\n4,5,6\n", {}, "2 names.* 3 cells", None),
        (STRAY, {}, r"row 2 \(line 4 of the file\) has 'two'", {"missing": "two"}),
        (b"k\n1\nno\nno\nno\n2\n", {}, "has 'no'", {"missing": "no"}),
        (b'a,b\n1,x\n2,"about\n3,y\n4,z\n', {"columns": "a"}, "line 3 is never closed", None),
        (b'a,b\n1,"x\n2,y\n3,"z\n4,z\n', {}, "line 2 is never closed", None),
        (b"a\tb\n1.200\t5\n950\t6\n", {}, "--decimal", {"decimal": ","}),
        (STRAY, {}, "--text", {"text": "kids"}),
        (b"a;b\n1,234;5\n", {}, "--decimal", {"decimal": ","}),
        (b"a;b\n1.234;5\n", {}, "--decimal", {"decimal": "."}),
        ("créé,b\n1,2\n".encode("cp1252"), {}, "--encoding", {"encoding": "cp1252"}),
        (CSV.encode(), {"missing": "cpfs"}, "Did you mean 'cfps'", None),
        (CSV.encode(), {"columns": ["wages"]}, "Did you mean 'wage'", None),
        (CSV.encode(), {"rename": {"age": "wage"}}, "both be called", None),
        (CSV.encode(), {"sheet": "a"}, "does not apply", None),
        (CSV.encode(), {"encoding": "klingon"}, "unknown encoding", None),
    ],
)
def test_refusals_and_the_flag_that_settles_each(tmp_path, raw, options, message, remedy):
    with pytest.raises(fert.InputError, match=message):
        read_bytes(tmp_path, raw, **options)
    if remedy:
        assert len(read_bytes(tmp_path, raw, **remedy))


def test_a_workbook_with_two_tables_needs_a_choice(tmp_path):
    with pd.ExcelWriter(file := tmp_path / "book.xlsx") as book:
        CLEAN.head(2).to_excel(book, sheet_name="pilot", index=False)
        CLEAN.to_excel(book, sheet_name="main", index=False)
    with pytest.raises(fert.InputError, match="--sheet"):
        fert.read(file)
    assert_frame_equal(fert.read(file, sheet="main"), CLEAN)


def test_waves_stack_under_common_names(tmp_path):
    waves = {
        "cfps2010adult_201906.csv": "pid,provcd,kids,qa18\n1,11,1,5\n",
        "cfps2018person_202012.csv": "PID,provcd18,nchild,qa18,cfps2018eduy\n1,12,2,6,9\n",
    }
    for name, text in waves.items():
        (tmp_path / name).write_text(text)
    data = fert.read([tmp_path / name for name in waves], rename={"nchild": "kids"})
    expected = {"pid": 1, "provcd": [11, 12], "kids": [1, 2], "qa18": [5, 6]}
    expected |= {"cfpseduy": [np.nan, 9], "wave": [2010, 2018]}
    assert_frame_equal(data, pd.DataFrame(expected))


def test_a_wave_that_repeats_an_earlier_id_and_questions_numbered_like_waves(tmp_path):
    (tmp_path / "2016.csv").write_text("fid16,qa16,qa18\n1,2,3\n")
    (tmp_path / "2018.csv").write_text("fid16,fid18,qa16,qa18\n1,4,5,6\n")
    data = fert.read(sorted(tmp_path.iterdir()), ["fid", "qa16", "qa18"])
    assert data.to_numpy().tolist() == [[1, 2, 3], [4, 5, 6]]
    assert "Read from 2018.csv: fid18 as fid." in data.attrs["notes"]


def test_an_id_stored_as_text_in_one_wave_is_the_same_id(tmp_path):
    files = [tmp_path / f"{wave}.dta" for wave in (1, 2, 3)]
    for file, ids in zip(files, ([1.0, 2.0], ["1", "2"], ["1", "b"]), strict=True):
        pd.DataFrame({"pid": ids}).to_stata(file, write_index=False)
    assert list(fert.read(files[:2]).pid) == [1, 2, 1, 2]
    with pytest.raises(fert.InputError, match=r"numbers in 1\.dta and text in 3\.dta"):
        fert.read(files)
    assert fert.read(files, text="pid").pid.nunique() == 3


@given(st.lists(st.floats(-1e12, 1e12), min_size=1, max_size=8), st.sampled_from([",.", ";,"]))
def test_numbers_survive_exactly(tmp_path_factory, values, marks):
    data = pd.DataFrame({"x": [0.5, *values], "y": 1})
    raw = data.to_csv(index=False, sep=marks[0], decimal=marks[1]).encode()
    assert list(read_bytes(tmp_path_factory.mktemp("x"), raw, missing="none").x) == list(data.x)


def test_describe_gives_weighted_means_by_group(cli, tmp_path):
    CLEAN.to_csv(file := tmp_path / "survey.csv", index=False)
    columns = cli.json("describe", file)["tables"]["columns"]
    assert [column["missing"] for column in columns] == [0, 0, 1, 0]
    rows = cli.json("describe", file, "--by=town", "--weights=age")["tables"]["summary"]
    ash = next(row for row in rows if (row["column"], row["group"]) == ("wage", "town=Ash"))
    assert ash["mean"] == pytest.approx((30 * 12.5 + 39 * 0.125) / 69)


def test_real_files(reference_data):
    days = fert.read(reference_data / "electric.sav").DAYOFWK
    assert (days.count(), days.mean()) == (110, pytest.approx(3.918182))
    assert fert.read(reference_data / "EFC.sav").attrs["value_labels"]["e16sex"][2] == "female"
    assert fert.read(reference_data / "countymurders.csv.gz").rpcpersinc.isna().sum() == 3
    assert len(fert.read(reference_data / "china_national_1949_2019.xlsx")) == 71
    theirs = pd.read_stata(reference_data / "HartmanMorse2017.dta", convert_categoricals=False)
    ours = fert.read(reference_data / "HartmanMorse2017.dta")
    assert ours.select_dtypes("number").count().equals(theirs.select_dtypes("number").count())


@pytest.mark.parametrize("twin", ["KÖLN", "Köln.", "Ko\u0308ln", "Ｋöln"])
def test_two_spellings_of_one_word_draw_a_warning(tmp_path, caplog, twin):
    read_bytes(tmp_path, "town,kids\nKöln,1\nBonn,2\nKöln,0\n".encode())
    assert not caplog.text
    data = read_bytes(tmp_path, f"town,kids\nKöln,1\nBonn,2\n{twin},0\n".encode())
    assert data.town.nunique() == 3 and f"town ('Köln', '{twin}')" in caplog.text
