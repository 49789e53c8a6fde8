"""From what a user types to a checked policy: names, sums, TOML files and changed fields."""

import os
from collections import Counter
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
    if not isinstance(policy, str | os.PathLike):
        raise InputError(f"a policy is a name, a file or a fert.Policy, not {policy!r}")
    text = os.fspath(policy)
    is_file = text.lower().endswith(".toml")
    if "+" in text and not (is_file and Path(text).is_file()):
        return _validated(reduce(add, (find_policy(part.strip()) for part in text.split("+"))))
    if "," in text and not is_file and text not in registry().policies:
        raise InputError(f"unknown policy {text!r}; add policies up with +")
    return _read_policy(text) if is_file else _validated(registry().policies[text])


def several(given: Any) -> list[Any]:
    """One policy or name, or a sequence of them, as a list without repeats."""
    if isinstance(given, list | tuple) and not given:
        raise InputError("name at least one policy")
    return list(dict.fromkeys(given)) if isinstance(given, list | tuple) else [given]


def alternatives(given: Any, settings: Mapping[str, Any]) -> list[tuple[Policy, dict[str, Any]]]:
    """Each policy with its settings. An instrument that some of them have is set in those alone."""
    policies = [find_policy(each) for each in several(given)]
    for name, count in Counter(policy.name for policy in policies).items():
        if count > 1:
            raise InputError(f"two policies are called {name!r}; give each file its own `name`")
    in_use = {name for policy in policies for name in policy.instruments}

    def own(policy: Policy) -> dict[str, Any]:
        others = tuple(f"{name}." for name in in_use - policy.instruments.keys())
        return {key: value for key, value in settings.items() if not key.startswith(others)}

    return [(policy, own(policy)) for policy in policies]


def instrument(name: str) -> Any:
    if name not in registry().instruments and name in registry().policies:
        raise InputError(f"{name!r} is a policy, not an instrument; it sets {find_policy(name)}")
    return registry().instruments.load(name)


def _read_policy(file: str) -> Policy:
    document = read_toml(file)
    name, summary = document.pop("name", Path(file).stem), document.pop("summary", "")
    with naming(file):
        return _validated(Policy(str(name), document, str(summary)))


def _validated(policy: Policy) -> Policy:
    """The same policy with every value checked and in its field's type."""
    instruments = {}
    for name, fields in policy.instruments.items():
        built = instrument(name).build(fields, f"{name} field")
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
        doses = set(instrument(name).doses)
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
        # A rule that is switched off asks nothing of a model that lacks it.
        for field in (f for f, value in fields.items() if f not in taken and value is not False):
            if field == "amount" and not model.currency:
                return f"{model.name} has no currency: give {name} as a share, not an amount"
            return f"{model.name} reads {name} through {', '.join(taken)}, and not {field!r}"
    return ""


def takers(policy: Policy) -> list[str]:
    """The models that take a policy."""
    return [name for name, model in registry().models.items() if not refusal(model, policy)]
