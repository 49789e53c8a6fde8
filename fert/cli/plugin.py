"""`fert plugin`: start a plugin, and check one."""

import re
import shlex
from pathlib import Path
from string import Template

import click

from fert.cli import options
from fert.core.errors import InputError
from fert.core.files import as_folder, write_text

_SCAFFOLD = Path(__file__).with_name("scaffold")
_PLACES = {
    "pyproject.toml": "pyproject.toml",
    "README.md": "README.md",
    "init.py": "fert_$name/__init__.py",
    "model.py": "fert_$name/model.py",
    "estimator.py": "fert_$name/estimator.py",
    "preset.py": "fert_$name/preset.py",
    "test.py": "tests/test_$name.py",
}


@click.group(cls=options.Group)
def plugin() -> None:
    """Start or check a plugin of your own."""


@plugin.command()
@click.argument("name")
@click.option(
    "--dir", "folder", metavar="DIR", help="The folder for the package. The default is NAME."
)
def new(name: str, folder: str | None) -> None:
    """Write a package with a small working model, a policy, two estimators and tests.

    \b
    Example:
      fert plugin new my_model
    """
    from fert.core.registry import registry

    if not re.fullmatch(r"[a-z][a-z0-9]*(_[a-z0-9]+)*", name):
        raise InputError(f"the name {name!r} must be lower-case words joined by _, as in my_model")
    if any(name in shelf for shelf in registry().shelves.values()):
        raise InputError(f"the name {name!r} is taken; see `fert list`")
    root = Path(folder or name).expanduser()
    targets = {source: root / place.replace("$name", name) for source, place in _PLACES.items()}
    if taken := [target for target in targets.values() if target.exists()]:
        raise InputError(f"{taken[0]} exists already; choose another --dir")
    for source, target in targets.items():
        as_folder(target.parent)
        template = Template((_SCAFFOLD / f"{source}.txt").read_text(encoding="utf-8"))
        write_text(target, template.substitute(name=name))
    # A bare name would send pip to the package index.
    place = shlex.quote(str(root) if root.is_absolute() else f"./{root}")
    click.echo(f"Wrote the plugin {name}. Next:\n  pip install -e {place}")
    click.echo(f"  fert plugin check {name}\n  fert run --model {name} --policy 3cp")


@plugin.command()
@click.argument("name")
@options.output_format
def check(name: str, form: str) -> None:
    """Check that a model, an estimator, or all those of a plugin, work as fert expects.

    The command exits with 1 if a check fails.

    \b
    Example:
      fert plugin check my_model
    """
    from fert import testing

    result = testing.check(name)
    options.print_result(result, form)
    click.get_current_context().exit(int(not result.passed))
