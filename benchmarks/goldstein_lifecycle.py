"""Goldstein et al.: a solve against nested root-finding, and the time of 300 bootstrap estimations.

With `--all`, all 300 are run; otherwise a few are, and the time is scaled.
"""

import sys
import time
from math import exp

import numpy as np
import pandas as pd
from harness import show, timed, unit
from scipy.optimize import brentq

import fert
from fert.core.scenario import Scenario
from fert.plugins.goldstein_lifecycle import economics, incomes
from fert.plugins.goldstein_lifecycle.solver import first_order_solution

MODEL = "goldstein_lifecycle"
TWELVE = "rho,theta,alpha,gamma,psi,kappa,phi,zeta,eta,theta1,l_low,m_low"
BOUNDS = {"rho": "0:0.05", "gamma": "1:10", "kappa": "1:10", "phi": "0.2:0.6"}


def nested_brentq(p):
    """A bracketed root for bought care at each age, inside one for the level of consumption."""
    h = incomes.household(p)
    a, eta, price = h.exponents, p.daycare_returns, h.care_price
    drift, d = economics.late_consumption_path(h)
    ages = np.column_stack([h.wage[economics.LATE], h.child_cost, drift]).tolist()

    def care_condition(m, level, wage, cost, g):
        children = p.daycare_quality * eta * wage / price * m ** (eta - 1)
        return (cost + price * m) * children - a.children / a.adults * exp(level + g) * m**d

    def plan(level):
        bought = np.array([brentq(care_condition, 1e-9, 2, (level, *age)) for age in ages])
        consumption = np.exp(level + drift) * bought**d
        return economics.first_order_plan(h, consumption, bought, bought ** (eta - 1))

    return plan(brentq(lambda level: economics.assets(h, plan(level))[-1] - p.final_assets, 8, 11))


def bootstrap(what, draws, **evidence):
    def seconds(count):
        start = time.perf_counter()
        fert.estimate(MODEL, free=TWELVE, bounds=BOUNDS, bootstrap=count, **evidence)
        return time.perf_counter() - start

    draws = 300 if "--all" in sys.argv else draws
    total = (seconds(draws) - seconds(0)) * 300 / draws
    scaled = f", scaled from {draws}" * (draws < 300) + " (over two minutes)" * (total > 120)
    show(
        f"Goldstein: 300 bootstrap estimations of 12 parameters, {what}{scaled}",
        total / unit(),
        "U",
    )


scenario = Scenario.of(MODEL)
p = scenario.parameters
assert np.allclose(nested_brentq(p).children, first_order_solution(incomes.household(p)).children)
slow = timed(lambda: nested_brentq(p), 50)
fast = timed(lambda: first_order_solution(incomes.household(p)), 500)
show("Goldstein: a warm solve against nested brentq", slow / fast, "x faster", at_least=20)
whole = timed(scenario.solve, 500)
show("Goldstein: the same with outcomes, checks and notes", slow / whole, "x faster")

panel = fert.simulate(MODEL, households=1000, seed=5)
samples = pd.DataFrame(
    scenario.model.auxiliary(scenario.simulate(1000, seed)) for seed in range(50)
)
targets = pd.DataFrame(
    {
        "moment": "statistics.value@" + samples.columns,
        "value": samples.iloc[5],
        "std_error": samples.std(),
    }
)
bootstrap("on the model's profiles", 20, method="min_distance", targets=targets)
bootstrap("on panels of 1,000", 6, method="indirect_inference", data=panel, simulations=1)
