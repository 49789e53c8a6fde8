"""Any estimator on any data, and the description of a data file."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from typing import Any, TypeAlias

import pandas as pd

from fert.core.columns import MissingColumn, find, match, simulated_note
from fert.core.errors import InputError, unknown
from fert.core.files import Files, shown
from fert.core.provenance import versions
from fert.core.record import split_list
from fert.core.registry import instance, registry
from fert.core.results.fit import Fitted
from fert.core.results.solution import Solution
from fert.core.results.study import Study
from fert.core.words import text
from fert.reducedform.inference.hypotheses import with_tests
from fert.reducedform.presets import fit_of
from fert.reducedform.sample.roles import Roles
from fert.reducedform.sample.rows import Sample, brief
from fert.reducedform.sample.terms import columns_behind
from fert.reducedform.sample.variables import for_terms
from fert.reducedform.specification import Sampling
from fert.surveys.files import summary
from fert.surveys.files.reading import load
from fert.surveys.files.sources import Reading

Data: TypeAlias = pd.DataFrame | Files


def frame(
    data: Data, columns: Any, reading: Mapping[str, Any] | None
) -> tuple[pd.DataFrame, list[str]]:
    """The columns that a function of the names chooses, and the notes on reading them."""

    def choose(available: Sequence[str]) -> Collection[str]:
        return {*columns(available), *{"simulated"} & set(available)}

    if isinstance(data, pd.DataFrame):
        if reading:
            raise InputError(f"{next(iter(reading))} applies to a file, not to a DataFrame")
        keys = [name for name in data.index.names if name is not None and name not in data]
        data = (data.reset_index(keys) if keys else data).rename(columns=str)
        if len(twice := data.columns[data.columns.duplicated()]):
            raise InputError(f"the data has two columns called {twice[0]!r}")
        wanted = choose(list(data.columns))
        table = data[[name for name in data if name in wanted]]
    else:
        table = load(data, choose, Reading.build(reading or {}, "reading option"))
    return for_terms(table), [*simulated_note(table), *table.attrs.get("notes", ())]


def regress(
    estimator: str,
    data: Data,
    *,
    column: Mapping[str, str] | None = None,
    reading: Mapping[str, Any] | None = None,
    **spec: Any,
) -> Fitted:
    """Run an estimator on a DataFrame, a file or several wave files.

    `spec` has the estimator's options, `column` maps its roles to the data's names, and `reading`
    has the options of `fert.read`.
    """
    entry = registry().estimators[estimator]
    method = instance(entry)
    options = method.Specification.build(spec, "option")
    roles = Roles(options.roles, column or {})
    names: list[str] = []

    def columns(available: Sequence[str]) -> Collection[str]:
        names.extend(available)
        return roles.columns(available, options.columns)

    table, notes = frame(data, columns, reading)
    try:
        fit = fit_of(method, roles.apply(table), options)
    except MissingColumn as error:
        if error.name not in options.roles:
            raise unknown("column", error.name, names) from None
        others = [r for r in roles.unfilled(names) if r != error.name]
        also = f" Other roles with no column: {', '.join(others)}." if others else ""
        hint = f"Map it with --column {error.name}=NAME.{also}"
        raise InputError(f"{unknown('column', error.name, names)} {hint}") from None
    if isinstance(options, Sampling):
        fit = with_tests(fit, options.test)
    given = {name: getattr(options, name) for name in spec}
    stated = "; ".join(f"{name}: {brief(text(value))}" for name, value in given.items() if value)
    context = {"estimator": estimator, "specification": vars(options), "versions": versions()}
    fit = replace(fit, notes=[*notes, *fit.notes])
    lead, citations = [f"{stated}."] if stated else [], registry().citations(estimator)
    return Fitted(f"{estimator}: {entry.summary}", fit, context, lead, citations)


def describe_data(
    files: Files,
    columns: Sequence[str] | None = None,
    by: str | None = None,
    weights: str | None = None,
    reading: Mapping[str, Any] | None = None,
    *,
    where: str | None = None,
    strata: str | None = None,
    psu: str | None = None,
    fpc: str | None = None,
) -> Study:
    """A file's columns. Any option but `reading` adds their means, and a design their errors."""
    terms = [term for term in (by, weights, where, strata, psu, fpc) if term]
    columns = split_list(columns) if isinstance(columns, str) else columns

    def choose(available: Sequence[str]) -> Collection[str]:
        keys = sorted(columns_behind(terms, available))
        marks = [name for name in available if name == "simulated"]
        return [*(find(name, available) for name in columns or available), *keys, *marks]

    data = load(files, choose, Reading.build(reading or {}, "reading option"), strict=False)
    tables, captions = {"columns": summary.inventory(data)}, {"columns": ""}
    notes, data.attrs = [*simulated_note(data), *data.attrs["notes"]], {}
    if terms or columns:
        sample = Sample(data, where=where, weights=weights, strata=strata, psu=psu, fpc=fpc)
        sample.need([by])
        keys = {match(term, data.columns) for term in (*terms, "simulated")}
        if columns:  # a column that only a condition reads was not asked for
            keys |= set(data.columns) - {find(name, data.columns) for name in columns}
        numeric = [
            name for name in data.columns if name not in keys and summary.has_a_mean(data[name])
        ]
        tables["summary"] = summary.means(sample, numeric, by)
        captions = {"summary": f"Means, weighted by {weights}" if weights else "Means"}
        notes += [f"Left out {rows} rows: {reason}." for reason, rows in sample.dropped.items()]
    name = shown(files) if isinstance(files, str | PathLike) else ", ".join(map(shown, files))
    title = f"{name}: {len(data)} rows, {data.shape[1]} columns"
    return Study(title, Solution(tables=tables, notes=notes, shown=captions), {"nobs": len(data)})
