"""The paper's solver (section 5.3.1): a logistic birth rule, learnt by policy gradient."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fert.plugins.yang_bargaining.economics import PERIODS, logistic
from fert.plugins.yang_bargaining.household import World, grow
from fert.toolkit import kernel

TERMS = (
    *("intercept", "period", "children"),
    *("high_school_wife", "college_wife", "high_school_husband", "college_husband"),
    *("marriage_period", "strict", "log_wage_wife", "log_wage_husband"),
    *("ideal_wife", "ideal_husband", "wife_weight"),
)
_KIDS = TERMS.index("children")
_CHECKPOINTS = 40


@dataclass(frozen=True, eq=False)
class Task:
    """The decisions of each couple from its period `start` on."""

    world: World
    start: np.ndarray
    initial: np.ndarray
    """The distribution of each couple's children when it starts."""

    @cached_property
    def flow(self) -> np.ndarray:
        return self.world.flow()

    @cached_property
    def discounts(self) -> np.ndarray:
        waited = np.arange(PERIODS) - self.start[:, None]
        return np.where(waited < 0, 0, self.world.p.discount ** np.abs(waited))

    @cached_property
    def states(self) -> np.ndarray:
        """Table 6's variables by couple and period, for a couple with no children."""
        c = self.world.couples
        schooling = [spouse[:, None] == level for spouse in c.education for level in (1, 2)]
        columns: list[int | np.ndarray] = [1, np.arange(PERIODS) + 1, 0, *schooling]
        columns += [c.married[:, None] + 1, c.strict[:, None], *np.log(self.world.wages)]
        columns += [*c.ideal[..., None], self.world.weights[0]]
        return np.stack(np.broadcast_arrays(*columns), axis=-1)

    def odds(self, rule: np.ndarray) -> np.ndarray:
        return np.einsum("ctk,k->ct", self.states, rule)[..., None] + rule[_KIDS] * np.arange(3)

    def value(self, odds: np.ndarray) -> float:
        """Mean lifetime value. A decision's logit shock is worth the entropy of its outcome."""
        size, births = grow(odds, self.start, self.initial)
        deciding = size[..., :-1] + births
        deciding[..., 1:] -= births[..., :-1]
        entropy = np.logaddexp(0, odds) - logistic(odds) * odds
        rewards = (size * self.flow).sum(-1) + (deciding * entropy).sum(-1)
        return float((self.discounts * rewards).sum(1).mean())

    def shortfall(self, odds: np.ndarray, best: float) -> float:
        """The share of all consumption that is worth as much as these odds lose against `best`."""
        scale = self.world.p.taste_consumption * self.discounts.sum(1).mean()
        return float(-np.expm1((self.value(odds) - best) / scale))


@dataclass(frozen=True, eq=False)
class Lesson:
    """A learnt rule, and the way to it."""

    task: Task
    rule: np.ndarray
    checkpoints: dict[int, np.ndarray]
    """Rules by iteration."""


def learn(task: Task) -> Lesson:
    """The average of the last quarter of Adam's steps or, as printed, the best checkpoint."""
    p = task.world.p
    printed = p.gradient == "as_printed"
    rules = np.array([np.zeros(len(TERMS)), *(_as_printed if printed else _adam)(task)])
    marks = np.unique(np.linspace(0, p.iterations, _CHECKPOINTS + 1).astype(int))
    if printed:
        rule = max(rules[marks], key=lambda rule: task.value(task.odds(rule)))
    else:
        rule = rules[1 + 3 * p.iterations // 4 :].mean(axis=0)
    return Lesson(task, rule, {int(mark): rules[mark] for mark in marks})


def _as_printed(task: Task) -> Iterator[np.ndarray]:
    """Algorithm 1: a fixed step along lifetime value times the score."""
    p, rule = task.world.p, np.zeros(len(TERMS))
    for batch in _batches(task):
        rule = rule + p.step_size * _gradient(False, rule, *batch)
        yield rule


def _adam(task: Task) -> Iterator[np.ndarray]:
    """Adam's steps (Kingma and Ba 2015) in the coefficients of standardised variables."""
    p, states = task.world.p, task.states[task.discounts > 0]
    centre, spread = states.mean(axis=0), states.std(axis=0)
    centre[_KIDS], spread[_KIDS] = 1, 1
    spread[spread < 1e-9] = np.inf  # a variable that never varies keeps a zero coefficient
    basis = np.diag(1 / spread)
    basis[0] = [1, *(-centre / spread)[1:]]
    rule, mean, square = np.zeros((3, len(TERMS)))
    for step, batch in enumerate(_batches(task), 1):
        gradient = _gradient(True, rule, *batch) @ basis
        mean, square = 0.9 * mean + 0.1 * gradient, 0.999 * square + 0.001 * gradient**2
        direction = mean / (1 - 0.9**step) / (np.sqrt(square / (1 - 0.999**step)) + 1e-8)
        rule = rule + p.step_size * basis @ direction
        yield rule


def _batches(task: Task) -> Iterator[tuple[np.ndarray, ...]]:
    p = task.world.p
    rng, steps = np.random.default_rng(p.seed), task.initial.cumsum(axis=1)[:, :-1]
    for _ in range(p.iterations):
        batch = rng.integers(len(task.start), size=p.batch_size)
        children = (rng.random((p.batch_size, 1)) >= steps[batch]).sum(axis=1)
        draws = rng.random((p.batch_size, 2, PERIODS))
        yield batch, children, draws, task.start, task.states, task.flow, task.discounts


@kernel()
def _gradient(
    reduce_variance: bool,
    rule: np.ndarray,
    batch: np.ndarray,
    children: np.ndarray,
    draws: np.ndarray,
    start: np.ndarray,
    states: np.ndarray,
    flow: np.ndarray,
    discounts: np.ndarray,
) -> np.ndarray:
    """The policy gradient from one simulated life of each couple in the batch.

    To reduce its variance, each decision is credited with the rewards that follow it, less those of
    a second life on the same wages. Rewards then include the expected logit shock, −ln π(b).
    """
    gradient = np.zeros(len(rule))
    surprise, parity, advantage = np.zeros(PERIODS), np.zeros(PERIODS), np.zeros(PERIODS)
    for i, couple in enumerate(batch):
        kids = [children[i], children[i]]
        for t in range(start[couple], PERIODS):
            index, advantage[t], parity[t] = 0.0, 0.0, kids[0]
            for k in range(len(rule)):
                index += rule[k] * states[couple, t, k]
            for life in range(1 + reduce_variance):
                chance = 1 / (1 + np.exp(-index - rule[_KIDS] * kids[life])) * (kids[life] < 3)
                birth = draws[i, life, t] < chance
                kids[life] += birth
                reward = flow[couple, t, kids[life]]
                if reduce_variance:
                    reward -= np.log(chance if birth else 1 - chance)
                advantage[t] += (-1 if life else 1) * discounts[couple, t] * reward
                if life == 0:
                    surprise[t] = birth - chance
        for t in range(start[couple], PERIODS):
            credit = surprise[t] * advantage[t if reduce_variance else start[couple] :].sum()
            for k in range(len(rule)):
                gradient[k] += credit * (parity[t] if k == _KIDS else states[couple, t, k])
    return gradient / len(batch)
