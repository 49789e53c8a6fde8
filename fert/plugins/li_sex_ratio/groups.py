"""A population as a weighted mix of economies: groups (section 4.5.3) and weightings."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from math import isclose
from operator import add
from pathlib import Path
from typing import Any

from pydantic import Field

from fert import InputError, Policy
from fert.core.files import read_toml
from fert.core.parameter_file import dotted
from fert.core.record import Record
from fert.core.reforms import amend, find_policy
from fert.plugins.li_sex_ratio.classes import refined
from fert.plugins.li_sex_ratio.equilibrium import Economy, equilibrium
from fert.plugins.li_sex_ratio.instruments import levers_of
from fert.plugins.li_sex_ratio.parameters import LiParameters
from fert.toolkit import Scenario, naming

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


class _Entry(Record):
    weight: float = Field(gt=0, le=1)
    policy: str = "status_quo"
    parameters: dict[str, Any] = Field(default_factory=dict)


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
            own = common.vary(dotted(entry.parameters), _policy_beside(file, entry.policy))
            policy = amend(own.policy, dotted(reform.instruments))
            levers_of(own.parameters, policy)  # so that a refusal names the group
        notes = [note for note in own.notes if note not in common.notes]
        if kept := [key for key, value in given.items() if own.value(key) != value]:
            notes.append(f"It keeps its own {', '.join(sorted(kept))}.")
        groups.append(Group(name, entry.weight, own.parameters, policy, notes))
    if not isclose(total := sum(group.weight for group in groups), 1, abs_tol=1e-6):
        raise InputError(f"{file}: the weights of the groups sum to {total:.7g}, and must sum to 1")
    return groups


def _policy_beside(file: Path, policy: str) -> Policy:
    names = [name.strip() for name in policy.split("+")]
    found = (find_policy(file.parent / n if n.lower().endswith(".toml") else n) for n in names)
    return reduce(add, found)
