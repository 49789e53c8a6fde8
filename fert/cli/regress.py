"""`fert regress`: a subcommand for each registered estimator."""

from typing import Any

import click

import fert
from fert.cli import options


class _Estimators(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        from fert.core.registry import registry

        return list(registry().estimators)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """From the light descriptions, since building each command would load its numerics."""
        from fert.core.registry import registry

        with formatter.section("Estimators"):
            formatter.write_dl([(name, e.summary) for name, e in registry().estimators.items()])

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        return _command(cmd_name)


def _command(name: str) -> click.Command:
    from fert.cli.flags import add_flags, take
    from fert.core.registry import instance, registry
    from fert.surveys.files.sources import Reading

    entry = registry().estimators[name]
    specification = instance(entry).Specification

    def run(files: tuple[str, ...], **given: Any) -> Any:
        spec, reading = take(given, specification), take(given, Reading)
        return fert.regress(name, files, reading=reading, **given, **spec)

    command = add_flags(options.shows_estimates(run), Reading)
    if specification.roles:
        command = options.column(command)
    command = click.argument("files", nargs=-1, required=True)(add_flags(command, specification))
    roles = "".join(f"\n  {role}: {meaning}" for role, meaning in specification.roles.items())
    epilog = f"\b\nColumns, by role:{roles}" if roles else None
    return options.command(name, help=f"{entry.summary}.", epilog=epilog)(command)


@click.group(cls=_Estimators, subcommand_metavar="ESTIMATOR FILE... [OPTIONS]")
def regress() -> None:
    """Run a regression on survey files."""


COMMANDS = [regress]
