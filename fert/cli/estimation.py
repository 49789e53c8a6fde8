"""The commands that fit a model to data, and that draw data from it."""

import logging
from typing import Any

import click

import fert
from fert.cli import options


@options.command(
    cls=options.ReadsFiles,
    records={"estimation": "fert.structural.options:Estimation"},
)
@options.model
@options.policy
@click.option("--targets", metavar="FILE", help="Columns moment, value and optionally std_error.")
@click.option("--covariance", metavar="FILE", help="Of the targets, for full weights.")
@click.option("--data", metavar="FILE", multiple=True, help="A panel; repeat it to stack waves.")
@options.settings
@options.params
@options.workers
@options.checkpoint
@options.shows_estimates
def estimate(estimation: dict[str, Any], data: tuple[str, ...], **given: Any) -> Any:
    """Estimate a model's parameters from moments or a panel."""
    return fert.estimate(data=data or None, **given, **estimation)


@options.command()
@options.model
@options.policy
@options.settings
@options.params
@click.option("--households", type=click.IntRange(min=1), default=1000, help="How many to draw.")
@options.seed
@options.output_file("--out", "The panel (.csv, .dta or .parquet).", required=True)
def simulate(out: str, **given: Any) -> None:
    """Draw a panel of households from a model."""
    from fert.surveys.files.writing import write_table

    panel = fert.simulate(**given)
    write_table(panel, out)
    logging.getLogger("fert").info("Wrote %d simulated rows to %s.", len(panel), out)


COMMANDS = [estimate, simulate]
