"""Adding the columns of one file to the rows of another, as Stata's `merge m:1`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fert.core.columns import find, fold
from fert.core.errors import InputError
from fert.core.files import naming
from fert.core.words import some
from fert.reducedform.sample.terms import label
from fert.surveys.files.conversion import Converter
from fert.surveys.files.waves import Digits, alike

_MAIN = "the main data"


@dataclass(frozen=True)
class Join:
    file: str
    keys: Mapping[str, str]
    """For each key, its name in the joined file."""


def parse(items: Sequence[str]) -> list[tuple[str, list[str]]]:
    """Each file with its keys. `FILE:a,b` arrives as one item, or split at its comma."""
    joins: list[tuple[str, list[str]]] = []
    for item in items:
        file, colon, keys = item.rpartition(":")
        if file:
            joins.append((file, []))
        if not joins or not keys.strip() or (colon and not file):
            raise InputError(f"--join takes FILE:KEY, as in family.dta:fid, and not {item!r}")
        joins[-1][1].extend(keys.split(","))
    return joins


def plan(
    file: str, keys: Sequence[str], main: Sequence[str], own: Sequence[str]
) -> tuple[Join, list[str]]:
    """The join, and the names of the file's columns. One that is taken gets the file's name."""
    pairs = {}
    for key in keys:
        left, _, right = (side.strip() for side in key.partition("="))
        with naming(f"the data that {file} is joined to"):
            left = find(left, main)
        with naming(file):
            pairs[left] = find(right or left, own)
    taken, stem = set(map(fold, main)), file.partition(".")[0]
    shared = {name: left for left, name in pairs.items() if fold(left) == fold(name)}
    names = {n: shared.get(n) or (f"{n}_{stem}" if fold(n) in taken else n) for n in own}
    for old, new in names.items():
        if new != old and old not in shared and fold(new) in {*taken, *map(fold, own)}:
            raise InputError(f"{file}: both {old!r} and {new!r} are taken; rename its column")
    return Join(file, {left: names[name] for left, name in pairs.items()}), list(names.values())


def apply(
    data: pd.DataFrame,
    added: pd.DataFrame,
    join: Join,
    digits: Sequence[Digits],
    converter: Converter,
) -> pd.DataFrame:
    """Every row of `data` stays. A row whose key is missing matches none.

    `digits` are those of each file so far, and the last are those of `added`.
    """
    sides = []
    for left, right in join.keys.items():
        spelt = {}
        if earlier := [each[left] for each in digits[:-1] if left in each]:
            spelt[_MAIN] = pd.concat(earlier)
        if right in digits[-1]:
            spelt[join.file] = digits[-1][right]
        sides.append(alike({_MAIN: data[left], join.file: added[right]}, spelt, converter))
    ours, theirs = (
        pd.DataFrame({key: side[name] for key, side in zip(join.keys, sides, strict=True)})
        for name in (_MAIN, join.file)
    )
    theirs = theirs.dropna()
    if (again := theirs.duplicated(keep=False)).any():
        first = theirs[again].iloc[0]
        rows = theirs.index[(theirs == first).all(axis=1)] + 1
        raise InputError(
            f"{join.file}: the key {_spelt(theirs[again])} repeats, in rows "
            f"{some([str(row) for row in rows])}. A joined file needs one row for each key; "
            f"if that takes two columns, write them as in {join.file}:id,year"
        )
    places = pd.MultiIndex.from_frame(theirs).get_indexer(pd.MultiIndex.from_frame(ours))
    lost = places < 0
    if lost.all():
        raise InputError(f"no row has a match in {join.file}; the first row has {_spelt(ours)}")
    columns = added.drop(columns=list(join.keys.values())).loc[theirs.index]
    columns = columns.reset_index(drop=True).reindex(places).set_axis(data.index)
    note = f"Joined {join.file} on {', '.join(join.keys)}: {(~lost).sum():,} of {len(data):,} rows"
    notes = converter.notes
    notes.append(f"{note} have a match.")
    if lost.any():
        notes.append(
            f"Unmatched rows, in which the columns of {join.file} are missing: {lost.sum():,} "
            f"(the first has {_spelt(ours[lost])})."
        )
    if unused := len(added) - len(np.unique(places[~lost])):
        notes.append(f"Unmatched rows of {join.file}, which were left out: {unused:,}.")
    return pd.concat([data, columns], axis=1)


def _spelt(keys: pd.DataFrame) -> str:
    """The key of the first row, as `fid=12, year=2018`."""
    first = {name: keys[name].head(1).tolist()[0] for name in keys}
    return ", ".join(f"no {n}" if pd.isna(v) else f"{n}={label(v)}" for n, v in first.items())
