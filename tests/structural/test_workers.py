import os
import signal
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx
from toy import Toy, spec

import fert

pytestmark = pytest.mark.usefixtures("toy")
TESTS = str(Path(__file__).parents[1])


def calls():
    return Path("log.calls").read_text().split() if Path("log.calls").exists() else []


def wait_for(condition):
    for _ in range(3000):
        if condition():
            return
        time.sleep(0.01)
    pytest.fail("waited half a minute")


def test_work_resumes_after_a_kill_and_other_inputs_are_refused():
    Path("log.txt").touch()
    arguments = {"parameters": {"log": "log.txt"}, "vary": {"a": "1:4:60"}, "checkpoint": "work"}
    script = f"import fert, toy; fert.register(toy.spec()); fert.sweep('toy', **{arguments})"
    child = subprocess.Popen([sys.executable, "-c", script], env=os.environ | {"PYTHONPATH": TESTS})
    wait_for(lambda: len(calls()) > 10)
    child.kill()
    child.wait()
    with Path("work").open("a") as torn:
        torn.write('{"task": "poi')
    rows = fert.sweep("toy", **arguments).to_frame()
    assert list(rows.fertility) == approx(list(rows.a))
    assert len(calls()) <= 60 + 1 + 2  # the point that was cut off, and each run's fingerprint
    with pytest.raises(fert.InputError, match="other inputs"):
        fert.sweep("toy", "2cp", **arguments)

    class Corrected(Toy):
        def solve(self, p, policy):
            return super().solve(p.replace(level=p.level + 0.1), policy)

    fert.register(spec(model=Corrected))
    with pytest.raises(fert.InputError, match="other inputs"):
        fert.sweep("toy", **arguments)
    Path("notes").write_text("my notes\n")
    with pytest.raises(fert.InputError, match="not a checkpoint"):
        fert.sweep("toy", **arguments | {"checkpoint": "notes"})
    assert Path("notes").read_text() == "my notes\n"


def bootstrap(**where):
    data = fert.simulate("toy", households=50)
    options = {"free": "a,b", "resamples": 10, "starts": 2, "bootstrap": 6, "seed": 3}
    return fert.estimate(
        "toy", method="indirect_inference", data=data, **options, **where
    ).to_dict()


@pytest.fixture
def cluster(monkeypatch):
    from distributed import LocalCluster

    monkeypatch.setenv("PYTHONPATH", TESTS)
    size = {"n_workers": 2, "threads_per_worker": 1}
    with LocalCluster(host="127.0.0.1", dashboard_address="127.0.0.1:0", **size) as running:
        yield running.scheduler_address


def test_two_jobs_give_identical_results():
    assert bootstrap(jobs=2) == bootstrap()


def test_workers_know_what_a_notebook_registered():
    class Tax(fert.Instrument):
        name = "tax"
        rate: float

    class Taxed:
        Parameters = fert.Parameters

        def solve(self, p, policy):
            return fert.Solution({"fertility": 2 - policy.value("tax.rate", 0)})

    takes = {"tax": fert.Takes("Deters.", ("rate",), {})}
    fert.register(fert.Spec("tax", "A tax", Tax), spec(model=Taxed, instruments=takes))
    assert list(fert.sweep("toy", vary={"tax.rate": "0,1"}, jobs=2).to_frame().fertility) == [2, 1]


@pytest.mark.slow
def test_a_cluster_gives_identical_results(cluster):
    assert bootstrap(scheduler=cluster) == bootstrap()


@pytest.mark.slow
@pytest.mark.parametrize("local", [True, False])
def test_killing_a_worker_loses_no_draw(request, local):
    where = {"jobs": 2} if local else {"scheduler": request.getfixturevalue("cluster")}
    (log := Path("log.txt").resolve()).touch()
    table = {"moment": ["fertility"], "value": [2.0], "std_error": [0.1]}
    options = {"method": "min_distance", "free": "a", "targets": pd.DataFrame(table)}

    def kill_a_worker():
        wait_for(lambda: len(calls()) > 60)
        victim = next(int(pid) for pid in reversed(calls()) if int(pid) != os.getpid())
        os.kill(victim, signal.SIGKILL)

    (killer := threading.Thread(target=kill_a_worker)).start()
    drawn = fert.estimate("toy", parameters={"log": log}, bootstrap=30, **where, **options)
    killer.join()
    assert drawn.tables["draws"].equals(
        fert.estimate("toy", bootstrap=30, **options).tables["draws"]
    )


def test_an_unreachable_scheduler(cli):
    with socket.socket() as closed:  # ours, and not listening
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        error = cli.error("sweep", "--model=toy", "--vary=a=1,2", "--scheduler", address)
    assert f"no Dask scheduler answers at '{address}'" in error
