"""Figure 7: a mother's hours around her last birth, as an event study for each sex of child."""

from collections.abc import Mapping
from dataclasses import replace
from typing import ClassVar

import numpy as np
import pandas as pd
from pydantic import Field

from fert import Fit, InputError
from fert.plugins.huang_retirement.regressions.options import ByCouple, simulated_couples
from fert.toolkit import Sample, coefficient_table, side_by_side

_INDEPENDENT = (
    "The errors of `boy less girl` treat the two fits as independent, although a cluster may hold "
    "mothers of both."
)


class Options(ByCouple):
    roles: ClassVar[Mapping[str, str]] = {
        "household": "the couple's id",
        "year": "survey wave",
        "last_birth_year": "year of the last birth",
        "last_boy": "1 if that child is a boy",
        "wife_hours": "her hours of work a week",
    }

    outcome: tuple[str, ...] = Field(
        ("wife_hours",), min_length=1, max_length=1, description="The outcome"
    )
    window: tuple[float, float] = Field(
        (-3, 6),
        description="First and last year from the birth. Years beyond these are pooled with the "
        "ends",
    )
    two_stage: bool = Field(False, description="Use Gardner's estimator for staggered adoption")


class AroundBirth:
    Specification = Options

    def fit(self, data: pd.DataFrame, spec: Options) -> Fit:
        sample = Sample(data)
        sample.where(spec.where)
        sample.need(["household", "year", "last_birth_year", "last_boy"])
        boy = sample.flags("last_boy") == 1
        if boy.all() or not boy.any():
            raise InputError("last_boy does not vary, so there are no two sexes to compare")
        options = {
            **spec.model_dump(include={"outcome", "window", "two_stage"}),
            **spec.shared(cluster="household"),
            "unit": "household",
            "time": "year",
            "first_treated": "last_birth_year",
        }
        boys, girls = (
            sample.regress("event_study", sample.data[rows], **options) for rows in (boy, ~boy)
        )
        fit = side_by_side({"boy": boys, "girl": girls})
        panel = replace(boys.panels[0], xlabel="Years since the last birth", by="fit")
        shares_clusters = (spec.cluster or spec.psu or "household") != "household"
        return replace(
            fit,
            coefficients=pd.concat([fit.coefficients, _difference(boys, girls)]),
            nobs=(boys.nobs or 0) + (girls.nobs or 0),
            dropped={
                **sample.dropped,
                **{f"boy: {reason}": rows for reason, rows in boys.dropped.items()},
                **{f"girl: {reason}": rows for reason, rows in girls.dropped.items()},
            },
            notes=[*fit.notes, *([_INDEPENDENT] if shares_clusters else [])],
            panels=[panel],
        )

    def example_data(self) -> pd.DataFrame:
        """The model has no births, so their years and sexes are made up."""
        data = simulated_couples().rename(columns={"hours": "wife_hours"})
        return data.assign(last_birth_year=1992 + data.household % 15, last_boy=data.household % 2)


def _difference(boys: Fit, girls: Fit) -> pd.DataFrame:
    """The mothers differ, so the two estimates are taken as independent."""
    if boys.diagnostics["base_period"] != girls.diagnostics["base_period"]:
        raise InputError("mothers of boys and of girls are not seen in the same year before birth")
    both = boys.coefficients.merge(girls.coefficients, on="term")
    errors = np.hypot(both.std_error_x, both.std_error_y)
    df = min(boys.diagnostics["df"], girls.diagnostics["df"])
    return coefficient_table(
        "boy less girl", list(both.term), both.estimate_x - both.estimate_y, errors, df
    )
