"""Fixed effects, swept out by pyfixest's kernels, and the regressors that survive them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from pyfixest.core import demean, find_collinear_variables
from pyfixest.core.detect_singletons import detect_singletons

from fert.core.errors import InputError, SolveError
from fert.core.words import some
from fert.reducedform.sample.clock import clock_of
from fert.reducedform.sample.design import Design, nested
from fert.reducedform.sample.rows import Array, Columns, Sample, stack

CONSTANT = "constant"


@dataclass(frozen=True)
class Effects:
    """For each absorbed effect, the group of each row."""

    groups: Sequence[Array] = ()

    @classmethod
    def of(cls, sample: Sample, terms: Sequence[str]) -> "Effects":
        """Drops singletons, which an effect fits exactly and which would overstate precision."""
        groups = [sample.codes(term) for term in terms]
        if groups and any(np.bincount(codes).min() == 1 for codes in groups):
            sample.keep(~detect_singletons(stack(groups)), "alone in a fixed effect")
            groups = [sample.codes(term) for term in terms]
        return cls(groups)

    def sweep(self, x: Array, weights: Array) -> Array:
        """The columns of `x` less their weighted projection on the effects."""
        if not self.groups:
            return x
        x = x - weights @ x / weights.sum()
        x /= (scale := _norms(x, weights))  # the kernel's tolerance is absolute
        swept, converged = demean(x, self._matrix, weights, tol=1e-11, maxiter=100_000)
        if not converged:
            raise SolveError("the fixed effects did not converge; absorb fewer or coarser ones")
        swept *= scale
        return swept

    @cached_property
    def _matrix(self) -> Array:
        return np.array(self.groups, np.uint64).T

    def count(self, design: Design) -> int:
        """Their share of K: the effects not nested in the clusters, less the redundant ones."""
        free = [g for g in self.groups if not any(nested(g, way) for way in design.clusters)]
        redundant = sum(max(components(a, b) for b in free[:i]) for i, a in enumerate(free) if i)
        return max(int(sum(codes.max() + 1 for codes in free)) - redundant, int(bool(self.groups)))


def _norms(x: Array, weights: Array) -> Array:
    norms = np.sqrt(np.einsum("i,ij,ij->j", weights, x, x) / weights.sum())
    return np.where(norms > 0, norms, 1.0)


def components(a: Array, b: Array) -> int:
    """Two sets of effects share one constant in each connected part of the data."""
    from scipy.sparse import coo_array, csgraph

    offset = a.max() + 1
    links = coo_array((np.ones(len(a)), (a, offset + b)), shape=(offset + b.max() + 1,) * 2)
    return int(csgraph.connected_components(links, directed=False)[0])


def trends(sample: Sample, term: str | None, effects: Effects) -> Columns:
    """A linear trend for each unit, from `unit:time`."""
    if term is None:
        return {}
    parts = sample.parse(term)
    if len(parts) != 2:
        raise InputError(f"a trend is written unit:time, not {term!r}")
    units, periods = sample.codes(parts[0].name), parts[1].values(sample.data)
    clock = clock_of(periods, discrete=False)
    time = clock.read(periods)
    sample.notes += clock.notes
    if any(nested(group, units) for group in effects.groups):
        time = time - time.mean()  # far from zero, a trend is almost the unit's own effect
    else:
        sample.notes.append(
            f"No fixed effect covers {parts[0].name}, so its trends meet at time 0 unless the "
            f"controls give each a level. To free them, add {parts[0].name} to --fe."
        )
    sample.check_size(term, units.max() + 1)
    return {f"{term} #{unit}": (units == unit) * time for unit in range(units.max() + 1)}


@dataclass(frozen=True)
class Regressors:
    """Linearly independent columns, with the effects swept out or else with a constant."""

    names: list[str]
    x: Array


def regressors(
    sample: Sample,
    effects: Effects,
    focal: Mapping[str, Columns],
    controls: Columns,
    incidental: Columns | None = None,
    slopes: Columns | None = None,
) -> Regressors:
    """Order the columns as focal terms, trends, incidental ones and controls, less the collinear.

    An incidental column drops out quietly and a control with a note. To lose a focal term is an
    error, so those are tested against all the rest but the sample's spare columns.
    """
    wanted = {name: x for columns in focal.values() for name, x in columns.items()}
    slopes = slopes or {}
    incidental = slopes | (incidental or {})
    others = {name: x for name, x in (incidental | controls).items() if name not in wanted}
    # Of collinear columns the last goes, so a product's first cell stands last and is its base.
    every = others | wanted
    spare = {name: every[name] for name in reversed(every) if name in sample.spare}
    columns = {name: x for name, x in every.items() if name not in spare} | spare
    weights = sample.weights
    if CONSTANT in columns:
        raise InputError(f"rename the column {CONSTANT!r}: the intercept has that name")
    names, raw = list(columns), stack(columns).reshape(len(sample), -1)
    x = effects.sweep(raw, weights)
    lost = [name for name, gone in zip(names, collinear(raw, x, weights), strict=True) if gone]
    cause = (
        "absorbed by the fixed effects or collinear" if effects.groups else "constant or collinear"
    )
    for term, made in focal.items():
        if made.keys() - sample.spare <= set(lost):
            raise InputError(f"{term!r} cannot be estimated: it is {cause} with the other terms")
    if noted := [name for name in lost if name not in {*incidental, *sample.spare}]:
        sample.notes.append(f"Left out as {cause}: {', '.join(noted)}.")
    if bases := [name for name in reversed(lost) if name in spare and spare[name].any()]:
        sample.notes.append(f"The base {'cells are' if bases[1:] else 'cell is'} {some(bases)}.")
    if (gone := len(slopes.keys() & lost)) > 1 or 0 < gone == len(slopes):  # one is the base
        sample.notes.append(f"Left out as {cause}: {gone} of the {len(slopes)} trends.")
    kept = [name for name in [*wanted, *others] if name not in lost]
    place = {name: i for i, name in enumerate(names)}
    constant = {} if effects.groups else {CONSTANT: np.ones(len(sample))}
    final = {name: x[:, place[name]] for name in kept} | constant
    return Regressors(list(final), stack(final))


def design_of(sample: Sample, terms: Sequence[str], controls: Sequence[str] = ()) -> Regressors:
    """The regressors of a model that absorbs no effects."""
    focal = {term: sample.expand(term) for term in terms}
    return regressors(sample, Effects(), focal, sample.matrix(controls))


def collinear(raw: Array, swept: Array, weights: Array) -> Array:
    """Flags for the columns that earlier ones span, judged against each column's own spread."""
    if not raw.size:
        return np.zeros(0, bool)
    spread = _norms(raw - weights @ raw / weights.sum(), weights)
    spread[np.ptp(raw, axis=0) == 0] = np.inf
    centred = swept - weights @ swept / weights.sum()
    centred *= np.sqrt(weights)[:, None]
    gram = centred.T @ centred / weights.sum() / np.outer(spread, spread)
    flags, _, everything = find_collinear_variables(gram, 1e-10)
    return np.ones(len(gram), bool) if everything else np.asarray(flags, bool)
