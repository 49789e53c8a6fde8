"""Finding the table, in any dialect and wherever the blocks of a large file happen to end."""

import csv
import io
import random
import zipfile
from datetime import datetime, timedelta

import pandas as pd
import pytest

import fert
from fert.surveys.files import lines

BODY = "Ash,1.5,2\nOak,2.5,3\nElm,3.5,4\n"


@pytest.mark.parametrize(
    ("above", "below"),
    [
        ("Births, by town\n", ""),
        ("# made by hand, on a Monday, in rain, for fun\n", ""),
        ("", "Total,7.5,9\nMean,2.5,3\n"),
        ("", ",7.5,9\n"),
        ("", "合计,7.5,9\n注：虚构。\n第二行\n"),
        ("", "Source:,Our office,\n"),
        ("", "* provisional, and rounded, to one, digit\n"),
        ("", "\nDownloaded in May\n"),
        ("", "These figures were all invented for a test,,\n"),
    ],
)
def test_what_surrounds_the_table_is_left_out_and_named(read_text, above, below):
    data = read_text(f"{above}town,a,b\n{BODY}{below}")
    assert list(data) == ["town", "a", "b"] and list(data.b) == [2, 3, 4]
    assert f"('{(above or below).strip()[:2].strip(',')}" in data.attrs["notes"][0]


@pytest.mark.parametrize(
    "last",
    [
        "Yew,,",
        "Yew,..,..",
        ",1,1",
        "Sources of the Nile,1,1",
        "Average,9,9",
        "#4,,",
        "Saint Vincent and the Grenadines,,",
    ],
)
def test_a_last_row_with_gaps_is_data(read_text, last):
    assert len(read_text(f"town,a,b\n{BODY}{last}\n")) == 4


def test_totals_among_the_rows_stay_with_a_warning(read_text, caplog):
    assert len(read_text("sex,n\nMen,1\nTotal,3\nMen,2\nTotal,5\n")) == 4
    assert "sex ('Total')" in caplog.text


@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("town,a,b\n,(kg),(%)", ["town", "a", "b"]),
        ("town,a,b\nTown,Weight of fruit,Number of trees", ["town", "a", "b"]),
        ("town,Births,\n,2019,2020", ["town", "Births 2019", "Births 2020"]),
        (",2019,2020", ["column_1", "2019", "2020"]),
        ("Births, by town\ntown,2019,2020", ["town", "2019", "2020"]),
    ],
)
def test_headers(read_text, header, names):
    data = read_text(f"{header}\n{BODY}")
    assert list(data) == names and len(data) == 3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"town,a,b\nYew,refused,1\n{BODY}", "has 'refused'"),
        (f"town,a,b\nYew,refused,refused\n{BODY}", "has 'refused'"),
        (f"town,a,b\n,refused,\n{BODY}", "has 'refused'"),
        (BODY, "no column names"),
        ("a\tb\n1\t2\t3\n4\t5\t6\n", "2 names"),
        ('id,why\n1,"costly\n2,none\n3,we said no"\n', "--no-quotes"),
    ],
)
def test_a_doubtful_row_is_not_dropped(read_text, text, message):
    with pytest.raises(fert.InputError, match=message):
        read_text(text)


@pytest.mark.parametrize(
    "text",
    [
        "name\nAnn Lee\nBob Ray\nCy\n",
        "name,,town\nAnn,x,Ash\nBob,y,Oak\nCy,3,Elm\n",
        "name,a,,b\n,1,2,3\nx,2,3,4\ny,3,4,5\n",
        "name,a\nChad,1\n\nMali,2\n\nPeru,\n",
        'name,a,why\nMali,2,\nChad,1,"two\nlines"\nPeru,,\n',
    ],
)
def test_odd_rows_are_still_data(read_text, text):
    assert len(read_text(text, columns="name")) == 3


def test_a_zip_archive_with_several_tables(tmp_path):
    with zipfile.ZipFile(file := tmp_path / "all.zip", "w") as archive:
        archive.writestr("readme.txt", "Hello")
        archive.writestr("a.csv", "x\n1\n")
        with archive.open("data/b.dta", "w") as stream:
            pd.DataFrame({"x": [2]}).to_stata(stream)
    with pytest.raises(fert.InputError, match=r"a\.csv, data/b\.dta; choose one with --sheet"):
        fert.read(file)
    assert fert.read(file, sheet="data/b.dta").x[0] == 2


WORDS = ["Köln", "München", "no, never", 'a 5" disk', "two\nlines", "a;b", "plain", "Zürich"]
DAYS = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d%b%Y"]


