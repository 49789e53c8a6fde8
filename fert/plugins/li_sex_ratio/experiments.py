"""The paper's grids of runs."""

from collections import defaultdict
from collections.abc import Mapping

from fert import InputError, Panel, Solution
from fert.toolkit import Scenario

_UNIT = "Boys per 100 girls"
QUOTAS = ("1cp", "1.5cp", "2cp")
INSURED = "+social_insurance"
CHANNELS: Mapping[str, Mapping[str, object]] = {
    "benchmark": {},
    "liquidity": {"liquidity_constraint": True},
    "attitudes": {"social_attitudes": True},
    "both": {"liquidity_constraint": True, "social_attitudes": True},
}


def three_factors(scenario: Scenario) -> Solution:
    """The sex ratio by quota, insurance and expectations (Tables 2 and 5)."""
    cases = {
        f"{beliefs}{', insured' if insurance else ''}": (insurance, {"expectations": beliefs})
        for insurance in ("", INSURED)
        for beliefs in ("myopic", "adaptive", "forward")
    }
    return _by_quota(scenario, cases)


def insurance_channels(scenario: Scenario) -> Solution:
    """Social insurance with a liquidity constraint and with changed attitudes (Table 12)."""
    cases = {name: (INSURED, settings) for name, settings in CHANNELS.items()}
    return _by_quota(scenario, {"uninsured": ("", {})} | cases)


def _by_quota(
    scenario: Scenario, cases: Mapping[str, tuple[str, Mapping[str, object]]]
) -> Solution:
    rows, sources = [], defaultdict(list)
    for case, (insurance, settings) in cases.items():
        if both := settings.keys() & scenario.given.keys():
            raise InputError(f"this experiment varies {min(both)} itself; leave it out")
        runs = {quota: scenario.vary(settings, quota + insurance).solve() for quota in QUOTAS}
        rows.append({"case": case} | {q: run.outcomes["sex_ratio"] for q, run in runs.items()})
        for quota, run in runs.items():
            for note in run.notes:
                sources[note].append(f"{case}, {quota}")
    return Solution(
        tables={"sex_ratio": list(rows)},
        notes=[
            note if len(cells) == len(cases) * len(QUOTAS) else f"{'; '.join(cells)}: {note}"
            for note, cells in sources.items()
        ],
        panels=[Panel("sex_ratio", "case", {q: q for q in QUOTAS}, "", _UNIT, kind="points")],
        shown={"sex_ratio": _UNIT},
    )


EXPERIMENTS = {"three_factors": three_factors, "insurance_channels": insurance_channels}
