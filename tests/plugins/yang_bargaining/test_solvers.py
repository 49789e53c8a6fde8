from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy import optimize, special, stats

import fert
from fert.core.policy import Policy
from fert.plugins.yang_bargaining import economics, learning, solver
from fert.plugins.yang_bargaining.economics import PERIODS, Tastes
from fert.plugins.yang_bargaining.household import World, given_children, grow
from fert.plugins.yang_bargaining.instruments import expected_regime
from fert.plugins.yang_bargaining.lives import ALL, exact_odds, follow
from fert.plugins.yang_bargaining.parameters import YangParameters
from fert.plugins.yang_bargaining.population import UNKNOWN, draw_couples

P = YangParameters()
TASTES, REGIME = Tastes.of(P), expected_regime(P)
TWO = Policy("2cp", {"birth_quota": {"children": 2}})


def closed_form(wages, weight, time, cost, children):
    weights = np.array([weight, 1 - weight])
    unit = economics.budget_unit(TASTES, wages, weights, time, cost)
    return economics.allocation(TASTES, unit, weights, wages, time, children)


@given(st.floats(3, 80), st.floats(3, 80), st.floats(0.05, 0.95), st.floats(-900, 150))
@example(20, 25, 0.45, 100)
@example(4, 70, 0.8, 100)
@example(70, 4, 0.2, 100)
@example(3, 3, 0.5, -900)
def test_closed_form_equals_an_optimiser(hers, his, weight, cost):
    wages, time, weights = np.array([hers, his]), np.array([45, 70]), np.array([weight, 1 - weight])

    def loss(x):
        leisure, split = x[:2] * time, np.array([x[2], 1 - x[2]])
        goods = 52 * max(wages @ (time - leisure) - cost, 1e-9) / np.sqrt(3)
        return -weights @ (7.8209 * np.log(split * goods) + 5.0844 * np.log(leisure))

    limits, precise = [(1e-4, 1), (1e-4, 1), (1e-4, 1 - 1e-4)], {"ftol": 1e-13}
    best = optimize.minimize(loss, [0.1, 0.1, 0.5], method="SLSQP", bounds=limits, options=precise)
    consumption, leisure = closed_form(wages, weight, time, cost, 2)
    assert leisure == pytest.approx(best.x[:2] * time, rel=1e-3)
    assert weights @ economics.enjoyment(TASTES, consumption, leisure) == pytest.approx(-best.fun)


@pytest.mark.parametrize(
    ("wages", "weight", "cost", "working"),
    [
        ((20, 25), 0.45, 100, [True, True]),
        ((4, 70), 0.8, 100, [False, True]),
        ((70, 4), 0.2, 100, [True, False]),
        ((3, 3), 0.5, -900, [False, False]),
    ],
)
def test_those_examples_reach_every_corner(wages, weight, cost, working):
    time = np.array([45, 70])
    assert list(closed_form(np.array(wages), weight, time, cost, 2)[1] < time) == working


