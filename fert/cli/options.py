"""Flags that several commands share, and the printing of a result."""

import sys
from collections import Counter
from collections.abc import Callable
from functools import partial, wraps
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

import click

from fert.cli.flags import Command, add_flags, pairs, take
from fert.core.errors import InputError
from fert.core.files import as_figure, as_output
from fert.report.formats import as_parameter_file, as_report, as_result_folder

if TYPE_CHECKING:
    from fert.core.results.result import Result
    from fert.report.page import Page


def output_file(flag: str, help: str, **more: Any) -> Callable[[Command], Command]:
    """A file to write, checked before the work starts."""

    def check(ctx: click.Context, param: click.Parameter, file: str | None) -> str | None:
        if file is not None:
            kinds = {"--plot": as_figure, "--report": as_report, "--save-params": as_parameter_file}
            path = kinds.get(flag, as_output)(file).resolve()
            if (other := ctx.meta.setdefault("outputs", {}).setdefault(path, flag)) != flag:
                raise InputError(f"{other} and {flag} would both write {file!r}")
        return file

    return click.option(flag, **{"metavar": "FILE", **more}, callback=check, help=help)


_POLICY = "A name from `fert list policies`, a TOML file, or a sum such as 2cp+child_allowance."
model = click.option(
    "--model", required=True, metavar="NAME", help="The model. `fert list models` shows them."
)
models = click.option(
    "--model",
    "models",
    multiple=True,
    metavar="NAME",
    help="Use only this model. Repeat the flag for several.",
)
policy = click.option("--policy", default="status_quo", metavar="POLICY", help=_POLICY)
policies = partial(
    click.option,
    "--policy",
    multiple=True,
    metavar="POLICY",
    help=f"{_POLICY} Repeat the flag for several.",
)
settings = pairs(
    "--set",
    "parameters",
    "NAME=VALUE",
    "Change a parameter, by its name or symbol, or a field of the policy, as in "
    "daycare.share=0.3. Repeat the flag for several.",
)
settings_by_model = pairs(
    "--set",
    "parameters",
    "[MODEL:]NAME=VALUE",
    "Change a setting. Among several models, put the model before its parameter, as in "
    "yin_olg:chi=0.15. Repeat the flag for several.",
)
params = click.option(
    "--params",
    metavar="FILE",
    multiple=True,
    help="Read parameters from this TOML file. Repeat the flag for several.",
)
seed = click.option(
    "--seed",
    type=click.IntRange(min=0),
    default=0,
    help="Random seed. The same seed gives the same draws (default 0).",
)
column = pairs(
    "--column",
    "column",
    "ROLE=NAME",
    "Say which of your columns, or which term or condition, plays a role. Repeat the flag for "
    "each role.",
)


def _formats(*more: str) -> Callable[[Command], Command]:
    forms = click.Choice(["table", "json", "csv", *more])
    return click.option(
        "--format",
        "form",
        type=forms,
        default="table",
        help="How to print the result (default table).",
    )


output_format = _formats()


baseline = click.option(
    "--baseline",
    metavar="POLICY",
    help="The policy that is already in force, such as 3cp. The new policy goes on top of it, "
    "and is measured against it.",
)
income = click.option(
    "--income",
    type=float,
    metavar="MONEY",
    help="Mean household income for a year. Amounts are then in its currency, for each child.",
)


def context(command: Command) -> Command:
    """Where a policy is made: on top of which baseline, and in which money."""
    country = click.option(
        "--country",
        metavar="NAME",
        help="Read amounts in this country's currency, for each child, and give costs in it.",
    )
    return baseline(country(income(command)))


def workers(command: Command) -> Command:
    jobs = click.option(
        "--jobs",
        type=click.IntRange(min=1),
        default=1,
        help="Number of processor cores to use (default 1).",
    )
    scheduler = click.option(
        "--scheduler",
        metavar="ADDRESS",
        help="Do the work on the Dask cluster whose scheduler has this address.",
    )
    return jobs(scheduler(command))


