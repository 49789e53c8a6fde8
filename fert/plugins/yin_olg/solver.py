"""The perfect-foresight transition, with all periods solved at once.

Indifference to education in t fixes the farm wage in t+2, which sums two cohorts. Cohort sizes
therefore echo from one period to the next, and shooting forward from 1961 would explode.
"""

import numpy as np

from fert import Policy, SolveError
from fert.plugins.yin_olg.balanced import balanced_path
from fert.plugins.yin_olg.economics import Choice, choose, citizens, farmers, migrants
from fert.plugins.yin_olg.instruments import conditions, growth, survival
from fert.plugins.yin_olg.numerics import Array, Root, newton
from fert.plugins.yin_olg.parameters import FEWEST_PERIODS, REFORM_PERIOD, YinParameters, year
from fert.plugins.yin_olg.path import CITIZEN, CITY, FARM, MIGRANT, UU, Path, by_kind, cohorts, lag
from fert.toolkit import STATUS_QUO

_FAINTEST_ECHO = 1e-6  # that the condition at the horizon can still detect


@np.errstate(all="ignore")  # a trial point may be infeasible; the answer is checked
def equilibrium(p: YinParameters, policy: Policy) -> tuple[Path, Root]:
    if p.announcement == "surprise" and policy.instruments:
        past = equilibrium(p, STATUS_QUO)[0].until(REFORM_PERIOD)
    else:
        past = initial_path(p)
    system = Transition(p, policy, past)
    root = newton(system.residuals, system.guess(), 2, system.is_open)
    if system.has_transfers:  # they depend on the urban population, so on every earlier period
        guess = system.with_transfers(root.point)
        root = newton(system.residuals, guess, p.periods + 2, system.is_open)
    path = past.then(system.path(root.point))
    _check_feasible(p, path)
    if not root.converged:
        raise SolveError(
            f"found no equilibrium path (residual {root.residual:.1g} after {root.steps} steps); "
            "try a milder policy, parameters nearer the published ones, or shorter sequences"
        )
    return path, root


def echo(p: YinParameters) -> float:
    """The share of an echo in farm cohorts that is left after a period, in the long run.

    It is the work of the middle-aged over that of the young, who work 1 / (1 + χ) of their time.
    """
    farm, factory = growth(p)
    log_labour_growth = np.log(farm[-1] / factory[-1]) / p.land_share
    middle_aged = p.middle_age_time * survival(p, p.young_survival, p.periods)
    return float(middle_aged * (1 + p.child_weight) * np.exp(min(-log_labour_growth, 700)))


def echo_fades(p: YinParameters) -> bool:
    """Whether an echo dies out by itself, so that the far future cannot rule it out."""
    return echo(p) < 1


def initial_path(p: YinParameters) -> Path:
    """1941-60: both sectors, constant wages, and no inkling of what is to come (Appendix C.3)."""
    start = balanced_path(p, 0, p.initial_farm_growth, 1.0)
    if start.kind != "skilled-unskilled":
        low, high = start.mixed_between
        raise SolveError(
            f"no initial balanced path has both sectors: g_u0 is {p.initial_farm_growth:g}, and "
            f"with these other parameters it must lie between {low:.4f} and {high:.4f}"
        )
    u, h = start.unskilled, start.educating
    young = np.array([[u * (1 - h)], [u * h], [0], [1 - u]])
    middle = young * p.young_survival[0] / start.population_growth
    wage = np.array([[start.wage_ratio], [start.wage_ratio], [1], [1]])
    path = Path(young, middle, wage, *by_kind(start.farm, start.city, start.city)[:, :, 0])
    _check_feasible(p, path)
    return path


