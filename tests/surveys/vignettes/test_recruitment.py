"""Panel ids, screening and quotas, and running a survey while it is served."""

import re
import sqlite3
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from fert import InputError, survey

STATES = (
    "started",
    "finished",
    "under_way",
    "dropped_out",
    "screened_out",
    "quota_full",
    "withdrawn",
)


def destination(response):
    found = re.search(r'url=https://example\.org/(.*?)"', response.text)
    return found and found[1].replace("&amp;", "&")


def send(client, link, page, **answers):
    form = {"_page": page, "age": 30, "sex": "f", "chosen": 1, "trips": 1} | answers
    return client.post(link, data=form, follow_redirects=True)


def counts(db):
    found = survey.status(db).to_dict()
    return {state: found[state] for state in STATES if found[state]}


@pytest.fixture
def clock(monkeypatch):
    now = [time.time()]
    monkeypatch.setattr("time.time", lambda: now[0])
    return now


def test_one_id_has_one_entry_and_is_exported_only_on_request(site, consent, panel, db, cli):
    client, identity = site(panel()), "a&b=c/é #1"
    link = consent(client, key := "0" * 32, pid=identity)
    assert consent(client, pid=identity) == link != consent(client, key, pid="other")
    assert client.get("/", query_string={"pid": identity, "x": 1}).location == link
    *_, last = (send(client, link, page) for page in range(3))
    assert destination(last) == "complete?pid=a%26b%3Dc%2F%C3%A9%20%231&code=C1"
    assert "关闭本页" not in last.text
    cli("survey", "export", db, "--out", out := db.with_suffix(".csv"))
    status = cli("survey", "status", "--db", db, "--format", "json").output
    assert "other" not in out.read_text() + status and link not in out.read_text() + status
    cli("survey", "export", db, "--out", out, "--panel-ids")
    assert out.read_text(encoding="utf-8").count(identity) == 4


@pytest.mark.parametrize(
    "query",
    ["", "pid=", "pid=+", "PID=1", "pid={{%25PID%25}}", "pid=[id]", "pid=1&pid=2", "pid=%0A1%0A2"]
    + [f"pid={unfilled}" for unfilled in ("%PID%", "<id>", "%23ID%23", "__ID__", "undefined")],
)
def test_a_link_without_an_id_gets_a_clear_page(site, panel, db, query):
    client, form = site(panel()), {"_key": "0" * 32, "_consent": "yes"}
    for response in (client.get(f"/?{query}"), client.post(f"/?{query}", data=form)):
        assert response.status_code == 400 and "缺少您的参与者编号" in response.text
    assert counts(db) == {}


def test_screening_is_final_and_never_names_the_right_answer(site, consent, panel, db):
    client = site(panel())
    link = consent(client, pid="old")
    pages = [client.get(link), send(client, link, 0, age=500), send(client, link, 0, age=46)]
    assert not any(re.search(r"\b(20|45)\b", page.text) for page in pages)
    again = [send(client, link, 0), send(client, link, 1), client.get(link)]
    assert {destination(page) for page in (pages[-1], *again)} == {"screened?pid=old"}
    assert survey.export(db).chosen.isna().all() and counts(db) == {"started": 1, "screened_out": 1}


def test_one_of_several_answers_is_enough_to_pass(site, consent, panel):
    client = site(panel(screening={"help": ["parents", "nanny"], "sex": "f"}))
    given = [(["friends", "nanny"], "f"), (["friends"], "f"), ([], "f"), (["nanny"], "m")]
    pages = [
        send(client, consent(client, pid=n), 0, help=h, sex=s) for n, (h, s) in enumerate(given)
    ]
    assert [destination(page) is None for page in pages] == [True, False, False, False]


def test_declining_stores_nothing(site, panel, db):
    form = {"_key": "0" * 32, "_consent": "yes", "_decline": "yes"}
    assert destination(site(panel()).post("/?pid=7", data=form)) == "declined?pid=7"
    assert counts(db) == {}


def test_a_way_of_leaving_never_borrows_the_address_of_those_who_finish(site, consent, panel):
    design = panel(recruitment={"id_parameter": "pid", "redirect": "https://example.org/paid"})
    client = site(design)
    assert destination(send(client, consent(client, pid=1), 0, age=99)) is None
    assert "no redirect_screened_out" in design.cautions()[0]


