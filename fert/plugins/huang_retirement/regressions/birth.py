"""Figure 7: a mother's hours around her last birth, as an event study for each sex of child."""

from collections.abc import Mapping
from dataclasses import replace
from typing import ClassVar

import numpy as np
import pandas as pd
from pydantic import Field

from fert import Fit, InputError
from fert.plugins.huang_retirement.regressions.options import ByCouple
from fert.reducedform.estimators.event_study import event_study
from fert.reducedform.inference.covariance import coefficient_table, side_by_side
from fert.reducedform.sample.rows import Sample
from fert.reducedform.specification import Required


class Options(ByCouple):
    roles: ClassVar[Mapping[str, str]] = {
        "household": "the couple's id",
        "year": "survey wave",
        "last_birth_year": "year of the last birth",
        "last_boy": "1 if that child is a boy",
        "wife_hours": "her hours of work a week",
    }

    outcome: Required = Field(("wife_hours",), max_length=1, description="The outcome")
    window: tuple[float, float] = Field(
        (-3, 6), description="First and last year from the birth; years beyond join the ends"
    )
    two_stage: bool = Field(False, description="Use Gardner's estimator for staggered adoption")


class AroundBirth:
    Specification = Options

    def fit(self, data: pd.DataFrame, spec: Options) -> Fit:
        sample = Sample(data, where=spec.where)
        sample.need(["household", "year", "last_birth_year", "last_boy"])
        boy = sample.flags("last_boy") == 1
        if boy.all() or not boy.any():
            raise InputError("last_boy does not vary, so there are no two sexes to compare")
        options = spec.model_dump(exclude={"where"}) | {
            "cluster": spec.clustered_on,
            "unit": "household",
            "time": "year",
            "first_treated": "last_birth_year",
        }
        boys, girls = (event_study(sample.data[rows], **options) for rows in (boy, ~boy))
        fit = side_by_side({"boy": boys, "girl": girls})
        panel = replace(boys.panels[0], xlabel="Years since the last birth", by="fit")
        return replace(
            fit,
            coefficients=pd.concat([fit.coefficients, _difference(boys, girls)]),
            nobs=(boys.nobs or 0) + (girls.nobs or 0),
            dropped={
                **sample.dropped,
                **{f"boy: {reason}": rows for reason, rows in boys.dropped.items()},
                **{f"girl: {reason}": rows for reason, rows in girls.dropped.items()},
            },
            panels=[panel],
        )


def _difference(boys: Fit, girls: Fit) -> pd.DataFrame:
    """The mothers differ, so the two estimates are taken as independent."""
    if boys.diagnostics["base_period"] != girls.diagnostics["base_period"]:
        raise InputError("mothers of boys and of girls are not seen in the same year before birth")
    both = boys.coefficients.merge(girls.coefficients, on="term")
    errors = np.hypot(both.std_error_x, both.std_error_y)
    return coefficient_table("boy less girl", both.term, both.estimate_x - both.estimate_y, errors)
