"""The command `fert`. Each subcommand imports the numerics only when it runs."""

import atexit
import gc
import io
import logging
import shlex
import sys

import click

from fert.cli import (
    catalogue,
    estimation,
    models,
    plugin,
    regress,
    replication,
    survey,
    table,
    world,
)
from fert.core.errors import FertError, InputError, explain
from fert.core.files import protecting_inputs


class _Stderr(logging.Handler):
    """Says each thing once, however many solves have it to say."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        line = record.getMessage()
        if record.levelno >= logging.WARNING:
            line = f"Warning: {line}"
        if record.exc_info and record.exc_info[1]:
            line += f": {explain(record.exc_info[1])}"
        if line not in self._said:
            self._said.add(line)
            click.echo(line, err=True)


class _Fert(click.Group):
    """Turns each of our errors into one line and an exit status."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta["command"] = shlex.join(["fert", *args])
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> object:
        # A pipe on Windows would lack Greek and Chinese.
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8", errors="replace")
        log, handler = logging.getLogger("fert"), _Stderr()
        log.addHandler(handler)
        log.setLevel(logging.INFO)
        try:
            with protecting_inputs():
                return super().invoke(ctx)
        except click.exceptions.NoArgsIsHelpError:
            raise
        except click.UsageError as error:
            message, status = error.format_message(), 2
        except FertError as error:
            message, status = str(error), 2 if isinstance(error, InputError) else 1
        except MemoryError:
            message, status = "out of memory; ask for a smaller problem", 1
        finally:
            log.removeHandler(handler)
        click.echo(f"Error: {' '.join(message.split())}", err=True)
        sys.exit(status)


@click.group(
    cls=_Fert,
    commands=[
        *catalogue.COMMANDS,
        *models.COMMANDS,
        *world.COMMANDS,
        *replication.COMMANDS,
        *estimation.COMMANDS,
        *regress.COMMANDS,
        *table.COMMANDS,
        survey.survey,
        plugin.plugin,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(package_name="fert", message="fert %(version)s")
def main() -> None:
    """What would this family policy do? Published fertility models behind one command.

    \b
    Start with:  fert run --model yin_olg --policy 3cp
    """


def start() -> None:
    """The program. Importing makes many objects and no garbage, so it is collected less often."""
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    main()
