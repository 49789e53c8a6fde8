"""Files as each released format wrote them. They must always open, so none may be made again.

The saved runs have had their tables cut out, and the databases are dumps.
"""

import json
import shutil
import sqlite3
import tomllib
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

import fert
from fert.surveys.vignettes.design import find_design
from fert.surveys.vignettes.records import export
from fert.surveys.vignettes.store import Store

FIRST = Path(__file__).with_name("1")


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


@pytest.mark.parametrize("design", ["goldstein_us", "goldstein_de"])
def test_a_survey_in_the_field_goes_on_under_its_built_in_design(design, tmp_path):
    with closing(sqlite3.connect(file := tmp_path / "survey.db")) as db:
        db.executescript((FIRST / f"{design}.sql").read_text(encoding="utf-8"))
    with closing(Store(file, find_design(design))) as store:
        assert store.find("a" * 32).page == 2
    assert export(file).loc[0, ["age", "children", "hours"]].tolist() == [30, 2, 120]
