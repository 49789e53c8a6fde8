"""Who sees which environments: a walk that changes one factor at each step, or pairs."""

from functools import cached_property, lru_cache
from math import prod
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fert.core.errors import InputError
from fert.core.progress import progress
from fert.surveys.vignettes.design import Design, DesignLike, find_design
from fert.surveys.vignettes.parts import Level

Picks = NDArray[np.intp]
"""Environments, as the index of each factor's combination along the last axis."""
Chances = NDArray[np.float64]

MOST_RESPONDENTS = 1_000_000
MOST_ROWS = 10_000_000
BLOCK = 1000  # drawn together, so that nobody's vignettes depend on the size of the sample
_TRIES = 2000


def require_size(design: Design, respondents: int, seed: int) -> None:
    if respondents < 1 or seed < 0:
        raise InputError(f"cannot assign {respondents} respondents with the seed {seed}")
    if respondents > MOST_RESPONDENTS:
        raise InputError(f"the limit is {MOST_RESPONDENTS:,} respondents, not {respondents:,}")
    if respondents > (most := MOST_ROWS // (design.vignettes * design.profiles)):
        raise InputError(
            f"the limit is {MOST_ROWS:,} rows, which is {most:,} respondents with this design"
        )


def assign(design: DesignLike, respondents: int, seed: int = 0) -> pd.DataFrame:
    """A row for each respondent and position, or for each profile, with the levels shown there."""
    design = find_design(design)
    require_size(design, respondents, seed)
    plan, blocks = Plan(design, seed), -(-respondents // BLOCK)
    numbers = progress(range(blocks), "thousands of respondents", blocks)
    picks = np.concatenate([plan.block(number) for number in numbers])[:respondents]
    shape = (respondents, design.vignettes, design.profiles)[: len(design.keys)]
    keys = dict(zip(design.keys, 1 + np.indices(shape).reshape(len(shape), -1), strict=True))
    return pd.DataFrame(keys | levels(design, picks.reshape(-1, picks.shape[-1])))


class Plan:
    """The environments of every respondent under one seed."""

    def __init__(self, design: Design, seed: int) -> None:
        self.design, self.seed = design, seed
        self._recent = lru_cache(1)(self.block)

    def shown_to(self, respondent: int) -> list[dict[str, Level]]:
        number, place = divmod(respondent - 1, BLOCK)
        shown = levels(self.design, self._recent(number)[place])
        rows = zip(*(column.tolist() for column in shown.values()), strict=True)
        return [dict(zip(shown, row, strict=True)) for row in rows]

    def block(self, number: int) -> Picks:
        rng = np.random.default_rng([self.seed, number])
        if self.design.paired:
            return _pairs(self.design, rng)
        if self.design.excluded and (evened := self._evened):
            return rng.choice(evened[0], BLOCK, p=evened[1])
        return _sequences(self.design, rng, BLOCK)

    def ties_levels_to_pages(self) -> bool:
        return bool(self.design.excluded) and not self.design.paired and self._evened is None

    @cached_property
    def _evened(self) -> tuple[Picks, Chances] | None:
        """Many walks, and chances that make each level equally common on every page.

        Exclusions leave some environments with few neighbours. A walk rarely steps onto those, so
        their levels would be tied to the first page, and to any drift in the answers.
        """
        rng = np.random.default_rng([self.seed, 0, 1])
        walks = _sequences(self.design, rng, max(2, 100 // self.design.vignettes) * BLOCK)
        chances = _evening(walks)
        return None if chances is None else (walks, chances)


def _evening(walks: Picks) -> Chances | None:
    """The chances of the greatest entropy that give each level the same share of every page.

    None if there are none, or if they would lose a level or rest on few walks.
    """
    from scipy.optimize import minimize
    from scipy.special import logsumexp, softmax

    count, pages, _ = walks.shape
    sizes = walks.max(axis=(0, 1)) + 1
    width = sizes.sum()
    # Where each walk falls in a flattened table with a row for a page and a column for a level.
    columns = walks + sizes.cumsum() - sizes
    cells = (columns + width * np.arange(pages)[:, None]).reshape(count, -1)

    def shares(chances: Chances) -> Chances:
        weights = chances.repeat(cells.shape[1])
        return np.bincount(cells.ravel(), weights, pages * width).reshape(pages, -1).astype(float)

    def uneven(table: Chances) -> Chances:
        return (table - table.mean(axis=0)).ravel()

    def scores(tilt: Chances) -> Chances:
        return uneven(tilt.reshape(pages, width))[cells].sum(axis=1)

    def dual(tilt: Chances) -> tuple[float, Chances]:
        each = scores(tilt)
        return float(logsumexp(each)), uneven(shares(softmax(each)))

    start = np.zeros(pages * width)
    best = minimize(
        dual, start, jac=True, method="L-BFGS-B", options={"maxiter": 100, "gtol": 1e-4}
    )
    chances = softmax(scores(best.x))
    before, after = shares(np.full(count, 1 / count)), shares(chances)
    even = abs(uneven(after)).max() < 2e-3
    keeps_levels = (after.sum(axis=0) >= before.sum(axis=0) / 3).all()
    effective_count = 1 / (chances @ chances)
    return chances if even and keeps_levels and effective_count > count / 20 else None


def levels(design: Design, picks: Picks) -> dict[str, NDArray[Any]]:
    found = {
        name: np.array(values)[picks[..., index]]
        for index, factor in enumerate(design.factors)
        for name, *values in zip(factor.attributes, *factor.combinations, strict=True)
    }
    return {attribute.name: found[attribute.name] for attribute in design.attributes}


def _pairs(design: Design, rng: np.random.Generator) -> Picks:
    """Each profile is drawn evenly from all environments, and drawn again if it is its partner."""
    sizes = [len(factor.combinations) for factor in design.factors]
    if prod(sizes) < 2 or (design.excluded and prod(sizes) < 1e5 and environments(design) < 2):
        raise InputError("a pair needs two different profiles; add levels or exclude less")
    pairs = np.zeros((BLOCK * design.vignettes, 2, len(sizes)), np.intp)
    for side in (0, 1):
        waiting = np.arange(len(pairs))
        for _ in range(10 * _TRIES):
            pairs[waiting, side] = offer = rng.integers(sizes, size=(len(waiting), len(sizes)))
            twin = (offer == pairs[waiting, 0]).all(axis=1) & bool(side)
            if not len(waiting := waiting[twin | ~_allowed(design, offer)]):
                break
        else:
            raise InputError("the exclusions leave too few profiles to draw; exclude less")
    return pairs.reshape(BLOCK, -1, len(sizes))


def _sequences(design: Design, rng: np.random.Generator, count: int) -> Picks:
    """So many walks, each from an evenly drawn start. Nobody sees an environment twice."""
    picks, stuck = _walks(design, rng, count)
    if len(stuck) > 0.9 * count:
        raise InputError(
            f"respondents have no new environment left for vignette {design.vignettes}; "
            "ask for fewer vignettes, add levels or exclude less"
        )
    while len(stuck):
        picks[stuck], again = _walks(design, rng, len(stuck))
        stuck = stuck[again]
    return picks


def _walks(design: Design, rng: np.random.Generator, count: int) -> tuple[Picks, Picks]:
    """So many sequences, and the indices of those that met a dead end."""
    sizes = np.array([len(factor.combinations) for factor in design.factors])
    picks, going = np.zeros((count, design.vignettes, len(sizes)), np.intp), np.ones(count, bool)
    for position in range(design.vignettes):
        waiting = np.flatnonzero(going)
        # Exclusions make dead ends common. So many tries miss a way on once in 20,000 times.
        brief = design.excluded and position
        for _ in range(10 * len(sizes) * sizes.max() if brief else _TRIES):
            if not len(waiting):
                break
            if position == 0:
                offer = rng.integers(sizes, size=(len(waiting), len(sizes)))
            else:
                offer = picks[waiting, position - 1]
                rows, factor = np.arange(len(waiting)), rng.integers(len(sizes), size=len(waiting))
                offer[rows, factor] += rng.integers(1, np.maximum(sizes[factor], 2))
                offer %= sizes
            seen = (picks[waiting, :position] == offer[:, None]).all(axis=2).any(axis=1)
            taken = _allowed(design, offer) & ~seen
            picks[waiting[taken], position] = offer[taken]
            waiting = waiting[~taken]
        going[waiting] = False
    return picks, np.flatnonzero(~going)


def _allowed(design: Design, picks: Picks) -> NDArray[np.bool_]:
    allowed = np.ones(len(picks), bool)
    shown = levels(design, picks) if design.excluded else {}
    for rule in design.exclusions:
        allowed &= ~np.all([np.isin(shown[name], banned) for name, banned in rule.items()], axis=0)
    return allowed


def environments(design: Design) -> int:
    """How many there are. Only the factors that an exclusion names are enumerated."""
    named = {name for rule in design.excluded for name in rule}
    sizes = [len(factor.combinations) for factor in design.factors]
    grid = [
        n if named & set(f.attributes) else 1 for n, f in zip(sizes, design.factors, strict=True)
    ]
    allowed = _allowed(design, np.indices(grid).reshape(len(grid), -1).T)
    return int(allowed.sum()) * prod(sizes) // prod(grid)
