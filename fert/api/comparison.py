"""One policy across all the models that take it. Nothing is averaged."""

from collections.abc import Sequence
from itertools import product

from fert.api.runs import examined
from fert.api.scenarios import own_settings, registered_models
from fert.core.errors import FertError, InputError, explain
from fert.core.frozen import Frozen
from fert.core.policy import STATUS_QUO
from fert.core.reforms import PolicyLike, alternatives, amend, find_policy, in_force, refusal
from fert.core.registry import registry
from fert.core.results.comparison import Comparison
from fert.core.scenario import Scenario, Settings, remembering
from fert.world.money import income_for


def compare(
    policy: PolicyLike | Sequence[PolicyLike],
    models: str | Sequence[str] | None = None,
    parameters: Settings | None = None,
    *,
    baseline: PolicyLike | None = None,
    country: str | None = None,
    income: float | None = None,
) -> Comparison:
    """Run one policy, or several, in every model that takes it.

    A key of `parameters` is `instrument.field`, or one model's parameter as `model:name`.
    `baseline`, `country` and `income` are as in `fert.run`.
    """
    names = registered_models(models)
    common, own = own_settings(parameters, names)
    base = find_policy(STATUS_QUO if baseline is None else baseline)
    policies = [amend(each, fields, base) for each, fields in alternatives(policy, common)]
    money = income_for([*policies, base], country, income)
    for name in filter(own.get, names):  # a mistake here is the user's, and no reason to skip
        Scenario.of(name, settings=own[name])
    results, skipped, failed, solve = [], [], False, remembering()
    for name, reform in product(names, policies):
        try:
            spec = registry().models[name]
            if not (reason := refusal(spec, in_force(spec, base, reform), money)):
                scenario = Scenario.of(name, reform, own[name], baseline=base, income=money)
                results.append(examined(scenario, solve))
                continue
        except Exception as error:  # one plugin's bug must not cost the other models' results
            reason = f"in {name}, {explain(error)}"
            failed |= not isinstance(error, InputError)
        skipped.append(Frozen(model=name, policy=reform.name, reason=reason))
    if not results:
        reasons = "; ".join(dict.fromkeys(each["reason"] for each in skipped))
        raise FertError(reasons) if failed else InputError(f"no model takes it: {reasons}")
    return Comparison(tuple(results), tuple(skipped), not failed)
