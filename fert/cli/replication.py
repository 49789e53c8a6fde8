"""`fert replicate`."""

from typing import Any

import click

import fert
from fert.cli import options


@options.command()
@click.argument("model", required=False)
@options.shows_result
def replicate(model: str | None) -> Any:
    """Check the published figures, of one model or of all."""
    return fert.replicate(model)


COMMANDS = [replicate]
