"""Appendix A's weighted age profiles, from a household panel."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import ClassVar

import numpy as np
import pandas as pd
from pydantic import Field
from scipy.linalg import null_space

import fert
from fert import Fit, InputError, Panel, Preset
from fert.plugins.goldstein_lifecycle.auxiliary import child_share
from fert.plugins.goldstein_lifecycle.economics import AGES
from fert.toolkit import Sample, find, inverse_mills, side_by_side

_MEAN_AGE = 39  # of 18 to 60, by which the paper divides age
_UNITS = {
    "wage": "Money an hour",
    "partner_income": "Money a month",
    "hours": "Hours a month",
    "children": "Number",
    "parental_care": "Hours a month",
    "bought_care": "Hours a month per child",
    "adult_consumption": "Money a month",
    "child_consumption": "Money a month",
    "saving": "Money a month",
    "assets": "Money",
}


class Options(Preset):
    roles: ClassVar[dict[str, str]] = {
        "age": "Age of the head, in whole years; the only column that is always needed",
        "weight": "Survey weight, unless --weights names another",
        "household": "Id of the household; the profiles of wage and hours need it",
        "year": "Year of the wave; the profiles of wage and hours need it",
        "adults": "Number of adults in the household",
        "children": "Number of children in the household",
        "college": "1 if the head has a degree",
        "wage": "The head's net hourly wage; missing or 0 without work",
        "hours": "The head's hours of work a month",
        "partner_income": "Monthly income other than the head's earnings and capital income",
        "consumption": "Monthly consumption; income less saving is used if it is absent",
        "income": "Monthly income after tax",
        "saving": "Monthly saving, reported as 0 by those who save nothing or less",
        "assets": "Net wealth",
        "parental_care": "Hours a month that the parents spend on child care",
        "bought_care": "Hours of paid care a month for each child",
    }
    refuses = ("controls", "vcov", "bootstrap", "seed", "test")

    cluster: str | None = Field(
        None, description="Cluster the errors on one or two columns. The default is household"
    )
    winsor: float = Field(0.02, ge=0, lt=0.5, description="Share of wealth clipped at each end")


class Profiles:
    """Each profile is built if the file has its columns, since no one survey has them all."""

    Specification = Options

    def fit(self, data: pd.DataFrame, spec: Options) -> Fit:
        if "weight" in data and not spec.weights:
            spec = spec.model_copy(update={"weights": "weight"})
        sample = Sample(data)
        sample.select(spec)
        sample.need([find("age", data.columns)])
        sample.keep(pd.Series(sample.values("age")).between(18, 60), "age outside 18-60")
        numeric = [
            role for role in spec.roles if role in data and role not in ("household", "weight")
        ]
        rows = sample.data.assign(**{role: sample.values(role) for role in numeric})
        rows = rows.assign(age=np.floor(rows.age))
        rows = rows.assign(age_n=rows.age / _MEAN_AGE, age_n2=(rows.age / _MEAN_AGE) ** 2)
        weights = pd.Series(sample.values(spec.weights) if spec.weights else 1.0, rows.index)
        options = spec.shared(cluster="household" if "household" in data else None)
        options.pop("where", None)  # it has been applied, and would now meet the rounded ages
        regress = partial(sample.regress, **options)
        fits, values = {}, {name: rows[name] for name in _UNITS if name in rows}
        lacks: list[str] = []

        def can_build(profile: str, *needed: str) -> bool:
            if absent := [name for name in needed if name not in rows]:
                lacks.append(
                    f"The profile of {profile} needs {' and '.join(absent)}; see --column."
                )
            elif "year" in needed and rows.year.nunique() < 3:
                lacks.append(f"The profile of {profile} needs a panel of at least three years.")
            else:
                return True
            values.pop(profile, None)
            return False

        for name in ("wage", "hours"):
            if name in rows and can_build(name, "household", "year"):
                employed = rows[name].where(rows[name] > 0) if name == "wage" else rows[name]
                seen = rows.assign(**{name: employed})
                fits[name], values[name] = _fixed_effects(regress, seen, weights, name)
        if "saving" in rows and can_build("saving", "income"):
            fits["saving"], values["saving"] = _uncensored_saving(regress, rows)
        spending = "consumption" in rows or "saving" in values
        if spending and can_build("consumption", "adults", "children"):
            total = rows.consumption if "consumption" in rows else rows.income - values["saving"]
            share = child_share(rows.adults.to_numpy(), rows.children.to_numpy())
            values |= {"adult_consumption": (1 - share) * total, "child_consumption": share * total}
        if "assets" in rows:
            values["assets"] = rows.assets.clip(
                *rows.assets.quantile([spec.winsor, 1 - spec.winsor])
            )
        if not values:
            raise InputError(
                " ".join(lacks) or f"the data has none of the columns {', '.join(_UNITS)}"
            )
        profiles = _by_age(
            rows.age,
            weights,
            pd.DataFrame({name: values[name] for name in _UNITS if name in values}),
        )
        found = side_by_side(fits) if fits else Fit(pd.DataFrame({"term": []}), None)
        overview = profiles.set_index("age").iloc[::4].T.rename(columns=str)
        notes = []
        if absent := [name for name in _UNITS if name not in values]:
            notes.append(f"The data has no columns for the profiles of {', '.join(absent)}.")
        notes += lacks
        if gaps := [name for name in values if profiles[name].isna().any()]:
            notes.append(f"Some ages have no data for {', '.join(gaps)}.")
        if not spec.weights:
            notes.append("The data has no column weight, so households count equally.")
        return replace(
            found,
            nobs=len(sample),
            dropped={**sample.dropped, **found.dropped},
            notes=[*found.notes, *notes],
            tables={"profiles": profiles, "overview": overview.reset_index(names="profile")},
            shown={
                "overview": "Weighted profiles at some ages; --out DIR saves all as profiles.csv"
            },
            panels=[
                Panel("profiles", "age", name, "Age of the head", _UNITS[name], name)
                for name in profiles.columns[1:]
            ],
        )

    def example_data(self) -> pd.DataFrame:
        return fert.simulate("goldstein_lifecycle", households=300, seed=1)


def _by_age(ages: pd.Series, weights: pd.Series, values: pd.DataFrame) -> pd.DataFrame:
    """Weighted means, with the partner's income smoothed by a cubic."""
    sums, mass = (v.mul(weights, axis=0).groupby(ages).sum() for v in (values, values.notna()))
    means = (sums / mass).reindex(AGES)
    if means.isna().all(axis=None):
        raise InputError(f"the data has no head aged {AGES[0]} to {AGES[-1]}")
    if "partner_income" in means and len(known := means.partner_income.dropna()) > 3:
        cubic = np.polynomial.Polynomial.fit(known.index, known, 3)
        inside = means.index.to_series().between(known.index.min(), known.index.max())
        means["partner_income"] = np.where(inside, cubic(AGES), np.nan)
    return means.reset_index(names="age")


