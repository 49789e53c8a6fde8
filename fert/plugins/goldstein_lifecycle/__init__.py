"""Goldstein, Koulovatianos, Li and Schröder (2017): a life-cycle model and a vignette survey."""

from pathlib import Path

from fert import ModelSpec, Policy, Spec, Takes, hookimpl


@hookimpl
def fert_models() -> list[ModelSpec]:
    return [
        ModelSpec(
            "goldstein_lifecycle",
            "Work, saving, daycare and children from age 22 to 42",
            f"{__name__}.model:GoldsteinLifecycle",
            instruments={
                "child_allowance": Takes(
                    "Raises the allowance per child, A: by a share of parents' mean earnings, or "
                    "by what spends an amount per household (the default) or per child.",
                    ("share", "amount", "per"),
                    {"child_allowance.amount": 100},
                ),
                "daycare": Takes(
                    "Pays a share s of the price of bought care, or the share that spends an "
                    "amount per household (the default) or per child.",
                    ("share", "amount", "per"),
                    {"daycare.amount": 100},
                ),
            },
            status_quo="an allowance of about 250 a month per child, and no daycare subsidy",
            population="US couples, 1999-2014",
            currency="US dollars; euros with country=de",
            citation="Goldstein, J. R., C. Koulovatianos, J. Li and C. Schröder (2017). "
            "Evaluating How Child Allowances and Daycare Subsidies Affect Fertility. "
            "CFS Working Paper 568.",
            caveat="The paper's solution is a saddle point and not the household's best plan.",
            calibrated_to="the United States",
            label="Goldstein et al. (2017)",
            paid_years=14,
            cost_years=14,
            believable={"fertility": (1, 3)},
        )
    ]


@hookimpl
def fert_policies() -> list[Policy]:
    return [
        Policy(
            "allowance_100",
            {"child_allowance": {"amount": 100}},
            "A child allowance that costs 100 a month per household",
        ),
        Policy(
            "subsidy_100",
            {"daycare": {"amount": 100}},
            "A daycare subsidy that costs 100 a month per household",
        ),
    ]


@hookimpl
def fert_estimators() -> list[Spec]:
    estimators = [
        ("profiles", "Weighted age profiles from a household panel", "profiles:Profiles"),
        ("children", "Desired children in a vignette survey (Table 7)", "vignettes:Children"),
        ("hours", "Desired hours in a vignette survey (Table 8)", "vignettes:Hours"),
        ("joint", "Both answers in a dynamic probit (Appendix E)", "vignettes:JointChoice"),
    ]
    return [
        Spec(f"goldstein_{name}", summary, f"{__name__}.regressions.{target}")
        for name, summary, target in estimators
    ]


@hookimpl
def fert_designs() -> list[Spec]:
    folder = Path(__file__).with_name("designs")
    summaries = {
        "goldstein_us": "Children and work in 80 environments; English, dollars",
        "goldstein_de": "Children and work in 80 environments; German, euros",
    }
    return [Spec(name, summary, folder / f"{name}.toml") for name, summary in summaries.items()]
