"""Li (2011): sex selection by couples who raise children for support in old age."""

from fert import Case, ModelSpec, Policy, Spec, Takes, hookimpl


@hookimpl
def fert_models() -> list[ModelSpec]:
    instruments = {
        "birth_quota": Takes(
            "The quota ends every couple's tree of births; the paper stops at two children.",
            ("children", "second_if_girl"),
            {"birth_quota.children": 2},
            extension=lambda fields: fields.get("children", 1) not in (1, 1.5, 2),
        ),
        "selection_cost": Takes(
            "Sets c, the fixed cost of selecting a son, in months of mean income.",
            ("months",),
            {"selection_cost.months": 24},
        ),
        "pension": Takes(
            "A tax on earnings (alpha) buys a flat benefit (gamma) and a refund (beta).",
            ("contribution", "basic", "refund"),
            {"pension.contribution": 0.08, "pension.basic": 0.1, "pension.refund": 0.8},
        ),
        "child_allowance": Takes(
            "The allowance is taken off a, the fixed cost of each child.",
            ("share",),
            {"child_allowance.share": 0.02},
            extension=True,
        ),
        "daycare": Takes(
            "The state bears that share of b, the working time that each child takes.",
            ("share",),
            {"daycare.share": 0.2},
            extension=True,
        ),
    }
    return [
        ModelSpec(
            "li_sex_ratio",
            "Sex selection under birth quotas, pensions and a marriage squeeze",
            f"{__name__}.model:LiSexRatio",
            instruments,
            status_quo="one child for every couple, and no social insurance",
            population="China, 2005",
            citation="Li, Xue (2011). Why Is the Sex Ratio Unbalanced in China? The Roles of the "
            "One-Child Policy, Underdeveloped Social Insurance, and Parental Expectations. "
            "University of Maryland.",
            caveat="Outcomes are step functions of inputs that the paper omits and we fitted.",
            calibrated_to="China",
            label="Li (2011)",
            paid_years=20,
            cost_years=20,
            believable={"fertility": (0.5, 3), "sex_ratio": (95, 160)},
            today={"income_classes": 32},
        )
    ]


@hookimpl
def fert_policies() -> list[Policy]:
    return [
        Policy(
            "social_insurance",
            {"pension": {"contribution": 0.08, "basic": 0.1, "refund": 0.8}},
            "Pay in 8%; get 10% of the mean wage and 80% of what was paid in",
        ),
        Policy(
            "selection_ban",
            {"selection_cost": {"months": 24}},
            "Fines raise the cost of sex selection to two years of mean income",
        ),
    ]


@hookimpl
def fert_instruments() -> list[Spec]:
    target = f"{__name__}.instruments:SelectionCost"
    return [Spec("selection_cost", "What it costs to select a son", target)]


@hookimpl
def fert_evidence() -> list[Case]:
    """The model's status quo is one child for all, which is stricter than the rule until 2016."""
    return [
        Case(
            "two_child",
            "The effect of China's two-child rule on births",
            "2cp",
            baseline="1.5cp",
            model="li_sex_ratio",
            measure="percent",
            low=10,
            high=26,
            horizon="2016-20",
            caveat="Li's model starts from 1.5cp, the rule that held until then.",
            source="Lin et al. (2024), Health Policy and Planning; Li et al. (2019), BMJ 366:l4680",
        )
    ]
