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


def test_a_sweep_is_a_grid_and_a_failed_point_is_a_row(cli):
    vary = "--vary=a=2:6:3", "--vary=child_allowance.share=0,0.1"
    rows = cli.json("sweep", "--model=toy", *vary, "--plot=sweep.png")["rows"]
    assert [row["fertility"] for row in rows] == [2, 3, 4, 5, None, None]
    assert rows[-1]["a"] == 6 and rows[-1]["error"] == "no equilibrium above 5"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("sweep --vary=a=1:2", "FROM:TO:COUNT"),
        ("sweep --vary=slop=1,2", "Did you mean 'slope'"),
        ("sweep --vary=daycare.share=0,1", "no instrument"),
        ("sweep --vary=a=1,2 --set=level=1", "both set and varied"),
        ("sweep --vary=a=1:2:9999 --vary=b=1:2:9999", "at most"),
        ("sweep --vary=a=1,2 --jobs=2 --scheduler=x", "either jobs or a scheduler"),
        ("sweep --vary=a=one,two", "valid number"),
        ("reach --policy=2cp --target=fertility=2 --dose=country", "cannot be a dose"),
        ("sweep", "something to vary"),
        ("reach --policy=2cp --target=fertility=2", "has no dose"),
        ("reach --policy=child_allowance --target=fertilty=2", "Did you mean 'fertility'"),
        ("reach --policy=child_allowance --target=fertility=nan", "must be a number"),
    ],
)
def test_refusals(cli, arguments, message):
    assert message in cli.error(*arguments.split(), "--model=toy")


def test_reach_finds_the_dose_or_says_why_not():
    def reach(policy, level):
        return fert.reach("toy", policy, target={"fertility": level}).to_frame().iloc[0]

    found = reach("child_allowance", 2.1)
    assert found.reached and (found.dose, found.public_cost) == approx((0.06, 0.06 * 2.1))
    refused = reach("child_allowance", 5)
    assert not refused.reached and refused.dose == approx(0.3, 1e-3) and "free" in refused.reason
    assert reach("child_allowance", 4.49).dose == approx(0.299)
    capped = reach("2cp+child_allowance", 2.1)
    assert not capped.reached and capped.fertility == 2
    assert reach("child_allowance", 1).dose == 0
    passed = reach("1cp+child_allowance", 1.2)
    assert passed.reached and passed.dose == 0


def test_the_figure_of_reach_tells_a_failure_from_a_success():
    figure = fert.reach(
        "toy", ["child_allowance", "2cp+child_allowance"], target={"fertility": 2.1}
    ).plot()
    assert [ax.get_title("left").split(": ")[1] for ax in figure.axes] == [
        "target reached",
        "target not reached",
    ]


def test_a_sweep_of_effects_takes_off_each_points_own_status_quo():
    rows = fert.sweep("toy", "1cp", vary={"a": [2, 3]}, effects=True).to_frame()
    assert list(rows.fertility) == [-1, -2]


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
