"""The dose of a policy that reaches a target."""

from collections.abc import Mapping, Sequence
from math import isfinite

from fert.api.runs import examined
from fert.core.errors import InputError, SolveError, unknown
from fert.core.files import Files
from fert.core.policy import STATUS_QUO
from fert.core.record import field_types
from fert.core.reforms import PolicyLike, alternatives, find_policy, instrument
from fert.core.results.sweep import Attempt, Reach
from fert.core.scenario import Scenario, Settings, remembering
from fert.structural.dosing import Dose, find_dose
from fert.world.money import income_for


def reach(
    model: str,
    policy: PolicyLike | Sequence[PolicyLike],
    parameters: Settings | None = None,
    *,
    target: Mapping[str, float | str],
    dose: str | None = None,
    baseline: PolicyLike | None = None,
    country: str | None = None,
    income: float | None = None,
    params: Files | None = None,
) -> Reach:
    """For each policy, the smallest dose at which an outcome meets `target`, and its cost.

    `dose` is the `instrument.field` to vary, where a policy has none or several to choose from.
    `baseline`, `country` and `income` are as in `fert.run`.
    """
    if not isinstance(target, Mapping) or len(target) != 1:
        raise InputError("give one target, such as fertility=2.1")
    ((outcome, given),) = target.items()
    try:
        if not isfinite(level := float(given)):
            raise ValueError
    except ValueError:
        raise InputError(f"the target {outcome} = {given!r} must be a number") from None
    base = find_policy(STATUS_QUO if baseline is None else baseline)
    reforms = alternatives(policy, parameters or {})
    money = income_for([*(reform for reform, _ in reforms), base], country, income)
    scenarios = [
        Scenario.of(model, reform, own, params, baseline=base, income=money)
        for reform, own in reforms
    ]
    return Reach(outcome, level, tuple(_attempt(each, outcome, level, dose) for each in scenarios))


def _dose_field(scenario: Scenario) -> str:
    """A pension's fields go together, so it declares no doses; its money still is one."""
    fields = [
        f"{name}.{field}"
        for name, given in scenario.policy.instruments.items()
        for field in instrument(name).doses or ("amount",)
        if field in given
    ]
    if len(fields) != 1:
        has = f"the doses {' and '.join(fields)}" if fields else "no dose"
        raise InputError(
            f"{scenario.policy.name} has {has}; name one with --dose INSTRUMENT.FIELD. "
            f"It sets {scenario.policy}"
        )
    return fields[0]


def _attempt(scenario: Scenario, outcome: str, level: float, field: str | None) -> Attempt:
    field = field or _dose_field(scenario)
    record, key = scenario.declaration(field)
    if field_types(record, key) != {float}:
        raise InputError(f"{field} is not a continuous number, so it cannot be a dose")
    if outcome not in (known := scenario.under_baseline().solve().outcomes):
        raise unknown("outcome", outcome, known)
    tried: dict[float, float] = {}

    def gap(size: float) -> float:
        if (value := scenario.vary({field: size}).solve().outcomes[outcome]) is None:
            raise SolveError(f"{outcome} is undefined")
        tried[size] = value
        return value - level

    usual = own if isinstance(own := scenario.value(field), float) and own else 1.0
    dose = find_dose(gap, usual, record.range_of(key)[1])
    # The rest of the policy may have passed the target before any dose.
    if not dose.reached and (tried[min(tried)] - level) * ((known[outcome] or 0) - level) < 0:
        dose = Dose(min(tried), True)
    curve = {size: tried[size] for size in sorted(tried) if size <= max(2 * dose.size, usual)}
    run = examined(scenario.vary({field: dose.size}), remembering())
    return Attempt(scenario.policy.name, field, dose.size, dose.reached, dose.obstacle, run, curve)
