"""Huang and Klein (2013): sons, saving and retirement in rural China."""

from fert import ModelSpec, Policy, Spec, Takes, hookimpl


@hookimpl
def fert_models() -> list[ModelSpec]:
    pension = Takes(
        "A flat benefit from a given age; until then a share of earnings may be paid in.",
        ("amount", "start_age", "contribution"),
        {"pension.amount": 110},
        extension=True,  # the paper announces its pension experiment, but never writes it
    )
    quota = Takes(
        "Couples try for a son up to the limit, or three times, which sets the share with one.",
        ("children", "rural", "second_if_girl"),
        {"birth_quota.children": 3},
        extension=True,
    )
    return [
        ModelSpec(
            "huang_retirement",
            "Work, saving and retirement of rural couples with and without a son",
            f"{__name__}.model:HuangRetirement",
            instruments={"pension": pension, "birth_quota": quota},
            status_quo="the rural 1.5-child rule, and no pension",
            population="rural China, 1989-2009",
            currency="2008 CNY",
            citation="Huang, Y. and T. J. Klein (2013). Consumption at Old Age and Life Time "
            "Labor Supply in Rural China. Working paper, Tilburg University.",
            caveat="The paper stops before its estimates; the completion and calibration are ours.",
            calibrated_to="China",
            label="Huang and Klein (2013)",
            believable={"welfare": (-0.5, 0.5), "hours_45_59": (20, 120)},
        )
    ]


@hookimpl
def fert_policies() -> list[Policy]:
    pension = {"pension": {"amount": 110, "start_age": 60}}
    return [
        Policy(
            "rural_pension",
            pension,
            "The rural scheme of 2010: 55 CNY a month for each spouse from 60",
        )
    ]


@hookimpl
def fert_estimators() -> list[Spec]:
    home = f"{__name__}.regressions"
    return [
        Spec(
            "huang_no_son",
            "Huang and Klein's Tables 4 and 5: IV effect of no son on work",
            f"{home}.no_son:NoSon",
        ),
        Spec(
            "huang_sample",
            "Huang and Klein's Table 1: couples left at each step of selection",
            f"{home}.selection:Selection",
        ),
        Spec(
            "huang_birth",
            "Huang and Klein's Figure 7: hours around a birth, by the child's sex",
            f"{home}.birth:AroundBirth",
        ),
    ]
