"""Ways to make flags: from pairs, and from the fields of a record, as for a plugin's options."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from fert.core.errors import InputError
from fert.core.words import text

if TYPE_CHECKING:
    from fert.core.record import Record

Command = Callable[..., Any]


def pairs(flag: str, name: str, metavar: str, help: str) -> Callable[[Command], Command]:
    """A repeatable `--flag KEY=VALUE`, which arrives as a dict."""

    def collect(ctx: click.Context, param: click.Parameter, items: list[str]) -> dict[str, str]:
        found: dict[str, str] = {}
        for item in items:
            key, equals, value = (part.strip() for part in item.partition("="))
            if not (key and equals):
                raise InputError(f"{flag} takes {metavar}, not {item!r}")
            if found.setdefault(key, value) != value:
                raise InputError(f"{flag} gives {key} two values: {found[key]!r} and {value!r}")
        return found

    return click.option(flag, name, metavar=metavar, multiple=True, callback=collect, help=help)


def add_flags(command: Command, record: "type[Record]") -> Command:
    """Values stay text, which the record itself reads. A flag that is not given is None."""
    from fert.core.record import choices, field_types  # pydantic would slow `fert --help`

    for name, field in reversed(record.model_fields.items()):
        flag, held = "--" + name.replace("_", "-"), field_types(record, name)
        about = (field.description or name).rstrip(".")
        if not field.is_required() and field.default not in (None, (), {}, False):
            about += f" (default {text(field.default)})"
        if held == {dict}:
            command = pairs(flag, name, "KEY=VALUE", f"{about}.")(command)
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


def take(values: dict[str, Any], record: "type[Record]") -> dict[str, Any]:
    """Remove a record's fields from `values`, and return those that were given."""
    found = {name: values.pop(name) for name in record.model_fields if name in values}
    return {name: value for name, value in found.items() if value is not None and value != {}}
