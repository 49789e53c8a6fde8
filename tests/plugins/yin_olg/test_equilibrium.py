import numpy as np
import pandas as pd
import pytest
from hypothesis import event, given
from hypothesis import strategies as st
from scipy.optimize import root

from fert.core.errors import InputError, SolveError
from fert.core.scenario import Scenario
from fert.plugins.yin_olg import solver, tables
from fert.plugins.yin_olg.balanced import balanced_path
from fert.plugins.yin_olg.numerics import bracketed_root, newton

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def solved(paper, policy, settings):
    scenario = Scenario.of("yin_olg", policy, settings)
    return paper(scenario.parameters, scenario.policy, scenario.solve().tables)


@pytest.mark.parametrize(
    ("policy", "settings"),
    [
        ("3cp", {}),
        ("status_quo", {}),
        ("1.5cp", {"birth_quota.fine": 0.2}),
        ("3cp+hukou_reform", {"variant": "hukou"}),
        ("2cp", {"variant": "hukou", "hukou.subsidy": 0.1}),
        ("3cp+campaign", {"variant": "old_age"}),
        ("no_limit+child_allowance+daycare_subsidy+education_subsidy", {}),
        ("3cp+child_allowance", {"calibration": "today", "variant": "hukou"}),
        ("3cp", {"calibration": "today", "variant": "old_age", "further_cost_path": (1, 0.5, 0)}),
        ("3cp", {"tfp_growth": False, "mortality_decline": False}),
    ],
)
def test_markets_clear_and_an_optimiser_finds_no_better_choice(paper, policy, settings):
    economy = solved(paper, policy, settings)
    economy.check_markets()
    economy.check_cohorts()
    for t in range(6):
        economy.check_households(t)


@pytest.mark.parametrize("zeta", [0, 0.04])
def test_the_young_save_if_middle_age_pays_little(paper, zeta):
    economy = solved(paper, "3cp", {"lam": 0.2, "g_u0": 1.17, "zeta": zeta})
    assert economy.check_households(0)["ss"].saves
    assert economy.check_households(5)["ss"].saves


def test_the_benchmark_has_a_borrowing_limit_a_kink_and_a_corner(paper):
    economy = solved(paper, "3cp", {})
    assert not any(choice.saves for choice in economy.check_households(4).values())
    assert economy.births["uu"][4] * 0.97 == pytest.approx(1.5)
    assert economy.path.educating_share[4] == 0 < economy.path.educating_share[3]


def test_the_checks_can_fail(paper):
    economy = solved(paper, "3cp", {})
    economy.births["uu"] = economy.births["uu"] * 1.001
    for check in (
        economy.check_markets,
        economy.check_cohorts,
        lambda: economy.check_households(1),
    ):
        with pytest.raises(AssertionError):
            check()


def near(value):
    return st.floats(0.7 * value, 1.3 * value)


@given(
    policy=st.sampled_from(["status_quo", "1cp", "1.5cp", "2cp", "3cp", "no_limit"]),
    settings=st.fixed_dictionaries(
        {"variant": st.sampled_from(["baseline", "hukou", "old_age"]), "chi": near(0.14)},
        optional={
            **{k: near(v) for k, v in {"c0": 0.37, "q0": 0.2, "alpha": 0.235, "lam": 0.6}.items()},
            **{k: near(v) for k, v in {"beta": 0.44, "tau1": 0.076, "tau2": 0.03}.items()},
            **dict.fromkeys(["mortality_decline", "tfp_growth", "one_child_policy"], st.booleans()),
            "further_cost": st.floats(0, 0.2),
            "birth_quota.fine": st.floats(0, 3),
            "campaign.strength": st.floats(0, 3),
            "hukou.conversion": st.floats(0, 1),
            "child_allowance.share": st.floats(0, 0.04),
            "daycare.share": st.floats(0, 1),
            "education_subsidy.share": st.floats(0, 1),
        },
    ),
    position=st.floats(0.05, 1.1),  # of g_u0 in the range that has an initial path
)
def test_any_settings_give_a_verified_equilibrium_or_a_clear_error(
    paper, policy, settings, position
):
    p = Scenario.of("yin_olg", policy, settings).parameters
    low, high = balanced_path(p, 0, p.initial_farm_growth, 1.0).mixed_between
    try:
        economy = solved(paper, policy, settings | {"g_u0": low + position * (high - low)})
    except (InputError, SolveError) as error:
        event("refused")
        causes = ["no initial"] if position >= 1 else ["costs nothing", "no time left"]
        assert any(cause in str(error) for cause in causes)
        return
    economy.check_markets()
    economy.check_cohorts()
    for t in (1, 4):
        economy.check_households(t)


@pytest.mark.parametrize("variant", ["baseline", "old_age"])
def test_with_no_driving_force_the_economy_stays_on_its_initial_path(variant):
    forces = ["mortality_decline", "tfp_growth", "llf_campaign", "one_child_policy"]
    scenario = Scenario.of("yin_olg", settings={"variant": variant} | dict.fromkeys(forces, False))
    path, p = scenario.solve().tables["path"], scenario.parameters
    growth = p.initial_farm_growth ** (1 / p.land_share)  # eq. (A.12)
    assert path.population.tolist() == pytest.approx(growth ** np.arange(len(path)), rel=1e-5)
    for name in ["tfr", "agri_share", "wage_unskilled", "educating_share", "old_share"]:
        assert path[name].tolist() == pytest.approx([path[name][0]] * len(path), rel=1e-5)


