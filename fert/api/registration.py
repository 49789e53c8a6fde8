"""The registry from a notebook or a script: adding to it, and getting a model out of it."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from fert.core.cases import Case
from fert.core.errors import InputError
from fert.core.policy import Policy
from fert.core.protocols import Model
from fert.core.registry import instance, load, registry
from fert.core.specs import ModelSpec, Spec


@dataclass(frozen=True)
class RegisteredModel:
    """A model as the registry has it.

    spec: its `fert.ModelSpec`. Change a copy of it with `dataclasses.replace`.
    model: the model itself, with `Parameters` and `solve`. It is loaded at its first use.
    """

    spec: ModelSpec

    @cached_property
    def model(self) -> Model:
        return instance(self.spec)


def model(name: str) -> RegisteredModel:
    """Get a registered model by name, to wrap or extend it. The result has `model` and `spec`."""
    return RegisteredModel(registry().models[name])


def register(*items: Spec | Policy | Case) -> None:
    """Add models, policies, estimators, instruments, designs or evidence to this process.

    Registering a name again replaces it, so a notebook cell can be run twice.
    """
    for item in items:
        registry().put(_kind(item), item)


def _kind(item: object) -> str:
    from fert.core.instruments import Instrument  # pydantic would slow a plugin's hook

    for kind, holds in (("models", ModelSpec), ("policies", Policy), ("evidence", Case)):
        if isinstance(item, holds):
            return kind
    if not isinstance(item, Spec):
        raise InputError(f"register takes a ModelSpec, a Policy, a Case or a Spec, not {item!r}")
    target = load(item)
    if isinstance(target, type) and issubclass(target, Instrument):
        return "instruments"
    return "designs" if isinstance(target, Path) else "estimators"