def _prediction(fit: Fit, rows: pd.DataFrame) -> pd.Series:
    slopes = fit.coefficients.set_index("term").estimate.drop("sigma", errors="ignore")
    return rows.assign(constant=1.0)[slopes.index] @ slopes


def _fixed_effects(
    regress: Callable[..., Fit], rows: pd.DataFrame, weights: pd.Series, name: str
) -> tuple[Fit, pd.Series]:
    """The regression on age, family and year, and its prediction at the mean household effect.

    Age, years and household effects are collinear. As in Deaton and Paxson (1994), the year effects
    are taken to have no trend.
    """
    years, codes = np.unique(rows.year, return_inverse=True)
    known = years[np.isfinite(years)]
    basis = null_space([np.ones(len(known)), known - known.mean()])
    padded = np.vstack([basis, np.full(basis.shape[1], np.nan)])  # for a missing year
    cycles = {f"year_effect_{i}": column[codes] for i, column in enumerate(padded.T)}
    rows = rows.assign(**cycles)
    if "college" in rows:
        rows = rows.assign(college_age_n=rows.college * rows.age_n)
    family = [term for term in ("adults", "children", "college", "college_age_n") if term in rows]
    terms = {"regressors": ("age_n", "age_n2"), "controls": (*family, *cycles)}
    fit = regress("ols", rows, outcome=name, fe="household", **terms)
    predicted = _prediction(fit, rows).where(rows[name].notna())
    used = predicted.notna()
    effect = np.average((rows[name] - predicted)[used], weights=weights[used])
    shown = fit.coefficients[~fit.coefficients.term.isin(list(cycles))]
    return replace(fit, coefficients=shown), predicted + effect


def _uncensored_saving(regress: Callable[..., Fit], rows: pd.DataFrame) -> tuple[Fit, pd.Series]:
    """Saving as reported, with a Tobit's expectation where it is censored or missing."""
    controls = [t for t in ("age_n", "age_n2", "adults", "children", "college") if t in rows]
    fit = regress("tobit", rows, outcome="saving", regressors="income", controls=controls)
    index, sigma = _prediction(fit, rows), fit.coefficients.estimate.iloc[-1]
    below_zero = index - sigma * inverse_mills(-index / sigma)
    return fit, rows.saving.mask(rows.saving == 0, below_zero).fillna(index)
