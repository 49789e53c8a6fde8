"""`fert list` and `fert describe`."""

import logging
from typing import Any

import click

from fert.cli import options

_KINDS = ("models", "policies", "estimators", "instruments", "designs")


@click.command("list")
@click.argument("kind", type=click.Choice(_KINDS), required=False)
@options.output_format
def list_(kind: str | None, form: str) -> None:
    """Show the models, policies and estimators."""
    from fert.core.registry import registry
    from fert.report import export
    from fert.report.page import Grid, Page, text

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


@click.command()
@click.argument("name")
@options.settings
@options.output_format
def describe(name: str, parameters: dict[str, str], form: str) -> None:
    """Explain a model, policy, instrument or estimator."""
    from fert.api import descriptions

    options.print_result(descriptions.describe(name, parameters), form)


COMMANDS = [list_, describe]
