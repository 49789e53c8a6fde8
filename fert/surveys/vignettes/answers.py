"""A table of answers, read and held against its design."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from fert.core.columns import as_numbers, find, match, row_of, simulated_note
from fert.core.errors import InputError
from fert.core.export import inert
from fert.core.files import PathLike
from fert.core.registry import registry
from fert.surveys.files.reading import column_names
from fert.surveys.files.reading import load as read
from fert.surveys.files.sources import Reading
from fert.surveys.vignettes.design import Design, DesignLike, find_design
from fert.surveys.vignettes.parts import Level, Levelled, plain

Data: TypeAlias = pd.DataFrame | PathLike


@dataclass(frozen=True)
class Answered:
    design: Design
    table: pd.DataFrame
    """With the design's names, numbers as floats, and a column `weight`."""
    weighted: bool
    notes: list[str]


def load(
    data: Data, design: DesignLike | None, weights: str | None, reading: Mapping[str, Any] | None
) -> Answered:
    """Without a design, the registered one that the table fits. A column `weight` is used."""
    if isinstance(data, pd.DataFrame) and reading:
        raise InputError(f"{next(iter(reading))} applies to a file, not to a DataFrame")
    how = Reading.build(reading or {}, "reading option")
    design = None if design is None else find_design(design)
    table = data if isinstance(data, pd.DataFrame) else _read(data, design, how)
    notes, table = list(table.attrs.get("notes", ())), table.reset_index(drop=True)
    table.attrs = {}
    if table.empty:
        raise InputError("the data has no rows")
    if design is None:
        name, design, table = _recognise(table)
        notes.append(f"The design is taken to be {name}; for an edited copy, give --design.")
    else:
        table = _conform(table, design)
    if (outside := out_of_range(design, table)).any():
        notes.append(
            f"Answers that the design does not allow stand in {outside.sum()} rows, the first of "
            f"them row {row_of(outside)}. They are used; recode them with --missing."
        )
    weights = find(weights, table.columns) if weights else match("weight", table.columns)
    weight = as_numbers(table[weights]) if weights else pd.Series(1.0, table.index)
    if (bad := ~(np.isfinite(weight) & (weight >= 0))).any() or not weight.any():
        raise InputError(f"the weight {weights!r} in row {row_of(bad)} must be a positive number")
    notes = [*simulated_note(table), *notes]
    return Answered(design, table.assign(weight=weight), bool(weights), notes)


def out_of_range(design: Design, table: pd.DataFrame) -> pd.Series:
    outside = pd.Series(False, table.index)
    for q in (*design.questions, *design.background):
        if q.name in table and q.kind != "text":
            column = table[q.name]
            valid = column.isin(q.levels) if q.levels else column.between(q.min, q.max)
            outside |= column.notna() & ~valid
    return outside


def _read(file: PathLike, design: Design | None, how: Reading) -> pd.DataFrame:
    """Levels such as `true` or `1,000` stay the text that the design says they are."""
    items = (*design.attributes, *design.questions, *design.background) if design else ()
    if words := [item.name for item in items if not item.numeric]:
        names = column_names(file, how)
        found = [name for name in words if match(name, names)]
        how = how.model_copy(update={"text": (*how.text, *found)})
    return read(file, None, how, strict=False)


def _recognise(table: pd.DataFrame) -> tuple[str, Design, pd.DataFrame]:
    fits, misfits = {}, {}
    for name in registry().designs:
        design = find_design(name)
        try:
            fits[name] = name, design, _conform(table, design)
        except InputError as error:
            misfits[str(error)] = f"{name}: {error}"
    if not fits and len(misfits) == 1:
        raise InputError(f"{next(iter(misfits))} (if the design is your own, give --design)")
    if len(fits) != 1:
        found = (
            f"fit {' and '.join(fits)}"
            if fits
            else f"fit no known one ({'; '.join(misfits.values())})"
        )
        raise InputError(f"name the design with --design, since the answers {found}")
    return fits.popitem()[1]


def _conform(table: pd.DataFrame, design: Design) -> pd.DataFrame:
    needed = ["respondent", "position", *(i.name for i in (*design.attributes, *design.questions))]
    further = ["seconds", *(q.name for q in design.background)]
    found = [*needed, *(name for name in further if match(name, table.columns))]
    table = table.rename(columns={find(name, table.columns): name for name in found})
    items = (*design.attributes, *design.questions, *design.background)
    numeric = {"position", "seconds", *(item.name for item in items if item.numeric)}
    table = table.assign(**{name: as_numbers(table[name]) for name in found if name in numeric})
    for item in (item for item in items if item.name in found and not item.numeric):
        table[item.name] = table[item.name].astype(object).replace(_spellings(item))
    if (blank := table.respondent.isna()).any():
        raise InputError(f"row {row_of(blank)} has no respondent")
    allowed = {a.name: a.levels for a in design.attributes}
    for name, levels in (allowed | {"position": tuple(range(1, design.vignettes + 1))}).items():
        if (stray := ~table[name].isin(levels)).any():
            value = plain(table[name][stray].iloc[0])
            raise InputError(f"{name} is {value} in row {row_of(stray)}, which the design lacks")
    if (again := table.duplicated(["respondent", "position"])).any():
        raise InputError(f"row {row_of(again)} repeats a respondent's position")
    return table


def _spellings(item: Levelled) -> dict[Level, Level]:
    """What a level of text can become in a CSV file: `'+10%` for `+10%`, or 1 for `01`."""
    found: dict[Level, Level] = {inert(level).strip(): level for level in item.levels}
    for level in item.levels:
        with suppress(ValueError):
            found[float(level)] = level
    return found
