"""The saving problem against direct optimisation, and its points against sampling."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from fert.core.errors import SolveError
from fert.core.scenario import Scenario
from fert.plugins.li_sex_ratio import solver
from fert.plugins.li_sex_ratio.economics import Beliefs, Family
from fert.plugins.li_sex_ratio.instruments import levers_of
from fert.plugins.li_sex_ratio.parameters import LiParameters
from fert.plugins.li_sex_ratio.support import beta_points, lognormal_points, support

BELIEFS = Beliefs(0.18, 0.105, 1 / 6)


def planned(family, policy="status_quo", **settings):
    scenario = Scenario.of("li_sex_ratio", policy, settings)
    p = scenario.parameters
    return p, solver.plan(p, levers_of(p, scenario.policy), BELIEFS, [family], p.incomes)


def lifetime_utility(p, family, kind, pension, s, d):
    """Eqs. (13) to (17) as the paper prints them, with its benchmark values."""
    (alpha, beta, gamma), n = pension, family.size
    own, past, child = p.incomes[kind[0]], p.past_incomes[kind[1]] / 6.21, p.incomes[kind[2]]
    net = (1 - alpha) * own
    middle = (1 - s - d) * net - n * (0.05 + 0.1 * net) - family.selected * (0.05 + 0.05 * own)
    insurance = (gamma + beta * alpha * (1 - n * 0.1) * own) * 1.22
    transfers, chances = support(p, BELIEFS, family.boys, family.girls)
    old = transfers * child * (1 - alpha) * 3.207 + 1.22 * s * net + insurance
    parents = 2.6 * d * net + 0.94 * 0.15 * past
    if min(middle, old.min(), parents) <= 0:
        return -1e9
    return np.log(middle) + 0.818 * chances @ np.log(old) + 0.25 * np.log(parents)


@pytest.mark.parametrize("kind", [(6, 4, 7), (1, 0, 7), (7, 7, 0)])
@pytest.mark.parametrize("family", [Family(), Family(0, 1), Family(2, 0, True), Family(2, 1)])
@pytest.mark.parametrize("regime", ["uninsured", "insured", "constrained"])
def test_saving_and_transfer_match_direct_optimisation(kind, family, regime):
    insured, constrained = regime != "uninsured", regime == "constrained"
    policy = "social_insurance" if insured else "status_quo"
    p, plans = planned(family, policy, liquidity_constraint=constrained)
    alpha, beta, gamma = pension = (0.08, 0.8, 0.1) if insured else (0, 0, 0)
    own = p.incomes[kind[0]]
    borrowable = (gamma + beta * alpha * (1 - 0.1 * family.size) * own) / ((1 - alpha) * own)
    least = 0 if constrained else -borrowable

    def loss(x):  # saving in logs, since the poor save very little
        return -lifetime_utility(p, family, kind, pension, least + np.exp(x[0]), x[1])

    options = {"xatol": 1e-7, "fatol": 1e-12}
    best = optimize.minimize(loss, [-4, 0.02], method="Nelder-Mead", options=options)
    assert plans.utility[0][kind] == pytest.approx(-best.fun, abs=1e-8)
    assert plans.saving_rate[0][kind] == pytest.approx(least + np.exp(best.x[0]), abs=1e-5)
    assert plans.transfer_rate[0][kind] == pytest.approx(best.x[1], abs=1e-5)


def test_a_family_is_unaffordable_when_it_costs_all_income_or_all_time():
    _, costly = planned(Family(1), a=0.5)
    assert np.isneginf(costly.utility[0, :4, 0]).tolist() == [[True] * 8] * 3 + [[False] * 8]
    _, tiring = planned(Family(2), b=0.5, **{"pension.basic": 5})
    assert np.isneginf(tiring.utility).all()


@given(st.floats(-40, -0.01), st.floats(0.001, 10), st.floats(-6, 6))
def test_the_euler_equation_holds_at_any_scale(log_risk, patience, log_scale):
    risk = np.exp(log_risk)
    transfers, chances = np.array([0, 0.1, 3]), np.array([risk, (1 - risk) / 2, (1 - risk) / 2])
    resources = np.geomspace(0.01, 100, 30) * np.exp(log_scale)
    assets, _ = solver.solve_euler(resources, transfers, chances, patience)
    marginal = (chances / (assets[:, None] + transfers)).sum(axis=1)
    assert assets + 1 / (patience * marginal) == pytest.approx(resources, rel=1e-6)


def test_an_unconverged_solve_is_an_error(monkeypatch):
    monkeypatch.setattr(solver, "MAX_STEPS", 1)
    with pytest.raises(SolveError, match="saving did not converge"):
        planned(Family(1))


def test_points_are_conditional_means():
    a = 0.82 / 0.87**2 - 0.18
    for points, law in [
        (beta_points(0.18, 0.87), stats.beta(a, a * 0.82 / 0.18)),
        (lognormal_points(0.25), stats.lognorm(0.25, scale=np.exp(-(0.25**2) / 2))),
    ]:
        for index in (0, 41, 98):
            low, high = law.ppf([index / 100, (index + 1) / 100])
            assert points[index] == pytest.approx(law.expect(lb=low, ub=high, conditional=True))


@given(st.floats(0, 0.9999), st.floats(0, 3))
def test_beta_points_keep_the_mean_and_their_order(share_of_ceiling, variation):
    mean = share_of_ceiling / (1 + variation**2)
    points = beta_points(mean, variation)
    assert points.mean() == pytest.approx(mean, abs=1e-9)
    assert np.diff(points).min() > -1e-9


def test_a_family_s_support_matches_independent_draws():
    rng, size = np.random.default_rng(0), 200_000

    def gifts(mean, variation):
        a = (1 - mean) / variation**2 - mean
        rate = rng.beta(a, a * (1 - mean) / mean, size)
        return rate * rng.lognormal(-(0.25**2) / 2, 0.25, size) * (rng.random(size) > 0.025)

    sons = [gifts(np.where(rng.random(size) < 1 / 6, 0.135, 0.18), 0.87) for _ in range(2)]
    drawn = sum(sons) + gifts(0.105, 0.455)
    transfers, chances = support(LiParameters(), BELIEFS, boys=2, girls=1)
    assert chances.sum() == pytest.approx(1)
    assert chances @ transfers == pytest.approx(0.975 * (2 * 0.1725 + 0.105))
    assert chances @ np.log(0.05 + transfers) == pytest.approx(
        np.log(0.05 + drawn).mean(), abs=5e-3
    )