checkpoint = output_file(
    "--checkpoint",
    "Keep finished work in this file. If the command is stopped, run it again to go on from there.",
)


class Strict(click.Command):
    """Refuses a flag that is given twice, where click would keep the last and say nothing."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        *_, given = self.make_parser(ctx).parse_args(list(args))
        for flag, count in Counter(given).items():
            if count > 1 and not flag.multiple:
                joined = {
                    "policy": "; add policies up with +",
                    "where": "; join conditions with `and`",
                }
                raise InputError(f"{flag.opts[0]} is given twice{joined.get(str(flag.name), '')}")
        return super().parse_args(ctx, args)

    def get_params(self, ctx: click.Context) -> list[click.Parameter]:
        """The required options come first in the help."""
        return sorted(
            super().get_params(ctx), key=lambda p: isinstance(p, click.Option) and not p.required
        )


class Group(click.Group):
    command_class = Strict


command = partial(click.command, cls=Strict)


class ReadsFiles(Strict):
    """A command with the reading flags, and those of any further records. Each arrives as a dict.

    The flags are made when the command is called, so that `fert --help` need not import pandas.
    """

    def __init__(self, *args: Any, records: dict[str, str] | None = None, **more: Any) -> None:
        super().__init__(*args, **more)
        self._records = (records or {}) | {"reading": "fert.surveys.files.sources:Reading"}
        self._own = list(self.params)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        records = {name: resolve_name(place) for name, place in self._records.items()}
        self.params = []
        for record in reversed(records.values()):
            add_flags(self, record)
        self.params = [*self._own, *reversed(self.params)]
        rest = super().parse_args(ctx, args)
        ctx.params |= {name: take(ctx.params, record) for name, record in records.items()}
        return rest


def print_page(page: "Page") -> None:
    from fert.report import terminal

    colour = sys.stdout.isatty()
    click.echo(terminal.render(page, colour), nl=False)


def print_result(result: "Result", form: str) -> None:
    from fert.core import export
    from fert.core.results.result import view_of

    view = view_of(result)
    if form == "table":
        print_page(view.page())
    elif form == "json":
        click.echo(export.to_json(view.content()), nl=False)
    elif form != "csv":
        click.echo(getattr(result, f"to_{form}")(), nl=False)
    else:
        click.echo(export.to_csv(result.to_frame()), nl=False)
        for note in view.remarks():  # CSV has no place for them
            click.echo(f"Note: {note}", err=True)


def shows_result(command: Command) -> Command:
    """For a command that returns a result: add the flags that print, draw and save it.

    The command exits with 1 if the result has `passed` and it is false.
    """
    return output_format(_showing(command))


def shows_estimates(command: Command) -> Command:
    save = output_file("--save-params", "Write the estimates as a model's --params file.")
    return _formats("latex", "html")(save(_showing(command)))


def shows_table(command: Command) -> Command:
    return _formats("latex", "html")(_showing(command))


def _showing(command: Command) -> Command:
    @output_file("--plot", "Draw the figure in this file (.png, .svg or .pdf).")
    @output_file(
        "--report", "Write a report with the tables and the figure (.html, .docx, .tex or .txt)."
    )
    @click.option(
        "--out",
        metavar="DIR",
        help="Save the JSON, each table as CSV, and the figure in this folder.",
    )
    @wraps(command)
    def show(form: str, **given: Any) -> None:
        context = click.get_current_context()
        files = {flag: given.pop(flag, None) for flag in ("save_params", "plot", "report", "out")}
        if files["out"] is not None:
            as_result_folder(files["out"])
        result = command(**given)
        print_result(result, form)  # first, so that a file that fails loses nothing
        if files["save_params"] is not None:
            result.save_params(files["save_params"])
        if files["out"] is not None:
            result.save(files["out"])
        if files["report"] is not None:
            result.report(files["report"], context.meta["command"])
        if files["plot"] is not None:
            result.plot(files["plot"])
        if not getattr(result, "passed", True):
            context.exit(1)

    return show
