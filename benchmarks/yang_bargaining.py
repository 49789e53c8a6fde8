"""Yang's exact solver against vectorised NumPy, on two cores, and as a whole command."""

import numpy as np
from harness import FERT, process, ratio, show

from fert.plugins.yang_bargaining import economics, solver
from fert.plugins.yang_bargaining.economics import CHILDREN, PERIODS, Tastes
from fert.plugins.yang_bargaining.instruments import expected_regime
from fert.plugins.yang_bargaining.parameters import YangParameters
from fert.plugins.yang_bargaining.population import draw_couples


def chances(shock, states):
    gaps = shock.nodes - shock.persistence * states[:, None]
    density = np.exp(-0.5 * gaps**2 / (1 - shock.persistence**2))
    return density / density.sum(axis=1, keepdims=True)


def types_of(couples):
    """One couple of each type, and each couple's type."""
    traits = (couples.married, couples.strict, *couples.education, *couples.ideal)
    kind = np.ravel_multi_index(traits, (PERIODS, 2, 3, 3, 4, 4))
    return np.unique(kind, return_index=True, return_inverse=True)[1:]


def numpy_odds(p, regime, couples):
    """The same recursion on the same grid, over all types at once; each type is solved once."""
    tastes, (hers, his) = Tastes.of(p), solver.grid(p)
    first, kind = types_of(couples)
    strict, married = couples.strict[first], couples.married[first]
    outlook = economics.prospects(p, regime, couples.education[:, first], strict, married)
    nodes = np.array(np.meshgrid(hers.nodes, his.nodes, indexing="ij")).reshape(2, 1, -1)
    spread = np.array([hers.spread, his.spread])[:, None, None]

    def flow(k, t, states):
        wages = outlook.median_wages[:, k, t, None] * np.exp(spread * states)
        weights = np.array(
            economics.pareto_weights(outlook.anchor[k, t, None], outlook.slope, wages)
        )
        ideal, flows = couples.ideal[:, first[k], None], []
        for n in CHILDREN:
            time = regime.time[:, n, None, None]
            k_n = economics.budget_unit(tastes, wages, weights, time, regime.cost[n])
            chosen = economics.allocation(tastes, k_n, weights, wages, time, n)
            regret = economics.regret(tastes, n, ideal, regime.penalty[strict[k], n, None])
            flows.append((weights * (economics.enjoyment(tastes, *chosen) - regret)).sum(axis=0))
        return np.stack(flows, axis=1)

    value = np.zeros((len(first), 4, len(hers.nodes), len(his.nodes)))
    odds = np.zeros((len(couples), PERIODS, 3))
    for t in reversed(range(PERIODS)):
        wed, types = np.flatnonzero(couples.married <= t), np.flatnonzero(married < t)
        states = couples.shocks[:, wed, t]
        over_his = np.einsum("cnab,cb->cna", value[kind[wed]], chances(his, states[1]))
        ahead = np.einsum("cna,ca->cn", over_his, chances(hers, states[0]))
        odds[wed, t] = np.diff(flow(kind[wed], t, states[..., None])[..., 0] + p.discount * ahead)
        ahead = chances(hers, hers.nodes) @ value[types] @ chances(his, his.nodes).T
        worth = flow(types, t, nodes).reshape(ahead.shape) + p.discount * ahead
        worth[:, :3] = np.logaddexp(worth[:, :3], worth[:, 1:])
        value[types] = worth
    return odds


def main():
    p = YangParameters()
    regime, couples = expected_regime(p), draw_couples(p, None, p.lives, p.seed)

    def compiled(threads):
        return solver.birth_odds(p, regime, couples, couples.married, threads)

    np.testing.assert_allclose(compiled(1), numpy_odds(p, regime, couples), atol=1e-8)
    gain = ratio(lambda: numpy_odds(p, regime, couples), lambda: compiled(1), calls=(1, 5))
    shared = ratio(lambda: compiled(1), lambda: compiled(2), 30, calls=(2, 2))
    show("Yang: solver on one thread against NumPy", gain, "x faster")
    show("Yang: solver, two threads against one", shared, "x faster", at_least=1.6)

    show("Yang: couples for each type solved", p.lives / len(types_of(couples)[0]), "x")

    command = [*FERT, "run", "--model", "yang_bargaining", "--policy", "2cp"]
    default = process(command)
    large = process([*command, "--set", f"lives={10 * p.lives}"], repeats=2)
    learnt = process([*command, "--set", "solver=policy_gradient"], repeats=2)
    show("Yang: warm run of 2cp", default.units, "U", at_most=8)
    show("Yang: its peak memory", default.megabytes, "MB", at_most=600)
    show("Yang: ten times the couples, time", large.seconds / default.seconds, "x", at_most=10)
    show(
        "Yang: ten times the couples, memory", large.megabytes / default.megabytes, "x", at_most=10
    )
    show("Yang: warm run under policy gradient", learnt.units, "U")


if __name__ == "__main__":
    main()
