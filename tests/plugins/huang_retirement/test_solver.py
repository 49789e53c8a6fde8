"""The solver against methods that share none of its code."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fert.plugins.huang_retirement.economics import Scheme
from fert.plugins.huang_retirement.instruments import NO_PENSION
from fert.plugins.huang_retirement.parameters import HuangParameters
from fert.plugins.huang_retirement.solver import Grids, rouwenhorst, solve_backwards

DEFAULT = HuangParameters()
AGES = np.arange(45, 91)


def lives_on(p, age):
    return np.exp(-p.mortality * np.exp(p.mortality_growth * (age - 44.5))) * (age < 90)


def composite_power(p, consumption, hours):
    gamma = p.consumption_weight
    composite = (consumption / 1e4) ** gamma * (1 - hours / p.time_endowment) ** (1 - gamma)
    return composite ** (1 - p.risk_aversion)


def estate_power(p, assets):
    exponent = p.consumption_weight * (1 - p.risk_aversion)
    return p.bequest_weight * ((assets + p.bequest_shift) / 1e4) ** exponent


def search(p, pension, assets):
    """The values of a couple with a son, by trying all hours with all savings on `assets`."""
    grids, values = Grids.of(p), [np.zeros((p.wage_points, len(assets)))]
    freed = (1 + p.interest_rate) * assets[:, None] - assets
    for age in AGES[::-1]:
        s, years = lives_on(p, age), age - 45
        estate = estate_power(p, assets) / (1 - p.risk_aversion)
        later = p.discount_factor * (s * grids.transition @ values[0] + (1 - s) * estate)
        benefit = pension.benefit * (age >= pension.start_age)
        kept = 1 - pension.contribution * (age < pension.start_age)
        gift = (p.son_transfer - p.crowding_out * benefit) * (age >= p.support_age)
        best = np.full_like(later, -np.inf)
        for hours in grids.hours if age < p.work_limit_age else [0]:
            wage = p.wage * np.exp(p.wage_growth * years - p.wage_decline * years**2)
            wage *= (hours / 80) ** p.hours_elasticity
            for w, shock in enumerate(grids.shocks):
                c = freed + kept * 52 * hours * wage * shock + p.base_income + gift + benefit
                flow = composite_power(p, c.clip(1e-9), hours) / (1 - p.risk_aversion)
                best[w] = np.maximum(best[w], np.where(c > 0, flow + later[w], -np.inf).max(axis=1))
        values.insert(0, best + p.son_utility * (age >= p.support_age))
    return np.array(values[:-1])


SMALL = {"wage_points": 2, "hours_step": 40, "max_assets": 80_000}
EVERY_TERM = {
    "interest_rate": 0.03,
    "wage_growth": 0.01,
    "hours_elasticity": 0.4,
    "crowding_out": 0.5,
    "son_utility": 0.05,
    "bequest_shift": 40_000,
    "support_age": 55,
}


@pytest.mark.parametrize(
    ("settings", "pension"),
    [
        (SMALL, NO_PENSION),
        (SMALL | EVERY_TERM, Scheme(1320, 65, 0.1)),
        (SMALL | {"risk_aversion": 0.5, "bequest_weight": 0}, NO_PENSION),
    ],
)
def test_values_are_those_of_a_full_search(settings, pension):
    p = DEFAULT.replace(**settings, asset_points=300)
    rules = solve_backwards(p, pension, son=True)
    searched = search(p, pension, rules.grids.assets)
    errors = np.abs(rules.value - searched) / np.abs(searched).mean()
    assert errors.mean() < 2e-4  # the search's own error, which the next test shows to vanish
    assert errors.max() < 2e-3


@pytest.mark.slow
def test_a_full_search_converges_to_our_values():
    p = DEFAULT.replace(**SMALL, asset_points=201)
    value = solve_backwards(p, NO_PENSION, son=True).value
    gaps = []
    for step in (1, 3):
        assets = Grids.of(p.replace(asset_points=200 * step + 1)).assets
        gaps.append(np.abs(search(p, NO_PENSION, assets)[..., ::step] / value - 1).mean())
    assert gaps[1] < gaps[0] / 5


@pytest.mark.parametrize("settings", [{}, {"interest_rate": 0.02, "risk_aversion": 2}])
def test_the_euler_equation_holds(settings):
    p = DEFAULT.replace(**settings)
    rules = solve_backwards(p, NO_PENSION, son=False)
    grids, gross = rules.grids, 1 + p.interest_rate
    c = gross * grids.assets + rules.chosen(rules.income) - rules.saving
    marginal = composite_power(p, c, grids.hours[rules.choice]) / c
    errors = np.empty_like(c)
    for t, age in enumerate(AGES):
        expected = grids.transition @ marginal[min(t + 1, 45)]
        for w, saved in enumerate(rules.saving[t]):
            s, estate = lives_on(p, age), estate_power(p, saved) / (saved + p.bequest_shift)
            later = s * gross * np.interp(saved, grids.assets, expected[w]) + (1 - s) * estate
            errors[t, w] = p.discount_factor * later / marginal[t, w] - 1
    interior = (rules.saving > 0) & (rules.saving < p.max_assets)
    assert np.abs(errors[interior]).mean() < 1e-4
    assert np.quantile(np.abs(errors[interior]), 0.999) < 1e-2
    assert errors[rules.saving == 0].max() < 1e-3  # those who save nothing would rather borrow


def test_a_retired_couple_with_certain_life_spreads_its_wealth_evenly():
    p = DEFAULT.replace(mortality=0, discount_factor=1, bequest_weight=0)
    rules = solve_backwards(p, NO_PENSION, son=False)
    assert rules.saving[81 - 45, 0] == pytest.approx(0.9 * rules.grids.assets, rel=1e-3, abs=1)


def test_values_are_within_1e5_of_those_on_a_fine_grid():
    coarse = solve_backwards(DEFAULT, NO_PENSION, son=False)
    fine = solve_backwards(DEFAULT.replace(asset_points=599 * 13 + 1), NO_PENSION, son=False)
    assert np.abs(coarse.value / fine.value[..., ::13] - 1).mean() < 1e-5


@given(st.integers(2, 15), st.floats(-0.99, 0.99), st.floats(0.01, 1))
def test_the_wage_chain_has_the_moments_of_the_ar1(size, rho, sigma):
    nodes, stationary, transition = rouwenhorst(size, rho, sigma)
    assert stationary @ transition == pytest.approx(stationary)
    assert transition @ nodes == pytest.approx(rho * nodes, abs=1e-9)
    assert transition @ nodes**2 - (rho * nodes) ** 2 == pytest.approx(sigma**2)


@given(
    risk_aversion=st.floats(0.2, 10).filter(lambda nu: abs(nu - 1) > 0.01),
    consumption_weight=st.floats(0.1, 0.9),
    discount_factor=st.floats(0.8, 1.05),
    bequest_weight=st.floats(0, 500),
    interest_rate=st.floats(-0.05, 0.1),
    hours_elasticity=st.floats(-0.5, 1),
)
def test_choices_are_feasible_and_wealth_never_hurts(**settings):
    p = DEFAULT.replace(**settings, wage_points=3, asset_points=200)
    rules = solve_backwards(p, NO_PENSION, son=True)
    resources = (1 + p.interest_rate) * rules.grids.assets + rules.chosen(rules.income)
    assert ((rules.saving >= 0) & (rules.saving < resources)).all()
    assert (rules.choice[80 - 45 :] == 0).all()
    assert (np.diff(rules.value) > -1e-9 * np.abs(rules.value[..., 1:])).all()
