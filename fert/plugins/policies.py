"""The policies and instruments that belong to no one paper."""

from fert import Policy, Spec, hookimpl
from fert.toolkit import STATUS_QUO


@hookimpl
def fert_policies() -> list[Policy]:
    def quota(name: str, summary: str, **fields: object) -> Policy:
        return Policy(name, {"birth_quota": fields}, summary)

    def subsidy(name: str, instrument: str, share: float, summary: str) -> Policy:
        return Policy(name, {instrument: {"share": share}}, summary)

    return [
        STATUS_QUO,
        quota("1cp", "One child for every couple", children=1, second_if_girl=False),
        quota(
            "1.5cp", "One child; rural couples two after a girl", children=1, second_if_girl=True
        ),
        quota("2cp", "Two children for every couple", children=2),
        quota("3cp", "Three children for every couple", children=3),
        quota("no_limit", "No limit on births", children="none"),
        subsidy("child_allowance", "child_allowance", 0.01, "1% of mean income for each child"),
        subsidy("daycare_subsidy", "daycare", 0.2, "The state pays 20% of the cost of care"),
        subsidy("education_subsidy", "education_subsidy", 0.2, "The state pays 20% of schooling"),
        Policy(
            "china_childcare_subsidy",  # in force from 1 January 2025 (Xinhua, 28 July 2025)
            {"child_allowance": {"amount": 300, "until_age": 3}},
            "3,600 CNY a year for each child under three",
            country="China",
        ),
    ]


@hookimpl
def fert_instruments() -> list[Spec]:
    home = "fert.core.instruments"
    return [
        Spec("birth_quota", "A limit on the children of a couple", f"{home}:BirthQuota"),
        Spec("child_allowance", "Regular cash for parents", f"{home}:ChildAllowance"),
        Spec("birth_grant", "Cash paid once, at each birth", f"{home}:BirthGrant"),
        Spec("daycare", "Help with the cost of care", f"{home}:Daycare"),
        Spec("education_subsidy", "Help with the cost of schooling", f"{home}:EducationSubsidy"),
        Spec("pension", "An income in old age, and what is paid in for it", f"{home}:Pension"),
    ]
