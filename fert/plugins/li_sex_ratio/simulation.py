"""Couples and their births, and the statistics that indirect inference takes from them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from fert.core.errors import InputError
from fert.plugins.li_sex_ratio.economics import Array
from fert.plugins.li_sex_ratio.equilibrium import Economy
from fert.plugins.li_sex_ratio.groups import Part


def draw_couples(parts: Sequence[Part], households: int, seed: int) -> pd.DataFrame:
    """A row a couple. Its draws are its part, its type and a coin for each birth."""
    births = max(part.economy.choices.families[-1].size for part in parts)
    draws = np.random.default_rng(seed).random((2 + births, households))
    member = _pick(np.array([part.weight for part in parts]), draws[0])
    frames = []
    for index, part in enumerate(parts):
        rows = np.flatnonzero(member == index)
        labels = {"household": rows + 1, "group": part.group.name}
        frames.append(pd.DataFrame(labels | _histories(part.economy, draws[1:, rows])))
    return pd.concat(frames).sort_values("household", ignore_index=True)


def _pick(shares: Array, draws: Array) -> Any:
    running = shares.cumsum()
    return np.searchsorted(running / running[-1], draws, side="right")


def _histories(economy: Economy, draws: Array) -> dict[str, Any]:
    """Walk each couple down the tree."""
    choices, families = economy.choices, economy.choices.families
    kind = np.unravel_index(_pick(economy.shares.ravel(), draws[0]), economy.shares.shape)
    node = np.zeros(draws.shape[1], dtype=int)
    order = np.full(draws.shape[1], "", dtype=object)
    for index, family in enumerate(families):
        if not choices.boy[index].any():
            continue
        here = node == index
        stop, boy, girl = (each[index][kind] for each in (choices.stop, choices.boy, choices.girl))
        coin = draws[1 + family.size] * (stop + boy + girl)
        # Half of those who go on have a boy by nature; selection takes the place of girls.
        for limit, child, successor in [
            ((boy + girl) / 2, "B", family.with_boy()),
            (boy, "B", family.with_boy(selected=True)),
            (boy + girl, "G", family.with_girl()),
        ]:
            born = here & (coin < limit)
            node[born] = families.index(successor)
            order[born] += child
            here &= ~born

    boys, girls, selected = np.array(families)[node].T
    return {
        "weighting": economy.weighting,
        "income": np.take(economy.p.incomes, kind[0]),
        "grandparent_income": np.take(economy.p.past_incomes, kind[1]),
        "child_income": np.take(economy.p.incomes, kind[2]),
        "births": pd.array(np.where(order == "", "none", order), dtype="str"),
        "children": boys + girls,
        "boys": boys,
        "girls": girls,
        "selected": selected,
        "saving_rate": choices.saving_rate[node, *kind],
        "transfer_rate": choices.transfer_rate[node, *kind],
    }


def statistics(data: pd.DataFrame) -> dict[str, float]:
    """Means over couples, which exist even where no girl is born."""
    counts = data.reindex(columns=["boys", "girls"]).apply(pd.to_numeric, errors="coerce")
    for name, column in counts.items():
        if column.empty or not column.between(0, 100).all():
            raise InputError(f"the data need a column {name!r} with a count for every couple")
    boys, girls = counts.to_numpy(float).T
    return {
        "fertility": (boys + girls).mean(),
        "excess_boys": (boys - girls).mean(),
        "share_with_son": (boys > 0).mean(),
    }
