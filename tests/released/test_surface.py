"""All that a released program can rely on: Python names and arguments, flags and JSON keys.

Each text file here lists what one release added, a line a promise. Lines are never taken out.
To list what is new for the next release, run this file with Python.
"""

import dataclasses
import inspect
import json
import re
import tempfile
from pathlib import Path

import click
import pandas as pd
import pytest
from click.testing import CliRunner

import fert
import fert.testing
from fert.cli import main
from fert.core.registry import registry
from fert.core.specs import Hooks

RELEASES = sorted(Path(__file__).parent.glob("*.txt"))
COMMANDS = {
    "list": "list",
    "describe": "describe yin_olg",
    "run": "run --model yin_olg --policy child_allowance",
    "compare": "compare --model yin_olg --model huang_retirement --policy child_allowance",
    "reach": "reach --model yin_olg --policy child_allowance --target fertility=1.4",
    "sweep": "sweep --model yin_olg --vary chi=0.145,0.15",
    "experiment": "experiment yin_olg decomposition",
    "replicate": "replicate yin_olg",
    "regress": "regress ols example:fertility --outcome kids --regressors educ",
    "hindcast": "hindcast yin_olg",
    "forecast": "forecast --country Japan --effect 1",
    "sensitivity": "sensitivity --model yin_olg --policy 3cp",
    "estimate": "estimate --model yin_olg --method min_distance --free chi --targets {targets}",
}


def public(thing):
    return [name for name in dir(thing) if not name.startswith("_")]


def arguments(path, function):
    """A position is a promise too, and so is that an argument may be left out."""
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            yield f"{path}({'*' if each.kind is each.VAR_POSITIONAL else '**'})"
        else:
            yield f"{path}({each.name})"
            if each.kind is not each.KEYWORD_ONLY:
                yield f"{path}({each.name}) is argument {place + 1}"
            if each.default is not each.empty:
                yield f"{path}({each.name}) is optional"


def python_names():
    for name in fert.__all__:
        thing, path = getattr(fert, name), f"fert.{name}"
        yield path
        if inspect.isfunction(thing) or dataclasses.is_dataclass(thing):
            yield from arguments(path, thing)
        if inspect.isclass(thing):
            ours = [base for base in thing.__mro__ if base.__module__.startswith("fert.")]
            members = {member for base in ours for member in vars(base)} & set(public(thing))
            members |= set(getattr(thing, "model_fields", ()))
            yield from (f"{path}.{member}" for member in members if "model_" not in member)
    for module in (fert.survey, fert.toolkit):
        for name in module.__all__:
            yield (path := f"fert.{module.__name__.rpartition('.')[2]}.{name}")
            if inspect.isfunction(thing := getattr(module, name)):
                yield from arguments(path, thing)
    yield from (f"hook {name}" for name in public(Hooks))
    yield from (f"check {check.__name__}" for check in fert.testing.CHECKS)


def results():
    rows = pd.DataFrame({"y": [1, 2, 4, 3], "x": [0, 1, 2, 3]})
    made = {
        "run": fert.run("yin_olg"),
        "compare": fert.compare("3cp", "yin_olg"),
        "replicate": fert.replicate("yin_olg"),
        "describe": fert.describe("3cp"),
        "regress": fert.regress("ols", rows, outcome="y", regressors="x"),
    }
    for function, result in made.items():
        yield from (f"fert.{function}().{name}" for name in set(public(result)) - {"of"})
        yield from (f"fert.{function}().to_frame() has {name}" for name in result.to_frame())


def flags(command=main, path="fert"):
    context = command.make_context(path, [], resilient_parsing=True, **main.context_settings)
    for option in command.params:
        if isinstance(option, click.Option):
            for flag in [*option.opts, *option.secondary_opts]:
                yield f"{path} {flag} is taken"
                yield from (f"{path} {flag} {each}" for each in getattr(option.type, "choices", ()))
                if not option.required:
                    yield f"{path} {flag} is optional"
    if isinstance(command, click.Group):
        for name in command.list_commands(context):
            yield from flags(command.get_command(context, name), f"{path} {name}")


def keys(path, value, depth=4):
    if isinstance(value, list) and value:
        yield from keys(path, value[0], depth)
    elif isinstance(value, dict) and depth:
        for key, item in value.items():
            yield f"{path}.{key}"
            if key not in ("parameters", "origins", "versions", "baseline_tables", "results"):
                yield from keys(f"{path}.{key}", item, depth - 1)


def json_keys():
    with tempfile.TemporaryDirectory() as folder:
        targets = Path(folder, "targets.csv")
        targets.write_text("moment,value,std_error\nfertility,1.3,0.1\n")
        for name, line in COMMANDS.items():
            words = [word.format(targets=targets) for word in line.split()]
            printed = CliRunner().invoke(main, [*words, "--format", "json"]).stdout
            yield from keys(f"JSON {name}", json.loads(printed))


def registered():
    for kind, shelf in registry().shelves.items():
        yield from (f"{kind} {name}" for name in shelf)
    for name in registry().models:
        tables = fert.describe(name).tables
        settings = [*tables["parameters"].name, *filter(None, tables["parameters"].symbol)]
        settings += [
            f"{row.instrument}.{field}"
            for row in tables["instruments"].itertuples()
            for field in row.fields
        ]
        yield from (f"{name} --set {setting}" for setting in settings)
        if "experiments" in tables:
            yield from (f"{name} experiment {each}" for each in tables["experiments"].experiment)


def surface():
    return {*python_names(), *results(), *flags(), *json_keys(), *registered()}


@pytest.fixture(scope="module")
def today():
    return surface()


@pytest.mark.parametrize("release", RELEASES, ids=lambda file: file.stem)
def test_nothing_released_is_lost(release, today):
    assert sorted(set(release.read_text(encoding="utf-8").splitlines()) - today) == []


if __name__ == "__main__":
    # Of what results and classes have, only what the manual names is promised.
    manual = "".join(
        page.read_text("utf-8") for page in Path(__file__).parents[2].glob("docs/*.md")
    )
    released = {line for file in RELEASES for line in file.read_text("utf-8").splitlines()}
    for line in sorted(surface() - released):
        member = re.fullmatch(r"fert\.(?:\w+\(\)|[A-Z]\w*)\.(\w+)", line)
        if not member or re.search(rf"`{member[1]}\b", manual):
            print(line)
