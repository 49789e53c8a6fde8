"""Validated, frozen settings: the base of parameters, instruments and specifications."""

import types
from collections.abc import Iterator, Mapping
from functools import cache
from math import inf
from typing import Annotated, Any, Literal, Self, Union, get_args, get_origin

from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic_core import ErrorDetails

from fert.core.errors import InputError, unknown


class Record(BaseModel):
    """Fields that can be given as a user types them: `"0.2"`, `"true"`, `"a,b"`."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @classmethod
    def build(cls, values: Mapping[str, Any], kind: str) -> Self:
        """Validate `values`, or raise one line that calls a field a `kind`."""
        if strange := [name for name in values if name not in cls.model_fields]:
            raise unknown(kind, strange[0], cls.model_fields)
        try:
            return cls.model_validate({n: _typed(cls, n, v, kind) for n, v in values.items()})
        except ValidationError as error:
            raise InputError(_explain(error.errors()[0], kind)) from None

    @classmethod
    def range_of(cls, name: str) -> tuple[float, float]:
        limits = cls._limits(name)
        return limits.get("gt", limits.get("ge", -inf)), limits.get("lt", limits.get("le", inf))

    @classmethod
    def _limits(cls, name: str) -> dict[str, float]:
        marks = cls.model_fields[name].metadata
        return {k: getattr(m, k) for m in marks for k in ("gt", "ge", "lt", "le") if hasattr(m, k)}


def alternatives(annotation: Any) -> Iterator[Any]:
    """The plain types that an annotation allows, less None."""
    origin = get_origin(annotation)
    if origin is Annotated:
        yield from alternatives(get_args(annotation)[0])
    elif origin in (Union, types.UnionType):
        for member in get_args(annotation):
            yield from alternatives(member)
    elif annotation is not type(None):
        yield annotation


@cache
def field_types(record: type[Record], name: str) -> frozenset[Any]:
    """What a field holds, without type arguments: `tuple`, `float`, `Literal`."""
    annotation = record.model_fields[name].annotation
    return frozenset(get_origin(t) or t for t in alternatives(annotation))


def choices(record: type[Record], name: str) -> tuple[Any, ...]:
    members = alternatives(record.model_fields[name].annotation)
    return tuple(value for t in members if get_origin(t) is Literal for value in get_args(t))


def split_list(text: str) -> list[str]:
    """Split at the commas outside brackets and backticks, so `factor(a,2),b` has two items."""
    items, depth = [""], 0
    for character in text:
        depth += (character in "([") - (character in ")]")
        if character == "," and depth <= 0 and items[-1].count("`") % 2 == 0:
            items.append("")
        else:
            items[-1] += character
    return [item.strip() for item in items] if text.strip() else []


def _typed(record: type[Record], name: str, value: object, kind: str) -> object:
    held = field_types(record, name)
    if isinstance(value, bool) and bool not in held:  # pydantic would read true as 1
        raise InputError(f"{kind} {name} = {str(value).lower()}: it is not a switch")
    if isinstance(value, str) and held == {tuple}:
        bracketed = value.startswith("[") and value.endswith("]")
        return split_list(value[1:-1] if bracketed else value)
    if isinstance(value, str) and held == {Literal}:
        allowed = {str(choice): choice for choice in choices(record, name)}
        if value not in allowed:
            raise unknown(name, value, allowed)
        return allowed[value]
    return value


def _explain(error: ErrorDetails, kind: str) -> str:
    message = error["msg"].removeprefix("Value error, ").replace("Input should", "it must")
    if not error["loc"]:
        return message
    name = ".".join(part for part in error["loc"] if isinstance(part, str))
    if error["type"] == "missing":
        return f"{kind} {name} is required"
    return f"{kind} {name} = {error['input']!r}: {message.split(', unable to')[0]}"
