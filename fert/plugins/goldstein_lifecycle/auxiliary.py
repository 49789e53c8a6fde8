"""Appendix D's 16 statistics of the weighted age profiles, which indirect inference matches."""

import numpy as np
import pandas as pd

from fert.core.columns import as_numbers, find
from fert.core.errors import InputError
from fert.plugins.goldstein_lifecycle.economics import AGES, LATE, YEARS, Array

_TERMS = "constant", "slope", "curvature"
_FITS = {terms: np.linalg.pinv(np.vander(YEARS, terms, increasing=True)) for terms in (2, 3)}


def child_share(adults: Array, children: Array) -> Array:
    """Children's share of a household's consumption on the OECD scale, Appendix A."""
    return 0.3 * children / (1 + 0.5 * (adults - 1) + 0.3 * children)


def statistics(data: pd.DataFrame) -> dict[str, float]:
    """Statistics of children and their care cover ages 28-42, and the others 22-42.

    Without a column `child_consumption`, consumption is split on the OECD scale.
    """

    def column(name: str) -> Array:
        values = data[find(name, data.columns)]
        return np.asarray(values if values.dtype == float else as_numbers(values))

    # Rows of other ages, or of none, gather in a bin at either end.
    age = np.fmin(np.fmax(column("age") - (AGES[0] - 1), 0), len(AGES) + 1).astype(np.intp)
    weight = column("weight") if "weight" in data else np.ones(len(data))
    if not (weight >= 0).all():
        raise InputError("column 'weight' has a negative or missing value")

    def totals(values: Array) -> Array:
        return np.bincount(age, values, len(AGES) + 2)[1:-1]

    everyone = totals(weight)

    def profile(name: str, values: Array | None = None, ages: slice = slice(None)) -> Array:
        values = column(name) if values is None else values
        sums, mass = totals(weight * values), everyone
        if not np.isfinite(sums).all():  # as when each survey asks only some of the questions
            known = np.isfinite(values)
            sums, mass = totals(weight * np.where(known, values, 0)), totals(weight * known)
        if not mass[ages].all():
            raise InputError(f"the data has no {name} at age {AGES[ages][mass[ages] == 0][0]}")
        return sums[ages] / mass[ages]

    def shape(name: str, series: Array, terms: int) -> dict[str, float]:
        fit = zip(_TERMS, (_FITS[terms] @ series).tolist(), strict=False)
        return {f"{name}_sd": series.std(ddof=1)} | {f"{name}_{term}": b for term, b in fit}

    consumption = column("consumption")
    if "child_consumption" in data:
        for_children = column("child_consumption")
    else:
        for_children = consumption * child_share(column("adults"), column("children"))
    children = profile("children", ages=LATE)
    return {
        **shape("hours", profile("hours"), 3),
        "children_sd": children.std(ddof=1),
        "children_mean": children.mean(),
        "parental_care_mean": profile("parental_care", ages=LATE).mean(),
        "bought_care_mean": profile("bought_care", ages=LATE).mean(),
        **shape("assets", profile("assets"), 3),
        **shape("adult_consumption", profile("consumption", consumption - for_children), 2),
        "child_consumption_mean": profile("consumption", for_children, LATE).mean(),
    }
