"""Gardner's (2022) event study: learn the effects from untreated rows, and average what is left."""

from dataclasses import replace

import numpy as np

from fert.core.errors import InputError
from fert.core.results.fit import Fit
from fert.core.words import some
from fert.reducedform.estimators.linear import note_lone_cluster
from fert.reducedform.inference.covariance import assemble, cluster_sums, sandwich
from fert.reducedform.least_squares import Projection
from fert.reducedform.sample.effects import Effects, collinear, components
from fert.reducedform.sample.rows import Array, Sample, stack
from fert.reducedform.sample.timing import Timing
from fert.reducedform.specification import Terms


def two_stage(sample: Sample, outcome: str, controls: Terms, unit: str, timing: Timing) -> Fit:
    """The errors are those of the two stages as one GMM problem.

    The units' effects are swept out, so memory grows only with rows times periods.
    """
    timing = _comparable(sample, unit, timing)
    note_lone_cluster(sample, timing.since >= 0)
    units, weights = sample.codes(unit), sample.weights
    untreated = weights * ~(timing.since >= 0)  # the weights of the first stage
    effects = Effects([units])
    first = Projection.on(_first_stage(sample, controls, effects, timing, untreated), untreated)
    left = first.residuals(effects.sweep(sample.outcome(outcome)[:, None], untreated)[:, 0])

    dummies = timing.dummies(sample)
    second = Projection.on(stack(dummies), weights)
    # How much each untreated outcome moves the estimates, through its unit's effect and the rest.
    by_unit = cluster_sums(second.loadings, units) / np.bincount(units, untreated)[:, None]
    carried = untreated[:, None] * by_unit[units] + first.loadings @ (first.x.T @ second.loadings)
    influence = second.loadings * second.residuals(left)[:, None] - carried * left[:, None]
    covariance = sandwich(influence, sample.design, None)
    named = replace(covariance, description=f"two-stage (Gardner 2022), {covariance.description}")
    return assemble(sample, outcome, list(dummies), second.coefficients(left), named)


def _comparable(sample: Sample, unit: str, timing: Timing) -> Timing:
    """Keep the rows whose unit and period each have an untreated row to learn an effect from."""
    untreated = ~(timing.since >= 0)
    sample.keep(np.isin(timing.time, timing.time[untreated]), "no unit is untreated in the period")
    return timing.within(sample).seen_before(sample, unit)


def _first_stage(
    sample: Sample, controls: Terms, effects: Effects, timing: Timing, untreated: Array
) -> Array:
    """Dummies for the periods, and the controls, less each unit's mean over its untreated rows."""
    periods, used = np.unique(timing.time, return_inverse=True)[1], untreated > 0
    if components(effects.groups[0][used], periods[used]) > 1:
        raise InputError(
            "the untreated rows fall into groups that share no unit or period, so the first stage "
            "cannot compare them; fit each group by itself with --where"
        )
    sample.check_size("time", periods.max())
    given = sample.matrix(controls)
    raw = stack([*((periods == t) * 1.0 for t in range(1, periods.max() + 1)), *given.values()])
    x = effects.sweep(raw, untreated)
    lost = collinear(raw[used], x[used], untreated[used])
    if names := [name for name, gone in zip(given, lost[periods.max() :], strict=True) if gone]:
        sample.notes.append(
            f"Left out as absorbed or collinear in the untreated rows: {some(names)}."
        )
    return x[:, ~lost]
