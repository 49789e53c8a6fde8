"""The server's pages and its store, in this process."""

import re
import secrets
import socket
import sqlite3
from contextlib import closing

import pandas as pd
import pytest

from fert import InputError
from fert.surveys.vignettes.assignment import assign
from fert.surveys.vignettes.quality import check
from fert.surveys.vignettes.records import export
from fert.surveys.vignettes.store import Store

BACKGROUND = {"_page": 0, "female": 1, "age": 30, "actual_children": 0, "desired_children": 2}


def test_a_respondent_resumes_and_the_server_follows_the_planned_assignment(site, consent, us, db):
    client = site(us, seed=7)
    first, second = consent(client), consent(client)
    client.post(second, data=BACKGROUND | {"female": ""})
    client.post(second, data={"_page": 1, "children": 2, "hours": 80})
    restarted = site(us)
    assert "Situation 2 of 4" in restarted.get(second).text
    assert "About you" in restarted.get(first).text
    for page in (2, 3, 4):
        restarted.post(second, data={"_page": page, "children": page, "hours": "1e2"})
    assert "Thank you" in restarted.get(second).text
    table, planned = export(db), assign(us, 2, seed=7)
    assert table[list(planned)].equals(planned)
    assert table.children.fillna(-1).tolist() == [-1] * 4 + [2, 2, 3, 4]
    assert table.hours[4:].tolist() == [80, 100, 100, 100]
    assert table.female.isna().all() and (table.age[4:] == 30).all()


def test_the_server_times_each_vignette(site, consent, small, db, monkeypatch):
    client = site(small())
    monkeypatch.setattr("time.time", lambda: 100.0)
    link = consent(client)
    for page, now in ((1, 112.5), (2, 115.0)):
        monkeypatch.setattr("time.time", lambda now=now: now)
        client.post(link, data={"_page": page, "trips": 1})
    assert export(db).seconds.tolist() == [12.5, 2.5]


def test_repeats_are_stored_once_and_answers_never_change(site, consent, small, db):
    client, key = site(small()), secrets.token_hex(16)
    link = consent(client, key)
    assert consent(client, key) == link != key

    def send(page, trips):
        return client.post(link, data={"_page": page, "trips": trips}).status_code

    assert [send(2, 9), send(0, 9), send("x", 9)] == [409] * 3
    assert [send(1, 5), send(1, 5), send(1, 6), send(1, -1)] == [303, 303, 409, 409]
    assert [send(2, 7), send(2, 7), send(3, 7)] == [303, 303, 409]
    assert export(db).trips.tolist() == [5, 7]


@pytest.mark.parametrize(
    "typed", ["", "-1", "51", "2.5", "two", "nan", "1e999", "1_0", "٣", "0" * 99]
)
def test_the_server_checks_each_answer_itself(site, consent, small, db, typed):
    client = site(small())
    response = client.post(consent(client), data={"_page": 1, "trips": typed})
    assert response.status_code == 422 and f'value="{typed}"' in response.text
    assert ("from 0 to 50" if typed else "Please answer") in response.text
    assert export(db).trips.isna().all()


def test_choices_texts_and_fractional_steps_are_checked(site, consent, small, db):
    questions = [
        {"name": "mode", "label": "", "kind": "choice", "levels": ["bus", "car"]},
        {"name": "why", "label": "", "kind": "text", "max": 5, "required": False},
        {"name": "share", "label": "", "max": 1, "step": 0.1},
    ]
    client = site(small(questions=questions))
    link, good = consent(client), {"_page": 1, "mode": "bus", "why": "快", "share": "0.3"}
    for bad in ({"mode": "ship"}, {"why": "123456"}, {"why": "a\0b"}, {"share": "0.35"}):
        assert client.post(link, data=good | bad).status_code == 422
    client.post(link, data=good)
    assert export(db).loc[0, ["mode", "why", "share"]].tolist() == ["bus", "快", 0.3]


def test_nothing_is_stored_without_consent(site, us, db, cli):
    client = site(us)
    key = re.search(r'name="_key" value="(\w+)"', client.get("/").text)[1]
    assert client.post("/", data={"_key": key}).status_code == 422
    assert client.post("/", data={"_key": "1", "_consent": "yes"}).status_code == 422
    cli("survey", "export", db, "--out", db.with_suffix(".dta"))
    assert pd.read_stata(db.with_suffix(".dta")).empty


def test_a_link_opens_only_its_own_respondent(site, consent, small, db):
    client = site(small())
    mine, theirs = consent(client), consent(client)
    client.post(mine, data={"_page": 1, "trips": 37, "respondent": 2, "fare": 99})
    assert "Situation 1" in client.get(theirs).text and mine not in client.get(theirs).text
    for wrong in ("1", "0" * 32, mine[:-1], "x' OR '1'='1"):
        response = client.post(f"/{wrong}", data={"_page": 2, "trips": 1})
        assert response.status_code == 404 and "not valid" in response.text
    assert export(db).trips.count() == 1 and 99 not in set(export(db).fare)
    assert client.get(mine).headers["Referrer-Policy"] == "no-referrer"
    assert client.post(mine, data={"trips": "1" * 300_000}).status_code == 413


