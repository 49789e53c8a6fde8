"""From lives to outcomes, tidy tables, figures and notes."""

import logging
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fert import Panel, Policy, Solution
from fert.plugins.yang_bargaining import auxiliary
from fert.plugins.yang_bargaining.economics import CHILDREN, COMPLETED, PERIODS
from fert.plugins.yang_bargaining.learning import TERMS
from fert.plugins.yang_bargaining.lives import (
    ALL,
    Lives,
    Part,
    exact_odds,
    follow,
    own_couples,
    population_size,
)
from fert.plugins.yang_bargaining.parameters import YangParameters
from fert.plugins.yang_bargaining.population import WAVES
from fert.toolkit import STATUS_QUO, Table

_GAIN = "gain, as a share of consumption"
UNITS = {
    "fertility_strict": "births per couple",
    "fertility_loose": "births per couple",
    "hours_wife": "paid hours a week",
    "hours_husband": "paid hours a week",
    "wife_weight": "her share of consumption",
    "welfare_wife_strict": _GAIN,
    "welfare_husband_strict": _GAIN,
    "welfare_wife_loose": _GAIN,
    "welfare_husband_loose": _GAIN,
    "value_lost_before": "share of consumption",
    "value_lost_after": "share of consumption",
}
_FEWEST_BIRTHS = 0.01  # for a couple in a period; the exact solution has several times as many
SPOUSES = ("wife", "husband")
_BY_PROVINCE = {"strict": "strict provinces", "loose": "loose provinces"}
_PANELS = (
    Panel("children", "years_married", _BY_PROVINCE, "Years married", "Children", "Family size"),
    Panel(
        "weight",
        "year",
        _BY_PROVINCE,
        "Year",
        "Pareto weight (0 to 1)",
        "The wife's bargaining weight",
    ),
)
_WELFARE = Panel(
    "welfare",
    "group",
    {"wife": "wives", "husband": "husbands"},
    "",
    "Gain, as a share of consumption",
    "Welfare in strict provinces",
    kind="bars",
    only=("province", "strict"),
    reference=0,
)
_LEARNING = Panel(
    "learning",
    "iteration",
    {"before": "rule before 2016", "after": "rule from 2016"},
    "Gradient steps",
    "Value lost, as a share of consumption",
    "Learning",
)


