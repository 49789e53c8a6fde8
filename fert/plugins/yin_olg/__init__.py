"""Yin (2023): China's demographic transition in two sectors, with overlapping generations."""

from fert import Case, ModelSpec, Policy, Spec, Takes, hookimpl

_INSTRUMENTS = {
    "birth_quota": Takes(
        "From 2021, each surviving child above the quota is fined in proportion to the wage.",
        ("children", "rural", "urban", "second_if_girl", "fine"),
        {"birth_quota.children": 3},
    ),
    "campaign": Takes(
        "From 2021, persuasion lowers the marginal utility of children.",
        ("strength",),
        {"campaign.strength": 1, "birth_quota.children": 3},
    ),
    "hukou": Takes(
        "From 2021, sets migrants' chance of an urban hukou, and what its holders receive.",
        ("conversion", "subsidy"),
        {"hukou.conversion": 1, "variant": "hukou"},
    ),
    "child_allowance": Takes(
        "From 2021, each surviving child brings its parents a share of their two wages.",
        ("share",),
        {"child_allowance.share": 0.01, "birth_quota.children": 3},
        extension=True,
    ),
    "daycare": Takes(
        "From 2021, the state refunds a share of each surviving child's living cost.",
        ("share",),
        {"daycare.share": 0.2, "birth_quota.children": 3},
        extension=True,
    ),
    "education_subsidy": Takes(
        "From 2021, the state refunds a share of the cost of basic and further schooling.",
        ("share",),
        {"education_subsidy.share": 0.2, "birth_quota.children": 3},
        extension=True,
    ),
}


@hookimpl
def fert_models() -> list[ModelSpec]:
    return [
        ModelSpec(
            "yin_olg",
            "Fertility, schooling and the move off the farm, over generations",
            f"{__name__}.model:YinOLG",
            instruments=_INSTRUMENTS,
            status_quo="history, with the one-child quotas continuing after 2020",
            population="China, 2021-40",
            citation="Yin, Y. (2023). China's Demographic Transition: A Quantitative Analysis. "
            "Working paper, CEMFI.",
            caveat="With the paper's parameters, the model overstates how far births rise when a "
            "quota is eased.",
            calibrated_to="China",
            label="Yin (2023)",
            paid_years=20,
            cost_years=20,
            believable={"fertility": (0.7, 4)},
            today={"calibration": "today"},
            fitted_to={"china_fertility": {"calibration": "today"}},
        )
    ]


@hookimpl
def fert_policies() -> list[Policy]:
    return [
        Policy("campaign", {"campaign": {"strength": 1}}, "A new Later, Longer, Fewer campaign"),
        Policy("hukou_reform", {"hukou": {"conversion": 1}}, "An urban hukou for every migrant"),
    ]


@hookimpl
def fert_instruments() -> list[Spec]:
    home = f"{__name__}.instruments"
    return [
        Spec("campaign", "Persuasion to have fewer children", f"{home}:Campaign"),
        Spec("hukou", "The rules of China's household registration", f"{home}:Hukou"),
    ]


@hookimpl
def fert_evidence() -> list[Case]:
    return [
        Case(
            "one_child_fertility",
            "The effect of China's one-child policy on fertility",
            "status_quo",
            model="yin_olg",
            predict=f"{__name__}.evidence:quota_effect",
            measure="change",
            low=-0.3,
            high=-0.3,
            horizon="1979-2000",
            caveat="The observed figure is one study's estimate, with no range, so a model can "
            "hardly be within it. The model's figure is for 1981-2000, against history without "
            "the quotas.",
            source="García, Journal of Human Resources 59(5)",
        )
    ]
