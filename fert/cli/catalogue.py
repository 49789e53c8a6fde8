"""`fert list` and `fert describe`."""

import logging
from typing import Any

import click

import fert
from fert.cli import options

_KINDS = ("models", "policies", "estimators", "instruments", "designs")


@options.command("list")
@click.argument("kind", type=click.Choice(_KINDS), required=False)
@options.output_format
def list_(kind: str | None, form: str) -> None:
    """Show the models, policies and estimators."""
    from fert.core import export
    from fert.core.registry import registry
    from fert.core.words import text
    from fert.report.page import Grid, Page

    listed = {each: _rows(each) for each in ([kind] if kind else _KINDS[:3])}
    for problem in registry().problems:
        logging.getLogger("fert").warning(problem)
    if form == "json":
        click.echo(export.to_json(listed | {"problems": registry().problems}), nl=False)
    elif form == "csv":
        flat = [(k, row["name"], row["summary"]) for k, rows in listed.items() for row in rows]
        click.echo(export.rows_to_csv(["kind", "name", "summary"], flat), nl=False)
    else:
        grids = []
        for each, rows in listed.items():
            header = list(rows[0]) if kind and rows else ["name", "summary"]
            cells = [[text(row[column]) for column in header] for row in rows]
            grids.append(Grid(each.capitalize(), header, cells))
        options.print_page(Page("", grids=grids))


def _rows(kind: str) -> list[dict[str, Any]]:
    from fert.core.reforms import takers
    from fert.core.registry import registry

    return [
        {"name": name, "summary": item.summary}
        | ({"population": item.population} if kind == "models" else {})
        | ({"models": takers(item)} if kind == "policies" else {})
        for name, item in registry().shelves[kind].items()
    ]


@options.command(cls=options.ReadsFiles)
@click.argument("names", metavar="NAME|FILE...", nargs=-1, required=True)
@options.settings
@click.option("--columns", metavar="LIST", help="Of a file: give the means of these columns.")
@click.option("--by", metavar="TEXT", help="Of a file: give the means for each of these groups.")
@click.option("--weights", metavar="TEXT", help="Of a file: weight the means by this column.")
@options.output_format
def describe(names: tuple[str, ...], form: str, **given: Any) -> None:
    """Explain a model, policy, instrument, estimator or data file."""
    options.print_result(fert.describe(names[0] if len(names) == 1 else names, **given), form)


COMMANDS = [list_, describe]