@dataclass(frozen=True, eq=False)
class Report:
    """Lives under a policy, beside the same couples' lives without it."""

    lives: Lives
    baseline: Lives
    """What welfare is measured against."""
    status_quo: Lives
    """Whose wages and earnings measure the public cost."""

    @classmethod
    def of(cls, p: YangParameters, policy: Policy, baseline: Policy, part: Part = ALL) -> "Report":
        own = own_couples(p)
        sample = own, population_size(p, own), p.seed, part
        lives = {one: follow(p, one, *sample) for one in (STATUS_QUO, baseline, policy)}
        return cls(lives[policy], lives[baseline], lives[STATUS_QUO])

    def solution(self, notes: list[str]) -> Solution:
        tables: dict[str, Table] = {
            "children": self.children,
            "weight": self.weight,
            "time_use": self.time_use,
            "moments": self.moments,
        }
        outcomes, panels, shown = self.outcomes(), list(_PANELS), {}
        if self.lives is not self.baseline:
            tables["welfare"] = self.welfare
            panels.append(_WELFARE)
        if lessons := self.lives.lessons:
            tables["rule"] = {"term": TERMS} | {era: x.rule for era, x in lessons.items()}
            tables["learning"], shown["rule"] = self.learning, "Log odds of a birth (Table 6)"
            outcomes |= {f"value_lost_{era}": self.lost(era, x.rule) for era, x in lessons.items()}
            panels.append(_LEARNING)
            notes = [*self._barren_rule(), *notes]
        destitute = self.lives.expected.destitute[self.lives.world.couples.together].mean()
        if destitute > 1e-4:
            notes = [*notes, f"In {destitute:.2%} of periods couples cannot pay for schooling."]
        diagnostics = {"couples": len(self.lives.odds), "share_destitute": float(destitute)}
        return Solution(outcomes, tables, notes, diagnostics, panels, shown)

    def _barren_rule(self) -> list[str]:
        """Algorithm 1 as printed ends in a rule under which almost nobody has a child."""
        births = self.lives.family.births.sum(axis=-1)[self.lives.world.couples.post].mean()
        if births >= _FEWEST_BIRTHS:
            return []
        warning = (
            f"The learnt rule gives almost no births from 2016: {births:.1%} of couples have one "
            "in "
            "a period. So this run says nothing about a policy's effect on fertility. Use --set "
            "gradient=reduced_variance or --set solver=exact."
        )
        logging.getLogger("fert").warning(warning)
        return [warning]

    @cached_property
    def provinces(self) -> dict[str, np.ndarray]:
        """The married periods of each kind of province's couples."""
        c = self.lives.world.couples
        strict = c.strict[:, None] == 1
        return {"strict": c.together & strict, "loose": c.together & ~strict}

    def outcomes(self) -> dict[str, float | None]:
        lives, married = self.lives, self.lives.world.couples.together
        completed = np.arange(PERIODS) >= COMPLETED
        places = self.provinces.items()
        return {
            "fertility": _mean(lives.children, married & completed),
            **{f"fertility_{name}": _mean(lives.children, at & completed) for name, at in places},
            **{
                f"hours_{s}": _mean(lives.expected.hours[g], married) for g, s in enumerate(SPOUSES)
            },
            "wife_weight": _mean(lives.world.weights[0], married),
            **{
                f"welfare_{spouse}_{name}": self.gain(g, at)
                for name, at in places
                for g, spouse in enumerate(SPOUSES)
            },
            "public_cost": self.public_cost(),
        }

    def gain(self, spouse: int, periods: np.ndarray) -> float | None:
        """Section 6.2, as a gain: the rise in consumption that matches the change in utility."""
        change = self.lives.expected.utility[spouse] - self.baseline.expected.utility[spouse]
        mean, taste = _mean(change, periods), self.lives.world.p.taste_consumption
        return None if mean is None else float(np.expm1(min(mean / taste, 700)))

    def public_cost(self) -> float:
        """From 2016 on, with free care at wives' mean wage, over status-quo earnings."""
        post, given = self.lives.world.couples.post, self.lives.support
        weekly = given.money + given.hours * self.status_quo.world.wages[0][post].mean()
        return self.lives.per_child_count(weekly)[post].mean() / self.status_quo.mean_earnings

    def _profile(
        self, name: str, steps: np.ndarray, clock: np.ndarray, values: np.ndarray
    ) -> Table:
        return {name: steps} | {
            province: [_mean(values, at & (clock == step)) for step in steps]
            for province, at in self.provinces.items()
        }

    def children(self) -> Table:
        years = 2 * (np.arange(PERIODS) - self.lives.world.couples.married[:, None])
        return self._profile("years_married", 2 * np.arange(PERIODS), years, self.lives.children)

    def weight(self) -> Table:
        world = self.lives.world
        return self._profile("year", WAVES, world.couples.year, world.weights[0])

    def welfare(self) -> Table:
        """Table 12. Each spouse is grouped by his or her own schooling and ideal."""
        c = self.lives.world.couples
        groups = {
            "all": c.ideal >= 0,
            "high_education": c.education > 0,
            "low_education": c.education == 0,
            **{f"ideal_{n}": c.ideal == n for n in CHILDREN if (c.ideal == n).any()},
        }
        return [
            {"province": province, "group": name}
            | {s: self.gain(g, at & members[g, :, None]) for g, s in enumerate(SPOUSES)}
            for province, at in self.provinces.items()
            for name, members in groups.items()
        ]

    def time_use(self) -> Table:
        """Table 11 by spouse, and Table 13: utility summed over a marriage in a strict province."""
        lives, married = self.lives, self.lives.world.couples.together
        share = np.zeros_like(lives.expected.leisure)
        for n in CHILDREN:
            leisure = lives.world.choices(n).leisure
            share += lives.family.size[..., n] * leisure / leisure.sum(axis=0)
        strict = self.provinces["strict"]
        return [
            {
                "spouse": spouse,
                "hours": _mean(lives.expected.hours[g], married),
                "leisure": _mean(lives.expected.leisure[g], married),
                "leisure_share": _mean(share[g], married),
                "consumption_share": _mean(lives.world.weights[g], married),
                "lifetime_utility_strict": _mean(
                    (lives.expected.utility[g] * strict).sum(axis=1), strict.any(axis=1)
                ),
            }
            for g, spouse in enumerate(SPOUSES)
        ]

    def moments(self) -> Table:
        moments = auxiliary.of_lives(self.lives)
        return {"moment": list(moments), "value": list(moments.values())}

    @cached_property
    def _best(self) -> dict[str, float]:
        return {era: x.task.value(exact_odds(x.task)) for era, x in self.lives.lessons.items()}

    def lost(self, era: str, rule: np.ndarray) -> float:
        task = self.lives.lessons[era].task
        return task.shortfall(task.odds(rule), self._best[era])

    def learning(self) -> Table:
        lessons = self.lives.lessons
        return {"iteration": list(lessons["before"].checkpoints)} | {
            era: [self.lost(era, rule) for rule in lesson.checkpoints.values()]
            for era, lesson in lessons.items()
        }


def _mean(values: np.ndarray, where: np.ndarray | np.bool_) -> float | None:
    return float(values[where].mean()) if where.any() else None
