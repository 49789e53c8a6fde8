"""Li's model: one scenario against a loop over types, and the whole replication."""

import numpy as np
from harness import FERT, process, ratio, show
from scipy.optimize import brentq

from fert.core.scenario import Scenario
from fert.plugins.li_sex_ratio import economics, support, tree
from fert.plugins.li_sex_ratio.instruments import levers_of
from fert.plugins.li_sex_ratio.solver import TOLERANCE


def solve(scenario):
    """The public solve, with no choices kept from an earlier one."""
    tree.choose.cache_clear()
    return scenario.solve().outcomes["sex_ratio"]


def loop(scenario):
    """The same sex ratio from one `brentq` for each type and family, on the same points."""
    p = scenario.parameters
    levers = levers_of(p, scenario.policy)
    families = tree.grow(levers.quota)
    couples = economics.Couples.of(p, families, p.incomes)
    beliefs = economics.Beliefs(p.son_transfer, p.daughter_transfer, 0)
    resources, wealth = np.broadcast_arrays(
        economics.resources(p, levers, couples), economics.child_wealth(p, levers, couples)
    )
    patience = p.discount / (1 + p.altruism)

    def euler(assets, budget, transfers, chances):
        return 1 / (chances @ (1 / (assets + transfers))) - patience * (budget - assets)

    utility = np.full(resources.shape, -np.inf)
    for row, family in enumerate(families):
        points, chances = support.support(p, beliefs, family.boys, family.girls)
        for kind, budget in np.ndenumerate(resources[row]):
            if budget > 0:
                transfers = wealth[row][kind] * points
                known = budget, transfers, chances
                assets = brentq(euler, 1e-12 * budget, budget, known, rtol=TOLERANCE)
                old_age = chances @ np.log(assets + transfers)
                utility[row][kind] = economics.utility(p, budget - assets, old_age)
    _, boy, girl = tree.follow(dict(zip(families, utility, strict=True)), levers.quota)
    shares = np.array(p.class_shares)
    mass = np.einsum("i,j,k", shares, shares, shares)
    return 100 * (boy * mass).sum() / (girl * mass).sum()


def speedup(policy, fresh_points):
    """Appendix 7.1's points serve every policy and cost, and change only with the transfers."""
    scenario = Scenario.of("li_sex_ratio", policy, {"weighting": "raw"})
    assert abs(loop(scenario) - solve(scenario)) < 1e-9

    def call(method):
        if fresh_points:
            support._total.cache_clear()
        method(scenario)

    return ratio(lambda: call(loop), lambda: call(solve), 10, calls=(1, 20))


if __name__ == "__main__":
    for fresh, points in [(False, "reusing"), (True, "also building")]:
        for policy in ("1cp", "1.5cp", "2cp"):
            what = f"Li, {policy} against a per-type `brentq` loop, both {points} the points"
            show(what, speedup(policy, fresh), "× faster", at_least=50)
    replication = process([*FERT, "replicate", "li_sex_ratio"], repeats=3)
    show("`fert replicate li_sex_ratio`", replication.units, "U", at_most=10)
