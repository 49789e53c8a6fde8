"""The checks of estimators pass for ours, and find each kind of fault."""

import json
import shlex
from dataclasses import replace
from itertools import count

import numpy as np
import pandas as pd
import pytest

import fert
from fert import testing
from fert.core.registry import registry

pytestmark = pytest.mark.usefixtures("scratch_registry")


class Sound:
    class Specification(fert.Preset):
        roles = {"y": "The outcome", "x": "The regressor"}  # noqa: RUF012

    def fit(self, data, spec):
        return fert.regress("ols", data, outcome="y", regressors="x", **spec.shared())


def changed(change):
    class Changed(Sound):
        def fit(self, data, spec):
            return change(super().fit(data, spec).fit, data)

    return Changed


class Deaf(Sound):
    def fit(self, data, spec):
        return super().fit(data, spec.model_copy(update={"weights": None})).fit


class Forgetful(Sound):
    def fit(self, data, spec):
        return fert.regress("ols", data, outcome="y", regressors="x")


class Clashing(Sound):
    class Specification(Sound.Specification):
        sheet: int = fert.parameter(0, "The name of a flag for reading files")


CALLS = count()
LATER = ["fit", "fit", "blank", "shared"]
FAULTS = {
    "none": (Sound, []),
    "a flag that is taken": (Clashing, ["options"]),
    "the wrong type": (changed(lambda fit, data: fit.coefficients), LATER),
    "a missing table": (changed(lambda fit, data: replace(fit, shown={"a": ""})), ["fit"]),
    "chance": (changed(lambda fit, _: replace(fit, tables={"a": [{"n": next(CALLS)}]})), ["fit"]),
    "changed data": (changed(lambda fit, data: data.insert(0, "new", 1) or fit), ["fit"]),
    "lost rows": (changed(lambda fit, data: replace(fit, dropped={})), ["blank"]),
    "ignored weights": (Deaf, ["shared"]),
    "no shared options": (Forgetful, ["shared"]),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_the_checks_find_faults(cli, fault):
    estimator, failures = FAULTS[fault]
    fert.register(fert.Spec("mine", "Mine", estimator))
    printed = cli("plugin", "check", "mine", "--format=json", status=int(bool(failures))).stdout
    rows = json.loads(printed)["tables"]["checks"]
    assert [row["check"].split("_")[0] for row in rows if row["status"] != "ok"] == failures


def test_a_check_that_cannot_run_says_so():
    class Choosy(Sound):
        def fit(self, data, spec):
            return super().fit(data, spec.model_copy(update={"where": "x>5"})).fit

    fert.register(fert.Spec("mine", "Mine", Choosy))
    result = testing.check("mine")
    assert result.passed and "1 of 5 checks pass, and 4 could not run" in result.title
    assert "example_data" in result.notes[0]

    Choosy.example_data = lambda self: fert.read("example:fertility")  # it lacks both roles
    assert not testing.check("mine").passed


@pytest.mark.slow
@pytest.mark.parametrize("estimator", list(registry().estimators))
def test_every_estimator_conforms(estimator):
    assert set((result := testing.check(estimator)).to_frame().status) == {"ok"}, result


@pytest.mark.parametrize("estimator", ["did", "event_study"])
def test_the_example_in_the_help_runs(cli, estimator, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = pd.DataFrame({"person": np.arange(120) // 6, "year": 2013 + np.arange(120) % 6})
    rows = rows.assign(strict=rows.person % 2, reform_year=rows.person % 2 * 2016)
    rows.assign(births=np.sin(rows.index)).to_stata("survey.dta")
    before, options = cli("regress", estimator, "--help").stdout.split("Required options:\n")
    assert options.startswith("  --outcome")
    words = shlex.split(before.partition("Example:")[2].replace("\\\n", ""))
    assert cli.json(*words[1:])["nobs"] == 120