def random_file(rng):
    """A table, and its bytes in a random dialect."""
    decimal, form, digits = rng.choice(".,"), rng.choice(DAYS), rng.choice([1, 2, 3, 4])
    group = rng.choice(["", {".": ",", ",": "."}[decimal], " "])
    kinds = {
        "count": (lambda: rng.randrange(5), str),
        "amount": (
            lambda: round(rng.uniform(0, rng.choice([9, 5000])), digits),
            lambda x: f"{x:,.{digits}f}".translate({44: group, 46: decimal}),
        ),
        "day": (
            lambda: datetime(1950, 1, 1) + timedelta(rng.randrange(25_000)),
            lambda day: day.strftime(form),
        ),
        "word": (lambda: rng.choice(WORDS), str),
    }
    names = [f"{rng.choice(list(kinds))}_{i}" for i in range(rng.randint(1, 5))]
    table, rows = [], [["id", *names]]
    for person in range(rng.choice([4, 12, 60])):
        made = [kinds[name.split("_")[0]] for name in names]
        values = [draw() if person < 2 or rng.random() > 0.1 else None for draw, _ in made]
        table.append([person, *values])
        spelt = (
            rng.choice(["", "NA"]) if v is None else f(v)
            for v, (_, f) in zip(values, made, strict=True)
        )
        rows += [[person, *spelt]] + [rng.choice([[], [""] * len(rows[0])])] * (rng.random() < 0.05)
    rows = [["Invented survey"]] * rng.randrange(2) + rows + [["Source: us"]] * rng.randrange(2)
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=rng.choice(",;\t|"),
        lineterminator=rng.choice(["\n", "\r\n"]),
        quoting=rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    ).writerows(rows)
    encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])
    return pd.DataFrame(table, columns=["id", *names]), text.getvalue().encode(encoding)


def outcome(read_text, monkeypatch, seed):
    """Whether the values came back. Anything else must be said, with the flag that settles it."""
    rng = random.Random(seed)
    table, raw = random_file(rng)
    monkeypatch.setattr(lines, "BLOCK", rng.choice([128, 1 << 20]))
    monkeypatch.setattr(lines, "TAIL", 256)
    try:
        data = read_text(raw)
    except fert.InputError as refusal:
        assert " --" in str(refusal), seed
        return False
    assert list(data) == list(table) and len(data) == len(table), seed
    doubts = " ".join(note for note in data.attrs["notes"] if "ept as text" in note)
    for name in table:
        if name not in doubts:
            assert data[name].dropna().to_dict() == table[name].dropna().to_dict(), seed
    return not doubts


@pytest.mark.parametrize("seeds", [range(40), pytest.param(range(40, 400), marks=pytest.mark.slow)])
def test_random_tables_in_random_dialects(read_text, monkeypatch, seeds):
    assert sum(outcome(read_text, monkeypatch, seed) for seed in seeds) > 0.85 * len(seeds)


@pytest.mark.parametrize("fault", ["7,two", "7", '7,"open'])
def test_a_fault_deep_in_a_large_file_has_its_line(read_text, monkeypatch, fault):
    monkeypatch.setattr(lines, "BLOCK", 64)
    monkeypatch.setattr(lines, "TAIL", 16)
    with pytest.raises(fert.InputError, match=r"line 403\b"):
        read_text("a,b\n" + "1,2\n" * 400 + f",\n{fault}\n" + "1,2\n" * 100)


REGIONS = "N,10,1.5\nS,20,2.5\nE,31,3.5\nW,42,1.25\n"


@pytest.mark.parametrize("row", ["All regions,103,8.75", "全国,103,8.75", "Razem,103,2.1"])
def test_a_last_total_under_another_word_is_left_out(read_text, row):
    data = read_text(f"region,births,cost\n{REGIONS}{row}\n")
    assert len(data) == 4 and "Left out below" in data.attrs["notes"][0]


@pytest.mark.parametrize(
    "rows", [f"France,103,2.1\n{REGIONS}", f"A,1,1\nB,2,1\nNorth total,3,1\n{REGIONS}"]
)
def test_a_total_inside_draws_a_warning_even_if_its_name_is_not_read(read_text, caplog, rows):
    data = read_text(f"region,births,cost\n{rows}", columns=["births"])
    assert len(data) == rows.count("\n") and "may be totals" in caplog.text


@pytest.mark.parametrize(
    "rows", ["Li,30,1\nWu,41,2\nNg,35,0\nSum,28,1\n", "1,0,1\n2,1,0\n3,0,0\n,1,1\n"]
)
def test_a_person_who_only_looks_like_a_total_stays(read_text, rows):
    assert len(read_text(f"who,a,b\n{rows}")) == 4


@pytest.mark.parametrize(
    "header", ["ResponseId,Q1\nResponse ID,Like it?", "V1,Q1\nResponseID,Like it?"]
)
def test_qualtrics_with_two_header_rows_and_no_numbers(read_text, header):
    data = read_text(f"{header}\nR_1,Yes\nR_2,No\n")
    assert list(data.Q1) == ["Yes", "No"] and data.attrs["labels"]["Q1"] == "Like it?"
