"""Every model figure that Yin (2023) states in words, and how to compute it afresh."""

from collections.abc import Iterator, Mapping
from functools import cache, partial

from fert import Figure, Solution
from fert.plugins.yin_olg.experiments import only
from fert.plugins.yin_olg.parameters import YinParameters, year
from fert.plugins.yin_olg.tables import span
from fert.toolkit import Scenario

# The economies of the paper's experiments: a variant, and the forces at work in it.
_FORCES = ("mortality", "TFP", "LLF", "quotas", "hukou")
_STEPS = ("mortality only", "with TFP", "with LLF", "benchmark", "with hukou")
_ECONOMIES = {step: _FORCES[: i + 1] for i, step in enumerate(_STEPS)}
_ECONOMIES |= {f"{force} only": (force,) for force in _FORCES} | {"no change": ()}

# Variant, economy, column, source, tolerance, and the published value by period.
_LEVELS = (
    ("baseline", "benchmark", "tfr", "section 5", 0.025, {0: 5.78, 2: 1.53, 3: 1.30, 4: 2.60}),
    ("baseline", "benchmark", "agri_share", "section 5", 0.1, {0: 81.3, 3: 35.0}),
    ("baseline", "benchmark", "skilled_children", "section 4.4", 0.1, {0: 18.5, 3: 80.0}),
    ("baseline", "benchmark", "skilled_adults", "section 4.4", 0.1, {0: 18.5, 3: 63.9}),
    ("baseline", "mortality only", "tfr", "section 5", 0.025, {3: 4.35}),
    ("baseline", "with TFP", "tfr", "section 5", 0.025, {1: 4.62, 2: 3.12, 3: 2.65}),
    ("baseline", "with LLF", "tfr", "section 5", 0.025, {1: 4.10}),
    ("baseline", "TFP only", "tfr", "App. E", 0.015, {3: 3.50}),
    ("baseline", "TFP only", "agri_share", "App. E", 0.1, {3: 27.0}),
    ("baseline", "quotas only", "tfr", "App. E", 0.015, {2: 1.92, 3: 1.95}),
    ("baseline", "quotas only", "agri_share", "App. E", 0.1, {3: 18.8}),
    ("old_age", "benchmark", "tfr", "App. F", 0.03, {0: 5.60, 2: 1.52, 3: 1.33}),
    ("old_age", "mortality only", "tfr", "App. F", 0.03, {3: 4.28}),
    ("old_age", "with TFP", "tfr", "App. F", 0.015, {1: 5.26, 3: 2.95}),
    ("old_age", "with LLF", "tfr", "App. F", 0.015, {1: 4.25, 2: 3.40, 3: 2.97}),
    ("hukou", "with hukou", "tfr", "section 6", 0.01, {2: 1.76, 3: 1.50}),
    ("hukou", "benchmark", "tfr", "section 6", 0.01, {2: 1.50, 3: 1.27}),
)

