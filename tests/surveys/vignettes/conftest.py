import re
import secrets
import signal
import subprocess
import sys
import threading
import tomllib
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

from fert.surveys.vignettes.design import Design, find_design
from fert.surveys.vignettes.pages import application
from fert.surveys.vignettes.store import Store


@pytest.fixture(scope="session")
def us():
    return find_design("goldstein_us")


@pytest.fixture(scope="session")
def small():
    """A design that has nothing to do with the paper, with some of its tables replaced."""

    def build(**changes):
        document = {
            "title": "Trains",
            "vignettes": 2,
            "attributes": [
                {"name": "fare", "label": "Fare", "levels": [1.5, 3, 6]},
                {"name": "seat", "label": "Seat", "levels": ["soft", "hard"]},
            ],
            "questions": [{"name": "trips", "label": "Trips", "max": 50}],
        }
        return Design.build(document | changes, "design field")

    return build


@pytest.fixture(scope="session")
def data():
    return Path(__file__).with_name("data")


@pytest.fixture(scope="session")
def panel(data):
    """A Chinese study of paired profiles for an online panel, with some tables replaced."""
    document = tomllib.loads((data / "panel.toml").read_text(encoding="utf-8"))
    return lambda **changes: Design.build(document | changes, "design field")


@pytest.fixture
def db(tmp_path):
    return tmp_path / "survey.db"


@pytest.fixture(scope="session")
def consent():
    """Gives the link of a new respondent."""

    def enter(client, key=None, **query):
        form = {"_key": key or secrets.token_hex(16), "_consent": "yes"}
        return client.post("/", data=form, query_string=query).location

    return enter


@pytest.fixture
def site(tmp_path):
    """Opens a design's pages in this process, with the answers in `tmp_path / "survey.db"`."""
    stores = []

    def start(design, seed=None):
        stores.append(Store(tmp_path / "survey.db", design, seed))
        return application(stores[-1]).test_client()

    yield start
    for store in stores:
        store.close()


@pytest.fixture(scope="session")
def serving():
    """Runs the real command on a free loopback port, for two minutes at most."""

    @contextmanager
    def start(design, db, *flags, limits=()):
        command = [sys.executable, "-m", "fert", "survey", "serve", design, "--db", db, "--port", 0]
        if limits:  # such as ("-n", 256)
            command = ["sh", "-c", 'ulimit "$0" "$1" && shift && exec "$@"', *limits, *command]
        server = subprocess.Popen(
            [*map(str, command), *flags],
            stderr=subprocess.PIPE,
            text=True,
            # Tests that run in the background would pass on that they ignore Ctrl-C.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        watchdog = threading.Timer(120, server.kill)
        watchdog.start()
        with server, closing(server.stderr):
            try:
                greeting = server.stderr.readline()
                yield server, re.search(r"http://127\.0\.0\.1:\d+/", greeting)[0]
            finally:
                watchdog.cancel()
                server.kill()

    return start
