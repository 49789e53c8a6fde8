import json
import os
import subprocess
import sys
import tomllib
from pathlib import Path
from types import SimpleNamespace

import pytest
from toy import Toy, spec

import fert
from fert import testing
from fert.core.registry import registry


def install(folder, name, module):
    """What pip would leave behind, for a module that is in this folder."""
    (info := folder / f"{name}-1.dist-info").mkdir()
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1\n")
    (info / "entry_points.txt").write_text(f"[fert]\n{name} = {module}\n")


def python(folder, *arguments):
    environment = os.environ | {"PYTHONPATH": str(folder)}
    command = [sys.executable, *arguments]
    return subprocess.run(command, env=environment, cwd=folder, capture_output=True, text=True)


def test_listing_imports_no_numerics(tmp_path):
    script = (
        "import sys; from fert.cli import main\n"
        "for line in '--help', 'list', 'list policies', 'regress --help', '--version':\n"
        "    main(line.split(), standalone_mode=False)\n"
        "print({'numpy', 'pandas', 'numba', 'scipy', 'pydantic'} & set(sys.modules))"
    )
    assert python(tmp_path, "-c", script).stdout.endswith("set()\n")


def test_broken_plugins_are_named_and_the_main_job_still_runs(tmp_path):
    broken = {
        "raises": "raise RuntimeError('boom')",
        "exits": "raise SystemExit(3)",
        "misspelt": "import fert\n@fert.hookimpl\ndef fert_model(): return []",
        "wrong_type": "import fert\n@fert.hookimpl\ndef fert_models(): return ['text']",
    }
    for name, source in broken.items():
        (tmp_path / f"{name}.py").write_text(source)
        install(tmp_path, name, name)
    listing = python(tmp_path, "-m", "fert", "list")
    assert listing.returncode == 0 and "yin_olg" in listing.stdout
    assert all(f"plugin '{name}' failed to load" in listing.stderr for name in broken)
    assert (
        "2.614" in python(tmp_path, "-m", "fert", "run", "--model=yin_olg", "--policy=3cp").stdout
    )


def test_two_plugins_with_one_name_are_both_named(cli, scratch_registry):
    hook = fert.hookimpl(lambda: [fert.Policy("3cp")])
    scratch_registry.add("rival", SimpleNamespace(fert_policies=hook))
    assert "'policies' and 'rival'" in cli.error("describe", "3cp")
    assert "'policies' and 'rival'" in cli("list").stderr
    with pytest.raises(fert.InputError, match="already has"):
        fert.register(fert.Policy("2cp"))


def test_a_model_that_fails_to_import_is_one_line(cli, toy):
    fert.register(spec("lazy", "no_such_module:Model"))
    assert "lazy failed to load" in cli.error("run", "--model=lazy", status=1)


def test_a_plugin_can_define_an_instrument(toy):
    class Leave(fert.Instrument):
        name = "leave"
        weeks: float

    class WithLeave(Toy):
        def solve(self, p, policy):
            leave = policy.get(Leave)
            return fert.Solution({"fertility": 1 + (leave.weeks if leave else 0) / 100})

    takes = {"leave": fert.Takes("Adds births.", ("weeks",), {"leave.weeks": 5})}
    fert.register(fert.Spec("leave", "Paid leave", Leave), spec(model=WithLeave, instruments=takes))
    run = fert.run("toy", parameters={"leave.weeks": "20"})
    assert run.outcomes == {"fertility": 1.2} and len(run.plot().axes[0].patches) == 2


@pytest.mark.parametrize("check", testing.CHECKS)
@pytest.mark.parametrize("model", list(registry().models))
def test_every_model_conforms(model, check):
    check(model)


class Deaf(Toy):
    def solve(self, p, policy):
        return super().solve(p, fert.Policy("none"))


class Restless(Toy):
    calls = 0

    def solve(self, p, policy):
        Restless.calls += 1
        return super().solve(p.replace(left=Restless.calls), policy)

    def simulate(self, p, policy, households, seed):
        return super().simulate(p, policy, households, None)


class Undocumented(Toy):
    units = {}  # noqa: RUF012

    class Parameters(Toy.Parameters):
        bare: float = 1.0


@pytest.mark.parametrize(
    ("faulty", "failures"),
    [
        (spec(), []),
        (spec(population=""), ["follows"]),
        (spec(model=Deaf), ["each"]),
        (spec(model=Restless), ["status", "order", "one"]),
        (spec(model=Undocumented), ["parameters", "results"]),
    ],
)
def test_the_checks_find_faults(cli, toy, faulty, failures):
    fert.register(faulty)
    printed = cli("plugin", "check", "toy", "--format=json", status=int(bool(failures))).stdout
    rows = json.loads(printed)["tables"]["checks"]
    assert [row["check"].split("_")[0] for row in rows if row["status"] == "FAIL"] == failures


def test_the_conflict_check_can_fail(toy, monkeypatch):
    monkeypatch.setattr(fert.Policy, "__add__", lambda self, other: self)
    with pytest.raises(AssertionError, match="not refused"):
        testing.conflicts_are_refused("toy")


def test_a_generated_plugin_passes_its_tests_and_joins_a_comparison(cli, tmp_path):
    cli("plugin", "new", "my_model", "--dir", tmp_path)
    project = tomllib.loads((tmp_path / "pyproject.toml").read_text())["project"]
    install(tmp_path, *project["entry-points"]["fert"].popitem())
    assert len((tmp_path / "fert_my_model/model.py").read_text().splitlines()) < 60
    assert " passed" in (tests := python(tmp_path, "-m", "pytest", "-q")).stdout
    assert tests.returncode == 0, tests.stdout
    compared = python(tmp_path, "-m", "fert", "compare", "--policy=3cp", "--model=my_model")
    assert "stylised couples" in compared.stdout
    assert "exists already" in cli.error("plugin", "new", "my_model", "--dir", tmp_path)
    assert "lower-case" in cli.error("plugin", "new", "../x", "--dir", tmp_path)
    assert "is taken" in cli.error("plugin", "new", "yin_olg", "--dir", tmp_path)


def test_every_public_name_is_typed_and_in_the_manual():
    stub = Path(fert.__file__).read_text()
    manual = (Path(__file__).parents[2] / "docs/python.md").read_text(encoding="utf-8")
    for name in fert.__all__:
        assert getattr(fert, name).__doc__ and f"import {name} as {name}" in stub
        assert f"`fert.{name}" in manual, name


def test_a_comparison_names_a_model_that_two_plugins_claim(cli, toy, scratch_registry):
    for name in ("one", "two"):
        hook = fert.hookimpl(lambda: [spec("twin")])
        scratch_registry.add(name, SimpleNamespace(fert_models=hook))
    skipped = {each["model"]: each["reason"] for each in fert.compare("1cp").skipped}
    assert "'one' and 'two'" in skipped["twin"]
    assert "'one' and 'two'" in cli.error("replicate")
