"""A model with its parameters and a policy, checked against each other and ready to solve."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol, runtime_checkable

import pandas as pd

from fert.core.errors import InputError, unknown
from fert.core.files import Files, PathLike, as_input, each_file, naming
from fert.core.frozen import Frozen
from fert.core.parameter_file import ParameterFile
from fert.core.parameters import Origin
from fert.core.policy import STATUS_QUO, Policy
from fert.core.protocols import Model, Simulates
from fert.core.record import field_types
from fert.core.reforms import PolicyLike, amend, find_policy, instrument, refusal, takers
from fert.core.registry import instance, registry
from fert.core.results.replication import Figure
from fert.core.results.solution import SHARED_OUTCOMES, Solution
from fert.core.specs import ModelSpec

Settings = Mapping[str, Any]
"""Values by parameter name, by symbol, or by `instrument.field`."""


@dataclass(frozen=True)
class Scenario:
    spec: ModelSpec
    model: Model
    policy: Policy
    parameters: Any
    given: Settings
    """The parameters that were set, by name; the rest are the model's defaults."""

    @classmethod
    def of(
        cls,
        model: str,
        policy: PolicyLike = STATUS_QUO,
        settings: Settings | None = None,
        file: Files | None = None,
    ) -> "Scenario":
        """`settings` override the parameter files, which override the defaults."""
        spec = registry().models[model]
        loaded = instance(spec)
        scenario = cls(spec, loaded, find_policy(policy), None, {})
        if isinstance(file, Mapping):
            raise InputError("`params` is a file; give values as `parameters`")
        stored: dict[str, Any] = {}
        for one in each_file(file):
            values = scenario._read(one)
            if clashes := [n for n in values if n in stored and values[n] != stored[n]]:
                raise InputError(f"{one} sets {clashes[0]} to another value than an earlier file")
            stored |= values
        return scenario.vary(stored | scenario.by_name(settings or {}))

    def by_name(self, settings: Settings) -> dict[str, Any]:
        """`settings` with each symbol replaced by its parameter's name."""
        fields = {key: value for key, value in settings.items() if "." in key}
        plain = {key: value for key, value in settings.items() if "." not in key}
        for name, own in self.policy.instruments.items():
            if bare := (own.keys() & plain.keys()) - self.model.Parameters.names().keys():
                key = min(bare)
                raise InputError(f"unknown parameter {key!r}. Did you mean '{name}.{key}'?")
        return self.model.Parameters.by_name(plain) | fields

    def _read(self, file: PathLike) -> dict[str, Any]:
        stored = ParameterFile.read(file)
        with naming(file):
            if stored.model not in (None, self.spec.name):
                raise InputError(f"it is for the model {stored.model!r}, not {self.spec.name!r}")
            if "name" in stored.values.keys() - self.model.Parameters.model_fields.keys():
                raise InputError("it has a `name`, as a policy file does; give it as the policy")
            values = self.by_name(stored.values)
        for name, value in values.items():  # a file that it names lies beside it
            if "." not in name and Path in field_types(self.model.Parameters, name):
                values[name] = Path(file).parent / str(value)
        return values

    def vary(
        self, settings: Settings | None = None, policy: PolicyLike | None = None
    ) -> "Scenario":
        """The same model with further settings, or under another policy."""
        named = self.by_name(settings or {})
        reform = self.policy if policy is None else find_policy(policy)
        reform = amend(reform, {key: value for key, value in named.items() if "." in key})
        if reason := refusal(self.spec, reform):
            others = ", ".join(takers(reform)) or "none"
            raise InputError(f"{reason}. Models that take this policy: {others}")
        given = {**self.given, **{key: value for key, value in named.items() if "." not in key}}
        parameters = self.model.Parameters.build(given, "parameter")
        given = {name: getattr(parameters, name) for name in given}
        for value in given.values():
            if isinstance(value, Path):
                as_input(value)
        return Scenario(self.spec, self.model, reform, parameters, Frozen(given))

    def solve(self) -> Solution:
        return self.model.solve(self.parameters, self.policy)

    def status_quo(self) -> "Scenario":
        return Scenario(self.spec, self.model, STATUS_QUO, self.parameters, self.given)

    def simulate(self, households: int, seed: int) -> pd.DataFrame:
        """A panel, with a column that marks it as simulated wherever it goes."""
        if not isinstance(self.model, Simulates):
            raise InputError(f"{self.spec.name} does not simulate households")
        if households < 1 or seed < 0:
            raise InputError(f"cannot simulate {households} households with the seed {seed}")
        panel = self.model.simulate(self.parameters, self.policy, households, seed)
        return panel.assign(simulated=1)

    def value(self, key: str) -> Any:
        """The present value of a parameter, or of `instrument.field`."""
        if "." in key:
            return self.policy.value(key)
        return getattr(self.parameters, self.parameters.name_of(key))

    def declaration(self, key: str) -> tuple[Any, str]:
        """The record and the field that declare a parameter, or `instrument.field`."""
        name, dot, field = key.partition(".")
        if not dot:
            return self.model.Parameters, self.model.Parameters.name_of(key)
        record = instrument(name)
        if field not in record.model_fields:
            raise unknown(f"{name} field", field, record.model_fields)
        if reason := refusal(self.spec, Policy(name, {name: {field: None}})):
            raise InputError(reason)
        return record, field

    def unit(self, outcome: str) -> str:
        return (SHARED_OUTCOMES | dict(getattr(self.model, "units", {}))).get(outcome, "")

    def origin(self, name: str) -> Origin:
        return Origin("user") if name in self.given else self.parameters.origin(name)

    def parameter_table(self) -> pd.DataFrame:
        declared = type(self.parameters)
        rows = [
            {
                "name": name,
                "symbol": declared.about(name).symbol,
                "value": value,
                "unit": declared.about(name).unit,
                "range": declared.valid_range(name),
                "origin": str(self.origin(name)),
                "meaning": declared.model_fields[name].description or "",
            }
            for name, value in vars(self.parameters).items()
        ]
        return pd.DataFrame(rows, dtype=object)

    @property
    def extensions(self) -> list[str]:
        """The policy's instruments whose mapping goes beyond the paper."""
        takes = self.spec.instruments
        return [n for n, fields in self.policy.instruments.items() if takes[n].extends(fields)]

    @property
    def notes(self) -> list[str]:
        """What any result from this scenario should say about how it was set up."""
        extended = [
            f"Extension, not in the paper: {name}. {self.spec.instruments[name].meaning}"
            for name in self.extensions
        ]
        idle = [
            f"Setting {name} has no effect unless {switch}={str(needed).lower()}."
            for name in self.given
            for switch, needed in self.parameters.about(name).only
            if getattr(self.parameters, switch) != needed
        ]
        return extended + idle

    @property
    def summary_notes(self) -> list[str]:
        """For a result made of many solves, whose own notes go unseen."""
        return [*self.notes, self.spec.caveat] if self.spec.caveat else self.notes


@runtime_checkable
class Replicates(Protocol):
    def replicate(self, scenario: Scenario) -> Iterable[Figure]:
        """The paper's figures, computed afresh from the default scenario."""


@runtime_checkable
class Experiments(Protocol):
    @property
    def experiments(self) -> Mapping[str, Callable[[Scenario], Solution]]:
        """Studies of several runs, by name. The first line of each docstring describes it."""
