"""The checks that every model must pass. `fert plugin check` runs them, and so can pytest:

@pytest.mark.parametrize("check", fert.testing.CHECKS)
def test_conformance(check):
    check("my_model")
"""

from collections.abc import Callable, Iterator
from itertools import combinations, islice
from math import isclose

from fert.api import conformance
from fert.api.conformance import ESTIMATOR_CHECKS
from fert.api.runs import solved
from fert.core.errors import InputError
from fert.core.parameters import Parameters
from fert.core.payments import CASH, IN_KIND, annuity
from fert.core.policy import STATUS_QUO, Policy
from fert.core.protocols import Model, Simulates
from fert.core.record import field_types
from fert.core.registry import instance, registry
from fert.core.results.run import Run
from fert.core.results.solution import SHARED_OUTCOMES, Outcomes
from fert.core.scenario import Scenario
from fert.world.evidence import kinds

__all__ = ["CHECKS", "ESTIMATOR_CHECKS", "check"]

_SPENDING = (*CASH, *IN_KIND)


def _require(condition: object, problem: str) -> None:
    if not condition:  # an `assert` would vanish under python -O
        raise AssertionError(problem)


def _examples(model: str) -> Iterator[tuple[str, Scenario]]:
    for name, takes in registry().models[model].instruments.items():
        scenario = Scenario.of(model, settings=takes.example)
        _require(name in scenario.policy.instruments, f"the example of {name} does not set it")
        yield name, scenario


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
        without = example.vary(
            policy=example.policy.only(example.policy.instruments.keys() - {name})
        )
        changed = Run(example, example.solve(), without.solve()).effects
        _require(any(changed.values()), f"{name} changes no outcome in its example")
        _require(name not in _SPENDING or changed.get("public_cost"), f"{name} has no public_cost")


def order_of_a_sum_does_not_matter(model: str) -> None:
    for (one, first), (other, second) in combinations(_examples(model), 2):
        a, b = first.policy.only([one]), second.policy.only([other])
        scenario = Scenario.of(model, STATUS_QUO, {**first.given, **second.given})
        _require(_answer(scenario, a + b) == _answer(scenario, b + a), f"{one}+{other} differs")


def conflicts_are_refused(model: str) -> None:
    """And so is an instrument that the model does not declare."""
    for name, example in _examples(model):
        field, value = next(iter(example.policy.instruments[name].items()))
        rival = Policy("rival", {name: {field: (value,)}})
        _refuses(lambda: example.policy + rival, f"two values of {name}.{field}")  # noqa: B023
    for policy in registry().policies.values():
        if kinds(policy) - registry().models[model].instruments.keys():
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
        _require(
            scenario.spec.believable.keys() <= run.outcomes.keys(),
            "`believable` names a missing outcome",
        )
        _require(run.after.shown.keys() <= run.tables.keys(), "`shown` names a missing table")


def payments_of_equal_value_agree(model: str) -> None:
    """A grant, three years of allowance and a steady one; and the declared years fit the cost."""
    spec = registry().models[model]
    if spec.paid_years is None or "child_allowance" not in spec.instruments:
        return
    worth = 0.05
    ways = [
        {"child_allowance.share": worth / annuity(spec.paid_years)},
        {"child_allowance.share": worth / annuity(3), "child_allowance.until_age": 3},
        {"birth_grant.share": worth},
    ]
    scenarios = [Scenario.of(model, settings=way) for way in ways]
    first, *others = (scenario.solve() for scenario in scenarios)
    for other in others:
        _require(_alike(first.outcomes, other.outcomes), "payments of equal present value differ")
    if (spent := scenarios[0].spending_per_child(first)) is not None:
        problem = (
            f"a payment worth {worth} costs {spent:.3g} a child; check paid_years and cost_years"
        )
        _require(isclose(spent, worth, rel_tol=0.15), problem)


def a_baseline_is_a_plain_run(model: str) -> None:
    """B on top of the baseline A is A+B less A. Only a model's relative outcomes may differ."""
    for (one, first), (other, second) in islice(combinations(_examples(model), 2), 3):
        a, b = first.policy.only([one]), second.policy.only([other])
        given = {**first.given, **second.given}
        try:
            plain = [Scenario.of(model, policy, given).solve().outcomes for policy in (a, a + b)]
        except InputError:
            continue
        run = solved(Scenario.of(model, b, given, baseline=a))
        # An outcome that is measured from the baseline is zero under the baseline.
        relative = [
            name
            for name, value in run.baseline.items()
            if value == 0 != plain[0][name] and name not in SHARED_OUTCOMES
        ]
        for found, expected in zip((run.baseline, run.outcomes), plain, strict=True):
            absolute = {name: value for name, value in expected.items() if name not in relative}
            _require(_alike(absolute, found), f"{other} on the baseline {one} is not {one}+{other}")


def _alike(expected: Outcomes, found: Outcomes) -> bool:
    return all(
        value == (other := found.get(name))
        or (
            value is not None
            and other is not None
            and isclose(value, other, rel_tol=1e-6, abs_tol=1e-9)
        )
        for name, value in expected.items()
    )


def one_seed_gives_one_panel(model: str) -> None:
    scenario = Scenario.of(model)
    if isinstance(scenario.model, Simulates):
        first, again, other = (scenario.simulate(50, seed) for seed in (1, 1, 2))
        _require("household" in first, "the panel has no column `household`")
        _require(first.equals(again), "one seed gives two panels")
        _require(not first.equals(other), "two seeds give one panel")


def _answer(scenario: Scenario, policy: Policy) -> Outcomes | str:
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
    payments_of_equal_value_agree,
    a_baseline_is_a_plain_run,
    one_seed_gives_one_panel,
)
"""Each takes a model's name, and raises if the model falls short."""


def check(name: str) -> conformance.Checked:
    """Check a model, an estimator, or all those of a plugin. The result has `passed`."""
    return conformance.check(name, CHECKS)
