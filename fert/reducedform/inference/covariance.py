"""Covariances with their small-sample factors, tests, and tables of coefficients."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from fert.core.errors import InputError
from fert.core.results.fit import Fit
from fert.reducedform.sample.design import Design, Strata
from fert.reducedform.sample.rows import Array, Sample, pairs, stack

FEW_CLUSTERS = 40
OBSERVED_INFORMATION = "observed information: no factor"


@dataclass(frozen=True)
class Covariance:
    matrix: Array
    description: str
    df: float = np.inf
    """Degrees of freedom of the t distribution; infinite for the normal."""
    notes: tuple[str, ...] = ()


def cluster_sums(x: Array, clusters: Array, count: int = 0) -> Array:
    return stack([np.bincount(clusters, column, count) for column in x.T])


def residual_df(rows: int, k: int) -> int:
    if rows <= k:
        raise InputError(f"{rows} rows are too few to estimate {k} coefficients and effects")
    return rows - k


def sandwich(influence: Array, design: Design, k: int | None) -> Covariance:
    """The covariance of estimates, from each row's influence on them.

    The small-sample factor counts `k` coefficients. With 1 it is G/(G-1), and None leaves it out.
    """
    n = len(influence)
    df = residual_df(n, k or 0)
    if design.strata:
        return _linearised(influence, design.clusters[0], design.strata, k or 0)
    if not design.clusters:
        name = f"robust (HC1): N/(N-K) = {n / df:.6g} with K = {k}"
        if design.stata and k == 1:
            name = f"robust: N/(N-1) = {n / df:.6g}"
        return Covariance(n / df * influence.T @ influence, name, df)
    sums = [cluster_sums(influence, way) for way in design.clusters]
    g = min(map(len, sums))
    factor = 1 if k is None else g / (g - 1) * (n - 1) / df
    formula = f"G/(G-1) x (N-1)/(N-K) = {factor:.6g} with G = {g}, K = {k}"
    if design.stata and k == 1:
        formula = f"G/(G-1) = {factor:.6g} with G = {g}"
    kind, formula = ("clustered", "no factor") if k is None else ("clustered (CR1)", formula)
    if len(sums) == 1:
        return Covariance(factor * sums[0].T @ sums[0], f"{kind}: {formula}", g - 1)
    matrix, notes = _two_way(sums[0], sums[1], cluster_sums(influence, pairs(*design.clusters)))
    return Covariance(factor * matrix, f"clustered in two ways: {formula}", g - 1, notes)


def _two_way(first: Array, second: Array, both: Array) -> tuple[Array, tuple[str, ...]]:
    """Cameron, Gelbach and Miller (2011), from the sums in each way and in their intersection."""
    first, second, both = (np.asarray(np.linalg.qr(sums, "r")) for sums in (first, second, both))
    added, stacked = first.T @ first + second.T @ second, np.vstack([first, second, both])
    # In a basis where the three covariances sum to the identity, the repair does not depend on the
    # terms' units or origins. A calendar year and its square would otherwise triple an error.
    scale = np.linalg.norm(stacked, axis=0).clip(1e-150)
    basis, sizes, _ = np.linalg.svd(stacked / scale, full_matrices=False)
    basis = basis[:, sizes > 1e-10 * sizes[0]]
    overlap = basis[-len(both) :]
    roots, axes = np.linalg.eigh(np.eye(basis.shape[1]) - 2 * overlap.T @ overlap)
    if (roots > -1e-10).all():
        return added - both.T @ both, ()
    warning = "This happens with few clusters, and the errors are then unreliable."
    if (roots < 1e-10).all():  # the repair would leave errors of zero
        note = "The two-way variance was negative, so the sum of the two one-way variances is used."
        return added, (f"{note} {warning}",)
    repaired = stacked.T @ basis @ axes * np.sqrt(roots.clip(0))
    note = "The two-way covariance had negative eigenvalues, which were set to zero."
    return repaired @ repaired.T, (f"{note} {warning}",)


def _linearised(influence: Array, units: Array, strata: Strata, k: int) -> Covariance:
    """Binder (1983): the spread of the units' totals within strata. A unit with no row adds 0."""
    reached, sizes = strata.reached(units), strata.sizes
    totals = cluster_sums(influence, units, len(strata.of_unit))
    totals -= (cluster_sums(totals, strata.of_unit) / sizes[:, None])[strata.of_unit]
    factors = (1 - strata.rates) * sizes / (sizes - 1).clip(1)
    matrix = totals.T @ (factors[strata.of_unit, None] * totals)
    count = int(sizes[reached].sum())
    if not factors[reached].any():
        raise InputError("by --fpc every unit was drawn, so there is no sampling error to estimate")
    formula = "(1-f) x n/(n-1)" if strata.rates.any() else "n/(n-1)"
    layers = f"{len(reached)} strata" if len(reached) > 1 else "one stratum"
    name = f"survey design (linearised): {formula} in each stratum, with {count} units in {layers}"
    crowded = (
        f"Survey errors do not allow for the {k} coefficients and effects, so they may be too "
        "small. Each fixed effect should lie within one unit of --psu."
    )
    return Covariance(matrix, name, count - len(reached), (crowded,) * (k > len(influence) / 10))


