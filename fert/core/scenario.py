"""A model with its parameters and a policy, checked against each other and ready to solve."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Protocol, runtime_checkable

import pandas as pd

from fert.core.errors import InputError, unknown
from fert.core.files import Files, PathLike, as_input, each_file, naming
from fert.core.frozen import Frozen
from fert.core.parameter_file import ParameterFile
from fert.core.parameters import Origin
from fert.core.payments import (
    ANY_INCOME,
    IN_KIND,
    STEADY,
    Income,
    Payment,
    annuity,
    payments,
    share_that_spends,
    steady,
)
from fert.core.policy import STATUS_QUO, Policy
from fert.core.protocols import Model, Relative, Simulates
from fert.core.record import field_types
from fert.core.reforms import (
    QUOTA,
    PolicyLike,
    amend,
    find_policy,
    in_force,
    instrument,
    refusal,
    takers,
)
from fert.core.registry import instance, registry
from fert.core.results.replication import Figure
from fert.core.results.solution import SHARED_OUTCOMES, Outcomes, Solution
from fert.core.specs import ModelSpec
from fert.core.words import listed, text

Settings = Mapping[str, Any]
"""Values by parameter name, by symbol, or by `instrument.field`."""

Solver = Callable[["Scenario"], Solution]

_MOST_HOUSEHOLDS = 10_000_000


@dataclass(frozen=True)
class Scenario:
    """A model, ready to solve. Experiments and replications start from one.

    spec, model: the model's `ModelSpec`, and the model itself.
    policy, baseline: as the user stated them. The policy goes on top of the baseline.
    parameters: the value of each parameter. given: those that the user set, by name.
    income: the household income in which amounts are stated, if there is one.

    `vary(settings, policy)` gives another scenario, and `solve()` its `Solution`.
    """

    spec: ModelSpec
    model: Model
    policy: Policy
    parameters: Any
    given: Settings
    baseline: Policy = STATUS_QUO
    income: Income | None = None

    @classmethod
    def of(
        cls,
        model: str,
        policy: PolicyLike = STATUS_QUO,
        settings: Settings | None = None,
        file: Files | None = None,
        *,
        baseline: PolicyLike = STATUS_QUO,
        income: Income | None = None,
    ) -> "Scenario":
        """`settings` override the parameter files, which override the defaults."""
        spec = registry().models[model]
        scenario = cls(
            spec, instance(spec), find_policy(policy), None, {}, find_policy(baseline), income
        )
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
        fields = {key: value for key, value in named.items() if "." in key}
        given = {**self.given, **{key: value for key, value in named.items() if "." not in key}}
        parameters = self.model.Parameters.build(given, "parameter")
        given = Frozen({name: getattr(parameters, name) for name in given})
        for value in given.values():
            if isinstance(value, Path):
                as_input(value)
        reform = amend(reform, fields, self.baseline)
        varied = replace(self, policy=reform, parameters=parameters, given=given)
        varied.check()
        return varied

    def check(self) -> None:
        """Refuse a policy or a baseline that the model cannot take, and name those that can."""
        if self.stated.country and self.income is None:
            raise InputError(
                f"{self.stated.name} is in the money of {self.stated.country}, so it needs an "
                "income"
            )
        for policy in (self.stated, self.under_baseline().stated):
            if reason := refusal(self.spec, policy, self.income):
                if others := takers(self.policy, self.income, self.baseline):
                    reason += f". Models that take this policy: {', '.join(others)}"
                raise InputError(reason)

    @property
    def passes_over_quota(self) -> bool:
        return QUOTA in self.baseline.instruments and QUOTA not in self.spec.instruments

    @cached_property
    def stated(self) -> Policy:
        return in_force(self.spec, self.baseline, self.policy)

    @cached_property
    def applied(self) -> Policy:
        """What the model is given: the stated policy, with each payment in the model's terms."""
        policy = steady(self.stated, self.spec, self.income)
        for payment in payments(self.stated):
            if self.income and payment.instrument in IN_KIND:
                policy = self._spending(policy, payment.as_share(self.income))
        return policy

    def _spending(self, policy: Policy, payment: Payment) -> Policy:
        """The policy with the share of a cost that spends as much on each child as `payment`."""
        name = payment.instrument
        if not (self.spec.paid_years and self.spec.cost_years):
            raise InputError(
                f"{self.spec.name} does not declare its years, so give {name} as a share"
            )

        def at(share: float) -> Policy:
            return replace(policy, instruments={**policy.instruments, name: {"share": share}})

        def spent(share: float) -> float:
            return self.spending_per_child(self.model.solve(self.parameters, at(share))) or 0

        return at(share_that_spends(payment.present_value(self.spec.paid_years), spent, name))

    def spending_per_child(self, solution: Solution) -> float | None:
        """As a present value, in years of household income."""
        cost, births = (solution.outcomes.get(name) for name in ("public_cost", "fertility"))
        years = self.spec.cost_years
        return cost / births * annuity(years) if cost is not None and births and years else None

    def solve(self) -> Solution:
        if self.baseline.instruments and isinstance(self.model, Relative):
            baseline = self.under_baseline().applied
            return self.model.solve_against(self.parameters, self.applied, baseline)
        return self.model.solve(self.parameters, self.applied)

    def under_baseline(self) -> "Scenario":
        """What effects are measured against."""
        return replace(self, policy=STATUS_QUO)

    def status_quo(self) -> "Scenario":
        """The model's own starting point, whatever the baseline."""
        return replace(self, policy=STATUS_QUO, baseline=STATUS_QUO)

    def simulate(self, households: int, seed: int) -> pd.DataFrame:
        """A panel, with a column that marks it as simulated wherever it goes."""
        if not isinstance(self.model, Simulates):
            raise InputError(f"{self.spec.name} does not simulate households")
        if not 1 <= households <= _MOST_HOUSEHOLDS:
            raise InputError(
                f"cannot simulate {households:,} households; the number must be from 1 to the "
                f"limit of {_MOST_HOUSEHOLDS:,}"
            )
        if seed < 0:
            raise InputError(f"the seed must be 0 or more, not {seed}")
        panel = self.model.simulate(self.parameters, self.applied, households, seed)
        return panel.assign(simulated=1)

    def value(self, key: str) -> Any:
        """The present value of a parameter, or of `instrument.field`."""
        if "." in key:
            return self.stated.value(key)
        return getattr(self.parameters, self.parameters.name_of(key))

    def declaration(self, key: str) -> tuple[Any, str]:
        """The record and the field that declare a parameter, or `instrument.field`."""
        name, dot, field = key.partition(".")
        if not dot:
            return self.model.Parameters, self.model.Parameters.name_of(key)
        record = instrument(name)
        if field not in record.model_fields:
            raise unknown(f"{name} field", field, record.model_fields)
        fields = {**self.stated.instruments.get(name, {}), field: 1.0}
        if field in record.doses:
            fields = {k: v for k, v in fields.items() if k == field or k not in record.doses}
        if reason := refusal(self.spec, Policy(name, {name: fields}), self.income and ANY_INCOME):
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
    def population(self) -> str:
        own = getattr(self.model, "population_at", None)
        return (own(self.parameters) if callable(own) else None) or self.spec.population

    def doubts(self, outcomes: Outcomes) -> list[str]:
        """The outcomes that are outside the range in which the model can be believed."""
        return [
            name
            for name, (low, high) in self.spec.believable.items()
            if (value := outcomes.get(name)) is not None and not low <= value <= high
        ]

    @property
    def extensions(self) -> list[str]:
        """The instruments in force whose mapping goes beyond the paper."""
        takes, policy = self.spec.instruments, steady(self.stated, self.spec, self.income)
        return [n for n, fields in policy.instruments.items() if takes[n].extends(fields)]

    @property
    def notes(self) -> list[str]:
        """What any result from this scenario should say about how it was set up."""
        extended = [
            f"Extension: this use of {name} goes beyond the paper. "
            f"{self.spec.instruments[name].meaning}"
            for name in self.extensions
        ]
        return [*extended, *self.setting_notes, *self._payment_notes()]

    @property
    def setting_notes(self) -> Iterator[str]:
        """Where what the user set does less, or other, than it seems to."""
        for name in self.given:
            for switch, needed in self.parameters.about(name).only:
                allowed = needed if isinstance(needed, tuple) else (needed,)
                if getattr(self.parameters, switch) not in allowed:
                    values = listed(map(text, allowed), "or")
                    yield f"Setting {name} has no effect unless {switch}={values}."
        if self.passes_over_quota:
            yield (
                f"{self.spec.name} has no birth quota, so it passes over the quota of "
                f"{self.baseline.name}."
            )

    def _payment_notes(self) -> Iterator[str]:
        if any(each.once or each.until_age for each in payments(self.stated)):
            yield STEADY
        changed = [
            n for n, f in self.applied.instruments.items() if f != self.stated.instruments.get(n)
        ]
        if changed:
            years = f" for {self.spec.paid_years:g} years" if self.spec.paid_years else ""
            yield f"{self.spec.name} reads the policy as {self.applied.only(changed)}{years}."

    @property
    def summary_notes(self) -> list[str]:
        """For a result made of many solves, whose own notes go unseen."""
        return [*self.notes, self.spec.caveat] if self.spec.caveat else self.notes


def remembering() -> Solver:
    """A solver for one job, which solves each distinct scenario once."""
    known: dict[object, Solution] = {}

    def solve(scenario: Scenario) -> Solution:
        relative = isinstance(scenario.model, Relative)
        against = scenario.under_baseline().applied if relative else None
        key = scenario.spec.name, repr((scenario.parameters, scenario.applied, against))
        if key not in known:
            known[key] = scenario.solve()
        return known[key]

    return solve


@runtime_checkable
class Replicates(Protocol):
    def replicate(self, scenario: Scenario) -> Iterable[Figure]:
        """The paper's figures, computed afresh from the default scenario."""


@runtime_checkable
class Experiments(Protocol):
    @property
    def experiments(self) -> Mapping[str, Callable[[Scenario], Solution]]:
        """Studies of several runs, by name. The first line of each docstring describes it."""
