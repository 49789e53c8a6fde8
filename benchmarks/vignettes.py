"""The dynamic bivariate probit against SciPy, and a survey's server under load.

Give `probit` or `fielding` to run just one.
"""

import re
import secrets
import subprocess
import sys
import threading
import tomllib
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import urlencode

import numpy as np
import tomli_w
from harness import FERT, show, timed
from scipy.stats import multivariate_normal

from fert import survey
from fert.reducedform.estimators.panel.dynamic import Dynamic, problem

PAPER = 1822
PANEL = Path(__file__).parents[1] / "tests/surveys/vignettes/data/panel.toml"


def pairs(respondents):
    """Appendix E's specification on simulated answers."""
    data = survey.simulate("goldstein_us", respondents)
    data["partner_wage"] = (data.partner_earnings / data.partner_hours).fillna(0)
    spec = Dynamic(
        outcome=("children>1", "hours>120"),
        regressors=("wage", "partner_hours", "partner_wage", "allowance", "costly_care"),
        initial=("wage", "costly_care"),
    )
    return problem(spec.sample(data), spec).pairs


def with_scipy(task, theta):
    """The log likelihood, with one call to SciPy for each value that the correlation takes."""
    c, z = np.moveaxis(task.channels @ theta, 2, 0)[..., None], task.effects[:, None]
    points = np.stack([c[0] + z * c[3], c[1] + z * c[4]], axis=-1)
    rho, p = np.tanh(c[2, ..., 0]), np.empty(points.shape[:-1])
    for r in np.unique(rho):
        p[rho == r] = multivariate_normal.cdf(points[rho == r], cov=[[1, r], [r, 1]])
    return np.log(p.prod(axis=1) @ task.masses).sum()


def probit():
    small, large = pairs(PAPER), pairs(10 * PAPER)
    size = small.channels.shape[-1]
    theta = 0.3 / abs(small.channels).max(axis=(0, 1, 2))
    assert np.isclose(with_scipy(small, theta), small.likelihood(theta)[0].sum())
    ours = timed(lambda: small.likelihood(theta), 10)
    # Forward differences need one value, and one more for each parameter.
    theirs = (size + 1) * timed(lambda: with_scipy(small, theta), 1)
    show(
        f"Dynamic probit, 1,822 x 4: likelihood and gradient against {size + 1} values from SciPy",
        theirs / ours,
        "x faster",
        at_least=50,
    )
    growth = timed(lambda: large.likelihood(theta), 3) / ours
    show("Dynamic probit: time at ten times that size", growth, "x", at_most=12)


class Server:
    """`fert survey serve` on a free port of 127.0.0.1, which can be killed and started again."""

    def __init__(self, design, db):
        self.command = [*FERT, "survey", "serve", design, "--db", db, "--port", "0"]
        self.log, self.lock = "", threading.Lock()
        self.start()

    def start(self):
        self.process = subprocess.Popen(self.command, stderr=subprocess.PIPE, text=True)
        self.address = re.search(r"127\.0\.0\.1:\d+", self.process.stderr.readline())[0]

    def kill(self):
        self.process.kill()
        self.log += self.process.communicate()[1]

    def restart(self):
        with self.lock:  # nobody connects to the port that has just been given up
            self.kill()
            self.start()

    def ask(self, path, **form):
        """Get a page or send a form, and try again if the server dies, as a person would."""
        while True:
            with self.lock:
                connection = HTTPConnection(self.address, timeout=120)
                connection.connect()
            with closing(connection), suppress(ConnectionError, HTTPException):
                kind = {"Content-Type": "application/x-www-form-urlencoded"}
                connection.request("POST" if form else "GET", f"/{path}", urlencode(form), kind)
                reply = connection.getresponse()
                assert reply.status in (200, 303), reply.status
                return reply.headers["Location"] or reply.read().decode()


def fielding(folder, respondents=2000, at_once=200):
    """A panel study under load, through three kills. Both of its quotas fill."""
    limits = {"all": respondents * 65 // 100, "women": respondents // 4}
    design = tomllib.loads(PANEL.read_text(encoding="utf-8"))
    design["quotas"] = [quota | {"limit": limits[quota["name"]]} for quota in design["quotas"]]
    (file := folder / "panel.toml").write_text(tomli_w.dumps(design), encoding="utf-8")
    server, acknowledged, links = Server(file, db := folder / "answers.db"), [], []

    def respond(number):
        who = f"person{number}"
        link = server.ask(f"?pid={who}", _key=secrets.token_hex(16), _consent="yes")
        if "example.org/full" in link:
            return
        links.append(link)
        about = {"age": 18 + number % 29, "sex": "fm"[number % 2]}
        for page, answers in enumerate([about, {"chosen": 1 + number % 2}, {"chosen": 2}]):
            server.ask(link, _page=page, **answers)
            acknowledged.append((who, page, answers))
            if "example.org" in server.ask(link):
                return

    try:
        with ThreadPoolExecutor(at_once) as pool:
            people = [pool.submit(respond, number) for number in range(respondents)]
            for fifth in (1, 2, 3):
                people[fifth * respondents // 5].result()
                survey.status(db)
                server.restart()
            for person in people:
                person.result()
    finally:
        server.kill()
    table = survey.export(db, panel_ids=True).query("profile == 2")
    rows = table.assign(chosen=table.chosen + 1).set_index(["panel_id", "position"])
    stored = rows.to_dict("index")  # which also refuses an id that entered twice
    lost = sum(
        not answers.items() <= stored.get((who, page or 1), {}).items()
        for who, page, answers in acknowledged
    )
    done = table.query("status == 'finished' and position == 1")
    filled = {"all": len(done), "women": (done.sex == "f").sum()}
    task = f"Fielding, {respondents:,} respondents, {at_once} at once, three times kill -9"
    show(f"{task}: lost of {len(acknowledged):,} acknowledged", lost, "pages", at_most=0)
    for name, limit in limits.items():
        what = f"Fielding: finished in the quota {name}"
        show(what, filled[name], "respondents", at_least=limit, at_most=limit)
    leaks = sum(secret in server.log for secret in [*links, "person"])
    show("Fielding: links and panel ids in the log", leaks, "found", at_most=0)


if "probit" in (wanted := sys.argv[1:] or ["probit", "fielding"]):
    probit()
if "fielding" in wanted:
    with TemporaryDirectory() as scratch:
        fielding(Path(scratch))
