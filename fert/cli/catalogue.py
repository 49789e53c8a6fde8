"""`fert list` and `fert describe`."""

import logging
from collections.abc import Callable
from typing import Any

import click

import fert
from fert.cli import options
from fert.cli.flags import Command

_KINDS = ("models", "policies", "estimators", "instruments", "designs", "evidence")


@options.command("list")
@click.argument("kind", type=click.Choice(_KINDS), required=False, metavar="[KIND]")
@options.output_format
def list_(kind: str | None, form: str) -> None:
    """Show the models, policies and estimators that are installed.

    KIND shows one kind in more detail: models, policies, estimators, instruments, designs or
    evidence.

    \b
    Example: fert list policies
    """
    found = fert.catalogue(kind)
    for problem in found.problems:
        logging.getLogger("fert").warning(problem)
    options.print_result(found, form)


def _for_a_file(flag: str, does: str, metavar: str = "COLUMN") -> Callable[[Command], Command]:
    return click.option(flag, metavar=metavar, help=f"For a data file: {does}.")


@options.command(cls=options.ReadsFiles)
@click.argument("names", metavar="NAME|FILE...", nargs=-1, required=True)
@options.settings
@_for_a_file("--columns", "give the means of these columns", "LIST")
@_for_a_file("--by", "give the means for each group in this column")
@_for_a_file("--where", "use only the rows that meet this condition", "CONDITION")
@_for_a_file("--weights", "weight the means by this column")
@_for_a_file("--strata", "the column with the survey's strata")
@_for_a_file("--psu", "the column with the survey's primary sampling units")
@_for_a_file("--fpc", "the column with each stratum's sampling rate or population size")
@options.output_format
def describe(names: tuple[str, ...], form: str, **given: Any) -> None:
    """Explain a model, policy, instrument, estimator or data file.

    \b
    Example: fert describe yin_olg
    """
    options.print_result(fert.describe(names[0] if len(names) == 1 else names, **given), form)


COMMANDS = [list_, describe]
