"""Scoring a model against what policies were seen to do."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pkgutil import resolve_name

from fert.core.cases import Case
from fert.core.errors import InputError
from fert.core.instruments import BirthQuota
from fert.core.payments import CASH, payments
from fert.core.policy import Policy
from fert.core.reforms import QUOTA, find_policy
from fert.core.registry import registry
from fert.core.results.hindcast import Score
from fert.core.scenario import Scenario, Solver
from fert.world.money import income_for


def cases_for(model: str = "") -> list[Case]:
    """The general cases and the model's own. Its own replaces a general one of the same name."""
    general = {case.name: case for case in registry().evidence.values() if not case.model}
    own = {case.name: case for case in registry().evidence.values() if case.model == model}
    return list((general | own).values())


def kind_of(instrument: str) -> str:
    """All ways of paying cash are one kind."""
    return CASH[0] if instrument in CASH else instrument


def kinds(policy: Policy) -> set[str]:
    return set(map(kind_of, policy.instruments))


def cases_about(kind: str) -> list[Case]:
    """The general cases about births that can be scaled to any dose of one kind of payment."""
    scalable = [case for case in cases_for() if case.dose and case.outcome == "fertility"]
    return [case for case in scalable if kinds(find_policy(case.policy)) == {kind}]


def scaled_range(
    cases: Mapping[str, Sequence[Case]], doses: Mapping[str, float]
) -> tuple[float, float]:
    """In percent of births. A kind's cases are spanned, and the kinds are added up."""
    ends = [
        [
            end * doses[kind] / case.dose
            for case in own
            if case.dose
            for end in (case.low, case.high)
        ]
        for kind, own in cases.items()
    ]
    return sum(map(min, ends)), sum(map(max, ends))


def bears_on(case: Case, scenario: Scenario) -> bool:
    """Whether a run has the case's policy in it. A case with a dose stands for any dose.

    A level is of the baseline too, since the run's levels rest on it. A level under a quota also
    bears on any looser quota.
    """
    tried = find_policy(case.policy)
    policy = scenario.stated if case.measure == "level" else scenario.policy
    if case.dose is not None:
        return kinds(tried) <= kinds(policy)
    if case.measure == "level" and kinds(tried) == {QUOTA} and _allowed(tried):
        return _allowed(policy) >= _allowed(tried)
    return (
        bool(tried.instruments) and policy.only(tried.instruments).instruments == tried.instruments
    )


def _allowed(policy: Policy) -> float:
    """The children that the policy allows to every couple; 0 unless it covers both areas."""
    quota = policy.get(BirthQuota) or BirthQuota()
    return min(quota.limit("rural") or 0, quota.limit("urban") or 0)


def score(case: Case, model: Scenario, solve: Solver) -> Score:
    """Pose a case to a model at its present parameters. InputError says why it cannot be posed."""
    policy, baseline = find_policy(case.policy), find_policy(case.baseline)
    income = income_for([policy, baseline], None, None)
    scenario = replace(model, policy=policy, baseline=baseline, income=income)
    scenario.check()
    if case.predict is None:
        return Score(case, scenario, _predicted(case, scenario, solve))
    predict = resolve_name(case.predict) if isinstance(case.predict, str) else case.predict
    return Score(case, scenario, float(predict(scenario)))


def _predicted(case: Case, scenario: Scenario, solve: Solver) -> float:
    def outcome(under: Scenario) -> float:
        if (value := solve(under).outcomes.get(case.outcome)) is None:
            raise InputError(f"{scenario.spec.name} gives no {case.outcome}")
        return value

    after = outcome(scenario)
    if case.measure == "level":
        return after
    before = outcome(scenario.under_baseline())
    if case.measure == "change":
        return after - before
    if not before:
        raise InputError(f"in {scenario.spec.name}, {case.outcome} is 0 under the baseline")
    return 100 * (after / before - 1) * _to_dose(case, scenario, solve)


def _to_dose(case: Case, scenario: Scenario, solve: Solver) -> float:
    """A share of a cost spends differently in each model, so its effect is scaled to the dose."""
    if case.dose is None or payments(scenario.policy):
        return 1.0
    if not (spent := scenario.spending_per_child(solve(scenario))):
        raise InputError(
            f"{scenario.spec.name} does not declare the years of its cost, so its spending "
            "cannot be compared"
        )
    return case.dose / spent
