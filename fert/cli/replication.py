"""`fert replicate`."""

from typing import TYPE_CHECKING

import click

import fert
from fert.cli import options
from fert.cli.flags import pairs

if TYPE_CHECKING:
    from fert.core.results.replication import Replication


@options.command()
@click.argument("model", required=False)
@pairs("--set", "parameters", "NAME=VALUE", "Use this value for a parameter of MODEL; repeatable.")
@options.params
@options.shows_result
def replicate(
    model: str | None, parameters: dict[str, str], params: tuple[str, ...]
) -> "Replication":
    """Check that the code gives the papers' published figures.

    Name a MODEL to check only that one. The command exits with 1 if a figure has the status FAIL.

    \b
    Example: fert replicate yin_olg --plot yin.png
    """
    return fert.replicate(model, parameters, params=params)


COMMANDS = [replicate]
