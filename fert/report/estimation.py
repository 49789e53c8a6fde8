"""The words and the figure that go with a model's estimates."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from fert.core.results.fit import Fit
from fert.core.results.solution import Panel
from fert.core.scenario import Scenario, Settings
from fert.core.words import listed
from fert.structural.estimation import Estimates, Problem
from fert.structural.findings import Findings
from fert.structural.panel import PanelData
from fert.structural.uncertainty import caveats

_CAPTIONS = {
    "moments": "Fit, moment by moment",
    "intervals": "The moments move in steps, so every value in this range fits equally well",
}
_FEW_CLUSTERS = 30
_J_ERRS = (
    "The J test assumes normal statistics, so in a small panel it can reject a true model too "
    "often. Read its p-value together with the gaps of the moments."
)


def described(problem: Problem, estimates: Estimates, found: Findings) -> Fit:
    """The result. Its first note is the verdict on the fit."""
    panel, final = problem.panel, problem.distance.at(estimates.theta)
    dropped = {} if panel is None else dict(panel.dropped)
    for name, cells in panel.blank.items() if panel else ():
        dropped[f"missing {name}, only where it is needed"] = cells
    notes = [
        _verdict(found),
        *([_J_ERRS] if panel and found.diagnostics.get("j_p", 1) < 0.1 else []),
        *final.summary_notes,
        *(_on_the_panel(problem, panel) if panel else ()),
        *_on_the_parameters(found),
        *_on_the_search(found),
        *_on_the_intervals(problem, estimates, found),
    ]
    return Fit(
        found.coefficients,
        len(problem.targets.names) if panel is None else panel.households,
        _covariance(problem, estimates, found),
        dropped,
        found.diagnostics,
        notes,
        found.tables,
        [_gaps(found.tables["moments"])],
        {name: caption for name, caption in _CAPTIONS.items() if name in found.tables},
        parameters=(final.spec.name, _settings(final, problem)),
    )


def _verdict(found: Findings) -> str:
    moments = found.tables["moments"]
    in_errors = "gap_in_errors" in moments
    gaps = moments["gap_in_errors" if in_errors else "gap_percent"].abs()
    worst = moments.moment.iloc[gaps.argmax()]
    size = f"{gaps.max():.1f}{' standard errors' if in_errors else '%'}"
    if not found.diagnostics["poor_fit"]:
        return f"The largest gap is {size}, in {worst}."
    rejected = ", and the J test rejects the model" if "j" in found.diagnostics else ""
    return f"The fit is poor: the model misses {worst} by {size}{rejected}."


def _covariance(problem: Problem, estimates: Estimates, found: Findings) -> str:
    options = problem.options
    drawn = f"{problem.clusters} clusters of {options.cluster}" if options.cluster else "households"
    if "draws" in found.tables:
        of = f" of {drawn}" if options.cluster else ""
        return f"bootstrap of {len(found.tables['draws'])} draws{of}, with percentile intervals"
    if estimates.noise is None or estimates.steps is None:
        return "none"
    if problem.panel is None:
        return "sandwich, from the targets' sampling errors"
    resamples = f"from {options.resamples} resamples of {drawn}"
    if problem.simulated.observation is None:
        return f"sandwich x (1 + 1/S) with S = {options.simulations}, {resamples}"
    return f"sandwich, {resamples} with their simulated twins (S = {options.simulations})"


def _on_the_panel(problem: Problem, panel: PanelData) -> Iterator[str]:
    weight, model = panel.simulated.weight, problem.distance.scenario.spec.name
    if panel.weighted:
        yield f"The statistics are weighted by the column {weight!r}."
    elif panel.weighted is not None:
        yield (
            f"The estimates are not weighted: {problem.options.auxiliary or model} has no use for "
            f"the column {weight!r}. They are biased if the weights are related to the outcomes."
        )
    if panel.simulated.observation is not None:
        yield (
            "Each simulated household is seen at the same times as one in the data, and has its "
            "blank cells. This assumes that dropping out and not answering are unrelated to the "
            "model's shocks."
        )
    if panel.unmatched:
        yield (
            "The data have other gaps than the simulated panel, which may bias the estimates. "
            f"To give both the same gaps, {model} must name its `time_column`."
        )
    if panel.split:
        yield (
            "Some households are seen at times that no one simulated household has, so the "
            f"statistics treat the {panel.households:,} households as "
            f"{panel.households + panel.split:,} shorter ones."
        )
    if panel.movers:
        yield (
            f"The {problem.options.cluster} changes for {panel.movers:,} of the households. Each "
            "is resampled with the cluster of its first row."
        )
    if names := problem.left_out.undefined:
        yield f"Left out, since the data do not give them: {', '.join(names)}."
    if names := problem.left_out.constant:
        yield f"Left out, since no resample moves them: {', '.join(names)}."


def _on_the_parameters(found: Findings) -> Iterator[str]:
    if names := listed(found.diagnostics["unidentified"]):
        yield f"Not identified by these moments, so other values fit as well: {names}."
    if names := ", ".join(found.diagnostics["at_bound"]):
        yield f"At a bound, which the fit would cross if it could: {names}."
    if names := listed(found.diagnostics["weak"]):
        yield f"Weakly identified, with a standard error above half the estimate: {names}."
    if names := listed(found.diagnostics["nonlinear"]):
        yield (
            "These standard errors assume that the moments are linear near the estimate. They are "
            f"not for {names}, so the intervals may be too narrow. Check them with --bootstrap."
        )


def _on_the_search(found: Findings) -> Iterator[str]:
    starts = found.tables["starts"]
    if points := found.diagnostics["no_solution"]:
        yield f"The model had no solution at {points} of the points that the search tried."
    if failed := starts.failure.count():
        yield f"{failed} of {len(starts)} searches failed."
    if starts.objective.max() > 1.01 * starts.objective.min() + 1e-9:
        yield "The searches ended at different points. This is the best; see the table `starts`."


def _on_the_intervals(problem: Problem, estimates: Estimates, found: Findings) -> Iterator[str]:
    if (noise := estimates.noise) is None:
        yield "The targets have no sampling errors, so the estimates have none."
        return
    resamples, units = noise.counts or (None, 0)
    if resamples and (failed := problem.options.resamples - resamples):
        yield f"{failed} resamples lacked a statistic and are left out."
    needed = len(problem.targets.names) - len(found.coefficients) + 2
    untested = estimates.steps is not None and "j" not in found.diagnostics
    if untested and resamples and min(resamples, units) < needed:
        few = "resamples" if units >= needed else "clusters" if problem.clusters else "households"
        equal = "" if units >= needed else f" Given their sizes and weights, they count as {units}."
        yield f"There are too few {few} for a J test, which needs {needed} here.{equal}"
    if "draws" in found.tables:
        if failed := len(estimates.draws) - len(found.tables["draws"]):
            yield f"{failed} bootstrap draws failed and are left out."
        if problem.clusters and problem.clusters < _FEW_CLUSTERS:
            yield f"A bootstrap of only {problem.clusters} clusters gives too narrow intervals."
        yield from caveats(len(found.tables["draws"]), "bootstrap draws")
    elif estimates.steps is None:
        yield (
            "A global search gives no standard errors. The range that fits equally well leaves out "
            "sampling error, so it is no confidence interval. Use --bootstrap to get one."
        )
    elif found.coefficients.std_error.notna().any():
        yield from caveats(resamples, "resamples")


def _gaps(moments: pd.DataFrame) -> Panel:
    y, unit = {"gap_percent": ""}, "% of the target"
    if "gap_in_errors" in moments:
        y, unit = {"gap_in_errors": ""}, "standard errors"
    if "held_out" in moments:
        y = {"gap_in_errors": "fitted households", "held_out_gap_in_errors": "held out"}
    return Panel("moments", "moment", y, "", f"Model minus data ({unit})", kind="bars", reference=0)


def _settings(final: Scenario, problem: Problem) -> Settings:
    """The estimates, with the settings that they were made under."""
    keys = [*final.given, *(name for name in problem.distance.space.names if "." in name)]
    values = {key: final.value(key) for key in keys if final.value(key) is not None}
    return {key: str(v.resolve()) if isinstance(v, Path) else v for key, v in values.items()}
