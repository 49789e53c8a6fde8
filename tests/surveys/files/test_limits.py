"""Very large, very deep and oddly named input."""

import gzip
import os
import sys
import zipfile
from itertools import count
from struct import pack
from types import SimpleNamespace

import openpyxl
import pandas as pd
import pytest
from openpyxl.chart import BarChart

import fert
from fert.core.files import read_toml, write_text
from fert.surveys.files import archives, delimited


def test_a_file_that_unpacks_to_far_more_than_its_size(read_text, tmp_path, monkeypatch):
    monkeypatch.setattr(archives, "_FREE", 10**6)
    content = b"a,b\n" + b"1,2\n" * 10**6
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", content)
    packed = (tmp_path / "a.zip").read_bytes()
    for name, raw in {"a.gz": gzip.compress(content), "a.zip": packed, "a.xlsx": packed}.items():
        with pytest.raises(fert.InputError, match="250 times its size"):
            read_text(raw, name)


def test_a_line_without_end(read_text):
    with pytest.raises(fert.InputError, match="longer than 16 MB"):
        read_text(b"a" * 20_000_000)


def test_many_columns_of_long_text(read_text):
    row = ",".join(["some words " * 60] * 2499)
    text = ",".join(f"q{i}" for i in range(2500)) + "".join(f"\n{i},{row}" for i in range(5))
    assert list(read_text(text, columns="q0").q0) == [0, 1, 2, 3, 4]


def test_a_workbook_with_a_chart_and_a_space_in_its_last_cell(tmp_path):
    book = openpyxl.Workbook()
    for row in (["a", "b"], [1, 2], [3, 4]):
        book.active.append(row)
    book.active["XFD1048576"] = " "
    book.create_chartsheet().add_chart(BarChart())
    book.save(file := tmp_path / "a.xlsx")
    assert fert.read(file).to_dict("list") == {"a": [1, 3], "b": [2, 4]}


def test_a_binary_workbook_whose_first_sheet_is_a_chart(tmp_path):
    """No library writes .xlsb, so the file is built from its records."""

    def record(kind, content=b""):
        head = [kind] if kind < 128 else [kind % 128 + 128, kind // 128]
        return bytes([*head, len(content)]) + content

    def text(word):
        return pack("<I", len(word)) + word.encode("utf-16-le")

    cells = b""
    for line, row in enumerate([["a", "b"], [1, 2], [3, 4]]):
        cells += record(0, pack("<I21x", line))
        for i, cell in enumerate(row):
            kind, value = (5, pack("<d", cell)) if line else (6, text(cell))
            cells += record(kind, pack("<I4x", i) + value)
    extent = record(148, pack("<4I", 0, 2, 0, 1))
    sheets = {"chartsheets": b"", "worksheets": extent + record(145) + cells + record(146)}
    listed = b"".join(record(156, bytes(8) + text(kind) + text(kind)) for kind in sheets)
    links = "".join(f'<Relationship Id="{k}" Target="{k}/sheet1.bin"/>' for k in sheets)
    with zipfile.ZipFile(file := tmp_path / "a.xlsb", "w") as book:
        book.writestr("xl/workbook.bin", record(143) + listed + record(144) + record(132))
        book.writestr("xl/_rels/workbook.bin.rels", f"<Relationships>{links}</Relationships>")
        for kind, content in sheets.items():
            book.writestr(f"xl/{kind}/sheet1.bin", record(129) + content + record(130))
    assert fert.read(file).to_dict("list") == {"a": [1, 3], "b": [2, 4]}
    with pytest.raises(fert.InputError, match="unknown sheet"):
        fert.read(file, sheet="chartsheets")


def test_long_reading_shows_progress(read_text, monkeypatch, caplog):
    monkeypatch.setattr(delimited, "_FEW_BLOCKS", 0)
    monkeypatch.setattr("fert.core.progress.time", SimpleNamespace(monotonic=count(0, 9).__next__))
    with caplog.at_level("INFO", "fert"):
        read_text("a,b\n" + "1,2\n" * 1000)
    assert "blocks of the file" in caplog.text


@pytest.mark.parametrize(
    "text",
    [
        "a = " + "[" * 5000 + "]" * 5000,
        "a = " + "{b = " * 60 + "1" + "}" * 60,
        "a" + ".a" * 50_000 + " = 1",
        "[a" + ".a" * 50_000 + "]",
    ],
    ids=["lists", "tables", "key", "heading"],
)
def test_deep_toml(tmp_path, text):
    (tmp_path / "a.toml").write_text(text)
    with pytest.raises(fert.InputError, match="more than 50 levels"):
        read_toml(tmp_path / "a.toml")


@pytest.mark.skipif(sys.platform != "linux", reason="other systems demand names in Unicode")
@pytest.mark.parametrize("ending", ["csv", "dta", "xlsx", "parquet"])
def test_a_file_name_in_gbk(cli, tmp_path, ending):
    table, plain = pd.DataFrame({"a": [1, 2], "b": [3, 5]}), tmp_path / f"a.{ending}"
    getattr(table, "to_" + {"dta": "stata", "xlsx": "excel"}.get(ending, ending))(plain)
    file = plain.rename(tmp_path / os.fsdecode(f"人口.{ending}".encode("gbk")))
    assert cli.json("describe", file)["nobs"] == 2
    assert "2 rows" in cli("describe", file).stdout


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such permissions")
@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_writing_over_a_file_keeps_its_permissions(tmp_path, mode):
    (file := tmp_path / "answers.csv").touch()
    file.chmod(mode)
    write_text(file, "new")
    assert (file.read_text(), file.stat().st_mode & 0o777) == ("new", mode)
