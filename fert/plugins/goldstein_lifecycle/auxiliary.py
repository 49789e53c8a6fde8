"""Appendix D's 16 statistics of the weighted age profiles, which indirect inference matches."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from fert import InputError
from fert.core.columns import match
from fert.plugins.goldstein_lifecycle.economics import AGES, LATE, YEARS, Array
from fert.toolkit import as_numbers, find

TIME = "age"
_TERMS = "constant", "slope", "curvature"
_FITS = {terms: np.linalg.pinv(np.vander(YEARS, terms, increasing=True)) for terms in (2, 3)}


def child_share(adults: Array, children: Array) -> Array:
    """Children's share of a household's consumption on the OECD scale, Appendix A."""
    return 0.3 * children / (1 + 0.5 * (adults - 1) + 0.3 * children)


def of_profiles(profiles: Mapping[str, Array]) -> dict[str, float]:
    """Those of children and their care cover ages 28-42, and the others 22-42."""

    def shape(name: str, terms: int) -> dict[str, float]:
        fit = zip(_TERMS, (_FITS[terms] @ profiles[name]).tolist(), strict=False)
        return {f"{name}_sd": profiles[name].std(ddof=1)} | {f"{name}_{t}": b for t, b in fit}

    means = "children", "parental_care", "bought_care", "child_consumption"
    return {
        **shape("hours", 3),
        **shape("assets", 3),
        **shape("adult_consumption", 2),
        "children_sd": profiles["children"][LATE].std(ddof=1),
        **{f"{name}_mean": profiles[name][LATE].mean() for name in means},
    }


def statistics(data: pd.DataFrame) -> dict[str, float]:
    """Of a panel. Without `child_consumption`, consumption is split on the OECD scale."""

    def column(name: str) -> Array:
        values = data[find(name, data.columns)]
        return np.asarray(values if values.dtype == float else as_numbers(values))

    # Rows of other ages, or of none, gather in a bin at either end.
    age = np.fmin(np.fmax(column("age") - (AGES[0] - 1), 0), len(AGES) + 1).astype(np.intp)
    weight = column("weight") if match("weight", data.columns) else np.ones(len(data))
    if not (weight >= 0).all():
        raise InputError("column 'weight' has a negative or missing value")

    def totals(values: Array) -> Array:
        return np.bincount(age, values, len(AGES) + 2)[1:-1]

    everyone = totals(weight)

    def profile(name: str, values: Array | None = None, first: int = AGES[LATE][0]) -> Array:
        values = column(name) if values is None else values
        sums, mass = totals(weight * values), everyone
        if not np.isfinite(sums).all():  # as when each survey asks only some of the questions
            known = np.isfinite(values)
            sums, mass = totals(weight * np.where(known, values, 0)), totals(weight * known)
        if len(absent := AGES[(mass == 0) & (first <= AGES)]):
            raise InputError(f"the data has no {name} at age {absent[0]}")
        return sums / np.where(mass > 0, mass, np.nan)

    consumption = column("consumption")
    if match("child_consumption", data.columns):
        for_children = column("child_consumption")
    else:
        for_children = consumption * child_share(column("adults"), column("children"))
    return of_profiles(
        {
            **{name: profile(name, first=AGES[0]) for name in ("hours", "assets")},
            **{name: profile(name) for name in ("children", "parental_care", "bought_care")},
            "adult_consumption": profile("consumption", consumption - for_children, AGES[0]),
            "child_consumption": profile("consumption", for_children),
        }
    )
