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
@click.option(
    "--targets",
    metavar="FILE",
    help="For min_distance: a table with the columns moment, value and optionally std_error.",
)
@click.option(
    "--covariance", metavar="FILE", help="The covariance matrix of the targets, if you know it."
)
@click.option(
    "--data",
    metavar="FILE",
    multiple=True,
    help="For indirect_inference: a household panel. Repeat the flag to stack waves.",
)
@options.settings
@options.params
@options.workers
@options.checkpoint
@options.shows_estimates
def estimate(estimation: dict[str, Any], data: tuple[str, ...], **given: Any) -> Any:
    """Estimate a model's parameters from moments or a panel.

    --policy is the policy under which the data arose.

    \b
    Example: fert estimate --model yin_olg --method min_distance --free chi --targets targets.csv
    """
    return fert.estimate(data=data or None, **given, **estimation)


@options.command()
@options.model
@options.output_file(
    "--out", "Write the panel to this file (.csv, .dta or .parquet).", required=True
)
@options.policy
@options.settings
@options.params
@click.option(
    "--households",
    type=click.IntRange(min=1),
    default=1000,
    help="The number of households to draw (default 1000).",
)
@options.seed
def simulate(out: str, **given: Any) -> None:
    """Draw a panel of households from a model.

    \b
    Example: fert simulate --model goldstein_lifecycle --out panel.csv
    """
    from fert.surveys.files.writing import write_table

    panel = fert.simulate(**given)
    write_table(panel, out)
    logging.getLogger("fert").info("Wrote %d simulated rows to %s.", len(panel), out)


@options.command()
@options.model
@click.option(
    "--policy",
    required=True,
    metavar="POLICY",
    help="The policy whose effect is studied: a name, a TOML file or a sum, as for `fert run`.",
)
@click.option(
    "--outcome",
    metavar="NAME",
    help="The outcome to study. The default is the first one that `fert run` shows.",
)
@click.option(
    "--step",
    type=float,
    metavar="PERCENT",
    help="Move each parameter down and up by this percentage. The default is 1, and is "
    "widened where the effect moves in steps.",
)
@options.context
@options.settings
@options.params
@options.workers
@options.shows_result
def sensitivity(**given: Any) -> Any:
    """Find which parameters drive a policy's effect.

    Each parameter gets an elasticity: the percentage by which the effect changes when the
    parameter is 1% larger. The table says whether its value is published, fitted or assumed.

    \b
    Example: fert sensitivity --model yin_olg --policy 3cp --plot tornado.png
    """
    return fert.sensitivity(**given)


COMMANDS = [estimate, simulate, sensitivity]