class Transition:
    """The equilibrium conditions from the end of `past` on.

    A period's unknowns are log(w_u / w_s) and the log of the next cohort of farmers; under hukou
    also the tax T and the subsidy B, as shares of the skilled wage.
    """

    def __init__(self, p: YinParameters, policy: Policy, past: Path) -> None:
        start = past.young.shape[1]
        # A fading echo leaves a distant horizon too weak a hold on the present for Newton's method.
        horizon = p.shortest_horizon if echo_fades(p) else p.periods
        stop = horizon + 2  # two more periods close the system
        # Long sequences leave it no hold at all: every path ends smoothly, up to rounding error.
        self.is_open = horizon > FEWEST_PERIODS and min(echo(p), 1) ** horizon < _FAINTEST_ECHO
        self.p, self.c = p, conditions(p, policy, start, stop)
        self.born = past.young[:, -1] * past.children[:, -1]
        self.middle = past.young[:, -1] * survival(p, p.young_survival, start - 1)
        self.ratio = past.wage[UU, 0]
        self.farm_tfp: Array = past.initial_farm_tfp(p) * np.asarray(self.c.farm_tfp)
        self.ahead = np.minimum(np.arange(stop - start) + np.arange(3)[:, None], stop - start - 1)
        has_migrants = self.middle[MIGRANT] > 0 or np.any(self.c.conversion < 1)
        self.has_transfers = bool(has_migrants and np.any(self.c.urban_subsidy))

    def residuals(self, unknowns: Array) -> Array:
        p = self.p
        wage, farm, cohort, leaving = self._farm(unknowns)
        (uu_labour, us_labour), (uu_utility, us_utility) = farm.labour, farm.utility

        young = cohort * (us_labour + np.exp(-leaving) * (uu_labour - us_labour))
        middle = lag(self.middle[FARM].sum(), cohort * self.c.young_survival)
        work = young + p.middle_age_time * middle  # eq. (17)
        market = np.log(wage / self.farm_tfp) + p.land_share * np.log(work)  # eq. (7)

        # Some farmers educate and all are indifferent, or none does and none wants to: the
        # Fischer-Burmeister function is zero just if its arguments are (+, 0), (0, +) or (0, 0).
        loss = (uu_utility - us_utility) / p.child_weight
        education = leaving + loss - np.hypot(leaving, loss)
        # The last two cohorts' children work beyond the horizon, so h is held constant instead.
        education[:, -2:] = leaving[:, -2:] - leaving[:, -3:-1]
        if self.is_open:  # while farmers are indifferent, one of those two conditions is idle
            education[:, -2] *= loss[0, -3] > leaving[0, -3]

        budget = unknowns[2:] - self._transfers(unknowns) if len(unknowns) > 2 else ()
        return np.array([market, education, *budget])

    def guess(self) -> Array:
        """Keep the initial wage ratio, as far as farmers have the children for it."""
        p, c = self.p, self.c
        unknowns = np.full((2, 1, len(self.farm_tfp)), np.log(self.ratio))
        wage, farm, _, _ = self._farm(unknowns)
        # In logs: the work that pays this wage, and the cohort that would supply it next period.
        work = np.log(self.farm_tfp / wage) / p.land_share
        per_head = np.log(farm.labour[UU].clip(0.1) + p.middle_age_time * c.young_survival)
        needed = (work - per_head)[:, self.ahead[1]]
        needed[:, -1] += work[:, -1] - work[:, -2]
        # A shortfall of children carries forward, and raises the wage.
        most = np.log(self.born[UU]) + np.cumsum(np.log(farm.children[UU]), axis=-1)
        unknowns[1] = most + np.minimum.accumulate(np.minimum(needed - most, 0), axis=-1)
        unknowns[0] += p.land_share * (work - per_head - lag(np.log(self.born[UU]), unknowns[1]))
        return unknowns[:, 0]

    def with_transfers(self, solution: Array) -> Array:
        """A guess at all four unknowns, from a solution that leaves out T and B."""
        return np.vstack([solution, self._transfers(solution[:, None])[:, 0]])

    def path(self, solution: Array) -> Path:
        """The economy at a solution, without the two closing periods."""
        return Path(*(values[:, 0, :-2] for values in self._paths(solution[:, None])))

    def _foresee(self, share: Array) -> Array:
        """A share of the skilled wage, as an amount in t, t+1 and t+2."""
        return share[:, self.ahead].swapaxes(0, 1) * self.c.skilled_wages

    def _city_incomes(self, unknowns: Array) -> tuple[Array, Array]:
        """Of the skilled without and with an urban hukou (section 6)."""
        if len(unknowns) == 2:
            return self.c.skilled_wages, self.c.skilled_wages
        tax, subsidy = unknowns[2:]
        return self._foresee(1 - tax), self._foresee(1 - tax + subsidy)

    def _farm(self, unknowns: Array) -> tuple[Array, Choice, Array, Array]:
        """The farm wage, farmers' choices, their number, and -log(1 - h)."""
        wages = self._foresee(np.exp(unknowns[0]))
        migrant, urban = self._city_incomes(unknowns)
        farm = choose(self.p, self.c, farmers(self.c, wages, migrant[2], urban[2]))
        cohort = lag(self.born[UU], np.exp(unknowns[1]))
        return wages[0], farm, cohort, np.log(cohort * farm.children[UU]) - unknowns[1]

    def _paths(self, unknowns: Array) -> Path:
        """The whole economy, for each trial: eqs. (13) to (16), and section 6's conversions."""
        p, c = self.p, self.c
        farm_wage, farm, cohort, leaving = self._farm(unknowns)
        migrant, urban = self._city_incomes(unknowns)
        choices = by_kind(
            farm, choose(p, c, migrants(c, migrant, urban)), choose(p, c, citizens(c, urban))
        )
        educating = np.where(np.abs(leaving) < 1e-9, 0, -np.expm1(-leaving))  # a corner is exact
        young = cohorts(c, self.born, cohort, educating, children=choices[1])
        middle = lag(self.middle[:, None], young * c.young_survival)
        wage = np.empty_like(young)
        wage[FARM], wage[CITY] = farm_wage, c.skilled_wages[0]
        return Path(young, middle, wage, *choices)

    def _transfers(self, unknowns: Array) -> Array:
        """The T and B that pay for, and share out, θ of urban output."""
        path = self._paths(unknowns)
        budget = self.c.urban_subsidy * path.work(self.p)[CITY].sum(axis=0)
        time = path.young + self.p.middle_age_time * path.middle
        return np.array([budget / time[CITY].sum(axis=0), budget / time[CITIZEN]])


def _check_feasible(p: YinParameters, path: Path) -> None:
    faults = [
        (path.births < 1e-9, "have no children; lower q0 or the campaign's strength"),
        (path.labour < 0, "have no time left to work; lower chi, c0 or the subsidy"),
        (path.least_consumption < p.home_goods - 1e-9, "consume less than nothing; lower c0"),
    ]
    for found, fault in faults:
        if found.any():
            first = year(int(found.any(axis=0).argmax()))
            raise SolveError(f"found no equilibrium: some parents of {first} would {fault}")
