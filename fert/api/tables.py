"""Regressions, saved or in memory, set side by side."""

import json
import os
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from fert.core.errors import InputError, unknown
from fert.core.files import PathLike, check_schema, read_text
from fert.core.record import split_list
from fert.core.results.fit import COEFFICIENT_COLUMNS, Fit, Fitted
from fert.core.results.table import Column, RegressionTable, columns_of, terms_of
from fert.core.words import listed, number, some
from fert.reducedform.presets import as_fit

Source = Fitted | PathLike


def table(
    *results: Source | Sequence[Source],
    labels: Sequence[str] | None = None,
    keep: Sequence[str] | None = None,
) -> RegressionTable:
    """Set regressions side by side, with rows for fixed effects, controls and observations.

    results: what `fert.regress` returned, or the folders in which `save` or `--out` put it.
    labels: a heading for each result. The default is the folder's name, or else a number.
    keep: the terms to show, in this order. A `*` at the end stands for any text, as in `educ=*`.
    """
    sources = [s for r in results for s in (r if isinstance(r, list | tuple) else [r])]
    if not sources:
        raise InputError("give at least one regression")
    fitted = [_fitted(source) for source in sources]
    named = dict(zip(_labels(sources, labels), fitted, strict=True))
    columns = [column for label, result in named.items() for column in _columns(label, result)]
    if twice := [label for label, n in Counter(c.label for c in columns).items() if n > 1]:
        raise InputError(f"two columns would be headed {twice[0]!r}; choose other labels")
    terms = _kept(terms_of(columns), split_list(keep) if isinstance(keep, str) else keep)
    citations = dict.fromkeys(each for result in fitted for each in result.citations)
    return RegressionTable(tuple(columns), terms, _notes(named), tuple(citations))


def _fitted(source: object) -> Fitted:
    if isinstance(source, Fitted):
        return source
    if not isinstance(source, str | os.PathLike):
        kind = type(source).__name__
        raise InputError(f"a table takes results of fert.regress or their folders, not a {kind}")
    file = Path(source).expanduser()
    if file.is_dir() and not (file := file / "estimates.json").exists():
        raise InputError(f"{source} holds no saved regression; save one with `--out {source}`")
    text = read_text(file)
    try:
        saved = json.loads(text)
        check_schema(saved["schema"], file)
        rows = _numeric(saved["coefficients"])
        nobs = saved["nobs"] and int(saved["nobs"])
        fit = Fit(rows, nobs, *(saved[key] for key in ("vcov", "dropped", "diagnostics", "notes")))
        further = saved.get("tables", {})
        tables = {
            name: _numeric(further[name]) for name in ("margins", "tests") if further.get(name)
        }
        fit = replace(fit, tables=tables)
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise InputError(f"{file} is not a regression that `--out` saved") from None
    return Fitted(str(source), fit, saved)


def _numeric(records: list[dict[str, object]]) -> pd.DataFrame:
    rows = pd.DataFrame(records)
    return rows.astype({name: float for name in COEFFICIENT_COLUMNS[2:] if name in rows})


def _labels(sources: Sequence[object], labels: Sequence[str] | None) -> list[str]:
    if labels is None:
        names = list(map(_name, sources))
        return [
            name if name and names.count(name) == 1 else f"({place})"
            for place, name in enumerate(names, 1)
        ]
    given = split_list(labels) if isinstance(labels, str) else list(map(str, labels))
    if len(given) != len(sources) or len(set(given)) < len(given):
        raise InputError(
            f"give {len(sources)} different labels, one for each regression, and not {given}"
        )
    return given


def _name(source: object) -> str:
    if not isinstance(source, str | os.PathLike):
        return ""
    path = Path(source)
    return path.parent.name if path.name == "estimates.json" else path.name.removesuffix(".json")


