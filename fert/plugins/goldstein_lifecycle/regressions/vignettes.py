"""Tables 7 and 8 and Appendix E's, as presets of the panel estimators."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import partial
from typing import ClassVar, Literal, Self

import pandas as pd
from pydantic import Field, model_validator

from fert import FertError, Fit, Specification
from fert.reducedform.estimators.panel.biprobit import ERRORS
from fert.reducedform.estimators.panel.dynamic import dynamic_biprobit
from fert.reducedform.estimators.panel.within import fe_linear, fe_poisson
from fert.reducedform.inference.covariance import side_by_side
from fert.reducedform.sample.terms import columns_behind, variable
from fert.reducedform.specification import Terms
from fert.toolkit import as_numbers, find

_ANSWERS = "children", "hours"
_PARTNER_AND_POLICY = "partner_hours", "partner_wage", "allowance", "costly_care"
_SAMPLES = {"all": None, "women": "female==1", "men": "female==0"}
_NOT_CAUSAL = (
    "As in the paper, children explain hours and hours children: do not read them as causes."
)


class Vignettes(Specification):
    roles: ClassVar[dict[str, str]] = {
        "respondent": "Who answers",
        "position": "The vignette's place in the respondent's sequence (goldstein_joint only)",
        "children": "Desired children",
        "hours": "Desired hours of work a month",
        "wage": "Own hourly wage",
        "partner_hours": "The partner's hours a month",
        "partner_earnings": "The partner's earnings a month",
        "allowance": "Monthly allowance per child",
        "costly_care": "1 if care is costly, 0 if it is free",
        "female": "1 for women and 0 for men; without it, all are fitted together",
    }

    weights: str | None = Field(None, description="Column of survey weights; none unless told")

    @model_validator(mode="after")
    def _weights_need_a_sandwich(self) -> Self:
        if self.weights and (vcov := vars(self)["vcov"]) in ("conditional", "iid"):
            raise ValueError(f"{vcov} errors do not hold with weights; choose the other vcov")
        return self

    def columns(self, available: Sequence[str]) -> Collection[str]:
        weights = columns_behind(filter(None, [self.weights]), available)
        return {*super().columns(available), *weights}


def _prepared(data: pd.DataFrame) -> pd.DataFrame:
    for role in {"female", "costly_care"}.intersection(data.columns):
        variable(role, data.columns).flags(data)  # a coding of 1 and 2 would swap the groups
    hours, earnings = (
        as_numbers(data[find(f"partner_{x}", data.columns)]) for x in ("hours", "earnings")
    )
    return data.assign(partner_wage=(earnings / hours).mask(hours == 0, 0))


def _by_sex(data: pd.DataFrame, fit: Callable[..., Fit], *notes: str) -> Fit:
    """Everyone, women and men. A sex with too few answers is left out, with the reason."""
    data, fits, missing = _prepared(data), {}, []
    for name, where in _SAMPLES.items():
        try:
            found = fit(data, where=where)
        except FertError as error:
            if where is None:
                raise
            reason = error if "female" in data else "the data has no column female"
            missing.append(f"There is no fit for {name}: {reason}.")
        else:
            lost = {why: rows for why, rows in found.dropped.items() if why != f"outside {where}"}
            fits[name] = replace(found, dropped=lost)
    both = side_by_side(fits)
    return replace(both, notes=[*both.notes, *missing, *notes])


class Children:
    """Equation 15."""

    class Specification(Vignettes):
        vcov: Literal["conditional", "clustered"] = Field(
            "conditional", description="The paper's errors look conditional; clustered are safer"
        )

    def fit(self, data: pd.DataFrame, spec: Specification) -> Fit:
        terms = "hours", "factor(wage)", *_PARTNER_AND_POLICY
        fit = partial(fe_poisson, outcome="children", regressors=terms, **vars(spec))
        return _by_sex(data, fit, _NOT_CAUSAL)


class Hours:
    """Equation 16."""

    class Specification(Vignettes):
        vcov: Literal["iid", "clustered"] = Field(
            "iid", description="The paper does not say that it clusters; clustered errors are safer"
        )

    def fit(self, data: pd.DataFrame, spec: Specification) -> Fit:
        terms = "children", "factor(wage)", *_PARTNER_AND_POLICY
        fit = partial(fe_linear, outcome="hours", regressors=terms, **vars(spec))
        return _by_sex(data, fit, _NOT_CAUSAL)


class JointChoice:
    """Appendix E: whether each answer lies above the respondent's own mean."""

    class Specification(Vignettes):
        initial: Terms = Field(
            ("wage", "costly_care"), description="Terms of the first vignette; the paper omits them"
        )
        integration: Literal["gauss_hermite", "halton"] = Field(
            "gauss_hermite", description="How to integrate over the random effect"
        )
        points: int | None = Field(None, description="Nodes (20 unless told) or Halton draws (200)")
        vcov: Literal["iid", "robust"] = Field("iid", description="Robust clusters by respondent")

    def fit(self, data: pd.DataFrame, spec: Specification) -> Fit:
        who = data[find("respondent", data.columns)]
        for name in _ANSWERS:
            answer = as_numbers(data[find(name, data.columns)])
            excess = answer - answer.groupby(who).transform("mean")
            data = data.assign(**{name: (excess > 1e-9).astype(float).where(excess.notna())})

        def fit(data: pd.DataFrame, where: str | None) -> Fit:
            terms = "wage", *_PARTNER_AND_POLICY
            found = dynamic_biprobit(
                data, outcome=_ANSWERS, regressors=terms, where=where, **vars(spec)
            )
            shared = found.coefficients.replace({"equation": {ERRORS: "children"}})
            return replace(found, coefficients=shared, covariance=None)

        joint = _by_sex(
            data,
            fit,
            "Each outcome is 1 if the answer lies above the respondent's own mean. That removes "
            "most of the random effect, and makes own lags negative even without any dynamics.",
            "rho, rho_initial and sigma belong to both equations.",
        )
        names = {sample: f"{sample}: children" for sample in _SAMPLES}
        return replace(
            joint,
            coefficients=joint.coefficients.replace({"equation": names}),
            diagnostics={names[sample]: facts for sample, facts in joint.diagnostics.items()},
        )