def test_a_quota_holds_a_place_until_its_owner_drops_out(site, consent, panel, db, clock):
    client = site(panel())
    links = {name: consent(client, pid=name) for name in ("ann", "bea", "cat", "dan", "eve", "fay")}
    for name in ("ann", "bea"):
        send(client, links[name], 0)
    assert destination(send(client, links["cat"], 0)) == "full?pid=cat"
    assert destination(send(client, links["dan"], 0, sex="m")) is None
    assert destination(client.get("/?pid=new")) == "full?pid=new"
    clock[0] += 50 * 60
    send(client, links["ann"], 1)
    clock[0] += 20 * 60  # Bea and Dan have now been silent for over an hour
    assert destination(send(client, links["eve"], 0)) is None
    assert destination(send(client, links["bea"], 1)) == "full?pid=bea"
    for name, pages in {"ann": [2], "dan": [1, 2]}.items():
        *_, last = (send(client, links[name], page) for page in pages)
        assert destination(last).startswith("complete")
    status = survey.status(db)
    assert counts(db) == {
        "started": 6,
        "finished": 2,
        "under_way": 1,
        "dropped_out": 1,
        "quota_full": 2,
    }
    assert status.tables["quotas"].to_numpy().tolist() == [
        ["all", 3, 2, 1, 0],
        ["women", 2, 1, 1, 0],
    ]
    assert status.tables["pages"].to_numpy()[:2].tolist() == [
        ["background", 0, 1],
        ["vignette 1", 1, 0],
    ]
    assert status.to_dict()["median_seconds"] == 70 * 60
    checked = survey.check(survey.export(db), panel())
    assert checked.lead[0].startswith("2 of 4") and "quota (2 in all)" in checked.notes[0]


def test_two_servers_at_once_do_not_overfill_a_quota(site, consent, small, db):
    clients = [site(small(quotas=[{"name": "all", "limit": 7}])) for _ in range(2)]
    with ThreadPoolExecutor(8) as pool:
        links = pool.map(lambda n: consent(clients[n % 2].application.test_client()), range(40))
    assert sum(link is not None for link in links) == 7 == counts(db)["started"]


def test_a_quota_that_changes_in_the_field_counts_those_before(site, consent, panel, db):
    client = site(panel(quotas=[]))
    for pid, sex in enumerate("ffm"):
        send(client, consent(client, pid=pid), 0, sex=sex)
    client = site(panel())
    assert survey.status(db).tables["quotas"].under_way.tolist() == [3, 2]
    assert consent(client, pid="late") is None
    assert consent(site(panel(quotas=[{"name": "all", "limit": 4}])), pid="late")
    assert len(survey.status(db).tables["wordings"]) == 1


def test_a_longer_wait_for_dropouts_gives_no_place_twice(site, consent, panel, db, clock):
    client, links = site(design := panel()), {}
    for name in ("ann", "bea", "cat"):  # the first two have dropped out when Cat comes
        clock[0] += 3600 if name == "cat" else 1
        send(client, links.setdefault(name, consent(client, pid=name)), 0)
    patient = design.recruitment.model_dump() | {"dropout_minutes": 600}
    client = site(panel(recruitment=patient, quotas=[{"name": "all", "limit": 2}]))
    ends = [[send(client, link, page) for page in (1, 2)][-1] for link in links.values()]
    assert [destination(end).split("?")[0] for end in ends] == ["full", "complete", "complete"]


def test_a_shorter_wait_frees_the_places_of_dropouts(site, consent, panel, db, clock):
    client = site(design := panel())
    send(client, consent(client, pid="ann"), 0)
    clock[0] += 20 * 60
    site(panel(recruitment=design.recruitment.model_dump() | {"dropout_minutes": 10}))
    assert survey.status(db).tables["quotas"].free.tolist() == [3, 2]


def test_closing_stops_new_entries_and_lets_the_others_finish(site, consent, panel, db, cli):
    client = site(panel())
    link = consent(client, pid="early")
    assert cli.json("survey", "close", "--db", db)["closed"]
    assert consent(client, pid="late") is None and consent(site(panel()), pid="late") is None
    assert destination(client.get("/?pid=late")) == "closed?pid=late"
    assert client.get("/?pid=early").location == link
    *_, last = (send(client, link, page) for page in range(3))
    assert destination(last).startswith("complete")
    cli("survey", "close", "--db", db, "--reopen")
    assert consent(client, pid="late")


