"""`fert survey`: a vignette survey from design to estimates."""

import logging
from pathlib import Path
from typing import Any

import click

from fert.cli import options
from fert.core.errors import InputError

_TABLE = "(.csv, .dta or .parquet)"
_respondents = click.option(
    "--respondents", type=click.IntRange(min=1), required=True, help="How many take part."
)
_design = click.option(
    "--design", metavar="DESIGN", help="A name or TOML file; a registered one is recognised."
)
_weights = click.option("--weights", metavar="COLUMN", help="Default: the column weight, if any.")


def _write(table: Any, out: str, kind: str) -> None:
    from fert.surveys.files.writing import write_table

    write_table(table, out)
    people = table.respondent.nunique()
    logging.getLogger("fert").info(
        "Wrote %d %s of %d respondents to %s.", len(table), kind, people, out
    )


@click.group(cls=options.Group)
def survey() -> None:
    """Design, field and check a vignette survey.

    DESIGN is a name from `fert list designs`, or a TOML file.
    """


@survey.command("design")
@click.argument("design")
@_respondents
@options.seed
@options.output_file("--out", f"Who sees what {_TABLE}.")
@options.output_file("--copy", "Write the design's own TOML file, to edit.")
@options.output_format
def design_(
    design: str, respondents: int, seed: int, out: str | None, copy: str | None, form: str
) -> None:
    """Assign vignettes to respondents, and report the balance."""
    from fert.core.files import read_text, write_text
    from fert.surveys.vignettes import assignment
    from fert.surveys.vignettes.design import design_file

    assigned = assignment.assign(design, respondents, seed)
    if copy is not None:
        text, target = read_text(design_file(design)), Path(copy).expanduser()
        if target.exists() and target.read_bytes() != text.encode():
            raise InputError(f"{copy} exists and differs; name another file for --copy")
        write_text(copy, text)
    if out is not None:
        _write(assigned, out, "vignettes")
    options.print_result(assignment.balance(design, assigned), form)


@survey.command()
@click.argument("design")
@options.output_file("--db", "The SQLite file for the answers; made if need be.", required=True)
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option("--port", type=click.IntRange(0, 65535), default=8000, help="8000; 0 takes any.")
@click.option("--seed", type=click.IntRange(min=0), help="Of the assignment, in a new database.")
def serve(**given: Any) -> None:
    """Field the survey on a web server, until Ctrl-C."""
    from fert.surveys.vignettes import server

    server.serve(**given)


@survey.command()
@click.argument("database", required=False)
@click.option("--db", metavar="FILE", help="The database, given as for serve.")
@options.output_file("--out", f"The answers {_TABLE}.", required=True)
def export(database: str | None, db: str | None, out: str) -> None:
    """Write the answers so far, with a row for each vignette."""
    from fert.surveys.vignettes import store

    if (database is None) == (db is None):
        raise InputError("name one database, as in `fert survey export --db FILE --out FILE`")
    _write(store.export(database or db or ""), out, "vignettes")


@survey.command()
@click.argument("design")
@_respondents
@options.seed
@options.output_file("--out", f"One simulated survey {_TABLE}.")
@click.option("--repeat", type=click.IntRange(min=2), help="Report power from this many surveys.")
@options.output_file("--plot", "Draw the power (.png, .svg or .pdf).")
@options.output_format
def simulate(
    out: str | None, repeat: int | None, plot: str | None, form: str, **given: Any
) -> None:
    """Draw answers from a design, or find a sample's power."""
    from fert.surveys.vignettes import simulation

    if repeat is None and (out is None or plot or form != "table"):
        raise InputError(
            "give --out for one survey; --plot and --format go with --repeat, for power"
        )
    if out is not None:
        _write(simulation.simulate(**given), out, "simulated answers")
    if repeat is not None:
        study = simulation.power(repeat=repeat, **given)
        options.print_result(study, form)
        if plot is not None:
            study.plot(plot)


@survey.command(cls=options.ReadsFiles)
@click.argument("data", metavar="FILE")
@_design
@_weights
@click.option("--min-seconds", type=click.FloatRange(0, 3600), help="Less a vignette is speeding.")
@options.shows_result
def check(**given: Any) -> Any:
    """Report completion, careless answers, consistency and means."""
    from fert.surveys.vignettes import quality

    return quality.check(**given)


@survey.command(cls=options.ReadsFiles)
@click.argument("data", metavar="FILE")
@options.model
@_design
@_weights
@options.settings
@options.params
@options.shows_result
def validate(**given: Any) -> Any:
    """Set the survey's responses to policy beside a model's."""
    from fert.surveys.vignettes import validation

    return validation.validate(**given)
