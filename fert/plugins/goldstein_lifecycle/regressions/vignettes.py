"""Tables 7 and 8 and Appendix E's, as presets of the panel estimators."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar, Literal, Self

import pandas as pd
from pydantic import Field, model_validator

import fert
from fert import FertError, Fit
from fert.toolkit import Sample, as_numbers, find, side_by_side

_ANSWERS = "children", "hours"
_PARTNER_AND_POLICY = "partner_hours", "partner_wage", "allowance", "costly_care"
_SAMPLES = {"all": None, "women": "female==1", "men": "female==0"}
_NOT_CAUSAL = (
    "As in the paper, each answer is a regressor for the other. Do not read those two as causes."
)


class Vignettes(fert.Preset):
    roles: ClassVar[dict[str, str]] = {
        "respondent": "Id of the respondent",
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
    refuses: ClassVar[tuple[str, ...]] = ("bootstrap", "seed")
    sandwich: ClassVar[str] = "clustered"
    """The `vcov` that allows for clusters and weights."""

    @model_validator(mode="before")
    @classmethod
    def _clusters_need_a_sandwich(cls, given: dict[str, Any]) -> dict[str, Any]:
        grouped = any(given.get(name) for name in ("cluster", "strata", "psu", "fpc"))
        return {"vcov": cls.sandwich} | given if grouped else given

    @model_validator(mode="after")
    def _weights_need_a_sandwich(self) -> Self:
        if self.weights and self.vcov != self.sandwich:
            raise ValueError(
                f"{self.vcov} errors do not hold with weights; add --vcov {self.sandwich}"
            )
        return self


class OnAnswers:
    """An estimator for the answers to the paper's survey."""

    def example_data(self) -> pd.DataFrame:
        return fert.survey.simulate("goldstein_us", respondents=200, seed=1)


def _prepared(data: pd.DataFrame) -> pd.DataFrame:
    for role in {"female", "costly_care"}.intersection(data.columns):
        Sample(data[[role]]).flags(role)  # a coding of 1 and 2 would swap the groups
    hours, earnings = (
        as_numbers(data[find(f"partner_{x}", data.columns)]) for x in ("hours", "earnings")
    )
    return data.assign(partner_wage=(earnings / hours).mask(hours == 0, 0))


def _by_sex(data: pd.DataFrame, spec: Vignettes, fit: Callable[..., Fit], *notes: str) -> Fit:
    """Everyone, women and men. A sex with too few answers is left out, with the reason."""
    options, sample, fits, missing = spec.shared(), Sample(_prepared(data)), {}, []
    sample.where(spec.where)
    for name, sex in _SAMPLES.items():
        try:
            found = fit(sample, **options | {"where": sex})
        except FertError as error:
            if sex is None:
                raise
            reason = error if "female" in data else "the data has no column female"
            missing.append(f"There is no fit for {name}: {reason}.")
        else:
            lost = {why: rows for why, rows in found.dropped.items() if why != f"outside {sex}"}
            fits[name] = replace(found, dropped={**sample.dropped, **lost})
    both = side_by_side(fits)
    return replace(both, notes=[*both.notes, *missing, *notes])


class Children(OnAnswers):
    """Equation 15."""

    class Specification(Vignettes):
        vcov: Literal["conditional", "clustered"] = Field(  # type: ignore[assignment]
            "conditional",
            description="The kind of errors. The paper's look conditional, but clustered are safer",
        )

    def fit(self, data: pd.DataFrame, spec: Specification) -> Fit:
        terms = "hours", "factor(wage)", *_PARTNER_AND_POLICY
        fit = partial(Sample.regress, estimator="fe_poisson", outcome="children", regressors=terms)
        return _by_sex(data, spec, fit, _NOT_CAUSAL)


class Hours(OnAnswers):
    """Equation 16."""

    class Specification(Vignettes):
        vcov: Literal["iid", "clustered"] = Field(  # type: ignore[assignment]
            "iid",
            description="The kind of errors. The paper does not say that it clusters, but that is "
            "safer",
        )

    def fit(self, data: pd.DataFrame, spec: Specification) -> Fit:
        terms = "children", "factor(wage)", *_PARTNER_AND_POLICY
        fit = partial(Sample.regress, estimator="fe_linear", outcome="hours", regressors=terms)
        return _by_sex(data, spec, fit, _NOT_CAUSAL)


class JointChoice(OnAnswers):
    """Appendix E: whether each answer lies above the respondent's own mean."""

    class Specification(Vignettes):
        refuses = (*Vignettes.refuses, "test")
        sandwich = "robust"

        initial: tuple[str, ...] = Field(
            ("wage", "costly_care"),
            description="Terms that explain the first vignette's answers. The paper does not list "
            "them",
        )
        integration: Literal["gauss_hermite", "halton"] = Field(
            "gauss_hermite", description="How to integrate over the random effect"
        )
        points: int | None = Field(
            None,
            description="Number of Gauss-Hermite nodes (default 20) or of Halton draws (default "
            "200)",
        )
        vcov: Literal["iid", "robust"] = Field(
            "iid", description="The kind of errors. Robust ones are clustered by respondent"
        )

    def fit(self, data: pd.DataFrame, spec: Specification) -> Fit:
        who = data[find("respondent", data.columns)]
        for name in _ANSWERS:
            answer = as_numbers(data[find(name, data.columns)])
            excess = answer - answer.groupby(who).transform("mean")
            data = data.assign(**{name: (excess > 1e-9).astype(float).where(excess.notna())})

        def fit(sample: Sample, **options: Any) -> Fit:
            own = spec.model_dump(include={"initial", "integration", "points"})
            terms = "wage", *_PARTNER_AND_POLICY
            found = sample.regress(
                "dynamic_biprobit", outcome=_ANSWERS, regressors=terms, **own, **options
            )
            shared = found.coefficients.replace({"equation": {"errors": "children"}})
            return replace(found, coefficients=shared, covariance=None)

        joint = _by_sex(
            data,
            spec,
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
