"""The exact solver: it sorts couples so that each kind is solved once, and shares out the work."""

from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from math import ceil

import numba
import numpy as np
from threadpoolctl import ThreadpoolController

from fert import InputError
from fert.plugins.yang_bargaining.economics import PERIODS, Regime, shock_spread
from fert.plugins.yang_bargaining.induction import Batch, Shock, induct
from fert.plugins.yang_bargaining.parameters import YangParameters
from fert.plugins.yang_bargaining.population import Couples

SPAN = 4  # the grid's half-width, in stationary standard deviations


def birth_odds(
    p: YangParameters, regime: Regime, couples: Couples, start: np.ndarray, threads: int = 0
) -> np.ndarray:
    """Log odds of a birth by couple, period and children so far (0 to 2), from period `start` on.

    Threads take whole batches, so their number cannot change the result.
    """
    batches, odds = in_batches(couples), np.empty((len(couples), PERIODS, 3))
    solve = partial(induct, p, regime, grid(p), couples, start)
    pool = ThreadPoolExecutor(threads or numba.config.NUMBA_NUM_THREADS)
    with _libraries().limit(limits=1, user_api="blas"), pool:  # or its threads compete with ours
        for batch, found in zip(batches, pool.map(solve, batches), strict=True):
            odds[batch.members] = found
    return odds


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()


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


def in_batches(couples: Couples) -> list[Batch]:
    """Couples who married in the same period go together, since their solutions start together."""
    traits = (couples.married, couples.strict, *couples.education, *couples.ideal)
    kind = np.ravel_multi_index(traits, (PERIODS, 2, 3, 3, 4, 4)).astype(np.int16)
    order = np.argsort(kind, kind="stable")
    batches = []
    for members in np.split(order, 1 + np.flatnonzero(np.diff(couples.married[order]))):
        types, type_of = np.unique(kind[members], return_inverse=True)
        batches.append(Batch(members, type_of, np.unique(types // (4 * 4), return_inverse=True)[1]))
    return batches
