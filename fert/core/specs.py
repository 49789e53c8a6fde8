"""The hooks, and the light descriptions that they return. Nothing here imports numerics."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import pluggy

from fert.core.policy import Policy

hookimpl = pluggy.HookimplMarker("fert")
_hookspec = pluggy.HookspecMarker("fert")


@dataclass(frozen=True)
class Spec:
    """A name for an estimator, an instrument or a survey design.

    `target` is the thing itself, or `"module:attribute"`, which is imported at its first use.
    """

    name: str
    summary: str
    target: Any


@dataclass(frozen=True)
class Takes:
    """How a model reads one instrument."""

    meaning: str
    """What the instrument does in this model, in a sentence."""
    fields: tuple[str, ...]
    """The fields that the model reads. A policy that sets any other is refused."""
    example: Mapping[str, object]
    """Settings, as for `--set`, under which the instrument changes an outcome."""
    extension: bool | Callable[[Mapping[str, Any]], bool] = False
    """Whether the mapping goes beyond the paper; a function decides from the fields."""

    def extends(self, fields: Mapping[str, Any]) -> bool:
        return self.extension(fields) if callable(self.extension) else self.extension

    @property
    def mapping(self) -> str:
        if callable(self.extension):
            return "paper, in part extension"
        return "extension" if self.extension else "paper"


@dataclass(frozen=True)
class ModelSpec(Spec):
    """A name for a model, with all that can be said of it without loading it."""

    instruments: Mapping[str, Takes] = field(default_factory=dict)
    status_quo: str = ""
    population: str = ""
    """Country and era."""
    currency: str = ""
    """Left empty by a model that has no money unit."""
    citation: str = ""
    caveat: str = ""
    """What a reader of any result must know. It is shown where a run's own notes are not."""


class Hooks:
    """What a plugin may implement. Each hook returns a list."""

    @_hookspec
    def fert_models(self) -> Iterable[ModelSpec]:
        """Models; each target follows `Model`."""
        return ()

    @_hookspec
    def fert_policies(self) -> Iterable[Policy]:
        """Named policies."""
        return ()

    @_hookspec
    def fert_instruments(self) -> Iterable[Spec]:
        """Instruments; each target is a subclass of `Instrument`."""
        return ()

    @_hookspec
    def fert_estimators(self) -> Iterable[Spec]:
        """Estimators; each target follows `Estimator`."""
        return ()

    @_hookspec
    def fert_designs(self) -> Iterable[Spec]:
        """Vignette designs; each target is the path of a design file."""
        return ()
