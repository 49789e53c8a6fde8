"""A table of answers, read and held against its design."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd

from fert.core.columns import as_numbers, find, match, row_of, simulated_note
from fert.core.errors import InputError
from fert.core.export import inert
from fert.core.files import PathLike
from fert.core.registry import registry
from fert.surveys.files.cells import MISSING
from fert.surveys.files.reading import load as read
from fert.surveys.files.sources import Reading
from fert.surveys.vignettes import importing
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
    data: Data, design: DesignLike | None, weights: str | None, reading: Mapping[str, object] | None
) -> Answered:
    """Without a design, the registered one that the table fits. A column `weight` is used."""
    how = reading_of(data, reading)
    design = None if design is None else find_design(design)
    names = importing.names_in(data, how)
    if design and importing.is_wide(names, design):
        table = importing.long_form(data, design, {}, [weights] if weights else [], how)
    else:
        table = data if isinstance(data, pd.DataFrame) else _read(data, names, design, how)
    notes, table = list(table.attrs.get("notes", ())), table.reset_index(drop=True)
    table.attrs = {}
    if table.empty:
        raise InputError("the data has no rows")
    if design is None:
        name, design, table = _recognise(table)
        notes.append(f"The design is taken to be {name}; for an edited copy, give --design.")
    else:
        table = _conform(table, design)
    if (status := design.free_name("status")) in table:
        away = table[status].isin(["screened_out", "quota_full"])
        if away.all():
            raise InputError("every respondent was screened out or met a full quota")
        if count := table.respondent[away].nunique():
            notes.append(
                f"Left out those who were screened out or met a full quota ({count:,} in all)."
            )
        table = table[~away]
    if (outside := out_of_range(design, table)).any():
        notes.append(
            f"There are answers that the design does not allow in {outside.sum()} rows, the first "
            f"of them row {row_of(outside)}. They are used unless you list them in --missing."
        )
    weights = find(weights, table.columns) if weights else match("weight", table.columns)
    weight = as_numbers(table[weights]) if weights else pd.Series(1.0, table.index)
    if (bad := ~(np.isfinite(weight) & (weight >= 0))).any() or not weight.any():
        raise InputError(f"the weight {weights!r} in row {row_of(bad)} must be a positive number")
    notes = [*simulated_note(table), *notes]
    return Answered(design, table.assign(weight=weight), bool(weights), notes)


def reading_of(data: Data, reading: Mapping[str, object] | None) -> Reading:
    if isinstance(data, pd.DataFrame) and reading:
        raise InputError(f"{next(iter(reading))} applies to a file, not to a DataFrame")
    return Reading.build(reading or {}, "reading option")


def out_of_range(design: Design, table: pd.DataFrame) -> pd.Series:
    outside = pd.Series(False, table.index)
    for q in (*design.answer_columns, *design.background_columns):
        if q.name in table and q.kind != "text":
            column = table[q.name]
            valid = column.isin(q.levels) if q.levels else column.between(q.min, q.max)
            outside |= column.notna() & ~valid
    return outside


def _read(file: PathLike, names: list[str], design: Design | None, how: Reading) -> pd.DataFrame:
    """Levels such as `true` or `1,000` stay the text that the design says they are."""
    items = _items(design) if design else ()
    if words := [item.name for item in items if not item.numeric]:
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
    needed = [*design.keys, *(i.name for i in (*design.attributes, *design.answer_columns))]
    further = ["seconds", *(q.name for q in design.background_columns)]
    found = [*needed, *(name for name in further if match(name, table.columns))]
    table = table.rename(columns={find(name, table.columns): name for name in found})
    items = _items(design)
    numeric = {*design.keys[1:], "seconds", *(item.name for item in items if item.numeric)}
    table = table.assign(**{name: as_numbers(table[name]) for name in found if name in numeric})
    for item in (item for item in items if item.name in found and not item.numeric):
        table[item.name] = _respelt(table[item.name], item)
    if (blank := table.respondent.isna()).any():
        raise InputError(f"row {row_of(blank)} has no respondent")
    allowed = {a.name: a.levels for a in design.attributes}
    allowed["position"] = tuple(range(1, design.vignettes + 1))
    for name, levels in (allowed | ({"profile": (1, 2)} if design.paired else {})).items():
        if (stray := ~table[name].isin(levels)).any():
            value = plain(table[name][stray].iloc[0])
            raise InputError(f"{name} is {value} in row {row_of(stray)}, which the design lacks")
    if (again := table.duplicated(design.keys)).any():
        raise InputError(f"row {row_of(again)} repeats a respondent's position")
    return table


def _items(design: Design) -> tuple[Levelled, ...]:
    return *design.attributes, *design.answer_columns, *design.background_columns


def _respelt(column: pd.Series, item: Levelled) -> pd.Series:
    """Undo what a level of text can become in a CSV file: `'+10%` for `+10%`, or 1 for `01`."""
    found: dict[object, Level | None] = {inert(level).strip(): level for level in item.levels}
    found |= dict.fromkeys(MISSING if item.levels else [""])
    for level in item.levels:
        with suppress(ValueError):
            found[float(level)] = level
    return column.astype(object).map(lambda cell: found.get(cell, cell))
