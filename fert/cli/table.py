"""`fert table`: saved regressions side by side."""

from typing import TYPE_CHECKING

import click

import fert
from fert.cli import options

if TYPE_CHECKING:
    from fert.core.results.result import Result


@options.command()
@click.argument("folders", metavar="DIR...", nargs=-1, required=True)
@click.option(
    "--labels", metavar="LIST", help="A heading for each regression. The default is its folder."
)
@click.option(
    "--keep",
    metavar="LIST",
    help="Show only these terms, in this order. A * at the end stands for any text.",
)
@options.shows_table
def table(folders: tuple[str, ...], labels: str | None, keep: str | None) -> "Result":
    """Set saved regressions side by side.

    Each DIR is a folder that `fert regress --out DIR` wrote. For Word, use --report table.docx.

    \b
    Example:
      fert table plain with_effects --keep education --format latex
    """
    return fert.table(*folders, labels=labels, keep=keep)


COMMANDS = [table]
