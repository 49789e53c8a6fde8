"""Yang (2023): bargaining between spouses, and who gained from China's two-child policy."""

from fert import Case, ModelSpec, Policy, Spec, Takes, hookimpl


@hookimpl
def fert_models() -> list[ModelSpec]:
    instruments = {
        "birth_quota": Takes(
            "Two or more lifts the penalty, and moves wages in strict provinces (beta7).",
            ("children", "urban", "rural", "second_if_girl"),
            {"birth_quota.children": 2},
        ),
        "equal_pay": Takes(
            "Removes that share of beta7, the wage effect of lifting the quota, for both spouses.",
            ("share",),
            {"equal_pay.share": 1, "birth_quota.children": 2},
        ),
        "education_subsidy": Takes(
            "Lowers C(n), the cost of schooling, by a share or by an amount a household.",
            ("share", "amount"),
            {"education_subsidy.amount": 4000},
        ),
        "daycare": Takes(
            "Takes hours, or a share of Q(n) - Q(0), off parents' care, at wives' mean wage.",
            ("share", "hours"),
            {"daycare.hours": 20},
        ),
        "care_split": Takes(
            "Sets tau, the wife's share of housework and care.",
            ("wife",),
            {"care_split.wife": 0.5},
        ),
        "bargaining_weight": Takes(
            "Fixes theta, the wife's Pareto weight, whatever the wages.",
            ("wife",),
            {"bargaining_weight.wife": 0.5},
        ),
        "child_allowance": Takes(
            "The allowance is added to the couple's budget in every period from 2016.",
            ("share", "amount", "per"),
            {"child_allowance.share": 0.01},
            extension=True,
        ),
    }
    return [
        ModelSpec(
            "yang_bargaining",
            "Spouses bargain over births, work and leisure as their wages move",
            f"{__name__}.model:YangBargaining",
            instruments,
            status_quo="the one-child penalty stays; any policy starts unannounced in 2016",
            population="urban China, 2010-2020",
            currency="CNY",
            citation="Yang, Fangzhu (2023). Gender Inequality, Household Bargaining, and Social "
            "Welfare: A Structural Analysis of China's Two-Child Policy Using Machine Learning. "
            "Johns Hopkins University.",
            caveat="The published parameters give less fertility, and a larger loss for wives, "
            "than the paper reports.",
            calibrated_to="China",
            label="Yang (2023)",
            # From 2016 to the last period: the mean years left to a child, and to a couple.
            paid_years=8.8,
            cost_years=9.9,
            believable={"fertility": (0.7, 2.5)},
        )
    ]


@hookimpl
def fert_policies() -> list[Policy]:
    return [
        Policy("equal_pay", {"equal_pay": {"share": 1}}, "A looser quota leaves wages as they are"),
        Policy(
            "education_grant",
            {"education_subsidy": {"amount": 4000}},
            "4,000 CNY a year towards a household's schooling costs",
        ),
        Policy("free_care", {"daycare": {"hours": 20}}, "20 hours of free care a week"),
        Policy("equal_care", {"care_split": {"wife": 0.5}}, "Spouses share care equally"),
        Policy("equal_weights", {"bargaining_weight": {"wife": 0.5}}, "Spouses have an equal say"),
    ]


@hookimpl
def fert_instruments() -> list[Spec]:
    home = f"{__name__}.instruments"
    return [
        Spec("equal_pay", "A law against pay discrimination", f"{home}:EqualPay"),
        Spec("care_split", "How spouses divide housework and care", f"{home}:CareSplit"),
        Spec("bargaining_weight", "The wife's say in the household", f"{home}:BargainingWeight"),
    ]


@hookimpl
def fert_estimators() -> list[Spec]:
    def estimator(name: str, target: str, summary: str) -> Spec:
        return Spec(f"yang_{name}", summary, f"{__name__}.regressions.{target}")

    return [
        estimator("sample", "sample:SampleRules", "Yang's sample rules, and what each removes"),
        estimator("strictness", "strictness:Strictness", "Provinces by one-child enforcement"),
        estimator("birth_rate", "reform:BirthRate", "The two-child policy and birth rates"),
        estimator("wage_gap", "reform:WageGap", "The two-child policy and the gender wage gap"),
        estimator("bargaining_proxy", "reform:Drinking", "The two-child policy and who drinks"),
        estimator("wage_process", "wages:WageProcess", "Wage equations with AR(1) shocks"),
        estimator("child_costs", "costs:ChildCosts", "Care and schooling by number of children"),
        estimator("leisure", "leisure:Leisure", "Leisure imputed from TV hours by a random forest"),
    ]


@hookimpl
def fert_evidence() -> list[Case]:
    return [
        Case(
            "two_child",
            "The effect of China's two-child rule on births",
            "2cp",
            model="yang_bargaining",
            measure="percent",
            low=10,
            high=26,
            horizon="2016-20",
            caveat="Yang's model was estimated on couples who lived through this reform, so its "
            "score is only a weak test.",
            source="Lin et al. (2024), Health Policy and Planning; Li et al. (2019), BMJ 366:l4680",
        )
    ]
