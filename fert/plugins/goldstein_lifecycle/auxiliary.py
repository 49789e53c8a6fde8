"""Appendix D's 16 statistics of the weighted age profiles, which indirect inference matches."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from fert import InputError
from fert.plugins.goldstein_lifecycle.economics import AGES, LATE, YEARS, Array
from fert.toolkit import as_numbers, find

TIME = "age"
_TERMS = "constant", "slope", "curvature"
_FITS = {terms: np.linalg.pinv(np.vander(YEARS, terms, increasing=True)) for terms in (2, 3)}


def child_share(adults: Array, children: Array) -> Array:
    """Children's share of a household's consumption on the OECD scale, Appendix A."""
    return 0.3 * children / (1 + 0.5 * (adults - 1) + 0.3 * children)


def of_profiles(profiles: Mapping[str, Array]) -> dict[str, float]:
    """Those of children and their care cover ages 28-42, and the others 22-42.

    An age that a profile lacks is left out. A statistic with too few ages is missing.
    """

    def shape(name: str, terms: int) -> dict[str, float]:
        fit = zip(_TERMS, _polynomial(profiles[name], terms).tolist(), strict=False)
        return {f"{name}_sd": _spread(profiles[name])} | {f"{name}_{t}": b for t, b in fit}

    means = "children", "parental_care", "bought_care", "child_consumption"
    return {
        **shape("hours", 3),
        **shape("assets", 3),
        **shape("adult_consumption", 2),
        "children_sd": _spread(profiles["children"][LATE]),
        **{f"{name}_mean": _mean(profiles[name][LATE]) for name in means},
    }


def _polynomial(profile: Array, terms: int) -> Array:
    known = np.isfinite(profile)
    if known.all():
        return _FITS[terms] @ profile
    if known.sum() < terms:
        return np.full(terms, np.nan)
    return np.polynomial.polynomial.polyfit(YEARS[known], profile[known], terms - 1)


def _mean(profile: Array) -> float:
    known = profile[np.isfinite(profile)]
    return known.mean() if len(known) else np.nan


def _spread(profile: Array) -> float:
    known = profile[np.isfinite(profile)]
    return known.std(ddof=1) if len(known) > 1 else np.nan


def statistics(data: pd.DataFrame) -> dict[str, float]:
    """Of a panel. Without `child_consumption`, consumption is split on the OECD scale."""

    def has(name: str) -> bool:
        return name in [label.strip().casefold() for label in data.columns]

    def column(name: str) -> Array:
        values = data[find(name, data.columns)]
        return np.asarray(values if values.dtype == float else as_numbers(values))

    # Rows of other ages, or of none, gather in a bin at either end.
    age = np.fmin(np.fmax(column("age") - (AGES[0] - 1), 0), len(AGES) + 1).astype(np.intp)
    weight = column("weight") if has("weight") else np.ones(len(data))
    if not (weight >= 0).all():
        raise InputError("column 'weight' has a negative or missing value")

    def totals(values: Array) -> Array:
        return np.bincount(age, values, len(AGES) + 2)[1:-1]

    everyone = totals(weight)

    def profile(values: Array) -> Array:
        sums, mass = totals(weight * values), everyone
        if not np.isfinite(sums).all():  # as when each survey asks only some of the questions
            known = np.isfinite(values)
            sums, mass = totals(weight * np.where(known, values, 0)), totals(weight * known)
        return sums / np.where(mass > 0, mass, np.nan)

    consumption = column("consumption")
    if has("child_consumption"):
        for_children = column("child_consumption")
    else:
        for_children = consumption * child_share(column("adults"), column("children"))
    names = "hours", "assets", "children", "parental_care", "bought_care"
    values = {name: column(name) for name in names}
    values |= {"adult_consumption": consumption - for_children, "child_consumption": for_children}
    return of_profiles({name: profile(each) for name, each in values.items()})
