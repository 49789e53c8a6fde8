"""From what a user types to a checked policy: names, sums, TOML files and changed fields."""

import os
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from operator import add
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fert.core.errors import InputError
from fert.core.files import PathLike, naming, read_toml
from fert.core.payments import ANY_INCOME, CASH, IN_KIND, Income, steady
from fert.core.policy import STATUS_QUO, Policy
from fert.core.registry import registry
from fert.core.specs import ModelSpec

if TYPE_CHECKING:
    from fert.core.instruments import Instrument

PolicyLike = Policy | PathLike
QUOTA = "birth_quota"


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


def alternatives(
    given: PolicyLike | Sequence[PolicyLike], settings: Mapping[str, Any]
) -> list[tuple[Policy, dict[str, Any]]]:
    """Each policy with its settings. An instrument that some of them have is set in those alone."""
    several: Iterable[Any] = given if isinstance(given, list | tuple) else [given]
    if not (policies := [find_policy(each) for each in dict.fromkeys(several)]):
        raise InputError("name at least one policy")
    for name, count in Counter(policy.name for policy in policies).items():
        if count > 1:
            raise InputError(f"two policies are called {name!r}; give each file its own `name`")
    in_use = {name for policy in policies for name in policy.instruments}

    def own(policy: Policy) -> dict[str, Any]:
        others = tuple(f"{name}." for name in in_use - policy.instruments.keys())
        return {key: value for key, value in settings.items() if not key.startswith(others)}

    return [(policy, own(policy)) for policy in policies]


def instrument(name: str) -> type["Instrument"]:
    if name not in registry().instruments and name in registry().policies:
        raise InputError(f"{name!r} is a policy, not an instrument; it sets {find_policy(name)}")
    return registry().instruments.load(name)


def _read_policy(file: str) -> Policy:
    document = read_toml(file)
    name, summary = document.pop("name", Path(file).stem), document.pop("summary", "")
    country = document.pop("country", "")
    with naming(file):
        return _validated(Policy(str(name), document, str(summary), str(country)))


def _validated(policy: Policy) -> Policy:
    """The same policy with every value checked and in its field's type."""
    instruments = {}
    for name, fields in policy.instruments.items():
        built = instrument(name).build(fields, f"{name} field")
        instruments[name] = built.model_dump(exclude_unset=True, exclude_none=True)
        if not instruments[name]:
            raise InputError(f"instrument {name!r} sets no field")
    return replace(policy, instruments=instruments)


def on_top(baseline: Policy, policy: Policy) -> Policy:
    """The policy's fields replace the baseline's. A dose replaces a dose, in whatever unit."""
    if not (baseline.instruments and policy.instruments):
        return policy if policy.instruments else baseline
    instruments = dict(baseline.instruments)
    for name, fields in policy.instruments.items():
        doses = set(instrument(name).doses)
        replaced = doses if doses & fields.keys() else set()
        kept = {k: v for k, v in instruments.get(name, {}).items() if k not in replaced}
        instruments[name] = kept | dict(fields)
    country = policy.country or baseline.country
    return _validated(Policy(f"{baseline.name}+{policy.name}", instruments, country=country))


def in_force(model: ModelSpec, baseline: Policy, policy: Policy) -> Policy:
    """The policy on top of the baseline, less a baseline's quota where the model has none."""
    kept = (name for name in baseline.instruments if name != QUOTA or QUOTA in model.instruments)
    return on_top(_beneath(baseline.only(kept), policy), policy)


def _beneath(baseline: Policy, policy: Policy) -> Policy:
    """A baseline's limits by area would outrank a policy's limit for every couple, so they go."""
    if policy.value(f"{QUOTA}.children") is None:
        return baseline
    instruments = dict(baseline.instruments)
    if rest := {k: v for k, v in instruments.pop(QUOTA, {}).items() if k not in ("rural", "urban")}:
        instruments[QUOTA] = rest
    return replace(baseline, instruments=instruments)


def amend(policy: Policy, settings: Mapping[str, Any], baseline: Policy = STATUS_QUO) -> Policy:
    """Set `instrument.field` values. An instrument that only the baseline has starts from there."""
    if not settings:
        return policy
    changes: dict[str, dict[str, Any]] = {}
    for key, value in settings.items():
        name, _, field = key.partition(".")
        changes.setdefault(name, {})[field] = value
    change, inherited = Policy("", changes), changes.keys() - policy.instruments.keys()
    start = on_top(_beneath(baseline.only(inherited), change), policy)
    amended = _validated(on_top(start, change))
    if amended.instruments == policy.instruments:
        return policy
    name = policy.name.removesuffix(" (amended)")
    renamed = "custom" if name == "custom" or not policy.instruments else f"{name} (amended)"
    return Policy(renamed, amended.instruments, country=policy.country)


def refusal(model: ModelSpec, policy: Policy, income: Income | None = None) -> str:
    """Why a model cannot take a policy; empty if it can."""
    try:
        policy = steady(policy, model, income)
    except InputError as error:
        return str(error)
    for name, fields in policy.instruments.items():
        if name not in model.instruments:
            return f"{model.name} has no instrument {name!r}"
        taken = model.instruments[name].fields
        # A rule that is switched off asks nothing of a model that lacks it.
        for field in (f for f, value in fields.items() if f not in taken and value is not False):
            if field == "amount" and not model.currency:
                ways = "add --country or --income, or " if name in (*CASH, *IN_KIND) else ""
                return f"{model.name} has no currency of its own: {ways}give {name} as a share"
            return f"{model.name} reads {name} through {', '.join(taken)}, and not {field!r}"
    return ""


def takers(
    policy: Policy, income: Income | None = None, baseline: Policy = STATUS_QUO
) -> list[str]:
    """The models that take a policy."""
    income = ANY_INCOME if policy.country or income else None
    models = registry().models.items()
    return [n for n, spec in models if not refusal(spec, in_force(spec, baseline, policy), income)]
