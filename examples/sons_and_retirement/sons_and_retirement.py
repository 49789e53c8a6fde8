"""Two papers joined through fert's public API.

Li's model says what share of couples has a son under a policy. That share then enters Huang and
Klein's model, which says what it does to work after 45.

    pip install ./examples/sons_and_retirement
    fert run --model sons_and_retirement --policy 2cp
"""

from dataclasses import replace

import fert


class SonsAndRetirement:
    def __init__(self) -> None:
        self.births = fert.model("li_sex_ratio").model
        self.Parameters = self.births.Parameters  # so --set reaches Li's; the other's stay fixed
        self.units = {"hours_45_59": "hours a week", "share_with_son": "share of couples"}

    def solve(self, parameters: fert.Parameters, policy: fert.Policy) -> fert.Solution:
        births = self.births.solve(parameters, policy)
        share = {"share_with_son": births.outcomes["share_with_son"]}
        old_age = fert.run("huang_retirement", parameters=share)
        return fert.Solution(
            {"hours_45_59": old_age.outcomes["hours_45_59"], **share},
            notes=[*old_age.notes, "Li's childless couples count here as couples with no son."],
        )


@fert.hookimpl
def fert_models() -> list[fert.ModelSpec]:
    li = fert.model("li_sex_ratio").spec
    quota = replace(li.instruments["birth_quota"], extension=True)
    return [
        fert.ModelSpec(
            "sons_and_retirement",
            "Li's share of couples with a son, in Huang and Klein's old age",
            SonsAndRetirement,
            instruments={"birth_quota": quota},
            status_quo=f"{li.status_quo}; no pension",
            population="rural China, 2005",
        )
    ]
