"""A policy is data: a named set of instruments. It knows no model."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, TypeVar

from fert.core.errors import InputError
from fert.core.frozen import Frozen, settle
from fert.core.words import text

if TYPE_CHECKING:
    from fert.core.instruments import Instrument

AnyInstrument = TypeVar("AnyInstrument", bound="Instrument")


@dataclass(frozen=True)
class Policy:
    """A reform. What it does not mention stays as it is.

    name: what results call it.
    instruments: `{instrument: {field: value}}`, such as `{"birth_quota": {"children": 3}}`.
    summary: the policy in a few words.
    country: if given, amounts are in this country's currency and for each child.

    Two policies are equal when their instruments and countries are, whatever they are called.
    """

    name: str = field(compare=False)
    instruments: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    summary: str = field(default="", compare=False)
    country: str = ""

    def __post_init__(self) -> None:
        for name, fields in self.instruments.items():
            if not isinstance(fields, Mapping):
                raise InputError(f"instrument {name!r} needs a table of fields, not {fields!r}")
        ordered = {n: Frozen(sorted(f.items())) for n, f in self.instruments.items()}
        settle(self, instruments=Frozen(sorted(ordered.items())))

    def get(self, kind: type[AnyInstrument]) -> AnyInstrument | None:
        """The policy's instrument of this kind, if it has one."""
        fields = self.instruments.get(kind.name)
        return None if fields is None else kind.build(fields, f"{kind.name} field")

    def value(self, setting: str, default: Any = None) -> Any:
        """The value of `instrument.field`, or `default` if the policy does not mention it."""
        name, _, key = setting.partition(".")
        return self.instruments.get(name, {}).get(key, default)

    def __add__(self, other: "Policy") -> "Policy":
        merged = {name: dict(fields) for name, fields in self.instruments.items()}
        for name, fields in other.instruments.items():
            for key, value in fields.items():
                if (mine := merged.setdefault(name, {}).setdefault(key, value)) != value:
                    raise InputError(
                        f"{self.name} and {other.name} conflict: "
                        f"they set {name}.{key} to {mine!r} and to {value!r}"
                    )
        if self.country and other.country and self.country.casefold() != other.country.casefold():
            raise InputError(
                f"{self.name} is a policy of {self.country} and {other.name} one of "
                f"{other.country}, so they cannot be added"
            )
        summary = f"{self.summary} + {other.summary}" if self.summary and other.summary else ""
        return Policy(f"{self.name}+{other.name}", merged, summary, self.country or other.country)

    def only(self, names: Iterable[str]) -> "Policy":
        """The part of the policy that is made of these instruments."""
        kept = {name: self.instruments[name] for name in names if name in self.instruments}
        return replace(self, instruments=kept)

    def __str__(self) -> str:
        settings = [
            f"{name}.{key}={text(value)}"
            for name, fields in self.instruments.items()
            for key, value in fields.items()
        ]
        return ", ".join(settings) or "no change"

    @property
    def in_words(self) -> str:
        return f"{self.summary} ({self})" if self.summary else str(self)


STATUS_QUO = Policy("status_quo", summary="No change: each model's own starting point")