def test_exact_solver_equals_the_whole_tree():
    """Three periods, with Gauss-Hermite shocks and the paper's equations written out again."""
    own = ((2, 0, 1, 3, 1, 8, 10, UNKNOWN), (0, 1, 2, 2, 0, 8, 9, UNKNOWN))
    fine = P.replace(nodes_wife=41, nodes_husband=61)
    couples = draw_couples(P, own, 2, 3)
    odds = solver.birth_odds(fine, REGIME, couples, couples.married)
    rho, variance = np.array([0.7144, 0.7416]), np.array([0.0168, 0.1070])
    stationary = variance / (1 - rho**2)
    nodes, masses = special.roots_hermitenorm(12)
    news = np.array(list(product(nodes, nodes))) * np.sqrt(variance)
    masses = np.outer(masses, masses).ravel() / masses.sum() ** 2

    for i in range(2):
        (school_f, school_m), strict = couples.education[:, i], couples.strict[i]

        def median(t, school_f=school_f, school_m=school_m, strict=strict):
            hers = 1.974 + 0.1351 * t - 0.0099 * t**2 + (0, 0.2642, 0.5343)[school_f]
            his = 2.446 + 0.0896 * t - 0.0067 * t**2 + (0, 0.1552, 0.4397)[school_m]
            return np.exp([hers - 0.0628 * strict, his - 0.0934 * strict])

        def worth(t, v, ideal=couples.ideal[:, i], strict=strict, median=median):
            wages, foreseen = median(t) * np.exp(v), median(t) * np.exp(stationary / 2)
            index = 0.0321 + 0.1239 * (median(9) * np.exp(stationary / 2)) @ [1, -1]
            index = index + 0.1814 * (wages - foreseen) @ [1, -1]
            theta, flows = special.expit([index, -index]), []
            for n, (care, cost) in enumerate(zip(P.care_hours, (0, *P.education_cost_before))):  # noqa: B905
                time = np.array([[79.80 - 0.73 * care], [84.63 - 0.27 * care]])
                unit = economics.budget_unit(TASTES, wages.T, theta, time, cost / 52)
                c, leisure = economics.allocation(TASTES, unit, theta, wages.T, time, n)
                u = 7.8209 * np.log(c) + 5.0844 * np.log(leisure)
                u -= 2.8429 * (n - ideal[:, None]) ** 2 + (0.7413, 1.3732)[strict] * (n > 1)
                flows.append((theta * u).sum(axis=0))
            if t == 11:
                return np.array(flows)
            later = worth(t + 1, (rho * v[:, None] + news).reshape(-1, 2))
            later[:3] = np.logaddexp(later[:3], later[1:])
            return flows + 0.95 * later.reshape(4, len(v), -1) @ masses

        for t in (9, 10, 11):
            v = couples.shocks[:, i, t - 1] * np.sqrt(stationary)
            assert odds[i, t - 1] == pytest.approx(np.diff(worth(t, v[None])[:, 0]), abs=0.01)


def test_the_last_periods_odds_are_the_gain_in_utility_at_corners_too():
    couples, regime = draw_couples(P, None, 300, 0), REGIME._replace(fixed_weight=0.7)
    world = World(P, couples, regime, regime)
    assert 0.1 < (world.choices(2).hours[0, :, -1] == 0).mean() < 0.9
    odds = solver.birth_odds(P, regime, couples, couples.married)
    assert odds[:, -1] == pytest.approx(np.diff(world.flow()[:, -1]))


def test_default_grid_is_close_to_a_fine_one():
    couples = draw_couples(P, None, 40, 0)
    coarse, fine = (
        special.expit(solver.birth_odds(p, REGIME, couples, couples.married))
        for p in (P, P.replace(nodes_wife=31, nodes_husband=61))
    )
    assert 0 < np.abs(coarse - fine).mean() < 5e-4


def test_neither_threads_nor_company_change_a_couples_odds():
    couples = draw_couples(P, None, 400, 0)
    one, *more = (solver.birth_odds(P, REGIME, couples, couples.reform, n) for n in (1, 2, 5))
    assert all(np.array_equal(one, other) for other in more)
    fields = {
        name: np.ascontiguousarray(x[:, :1] if x.ndim > 1 else x[:1])
        for name, x in vars(couples).items()
    }
    alone = replace(couples, **fields)
    assert solver.birth_odds(P, REGIME, alone, alone.reform)[0] == pytest.approx(one[0], abs=1e-9)


def test_couples_of_one_type_are_solved_once():
    own = ((0, 0, 2, 2, 1, 1, 5, 1), (0, 0, 2, 2, 1, 1, 7, 0), (0, 0, 1, 2, 1, 1, 5, 1))
    (batch,) = solver.in_batches(draw_couples(P, own, 300, 0))
    assert (list(np.bincount(batch.type_of)), list(batch.class_of)) == ([100, 200], [0, 0])


