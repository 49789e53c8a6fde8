"""How often 95% intervals hold the truth, under a survey design and under staggered adoption.

An optional argument sets the number of samples. With 1,000, chance moves a share by 0.7 points.
"""

import logging
import sys

import numpy as np
import pandas as pd
from harness import show

import fert

SAMPLES = int(sys.argv[1]) if sys.argv[1:] else 1000
STRATA, VILLAGES, HOMES = 20, 30, 12
DESIGN = {"strata": "stratum", "psu": "village", "weights": "weight", "fpc": "villages"}
SURVEYED = {
    "a slope": ("ols", {"outcome": "y", "regressors": "x"}),
    "a slope in a subpopulation": ("ols", {"outcome": "y", "regressors": "x", "where": "town>0"}),
    "a logit slope": ("logit", {"outcome": "y>0", "regressors": "x"}),
}
EVENTS = {"outcome": "y", "unit": "id", "time": "year", "first_treated": "first"}
STAGGERED = {
    "Callaway and Sant'Anna, never treated": {"method": "callaway_santanna"},
    "Callaway and Sant'Anna, not yet treated": {
        "method": "callaway_santanna",
        "control_group": "not_yet",
    },
    "Gardner": {"method": "two_stage"},
}


def population(rng):
    """Homes in villages in strata. Slopes differ by stratum, and neighbours share shocks."""
    village = np.repeat(np.arange(STRATA * VILLAGES), HOMES)
    stratum = village // VILLAGES
    x, shock, town = rng.normal(size=(3, STRATA * VILLAGES))[:, village]
    x = x + rng.normal(size=len(x))
    y = stratum / STRATA * x + shock + rng.normal(size=len(x))
    columns = {"stratum": stratum, "village": village, "x": x, "y": y, "town": town + 0.5}
    return pd.DataFrame(columns).assign(villages=VILLAGES)


def survey(people, rng):
    """Six or twelve of each stratum's villages, drawn without replacement."""
    sizes = np.where(np.arange(STRATA) < STRATA / 2, 6, 12)
    drawn = rng.random((STRATA, VILLAGES)).argsort().argsort() < sizes[:, None]
    return people.assign(weight=VILLAGES / sizes[people.stratum])[drawn.ravel()[people.village]]


def staggered(rng, people=400):
    """Effects differ by cohort and grow, errors persist, and a tenth of the rows are missing."""
    first = rng.choice([3, 5, np.nan], people)[:, None]
    year = np.arange(1, 7)
    effect = np.where(year >= first, (year - first + 1) * (6 - first) / 3, 0)
    y = effect + np.nan_to_num(first) + year**0.5 + rng.normal(size=(people, 6)).cumsum(axis=1) / 2
    columns = np.broadcast_arrays(np.arange(people)[:, None], year, first, y)
    data = pd.DataFrame(np.reshape(columns, (4, -1)).T, columns=["id", "year", "first", "y"])
    return data[rng.random(len(data)) > 0.1]


def report(what, fits, term, truth):
    rows = pd.concat(fit.coefficients for fit in fits).query("term == @term")
    share = 100 * ((rows.conf_low <= truth) & (truth <= rows.conf_high)).mean()
    show(f"Coverage of 95% intervals, {what}", share, "%", at_least=93, at_most=97)


def main():
    rng = np.random.default_rng(0)
    people = population(rng)
    for what, (name, spec) in SURVEYED.items():
        census = fert.regress(name, people, **spec).coefficients.estimate[0]
        fits = [fert.regress(name, survey(people, rng), **spec, **DESIGN) for _ in range(SAMPLES)]
        report(f"survey design, {what}", fits, "x", census)
    for what, spec in STAGGERED.items():
        fits = [
            fert.regress("event_study", staggered(rng), **EVENTS, **spec) for _ in range(SAMPLES)
        ]
        # The cohorts of years 3 and 5 have the effects 1, 2, 3, 4 and 1/3, 2/3.
        report(f"{what}, event time 0", fits, "event_time=0", (1 + 1 / 3) / 2)
        if "Callaway" in what:
            report(f"{what}, overall", fits, "overall", 11 / 6)


logging.getLogger("fert").setLevel(logging.ERROR)
main()
