from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.integrate import simpson, solve_ivp
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq, minimize

from fert.plugins.goldstein_lifecycle import economics, optimum

CASES = [
    {},
    {"country": "de"},
    {"policy": "allowance_100+subsidy_100"},
    {"country": "de", "policy": "subsidy_100"},
    {"gamma": 1},
    {"gamma": 0.5, "infeasible": "report"},
    {"eta": 1},
    {"eta": 0.9},
    {"eta": 1.5, "infeasible": "report"},
    {"country": "de", "A": 0},
]


def assert_first_order(model):
    """In each phase, one value of wealth prices every choice at every age."""
    for phase in ("early", "late"):
        gains, costs = model.costates(phase)
        value = gains[0, 0] / costs[0, 0]
        assert gains / value == approx(costs, rel=1e-8, abs=1e-8 * abs(costs).max())
    assert model.early[0, -1] == approx(model.late[0, 0])


@pytest.mark.parametrize("settings", CASES, ids=str)
def test_every_first_order_condition_holds(paper, settings):
    assert_first_order(paper(**settings))


@given(
    country=st.sampled_from(["us", "de"]),
    eta=st.floats(1.001, 2),
    gamma=st.floats(0.3, 15),
    psi=st.floats(0.3, 0.8),
    A=st.floats(250, 900),
    wage_growth=st.floats(-0.02, 0.03),
    subsidy=st.floats(0, 0.8),
)
def test_the_conditions_and_the_budget_hold_everywhere(paper, subsidy, **settings):
    model = paper(**settings, infeasible="report", **{"daycare.share": subsidy})
    assert_first_order(model)
    assert model.life.assets[-1] == approx(model.p.final_assets, abs=1e-3)


@pytest.mark.parametrize("settings", [*CASES[:4], {"a0": -30_000, "r": 0.06}], ids=str)
def test_assets_follow_the_budget_constraint(paper, settings):
    model = paper(**settings)
    r, path = model.p.interest_rate, [model.p.initial_assets]
    for saving in (model.early_saving(model.early), model.late_saving(model.late)):
        years = np.arange(len(saving))
        flow = CubicSpline(years, 12 * saving)
        solved = solve_ivp(
            lambda t, a, flow=flow: r * a + flow(t),
            years[[0, -1]],
            path[-1:],
            t_eval=years,
            rtol=1e-9,
        )
        path += list(solved.y[0, 1:])
    assert path[-1] == approx(model.p.final_assets, abs=1)
    assert model.life.assets == approx(path, abs=2)


def test_the_closed_form_at_eta_one(paper):
    """With constant wages and r = rho, Appendix C's integrals are annuities."""
    model = paper(eta=1, wage_growth=0, partner_income_growth=0, r=0.01)
    p, w, y, r = model.p, model.w[0], model.y[0], 0.01
    alpha, theta, psi, theta1 = (
        p.home_weight,
        p.consumption_weight,
        p.quantity_weight,
        p.adult_weight,
    )
    zeta, price = p.daycare_quality, 672 * p.daycare_price
    net = (model.A - p.child_cost_scale * w**p.child_cost_elasticity) / price
    early, late = 12 * (1 - np.exp(-6 * r)) / r, 12 * (np.exp(-6 * r) - np.exp(-20 * r)) / r
    wealth = early * (y + (1 - p.career_time) * w) - np.exp(-20 * r) * p.final_assets  # C9
    wealth += late * (y + (1 - p.career_time - p.family_time + zeta * net) * w)  # C30
    adults = alpha * theta * theta1
    kappa_3 = 1 / theta1 + (alpha * (1 - theta) + (1 - alpha) * (1 - psi)) / adults  # C31
    c = wealth / (early / theta + late * kappa_3)
    bought = net - (alpha * theta * (1 - theta1) / 2 - (1 - alpha) * psi) / (adults * zeta) * c / w
    assert model.late[0] == approx(c) and model.early[0] == approx(c)
    assert model.late[4] == approx(bought)
    assert model.late[5] == approx(zeta * w / price)


@pytest.mark.parametrize("eta", [1 - 1e-7, 1 + 1e-7])
def test_the_general_solution_joins_the_closed_form(paper, eta):
    assert paper(eta=eta).late == approx(paper(eta=1).late, rel=1e-5)


def rising_directions(model):
    """Positive eigenvalues of the Hamiltonian's Hessian at each age, by differences."""
    gains, costs = model.costates("late")
    value, x, rows = gains[0] / costs[0], model.late, []
    for move in np.eye(6)[:, :, None] * 1e-5 * x:
        slopes = []
        for model.late in (x + move, x - move):
            gains, costs = model.costates("late")
            slopes.append(x * (gains / value - costs))
        rows.append(slopes[0] - slopes[1])
    model.late = x
    return (np.linalg.eigvalsh(np.transpose(rows, (2, 0, 1))) > 0).sum(axis=1)


