"""From estimates to what is reported: errors, the fit of each moment, and plain warnings."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from fert.core.errors import SolveError
from fert.core.results.fit import Fit
from fert.core.results.solution import Panel
from fert.reducedform.inference.covariance import coefficient_table
from fert.reducedform.sample.rows import Array
from fert.structural.estimation import Estimates, Problem
from fert.structural.search import edges
from fert.structural.uncertainty import Linearised

_POOR = 0.10  # a relative gap, where no sampling error says what is large


def findings(problem: Problem, estimates: Estimates) -> tuple[str, Fit]:
    """A verdict on the fit, and the result."""
    distance, theta, noise = problem.distance, estimates.theta, problem.noise
    names, at_bound = np.array(distance.space.names), distance.space.at_bound(theta)
    tables = {"moments": _moments(problem, theta), "starts": _starts(problem, estimates)}
    shown = {"moments": "Fit, moment by moment"}
    errors, test, bent = np.full(len(theta), np.nan), {}, []
    vcov = "none" if noise is None or estimates.steps is None else _sandwich_name(problem)
    if estimates.steps is None:
        tables["intervals"] = _intervals(problem, theta)
        shown["intervals"] = "The moments move in steps: each of these values fits equally well"
        widths = (tables["intervals"].high - tables["intervals"].low).to_numpy()
        unidentified = widths >= 0.999 * np.ptp(distance.space.box(), axis=0)
    else:
        slopes = distance.slopes(theta, estimates.steps, central=True)
        local = Linearised.of(slopes, distance.whitener, distance.space.scale, at_bound)
        unidentified = local.unidentified
        tables["sensitivity"] = _sensitivity(problem, theta, local, at_bound | unidentified)
        if noise is not None:
            errors = np.where(at_bound | unidentified, np.nan, local.errors(noise))
            gaps = distance.moments(theta) - distance.targets
            test = local.j_test(gaps, noise, problem.targets.resamples)
            if not estimates.draws:
                bent = _bent(problem, theta, slopes, local, errors > 0)
    table = coefficient_table(distance.scenario.spec.name, distance.space.names, theta, errors)
    if estimates.draws:
        tables["draws"] = _draws(problem, estimates)
        table = _from_draws(table, tables["draws"], unidentified)
        vcov = f"bootstrap of {len(tables['draws'])} draws, with percentile intervals"
    status = np.select([unidentified, at_bound], ["unidentified", "at a bound"], "")
    verdict, poor = _verdict(tables["moments"], test)
    diagnostics = {
        "poor_fit": poor,
        "objective": distance(theta),
        "weights": problem.weights,
        "evaluations": sum(search["evaluations"] for search in estimates.searches),
        "no_solution": sum(search["failures"] for search in estimates.searches),
        **test,
        "unidentified": names[unidentified].tolist(),
        "at_bound": names[at_bound].tolist(),
        "nonlinear": bent,
    }
    fit = Fit(
        table.assign(status=status) if any(status) else table,
        len(problem.targets.names) if problem.households is None else len(problem.households),
        vcov,
        diagnostics=diagnostics,
        tables=tables,
        panels=_panels(tables["moments"]),
        shown=shown,
        parameters=(distance.scenario.spec.name, _settings(problem, theta)),
    )
    notes = [*distance.at(theta).summary_notes, *problem.notes, *_notes(problem, estimates, fit)]
    return verdict, replace(fit, notes=[verdict, *notes])


def _bent(
    problem: Problem, theta: Array, slopes: Array, local: Linearised, with_error: Array
) -> list[str]:
    """The parameters at whose interval's end a moment leaves its tangent by over its own error."""
    distance, space, noise = problem.distance, problem.distance.space, problem.noise
    assert noise is not None
    here, errors = distance.moments(theta), np.sqrt(np.diag(noise))

    def bends(step: Array) -> bool:
        there = theta + step
        if not ((space.low < there) & (there < space.high) | (step == 0)).all():
            return False
        return bool((np.abs(distance.moments(there) - here - slopes @ step) > errors).any())

    moves = {
        space.names[j]: local.two_errors_up(noise, j) for j in np.flatnonzero(with_error).tolist()
    }
    return [name for name, move in moves.items() if bends(move) or bends(-move)]


def _sandwich_name(problem: Problem) -> str:
    if problem.households is None:
        return "sandwich, from the targets' sampling errors"
    s, resamples = problem.options.simulations, problem.options.resamples
    return f"sandwich x (1 + 1/S) with S = {s}, from {resamples} resamples of households"


def _moments(problem: Problem, theta: Array) -> pd.DataFrame:
    target, model = problem.targets.values, problem.distance.moments(theta)
    table = pd.DataFrame({"moment": problem.targets.names, "target": target, "model": model})
    table["gap_percent"] = 100 * (model - target) / table.target.abs().replace(0, np.nan)
    if problem.noise is not None:
        table["gap_in_errors"] = (model - target) / np.sqrt(np.diag(problem.noise)).clip(1e-300)
    if problem.held_out is not None:
        assert problem.targets.covariance is not None
        # A smaller sample is noisier, and the estimates bring their own noise.
        share, variance = problem.options.holdout, np.diag(problem.targets.covariance)
        errors = np.sqrt(variance * ((1 - share) / share + 1 + 1 / problem.options.simulations))
        table["held_out"] = problem.held_out
        table["held_out_gap_in_errors"] = (model - problem.held_out) / errors
    return table


