"""Flags made from the fields of a record, so that a plugin's options need no code here."""

from typing import Any

import click

from fert.cli import options
from fert.core.record import Record, choices, field_types
from fert.report.page import text


def add_flags(command: options.Command, record: type[Record]) -> options.Command:
    """Values stay text, which the record itself reads. A flag that is not given is None."""
    for name, field in reversed(record.model_fields.items()):
        flag, held = "--" + name.replace("_", "-"), field_types(record, name)
        about = (field.description or name).rstrip(".")
        if not field.is_required() and field.default not in (None, (), {}, False):
            about += f" (default {text(field.default)})"
        if held == {dict}:
            command = options.pairs(flag, name, "KEY=VALUE", f"{about}.")(command)
            continue
        how: dict[str, Any] = {"required": field.is_required(), "help": f"{about}."}
        if held == {bool}:
            flag, how["default"] = f"{flag}/--no-{flag[2:]}", None
        else:
            kind = "LIST" if tuple in held else "TEXT" if held - {int, float} else "NUMBER"
            how["metavar"] = "|".join(map(str, choices(record, name))) or kind
            if kind == "LIST":  # given twice, a list grows
                how |= {"multiple": True, "callback": lambda ctx, _, lists: ",".join(lists) or None}
        command = click.option(flag, name, **how)(command)
    return command


def take(values: dict[str, Any], record: type[Record]) -> dict[str, Any]:
    """Remove a record's fields from `values`, and return those that were given."""
    found = {name: values.pop(name) for name in record.model_fields if name in values}
    return {name: value for name, value in found.items() if value is not None and value != {}}
