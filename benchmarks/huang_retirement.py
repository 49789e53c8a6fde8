"""Huang and Klein's solver: against dcegm, against a finer grid, and as a whole command.

dcegm brings JAX, so give it an environment of its own (`pip install -e '.[bench]'`) and run this
script there. Without it, the rows that compare the two are skipped.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from importlib.util import find_spec

import numpy as np
from harness import FERT, process, show, timed

from fert.plugins.huang_retirement import economics
from fert.plugins.huang_retirement.economics import AGES, MONEY
from fert.plugins.huang_retirement.instruments import NO_PENSION
from fert.plugins.huang_retirement.parameters import HuangParameters
from fert.plugins.huang_retirement.solver import Grids, solve_backwards

P = HuangParameters()


def backward_pass(points=P.asset_points):
    return solve_backwards(P.replace(asset_points=points), NO_PENSION, son=False)


def ours():
    """A function that solves, and one that reads from its result the value at 45."""
    return backward_pass, lambda rules: rules.value[0]


def peer():
    """The same problem in dcegm, whose wealth cannot depend on the hours chosen.

    So wealth includes the highest income on offer, and what is forgone of it counts as spending.
    Death is a random state that leads to a last period of bequests.
    """
    import dcegm
    import jax
    import jax.numpy as jnp

    jax.config.update("jax_enable_x64", True)
    grids, ages, degree = Grids.of(P), len(AGES), economics.homogeneity(P)
    income = economics.income(
        P, NO_PENSION, False, economics.earnings(P, grids.shocks, grids.hours)
    )
    income[P.work_limit_age <= AGES] = P.base_income
    most = income.max(axis=2) / MONEY
    forgone = jnp.asarray(most[..., None] - income / MONEY)
    most = jnp.asarray(np.vstack([most, 0 * most[0]]))
    weight = jnp.asarray(economics.utility(P, MONEY, grids.hours))
    survival, transition = jnp.asarray(economics.survival(P)), jnp.asarray(grids.transition)
    shift, strength = P.bequest_shift / MONEY, P.bequest_weight / (1 - P.risk_aversion)
    top = len(grids.hours) - 1

    def terms(spent, period, shock, choice, dead):
        eaten = jnp.maximum(spent - forgone[period, shock, choice], 1e-9)
        return jnp.where(dead, strength, weight[choice]), jnp.where(dead, spent + shift, eaten)

    def utility(consumption, period, shock, choice, dead):
        factor, base = terms(consumption, period, shock, choice, dead)
        return factor * base**degree

    def marginal(consumption, period, shock, choice, dead):
        factor, base = terms(consumption, period, shock, choice, dead)
        return degree * factor * base ** (degree - 1)

    def inverse(marginal_utility, period, shock, choice):
        ratio = marginal_utility / (degree * weight[choice])
        return ratio ** (1 / (degree - 1)) + forgone[period, shock, choice]

    def stands_for(period, lagged_choice, shock, dead):
        if period == ages or dead:  # dcegm needs one state with the highest lagged choice
            return {"period": ages, "lagged_choice": top, "shock": 0, "dead": 1}
        return {"period": period, "lagged_choice": 0, "shock": shock, "dead": 0}

    model = dcegm.setup_model(
        model_config={
            "n_periods": ages + 1,
            "choices": list(range(top + 1)),
            "continuous_states": {"assets_end_of_period": grids.assets / MONEY},
            "stochastic_states": {"shock": list(range(P.wage_points)), "dead": [0, 1]},
            "n_quad_points": 1,
            "min_period_batch_segments": [P.work_limit_age - int(AGES[0])],
        },
        model_specs={},
        utility_functions={
            "utility": utility,
            "marginal_utility": marginal,
            "inverse_marginal_utility": inverse,
        },
        utility_functions_final_period={
            "utility": lambda wealth: strength * (wealth + shift) ** degree,
            "marginal_utility": lambda wealth: degree * strength * (wealth + shift) ** (degree - 1),
        },
        budget_constraint=lambda period, shock, asset_end_of_previous_period: (
            asset_end_of_previous_period + most[period, shock]
        ),
        state_space_functions={
            "sparsity_condition": stands_for,
            "state_specific_choice_set": lambda period: np.arange(
                top + 1 if AGES[0] + period < P.work_limit_age else 1
            ),
        },
        stochastic_states_transitions={
            "shock": lambda shock: transition[shock],
            "dead": lambda period: jnp.array([survival[period], 1 - survival[period]]),
        },
    )
    solve = model.get_solve_func()
    settings = {"discount_factor": P.discount_factor, "taste_shock_scale": 1e-9}
    settings |= dict.fromkeys(["interest_rate", "income_shock_std", "income_shock_mean"], 0.0)

    def solved():
        solution = solve(settings)
        solution.value.block_until_ready()
        return solution

    def first_values(solution):
        shock, point = np.indices((P.wage_points, P.asset_points)).reshape(2, -1)
        states = dict.fromkeys(["period", "lagged_choice", "dead"], 0 * shock) | {
            "shock": shock,
            "assets_begin_of_period": grids.assets[point] / MONEY + most[0, shock],
        }
        values = np.nanmax(solution.choice_values_for_states(states), axis=1)
        return values.reshape(P.wage_points, -1)

    return solved, first_values


def measure(solver):
    """CPU seconds cold, with set-up and compilation, and warm; and the values found."""
    start = time.process_time()
    solve, first_values = solver()
    solution = solve()
    cold, warm = time.process_time() - start, []
    for _ in range(7):
        start = time.process_time()
        solve()
        warm.append(time.process_time() - start)
    return {"cold": cold, "warm": min(warm), "values": first_values(solution).tolist()}


def afresh(name):
    """`measure` in a new process on one core, with nothing compiled."""
    with tempfile.TemporaryDirectory() as empty:
        output = subprocess.check_output(
            [sys.executable, __file__, name],
            env=os.environ | {"NUMBA_CACHE_DIR": empty},
            preexec_fn=lambda: os.sched_setaffinity(0, [min(os.sched_getaffinity(0))]),
        )
    return json.loads(output.splitlines()[-1])


def main():
    coarse, fine = backward_pass(), backward_pass(8000)
    truth = np.apply_along_axis(
        lambda row: np.interp(coarse.grids.assets, fine.grids.assets, row), 2, fine.value
    )
    error = np.abs(coarse.value / truth - 1).mean()
    show("Huang: mean value error, 600 against 8,000 assets", 1e6 * error, "ppm", at_most=10)

    if find_spec("dcegm"):
        mine, theirs = afresh("ours"), afresh("peer")
        for state, target in {"warm": 25, "cold": 3}.items():
            ratio = theirs[state] / mine[state]
            show(f"Huang: backward pass against dcegm, {state}", ratio, "× faster", at_least=target)
        error = np.abs(theirs["values"] / truth[0] - 1).mean()
        show("Huang: dcegm's mean value error at 45, as posed here", 1e6 * error, "ppm")
    else:
        print("dcegm is not installed here, so the comparison with it is skipped.", file=sys.stderr)

    growth = timed(lambda: backward_pass(6000)) / timed(backward_pass)
    show("Huang: time for 10 times the assets", growth, "×", at_most=12)
    run = process([*FERT, "run", "--model", "huang_retirement", "--policy", "rural_pension"])
    show("Huang: `fert run` with the pension, warm", run.units, "U", at_most=5)


if __name__ == "__main__":
    if sys.argv[1:]:
        print(json.dumps(measure({"ours": ours, "peer": peer}[sys.argv[1]])))
    else:
        main()
