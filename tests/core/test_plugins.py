import json
import os
import subprocess
import sys
import tomllib
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

import pytest
from toy import Toy, spec

import fert
from fert import testing
from fert.core.registry import registry

ROOT = Path(__file__).parents[2]


def install(folder, name, module):
    """What pip would leave behind, for a module that is in this folder."""
    (info := folder / f"{name}-1.dist-info").mkdir()
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1\n")
    (info / "entry_points.txt").write_text(f"[fert]\n{name} = {module}\n")


def python(folder, *arguments):
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(folder), *sys.path])}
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
        (spec(model=Restless), ["status", "order", "a", "one"]),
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


@pytest.fixture
def generated(cli, tmp_path):
    cli("plugin", "new", "my_model", "--dir", tmp_path)
    return tmp_path


def test_a_generated_model_needs_no_more_code_to_meet_the_world(
    cli, generated, scratch_registry, monkeypatch
):
    monkeypatch.syspath_prepend(generated)
    scratch_registry.add("my_model", import_module("fert_my_model"))
    assert testing.check("my_model").title == "my_model: 20 of 20 checks pass"
    for other in set(scratch_registry.models) - {"my_model"}:
        scratch_registry.remove(other)
    assert "cash" in {case["case"] for case in cli.json("hindcast", "my_model")["cases"]}
    # With no quota that binds, births rise as the price falls: from 0.1 to 0.09.
    run = cli.json(
        *("run", "--model=my_model", "--policy=child_allowance", "--baseline=no_limit"),
        "--country=china",
    )
    assert run["outcomes"]["fertility"] / run["baseline"]["fertility"] == pytest.approx(1 / 0.9)
    assert run["cost_per_extra_birth_money"] > 0
    forecast = cli.json("forecast", "--country=china", "--policy=child_allowance")
    effects = {each["source"]: each["effect_percent"] for each in forecast["estimates"]}
    assert 0 < effects["my_model"] < 100 / 9  # the quota of three holds the richest back


def test_a_new_plugin_overwrites_nothing(cli, generated):
    assert len((generated / "fert_my_model/model.py").read_text().splitlines()) < 60
    assert "exists already" in cli.error("plugin", "new", "my_model", "--dir", generated)
    assert "lower-case" in cli.error("plugin", "new", "../x", "--dir", generated)
    assert "is taken" in cli.error("plugin", "new", "yin_olg", "--dir", generated)


@pytest.mark.slow
def test_a_generated_plugin_passes_its_own_tests(generated):
    project = tomllib.loads((generated / "pyproject.toml").read_text())["project"]
    install(generated, *project["entry-points"]["fert"].popitem())
    tests = python(generated, "-m", "pytest", "-q")
    assert tests.returncode == 0 and "23 passed" in tests.stdout, tests.stdout


@pytest.mark.slow
def test_a_generated_plugin_passes_mypy(generated):
    """From the project's folder, whose settings are strict and whose cache saves a minute."""
    (wrong := generated / "wrong.py").write_text("import fert\nfert.rnu('x')\n")
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent"]
    found = subprocess.run(
        [*command, generated / "fert_my_model", wrong], cwd=ROOT, capture_output=True, text=True
    )
    errors = [line for line in found.stdout.splitlines() if ": error:" in line]
    assert len(errors) == 1 and "rnu" in errors[0], found.stdout + found.stderr


def test_a_registered_model_can_be_wrapped(toy):
    base = fert.model("toy")

    class Halved:
        Parameters = base.model.Parameters

        def solve(self, p, policy):
            return fert.Solution(
                {"fertility": base.model.solve(p, policy).outcomes["fertility"] / 2}
            )

    fert.register(replace(base.spec, name="halved", target=Halved))
    assert fert.run("halved", "child_allowance", {"a": 2}).outcomes == {"fertility": 2.1 / 2}
    with pytest.raises(fert.InputError, match="unknown model"):
        fert.model("toi")


def test_a_hook_can_ask_for_a_built_in_model_and_load_no_numerics(tmp_path):
    (tmp_path / "a_copy.py").write_text(
        "import dataclasses, fert\n@fert.hookimpl\ndef fert_models():\n"
        "    return [dataclasses.replace(fert.model('yin_olg').spec, name='copy')]"
    )
    install(tmp_path, "a_copy", "a_copy")
    script = "import sys, fert; print(fert.model('copy').spec.label, 'numpy' in sys.modules)"
    assert python(tmp_path, "-c", script).stdout == "Yin (2023) False\n"


def test_the_toolkit_is_in_the_manual():
    manual = (ROOT / "docs/plugins.md").read_text(encoding="utf-8")
    members = [name for name in vars(fert.toolkit.Sample) if not name.startswith("_")]
    for name in (*fert.toolkit.__all__, *members, *fert.ModelSpec.__dataclass_fields__):
        assert f"`{name}" in manual, name


def test_every_public_name_is_typed_and_in_the_manual():
    stub = Path(fert.__file__).read_text()
    manual = (ROOT / "docs/python.md").read_text(encoding="utf-8")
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
