"""The counterfactual that only this model can pose: history without the quotas."""

from fert.plugins.yin_olg.parameters import QUOTA_PERIOD
from fert.toolkit import Scenario


def quota_effect(scenario: Scenario) -> float:
    """On the TFR of 1981-2000, in the paper's benchmark, where three children follow in 2021."""
    with_quotas = scenario.vary({"one_child_policy": True}, "3cp")
    without = scenario.vary({"one_child_policy": False}, "status_quo")
    after, before = (one.solve().tables["path"].tfr[QUOTA_PERIOD] for one in (with_quotas, without))
    return float(after - before)