def _columns(label: str, result: Fitted) -> Iterator[Column]:
    if not (columns := columns_of(as_fit(result))):
        raise InputError(f"the result {label} has no coefficients to put in a table")
    about = {"estimator": estimator} if (estimator := result.context.get("estimator")) else {}
    margins = _margins(result)
    for column in columns:
        heading = f"{label}: {column.label}" if len(columns) > 1 else label
        equation = {} if len(columns) > 1 else {_kind(result, column): column.label}
        facts = {**equation, **about, **column.facts}
        yield Column(heading, column.coefficients, facts)
        if margins is None:
            continue
        own = margins[margins.fit == column.label] if "fit" in margins else margins
        if len(own):
            rows = own.assign(equation=column.label)[list(COEFFICIENT_COLUMNS)]
            yield Column(f"{heading} AME", rows, facts)


def _kind(result: Fitted, column: Column) -> str:
    """What the label of a result's only equation names. A preset may choose its own labels."""
    if "estimator" not in result.context:
        return "model"
    outcomes = result.context.get("specification", {}).get("outcome", ())
    labelled = isinstance(result.diagnostics.get(column.label), Mapping)
    return "equation" if labelled and column.label not in outcomes else "outcome"


def _margins(result: Fitted) -> pd.DataFrame | None:
    """A plugin's table of that name may hold something else."""
    table = result.tables.get("margins")
    return table if table is not None and {*COEFFICIENT_COLUMNS[1:]} <= {*table} else None


def _kept(terms: Sequence[str], patterns: Sequence[str] | None) -> tuple[str, ...]:
    kept: list[str] = []
    for pattern in patterns or ["*"]:
        found = [term for term in terms if term == pattern]
        if not found and pattern.endswith("*"):
            found = [term for term in terms if term.startswith(pattern[:-1])]
        if not found:
            raise unknown("term", pattern, terms)
        kept += found
    return tuple(dict.fromkeys(kept))


def _notes(results: Mapping[str, Fitted]) -> tuple[str, ...]:
    """What holds for all the regressions stands once. The rest names those that it is about."""
    about: dict[str, list[str]] = {}
    for label, result in results.items():
        for note in _remarks(result):
            about.setdefault(note, []).append(label)
    together: dict[str, list[str]] = {}
    for note, labels in about.items():
        some_only = f"{'Columns' if labels[1:] else 'Column'} {listed(labels)}."
        together.setdefault(some_only if len(labels) < len(results) else "", []).append(note)
    common = together.pop("", [])
    return (*common, *(" ".join([heading, *notes]) for heading, notes in together.items()))


def _remarks(result: Fitted) -> Iterator[str]:
    options = result.context.get("specification", {})
    if result.vcov != "none":
        yield f"Standard errors: {result.vcov}."
    if _margins(result) is not None:
        yield "AME marks the average marginal effects."
    yield from _tests(result)
    if result.context.get("estimator") == "iv":
        method = options.get("method", "2sls").upper()
        yield f"Estimated by {method}, with {listed(options['instruments'])} as instruments."
    if options.get("exposure"):
        yield f"The exposure is {options['exposure']}."
    if controls := options.get("controls"):
        yield f"The controls include {listed(controls)}."
    if options.get("weights"):
        yield f"Rows are weighted by {options['weights']}."
    if options.get("where"):
        yield f"The sample is the rows where {options['where']}."
    if result.dropped:
        yield f"Dropped rows: {some([f'{why} ({n})' for why, n in result.dropped.items()])}."
    yield from result.notes


def _tests(result: Fitted) -> Iterator[str]:
    """A plugin's table of that name may hold something else."""
    table = result.tables.get("tests", pd.DataFrame())
    if not {"hypothesis", "estimate", "std_error", "f", "df", "p_value"} <= {*table}:
        return
    for row in table.dropna(subset="p_value").to_dict("records"):
        where = f" for {row['equation']}" if row.get("equation") else ""
        single = f"an estimate of {number(row['estimate'])} ({number(row['std_error'])})"
        found = single if row["df"] == 1 else f"F = {number(row['f'])} on {row['df']} restrictions"
        p = "p < 0.0001" if row["p_value"] < 1e-4 else f"p = {row['p_value']:.4f}"
        yield f"The test of {row['hypothesis']}{where} gives {found}, with {p}."
