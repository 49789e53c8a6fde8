"""Files as each released format wrote them. They must always open, so none may be made again.

The saved runs have had their tables cut out, and the databases are dumps.
"""

import json
import os
import shutil
import sqlite3
import subprocess
import sys
import tomllib
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

import fert
from fert import survey
from fert.surveys.vignettes.assignment import assign
from fert.surveys.vignettes.database import design_of, snapshot
from fert.surveys.vignettes.design import find_design
from fert.surveys.vignettes.pages import application
from fert.surveys.vignettes.store import Store

FIRST, SECOND = Path(__file__).with_name("1"), Path(__file__).with_name("2")


@pytest.mark.parametrize("file", sorted(FIRST.glob("*.json")), ids=lambda file: file.stem)
def test_a_saved_run_keeps_every_parameter_and_outcome(file):
    saved, now = json.loads(file.read_bytes()), fert.rerun(file).to_dict()
    assert saved["parameters"].items() <= now["parameters"].items()
    assert saved["provenance"]["instruments"] == now["provenance"]["instruments"]
    assert saved["outcomes"].keys() <= now["outcomes"].keys() and saved.keys() <= now.keys()


def test_a_policy_and_parameters_with_their_draws(toy):
    run = fert.run("toy", FIRST / "policy.toml", params=FIRST / "parameters.toml")
    assert run.policy == "mine" and run.outcomes["fertility"] == approx(2.2)
    draws = tomllib.loads((FIRST / "parameters.toml").read_text())["draws"]["a"]
    assert [draw["level"] for draw in run.provenance["draws"]] == draws


def test_checkpoints_resume_with_nothing_left_to_do(toy):
    sweep, estimate = (Path(shutil.copy(FIRST / f"{n}.jsonl", ".")) for n in ("sweep", "estimate"))
    rows = fert.sweep("toy", "2cp", vary={"a": [1, 3]}, checkpoint=sweep).to_frame()
    targets = pd.DataFrame({"moment": ["fertility"], "value": 2.0, "std_error": 0.1})
    options = {"method": "min_distance", "free": "a", "bootstrap": 3}
    fit = fert.estimate("toy", targets=targets, checkpoint=estimate, **options)
    assert list(rows.fertility) == [1, 2] and fit.coefficients.estimate[0] == approx(2)
    for file in (sweep, estimate):
        assert file.read_bytes() == (FIRST / file.name).read_bytes()


def restored(dump, file):
    with closing(sqlite3.connect(file)) as db:
        db.executescript(dump.read_text(encoding="utf-8"))
    return file


@pytest.mark.parametrize("design", ["goldstein_us", "goldstein_de"])
def test_a_survey_in_the_field_goes_on_under_its_built_in_design(design, tmp_path):
    file = restored(FIRST / f"{design}.sql", tmp_path / "survey.db")
    untouched, before = file.read_bytes(), survey.export(file)
    assert before.loc[0, ["age", "children", "hours"]].tolist() == [30, 2, 120]
    assert survey.status(file).to_dict()["started"] == 1 and file.read_bytes() == untouched
    with closing(Store(file, find_design(design))) as store:
        assert survey.export(file).equals(before) and store.wording == 1
    with closing(Store(file, find_design(design).model_copy(update={"title": "New"}))) as store:
        client = application(store).test_client()
        assert 'name="_page" value="2"' in client.get("a" * 32).text
        client.post("a" * 32, data={"_page": 2, "children": 1, "hours": 5})  # an old server's form
        client.post("a" * 32, data={"_page": 3, "children": 3, "hours": 5, "_wording": 2})
    after = survey.export(file).head(3)
    assert after.children.tolist() == [2, 1, 3] and after.wording_version.tolist() == [1, 1, 2]


def test_respondents_keep_their_vignettes_though_exclusions_now_draw_others(tmp_path):
    file = restored(FIRST / "exclusions.sql", tmp_path / "survey.db")
    with closing(sqlite3.connect(file)) as db:
        rows = db.execute("SELECT token, environments FROM respondents ORDER BY id")
        assigned = {token: json.loads(environments) for token, environments in rows}
    design = find_design(FIRST.parents[1] / "surveys/vignettes/data/excl.toml")
    with closing(Store(file, design, seed=3)) as store:
        assert {token: store.find(token).environments for token in assigned} == assigned
        assert [store.find(token).page for token in assigned] == [5, 3, 1]
    names, shown = ["cash", "free", "leave"], [one for each in assigned.values() for one in each]
    assert survey.export(file)[names].to_dict("records") == shown
    assert assign(design, 3, seed=3)[names].to_dict("records") != shown


def test_answers_left_by_a_deletion_in_format_1_go_to_nobody(tmp_path):
    file = restored(FIRST / "goldstein_us.sql", tmp_path / "survey.db")
    with closing(sqlite3.connect(file)) as db, db:
        db.execute("DELETE FROM respondents")
    with closing(Store(file, find_design("goldstein_us"))) as store:
        new = store.find(store.enrol("b" * 32, None, 1))
    assert (new.id, new.page) == (2, 0)


KILLED_AT_EACH_STATEMENT = """
import itertools, os, shutil, signal, sys
from fert.surveys.vignettes import database, design, store

def connect(*args, real=database.connect):
    db, count = real(*args), itertools.count()
    db.execute("PRAGMA cache_size = 1")  # so that half-done work reaches the file
    db.set_trace_callback(lambda _: next(count) == step and os.kill(os.getpid(), signal.SIGKILL))
    return db

database.connect, us = connect, design.find_design("goldstein_us")
for step in itertools.count():
    file = shutil.copy(sys.argv[1], f"killed{step}.db")
    if not os.fork():
        store.Store(file, us)
        os._exit(0)
    if not os.WIFSIGNALED(os.wait()[1]):
        break
"""


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(os, "fork"), reason="the kills need fork")
def test_a_kill_at_any_step_of_the_migration_loses_nothing(tmp_path):
    file = restored(FIRST / "goldstein_us.sql", tmp_path / "survey.db")
    subprocess.run([sys.executable, "-c", KILLED_AT_EACH_STATEMENT, file], cwd=tmp_path, check=True)
    killed, before = list(tmp_path.glob("killed*.db")), survey.export(file)
    assert any(
        copy.read_bytes() != file.read_bytes() and Path(f"{copy}-journal").exists()
        for copy in killed
    )
    for copy in killed:
        with closing(Store(copy, find_design("goldstein_us"))) as store:
            assert store.find("a" * 32).page == 2
        assert survey.export(copy).equals(before)


def test_a_panel_study_in_format_2_keeps_its_ids_quotas_wordings_and_withdrawal(tmp_path):
    file = restored(SECOND / "panel.sql", tmp_path / "survey.db")
    table, status = survey.export(file, panel_ids=True), survey.status(file)
    assert table.groupby("panel_id").status.first().to_dict() == {
        "ann": "finished",
        "bea": "unfinished",
        "cat": "quota_full",
        "old": "screened_out",
    }
    assert table.head(4).chosen.tolist() == [0, 1, 1, 0]
    assert table.head(4).wording_version.tolist() == [1, 1, 2, 2]
    assert status.to_dict()["closed"] and status.tables["quotas"].finished.tolist() == [1, 1]
    survey.close(file, reopen=True)
    with snapshot(file) as db, closing(Store(file, design_of(db))) as store:
        assert store.arrive("bea") == "a" * 32 and store.find("a" * 32).page == 1
        assert store.find(store.enrol("b" * 32, "new", store.wording)).id == 6
