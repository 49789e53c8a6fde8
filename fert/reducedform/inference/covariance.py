"""Covariances with their small-sample factors, tests, and tables of coefficients."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from fert.core.errors import InputError
from fert.core.results.fit import Fit
from fert.reducedform.sample.rows import Array, Sample, stack

FEW_CLUSTERS = 40


@dataclass(frozen=True)
class Covariance:
    matrix: Array
    description: str
    df: float = np.inf
    """Degrees of freedom of the t distribution; infinite for the normal."""


def cluster_sums(x: Array, clusters: Array) -> Array:
    return stack([np.bincount(clusters, column) for column in x.T])


def residual_df(rows: int, k: int) -> int:
    if rows <= k:
        raise InputError(f"{rows} rows are too few to estimate {k} coefficients and effects")
    return rows - k


def sandwich(influence: Array, clusters: Array | None, k: int) -> Covariance:
    """HC1 or CR1, from each row's influence on the estimates. `k` = 1 leaves just G/(G-1)."""
    n = len(influence)
    df = residual_df(n, k)
    if clusters is None:
        factor = n / df
        name = f"robust (HC1): N/(N-K) = {factor:.6g} with K = {k}"
    else:
        influence = cluster_sums(influence, clusters)
        g = len(influence)
        factor, df = g / (g - 1) * (n - 1) / df, g - 1
        name = f"clustered (CR1): G/(G-1) x (N-1)/(N-K) = {factor:.6g} with G = {g}, K = {k}"
    return Covariance(factor * influence.T @ influence, name, df)


def coefficient_table(
    equation: str | Sequence[str],
    terms: Sequence[str],
    estimates: Any,
    errors: Any,
    df: float = np.inf,
) -> pd.DataFrame:
    """Two-sided p-values and 95% intervals, from t with `df` degrees of freedom."""
    estimates, errors = np.asarray(estimates, float), np.asarray(errors, float)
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
    notes = list(sample.notes)
    if (clusters := sample.clusters) is not None:
        facts |= {"cluster": sample.cluster, "clusters": int(clusters.max()) + 1}
        if facts["clusters"] < FEW_CLUSTERS:
            notes.append(f"With {facts['clusters']} clusters, the errors may be too small.")
    return Fit(
        table[shown],
        len(sample),
        covariance.description,
        sample.dropped,
        facts | dict(diagnostics or {}),
        notes,
        covariance=pd.DataFrame(covariance.matrix[np.ix_(shown, shown)], index, index),
    )


def _equation(fit: Fit, equation: str | None) -> tuple[str, pd.Series, pd.DataFrame]:
    assert fit.covariance is not None
    name = fit.coefficients.equation[0] if equation is None else equation
    estimates = fit.coefficients.set_index(["equation", "term"]).estimate[name]
    return name, estimates, fit.covariance.xs(name).xs(name, axis=1)


def combine(
    fit: Fit, sums: Mapping[str, Mapping[str, float]], equation: str | None = None
) -> pd.DataFrame:
    """A coefficient table of linear combinations, given as `{name: {term: weight}}`."""
    name, estimates, covariance = _equation(fit, equation)
    weights = pd.DataFrame(list(sums.values())).fillna(0)
    terms, w = weights.columns, weights.to_numpy(float)
    errors = np.sqrt(np.diag(w @ covariance.loc[terms, terms].to_numpy() @ w.T))
    df = fit.diagnostics.get(name, fit.diagnostics).get("df", np.inf)
    return coefficient_table(name, list(sums), w @ estimates[terms].to_numpy(), errors, df)


def wald(estimates: Array, covariance: Array, df: float) -> tuple[float, float] | None:
    """F and its p-value for all the estimates being zero; None if too few clusters allow none."""
    errors = np.sqrt(np.diag(covariance))
    if not errors.all():
        return None
    correlation, t = covariance / np.outer(errors, errors), estimates / errors
    if np.linalg.eigvalsh(correlation)[0] < 1e-10:
        return None
    f = float(t @ np.linalg.solve(correlation, t) / len(t))
    return f, float(special.fdtrc(len(t), min(df, 1e12), f))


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