def test_a_withdrawal_leaves_no_trace_in_the_file(site, consent, panel, db, cli):
    note = {"name": "note", "label": "", "kind": "text"}
    client = site(panel(questions=[note], quotas=[{"name": "all", "limit": 40}]))
    links = {}
    for number in range(1, 41):  # enough rows for SQLite to move some between its pages
        links[number] = consent(client, pid=f"person-{number}-")
        send(client, links[number], 0)
        send(client, links[number], 1, note=f"secret-{number}-" * 9)
    cli("survey", "withdraw", "--db", db, "--respondent", 40)
    survey.withdraw(db, panel_id="person-3-")
    for number, link in links.items():
        traces = link, f"person-{number}-", f"secret-{number}-"
        assert {trace.encode() in db.read_bytes() for trace in traces} == {number not in (3, 40)}
    assert list(db.parent.iterdir()) == [db] and send(client, links[40], 2).status_code == 404
    assert consent(client, pid="person-40-") not in (None, links[40])
    assert set(survey.export(db).respondent) == set(range(1, 42)) - {3, 40}
    assert counts(db)["withdrawn"] == 2
    for flags, message in [
        (["--respondent=40"], "already"),
        (["--respondent", 10**30], "has no respondent"),
        (["--panel-id=nobody"], "has that panel id"),
        ([], "either"),
    ]:
        assert message in cli.error("survey", "withdraw", "--db", db, *flags)


def test_a_withdrawal_takes_cells_of_a_table_and_reports_no_id(site, consent, panel, db, cli):
    client, report = site(panel(quotas=[])), db.with_suffix(".html")
    for pid in ("ann", 4711, "secret-id"):
        consent(client, pid=pid)
    survey.withdraw(db, survey.export(db).respondent.iloc[0])
    survey.withdraw(db, panel_id=4711)
    cli("survey", "withdraw", "--db", db, "--panel-id", "secret-id", "--report", report)
    assert survey.export(db).empty and b"secret-id" not in report.read_bytes()


def test_python_lists_just_the_commands():
    from fert.cli.survey import survey as commands

    assert [name.rstrip("_") for name in dir(survey)] == sorted(commands.commands)


def test_a_respondent_deleted_by_hand_leaves_nothing_to_inherit(site, consent, small, db):
    client = site(small())
    send(client, consent(client), 1, trips=9)
    with closing(sqlite3.connect(db)) as other, other:
        other.execute("DELETE FROM respondents")
    assert "Situation 1" in client.get(consent(client)).text
    assert set(survey.export(db).respondent) == {2} and survey.export(db).trips.isna().all()
    with pytest.raises(InputError, match="no panel ids"):
        survey.export(db, panel_ids=True)


def test_attention_checks_are_flagged_and_stop_nobody(site, consent, panel, db):
    word = {"name": "word", "label": "", "kind": "text", "required": False}
    design = panel(questions=[word], check={"attention": {"help": "nanny", "word": "blue"}})
    client = site(design)
    for pid, (ticks, typed) in enumerate([("nanny", "Blue"), ("friends", ""), ("nanny", "red")]):
        link = consent(client, pid=pid)
        for page in range(3):
            send(client, link, page, sex="m", help=ticks, word=typed, chosen=1 + page * pid % 2)
    flags = survey.check(survey.export(db), design).tables["respondents"]
    assert flags.failed_attention.tolist() == [0, 1, 1] and flags.completed.all()
    assert flags.constant_chosen.tolist() == [1, 0, 1]


def test_an_empty_survey_has_a_status_in_every_form(site, panel, db, cli, tmp_path):
    site(panel())
    cli("survey", "status", "--db", db, "--out", tmp_path / "now", "--format", "csv")
    assert {"quotas.csv", "figure.png"} <= {file.name for file in (tmp_path / "now").iterdir()}
    for command in ("status", "close"):
        assert "does not exist" in cli.error("survey", command, "--db", tmp_path / "typo.db")
