"""The checks that every model must pass. `fert plugin check` runs them, and so can pytest:

@pytest.mark.parametrize("check", fert.testing.CHECKS)
def test_conformance(check):
    check("my_model")
"""

from collections.abc import Callable, Iterator
from itertools import combinations
from typing import Any

from fert.api.runs import solved
from fert.core.errors import InputError
from fert.core.parameters import Parameters
from fert.core.policy import STATUS_QUO, Policy
from fert.core.protocols import Model, Simulates
from fert.core.record import field_types
from fert.core.registry import instance, registry
from fert.core.results.run import Run
from fert.core.scenario import Scenario

__all__ = ["CHECKS"]

_SPENDING = ("child_allowance", "daycare", "education_subsidy")


def _require(condition: object, problem: str) -> None:
    if not condition:  # an `assert` would vanish under python -O
        raise AssertionError(problem)


def _examples(model: str) -> Iterator[tuple[str, Scenario]]:
    for name, takes in registry().models[model].instruments.items():
        scenario = Scenario.of(model, settings=takes.example)
        _require(name in scenario.policy.instruments, f"the example of {name} does not set it")
        yield name, scenario


def _only(scenario: Scenario, keep: Callable[[str], bool]) -> Policy:
    return Policy("part", {n: f for n, f in scenario.policy.instruments.items() if keep(n)})


def follows_the_protocol(model: str) -> None:
    spec = registry().models[model]
    loaded = instance(spec)
    _require(isinstance(loaded, Model), "a model needs `Parameters` and `solve`")
    _require(issubclass(loaded.Parameters, Parameters), "`Parameters` must subclass fert's")
    _require(spec.status_quo and spec.population, "the spec needs `status_quo` and `population`")
    for name, takes in spec.instruments.items():
        for field in takes.fields:
            Scenario.of(model).declaration(f"{name}.{field}")


def parameters_are_documented(model: str) -> None:
    declared = Scenario.of(model).model.Parameters
    symbols = [declared.about(name).symbol for name in declared.model_fields]
    for name, symbol in zip(declared.model_fields, symbols, strict=True):
        about = declared.about(name)
        _require(declared.model_fields[name].description, f"{name} has no description")
        if field_types(declared, name) == {float}:
            _require(about.unit, f"{name} has no unit")
        taken = symbol != name and symbol in declared.model_fields
        _require(not symbol or (symbols.count(symbol) == 1 and not taken), f"{symbol} is ambiguous")


def status_quo_changes_nothing(model: str) -> None:
    """Not even after other policies have been solved, as a careless cache would make it."""
    scenario = Scenario.of(model, "status_quo")
    first = scenario.solve().outcomes
    for _, example in _examples(model):
        example.solve()
    _require(first, "the model gives no outcome")
    _require(scenario.solve().outcomes == first, "two solves of the status quo differ")
    _require(not first.get("public_cost"), "the status quo has a public cost")


def each_instrument_changes_something(model: str) -> None:
    for name, example in _examples(model):
        without = example.vary(policy=_only(example, name.__ne__))
        changed = Run(example, example.solve(), without.solve()).effects
        _require(any(changed.values()), f"{name} changes no outcome in its example")
        _require(name not in _SPENDING or changed.get("public_cost"), f"{name} has no public_cost")


def order_of_a_sum_does_not_matter(model: str) -> None:
    for (one, first), (other, second) in combinations(_examples(model), 2):
        a, b = _only(first, one.__eq__), _only(second, other.__eq__)
        scenario = Scenario.of(model, STATUS_QUO, {**first.given, **second.given})
        _require(_answer(scenario, a + b) == _answer(scenario, b + a), f"{one}+{other} differs")


def conflicts_are_refused(model: str) -> None:
    """And so is an instrument that the model does not declare."""
    for name, example in _examples(model):
        field, value = next(iter(example.policy.instruments[name].items()))
        rival = Policy("rival", {name: {field: (value,)}})
        _refuses(lambda: example.policy + rival, f"two values of {name}.{field}")  # noqa: B023
    for policy in registry().policies.values():
        if policy.instruments.keys() - registry().models[model].instruments.keys():
            _refuses(lambda: Scenario.of(model, policy), policy.name)  # noqa: B023


def results_can_be_shown(model: str) -> None:
    for _, scenario in [("", Scenario.of(model)), *_examples(model)]:
        run = solved(scenario)
        _require(run.outcomes.keys() == run.before.outcomes.keys(), "the outcomes' names vary")
        for name in run.outcomes:
            _require(scenario.unit(name), f"the outcome {name} has no entry in `units`")
        for panel in run.after.panels:
            wanted = {panel.x, *panel.columns, *filter(None, [panel.by])}
            drawn = run.tables.get(panel.table, ())
            _require(wanted <= set(drawn), f"no table {panel.table} has {sorted(wanted)} to draw")
        _require(run.after.shown.keys() <= run.tables.keys(), "`shown` names a missing table")


def one_seed_gives_one_panel(model: str) -> None:
    scenario = Scenario.of(model)
    if isinstance(scenario.model, Simulates):
        first, again, other = (scenario.simulate(50, seed) for seed in (1, 1, 2))
        _require("household" in first, "the panel has no column `household`")
        _require(first.equals(again), "one seed gives two panels")
        _require(not first.equals(other), "two seeds give one panel")


def _answer(scenario: Scenario, policy: Policy) -> Any:
    try:
        return scenario.vary(policy=policy).solve().outcomes
    except InputError as refusal:
        return str(refusal)


def _refuses(attempt: Callable[[], object], what: str) -> None:
    try:
        attempt()
    except InputError:
        return
    raise AssertionError(f"{what} is not refused")


CHECKS: tuple[Callable[[str], None], ...] = (
    follows_the_protocol,
    parameters_are_documented,
    status_quo_changes_nothing,
    each_instrument_changes_something,
    order_of_a_sum_does_not_matter,
    conflicts_are_refused,
    results_can_be_shown,
    one_seed_gives_one_panel,
)
"""Each takes a model's name, and raises if the model falls short."""
