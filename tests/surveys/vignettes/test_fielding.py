"""The real server on loopback: under load, killed, and in a browser."""

import secrets
import shutil
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlencode, urlsplit

import pandas as pd
import pytest

from fert.surveys.vignettes.assignment import assign
from fert.surveys.vignettes.store import export

QUIET = (
    "--disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)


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
    db, together = tmp_path / "survey.db", threading.Barrier(200)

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
        list(pool.map(respond, range(200)))
        server.kill()
    table = export(shutil.copy(db, tmp_path / "copy.db"))  # the one file holds everything
    assert (table.children == table.position).all()
    assert sorted(table.groupby("respondent").hours.unique().explode()) == list(range(200))


@pytest.fixture
def page():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("no chromium on PATH, so the survey is not tried in a browser")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET.split())
        yield browser.new_page(viewport={"width": 340, "height": 700})
        browser.close()


def test_a_respondent_on_a_phone_sized_screen_with_a_keyboard(page, serving, cli, tmp_path):
    db, out = tmp_path / "survey.db", tmp_path / "answers.csv"
    planned = assign("goldstein_us", 1, seed=5).iloc[:, 2:]
    requests, complaints = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: complaints.append(error))
    page.on("console", lambda message: complaints.append(message.text))

    def keys(*presses):
        for key in presses:
            page.keyboard.press(key)

    def submit():
        assert page.evaluate("document.documentElement.scrollWidth") <= 340
        with page.expect_navigation():
            keys("Enter")

    with serving("goldstein_us", db, "--seed", "5") as (server, url):
        page.goto(url)
        keys("Tab", "Space", "Tab")
        submit()
        keys("Tab", "Space", "Tab", "3", "1", "Tab", "0", "Tab", "2")
        submit()
        for index, shown in planned.iterrows():
            assert page.inner_text("h1") == f"Situation {index + 1} of 4"
            assert page.get_attribute("progress", "value") == str(index + 1)
            marked = [row.get_attribute("data-attribute") for row in page.locator(".changed").all()]
            assert marked == list(shown.index[shown != planned.iloc[max(index - 1, 0)]])
            assert page.input_value("[name=hours]") == ""
            keys("Tab", str(index + 1), "Tab", "End", *["ArrowLeft"] * index)
            pay, benefits = shown.wage * (300 - index), shown.allowance * (index + 1)
            sums = pay, shown.partner_earnings, benefits, pay + shown.partner_earnings + benefits
            assert page.locator("output").all_inner_texts() == [f"${value}" for value in sums]
            keys("Tab", "Tab")
            submit()
        assert "Thank you" in page.inner_text("main")
        cli("survey", "export", "--db", db, "--out", out)
        server.send_signal(signal.SIGINT)
        assert server.wait(20) == 0 and server.stderr.read() == ""
    table = pd.read_csv(out)
    assert table[list(planned)].equals(planned)
    assert table.children.tolist() == [1, 2, 3, 4] and table.hours.tolist() == [300, 299, 298, 297]
    assert table.loc[0, ["female", "age", "desired_children"]].tolist() == [1, 31, 2]
    assert not complaints and all(request.startswith(url) for request in requests)


def test_going_back_resumes_and_a_decimal_comma_is_no_tenfold_answer(page, serving, tmp_path):
    with serving("goldstein_de", tmp_path / "survey.db") as (_, url):

        def consent():
            page.check("[name=_consent]")
            with page.expect_navigation():
                page.click("button")
            return page.url

        page.goto(url)
        link = consent()
        page.go_back()
        assert consent() == link
        page.locator("[name=actual_children]").press_sequentially("1,5")
        assert page.input_value("[name=actual_children]") == "1,5"
        page.goto(url)
        assert consent() != link