def likelihood_covariance(influence: Array, design: Design, k: int) -> Covariance:
    """A sandwich whose tests use the normal distribution, or t under a survey's design."""
    covariance = sandwich(influence, design, 1 if design.stata else k)
    return covariance if design.strata else replace(covariance, df=np.inf)


def coefficient_table(
    equation: str | Sequence[str],
    terms: Sequence[str],
    estimates: ArrayLike,
    errors: ArrayLike,
    df: ArrayLike = np.inf,
) -> pd.DataFrame:
    """Two-sided p-values and 95% intervals, from t with `df` degrees of freedom."""
    estimates, errors, df = (np.asarray(each, float) for each in (estimates, errors, df))
    t = np.divide(estimates, errors, out=np.full(len(errors), np.nan), where=errors > 0)
    margin = special.stdtrit(df, 0.975) * errors
    return pd.DataFrame(
        {
            "equation": equation,
            "term": list(terms),
            "estimate": estimates,
            "std_error": errors,
            "p_value": 2 * special.stdtr(df, -np.abs(t)),
            "conf_low": estimates - margin,
            "conf_high": estimates + margin,
        }
    )


def assemble(
    sample: Sample,
    equation: str | Sequence[str],
    terms: Sequence[str],
    estimates: Array,
    covariance: Covariance,
    *,
    hidden: Collection[str] = (),
    diagnostics: Mapping[str, Any] | None = None,
) -> Fit:
    """A `Fit` with the sample's dropped rows, clusters and notes. `hidden` terms get no row."""
    errors = np.sqrt(np.diag(covariance.matrix).clip(0))
    table = coefficient_table(equation, terms, estimates, errors, covariance.df)
    shown = ~table.term.isin(list(hidden)).to_numpy()
    index = pd.MultiIndex.from_frame(table.loc[shown, ["equation", "term"]])
    facts: dict[str, Any] = {"df": covariance.df} if np.isfinite(covariance.df) else {}
    notes, design = [*sample.notes, *covariance.notes], sample.design
    if design.clusters:
        count = min(np.count_nonzero(np.bincount(way)) for way in design.clusters)
        if design.strata:
            facts["sampling_units"] = int(count)
        else:
            facts |= {"cluster": sample.cluster, "clusters": int(count)}
        if count < FEW_CLUSTERS:
            kind = "sampling units" if design.strata else "clusters"
            notes.append(f"With {count} {kind}, the errors may be too small.")
    return Fit(
        table[shown],
        len(sample),
        covariance.description,
        sample.dropped,
        facts | dict(diagnostics or {}),
        notes,
        covariance=pd.DataFrame(covariance.matrix[np.ix_(shown, shown)], index, index),
    )


def degrees_of_freedom(fit: Fit, equation: str) -> float:
    """Of one equation, which `side_by_side` may have labelled `fit: equation`."""
    for name in (equation, equation.rpartition(": ")[0]):
        if isinstance(own := fit.diagnostics.get(name), Mapping):
            return own.get("df", np.inf)
    return fit.diagnostics.get("df", np.inf)


