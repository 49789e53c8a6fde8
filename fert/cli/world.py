"""The commands that set the models against the real world."""

from typing import Any

import click

import fert
from fert.cli import options
from fert.core.results.result import Result


@options.command()
@click.argument("model", required=False)
@options.settings_by_model
@options.params
@options.shows_result
def hindcast(**given: Any) -> Result:
    """Score one model, or all, against what real policies did.

    \b
    Example: fert hindcast yin_olg --set calibration=today
    """
    return fert.hindcast(**given)


@options.command()
@click.option(
    "--country", required=True, metavar="NAME", help="The country's English name or ISO code."
)
@options.policies()
@click.option(
    "--effect",
    type=float,
    metavar="PERCENT",
    help="Assume that births change by this percentage. It needs no policy.",
)
@click.option(
    "--start",
    type=int,
    default=2026,
    metavar="YEAR",
    help="The first year of the policy (default 2026).",
)
@options.income
@options.shows_result
def forecast(**given: Any) -> Result:
    """Project a policy's births, people and cost in a country.

    The effect on births comes from real policies and from each model, side by side. The
    population is the UN's, from World Population Prospects 2024.

    \b
    Example: fert forecast --country China --policy china_childcare_subsidy
    """
    return fert.forecast(**given)


COMMANDS = [hindcast, forecast]
