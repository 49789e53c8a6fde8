"""A second, plain reading of the paper, which shares no code with the model."""

from math import inf, log
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import minimize

KINDS = ("uu", "us", "migrant", "ss")


def at(sequence, index):
    return sequence[min(index, len(sequence) - 1)]


class Paper:
    """Checks a solution's public tables against the paper's definition of an equilibrium."""

    def __init__(self, p, policy, tables):
        self.p, self.reform = p, policy.instruments
        self.path = tables["path"]
        households = tables["households"].set_index("kind")
        self.shares = {kind: households.share[kind].to_numpy() for kind in KINDS}
        self.births = {kind: households.births[kind].to_numpy() / 2 for kind in KINDS}
        self.periods = len(self.path)

        self.young = [{kind: self.shares[kind][0] for kind in KINDS}]
        for t in range(1, self.periods):
            heads = sum(self.children(t - 1).values())
            self.young.append({kind: heads * self.shares[kind][t] for kind in KINDS})

    def setting(self, t, instrument, field, otherwise):
        return self.reform.get(instrument, {}).get(field, otherwise) if t >= 4 else otherwise

    def survival(self, name, t):
        return at(getattr(self.p, f"{name}_survival"), t * self.p.mortality_decline)

    def conversion(self, t):
        before = at(self.p.hukou_conversion, t - 1) if t and self.p.hukou_system else 1
        return self.setting(t, "hukou", "conversion", before)

    def quota(self, t, kind):
        p, area = self.p, "urban" if kind == "ss" else "rural"
        limit = getattr(p, f"{area}_quota") if t >= 2 and p.one_child_policy else inf
        limit = self.setting(t, "birth_quota", "children", limit)
        limit = inf if limit == "none" else limit
        girl = self.setting(t, "birth_quota", "second_if_girl", False)
        return (1.5 if girl and limit == 1 and area == "rural" else limit) / 2

    def fine(self, t):
        return self.setting(t, "birth_quota", "fine", self.p.fine * 10) / 10

    def refund(self, t, kind):
        """Wages for each surviving child."""
        schooling = 0.0549 + self.p.skill_cost * (kind != "uu")
        costs = {"child_allowance": 2, "daycare": 0.025, "education_subsidy": schooling}
        return sum(cost * self.setting(t, name, "share", 0) for name, cost in costs.items())

    def birth_time(self, t, kind):
        rearing = self.p.rearing_cost + self.p.skill_cost * (kind != "uu")
        return self.p.birth_cost + self.survival("child", t) * rearing

    def children(self, t):
        return {k: self.young[t][k] * self.births[k][t] * self.survival("child", t) for k in KINDS}

    def middle(self, t, kind):
        if t == 0:
            return self.young[0][kind] * self.survival("young", 0) / sum(self.children(0).values())
        return self.young[t - 1][kind] * self.survival("young", t - 1)

    def work(self, t, *kinds):
        """Eqs. (17) and (18)."""
        total = 0
        for kind in kinds:
            births = self.births[kind][t]
            excess = max(births * self.survival("child", t) - self.quota(t, kind), 0)
            time = 1 - births * self.birth_time(t, kind) - excess * self.fine(t)
            total += self.young[t][kind] * time + self.p.middle_age_time * self.middle(t, kind)
        return total

    def income(self, t, kind):
        if kind in ("uu", "us"):
            return self.path.wage_unskilled[t]
        time = {k: self.young[t][k] + self.p.middle_age_time * self.middle(t, k) for k in KINDS}
        rate = self.setting(t, "hukou", "subsidy", at(self.p.urban_subsidy, max(t - 1, 0)))
        budget = rate * self.work(t, "migrant", "ss")
        net = (kind == "ss") * budget / time["ss"] - budget / (time["migrant"] + time["ss"])
        return self.path.wage_skilled[t] * (1 + net)

    def best(self, t, kind):
        """Eq. (8) under eqs. (9), (11), (12) and (A.16), left to a general optimiser."""
        p, ahead = self.p, int(t > 0)  # the parents of 1941-60 expect no change
        s_c, s_y = self.survival("child", t), self.survival("young", t)
        heir_s_y, s_m = self.survival("young", t + ahead), self.survival("middle", t + ahead)
        wage = self.path["wage_unskilled" if kind in ("uu", "us") else "wage_skilled"][t]
        now, later = self.income(t, kind) / wage, self.income(t + ahead, kind) / wage
        urban = {"uu": 0, "ss": 1}.get(kind, self.conversion(t + ahead))
        chances = {"ss": urban, "uu" if kind == "uu" else "migrant": 1 - urban}
        futures = [(q, self.income(t + 2 * ahead, k) / wage) for k, q in chances.items()]
        strength = self.setting(t, "campaign", "strength", t == 1 and p.llf_campaign)
        price = self.birth_time(t, kind) - s_c * self.refund(t, kind)
        price += s_c * p.further_cost * (at(p.further_cost_path, t - 4) if t >= 4 else 0)
        gift = s_c * heir_s_y * p.middle_age_time * p.old_age_support
        gift *= sum(chance * income for chance, income in futures)

        def loss(x):
            births, excess, saved_young, saved_middle = x
            consumption = [
                now - births * price - excess * self.fine(t) - saved_young,
                p.middle_age_time * later * (1 - p.old_age_support)
                + saved_young * p.interest / s_y
                - saved_middle,
                (saved_middle * p.interest + births * gift) / s_m,
            ]
            weights = [1, p.discount * s_y, p.discount**2 * s_y * s_m]
            felicity = np.log(np.maximum(np.add(consumption, p.home_goods / wage), 1e-12))
            children = log(births * s_c + strength * p.campaign_effect)
            quality = sum(chance * log(income) for chance, income in futures)
            return -(felicity @ weights + p.child_weight * (children + quality))

        quota = min(self.quota(t, kind), 1e3)
        found = minimize(
            loss,
            [0.3, 0, 0.05, 0.1],
            method="SLSQP",
            bounds=[(1e-6, None), *[(0, None)] * 3],
            constraints={"type": "ineq", "fun": lambda x: x[1] - x[0] * s_c + quota},
            options={"ftol": 1e-14, "maxiter": 300},
        )
        return SimpleNamespace(births=found.x[0], saves=found.x[2] > 1e-6, utility=-found.fun)

    def check_markets(self):
        p, path = self.p, self.path
        farm_growth = p.farm_growth if p.tfp_growth else [p.initial_farm_growth]
        factory_growth = p.factory_growth if p.tfp_growth else [1]
        farm_tfp, factory_tfp = path.wage_unskilled[0] * self.work(0, "uu", "us") ** p.land_share, 1
        for t in range(self.periods):
            farm = self.work(t, "uu", "us")
            assert path.wage_unskilled[t] == pytest.approx(farm_tfp * farm**-p.land_share, rel=1e-8)
            assert path.wage_skilled[t] == pytest.approx(factory_tfp)
            assert path.agri_share[t] == pytest.approx(farm / self.work(t, *KINDS))
            farm_tfp *= at(farm_growth, t)
            factory_tfp *= at(factory_growth, t)

    def check_cohorts(self):
        for t in range(1, self.periods):
            born, young = self.children(t - 1), self.young[t]
            applicants = born["us"] + born["migrant"]
            assert min(young.values()) >= 0
            assert young["uu"] + young["us"] == pytest.approx(born["uu"])
            assert young["migrant"] == pytest.approx((1 - self.conversion(t)) * applicants)

    def check_households(self, t):
        best = {kind: self.best(t, kind) for kind in KINDS}
        for kind in (kind for kind in KINDS if self.shares[kind][t] > 0):
            assert self.births[kind][t] == pytest.approx(best[kind].births, rel=1e-4)
        gain = best["us"].utility - best["uu"].utility
        assert gain < 1e-7
        assert self.shares["us"][t] == 0 or gain > -1e-7
        return best


@pytest.fixture(scope="session")
def paper():
    return Paper
