"""Registering from a notebook or a script, without a package."""

from pathlib import Path

from fert.core.errors import InputError
from fert.core.instruments import Instrument
from fert.core.policy import Policy
from fert.core.registry import load, registry
from fert.core.specs import ModelSpec, Spec


def register(*items: Spec | Policy) -> None:
    """Add models, policies, estimators, instruments or designs for the life of this process.

    Registering a name again replaces it, so a notebook cell can be rerun.
    """
    for item in items:
        registry().put(_kind(item), item)


def _kind(item: object) -> str:
    if isinstance(item, ModelSpec | Policy):
        return "models" if isinstance(item, ModelSpec) else "policies"
    if not isinstance(item, Spec):
        raise InputError(f"register takes a ModelSpec, a Policy or a Spec, not {item!r}")
    target = load(item)
    if isinstance(target, type) and issubclass(target, Instrument):
        return "instruments"
    return "designs" if isinstance(target, Path) else "estimators"
