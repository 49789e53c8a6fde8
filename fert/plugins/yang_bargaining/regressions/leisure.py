"""Appendix B: leisure in the waves that ask only about television."""

from typing import ClassVar

import numpy as np
import pandas as pd
from pydantic import Field

from fert import Fit, InputError, Panel, Specification
from fert.plugins.yang_bargaining.regressions import panel

_PREDICTORS = ["tv_hours", "age", "education", "female", "children", "young_child", "hours"]
_GAIN = "Share of the forest's gain in fit"
_LEAF = 5  # Breiman's default for regression


class Options(Specification):
    roles: ClassVar = panel.roles("person", "year", "province", "leisure", *_PREDICTORS)

    wave: int = Field(2010, description="The wave to learn from, in which leisure was measured")
    trees: int = Field(200, ge=50, le=10_000, description="Number of trees in the forest")
    seed: int = Field(0, ge=0, lt=2**32, description="Random seed of the forest")


class Leisure(panel.OnPanel):
    Specification = Options

    def fit(self, data: pd.DataFrame, spec: Options) -> Fit:
        try:
            from sklearn.ensemble import RandomForestRegressor
        except ImportError:
            raise InputError(
                "this needs scikit-learn: run `pip install '.[forest]'` in fert's source folder"
            ) from None
        sample = panel.complete(data, ["person", "year", "province", *_PREDICTORS], ["leisure"])
        rows = sample.data
        traits = rows[_PREDICTORS[:-1]].assign(employed=rows.hours > 0)
        terms, x = list(traits), np.hstack([traits, pd.get_dummies(rows.province)]).astype(float)
        known = rows.leisure.notna()
        train = known & (rows.year == spec.wave)
        if train.sum() < 4 * _LEAF or rows.leisure[train].nunique() == 1:
            raise InputError(
                f"wave {spec.wave} has {train.sum()} rows with leisure, and a forest needs "
                f"{4 * _LEAF} that vary; name the wave with the time-use module with --wave"
            )
        forest = RandomForestRegressor(
            spec.trees, min_samples_leaf=_LEAF, oob_score=True, random_state=spec.seed
        ).fit(x[train], rows.leisure[train])
        predicted = pd.Series(forest.predict(x), rows.index)
        predicted[train] = forest.oob_prediction_  # from the trees that never saw the row
        squares = (predicted - rows.leisure) ** 2
        diagnostics = {
            "rmse_out_of_sample": np.sqrt(squares[train].mean()),
            "r_squared_out_of_sample": forest.oob_score_,
            "rmse_other_waves": np.sqrt(squares[~train].mean()) if (known & ~train).any() else None,
            "imputed": int((~known).sum()),
        }
        shares = forest.feature_importances_
        importance = {
            "equation": _GAIN,
            "term": [*terms, "province"],
            "estimate": [*shares[: len(terms)], shares[len(terms) :].sum()],
        }
        table = rows[["person", "year"]].assign(
            leisure=rows.leisure.fillna(predicted),
            predicted=predicted,
            imputed=(~known).astype(int),
        )
        figure = Panel("coefficients", "term", "estimate", "", _GAIN, kind="bars")
        return Fit(
            pd.DataFrame(importance),
            int(train.sum()),
            dropped=sample.dropped,
            diagnostics=diagnostics,
            notes=[
                "The prediction errors are in hours a week. --out DIR saves the imputed hours as "
                "leisure.csv."
            ],
            tables={"leisure": table},
            panels=[figure],
        )
