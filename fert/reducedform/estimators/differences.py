"""Double and triple differences, which are least squares on all the products of their terms."""

from collections.abc import Sequence
from itertools import combinations, product

import numpy as np
from pydantic import Field

from fert.core.errors import InputError
from fert.core.results.fit import Fit
from fert.reducedform.estimators.linear import Linear, fit_linear, note_lone_cluster
from fert.reducedform.sample.effects import Effects
from fert.reducedform.sample.rows import Array, Sample
from fert.reducedform.specification import Method


class DoubleDifference(Linear):
    treated: str = Field(
        description="0/1 column or condition that marks the treated units, or a continuous "
        "intensity of treatment",
        examples=["strict"],
    )
    post: str = Field(
        description="0/1 column or condition that marks the periods after treatment",
        examples=["year>=2016"],
    )

    @property
    def contrasts(self) -> Sequence[str]:
        return self.treated, self.post


class TripleDifference(DoubleDifference):
    group: str = Field(
        description="0/1 column or condition that marks the group that the treatment reaches",
        examples=["female"],
    )

    @property
    def contrasts(self) -> Sequence[str]:
        return self.treated, self.post, self.group


def _differences(sample: Sample, outcome: str, spec: DoubleDifference) -> Fit:
    names = spec.contrasts
    sample.need([outcome, *names, *spec.controls, *spec.fe, spec.trend])
    effects = Effects.of(sample, spec.fe)
    flags = [_intensity(sample, spec.treated), *map(sample.flags, names[1:])]
    _require_cells([(n, x) for n, x in zip(names, flags, strict=True) if (x * x == x).all()])
    terms = {
        ":".join(names[i] for i in chosen): np.prod([flags[i] for i in chosen], axis=0)
        for order in range(1, len(names) + 1)
        for chosen in combinations(range(len(names)), order)
    }
    name, effect = terms.popitem()
    note_lone_cluster(sample, effect != 0)
    return fit_linear(sample, outcome, spec, effects, {name: {name: effect}}, terms)


def _intensity(sample: Sample, treated: str) -> Array:
    """Two values of which neither is 0, such as 1 and 2, are a miscoded flag and not a dose."""
    dose = sample.values(treated)
    low, high = dose.min(), dose.max()
    if ((dose == low) | (dose == high)).all() and (low != 0 or high in (0, 1)):
        return sample.flags(treated)
    sample.notes.append(
        f"{treated} is read as an intensity of treatment. It runs from {low:g} to {high:g}, and "
        "the effect is for one unit of it."
    )
    return dose


def _require_cells(flags: list[tuple[str, Array]]) -> None:
    cell = sum(flag.astype(int) << i for i, (_, flag) in enumerate(reversed(flags)))
    counts = np.bincount(cell, minlength=2 ** len(flags))
    for values, count in zip(product(("false", "true"), repeat=len(flags)), counts, strict=True):
        if not count:
            where = " and ".join(f"{n!r} is {v}" for (n, _), v in zip(flags, values, strict=True))
            raise InputError(f"the design has an empty cell: no row where {where}")


did = Method(DoubleDifference, _differences)
ddd = Method(TripleDifference, _differences)