def combine(
    fit: Fit, sums: Mapping[str, Mapping[str, float]], equation: str | None = None
) -> pd.DataFrame:
    """A coefficient table of linear combinations, given as `{name: {term: weight}}`."""
    assert fit.covariance is not None
    name = fit.coefficients.equation[0] if equation is None else equation
    weights = pd.DataFrame(list(sums.values())).fillna(0)
    labels, w = pd.MultiIndex.from_product([[name], weights.columns]), weights.to_numpy(float)
    estimates = fit.coefficients.set_index(["equation", "term"]).estimate.loc[labels].to_numpy()
    errors = np.sqrt(np.diag(w @ fit.covariance.loc[labels, labels].to_numpy() @ w.T))
    return coefficient_table(name, list(sums), w @ estimates, errors, degrees_of_freedom(fit, name))


def invertible(covariance: Array) -> bool:
    """Judged on the correlations, so that the units of the terms do not matter."""
    variances = np.diag(covariance)
    if (variances <= 0).any():
        return False
    return bool(np.linalg.eigvalsh(covariance / np.sqrt(np.outer(variances, variances)))[0] > 1e-10)


def wald(estimates: Array, covariance: Array, df: float) -> tuple[float, float] | None:
    """F and its p-value for all the estimates being zero; None if too few clusters allow none."""
    if not invertible(covariance):
        return None
    errors = np.sqrt(np.diag(covariance))
    correlation, t = covariance / np.outer(errors, errors), estimates / errors
    f = float(t @ np.linalg.solve(correlation, t) / len(t))
    p = special.fdtrc(len(t), df, f) if np.isfinite(df) else special.chdtrc(len(t), len(t) * f)
    return f, float(p)


def side_by_side(fits: Mapping[str, Fit]) -> Fit:
    """Several fits as one, each under its label. `diagnostics` then has an entry for each."""
    tables, covariances = [], []
    for name, fit in fits.items():
        first, *rest = fit.coefficients.equation.unique()
        renamed = {first: name} | {equation: f"{name}: {equation}" for equation in rest}
        tables.append(fit.coefficients.assign(equation=fit.coefficients.equation.map(renamed)))
        if fit.covariance is not None:
            covariances.append(fit.covariance.rename(index=renamed, columns=renamed, level=0))
    further = {
        table: pd.concat(
            {name: f.tables[table] for name, f in fits.items() if table in f.tables}, names=["fit"]
        ).reset_index(level=0)
        for table in dict.fromkeys(table for fit in fits.values() for table in fit.tables)
    }
    return Fit(
        pd.concat(tables),
        max(fit.nobs or 0 for fit in fits.values()),
        _vcovs({name: fit.vcov for name, fit in fits.items()}),
        _merged({name: fit.dropped for name, fit in fits.items()}),
        {name: {"nobs": fit.nobs, **fit.diagnostics} for name, fit in fits.items()},
        list(_merged({name: dict.fromkeys(fit.notes, 1) for name, fit in fits.items()})),
        {name: table.reset_index(drop=True) for name, table in further.items()},
        [replace(p, title=name, only=("fit", name)) for name, f in fits.items() for p in f.panels],
        {name: caption for fit in fits.values() for name, caption in fit.shown.items()},
        pd.concat(covariances) if covariances else None,
    )


def _vcovs(kinds: Mapping[str, str]) -> str:
    """The formula that all share stands once, and then each fit's own factor."""
    if len(set(kinds.values())) == 1:
        return next(iter(kinds.values()))
    parts = {name: kind.partition(" = ") for name, kind in kinds.items()}
    if len(formulas := {formula for formula, _, _ in parts.values()}) > 1:
        return "; ".join(f"{name}: {kind}" for name, kind in kinds.items())
    return f"{formulas.pop()} = " + "; ".join(
        f"{own} in {name}" for name, (*_, own) in parts.items()
    )


def _merged(entries: Mapping[str, Mapping[str, int]]) -> dict[str, int]:
    """What all fits share stands once; the rest stands under its fit's label."""
    merged = {}
    for name, own in entries.items():
        for key, value in own.items():
            shared = all(other.get(key) == value for other in entries.values())
            merged[key if shared else f"{name}: {key}"] = value
    return merged
