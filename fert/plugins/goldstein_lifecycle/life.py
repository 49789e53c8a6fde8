"""A household's life under a policy: the solvers and the instruments put together."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from fert import Policy, SolveError
from fert.plugins.goldstein_lifecycle import economics, incomes, instruments
from fert.plugins.goldstein_lifecycle.economics import AGES, HOURS, Array, Household, Plan, by_age
from fert.plugins.goldstein_lifecycle.parameters import LifecycleParameters
from fert.plugins.goldstein_lifecycle.solver import first_order_solution


@dataclass(frozen=True, eq=False)
class Life:
    household: Household
    plan: Plan
    assets: Array
    faults: dict[str, Array]
    """The ages at which the plan's use of time is impossible, by fault."""
    usual_earnings: float
    """Mean monthly earnings in Phase 2 under the status quo."""

    @property
    def profiles(self) -> dict[str, Array]:
        """The seven choices and the two incomes at each age, in hours and money a month."""
        h, plan, none = self.household, self.plan, np.zeros_like(self.plan.early_work)
        return {
            "age": AGES,
            "children": by_age(none, plan.children),
            "hours": HOURS * by_age(plan.early_work, plan.work),
            "parental_care": HOURS * by_age(none, plan.parental_care),
            "bought_care": HOURS * by_age(none, plan.bought_care),
            "adult_consumption": by_age(plan.early_consumption, plan.adult_consumption),
            "child_consumption": by_age(none, plan.child_consumption),
            "assets": self.assets,
            "wage": h.wage / HOURS,
            "partner_income": h.partner_income,
        }


def live(p: LifecycleParameters, policy: Policy) -> Life:
    h = incomes.household(p)
    choose: instruments.Choose = first_order_solution
    plan = choose(h)
    if p.solution == "optimum":
        from fert.plugins.goldstein_lifecycle.optimum import bounded_optimum, log_phase_weight

        choose = partial(bounded_optimum, log_weight=log_phase_weight(h, plan), start=plan)
        plan = choose(h)
    usual_earnings = economics.mean(economics.earnings(h, plan)[1])
    if policy.instruments:
        h = instruments.under(policy, h, usual_earnings, choose)
        plan = choose(h)
    faults = economics.impossible_times(plan)
    if faults and p.infeasible == "refuse":
        raise SolveError(
            f"the first-order solution needs {at_ages(faults)}; try milder settings, or "
            "--set infeasible=report to see it all the same"
        )
    assets = economics.assets(h, plan)
    if not abs(assets[-1] - p.final_assets) <= 1e-6 * h.wage.sum() * 12:
        raise SolveError("rounding errors leave the budget open; try less extreme settings")
    return Life(h, plan, assets, faults, usual_earnings)


def at_ages(findings: dict[str, Array]) -> str:
    """Findings in words, such as "no work at ages 22-25, 30"."""

    def spans(ages: Array) -> str:
        runs = np.split(ages, np.flatnonzero(np.diff(ages) > 1) + 1)
        return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs)

    return "; ".join(
        f"{what} at {'ages' if len(ages) > 1 else 'age'} {spans(ages)}"
        for what, ages in findings.items()
    )
