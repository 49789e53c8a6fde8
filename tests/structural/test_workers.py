import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx
from toy import Toy, spec

import fert

pytestmark = pytest.mark.usefixtures("toy")
TESTS = str(Path(__file__).parents[1])


def python(script):
    path = os.pathsep.join([TESTS, str(Path(fert.__file__).parents[1])])
    return subprocess.Popen([sys.executable, "-c", script], env=os.environ | {"PYTHONPATH": path})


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
    child = python(script)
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

    monkeypatch.setenv("PYTHONPATH", TESTS, prepend=os.pathsep)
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


@pytest.fixture
def reads_a_file(toy):
    class Reads:
        class Parameters(fert.Parameters):
            file: Path | None = None
            times: float = 1.0

        def solve(self, p, policy):
            return fert.Solution({"fertility": p.times * float(p.file.read_text())})

    fert.register(spec(model=Reads))


def in_folder(name, number, monkeypatch):
    Path(name).mkdir()
    monkeypatch.chdir(name)
    Path("number.txt").write_text(str(number))


def doubled(**where):
    rows = fert.sweep("toy", parameters={"file": "number.txt"}, vary={"times": [1, 2]}, **where)
    return list(rows.to_frame().fertility)


def test_a_relative_file_is_read_from_our_folder_and_not_from_a_workers(reads_a_file, monkeypatch):
    for number in (1, 10):
        in_folder("deeper", number, monkeypatch)
        assert doubled(jobs=2) == [number, 2 * number]
        files = fert.sweep("toy", vary={"file": ["number.txt"], "times": [1, 2]}, jobs=2)
        assert list(files.to_frame().fertility) == [number, 2 * number]


@pytest.mark.slow
def test_a_cluster_reads_it_from_our_folder_too(reads_a_file, cluster, monkeypatch):
    Path("number.txt").write_text("1")
    in_folder("deeper", 10, monkeypatch)
    assert doubled(scheduler=cluster) == [10, 20]


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="only there is a process told of its parent's end")
def test_workers_end_when_their_parent_is_killed():
    import psutil

    Path("log.txt").touch()
    sweep = "fert.sweep('toy', parameters={'log': 'log.txt'}, vary={'a': '1:4:9000'}, jobs=2)"
    parent = python(f"import fert, toy; fert.register(toy.spec()); {sweep}")
    wait_for(calls)
    children = psutil.Process(parent.pid).children(recursive=True)
    parent.kill()
    parent.wait()

    def running(child):
        with suppress(psutil.NoSuchProcess):
            return child.status() != psutil.STATUS_ZOMBIE

    assert len(children) >= 2
    wait_for(lambda: not any(map(running, children)))


@pytest.fixture
def bare_cluster(monkeypatch):
    """A scheduler with no worker, and a way to start one after some lines of Python."""
    from distributed import LocalCluster

    monkeypatch.setattr("fert.structural.cluster._JOIN", 0.2)
    monkeypatch.setattr("fert.structural.cluster._REJOIN", 0.2)
    started = []
    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as running:

        def join(prelude=""):
            flags = [running.scheduler_address, "--host=127.0.0.1", "--nthreads=1", "--no-nanny"]
            flags += ["--no-dashboard", "--dashboard-address=127.0.0.1:0"]
            main = f"from distributed.cli.dask_worker import main; main({flags})"
            started.append(python(f"import sys\n{prelude}\n{main}"))
            wait_for(lambda: len(running.scheduler.workers) == len(started))
            return started[-1]

        yield running.scheduler_address, join
        for worker in started:
            worker.kill()
            worker.wait()


def sweep_error(cli, scheduler, *more, status=2):
    flags = "--model=toy", "--vary=a=1:4:200", "--scheduler", scheduler
    return cli.error("sweep", *flags, *more, status=status)


@pytest.mark.slow
def test_a_cluster_with_no_worker_is_refused_and_so_is_one_that_loses_them(cli, bare_cluster):
    address, join = bare_cluster
    assert "no worker joined" in sweep_error(cli, address)
    Path("log.txt").touch()
    worker = join()
    (killer := threading.Thread(target=lambda: (wait_for(calls), worker.kill()))).start()
    assert "lost all its workers" in sweep_error(cli, address, "--set=log=log.txt", status=1)
    killer.join()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("prelude", "message"),
    [
        ("sys.modules['fert'] = None", "does not have our version of fert"),
        ("sys.path.insert(0, 'other_fert')", "does not have our version of fert"),
        ("sys.path.insert(0, 'other_toy')", "does not have our version of toy"),
        ("sys.modules['toy'] = None", "a worker cannot import toy"),
    ],
)
def test_a_worker_with_other_code_is_refused(cli, bare_cluster, prelude, message):
    shutil.copytree(Path(fert.__file__).parent, "other_fert/fert")
    Path("other_fert/fert/core/newer.py").write_text("NEW = 1")
    Path("other_toy").mkdir()
    Path("other_toy/toy.py").write_text(Path(TESTS, "toy.py").read_text().replace("10 *", "9 *"))
    address, join = bare_cluster
    join(prelude)
    assert message in sweep_error(cli, address)


@pytest.mark.slow
def test_a_scheduler_without_fert_is_refused(cli):
    flags = ["--host=127.0.0.1", "--port=0", "--scheduler-file=scheduler.json"]
    flags += ["--no-dashboard", "--dashboard-address=127.0.0.1:0"]
    main = f"from distributed.cli.dask_scheduler import main; main({flags})"
    scheduler = python(f"import sys; sys.modules['fert'] = None; {main}")
    try:
        file = Path("scheduler.json")
        wait_for(lambda: file.exists() and file.read_text().endswith("}"))
        error = sweep_error(cli, json.loads(file.read_text())["address"])
    finally:
        scheduler.kill()
        scheduler.wait()
    assert "scheduler" in error and "does not have this version of fert" in error


@pytest.mark.slow
def test_an_unreachable_scheduler(cli):
    with socket.socket() as closed:  # ours, and not listening
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        error = cli.error("sweep", "--model=toy", "--vary=a=1,2", "--scheduler", address)
    assert f"no Dask scheduler answers at '{address}'" in error