@pytest.mark.parametrize("variant", ["baseline", "old_age"])
@pytest.mark.parametrize(
    ("position", "kind"), [(-1.2, "skilled"), (0.9, "skilled-unskilled"), (2, "unskilled")]
)
def test_the_transition_converges_to_each_balanced_path(variant, position, kind):
    scenario = Scenario.of("yin_olg", settings={"variant": variant, "one_child_policy": False})
    low, high = balanced_path(scenario.parameters, 9, 2, 2).mixed_between
    farm_growth = low + position * (high - low)
    limit = balanced_path(scenario.parameters, 9, farm_growth, 2)
    # Where the echo fades, only a long sequence makes for a long path.
    future = {"g_u": (1, *[farm_growth] * 25), "g_s": (1, 2), "periods": 33}
    path = scenario.vary(future).solve().tables["path"]
    end, before = path.iloc[-3], path.iloc[-4]
    assert limit.kind == kind
    assert end.tfr == pytest.approx(limit.fertility, abs=2e-3)
    assert 1 - end.skilled_children == pytest.approx(limit.unskilled, abs=2e-3)
    assert end.educating_share == pytest.approx(limit.educating, abs=2e-3)
    assert end.population / before.population == pytest.approx(limit.population_growth, abs=2e-3)
    assert end.wage_unskilled / before.wage_unskilled == pytest.approx(limit.wage_growth, abs=2e-3)


@pytest.mark.parametrize("length", [15, 25, 50])
def test_long_sequences_with_a_fading_echo_have_an_equilibrium(paper, length):
    settings = {"variant": "old_age", "g_u": (1, *[2.2] * length), "g_s": (1, 2), "periods": 60}
    economy = solved(paper, "no_limit", settings)
    economy.check_markets()
    economy.check_cohorts()
    for t in (1, 2, length):
        economy.check_households(t)


def test_a_further_cost_lasts_into_the_balanced_path():
    scenario = Scenario.of("yin_olg", "3cp", {"further_cost": 0.02})
    births = 0.1407 / 1.1407 / (0.0043 + 0.97 * (0.0757 + 0.0301 + 0.02))
    limit = balanced_path(scenario.parameters, 32, 1.245, 1.321)
    assert limit.fertility == pytest.approx(2 * births)
    assert scenario.solve().outcomes["fertility_long_run"] == pytest.approx(2 * births, abs=2e-3)


def test_long_run_fertility_has_its_closed_form():
    births = 0.1407 / 1.1407 / (0.0043 + 0.97 * (0.0757 + 0.0301))
    outcomes = Scenario.of("yin_olg", "3cp").solve().outcomes
    assert outcomes["fertility_long_run"] == pytest.approx(2 * births, abs=1e-3)


def test_the_horizon_does_not_move_the_answer():
    short, long = (Scenario.of("yin_olg", "3cp", {"periods": n}).solve() for n in (11, 100))
    assert short.outcomes["fertility"] == pytest.approx(long.outcomes["fertility"], abs=1e-6)


def test_without_tfp_growth_there_is_a_second_equilibrium_and_the_user_is_told(paper):
    off = dict.fromkeys(["tfp_growth", "llf_campaign", "one_child_policy"], False)
    scenario = Scenario.of("yin_olg", settings=off)
    shown, p = scenario.solve(), scenario.parameters
    assert tables.NOT_UNIQUE in shown.notes
    assert tables.NOT_UNIQUE not in Scenario.of("yin_olg", "3cp").solve().notes

    past = solver.initial_path(p)
    system = solver.Transition(p, scenario.policy, past)
    smooth = newton(system.residuals, system.guess(), reach=2).point

    def with_more_farmers(unknowns):  # in place of the condition at the horizon
        residuals = system.residuals(unknowns)
        residuals[1, :, -2] = unknowns[1, :, 0] - smooth[1, 0] - 0.05
        return residuals

    path = past.then(system.path(newton(with_more_farmers, smooth, reach=99).point))
    columns = {"path": tables.path_columns(p, path), "households": tables.household_columns(path)}
    other = paper(p, scenario.policy, {k: pd.DataFrame(v) for k, v in columns.items()})
    other.check_markets()
    for t in range(other.periods - 2):
        other.check_households(t)
    assert other.path.agri_share[2] - shown.tables["path"].agri_share[2] > 0.02


def test_newton_agrees_with_scipy():
    scenario = Scenario.of("yin_olg", "3cp")
    p = scenario.parameters
    system = solver.Transition(p, scenario.policy, solver.initial_path(p))
    guess = system.guess()
    theirs = root(lambda z: system.residuals(z.reshape(2, 1, -1)).ravel(), guess.ravel(), tol=1e-11)
    ours = newton(system.residuals, guess, reach=2)
    assert ours.point.ravel() == pytest.approx(theirs.x, abs=1e-8)


@pytest.mark.parametrize("equations", [lambda z: z**2 + 1, lambda z: 0 * z + 1])
def test_newton_admits_that_it_found_no_root(equations):
    assert not newton(equations, np.ones((1, 3)), reach=0).converged


@pytest.mark.filterwarnings("ignore:invalid value")
def test_bracketed_root_finds_roots_and_corners_or_says_so():
    cubes = np.array([-1, 0.001, 8, 27])
    assert bracketed_root(lambda x: cubes - x**3, 0, 5) == pytest.approx([0, 0.1, 2, 3], abs=1e-12)
    with pytest.raises(SolveError, match="did not converge"):
        bracketed_root(lambda x: np.where(x < 1, 1, -1e-9), 0, 1e200)