def _starts(problem: Problem, estimates: Estimates) -> pd.DataFrame:
    names = problem.distance.space.names
    return pd.DataFrame(
        {"start": number, "objective": search.get("objective"), "failure": search.get("reason")}
        | dict(zip(names, search["theta"] or [None] * len(names), strict=True))
        for number, search in enumerate(estimates.searches, 1)
    )


def _intervals(problem: Problem, theta: Array) -> pd.DataFrame:
    space = problem.distance.space
    ends = [sorted(end for end, _ in edges(problem.distance, theta, j)) for j in range(len(theta))]
    return pd.DataFrame(ends, space.names, ["low", "high"]).reset_index(names="parameter")


def _sensitivity(problem: Problem, theta: Array, local: Linearised, mute: Array) -> pd.DataFrame:
    rows = [
        (name, moment, slope, slope * target / estimate if estimate else np.nan)
        for name, estimate, slopes, muted in zip(
            problem.distance.space.names, theta, local.sensitivity, mute, strict=True
        )
        for moment, target, slope in zip(
            problem.targets.names, problem.targets.values, slopes, strict=True
        )
        if not muted
    ]
    return pd.DataFrame(rows, columns=["parameter", "moment", "sensitivity", "elasticity"])


def _draws(problem: Problem, estimates: Estimates) -> pd.DataFrame:
    kept = [draw["theta"] for draw in estimates.draws if draw["theta"] is not None]
    if len(kept) < max(2, len(estimates.draws) / 2):
        reason = next(draw["reason"] for draw in estimates.draws if draw["theta"] is None)
        raise SolveError(f"most bootstrap draws failed: {reason}")
    return pd.DataFrame(kept, columns=problem.distance.space.names)


def _from_draws(table: pd.DataFrame, draws: pd.DataFrame, unidentified: Array) -> pd.DataFrame:
    errors = np.where(unidentified, np.nan, draws.std())
    low, high = np.where(unidentified, np.nan, draws.quantile([0.025, 0.975]))
    redone = coefficient_table(table.equation, list(table.term), table.estimate, errors)
    return redone.assign(conf_low=low, conf_high=high)


def _settings(problem: Problem, theta: Array) -> dict[str, Any]:
    """The estimates, with the settings that they were made under."""
    scenario = problem.distance.at(theta)
    keys = [*scenario.given, *(name for name in problem.distance.space.names if "." in name)]
    values = {key: scenario.value(key) for key in keys if scenario.value(key) is not None}
    return {key: str(v.resolve()) if isinstance(v, Path) else v for key, v in values.items()}


def _panels(moments: pd.DataFrame) -> list[Panel]:
    y, unit = {"gap_percent": ""}, "% of the target"
    if "gap_in_errors" in moments:
        y, unit = {"gap_in_errors": ""}, "standard errors"
    if "held_out" in moments:
        y = {"gap_in_errors": "fitted households", "held_out_gap_in_errors": "held out"}
    return [
        Panel("moments", "moment", y, "", f"Model less data ({unit})", kind="bars", reference=0)
    ]


def _verdict(moments: pd.DataFrame, test: dict[str, float]) -> tuple[str, bool]:
    if "gap_in_errors" in moments:
        worst = moments.loc[moments.gap_in_errors.abs().idxmax()]
        size = f"{abs(worst.gap_in_errors):.1f} standard errors"
        # Without J, Bonferroni's bound allows for the worst of many gaps being large by chance.
        chance = test["j_p"] if test else 2 * len(moments) * ndtr(-abs(worst.gap_in_errors))
        poor = chance < 0.01
    else:
        worst = moments.loc[moments.gap_percent.abs().idxmax()]
        size, poor = f"{abs(worst.gap_percent):.1f}%", abs(worst.gap_percent) > 100 * _POOR
    if not poor:
        return f"The largest gap is {size}, in {worst.moment}.", False
    rejected = ", and the J test rejects the model" if test else ""
    return f"The fit is poor: the model misses {worst.moment} by {size}{rejected}.", True


def _notes(problem: Problem, estimates: Estimates, fit: Fit) -> list[str]:
    facts, starts, table = fit.diagnostics, fit.tables["starts"], fit.coefficients
    assert isinstance(starts, pd.DataFrame)
    best, failed = starts.objective.min(), sum(draw["theta"] is None for draw in estimates.draws)
    vague = table.term[table.std_error > problem.distance.space.scale / 2]
    notes = {
        f"Not identified by these moments, so other values fit as well: "
        f"{', '.join(facts['unidentified'])}.": facts["unidentified"],
        f"At a bound, which the fit would cross if it could: "
        f"{', '.join(facts['at_bound'])}.": facts["at_bound"],
        f"Weakly identified, with an error over half its size: {', '.join(vague)}.": len(vague),
        f"The moments bend within two errors of {', '.join(facts['nonlinear'])}, so the intervals "
        "may be too narrow; check them with --bootstrap.": facts["nonlinear"],
        "The targets have no sampling errors, so the estimates have none.": problem.noise is None,
        f"The model had no solution at {facts['no_solution']} trial points.": facts["no_solution"],
        f"{starts.failure.count()} of {len(starts)} searches failed.": starts.failure.count(),
        "The searches ended at different points, and this is the best; see the table `starts`.": (
            starts.objective.max() > 1.01 * best + 1e-9
        ),
        "There are too few resamples for a J test; raise --resamples.": (
            len(problem.targets.names) - len(table) + 1 >= (problem.targets.resamples or np.inf)
        ),
        f"{failed} bootstrap draws failed and are left out.": failed,
    }
    return [note for note, applies in notes.items() if applies]
