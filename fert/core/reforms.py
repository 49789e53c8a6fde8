"""From what a user types to a checked policy: names, sums, TOML files and changed fields."""

import os
from collections.abc import Mapping
from functools import reduce
from operator import add
from pathlib import Path
from typing import Any

from fert.core.errors import InputError
from fert.core.files import PathLike, naming, read_toml
from fert.core.policy import Policy
from fert.core.registry import registry
from fert.core.specs import ModelSpec

PolicyLike = Policy | PathLike


def find_policy(policy: PolicyLike) -> Policy:
    """A policy from its name, its file, or a sum of those such as `2cp+mine.toml`."""
    if isinstance(policy, Policy):
        return _validated(policy)
    text = os.fspath(policy)
    is_file = text.lower().endswith(".toml")
    if "+" in text and not (is_file and Path(text).is_file()):
        return _validated(reduce(add, (find_policy(part.strip()) for part in text.split("+"))))
    return _read_policy(text) if is_file else _validated(registry().policies[text])


def several(given: Any) -> list[Any]:
    """One policy or name, or a sequence of them, as a list without repeats."""
    if isinstance(given, list | tuple) and not given:
        raise InputError("name at least one policy")
    return list(dict.fromkeys(given)) if isinstance(given, list | tuple) else [given]


def _read_policy(file: str) -> Policy:
    document = read_toml(file)
    name, summary = document.pop("name", Path(file).stem), document.pop("summary", "")
    with naming(file):
        return _validated(Policy(str(name), document, str(summary)))


def _validated(policy: Policy) -> Policy:
    """The same policy with every value checked and in its field's type."""
    instruments = {}
    for name, fields in policy.instruments.items():
        built = registry().instruments.load(name).build(fields, f"{name} field")
        instruments[name] = built.model_dump(exclude_unset=True, exclude_none=True)
        if not instruments[name]:
            raise InputError(f"instrument {name!r} sets no field")
    return Policy(policy.name, instruments, policy.summary)


def amend(policy: Policy, settings: Mapping[str, Any]) -> Policy:
    """Set `instrument.field` values. A dose replaces the policy's own, in whatever unit."""
    if not settings:
        return policy
    changes: dict[str, dict[str, Any]] = {}
    for key, value in settings.items():
        name, _, field = key.partition(".")
        changes.setdefault(name, {})[field] = value
    instruments = dict(policy.instruments)
    for name, fields in changes.items():
        doses = set(registry().instruments.load(name).doses)
        replaced = doses if doses & fields.keys() else set()
        kept = {k: v for k, v in instruments.get(name, {}).items() if k not in replaced}
        instruments[name] = kept | fields
    amended = _validated(Policy(policy.name, instruments, policy.summary))
    if amended == policy:
        return policy
    name = policy.name.removesuffix(" (amended)")
    renamed = "custom" if name == "custom" or not policy.instruments else f"{name} (amended)"
    return Policy(renamed, amended.instruments)


def refusal(model: ModelSpec, policy: Policy) -> str:
    """Why a model cannot take a policy; empty if it can."""
    for name, fields in policy.instruments.items():
        if name not in model.instruments:
            return f"{model.name} has no instrument {name!r}"
        taken = model.instruments[name].fields
        for field in sorted(fields.keys() - taken):
            if field == "amount" and not model.currency:
                return f"{model.name} has no currency: give {name} as a share, not an amount"
            return f"{model.name} reads {name} through {', '.join(taken)}, and not {field!r}"
    return ""


def takers(policy: Policy) -> list[str]:
    """The models that take a policy."""
    return [name for name, model in registry().models.items() if not refusal(model, policy)]
