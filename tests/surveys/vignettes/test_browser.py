"""The pages in real Chromium, at the width of a phone."""

import shutil
import signal
import threading
from contextlib import contextmanager
from urllib.parse import urlencode

import pandas as pd
import pytest
from werkzeug import Request, Response
from werkzeug.serving import make_server

from fert import survey
from fert.surveys.vignettes.assignment import assign
from fert.surveys.vignettes.design import find_design

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("no chromium on PATH, so the survey is not tried in a browser")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET)
        yield browser
        browser.close()


@pytest.fixture
def page(browser):
    with browser.new_page(viewport={"width": 340, "height": 700}) as page:
        yield page


@contextmanager
def listening(application):
    """A server in this process, on a free port of 127.0.0.1."""
    server = make_server("127.0.0.1", 0, application, threaded=True)
    threading.Thread(target=server.serve_forever, args=(0.01,)).start()
    try:
        yield f"http://127.0.0.1:{server.port}/"
    finally:
        server.shutdown()
        server.server_close()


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


def test_going_back_resumes_and_a_decimal_comma_is_no_tenfold_answer(page, site):
    with listening(site(find_design("goldstein_de")).application) as url:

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


def test_a_refused_answer_is_in_view_on_a_long_page(page, site, small, consent):
    client = site(small(wording={"instructions": "Line\n" * 60}))
    with listening(client.application) as url:
        page.goto(url + consent(client))
        page.fill("[name=trips]", "99")
        page.click("button")
        page.wait_for_selector("[aria-invalid]:focus", timeout=5000)
        assert 0 < page.locator(".error").bounding_box()["y"] < 700


def test_from_a_panels_link_through_screening_and_pairs_back_to_the_panel(page, panel, site, db):
    returns, identity = [], "张 a&b=c/1#"

    @Request.application
    def panels_site(request):
        returns.append((request.path, request.args.get("pid"), request.referrer))
        return Response('<link rel="icon" href="data:,">Paid', mimetype="text/html")

    def go_on():
        assert page.evaluate("document.documentElement.scrollWidth") <= 340
        with page.expect_navigation():
            page.click("button")

    def enter(pid, age):
        page.goto(f"{url}?{urlencode({'pid': pid})}")
        assert "您的权利：\n1. 可随时退出\n2." in page.inner_text("main")
        page.check("[name=_consent]")
        go_on()
        page.fill("[name=age]", age)
        for answer in ("女", "父母", "保姆"):
            page.get_by_label(answer).check()
        go_on()

    with listening(panels_site) as home:
        addresses = {
            "redirect": home + "done?pid={id}",
            "redirect_screened_out": home + "out?pid={id}",
        }
        design = panel(recruitment={"id_parameter": "pid", **addresses})
        with listening(site(design, seed=1).application) as url:
            enter(identity, "３０")
            planned = assign(design, 1, seed=1)
            for position, side in ((1, "方案 B"), (2, "方案 A")):
                cells = page.locator("[data-attribute=leave] td")
                days = planned.leave[planned.position == position]
                assert cells.all_inner_texts() == [f"{count} 天" for count in days]
                left, right = (cell.bounding_box() for cell in cells.all())
                assert left["y"] == right["y"] and left["x"] < right["x"]
                page.get_by_label(side).check()
                go_on()
            assert "您的回答已保存" in page.inner_text("main")
            page.wait_for_url(f"{home}done*")  # without a click
            enter("second", "46")
            page.get_by_text("返回调查平台").click()
            page.wait_for_url(f"{home}out*")
    assert returns == [("/done", identity, None), ("/out", "second", None)]
    table = survey.export(db, panel_ids=True).query("status == 'finished'")
    assert table.chosen.tolist() == [0, 1, 1, 0] and set(table.panel_id) == {identity}
    assert table.iloc[0][["age", "help_parents", "help_friends"]].tolist() == [30, 1, 0]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("language", "shown"),
    [
        ("zh", {"１，００００": "10000", "1.13万": "11300", "1,5": "1.5", "120.000": "?"}),
        ("de", {"120.000": "120000", "1 200,5": "1200,5", "1.5": "1,5", "120,000": "?"}),
    ],
)
def test_the_calculator_reads_numbers_as_the_server_does(page, site, small, db, language, shown):
    pay = {"name": "pay", "label": "Pay", "max": 10**6, "step": 0.5}
    share = {"name": "share", "label": "Share", "kind": "slider", "max": 5000, "step": 0.125}
    sums = [{"name": "total", "label": "Total", "terms": [["pay"]]}]
    design = small(language=language, vignettes=4, questions=[pay, share], sums=sums)
    with listening(site(design).application) as url:
        page.goto(url)
        page.check("[name=_consent]")
        page.click("button")
        for typed, total in shown.items():
            page.fill("[name=pay]", typed)
            page.locator("[type=range]").fill("1.125")  # which a German would read as 1125
            assert page.inner_text("output") == total
            with page.expect_navigation():
                page.click("button")
        assert shown.get("1,5", "1,5") in page.inner_text(".error")
    stored = [[float(total.replace(",", ".")), 1.125] for total in shown.values() if total != "?"]
    assert survey.export(db)[["pay", "share"]].dropna().to_numpy().tolist() == stored
