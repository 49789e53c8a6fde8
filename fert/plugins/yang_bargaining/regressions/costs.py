"""Table 4: the time and money that children take."""

from typing import ClassVar

import numpy as np
import pandas as pd

from fert import Fit, InputError
from fert.plugins.yang_bargaining.economics import CHILDREN, REFORM_YEAR
from fert.plugins.yang_bargaining.regressions import panel


class Options(panel.ByHousehold):
    roles: ClassVar = panel.roles(
        "household", "year", "female", "children", "care_hours", "education_cost"
    )


class ChildCosts(panel.OnPanel):
    Specification = Options

    def fit(self, data: pd.DataFrame, spec: Options) -> Fit:
        keys, amounts = ["household", "year"], ["care_hours", "education_cost"]
        sample = panel.complete(data, [*keys, "female", "children"], amounts)
        sample.keep(sample.data.children.isin(CHILDREN), "not 0 to 3 children")
        sample.select(spec)
        rows = sample.data
        panel.require_couples(rows)
        for name in amounts:
            if (rows[name] < 0).any():
                raise InputError(f"{name} has the value {rows[name].min():g}; see --missing")
        waves = rows.assign(hers=rows.care_hours.where(rows.female == 1)).groupby(keys)
        couples = rows.assign(
            **waves[["children", "hers", "education_cost"]].transform("first"),
            care=waves.care_hours.transform("sum", min_count=2),
        )
        # The wife's row stands for the couple, so her weight is theirs.
        couples = couples.sort_values("female", ascending=False).drop_duplicates(keys)
        post = couples.year >= REFORM_YEAR

        def by_children(values: pd.Series, counts: range) -> dict[str, pd.Series]:
            return {f"children={n}": values[couples.children == n] for n in counts}

        cells = {
            "care_hours": by_children(couples.care, range(4)),
            "care_share_wife": {"all": couples.hers / couples.care},
            "education_cost_before": by_children(couples.education_cost.mask(post), range(1, 4)),
            "education_cost_after": by_children(couples.education_cost.where(post), range(1, 4)),
        }
        groups = {(name, cell): x for name, row in cells.items() for cell, x in row.items()}
        for (name, cell), values in groups.items():
            if values.isna().all():
                raise InputError(f"no couple gives {name} where {cell}")
        table = spec.means(sample, groups).assign(p_value=np.nan)
        saved = {str(name): rows.estimate.tolist() for name, rows in table.groupby("equation")}
        (saved["care_share_wife"],) = saved["care_share_wife"]
        counts = {"couple_waves": len(couples), "with_care_hours": int(couples.care.count())}
        counts["with_education_cost"] = int(couples.education_cost.count())
        vcov, parameters = spec.errors_of_means, (panel.MODEL, saved)
        return Fit(
            table, len(sample), vcov, sample.dropped, counts, sample.notes, parameters=parameters
        )

    def example_data(self) -> pd.DataFrame:
        """In the model, couples with the same number of children all give the same care."""
        data = super().example_data()
        return data.assign(care_hours=data.care_hours + data.household % 7)