def test_text_stays_text_in_the_page_the_database_and_a_spreadsheet(
    site, consent, small, cli, db, tmp_path
):
    markup = "</title><script>'\"{{ 7 * 7 }}{0.__class__}"
    design = small(
        title=markup,
        wording={"introduction": markup, "situation": markup, "bad_text": markup},
        attributes=[{"name": "seat", "label": markup, "levels": [markup, "=1+1"]}],
        questions=[{"name": "why", "label": markup, "kind": "text", "max": 50}],
        sums=[{"name": "bill", "label": markup, "terms": [[2]], "format": markup + "{}"}],
    )
    client = site(design)
    link = consent(client)
    pages = (
        client.get("/"),
        client.get(link),
        client.post(link, data={"_page": 1, "why": markup * 2}),
    )
    for page in pages:
        assert "<script>" not in page.text and "'\"" not in page.text and "{{ 7 * 7 }}" in page.text
    typed = ["=SUM(A1:A9)", "'); DROP TABLE pages; --"]
    for page, why in enumerate(typed, 1):
        client.post(link, data={"_page": page, "why": why})
    consent(client)
    cli("survey", "export", "--db", db, "--out", tmp_path / "a.csv")
    cli("survey", "export", db, "--out", tmp_path / "a.dta")
    sheet = pd.read_csv(tmp_path / "a.csv")
    assert sheet.why[:2].tolist() == ["'" + typed[0], typed[1]] and "'=1+1" in set(sheet.seat)
    assert pd.read_stata(tmp_path / "a.dta").why.tolist() == [*typed, "", ""]


def test_a_failed_write_is_not_acknowledged(site, consent, small, db, caplog):
    client = site(small())
    link = consent(client)
    with closing(sqlite3.connect(db)) as other:
        other.execute(
            "CREATE TRIGGER full BEFORE INSERT ON pages BEGIN SELECT RAISE(FAIL, 'disk full'); END"
        )
    response = client.post(link, data={"_page": 1, "trips": 1})
    assert response.status_code == 500 and "nothing was saved" in response.text
    assert "asked to try again: disk full" in caplog.text and link not in caplog.text


def test_a_database_remembers_its_design_seed_and_format(small, db, cli):
    Store(db, small(), seed=3).close()
    Store(db, small(check={"min_seconds": 9})).close()  # the analysis may change
    assert "another design, 'Trains'" in cli.error(
        "survey", "serve", "goldstein_us", "--db", db, "--port", 0
    )
    with pytest.raises(InputError, match="differs in its vignettes"):
        Store(db, small(vignettes=3))
    with pytest.raises(InputError, match="seed 3, not 4"):
        Store(db, small(), seed=4)
    with closing(sqlite3.connect(db)) as other:
        other.execute("PRAGMA user_version = 3")
    with pytest.raises(InputError, match="has format 3"):
        export(db)


def test_other_files_are_left_alone(small, db, tmp_path, cli):
    with closing(sqlite3.connect(db)) as other:
        other.execute("CREATE TABLE mine (x)")
    (text := tmp_path / "thesis.txt").write_text("Chapter one. " * 50)
    for file, message in ((db, "not the database of a survey"), (text, "not a database")):
        before = file.read_bytes()
        with pytest.raises(InputError, match=message):
            Store(file, small())
        assert file.read_bytes() == before
    assert "does not exist" in cli.error("survey", "export", "none.db", "--out", tmp_path / "a.csv")
    assert "name one database" in cli.error("survey", "export", "--out", tmp_path / "a.csv")


def test_a_busy_port_is_refused(cli, db):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        error = cli.error(
            "survey", "serve", "goldstein_us", "--db", db, "--port", busy.getsockname()[1]
        )
    assert "cannot listen" in error and not db.exists()


@pytest.mark.parametrize("levels", [["-10%", "+10%"], ["01", "02"], ["1", "2", "3+"]])
def test_check_reads_back_any_export(site, consent, small, cli, db, levels):
    questions = [{"name": "long", "label": "", "kind": "text"}]
    design = small(attributes=[{"name": "a", "label": "", "levels": levels}], questions=questions)
    client = site(design)
    for typed in ("1001", "1002", "A1003"):
        client.post(consent(client), data={"_page": 1, "long": typed})
    cli("survey", "export", db, "--out", out := db.with_suffix(".csv"))
    assert check(out, design).to_dict()["respondents"] == 3
    assert "reserves the name long" in cli.error(
        "survey", "export", db, "--out", db.with_suffix(".dta")
    )


def test_a_question_with_several_answers_has_a_column_for_each(site, consent, small, db):
    ways = {"name": "way", "label": "", "kind": "multiple", "levels": ["bus", "car", "foot"]}
    sums = ways | {"name": "pay", "levels": ["现金", "a card"], "required": False}
    client = site(design := small(questions=[ways, sums]))
    link = consent(client)
    for bad in ([], ["bus", "ship"]):
        refused = client.post(link, data={"_page": 1, "way": bad, "pay": "现金"})
        assert refused.status_code == 422 and refused.text.count(" checked") == 1 + bool(bad)
    client.post(link, data={"_page": 1, "way": ["foot", "bus"]})
    client.post(link, data={"_page": 2, "way": "car", "pay": "a card"})
    table = export(db)[["way_bus", "way_car", "way_foot", "pay_1", "pay_2"]]
    assert table.to_numpy().tolist() == [[1, 0, 1, 0, 0], [0, 1, 0, 0, 1]]
    assert check(export(db), design).tables["means"].way_car[0] == 0.5


def test_further_columns_of_an_export_give_way_to_the_designs_names(site, consent, small, db):
    names = "status", "profile", "chosen", "wording_version"
    client = site(small(questions=[{"name": name, "label": ""} for name in names]))
    client.post(consent(client), data={"_page": 1, **dict.fromkeys(names, 7)})
    row = export(db).iloc[0]
    assert [*row[list(names)], row.status_, row.wording_version_] == [7] * 4 + ["unfinished", 1]
