"""Callaway and Sant'Anna's (2021) event study: a double difference for each cohort and period.

Each compares the change since the cohort's last untreated period with the same change among units
that are not treated. An effect is the mean over all the treated units in its comparisons.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fert.core.errors import InputError
from fert.core.results.fit import Fit
from fert.core.words import some
from fert.reducedform.inference.covariance import assemble, sandwich
from fert.reducedform.least_squares import Projection
from fert.reducedform.sample.design import nested
from fert.reducedform.sample.effects import collinear
from fert.reducedform.sample.rows import Array, Sample, stack
from fert.reducedform.sample.timing import Timing
from fert.reducedform.specification import Terms

OVERALL = "overall"


@dataclass(frozen=True)
class Comparison:
    """The rows of one cohort and of its controls, in one period and in the cohort's base period."""

    now: Array
    before: Array
    treated: Array
    event_time: float


def callaway_santanna(
    sample: Sample, outcome: str, controls: Terms, unit: str, timing: Timing, not_yet: bool
) -> Fit:
    """Controls enter by outcome regression, with their values in the base period."""
    timing = timing.seen_before(sample, unit)
    units, y, weights = sample.codes(unit), sample.outcome(outcome), sample.weights
    if not all(nested(units, way) for way in sample.design.clusters):
        raise InputError(f"callaway_santanna needs each {unit} to stay in one cluster")
    if not nested(units, np.isnan(timing.first)):
        raise InputError("callaway_santanna needs --treated to be the same in all rows of a unit")
    given = sample.matrix(controls)
    x = stack([*given.values(), np.ones(len(y))])
    names = [*timing.terms, OVERALL]
    place = {time: column for column, time in enumerate(timing.terms.values())}
    sample.check_size("event time", len(names))
    totals, used = np.zeros(len(names)), np.zeros(len(y), bool)
    shares, pulls = np.zeros((2, len(y), len(names)))
    lost, thin = np.zeros(x.shape[1], bool), False
    for each in _comparisons(units, timing, not_yet):
        w, treated = weights[each.before], each.treated
        gaps, pull, unusable = _difference(y[each.now] - y[each.before], x[each.before], w, treated)
        for column in [place[each.event_time], *([-1] if each.event_time >= 0 else [])]:
            totals[column] += (w * gaps)[treated].sum()
            shares[each.now, column] += w * treated
            pulls[each.now, column] += pull
        used[each.now] = used[each.before] = True
        lost, thin = lost | unusable, thin or min(treated.sum(), (~treated).sum()) == 1
    mass = shares.sum(axis=0)
    if not mass[-1]:
        raise InputError(
            "no treated unit can be compared with an untreated one before and after treatment"
            + ("" if not_yet else "; if all units are treated, try --control-group not_yet")
        )
    found = mass > 0
    estimates = totals[found] / mass[found]
    # Taking off the shares allows for the cohorts' sizes being estimated too.
    influence = (pulls[:, found] - estimates * shares[:, found]) / mass[found]
    sample.keep(used, "in no comparison of treated with untreated units")
    terms = pd.Index(names)
    sample.notes += _notes(not_yet, [*terms[~found]], [*pd.Index(given)[lost[:-1]]], thin)
    covariance = sandwich(influence[used], sample.design, None)
    description = f"Callaway and Sant'Anna (2021), {covariance.description}"
    named = replace(covariance, description=description)
    return assemble(sample, outcome, [*terms[found]], estimates, named)


def _comparisons(units: Array, timing: Timing, not_yet: bool) -> Iterator[Comparison]:
    """A unit takes part where it is seen in both periods, so the panel need not be balanced."""
    periods, period = np.unique(timing.time, return_inverse=True)
    rows = np.full((len(periods), units.max() + 1), -1)
    rows[period, units] = np.arange(len(units))
    if (rows >= 0).sum() < len(units):
        raise InputError(
            "callaway_santanna needs one row for each unit and period; "
            "for repeated cross-sections use --method two_stage"
        )
    first = np.empty(rows.shape[1])
    first[units] = np.nan_to_num(timing.first, nan=np.inf)
    starts, pooled = np.searchsorted(periods, first - 1e-9), timing.base
    for cohort in np.unique(first[(starts > 0) & (starts < len(periods))]):
        members = first == cohort
        start = starts[members][0]
        base = np.flatnonzero((rows[:start, members] >= 0).any(axis=1))[-1]
        for t in np.delete(np.arange(len(periods)), base):
            clean = starts > max(t, start) if not_yet else starts == len(periods)
            taken = (rows[t] >= 0) & (rows[base] >= 0) & (members | clean)
            now, treated = rows[t, taken], members[taken]
            if 0 < treated.sum() < len(now) and (since := timing.since[now[treated][0]]) != pooled:
                yield Comparison(now, rows[base, taken], treated, since)


def _difference(
    change: Array, x: Array, weights: Array, treated: Array
) -> tuple[Array, Array, Array]:
    """Each unit's change less what the untreated predict for it, and its pull on the treated total.

    Last come flags for the controls that do not vary enough among the untreated.
    """
    rest = ~treated
    lost = np.append(collinear(x[rest, :-1], x[rest, :-1], weights[rest]), False)
    x = x[:, ~lost]
    expected = Projection.on(x[rest], weights[rest])
    gaps, pull = change - x @ expected.coefficients(change[rest]), weights.copy()
    pull[rest] = -expected.loadings @ (weights[treated] @ x[treated])
    return gaps, pull * gaps, lost


def _notes(not_yet: bool, missing: list[str], lost: list[str], thin: bool) -> list[str]:
    group = "not yet" if not_yet else "never"
    notes = [
        f"Each cohort is compared with the units that are {group} treated. "
        f"The row {OVERALL} is the mean effect over all treated units and periods."
    ]
    if missing:
        notes.append(f"No comparison is possible for {some(missing)}.")
    if lost:
        notes.append(f"Left out where constant or collinear among untreated units: {some(lost)}.")
    if thin:
        notes.append("Some comparisons have one unit on a side, so the errors may be too small.")
    return notes
