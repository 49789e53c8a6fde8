"""The commands that set the models against the real world."""

from typing import Any

import click

import fert
from fert.cli import options


@options.command()
@click.argument("model", required=False)
@options.settings_by_model
@options.params
@options.shows_result
def hindcast(**given: Any) -> Any:
    """Score one model, or all, against what real policies did.

    \b
    Example: fert hindcast yin_olg --set calibration=today
    """
    return fert.hindcast(**given)


COMMANDS = [hindcast]
