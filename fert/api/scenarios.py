"""From the arguments that the functions share to a scenario."""

from fert.core.files import Files
from fert.core.policy import STATUS_QUO
from fert.core.reforms import PolicyLike, find_policy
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
