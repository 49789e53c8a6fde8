"""Couples and their births, and the statistics that indirect inference takes from them."""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from fert import InputError
from fert.plugins.li_sex_ratio.economics import Array
from fert.plugins.li_sex_ratio.equilibrium import Economy
from fert.plugins.li_sex_ratio.groups import Part
from fert.toolkit import as_numbers


def draw_couples(parts: Sequence[Part], households: int, seed: int) -> pd.DataFrame:
    """A row a couple. Its draws are its part, its type and a coin for each birth."""
    most = max(part.economy.choices.families[-1].size for part in parts)
    draws = np.random.default_rng(seed).random((2 + most, households))
    member = _pick(np.array([part.weight for part in parts]), draws[0])
    columns: dict[str, Any] = {}
    for index, part in enumerate(parts):
        rows = np.flatnonzero(member == index)
        for name, values in _histories(part.economy, draws[1:, rows]).items():
            columns.setdefault(name, np.empty(households, values.dtype))[rows] = values
    orders = ["".join(order) for n in range(most + 1) for order in product("BG", repeat=n)]
    labels = {
        "household": np.arange(1, households + 1),
        "group": _text([part.group.name for part in parts], member),
        "weighting": _text([part.economy.weighting for part in parts], member),
    }
    births = _text([order or "none" for order in orders], columns["births"])
    return pd.DataFrame(labels | columns | {"births": births}, copy=False)


def _pick(shares: Array, draws: Array) -> Any:
    running = shares.cumsum()
    return np.searchsorted(running / running[-1], draws, side="right")


def _text(labels: Sequence[str], codes: Any) -> Any:
    return pd.array(labels, dtype="str").take(codes)


def _histories(economy: Economy, draws: Array) -> dict[str, Any]:
    """Walk each couple down the tree. `births` counts along none, B, G, BB, BG, GB, GG, ..."""
    p, choices, families = economy.p, economy.choices, economy.choices.families
    kind = _pick(economy.shares.ravel(), draws[0])
    node, births = np.zeros((2, len(kind)), dtype=int)
    for index, family in enumerate(families):
        if choices.boy[index].any():
            here = np.flatnonzero(node == index)
            chances = choices.stop, choices.boy, choices.girl
            stop, boy, girl = (chance[index].take(kind[here]) for chance in chances)
            coin = draws[1 + family.size, here] * (stop + boy + girl)
            # Half of those who go on have a boy by nature; selection takes the place of girls.
            drawn = [coin < (boy + girl) / 2, coin < boy, coin < boy + girl]
            successors = family.with_boy(), family.with_boy(selected=True), family.with_girl()
            node[here] = np.select(drawn, [families.index(each) for each in successors], index)
            births[here] += drawn[2] * (births[here] + 1 + ~drawn[1])

    i, j, k = np.unravel_index(kind, economy.shares.shape)
    boys, girls, selected = np.array(families).T.take(node, axis=1)
    return {
        "income": np.take(p.incomes, i),
        "grandparent_income": np.take(p.past_incomes, j),
        "child_income": np.take(p.incomes, k),
        "births": births,
        "children": boys + girls,
        "boys": boys,
        "girls": girls,
        "selected": selected,
        "saving_rate": choices.saving_rate[node, i, j, k],
        "transfer_rate": choices.transfer_rate[node, i, j, k],
    }


def statistics(data: pd.DataFrame) -> dict[str, float]:
    """Means over the couples with both counts, by their `weight` if there is one.

    Unlike a sex ratio, they exist even where no girl is born.
    """
    counts = data.reindex(columns=["boys", "girls"]).apply(as_numbers)
    for name, column in counts.items():
        if column.isna().all() or not column.dropna().between(0, 100).all():
            raise InputError(f"the data need a column {name!r} with counts from 0 to 100")
    counts["weight"] = as_numbers(data["weight"]) if "weight" in data else 1.0
    boys, girls, weight = counts.dropna().to_numpy(float).T
    if not weight.sum():
        raise InputError("no couple has a count of both boys and girls")
    values = {"fertility": boys + girls, "excess_boys": boys - girls, "share_with_son": boys > 0}
    return {name: float(np.average(each, weights=weight)) for name, each in values.items()}