# What a force takes off a column, in the column's units or as a percentage of the whole fall.
# Variant, force, column, whether a percentage, source, tolerance, and the value by period.
_FALLS = (
    ("baseline", "mortality", "tfr", True, "section 5", 1, {3: 32.1}),
    ("baseline", "TFP", "tfr", True, "section 5", 1, {2: 32.4, 3: 37.9}),
    ("baseline", "policies", "tfr", True, "section 5", 1, {3: 30.0}),
    ("baseline", "no policy", "tfr", True, "section 7", 1, {3: 70.0}),
    ("baseline", "LLF", "tfr", False, "footnote 27", 0.025, {1: 0.52}),
    ("baseline", "LLF alone", "tfr", False, "App. E", 0.015, {1: 0.64}),
    ("baseline", "all forces", "agri_share", False, "section 5", 0.1, {3: 46.3}),
    ("baseline", "TFP", "agri_share", False, "section 5", 1, {2: 30.6, 3: 52.7}),
    ("baseline", "TFP", "agri_share", True, "section 5", 4, {2: 115.6, 3: 113.8}),
    ("baseline", "LLF", "agri_share", False, "section 5", 0.1, {2: 2.5}),
    ("baseline", "quotas", "agri_share", False, "section 5", 0.1, {3: -9.4}),
    ("baseline", "policies", "agri_share", False, "section 1", 0.1, {2: -4.7, 3: -9.1}),
    ("hukou", "hukou", "tfr", False, "section 1", 0.01, {2: -0.26, 3: -0.23}),
    ("hukou", "hukou", "agri_share", False, "section 6", 0.1, {2: -4.7, 3: -1.1}),
)
_BETWEEN = {
    "mortality": ("no change", "mortality only"),
    "TFP": ("mortality only", "with TFP"),
    "no policy": ("no change", "with TFP"),
    "LLF": ("with TFP", "with LLF"),
    "LLF alone": ("no change", "LLF only"),
    "quotas": ("with LLF", "benchmark"),
    "policies": ("with TFP", "benchmark"),
    "all forces": ("no change", "benchmark"),
    "hukou": ("benchmark", "with hukou"),
}
_LABELS = {
    "tfr": "TFR",
    "agri_share": "farm share",
    "skilled_children": "skilled children",
    "skilled_adults": "skilled adults",
}
_FLAT_FARM_TFP = (
    "The paper's number comes out if farm TFP stays flat until 2020, as in the fitted rows. Its "
    "other runs without TFP growth keep the initial rate of growth, and so does this one."
)
_SKILLED = "Rounding in Table 1 explains a part of the gap. We cannot explain the rest."
# The reason for each known gap, and the largest gap that it may be.
_GAPS = {
    ("benchmark", "skilled_children", 3): (_SKILLED, 0.35),
    ("quotas only", "tfr", 2): (_FLAT_FARM_TFP, 0.45),
    ("quotas only", "tfr", 3): (_FLAT_FARM_TFP, 0.45),
    ("quotas only", "agri_share", 3): (_FLAT_FARM_TFP, 71),
}
_ARITHMETIC = "It is arithmetic on other figures of this list."
_SAME_SHARE = "On a balanced path, adults and children have the same share of skilled."
# Falls whose levels the paper does not print: force, column, whether a percentage, and period.
_NEW_FALLS = {
    ("LLF alone", "tfr", False, 1),
    ("TFP", "agri_share", False, 2),
    ("TFP", "agri_share", False, 3),
    ("TFP", "agri_share", True, 2),
    ("LLF", "agri_share", False, 2),
    ("quotas", "agri_share", False, 3),
    ("policies", "agri_share", False, 2),
    ("policies", "agri_share", False, 3),
    ("hukou", "agri_share", False, 2),
    ("hukou", "agri_share", False, 3),
}
_TWO_DECIMALS, _ONE_DECIMAL = 0.005, 0.05


def figures(scenario: Scenario) -> Iterator[Figure]:
    @cache
    def solved(variant: str, economy: str) -> Solution:
        return scenario.vary(*_run(scenario, variant, economy)).solve()

    def fall(variant: str, force: str, column: str, t: int) -> float:
        before, after = (_value(solved(variant, economy), column, t) for economy in _BETWEEN[force])
        return before - after

    for variant, economy, column, source, tolerance, values in _LEVELS:
        settings, policy = _run(scenario, variant, economy)
        for t, value in values.items():
            computed = _value(solved(variant, economy), column, t)
            name = _name(variant, f"{_LABELS[column]} {span(t)}, {economy}")
            reason, bound = _GAPS.get((economy, column, t), ("", 0))
            yield Figure(
                name,
                source,
                value,
                computed,
                tolerance,
                reason=reason,
                bound=bound,
                rounding=_rounding(column),
                follows=_SAME_SHARE if (column, t) == ("skilled_adults", 0) else "",
                policy=policy,
                settings=settings,
                cell=f"{'' if column == 'tfr' else '100 * '}path.{column}@{year(t)}",
            )

    for variant, force, column, relative, source, tolerance, values in _FALLS:
        for t, value in values.items():
            scale = 100 / fall(variant, "all forces", column, t) if relative else 1
            name = f"{'% of ' if relative else ''}fall in {_LABELS[column]} by {span(t)}: {force}"
            computed = scale * fall(variant, force, column, t)
            yield Figure(
                name,
                source,
                value,
                computed,
                tolerance,
                fitted=(variant, column)
                == ("hukou", "agri_share"),  # they chose the form of the tax
                rounding=_ONE_DECIMAL if relative else _rounding(column),
                follows="" if (force, column, relative, t) in _NEW_FALLS else _ARITHMETIC,
                settings=_run(scenario, variant, _BETWEEN[force][0])[0],
            )

    yield from _remarks(scenario, solved("baseline", "benchmark"))
    yield from _quotas_with_flat_farm_tfp(scenario)


