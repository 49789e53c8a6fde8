"""The exact solver: it sorts couples so that each kind is solved once, and shares out the work."""

from concurrent.futures import ThreadPoolExecutor
from math import ceil

import numba
import numpy as np

from fert import InputError
from fert.plugins.yang_bargaining.economics import PERIODS, Regime, Tastes, prospects, shock_spread
from fert.plugins.yang_bargaining.induction import Groups, Shock, induct
from fert.plugins.yang_bargaining.parameters import YangParameters
from fert.plugins.yang_bargaining.population import Couples

SPAN = 4  # the grid's half-width, in stationary standard deviations


def birth_odds(
    p: YangParameters, regime: Regime, couples: Couples, start: np.ndarray, threads: int = 0
) -> np.ndarray:
    """Log odds of a birth by couple, period and children so far (0 to 2), from period `start` on.

    Threads take whole classes, so their number cannot change the result.
    """
    groups, shocks = group(couples), grid(p)
    first = groups.order[groups.types[groups.classes[:-1]]]
    strict = couples.strict[first]
    outlook = prospects(p, regime, couples.education[:, first], strict, couples.married[first])
    terms = Tastes.of(p), p.discount, regime, outlook, regime.penalty[strict], shocks
    odds = np.zeros((len(couples), PERIODS, 3))
    threads = threads or numba.config.NUMBA_NUM_THREADS

    def work(thread: int) -> None:
        share = np.arange(thread, len(first), threads)
        induct(share, groups, *terms, couples.ideal, couples.shocks, start, odds)

    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(work, range(threads)))
    return odds


def grid(p: YangParameters) -> tuple[Shock, Shock]:
    def shock(spouse: int, name: str) -> Shock:
        nodes, persistence = p.both("nodes")[spouse], p.both("persistence")[spouse]
        # Nodes more than two standard deviations of a period's news apart miss its variance.
        if nodes < (needed := 1 + ceil(SPAN / np.sqrt(1 - persistence**2))):
            raise InputError(
                f"nodes_{name} = {nodes} is too coarse for persistence_{name} = {persistence:g}; "
                f"it takes at least {needed}"
            )
        return Shock(np.linspace(-SPAN, SPAN, nodes), persistence, shock_spread(p)[spouse])

    return shock(0, "wife"), shock(1, "husband")


def group(couples: Couples) -> Groups:
    def bounds(keys: np.ndarray) -> np.ndarray:
        return np.flatnonzero(np.diff(keys, prepend=-1, append=-1))

    traits = (couples.married, couples.strict, *couples.education, *couples.ideal)
    kind = np.ravel_multi_index(traits, (PERIODS, 2, 3, 3, 4, 4)).astype(np.int16)
    order = np.argsort(kind, kind="stable")
    types = bounds(kind[order])
    return Groups(order, types, bounds(kind[order[types[:-1]]] // (4 * 4)))
