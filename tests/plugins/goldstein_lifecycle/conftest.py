import numpy as np
import pytest

from fert.core.scenario import Scenario
from fert.plugins.goldstein_lifecycle.life import live


class Paper:
    """Equations 1 to 14 as printed, sharing no code with the model."""

    def __init__(self, policy="status_quo", **settings):
        scenario = Scenario.of("goldstein_lifecycle", policy, settings)
        self.p, self.life = scenario.parameters, live(scenario.parameters, scenario.policy)
        h, plan = self.life.household, self.life.plan
        self.w, self.y, self.s = h.wage, h.partner_income, h.subsidy
        self.A = self.p.existing_allowance + h.extra_allowance
        self.early = np.array([plan.early_consumption, plan.early_work])
        self.late = np.array(
            [
                *(plan.adult_consumption, plan.child_consumption, plan.work),
                *(plan.parental_care, plan.bought_care, plan.children),
            ]
        )

    def _felicity(self, u, ages):
        gamma = self.p.risk_aversion
        level = np.log(u) if gamma == 1 else u ** (1 - gamma) / (1 - gamma)
        return np.exp(-self.p.time_preference * ages) * level

    def early_utility(self, x):
        (c, work), theta = x, self.p.consumption_weight
        u = (c / 2**0.5) ** theta * (1 - self.p.career_time - work) ** (1 - theta)
        return self._felicity(u, np.arange(7))

    def late_utility(self, x):
        (ca, cc, work, m, mb, n), p = x, self.p
        c = (ca / 2**0.5) ** p.adult_weight * (cc / n**0.5) ** (1 - p.adult_weight)
        leisure = 1 - p.career_time - p.family_time - m - work
        home = c**p.consumption_weight * leisure ** (1 - p.consumption_weight)
        care = m + p.daycare_quality * mb**p.daycare_returns
        q = n**p.quantity_weight * care ** (1 - p.quantity_weight)
        return self._felicity(home**p.home_weight * q ** (1 - p.home_weight), np.arange(6, 21))

    def early_saving(self, x):
        return self.y[:7] + self.w[:7] * x[1] - x[0]

    def late_saving(self, x):
        (ca, cc, work, _, mb, n), p, w = x, self.p, self.w[6:]
        care = (1 - self.s) * p.daycare_price * 672 * mb
        net = self.A - p.child_cost_scale * w**p.child_cost_elasticity - care
        return self.y[6:] + w * work + net * n - cc - ca

    def costates(self, phase):
        """Utility at 22 gained for money at 22 given up, by each choice at each age."""
        x, ages = (self.early, np.arange(7)) if phase == "early" else (self.late, np.arange(6, 21))
        utility, saving = getattr(self, f"{phase}_utility"), getattr(self, f"{phase}_saving")
        moves = np.eye(len(x))[:, :, None] * 1e-30j  # complex-step derivatives
        gains = np.array([utility(x + move).imag for move in moves])
        costs = np.array([-saving(x + move).imag for move in moves])
        return gains, costs * np.exp(-self.p.interest_rate * ages)


@pytest.fixture(scope="session")
def paper():
    return Paper