@pytest.mark.parametrize("settings", [{}, {"country": "de"}, {"eta": 1}, {"eta": 0.9}], ids=str)
def test_the_second_order_check_agrees_with_a_numerical_hessian(paper, settings):
    model = paper(**settings)
    assert (economics.care_curvature(model.life.household, model.life.plan) > 0).all()
    assert list(rising_directions(model)) == [1] * 15


def test_the_second_order_check_passes_a_local_maximum(paper):
    """For eta < 1, eq. C26 has a smaller root as well, at which the Hamiltonian is concave."""
    model = paper(eta=0.8, A=150, kappa=5, wage_growth=0, infeasible="report")
    h, plan = model.life.household, model.life.plan
    b, large = h.child_cost[0] / h.care_price, plan.bought_care
    small = np.array(
        [brentq(lambda m, x=x: (b + m) * m**-0.2 - (b + x) * x**-0.2, 1e-9, b / 4) for x in large]
    )
    other = economics.first_order_plan(h, plan.adult_consumption, small, small**-0.2)
    model.late = np.array([*vars(other).values()][2:])
    assert (economics.care_curvature(h, other) < 0).all()
    assert not rising_directions(model).any()


def lifetime(model, weight, early, late):
    """Utility, and the value of all saving."""
    utility = simpson(model.early_utility(early)) + weight * simpson(model.late_utility(late))
    discount = np.exp(-model.p.interest_rate * np.arange(21))
    saved = simpson(discount[:7] * model.early_saving(early))
    return utility, 12 * (saved + simpson(discount[6:] * model.late_saving(late)))


@pytest.mark.parametrize("country", ["us", "de"])
def test_the_phase_weight_makes_the_value_of_wealth_continuous(paper, country):
    model = paper(country=country)
    early, late = (np.divide(*(x[0, 0] for x in model.costates(k))) for k in ("early", "late"))
    weight = np.exp(optimum.log_phase_weight(model.life.household, model.life.plan))
    assert weight == approx(early / late)


@pytest.mark.parametrize(
    "settings",
    [
        {"country": "de"},
        {"max_daycare": 0.25},
        {"gamma": 1},
        {"partner_income": 25_000, "infeasible": "report"},
        {"eta": 0.6, "max_children": 1.5, "A": 600, "infeasible": "report"},
    ],
    ids=str,
)
def test_no_local_search_beats_the_bounded_optimum(paper, settings):
    saddle, best = paper(**settings), paper(**settings, solution="optimum")
    weight = np.exp(optimum.log_phase_weight(saddle.life.household, saddle.life.plan))
    utility, saved = lifetime(best, weight, best.early, best.late)
    assert saved == approx(best.p.final_assets * np.exp(-0.6), abs=1)
    assert best.late.min() >= 0 and best.early.min() >= 0
    early, late = best.costates("early"), best.costates("late")
    value = early[0][0, 0] / early[1][0, 0]
    assert early[0][0] / early[1][0] == approx(value)
    assert weight * late[0][0] / late[1][0] == approx(value)

    # Given that value of wealth, no start finds a higher Hamiltonian at age 35.
    units = np.array([1e4, 1e3, 1, 1, 1, 1])

    def loss(x):
        if x[2] + x[3] > 0.999 - best.p.career_time - best.p.family_time:
            return 1e3
        x = (x * units)[:, None]
        money = weight * best.late_utility(x)[7] / value * np.exp(0.03 * 13)
        return -(money + best.late_saving(x)[7]) / 1e4

    bounds = [
        (0.01, 9),
        (0.01, 9),
        (0, 1),
        (0, 1),
        (1e-9, best.p.max_daycare),
        (1e-3, best.p.max_children),
    ]
    found = [
        minimize(
            loss,
            [0.8, 1, 0.2, 0.1, mb * best.p.max_daycare, n],
            method="SLSQP",
            bounds=bounds,
            tol=1e-12,
        ).fun
        for mb, n in ((0, best.p.max_children), (0.3, 1), (0.99, 0.5))
    ]
    ours = loss(best.late[:, 7] / units)
    assert ours - 1e-8 <= min(found) <= ours + 1e-3
    if not saddle.life.faults and "max_children" not in settings:
        assert utility > lifetime(saddle, weight, saddle.early, saddle.late)[0]


def test_time_that_does_not_exist_is_named(paper):
    plan = paper().life.plan
    faulty = replace(plan, bought_care=np.r_[-0.1, plan.bought_care[1:-1], 1.1])
    assert {fault: list(ages) for fault, ages in economics.impossible_times(faulty).items()} == {
        "negative bought care": [28],
        "over 24 hours of bought care a day": [42],
    }
