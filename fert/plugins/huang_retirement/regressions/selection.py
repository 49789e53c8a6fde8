"""Table 1: the couples and couple-waves that each requirement leaves."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np
import pandas as pd

from fert import Fit, Specification
from fert.toolkit import Sample

_STEPS = {
    "full sample": [],
    "with children and household size": ["children", "household_size"],
    "and the wife's hours": ["wife_hours"],
    "and her income": ["wife_income"],
    "and the husband's hours and income": ["husband_hours", "husband_income"],
}


class Options(Specification):
    roles: ClassVar[Mapping[str, str]] = {
        "household": "the couple's id",
        "year": "survey wave",
        "urban": "1 if urban, 0 if rural",
        "children": "children ever born",
        "household_size": "members of the household",
        "wife_hours": "her hours of work",
        "wife_income": "her income",
        "husband_hours": "his hours of work",
        "husband_income": "his income",
    }


class Selection:
    Specification = Options

    def fit(self, data: pd.DataFrame, spec: Options) -> Fit:
        sample = Sample(data)
        sample.need(["household", "year", "urban"])
        sample.keep(~sample.data.duplicated(["household", "year"]), "repeats a couple-wave")
        couple, urban = sample.data.household.to_numpy(), sample.flags("urban") == 1
        areas = {"urban": urban, "rural": ~urban}
        complete, rows = pd.Series(True, sample.data.index), []
        for step, needed in _STEPS.items():
            for name in needed:
                complete &= ~np.isnan(sample.values(name))
            left = {area: couple[complete & inside] for area, inside in areas.items()}
            rows.append(
                {"step": step}
                | {f"{area}_couples": len(set(ids)) for area, ids in left.items()}
                | {f"{area}_rows": len(ids) for area, ids in left.items()}
            )
        return Fit(
            pd.DataFrame(),
            int(complete.sum()),
            dropped={**sample.dropped, "incomplete": (~complete).sum()},
            tables={"selection": pd.DataFrame(rows)},
            shown={"selection": "Sample selection"},
        )
