"""The paper's grids of runs."""

from collections.abc import Mapping

from fert.core.errors import InputError
from fert.core.results import Panel, Solution
from fert.core.scenario import Scenario, Settings
from fert.plugins.li_sex_ratio.tables import CAVEATS, columns

QUOTAS = ("1cp", "1.5cp", "2cp")
INSURED = "+social_insurance"
CHANNELS: Mapping[str, Settings] = {
    "benchmark": {},
    "liquidity": {"liquidity_constraint": True},
    "attitudes": {"social_attitudes": True},
    "both": {"liquidity_constraint": True, "social_attitudes": True},
}


def three_factors(scenario: Scenario) -> Solution:
    """The sex ratio by quota, insurance and expectations (Tables 2 and 5)."""
    cases = {
        f"{beliefs}{', insured' * bool(insurance)}": (insurance, {"expectations": beliefs})
        for insurance in ("", INSURED)
        for beliefs in ("myopic", "adaptive", "forward")
    }
    return _by_quota(scenario, cases)


def insurance_channels(scenario: Scenario) -> Solution:
    """Social insurance with a liquidity constraint and with changed attitudes (Table 12)."""
    cases = {name: (INSURED, settings) for name, settings in CHANNELS.items()}
    return _by_quota(scenario, {"uninsured": ("", {})} | cases)


def _by_quota(scenario: Scenario, cases: Mapping[str, tuple[str, Settings]]) -> Solution:
    rows, notes = [], []
    for case, (insurance, settings) in cases.items():
        for name in settings.keys() & scenario.given.keys():
            raise InputError(f"this experiment varies {name} itself; leave it out")
        runs = {quota: scenario.vary(settings, quota + insurance).solve() for quota in QUOTAS}
        rows.append({"case": case} | {q: run.outcomes["sex_ratio"] for q, run in runs.items()})
        for quota, run in runs.items():
            notes += [f"{case}, {quota}: {note}" for note in run.notes if note not in CAVEATS]
    bars = {quota: quota for quota in QUOTAS}
    return Solution(
        tables={"sex_ratio": columns(rows)},
        notes=[*notes, *CAVEATS],
        panels=[Panel("sex_ratio", "case", bars, "", "Boys per 100 girls", kind="points")],
        shown={"sex_ratio": "Boys per 100 girls"},
    )
