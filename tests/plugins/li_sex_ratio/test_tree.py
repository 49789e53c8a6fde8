"""Backward induction against an enumeration of strategies."""

from collections import Counter
from itertools import product

import numpy as np
import pytest

from fert.plugins.li_sex_ratio.economics import Family
from fert.plugins.li_sex_ratio.tree import follow, grow


def strategies(quota, history=""):
    """The lottery over histories of every plan. S is a boy by selection."""
    yield {history: 1.0}
    if len(history) < (2 if quota == 1.5 and history == "G" else int(quota)):
        instead = "G" if "S" in history else "GS"
        others = [lottery for child in instead for lottery in strategies(quota, history + child)]
        for first, second in product(strategies(quota, history + "B"), others):
            yield {end: chance / 2 for end, chance in (first | second).items()}


def family_of(history):
    return Family(len(history) - history.count("G"), history.count("G"), "S" in history)


@pytest.mark.parametrize(("quota", "plans"), [(1, 3), (1.5, 5), (2, 16), (3, 337)])
def test_the_tree_picks_the_best_of_all_strategies(quota, plans):
    families, rng = grow(quota), np.random.default_rng(1)
    lotteries = []
    for lottery in strategies(quota):
        ends = Counter()
        for history, chance in lottery.items():
            ends[family_of(history)] += chance
        assert ends.keys() <= set(families)
        lotteries.append([ends[family] for family in families])
    lotteries = np.array(lotteries)
    assert len(lotteries) == plans
    assert lotteries.any(axis=0).all()

    utility = rng.normal(size=(len(families), 500)) + [[0.4 * f.size] for f in families]
    unaffordable = rng.random(utility.shape) < 0.1
    unaffordable[0] = False
    best = lotteries[(lotteries @ np.where(unaffordable, -1e9, utility)).argmax(axis=0)]
    utility[unaffordable] = -np.inf
    stop, boy, girl = follow(dict(zip(families, utility, strict=True)), quota)
    assert pytest.approx(best) == stop.T
    assert boy.sum(axis=0) == pytest.approx(best @ [family.boys for family in families])
    assert girl.sum(axis=0) == pytest.approx(best @ [family.girls for family in families])


def test_the_two_child_tree_has_the_nine_nodes_of_figure_4():
    names = {family.sexes + "s" * family.selected for family in grow(2)}
    assert names == {"none", "B", "G", "Bs", "BB", "BG", "GG", "BBs", "BGs"}
