"""Model parameters, each with a symbol, a unit, a range and an origin."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from fert.core.errors import InputError, unknown
from fert.core.record import Record, choices


@dataclass(frozen=True)
class Origin:
    """Where a value comes from."""

    kind: Literal["published", "fitted", "assumed", "option", "user"]
    source: str = ""

    def __str__(self) -> str:
        return f"{self.kind}: {self.source}" if self.source else self.kind


def published(table: str) -> Origin:
    """Printed in the paper, at this table or section."""
    return Origin("published", table)


def fitted(on: str) -> Origin:
    """Omitted by the paper, and chosen to match these figures."""
    return Origin("fitted", on)


def assumed(why: str = "") -> Origin:
    """Omitted by the paper, and chosen without fitting."""
    return Origin("assumed", why)


OPTION = Origin("option")  # a switch or a numerical setting: no claim about the world


@dataclass(frozen=True)
class About:
    """What `parameter` records beside pydantic's own description of a field."""

    symbol: str = ""
    unit: str = ""
    origin: Origin = OPTION
    only: tuple[tuple[str, object], ...] = ()


def parameter(
    default: Any,
    description: str,
    *,
    symbol: str = "",
    unit: str = "",
    origin: Origin = OPTION,
    only: Mapping[str, object] | None = None,
    **limits: Any,
) -> Any:
    """Declare a field of `Parameters`.

    `limits` are pydantic's `gt`, `ge`, `lt`, `le` and `min_length`. `only` names the settings under
    which the parameter matters, so that a user who sets it in vain is told. A tuple there lists
    several values that will do.
    """
    about: Any = {"about": About(symbol, unit, origin, tuple((only or {}).items()))}
    return Field(default, description=description, json_schema_extra=about, **limits)


@dataclass(frozen=True)
class Calibration:
    """Other defaults for a model, which a switch such as `country=de` selects.

    when: the switches and their values. origin: where the defaults come from.
    values: the defaults that replace the declared ones, by parameter.
    """

    when: Mapping[str, object]
    origin: Origin
    values: Mapping[str, object]


class Parameters(Record):
    """A model's parameters. Subclass it, and declare each field with `fert.parameter`.

    calibrations: a `fert.Calibration` for each set of other defaults.
    """

    calibrations: ClassVar[tuple[Calibration, ...]] = ()

    @model_validator(mode="before")
    @classmethod
    def _calibrate(cls, given: dict[str, Any]) -> dict[str, Any]:
        return {k: v for c in cls._calibrations_for(given) for k, v in c.values.items()} | given

    @classmethod
    def _calibrations_for(cls, given: Mapping[str, Any]) -> list[Calibration]:
        return [
            calibration
            for calibration in cls.calibrations
            if all(
                given.get(switch, cls.model_fields[switch].default) == value
                for switch, value in calibration.when.items()
            )
        ]

    @classmethod
    def about(cls, name: str) -> About:
        extra: Any = cls.model_fields[name].json_schema_extra
        return extra.get("about", About()) if isinstance(extra, dict) else About()

    @classmethod
    @cache
    def names(cls) -> dict[str, str]:
        symbols = {cls.about(name).symbol: name for name in cls.model_fields}
        return {name: name for name in cls.model_fields} | {s: n for s, n in symbols.items() if s}

    @classmethod
    def name_of(cls, key: str) -> str:
        """The field that a name or a symbol stands for."""
        if key not in cls.names():
            raise unknown("parameter", key, cls.names())
        return cls.names()[key]

    @classmethod
    def by_name(cls, values: Mapping[str, Any]) -> dict[str, Any]:
        """`values` with each symbol replaced by its field's name."""
        keys: dict[str, str] = {}
        for key in values:
            if (first := keys.setdefault(cls.name_of(key), key)) != key:
                raise InputError(f"{first!r} and {key!r} are one parameter; set it once")
        return {name: values[key] for name, key in keys.items()}

    @classmethod
    def valid_range(cls, name: str) -> str:
        if allowed := choices(cls, name):
            return ", ".join(map(str, allowed))
        if not (limits := cls._limits(name)):
            return ""
        low, high = cls.range_of(name)
        return f"{'[' if 'ge' in limits else '('}{low:g}, {high:g}{']' if 'le' in limits else ')'}"

    def origin(self, name: str) -> Origin:
        """Where the default of this field comes from, under the present switches."""
        setting = [c.origin for c in self._calibrations_for(vars(self)) if name in c.values]
        return setting[-1] if setting else self.about(name).origin

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some fields changed and all others as they are."""
        return self.build(vars(self) | changes, "parameter")
