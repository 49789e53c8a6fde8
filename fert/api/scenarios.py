"""From the arguments that the functions share to a scenario."""

import logging
from collections.abc import Sequence

from fert.core.errors import InputError
from fert.core.files import Files
from fert.core.policy import STATUS_QUO
from fert.core.reforms import PolicyLike, find_policy
from fert.core.registry import registry
from fert.core.scenario import Scenario, Settings
from fert.world.money import income_for


def scenario_of(
    model: str,
    policy: PolicyLike = STATUS_QUO,
    parameters: Settings | None = None,
    params: Files | None = None,
    baseline: PolicyLike | None = None,
    country: str | None = None,
    income: float | None = None,
) -> Scenario:
    """The country may also come from the policy or from the baseline."""
    reform, base = find_policy(policy), find_policy(STATUS_QUO if baseline is None else baseline)
    money = income_for([reform, base], country, income)
    return Scenario.of(model, reform, parameters, params, baseline=base, income=money)


def registered_models(chosen: str | Sequence[str] | None) -> list[str]:
    """The chosen models, or else all. A plugin that failed to load is then worth a warning."""
    if chosen:
        names = [chosen] if isinstance(chosen, str) else dict.fromkeys(chosen)
        return [registry().models[name].name for name in names]
    for problem in registry().problems:
        logging.getLogger("fert").warning(problem)
    return list(registry().models.claims)


def own_settings(
    parameters: Settings | None, models: Sequence[str]
) -> tuple[dict[str, object], dict[str, dict[str, object]]]:
    """The settings of instruments, which all models share, and each model's own parameters."""
    common: dict[str, object] = {}
    own: dict[str, dict[str, object]] = {model: {} for model in models}
    for key, value in (parameters or {}).items():
        model, _, name = key.rpartition(":")
        if "." in name and model:
            raise InputError(f"every model runs the same policy, so set {name} without {model}:")
        if "." in name:
            common[name] = value
            continue
        if not model and len(models) > 1:
            raise InputError(
                f"each model has parameters of its own, so say whose {name} it is, "
                f"as in MODEL:{name}={value}"
            )
        if model and registry().models[model].name not in own:
            raise InputError(f"{key} is a setting of {model}, which is not among the chosen models")
        if own[model or models[0]].setdefault(name, value) != value:
            raise InputError(f"{name} is set twice; set it once")
    return common, own
