"""A population as a weighted mix of economies: groups (section 4.5.3) and weightings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from math import isclose
from operator import add
from pathlib import Path

from pydantic import Field

from fert import InputError, Parameters, Policy
from fert.plugins.li_sex_ratio.classes import refined
from fert.plugins.li_sex_ratio.equilibrium import Economy, equilibrium
from fert.plugins.li_sex_ratio.instruments import levers_of
from fert.plugins.li_sex_ratio.parameters import LiParameters
from fert.toolkit import Scenario, naming, read_toml

WHOLE = "all"  # the only group, when there is no file


@dataclass(frozen=True)
class Group:
    name: str
    weight: float
    p: LiParameters
    policy: Policy
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class Part:
    """One group under one weighting, with its share of all couples."""

    group: Group
    weight: float
    economy: Economy


def population(p: LiParameters, policy: Policy) -> list[Part]:
    groups = read_groups(p.groups, p, policy) if p.groups else [Group(WHOLE, 1, p, policy)]
    parts = []
    for group in groups:
        own = refined(group.p)
        levers = levers_of(own, group.policy)
        weightings = ("raw", "adj") if group.p.weighting == "mean" else (group.p.weighting,)
        for weighting in weightings:
            economy = equilibrium(own, levers, weighting)
            parts.append(Part(group, group.weight / len(weightings), economy))
    return parts


class _Entry(Parameters):
    weight: float = Field(gt=0, le=1)
    policy: str = "status_quo"
    parameters: dict[str, object] = Field(default_factory=dict)


def read_groups(file: Path, p: LiParameters, reform: Policy) -> list[Group]:
    """A group's policy is its status quo, and the reform changes the fields that it mentions."""
    given = {name: vars(p)[name] for name in p.model_fields_set - {"groups"}}
    common, groups = Scenario.of("li_sex_ratio", settings=given), []
    for name, table in read_toml(file).items():
        with naming(f"{file}, group {name!r}"):
            if not isinstance(table, dict):
                raise InputError(f"it must be a table, written [{name}]")
            entry = _Entry.build(table, "key")
            if "groups" in entry.parameters:
                raise InputError("a group cannot have groups of its own")
            own = common.vary(_dotted(entry.parameters), _policy_beside(common, file, entry.policy))
            policy = own.vary(_dotted(reform.instruments)).applied
            levers_of(own.parameters, policy)  # so that a refusal names the group
        notes = [note for note in own.notes if note not in common.notes]
        if kept := [key for key, value in given.items() if own.value(key) != value]:
            notes.append(f"It keeps its own {', '.join(sorted(kept))}.")
        groups.append(Group(name, entry.weight, own.parameters, policy, notes))
    if not isclose(total := sum(group.weight for group in groups), 1, abs_tol=1e-6):
        raise InputError(f"{file}: the weights of the groups sum to {total:.7g}, and must sum to 1")
    return groups


def _policy_beside(scenario: Scenario, file: Path, policy: str) -> Policy:
    """A policy or a sum of them, whose own files lie beside the file of groups."""
    names = [name.strip() for name in policy.split("+")]
    parts = (file.parent / name if name.lower().endswith(".toml") else name for name in names)
    return reduce(add, (scenario.vary(policy=part).policy for part in parts))


def _dotted(values: Mapping[str, object]) -> dict[str, object]:
    """TOML reads `daycare.share = 0.2` as a table, and a setting has it as one key."""
    flat: dict[str, object] = {}
    for name, value in values.items():
        fields = value if isinstance(value, Mapping) else {}
        flat |= {f"{name}.{key}": item for key, item in fields.items()} or {name: value}
    return flat
