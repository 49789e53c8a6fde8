"""The real server on loopback: under load, killed, and short of room."""

import logging
import secrets
import shutil
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlencode, urlsplit

import pytest

from fert import survey
from fert.surveys.vignettes.records import export
from fert.surveys.vignettes.server import without_links


def connect(url):
    return closing(HTTPConnection(urlsplit(url).netloc, timeout=60))


def post(connection, path, **form):
    headers = {"Content-Type": "application/x-www-form-urlencoded"}
    connection.request("POST", f"/{path}", urlencode(form), headers)
    response = connection.getresponse()
    response.read()
    assert response.status == 303
    return response.headers["Location"]


def test_200_respondents_at_once_and_a_kill_lose_no_answer(serving, tmp_path):
    db, together = tmp_path / "survey.db", threading.Barrier(201)

    def respond(number):
        with connect(url) as connection:
            connection.connect()
            together.wait(60)
            link = post(connection, "", _key=secrets.token_hex(16), _consent="yes")
            post(connection, link, _page=0, age=30, actual_children=0, desired_children=1)
            for page in (1, 2, 3, 4):
                post(connection, link, _page=page, children=page, hours=number)

    with serving("goldstein_us", db) as (server, url), ThreadPoolExecutor(200) as pool:
        with connect(url) as connection:  # refused on its header alone, with no body sent
            connection.request("POST", "/", headers={"Content-Length": str(10**9)})
            assert connection.getresponse().status == 413
            connection.close()
            post(connection, "", _key=secrets.token_hex(16), _consent="yes")
        people = [pool.submit(respond, number) for number in range(200)]
        together.wait(60)
        assert survey.withdraw(db, 1).to_dict()["finished"] < 200  # it gets its turn in the rush
        for person in people:
            person.result()
        server.kill()
    table = export(shutil.copy(db, tmp_path / "copy.db"))  # the one file holds everything
    assert (table.children == table.position).all()
    assert sorted(table.groupby("respondent").hours.unique().explode()) == list(range(200))


@pytest.mark.slow
def test_more_connections_than_files_wait_their_turn(serving, db):
    together = threading.Barrier(260)

    def respond(_):
        with connect(url) as connection:
            connection.connect()
            together.wait(60)
            link = post(connection, "", _key=secrets.token_hex(16), _consent="yes")
            post(connection, link, _page=0, age=30, actual_children=0, desired_children=1)

    with (
        serving("goldstein_us", db, limits=("-n", 256)) as (_, url),
        ThreadPoolExecutor(260) as pool,
    ):
        list(pool.map(respond, range(260)))
    assert export(db).age.count() == 260 * 4


@pytest.mark.slow
def test_a_full_disk_acknowledges_nothing_and_logs_no_link_or_id(serving, data, db):
    links = []
    with serving(data / "panel.toml", db, limits=("-f", 200)) as (server, url):
        with connect(url) as connection, pytest.raises(AssertionError, match="500"):
            for number in range(5000):
                form = {"_key": secrets.token_hex(16), "_consent": "yes"}
                links.append(post(connection, f"?pid=person{number}", **form))
                post(connection, links[-1], _page=0, age=99, sex="f")
                acknowledged = len(links)
        server.kill()
        log = server.stderr.read()
    assert "asked to try again" in log and not any(secret in log for secret in [*links, "person"])
    assert survey.status(db).to_dict()["screened_out"] == acknowledged


def test_the_web_servers_own_complaints_lose_their_link():
    record = logging.makeLogRecord({"msg": "Exception while serving %s", "args": ("/" + "a" * 32,)})
    assert without_links(record) and record.getMessage() == "Exception while serving a page"