def _run(scenario: Scenario, variant: str, economy: str) -> tuple[Mapping[str, object], str]:
    """The settings and the policy of one of the paper's experiments."""
    forces = _ECONOMIES[economy]
    switches, policy = only([*forces] if variant == "hukou" else [*forces, "hukou"])
    usual = variant == scenario.parameters.variant
    return switches if usual else {"variant": variant, **switches}, policy


def _remarks(scenario: Scenario, benchmark: Solution) -> Iterator[Figure]:
    figure = partial(Figure, rounding=_TWO_DECIMALS)
    long_run = benchmark.outcomes["fertility_long_run"]
    yield figure("TFR in the long run", "footnote 28", 2.30, long_run, 0.025)
    farm_tfp = benchmark.diagnostics["initial_farm_tfp"]
    yield figure("farm TFP 1941-60", "section 4.3", 0.72, farm_tfp, 0.006)

    reason = (
        "The paper's 4.10 belongs to the run without quotas. With quotas, parents foresee the "
        "one-child policy, educate fewer children and so have more of them."
    )
    settings, tfr = _run(scenario, "baseline", "benchmark")[0], _value(benchmark, "tfr", 1)
    yield figure(
        "TFR 1961-80, benchmark",
        "section 5",
        4.10,
        tfr,
        0.025,
        reason=reason,
        bound=0.17,
        policy="3cp",
        settings=settings,
        cell="path.tfr@1961",
    )

    reason = (
        "The paper says that a quota of three children does not bind, but it binds for farmers."
    )
    tfr = _value(scenario.vary(settings, "no_limit").solve(), "tfr", 4)
    yield figure(
        "TFR 2021-40, no quota",
        "section 5",
        2.60,
        tfr,
        0.025,
        reason=reason,
        bound=0.1,
        policy="no_limit",
        settings=settings,
        cell="fertility",
    )

    reason = (
        "The paper draws the twelve targets of its estimation in Figure 7, but does not print them."
    )
    for symbol in ("g_u0", "chi", "c0", "q0"):
        estimate = getattr(YinParameters(), YinParameters.name_of(symbol))
        yield Figure(f"estimate of {symbol}", "Table 3", estimate, reason=reason)


def _quotas_with_flat_farm_tfp(scenario: Scenario) -> Iterator[Figure]:
    """Appendix E's quota experiment, in a reading that is inferred from its results."""
    farm_growth = (1, 1, 1, scenario.parameters.initial_farm_growth)
    switches, policy = _run(scenario, "baseline", "quotas only")
    settings = {**switches, "tfp_growth": True, "farm_growth": farm_growth, "factory_growth": (1,)}
    solution = scenario.vary(settings, policy).solve()
    for _, economy, column, source, tolerance, values in _LEVELS:
        for t, value in values.items() if economy == "quotas only" else ():
            name, computed = (
                f"{_LABELS[column]} {span(t)}, quotas, flat TFP",
                _value(solution, column, t),
            )
            yield Figure(name, source, value, computed, tolerance, fitted=True, settings=settings)


def _value(solution: Solution, column: str, period: int) -> float:
    """Shares are in percent, as in the paper."""
    value = float(solution.tables.columns("path")[column][period])
    return value if column == "tfr" else 100 * value


def _rounding(column: str) -> float:
    return _TWO_DECIMALS if column == "tfr" else _ONE_DECIMAL


def _name(variant: str, name: str) -> str:
    return name if variant == "baseline" else f"{variant}: {name}"
