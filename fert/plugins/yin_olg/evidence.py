"""The counterfactual that only this model can pose: history without the quotas."""

from fert.plugins.yin_olg.parameters import QUOTA_PERIOD
from fert.toolkit import Scenario


def quota_effect(scenario: Scenario) -> float:
    """On the TFR of 1981-2000, in the model's status quo."""
    paths = [scenario.vary({"one_child_policy": on}).solve().tables["path"] for on in (True, False)]
    with_quotas, without = (path.tfr[QUOTA_PERIOD] for path in paths)
    return float(with_quotas - without)
