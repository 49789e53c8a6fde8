"""The commands that solve models."""

import logging
from typing import Any

import click

import fert
from fert.cli import options


@click.command()
@options.model
@options.policy
@options.settings
@options.params
@options.shows_result
def run(**given: Any) -> Any:
    """Run a policy in a model, against the status quo."""
    return fert.run(**given)


@click.command()
@click.argument("model")
@click.argument("name")
@options.settings
@options.params
@options.shows_result
def experiment(**given: Any) -> Any:
    """Run one of a model's named studies."""
    return fert.experiment(**given)


@click.command()
@click.argument("model", required=False)
@options.shows_result
def replicate(model: str | None) -> Any:
    """Check the published figures, of one model or of all."""
    return fert.replicate(model)


@click.command()
@options.model
@options.policy
@options.settings
@options.params
@click.option("--households", type=click.IntRange(min=1), default=1000, help="How many to draw.")
@options.seed
@options.output_file("--out", "The panel (.csv, .dta or .parquet).", required=True)
def simulate(out: str, **given: Any) -> None:
    """Draw a panel of households from a model."""
    from fert.surveys.writing import write_table

    panel = fert.simulate(**given)
    write_table(panel, out)
    logging.getLogger("fert").info("Wrote %d simulated rows to %s.", len(panel), out)


COMMANDS = [run, experiment, replicate, simulate]
