"""The estimators that belong to no one paper."""

from fert import Spec, hookimpl

_ESTIMATORS = [
    ("ols", "linear", "Least squares"),
    ("did", "differences", "Difference in differences"),
    ("ddd", "differences", "Triple difference"),
    ("event_study", "event_study", "Effects by time since treatment, with a pre-trend test"),
    ("iv", "instrumental", "Instrumental variables, with first stages and tests"),
    ("poisson", "poisson", "Poisson regression for counts and rates"),
    ("probit", "binary", "Probit for a 0/1 outcome"),
    ("logit", "binary", "Logit for a 0/1 outcome"),
    ("tobit", "tobit", "Tobit for an outcome censored from below"),
    ("heckman", "heckman", "Heckman's two-step correction for selection"),
    ("fe_poisson", "panel.within", "Poisson regression with an effect for each respondent"),
    ("fe_linear", "panel.within", "Linear regression with an effect for each respondent"),
    ("biprobit", "panel.biprobit", "Probit for two outcomes with correlated errors"),
    ("dynamic_biprobit", "panel.dynamic", "Bivariate probit with lags and a random effect"),
    ("conjoint", "conjoint", "Component effects and marginal means of a conjoint experiment"),
]


@hookimpl
def fert_estimators() -> list[Spec]:
    return [
        Spec(name, summary, f"fert.reducedform.estimators.{module}:{name}")
        for name, module, summary in _ESTIMATORS
    ]
