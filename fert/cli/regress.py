"""`fert regress`: a subcommand for each registered estimator."""

import shlex
from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, Any

import click

import fert
from fert.cli import options
from fert.core.words import text

if TYPE_CHECKING:
    from fert.core.protocols import Specification
    from fert.core.results.result import Result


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


class _Sectioned(options.Strict):
    """An estimator has some thirty options, so its help lists them under headings."""

    sections: Mapping[str, Collection[str]]
    roles: Mapping[str, str]

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        flags = [each for each in self.get_params(ctx) if isinstance(each, click.Option)]
        left = {p.name: row for p in flags if (row := p.get_help_record(ctx))}
        for heading, names in {**self.sections, "Output": list(left)}.items():
            if rows := [left.pop(name) for name in names if name in left]:
                with formatter.section(heading):
                    formatter.write_dl(rows)
        if self.roles:
            with formatter.section("Columns that it expects (name yours with --column ROLE=NAME)"):
                formatter.write_dl(list(self.roles.items()))


def _command(name: str) -> click.Command:
    from fert.cli.flags import add_flags, take
    from fert.core.registry import instance, registry
    from fert.reducedform.specification import Sampling
    from fert.surveys.files.sources import Reading

    entry = registry().estimators[name]
    specification = instance(entry).Specification

    def run(files: tuple[str, ...], **given: Any) -> "Result":
        spec, reading = take(given, specification), take(given, Reading)
        return fert.regress(name, files, reading=reading, **given, **spec)

    function = add_flags(options.shows_estimates(run), Reading)
    if specification.roles:
        function = options.column(function)
    function = click.argument("files", nargs=-1, required=True)(add_flags(function, specification))
    about = f"{entry.summary}.\n\n\b\nExample:\n  {_example(name, specification)}"
    command = click.command(name, _Sectioned, help=about)(function)

    fields = specification.model_fields
    errors = [n for n in (*Sampling.model_fields, "bootstrap", "seed") if n in fields]
    errors *= issubclass(specification, Sampling)
    command.roles = specification.roles
    command.sections = {
        "Required options": [name for name, field in fields.items() if field.is_required()],
        "Options": ["column", *(name for name in fields if name not in errors)],
        "Rows, standard errors and tests": errors,
        "Reading the files": Reading.model_fields,
    }
    for option in command.params:
        if isinstance(option, click.Option):
            option.hidden = option.name in getattr(specification, "refuses", ())
    return command


def _example(name: str, specification: "type[Specification]") -> str:
    """With each option that is required or has `examples`, in lines that fit the screen."""
    parts = [
        f"--{option.replace('_', '-')} {shlex.quote(text((field.examples or ['COLUMN'])[0]))}"
        for option, field in specification.model_fields.items()
        if field.examples or field.is_required()
    ]
    parts += [f"--column {role}=my_{role}" for role in list(specification.roles)[:1]]
    lines = [f"fert regress {name} survey.dta"]
    for part in parts:
        if len(lines[-1]) + len(part) > 70:
            lines.append(f"    {part}")
        else:
            lines[-1] += f" {part}"
    return " \\\n  ".join(lines)


@click.group(cls=_Estimators, subcommand_metavar="ESTIMATOR FILE... [OPTIONS]")
def regress() -> None:
    """Run a regression on survey files.

    `fert regress ESTIMATOR --help` lists the options of one estimator.

    \b
    Example:
      fert regress ols example:fertility --outcome kids --regressors educ,age
    """


COMMANDS = [regress]
