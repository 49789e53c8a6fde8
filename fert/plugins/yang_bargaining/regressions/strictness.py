"""Section 3.1: a province is strict if it has fewer second births than its people would explain."""

from dataclasses import replace
from itertools import combinations
from typing import ClassVar

import numpy as np
import pandas as pd
from pydantic import Field
from scipy import stats

import fert
from fert import Fit, InputError, Panel, Preset
from fert.plugins.yang_bargaining.regressions import panel
from fert.toolkit import Sample, as_numbers, find

_TRAITS = ["education", "agriculture", "ideal", "age", "house_price", "gdp"]
_REGRESSORS = ["high_school", "agriculture", "ideal", "age", "log(house_price)", "log(gdp)"]
_PANEL = Panel(
    "provinces",
    "province",
    "residual",
    "Province",
    "Residual of the excess fertility rate",
    by="group",
    kind="bars",
)


class Options(Preset):
    roles: ClassVar = panel.roles(
        "person", "province", "year", "female", "first_birth", "second_birth", *_TRAITS
    )

    # The regression has one row for each province, so the survey's design does not carry over.
    refuses = ("weights", "cluster", "strata", "psu", "fpc", "controls", "bootstrap", "seed")

    years: tuple[int, int] = Field(
        (2010, 2014), description="First and last year in which mothers of one child are counted"
    )
    wave: int = Field(2014, description="The wave from which each province's means are taken")
    min_mothers: int = Field(
        10, ge=1, description="Leave out a province with fewer mothers of one child than this"
    )
    measures: tuple[str, ...] = Field(
        (), description="Columns with other measures of strictness, to correlate with this one"
    )


class Strictness(panel.OnPanel):
    Specification = Options

    def fit(self, data: pd.DataFrame, spec: Options) -> Fit:
        keys = ["person", "province", "year", "female"]
        sample = panel.complete(data, keys, ["first_birth", "second_birth", *_TRAITS])
        sample.where(spec.where)
        rows = sample.data.assign(high_school=sample.data.education.clip(upper=1))
        if not (described := rows.year == spec.wave).any():
            raise InputError(f"there is no wave {spec.wave}; name another with --wave")
        traits = rows[described].groupby("province")[["high_school", *_TRAITS[1:]]].mean()
        provinces = excess_rates(rows, *spec.years).join(traits, how="outer")
        small = ~(provinces.mothers >= spec.min_mothers)  # footnote 7
        too_few = f"with under {spec.min_mothers} mothers of one child"
        if small.all():
            raise InputError(f"every province is one {too_few}; lower --min-mothers")
        provinces = provinces[~small].astype({"mothers": int})
        errors = {name: value for name, value in spec.shared().items() if name != "where"}
        fit = fert.regress(
            "ols", provinces, outcome="excess_rate", regressors=_REGRESSORS, **errors
        ).fit

        slopes = fit.coefficients.set_index("term").estimate
        expected = Sample(provinces).matrix(_REGRESSORS)[slopes.index] @ slopes
        residual = (provinces.excess_rate - expected.to_numpy()).dropna().sort_values()
        table = provinces.loc[residual.index, ["mothers", "excess_rate"]].assign(
            residual=residual, strict=(residual < residual.median()).astype(int)
        )
        tables = {"provinces": table.reset_index()}
        tables["provinces"]["group"] = np.where(table.strict, "strict", "loose")
        shown = {
            "provinces": "A province is strict if its residual is below the median",
        }
        if spec.measures:
            others = {name: as_numbers(rows[find(name, rows.columns)]) for name in spec.measures}
            measures = table[["residual"]].join(pd.DataFrame(others).groupby(rows.province).mean())
            tables["correlations"] = _correlations(measures)
            shown["correlations"] = "Measures of strictness, across provinces (Table D.5)"
        dropped = {**sample.dropped, **{f"province {why}": n for why, n in fit.dropped.items()}}
        notes = list(fit.notes)
        if small.any():
            dropped[f"province {too_few}"] = small.sum()
            names = ", ".join(map(panel.label, small.index[small]))
            notes.append(f"These provinces have too few mothers and are left out: {names}.")
        return replace(
            fit, dropped=dropped, notes=notes, tables=tables, shown=shown, panels=[_PANEL]
        )


def excess_rates(data: pd.DataFrame, first: int, last: int) -> pd.DataFrame:
    """By province, the mean yearly share of mothers of one child who have a second the next year.

    A woman counts in a year only if she is interviewed in the next one or later. `mothers` is the
    number who ever count.
    """
    answers = data[data.female == 1].sort_values("year").groupby("person")
    women = answers[["province", "year", "first_birth", "second_birth"]].last()
    if (women.second_birth.notna() & ~(women.first_birth <= women.second_birth)).any():
        raise InputError("a woman's second_birth has no first_birth in or before its year")
    shares, counted = {}, pd.Series(False, women.index)
    for year in range(first, last + 1):
        exposed = women[(women.first_birth <= year) & ~(women.second_birth <= year)]
        exposed = exposed[exposed.year > year]
        counted.loc[exposed.index] = True
        shares[year] = (exposed.second_birth == year + 1).groupby(exposed.province).mean()
    if (table := pd.DataFrame(shares)).empty:
        raise InputError(f"no woman has exactly one child in any year from {first} to {last}")
    mothers = counted.groupby(women.province).sum()
    return pd.DataFrame({"mothers": mothers, "excess_rate": table.mean(axis=1)})


def _correlations(measures: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for one, other in combinations(measures, 2):
        pair = measures[[one, other]].dropna()
        if len(pair) < 3 or (pair.nunique() == 1).any():
            raise InputError(f"{one!r} and {other!r} must both vary over three provinces or more")
        rows.append((one, other, *stats.pearsonr(pair[one], pair[other]), len(pair)))
    return pd.DataFrame(rows, columns=["measure", "with", "correlation", "p_value", "provinces"])
