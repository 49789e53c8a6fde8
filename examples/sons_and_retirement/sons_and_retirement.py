"""Two papers joined through fert's public API.

Li's model says what share of couples has a son under a policy. That share then enters Huang and
Klein's model, which says what it does to work after 45.

    pip install ./examples/sons_and_retirement
    fert run --model sons_and_retirement --policy 2cp
"""

import fert


class SonsAndRetirement:
    def __init__(self):
        self.Parameters = fert.Parameters  # none of its own: each paper keeps its defaults
        self.units = {"hours_45_59": "hours a week", "share_with_son": "share of couples"}

    def solve(self, parameters, policy):
        births = fert.run("li_sex_ratio", policy).outcomes
        share = {"share_with_son": births["share_with_son"]}
        old_age = fert.run("huang_retirement", parameters=share)
        return fert.Solution(
            {"hours_45_59": old_age.outcomes["hours_45_59"], **share},
            notes=[*old_age.notes, "Li's childless couples count here as couples with no son."],
        )


@fert.hookimpl
def fert_models():
    quota = fert.Takes(
        "Sets the share of couples with a son, as in Li (2011).",
        fields=("children", "second_if_girl"),
        example={"birth_quota.children": 2},
        extension=True,
    )
    return [
        fert.ModelSpec(
            "sons_and_retirement",
            "Li's share of couples with a son, in Huang and Klein's old age",
            SonsAndRetirement,
            instruments={"birth_quota": quota},
            status_quo="one child for every couple, and no pension",
            population="rural China, 2005",
        )
    ]
