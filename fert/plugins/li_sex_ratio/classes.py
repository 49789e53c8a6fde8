"""Income classes: Table 7's, or any number of classes cut from the same distribution.

A couple's rank runs from 0 to 8 across Table 7's classes, one unit for each. Other classes cut that
scale into equal lengths, so mobility can be stated per unit of rank, whatever their number.
Grandparents keep Table 7's classes: all their wealth is under 2% of a couple's mean income.
"""

from collections.abc import Sequence

import numpy as np

from fert.plugins.li_sex_ratio.economics import Array
from fert.plugins.li_sex_ratio.parameters import LiParameters

PERSISTENCE = 0.5  # Adj weighting: the fall in a child's chances with each unit of rank


def refined(p: LiParameters) -> LiParameters:
    """`p` with one of `incomes` for each of its `income_classes`, and the same mean income.

    Log income is linear in rank between the middles of Table 7's classes, and beyond them.
    """
    if p.income_classes == len(p.incomes):
        return p
    logs = np.pad(np.log(p.incomes), 1, mode="reflect", reflect_type="odd")
    incomes = np.exp(np.interp(_ranks(p), np.arange(len(logs)) - 0.5, logs))
    incomes *= np.dot(p.class_shares, p.incomes) / (shares(p) @ incomes)
    return p.model_copy(update={"incomes": tuple(incomes.tolist())})


def shares(p: LiParameters) -> Array:
    """The share of couples in each of the `income_classes`."""
    published = len(p.class_shares)
    edges = np.linspace(0, published, p.income_classes + 1)
    return np.diff(np.interp(edges, np.arange(published + 1), np.cumsum([0, *p.class_shares])))


def shares_given_income(p: LiParameters, incomes: Sequence[float], weighting: str) -> Array:
    """The share of each type (i, j, k) among the couples of its own income. Section 4.2."""
    if weighting == "raw":
        prospects = np.tile(shares(p), (len(incomes), 1))
    else:
        ranks = _ranks(p)
        prospects = PERSISTENCE ** abs(np.interp(incomes, p.incomes, ranks)[:, None] - ranks)
    return np.einsum("j,ik->ijk", p.class_shares, prospects / prospects.sum(axis=1, keepdims=True))


def _ranks(p: LiParameters) -> Array:
    """The rank of the middle of each class."""
    return (np.arange(p.income_classes) + 0.5) * len(p.class_shares) / p.income_classes
