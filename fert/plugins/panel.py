"""Estimators for vignette surveys and other short panels."""

from fert.core.specs import Spec, hookimpl


@hookimpl
def fert_estimators() -> list[Spec]:
    estimators = [
        ("within", "fe_poisson", "Poisson regression with an effect for each respondent"),
        ("within", "fe_linear", "Linear regression with an effect for each respondent"),
        ("biprobit", "biprobit", "Probit for two outcomes with correlated errors"),
        ("dynamic", "dynamic_biprobit", "Bivariate probit with lags and a random effect"),
    ]
    return [
        Spec(name, about, f"fert.surveys.panel.{home}:{name}") for home, name, about in estimators
    ]