def test_a_grid_too_coarse_for_the_shocks_is_refused(run):
    with pytest.raises(fert.InputError, match=r"nodes_wife = 7 is too coarse .* at least 30"):
        run(rho_f=0.99)


def test_constant_odds_give_a_binomial_family():
    family = grow(np.full((1, PERIODS, 3), special.logit(0.2)), np.array([4]), np.eye(4)[:1])
    binomial = stats.binom(PERIODS - 4, 0.2)
    assert family.size[0, -1] == pytest.approx([*binomial.pmf([0, 1, 2]), binomial.sf(2)])


def test_known_children_condition_the_past_by_bayes_rule():
    couples = draw_couples(P, ((1, 1, 2, 2, 1, 2, 6, 2),), 1, 0)
    odds = np.random.default_rng(0).normal(size=(1, PERIODS, 3))
    histories = [np.array(h) for h in product((0, 1), repeat=4) if sum(h) == 2]
    chances = [
        special.expit((2 * h - 1) * odds[0, range(2, 6), h.cumsum() - h]).prod() for h in histories
    ]
    family = grow(given_children(odds, couples), couples.married, np.eye(4)[:1])
    expected = np.average(np.cumsum(histories, axis=1), axis=0, weights=chances)
    assert family.size[0, 2:6] @ np.arange(4) == pytest.approx(expected)


@pytest.fixture(scope="module")
def task():
    """Without wage risk, so that each couple's own path is the one that it expects."""
    p = P.replace(shock_variance_wife=0, shock_variance_husband=0)
    couples = draw_couples(p, None, 20, 0)
    return learning.Task(World(p, couples, REGIME, REGIME), couples.married, np.eye(4)[[0] * 20])


def test_no_change_improves_on_the_exact_odds(task):
    odds = exact_odds(task)
    step = np.random.default_rng(0).normal(0, 0.01, odds.shape)
    up, here, down = (task.value(odds + sign * step) for sign in (1, 0, -1))
    assert max(up, down) < here
    assert abs(up - down) < 0.05 * (here - up)


def test_the_sampled_gradient_is_the_slope_of_the_value(task):
    rule = np.random.default_rng(1).normal(0, 0.1, len(learning.TERMS))
    slope = optimize.approx_fprime(rule, lambda x: task.value(task.odds(x)), 1e-6)
    many = replace(
        task, world=replace(task.world, p=task.world.p.replace(iterations=40, batch_size=2000))
    )
    draws = np.array([learning._gradient(True, rule, *batch) for batch in learning._batches(many)])
    assert (np.abs(draws.mean(axis=0) - slope) < 4 * stats.sem(draws)).all()
    assert (stats.sem(draws) < 0.05 * np.abs(slope)).mean() > 0.5


def test_policy_gradient_comes_within_one_and_a_half_percent(run):
    learnt, exact = run(solver="policy_gradient", lives=2000), run(lives=2000)
    curve = learnt.tables["learning"]
    for era in ("before", "after"):
        assert 0 < learnt.outcomes[f"value_lost_{era}"] < 0.015 < 0.1 < curve[era][0]
    assert learnt.outcomes["fertility"] == pytest.approx(exact.outcomes["fertility"], abs=0.05)
    rule = learnt.tables["rule"].set_index("term")
    assert len(rule) == 14
    assert rule.before["strict"] < -0.3 < rule.after["strict"]
    assert (rule.loc["children"] < 0).all()


def test_algorithm_1_as_printed_learns_less():
    p = YangParameters(solver="policy_gradient", gradient="as_printed")
    assert (p.iterations, p.step_size) == (10_000, 1e-4)
    lesson = follow(p.replace(iterations=1500), TWO, None, 300, 0, ALL).lessons["before"]
    task, best = lesson.task, lesson.task.value(exact_odds(lesson.task))
    lost = [task.shortfall(task.odds(rule), best) for rule in lesson.checkpoints.values()]
    assert 0.03 < task.shortfall(task.odds(lesson.rule), best) == min(lost) < lost[0]
