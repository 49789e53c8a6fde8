"""Section 4's figures, and the same computed afresh."""

from collections.abc import Iterator

from fert import Figure
from fert.toolkit import Scenario

_SOURCE = "Section 4"
# Half a unit of the last printed digit. The paper's changes in minutes are means over 300
# bootstrap estimates, and are allowed two minutes.
_FINE, _COARSE, _MINUTES = 0.005, 0.05, 2.0
# The gaps that the omitted inputs can explain. A wider one is a failure.
_BOUNDS = {
    "allowance_100": {"fertility": 0.01, "extra daycare minutes": 11},
    "subsidy_100": {"fertility": 0.08, "extra daycare minutes": 4, "rise in fertility, %": 5},
}

_PER_CHILD = (
    "The paper's text spends 100 on each household, as we do, but its US figures fit 100 for each "
    "child better. See `fert experiment goldstein_lifecycle cost_effectiveness`."
)
_US_CARE = (
    "The sign depends on whether the existing allowance, which the paper does not print, exceeds a "
    "child's fixed cost. With our fitted values, the two are nearly equal."
)
_CARE_PRICE = (
    "German responses are larger the cheaper care is, and the paper does not print its price. We "
    "fitted that price to the status quo alone."
)

_ROUNDED = "It is the rise in percent again, as a rounded level."
_CELLS = {
    "fertility": "fertility",
    "rise in fertility, %": "the change in fertility, in percent",
    "extra daycare minutes": "the change in daycare_minutes",
}

_STATUS_QUO = {"us": (1.9, 176), "de": (1.4, 170)}  # children, and minutes of bought care
_EXPERIMENTS = [
    ("us", "allowance_100", "fertility", 1.91, _FINE, _PER_CHILD),
    ("us", "allowance_100", "extra daycare minutes", 21, _MINUTES, _PER_CHILD),
    ("us", "subsidy_100", "fertility", 2.1, _COARSE, _PER_CHILD),
    ("us", "subsidy_100", "rise in fertility, %", 11, 0.5, _PER_CHILD),
    ("us", "subsidy_100", "extra daycare minutes", 2, _MINUTES, _US_CARE),
    ("de", "allowance_100", "fertility", 1.41, _FINE, ""),
    ("de", "allowance_100", "extra daycare minutes", 59, _MINUTES, _CARE_PRICE),
    ("de", "subsidy_100", "fertility", 1.7, _COARSE, ""),
    ("de", "subsidy_100", "rise in fertility, %", 21.8, 0.5, _CARE_PRICE),
    ("de", "subsidy_100", "extra daycare minutes", 25, _MINUTES, _CARE_PRICE),
]


def figures(scenario: Scenario) -> Iterator[Figure]:
    def solve(country: str, policy: str = "status_quo") -> tuple[float, float]:
        outcomes = scenario.vary({"country": country}, policy).solve().outcomes
        return outcomes["fertility"] or 0.0, outcomes["daycare_minutes"] or 0.0

    for country, (children, minutes) in _STATUS_QUO.items():
        births, care = solve(country)
        name = f"{country.upper()} status quo"
        yield Figure(
            f"{name}: fertility",
            _SOURCE,
            children,
            births,
            _FINE,
            fitted=True,
            settings={"country": country},
        )
        yield Figure(
            f"{name}: daycare minutes",
            _SOURCE,
            minutes,
            care,
            0.5,
            fitted=True,
            settings={"country": country},
        )
    for country, policy, what, value, tolerance, reason in _EXPERIMENTS:
        (births, care), (usual_births, usual_care) = solve(country, policy), solve(country)
        computed = {
            "fertility": births,
            "rise in fertility, %": 100 * (births / usual_births - 1),
            "extra daycare minutes": care - usual_care,
        }[what]
        source = "Section 1" if what.endswith("%") else _SOURCE
        name = f"{country.upper()} {policy}: {what}"
        yield Figure(
            name,
            source,
            value,
            computed,
            tolerance,
            reason=reason,
            bound=_BOUNDS[policy][what],
            rounding=10.0 ** -len(str(value).partition(".")[2]) / 2,
            follows=_ROUNDED if (policy, what) == ("subsidy_100", "fertility") else "",
            policy=policy,
            settings={"country": country},
            cell=_CELLS[what],
        )
    yield from _NEED_DATA


_NEED_DATA = [
    Figure(
        "Structural estimates and age profiles",
        "Table 3, Figures 2-5",
        None,
        reason="The profiles come from the PSID, the SOEP and other surveys. "
        "The paper draws them, but does not print them.",
    ),
    Figure(
        "Survey means and regressions",
        "Tables 2, 6-8",
        None,
        reason="The answers to the vignettes are held by the UAS and pairfam panels.",
    ),
]
