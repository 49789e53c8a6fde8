"""Pairs each household in the data with simulated twins that are seen at the same times."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from fert.reducedform.sample.rows import Array


class Visits(NamedTuple):
    """Each row's household and time, both numbered from 0. No household has a time twice."""

    household: Array
    time: Array

    def patterns(self) -> dict[tuple[int, ...], Array]:
        """For each set of times, the households that have it: a line of row numbers each."""
        order = np.lexsort((self.time, self.household))
        found = defaultdict(list)
        for rows in np.split(order, np.flatnonzero(np.diff(self.household[order])) + 1):
            found[tuple(self.time[rows].tolist())].append(rows)
        return {times: np.array(rows) for times, rows in found.items()}


class Pairs(NamedTuple):
    """A line for each row of the simulated panel as it is observed."""

    simulated_row: Array
    data_row: Array
    household: Array
    copy: Array
    """Which of its household's twins this is. Each copy is a whole panel like the data."""
    reuse: float
    """How often the typical twin is used. It is 1 if no simulated household serves twice."""


@dataclass(frozen=True)
class Pool:
    """The simulated households. Every time that is asked of them is one that some of them have."""

    visits: Visits

    @cached_property
    def _patterns(self) -> dict[tuple[int, ...], Array]:
        return self.visits.patterns()

    @cached_property
    def _seen(self) -> Array:
        """By time and pattern, whether its households are seen then."""
        seen = np.zeros((self.visits.time.max() + 1, len(self._patterns)), bool)
        for pattern, times in enumerate(self._patterns):
            seen[list(times), pattern] = True
        return seen

    def _parts(self, data: Visits) -> Iterator[tuple[Array, Array]]:
        """Rows of households with equal times, and the patterns that have all of those times.

        A household that no pattern covers comes in several parts, the longest first.
        """
        for times, rows in data.patterns().items():
            seen = self._seen[list(times)]
            while len(seen):
                covered = seen[:, seen.sum(axis=0).argmax()]
                yield rows[:, covered], np.asarray(seen[covered].all(axis=0))
                rows, seen = rows[:, ~covered], seen[~covered]

    def parts(self, data: Visits) -> Array:
        """A new household number for each row, such that every household can have a twin."""
        first = np.empty(len(data.time), int)
        for rows, _ in self._parts(data):
            first[rows] = rows[:, :1]
        return first

    def pair(self, data: Visits, copies: int) -> Pairs:
        """Give each household `copies` twins, and use each simulated household as seldom as can be.

        The households with the fewest candidates choose first.
        """
        pattern = np.empty(self.visits.household.max() + 1, int)
        for number, rows in enumerate(self._patterns.values()):
            pattern[self.visits.household[rows[:, 0]]] = number
        sizes = np.bincount(pattern)
        wanted: dict[tuple[bool, ...], list[tuple[Array, int]]] = defaultdict(list)
        for rows, suitable in self._parts(data):
            wanted[tuple(suitable.tolist())] += product(rows, range(copies))

        uses = np.zeros(len(pattern), int)
        shuffled = np.random.default_rng(0).permutation(len(pattern))  # a model may sort by type
        twins, groups = [], []
        for flags in sorted(wanted, key=lambda flags: sizes @ flags):
            candidates = shuffled[np.array(flags)[pattern[shuffled]]]
            in_turn = candidates[np.argsort(uses[candidates], kind="stable")]
            twins.append(np.resize(in_turn, len(wanted[flags])))
            np.add.at(uses, twins[-1], 1)
            groups += wanted[flags]

        data_row = np.concatenate([rows for rows, _ in groups])
        household = np.repeat(np.arange(len(groups)), [len(rows) for rows, _ in groups])
        copy = np.array([number for _, number in groups])[household]
        simulated_row = self._row(np.concatenate(twins)[household], data.time[data_row])
        return Pairs(simulated_row, data_row, household, copy, float(uses @ uses / uses.sum()))

    def _row(self, household: Array, time: Array) -> Array:
        places = self.visits.household * len(self._seen) + self.visits.time
        order = places.argsort()
        return order[places[order].searchsorted(household * len(self._seen) + time)]
