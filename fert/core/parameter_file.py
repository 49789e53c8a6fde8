"""The TOML format of `--params`: values, and optionally bootstrap draws of some of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import tomli_w

from fert.core.errors import InputError
from fert.core.files import SCHEMA, PathLike, read_toml, write_text


@dataclass(frozen=True)
class ParameterFile:
    model: str | None
    values: Mapping[str, Any]
    draws: Sequence[Mapping[str, float]] = field(default_factory=tuple)

    @classmethod
    def read(cls, file: PathLike) -> "ParameterFile":
        """Values stand at the top of the file or under `[parameters]`."""
        document = read_toml(file)
        model, draws = document.pop("model", None), document.pop("draws", {})
        nested = document.pop("parameters", {})
        if not isinstance(nested, dict):
            raise InputError(f"{file}: `parameters` must be a table")
        if twice := nested.keys() & document.keys():
            raise InputError(f"{file} sets {min(twice)!r} twice")
        try:
            rows = [dict(zip(draws, row, strict=True)) for row in zip(*draws.values(), strict=True)]
        except (AttributeError, TypeError, ValueError):
            raise InputError(f"{file}: `draws` must be a table of equally long lists") from None
        return cls(model, dotted(document | nested), rows)

    def write(self, file: PathLike) -> None:
        document = {"schema": SCHEMA, "model": self.model, "parameters": dict(self.values)}
        if self.draws:
            document["draws"] = {k: [draw[k] for draw in self.draws] for k in self.draws[0]}
        write_text(file, tomli_w.dumps(document))


def dotted(values: Mapping[str, Any]) -> dict[str, Any]:
    """TOML reads `daycare.share = 0.2` as a table; settings want it as one key."""
    flat: dict[str, Any] = {}
    for name, value in values.items():
        fields = value if isinstance(value, dict) else {}
        flat |= {f"{name}.{key}": item for key, item in fields.items()} or {name: value}
    return flat
