"""Who sees which environments: one drawn evenly from all, then one factor changed at each step."""

from math import prod
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fert.core.errors import InputError
from fert.core.results.solution import Panel, Solution
from fert.core.results.study import Study
from fert.surveys.vignettes.design import Design, DesignLike, find_design
from fert.surveys.vignettes.parts import plain

Picks = NDArray[np.intp]
"""Environments, as the index of each factor's combination along the last axis."""

BLOCK = 1000  # drawn together, so that nobody's vignettes depend on the size of the sample
_TRIES = 2000


def assign(design: DesignLike, respondents: int, seed: int = 0) -> pd.DataFrame:
    """A row for each respondent and position, with the levels shown there."""
    design = find_design(design)
    if respondents < 1 or seed < 0:
        raise InputError(f"cannot assign {respondents} respondents with the seed {seed}")
    picks = np.concatenate([block(design, seed, n) for n in range(-(-respondents // BLOCK))])
    return pd.DataFrame(
        {
            "respondent": np.arange(1, respondents + 1).repeat(design.vignettes),
            "position": np.tile(np.arange(1, design.vignettes + 1), respondents),
            **levels(design, picks[:respondents].reshape(-1, picks.shape[-1])),
        }
    )


def levels(design: Design, picks: Picks) -> dict[str, NDArray[Any]]:
    found = {
        name: np.array(values)[picks[..., index]]
        for index, factor in enumerate(design.factors)
        for name, *values in zip(factor.attributes, *factor.combinations, strict=True)
    }
    return {attribute.name: found[attribute.name] for attribute in design.attributes}


def block(design: Design, seed: int, number: int) -> Picks:
    """The sequences of one block of respondents. Nobody sees an environment twice."""
    rng = np.random.default_rng([seed, number])
    picks, stuck = _walks(design, rng, BLOCK)
    if len(stuck) > 0.9 * BLOCK:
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
        for _ in range(_TRIES):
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
    for rule in design.exclusions:
        shown = levels(design, picks)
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


def balance(design: DesignLike, assigned: pd.DataFrame) -> Study:
    """How evenly the levels are shown, and how often each factor is the one that changes."""
    design = find_design(design)
    later = assigned.position > 1
    shares, changes = [], []
    for factor in design.factors:
        name, columns = " + ".join(factor.attributes), assigned[list(factor.attributes)]
        counts = columns.value_counts()
        for combination in factor.combinations:
            count, level = counts.get(combination, 0), ", ".join(map(plain, combination))
            shares.append((name, level, count, count / len(assigned), 1 / len(factor.combinations)))
        changes.append((name, (columns != columns.shift()).any(axis=1)[later].sum()))
    table = pd.DataFrame(shares, columns=["attribute", "level", "shown", "share", "even_share"])
    seen = len(assigned.drop_duplicates([a.name for a in design.attributes]))
    lead = (
        f"{assigned.respondent.nunique():,} respondents see {design.vignettes} vignettes each, "
        f"which cover {seen:,} of the {environments(design):,} environments."
    )
    solution = Solution(
        tables={"balance": table, "changes": pd.DataFrame(changes, columns=["attribute", "steps"])},
        shown={"balance": "Balance", "changes": "What changes from one vignette to the next"},
        notes=["Exclusions make some levels rarer than an even share."] if design.excluded else [],
        panels=[
            Panel(
                "balance", "level", "share", "", "Share of vignettes", by="attribute", kind="bars"
            )
        ],
    )
    return Study(design.title, solution, {"environments": environments(design)}, [lead])
