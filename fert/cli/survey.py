"""`fert survey`: thin commands over the functions of `fert.survey`."""

from __future__ import annotations

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

import click

from fert.cli import options
from fert.cli.flags import pairs
from fert.core.errors import InputError

if TYPE_CHECKING:
    from fert.core.results.result import Result

_TABLE = "(.csv, .dta or .parquet)"
_respondents = click.option(
    "--respondents",
    type=click.IntRange(min=1),
    required=True,
    help="The number of respondents, at most 1,000,000.",
)
_design = click.option(
    "--design",
    metavar="DESIGN",
    help="The design's name or TOML file. Without it, the built-in design that fits is used.",
)
_weights = click.option(
    "--weights", metavar="COLUMN", help="Column of weights (default weight, if there is one)."
)
_db = click.option("--db", metavar="FILE", required=True, help="The survey's database.")
_plot = options.output_file("--plot", "Draw the figure (.png, .svg or .pdf).")
_report = options.output_file("--report", "Write a self-contained HTML page.")


def _api() -> ModuleType:
    """Loaded when a command runs, so that help need not wait for pandas."""
    return import_module("fert.api.survey")


def _show(result: Result, form: str, plot: str | None, report: str | None) -> None:
    """For the commands whose --out is a data file, and not a folder of results."""
    options.print_result(result, form)
    if report is not None:
        result.report(report, click.get_current_context().meta["command"])
    if plot is not None:
        result.plot(plot)


@click.group(cls=options.Group)
def survey() -> None:
    """Design, field and check a vignette survey.

    DESIGN is a name from `fert list designs`, or a TOML file.

    \b
    Example: fert survey design goldstein_us --respondents 600 --copy mine.toml
    """


@survey.command("design")
@click.argument("design")
@_respondents
@options.seed
@options.output_file("--out", f"Write who sees which vignettes {_TABLE}.")
@options.output_file("--copy", "Write the design's own TOML file, for you to edit.")
@options.output_format
@_plot
@_report
def design_(form: str, plot: str | None, report: str | None, **given: Any) -> None:
    """Assign vignettes to respondents, and report the balance.

    \b
    Example: fert survey design goldstein_us --respondents 600 --out plan.csv
    """
    _show(_api().design(**given), form, plot, report)


@survey.command()
@click.argument("design")
@_respondents
@options.seed
@options.output_file("--out", f"Write one simulated survey {_TABLE}.")
@click.option("--repeat", type=click.IntRange(min=2), help="Report power from this many surveys.")
@options.output_format
@_plot
@_report
def simulate(form: str, plot: str | None, report: str | None, **given: Any) -> None:
    """Draw answers from a design, or find a sample's power.

    \b
    Example: fert survey simulate goldstein_us --respondents 600 --repeat 200
    """
    if given["repeat"] is not None:
        _show(_api().simulate(**given), form, plot, report)
    elif given["out"] is None or plot or report or form != "table":
        raise InputError(
            "give --out to write one simulated survey, or --repeat to find the power. "
            "Only the power can be shown with --format, --plot or --report"
        )
    else:
        _api().simulate(**given)


@survey.command()
@click.argument("design")
@options.output_file("--db", "The SQLite file for the answers. It is made if new.", required=True)
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8000,
    help="Port to listen on (default 8000). Use 0 to pick a free one.",
)
@click.option(
    "--seed",
    type=click.IntRange(min=0),
    help="Random seed for assigning vignettes. It is used only when the database is created.",
)
def serve(**given: Any) -> None:
    """Field the survey on a web server, until Ctrl-C.

    To correct the wording or change a quota, stop the server, edit the design and serve it again
    with the same database.

    \b
    Example: fert survey serve mine.toml --db answers.db
    """
    _api().serve(**given)


@survey.command()
@_db
@options.shows_result
def status(db: str) -> Result:
    """Show how far respondents have come, and the quotas.

    \b
    Example: fert survey status --db answers.db
    """
    return _api().status(db)


@survey.command()
@_db
@click.option("--reopen", is_flag=True, help="Let new respondents enter again.")
@options.shows_result
def close(**given: Any) -> Result:
    """Stop new entries. Those who have started can still finish.

    \b
    Example: fert survey close --db answers.db
    """
    return _api().close(**given)


@survey.command()
@_db
@click.option("--respondent", type=int, metavar="NUMBER", help="The person's number in an export.")
@click.option("--panel-id", metavar="ID", help="The person's id from the panel, instead.")
@options.shows_result
def withdraw(**given: Any) -> Result:
    """Erase one person's answers and id from the database for good.

    \b
    Example: fert survey withdraw --db answers.db --respondent 17
    """
    # A report quotes its command, and must not keep the id that is being erased.
    click.get_current_context().meta["command"] = "fert survey withdraw"
    return _api().withdraw(**given)


@survey.command()
@click.argument("database", required=False)
@click.option("--db", metavar="FILE", help="The survey's database, if not given as DATABASE.")
@options.output_file("--out", f"Write the answers here {_TABLE}.", required=True)
@click.option("--panel-ids", is_flag=True, help="Add each person's id from the panel.")
def export(database: str | None, db: str | None, **given: Any) -> None:
    """Write the answers so far, with a row for each vignette.

    \b
    Example: fert survey export --db answers.db --out answers.csv
    """
    if (database is None) == (db is None):
        raise InputError("name one database, as in `fert survey export --db FILE --out FILE`")
    _api().export(database or db or "", **given)


@survey.command("import", cls=options.ReadsFiles)
@click.argument("data", metavar="FILE")
@click.option("--design", metavar="DESIGN", required=True, help="The design's name or TOML file.")
@options.output_file("--out", f"Write the answers here {_TABLE}.", required=True)
@pairs(
    "--column",
    "column",
    "NAME=THEIRS",
    "What the file calls an attribute or question, as in children=Q5; repeatable.",
)
@click.option("--keep", metavar="LIST", default="", help="Further columns to carry over.")
@options.output_format
@_plot
@_report
def import_(form: str, plot: str | None, report: str | None, **given: Any) -> None:
    """Turn a wide Qualtrics export into a row for each vignette.

    The cells can hold the design's levels or their labels. The answers are then checked, as by
    `fert survey check`.

    \b
    Example: fert survey import qualtrics.csv --design mine.toml --out answers.csv
    """
    _show(_api().check(_api().import_(**given), given["design"]), form, plot, report)


@survey.command(cls=options.ReadsFiles)
@click.argument("data", metavar="FILE")
@_design
@_weights
@click.option(
    "--min-seconds",
    type=click.FloatRange(0, 3600),
    help="Flag respondents who spend fewer seconds than this on their median vignette.",
)
@options.shows_result
def check(**given: Any) -> Result:
    """Report completion, careless answers, consistency and means.

    \b
    Example: fert survey check answers.csv --design mine.toml
    """
    return _api().check(**given)


@survey.command(cls=options.ReadsFiles)
@click.argument("data", metavar="FILE")
@options.model
@_design
@_weights
@options.settings
@options.params
@options.shows_result
def validate(**given: Any) -> Result:
    """Compare the survey's responses to policy with a model's.

    \b
    Example: fert survey validate answers.csv --model goldstein_lifecycle
    """
    return _api().validate(**given)
