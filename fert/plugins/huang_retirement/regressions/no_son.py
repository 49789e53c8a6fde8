"""Tables 4 and 5: the effects of children, and of having no son, by the wife's age."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import inf
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from pydantic import Field
from scipy.stats import binomtest

from fert import Fit, InputError, Panel
from fert.plugins.huang_retirement.parameters import MARRIAGES
from fert.plugins.huang_retirement.regressions.options import ByCouple, simulated_couples
from fert.toolkit import Sample, coefficient_table, side_by_side

_OUTCOMES = {
    "hours": "hours of work a week, both spouses together",
    "income": "income a year, both spouses together",
    "formal_hours": "hours a week in contracted jobs",
    "formal_income": "income a year from contracted jobs",
}
_DESIGN = {
    "household": "the couple's id",
    "age": "the wife's age",
    "children": "children ever born",
    "no_son": "1 if none of them is a boy",
    "first_girl": "1 if the first was a girl",
    "marriage_year": "year of the marriage",
    "minority": "1 for an ethnic minority",
    "cohort": "the wife's year of birth",
    "year": "survey wave",
    "province": "province",
}
_ENDOGENOUS = ("no_son", "children")
_BANDS = {"age_31_44": (30, 45), "age_45_59": (45, 60), "age_60_plus": (60, inf)}
_INSTRUMENTS = ("first_girl", *MARRIAGES, "minority")


class Options(ByCouple):
    roles: ClassVar[Mapping[str, str]] = _DESIGN | _OUTCOMES
    refuses = ("bootstrap", "seed")

    outcome: tuple[str, ...] = Field(
        (), description="Outcomes. The default is each of the paper's four that the data has"
    )
    natural_sex_ratio: float = Field(
        104, gt=0, description="Boys born per 100 girls when parents do not select"
    )


class NoSon:
    Specification = Options

    def fit(self, data: pd.DataFrame, spec: Options) -> Fit:
        outcomes = spec.outcome or tuple(name for name in _OUTCOMES if name in data) or ("hours",)
        sample = Sample(data)
        sample.select(spec)  # rows that the regression would drop must not enter the age bands
        if not spec.outcome and (absent := [name for name in _OUTCOMES if name not in data]):
            sample.notes.append(f"These outcomes are not in the data: {', '.join(absent)}.")
        sample.need([*_DESIGN, *outcomes, *spec.controls])  # one sample for all, as in the paper
        for name in ("children", *outcomes):
            sample.values(name)  # a stray word is then reported with its row in the file
        base, *later = _keep_bands(sample)

        def by_age(names: Sequence[str]) -> list[str]:
            return [*names, *(f"{name}:{band}" for name in names for band in later)]

        table = _with_dummies(sample)
        options = {
            "endogenous": by_age(_ENDOGENOUS),
            "instruments": by_age(_INSTRUMENTS),
            "fe": ["cohort", "year", "province"],
            **spec.shared(controls=later, cluster="household"),
        }
        fits = {y: sample.regress("iv", table, outcome=[y], **options) for y in outcomes}
        fit, first = side_by_side(fits), fits[outcomes[0]].tables
        stages = pd.DataFrame(first["first_stage"])
        printed = stages[stages.equation.isin(_ENDOGENOUS) & stages.term.isin(_INSTRUMENTS)]
        sex_ratio = _first_births(sample, spec.natural_sex_ratio)
        return replace(
            fit,
            coefficients=pd.concat([fit.coefficients, printed]),
            dropped={**sample.dropped, **fit.dropped},
            notes=[
                f"The base age band is {base}. The columns no_son and children are first stages. "
                "The table first_stage has all the first stages in full.",
                *sample.notes,
                *fit.notes,
            ],
            tables={
                **{f"{name}_effect": _totals(fits, name, base, later) for name in _ENDOGENOUS},
                **first,
                "first_births": sex_ratio,
            },
            panels=[_panel(outcome) for outcome in outcomes],
            shown={
                "no_son_effect": "Total effect of having no son",
                "instrument_strength": "Strength of the instruments",
                "first_births": "Sex of first births, against the natural ratio",
            },
        )

    def example_data(self) -> pd.DataFrame:
        return simulated_couples()


def _keep_bands(sample: Sample) -> list[str]:
    """The age bands that hold couples of both kinds. The youngest is the base."""
    sample.keep(sample.values("age") > 30, "wife aged 30 or less")
    kept = []
    for band, (low, high) in _BANDS.items():
        age = sample.values("age")
        inside = (low <= age) & (age < high)
        kinds = set(sample.flags("no_son")[inside])
        if len(kinds) == 2:
            kept.append(band)
        elif kinds:
            sample.keep(~inside, f"no_son does not vary in the band {band}")
        else:
            sample.notes.append(f"The band {band} has no data and is left out.")
    return kept


def _with_dummies(sample: Sample) -> pd.DataFrame:
    age, married = sample.values("age"), sample.values("marriage_year")
    if married.min() < 1800:
        raise InputError(f"marriage_year needs all four digits, but one is {married.min():g}")
    return sample.data.assign(
        **{name: sample.flags(name) for name in ("first_girl", "minority")},
        **{name: (low <= age) & (age < high) for name, (low, high) in _BANDS.items()},
        **{name: (low <= married) & (married < high) for name, (low, high) in MARRIAGES.items()},
    )


def _totals(fits: Mapping[str, Fit], name: str, base: str, later: Sequence[str]) -> pd.DataFrame:
    """In each band, the regressor's own coefficient plus its interaction."""
    sums = np.eye(1 + len(later))
    sums[:, 0] = 1
    tables = []
    for outcome, fit in fits.items():
        assert fit.covariance is not None
        terms = [(outcome, term) for term in (name, *(f"{name}:{band}" for band in later))]
        estimates = fit.coefficients.set_index(["equation", "term"]).estimate[terms].to_numpy()
        covariance = fit.covariance.loc[terms, terms].to_numpy()
        errors = np.sqrt(np.diag(sums @ covariance @ sums.T))
        df = fit.diagnostics.get("df", inf)
        tables.append(coefficient_table(outcome, [base, *later], sums @ estimates, errors, df))
    table = pd.concat(tables, ignore_index=True)
    return table.rename(columns={"equation": "outcome", "term": "band"})


def _first_births(sample: Sample, natural: float) -> dict[str, Any]:
    """Section 5: the first child's sex is an instrument only if parents did not choose it."""
    couples = {"id": sample.data.household, "girl": sample.flags("first_girl")}
    girl = pd.DataFrame(couples).drop_duplicates().girl
    boys, expected = int((girl == 0).sum()), natural / (100 + natural)
    if (p_value := binomtest(boys, len(girl), expected).pvalue) < 0.05:
        sample.notes.append(
            "The sex ratio of first births is not the natural one, so first_girl may be chosen "
            "and fail as an instrument."
        )
    row = {"couples": len(girl), "boys": boys / len(girl), "natural": expected, "p_value": p_value}
    return {name: [value] for name, value in row.items()}


def _panel(outcome: str) -> Panel:
    return Panel(
        *("no_son_effect", "band", "estimate", "", "Effect of no son, with 95% interval", outcome),
        kind="points",
        interval=("conf_low", "conf_high"),
        reference=0,
        only=("outcome", outcome),
    )
