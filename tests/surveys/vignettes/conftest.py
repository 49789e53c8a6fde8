import re
import subprocess
import sys
import threading
from contextlib import closing, contextmanager

import pytest

from fert.surveys.vignettes.design import Design, find_design
from fert.surveys.vignettes.server import application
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
    def start(design, db, *flags):
        command = [sys.executable, "-m", "fert", "survey", "serve", design, "--db", db, "--port", 0]
        server = subprocess.Popen([*map(str, command), *flags], stderr=subprocess.PIPE, text=True)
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
