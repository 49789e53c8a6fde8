"""A simulated panel, spoilt as a real survey would spoil it."""

import numpy as np


def surveyed(panel, time, favours, seed=0, dropout=0.12):
    """Some households enter late, and `dropout` of them leave for good after each wave.

    Households with a high mean of the column `favours` are sampled three times as often as the
    rest, and the column `weight` undoes that. One cell in 50 of that column is blank.
    """
    rng = np.random.default_rng(seed)
    level = panel.groupby("household")[favours].mean()
    chance = np.where(level > level.median(), 1, 1 / 3)
    sampled = rng.random(len(level)) < chance
    who = level.index.get_indexer(panel.household)
    wave = panel.groupby("household")[time].rank(method="dense").astype(int) - 1
    waves = wave.groupby(who).max().to_numpy() + 1
    entry = np.where(rng.random(len(level)) < 0.4, rng.integers(waves), 0)
    leaving = entry + rng.geometric(dropout, len(level))
    seen = panel.assign(weight=1 / chance[who], household="h" + panel.household.astype(str))
    seen[favours] = seen[favours].mask(rng.random(len(seen)) < 0.02)
    seen = seen[sampled[who] & (entry[who] <= wave) & (wave < leaving[who])]
    return seen.sample(frac=1, random_state=seed).reset_index(drop=True)
