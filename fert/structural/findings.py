"""From estimates to their errors, the fit of each moment, and the reasons for doubt."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtr

from fert.core.errors import SolveError
from fert.reducedform.inference.covariance import coefficient_table
from fert.reducedform.sample.rows import Array
from fert.structural.estimation import Estimates, Problem
from fert.structural.search import edges
from fert.structural.uncertainty import Linearised, overfitting

_POOR = 10  # percent, where no sampling error says which gap is large


@dataclass(frozen=True)
class Findings:
    coefficients: pd.DataFrame
    tables: dict[str, pd.DataFrame]
    diagnostics: dict[str, Any]


def findings(problem: Problem, estimates: Estimates) -> Findings:
    distance, theta, noise = problem.distance, estimates.theta, estimates.noise
    names, at_bound = np.array(distance.space.names), distance.space.at_bound(theta)
    tables = {"moments": _moments(problem, estimates), "starts": _starts(problem, estimates)}
    errors, test, bent = np.full(len(theta), np.nan), {}, []
    if estimates.steps is None:
        tables["intervals"] = _intervals(problem, theta)
        widths = (tables["intervals"].high - tables["intervals"].low).to_numpy()
        unidentified = widths >= 0.999 * np.ptp(distance.space.box(), axis=0)
    else:
        slopes = distance.slopes(theta, estimates.steps, central=True)
        local = Linearised.of(slopes, distance.whitener, distance.space.scale, at_bound)
        unidentified = local.unidentified
        tables["sensitivity"] = _sensitivity(problem, theta, local, at_bound | unidentified)
        if noise is not None:
            errors = np.where(at_bound | unidentified, np.nan, local.errors(noise.covariance))
            if problem.weights == "full" and problem.panel and noise.counts:
                for count in (noise.counts[0], problem.panel.fitted.units):
                    errors *= np.sqrt(overfitting(len(local.spare), count))
            gaps = distance.moments(theta) - distance.targets
            test = local.j_test(gaps, noise.covariance, noise.counts)
            if not estimates.draws:
                bent = _bent(problem, theta, slopes, local, noise.covariance, errors > 0)
    df = problem.clusters - 1 if problem.clusters else np.inf
    table = coefficient_table(distance.scenario.spec.name, distance.space.names, theta, errors, df)
    if estimates.draws:
        tables["draws"] = _draws(problem, estimates)
        table = _from_draws(table, tables["draws"], unidentified)
    status = np.select([unidentified, at_bound], ["unidentified", "at a bound"], "")
    diagnostics = {
        "poor_fit": fits_poorly(tables["moments"], test.get("j_p"), df),
        "objective": distance(theta),
        "weights": problem.weights,
        "evaluations": sum(search["evaluations"] for search in estimates.searches),
        "no_solution": sum(search["failures"] for search in estimates.searches),
        **test,
        "unidentified": names[unidentified].tolist(),
        "weak": names[table.std_error > table.estimate.abs() / 2].tolist(),
        "at_bound": names[at_bound].tolist(),
        "nonlinear": bent,
    }
    return Findings(table.assign(status=status) if any(status) else table, tables, diagnostics)


def fits_poorly(moments: pd.DataFrame, j_p: float | None, df: float = np.inf) -> bool:
    """Without J, Bonferroni's bound allows for the worst of many gaps being large by chance."""
    if j_p is not None:
        return j_p < 0.01
    if "gap_in_errors" in moments:
        return bool(2 * len(moments) * stdtr(df, -moments.gap_in_errors.abs().max()) < 0.01)
    return bool(moments.gap_percent.abs().max() > _POOR)


def _bent(
    problem: Problem, theta: Array, slopes: Array, local: Linearised, noise: Array, tested: Array
) -> list[str]:
    """The parameters at whose interval's end a moment leaves its tangent by over its own error."""
    distance, space = problem.distance, problem.distance.space
    here, errors = distance.moments(theta), np.sqrt(np.diag(noise))

    def bends(step: Array) -> bool:
        there = theta + step
        if not ((space.low < there) & (there < space.high) | (step == 0)).all():
            return False
        return bool((np.abs(distance.moments(there) - here - slopes @ step) > errors).any())

    moves = {space.names[j]: local.two_errors_up(noise, j) for j in np.flatnonzero(tested).tolist()}
    return [name for name, move in moves.items() if bends(move) or bends(-move)]


def _moments(problem: Problem, estimates: Estimates) -> pd.DataFrame:
    targets, model = problem.targets, problem.distance.moments(estimates.theta)
    table = pd.DataFrame({"moment": targets.names, "target": targets.values, "model": model})
    gaps = model - targets.values
    table["gap_percent"] = 100 * gaps / table.target.abs().replace(0, np.nan)
    if estimates.noise is not None:
        table["gap_in_errors"] = gaps / np.sqrt(np.diag(estimates.noise.covariance)).clip(1e-300)
    if problem.panel is not None and problem.panel.held_out is not None:
        assert targets.covariance is not None
        # A smaller sample is noisier, and the estimates bring their own noise.
        share, variance = problem.options.holdout, np.diag(targets.covariance)
        errors = np.sqrt(variance * ((1 - share) / share + 1 + 1 / problem.options.simulations))
        table["held_out"] = problem.panel.held_out.statistics(targets.names)
        table["held_out_gap_in_errors"] = (model - table.held_out) / errors
    return table


def _starts(problem: Problem, estimates: Estimates) -> pd.DataFrame:
    names = problem.distance.space.names
    return pd.DataFrame(
        {"start": number, "objective": search.get("objective"), "failure": search.get("reason")}
        | dict(zip(names, search["theta"] or [np.nan] * len(names), strict=True))
        for number, search in enumerate(estimates.searches, 1)
    )


def _intervals(problem: Problem, theta: Array) -> pd.DataFrame:
    space = problem.distance.space
    ends = [sorted(end for end, _ in edges(problem.distance, theta, j)) for j in range(len(theta))]
    return pd.DataFrame(ends, list(space.names), ["low", "high"]).reset_index(names="parameter")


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
    return pd.DataFrame(kept, columns=list(problem.distance.space.names))


def _from_draws(table: pd.DataFrame, draws: pd.DataFrame, unidentified: Array) -> pd.DataFrame:
    errors = np.where(unidentified, np.nan, draws.std())
    low, high = np.where(unidentified, np.nan, draws.quantile([0.025, 0.975]))
    redone = coefficient_table(list(table.equation), list(table.term), table.estimate, errors)
    return redone.assign(conf_low=low, conf_high=high)
