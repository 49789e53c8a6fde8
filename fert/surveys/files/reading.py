"""Survey files as people have them, read into one DataFrame."""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from importlib.util import find_spec
from itertools import zip_longest
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd
import pyarrow as pa

from fert.core.columns import find, fold
from fert.core.errors import InputError, unknown
from fert.core.files import Files, PathLike, as_input, each_file, naming, shown
from fert.core.words import some
from fert.surveys.files import cells, formats, joins, waves
from fert.surveys.files.conversion import Clues, Converter
from fert.surveys.files.sources import LAYOUT, Reading, Source

Choice = Collection[str] | Callable[[Sequence[str]], Collection[str]] | None

_OF_MAIN_FILES = ("delimiter", "quotes", "sheet", *LAYOUT)  # unless their format has no such flag
_EXAMPLES = {"example:fertility": ("linearmodels", "datasets/fertility/fertility.csv.bz2")}


def read(path: Files, columns: Choice = None, **options: Any) -> pd.DataFrame:
    """Read a data file, or stack several waves of a panel with a column `wave`.

    `columns` names the columns to read; by default all are read. `options` are the reading flags
    of `fert regress`, such as `missing="cfps"` or `join="family.dta:fid"`. In the result, `attrs`
    holds `labels`, `value_labels`, and `notes` on all that was guessed, recoded or left out.
    """
    return load(path, columns, Reading.build(options, "reading option"))


def load(files: Files, columns: Choice, options: Reading, strict: bool = True) -> pd.DataFrame:
    """`columns` may be a function of all the names. Unless `strict`, a stray word is a note."""
    with _opened(files, options) as (main, joined, available):
        asked = columns(available) if callable(columns) else columns or available
        chosen, text, numbers = (
            _found(names, available) for names in (asked, options.text, options.numbers)
        )
        if both := text & numbers:
            raise InputError(f"{min(both)!r} cannot be in both --text and --numbers")
        needed = chosen.union(*(join.keys for join, _ in joined))
        converter = Converter(options, text, numbers, strict, several=len(main) + len(joined) > 1)
        data = _stack(main, needed, converter)
        digits = [file.digits for file in main]
        for join, file in joined:
            added = file.load(needed | set(join.keys.values()), converter)
            digits.append(file.digits)
            data = joins.apply(data, added, join, digits, converter)
    data = data[[name for name in available if name in chosen and name in data]]
    converter.finish(data, main[0].first_cells(without=chosen))
    every = [*main, *(file for _, file in reversed(joined))]
    data.attrs = {
        kind: {
            file.names[i]: held
            for file in every
            for i, held in getattr(file.source, kind).items()
            if file.names[i] in chosen
        }
        for kind in ("labels", "value_labels")
    } | {"notes": list(dict.fromkeys(converter.notes))}
    if converter.written_dates:
        data.attrs["written_dates"] = sorted(converter.written_dates)
    return data


def column_names(file: PathLike, options: Reading) -> list[str]:
    with _opened(file, options) as (_, _, available):
        return available


@dataclass(frozen=True)
class _File:
    path: Path
    source: Source
    names: Sequence[str]
    """What its columns are called in the result."""
    wave: int | None = None
    """Given if the result has a column `wave` that no file has."""
    digits: dict[str, pd.Series] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return shown(self.path.name)

    def first_cells(self, without: Collection[str]) -> dict[str, list[str]]:
        """The distinct cells at the top of each column but these."""
        columns = zip_longest(*self.source.grid.sample, fillvalue="") if self.source.grid else ()
        return {
            name: list(dict.fromkeys(column))
            for name, column in zip(self.names, columns, strict=False)
            if name not in without
        }

    def load(self, chosen: Collection[str], converter: Converter) -> pd.DataFrame:
        source, grid, made = self.source, self.source.grid, {}
        places = [i for i, name in enumerate(self.names) if name in chosen]
        neighbours, marks = (cells.Neighbours(grid), grid.marks) if grid else (None, {})
        with naming(self.path):
            stored = [column for _, column in source.load(places or [0]).items()]
            if not (rows := len(stored[0])):
                raise InputError("it has column names but no rows")
            converter.notes += [f"{self.name}: {note}" for note in source.notes]
            for i in places:
                clues = Clues(neighbours, marks.get(i), source.calendars.get(i), self.digits)
                column = converter.convert(stored.pop(0).rename(self.names[i]), clues)
                pa.default_memory_pool().release_unused()  # or the fit could not use that memory
                # A column with no name and no values is a margin, or a delimiter that ends lines.
                if source.names[i].strip() or column.notna().any():
                    made[self.names[i]] = column.reset_index(drop=True)
        renamed = [(source.names[i], self.names[i]) for i in places if source.names[i].strip()]
        if changes := [f"{old} as {new}" for old, new in renamed if fold(old) != fold(new)]:
            converter.notes.append(f"Read from {self.name}: {some(changes)}.")
        return pd.DataFrame(made, pd.RangeIndex(rows), copy=False)


@contextmanager
def _opened(
    files: Files, options: Reading
) -> Iterator[tuple[list[_File], list[tuple[joins.Join, _File]], list[str]]]:
    """The files to stack, the files to join to them, and the names of all their columns."""
    with ExitStack() as folders:

        def opened(path: Path, how: Reading) -> Source:
            with naming(path):
                return formats.open_file(
                    path, how, lambda: Path(folders.enter_context(TemporaryDirectory()))
                )

        paths = _paths(each_file(files))
        sources = [opened(path, options) for path in paths]
        numbers = waves.waves_of(paths)
        names = waves.common_names([source.names for source in sources], numbers, options.rename)
        available = list(dict.fromkeys(name for each in names for name in each))
        stamp = len(paths) > 1 and "wave" not in map(str.casefold, available)
        if stamp:
            available.append("wave")
        main = [
            _File(path, source, own, wave if stamp else None)
            for path, source, own, wave in zip(paths, sources, names, numbers, strict=True)
        ]
        joined = []
        taken = [name for name in _OF_MAIN_FILES if any(name in s.takes for s in sources)]
        for file, keys in joins.parse(options.join):
            path = _locate(file)
            try:
                source = opened(path, options.model_copy(update=dict.fromkeys(taken)))
            except InputError as error:
                if flag := next((name for name in taken if f"--{name}" in str(error)), None):
                    raise InputError(
                        f"{error}. Here --{flag} would apply to {main[0].name}, so save the table "
                        "to be joined as a file of its own"
                    ) from None
                raise
            own = waves.common_names([source.names], [1], options.rename)[0]
            join, own = joins.plan(shown(path.name), keys, available, own)
            joined.append((join, _File(path, source, own)))
            available += [name for name in own if name not in join.keys.values()]
        _check_options(options, [*main, *(file for _, file in joined)])
        yield main, joined, available


def _check_options(options: Reading, files: Sequence[_File]) -> None:
    for option in ("encoding", "decimal", *_OF_MAIN_FILES):
        if getattr(options, option) is not None and all(
            option not in f.source.takes for f in files
        ):
            flag = option.replace("_", "-")
            raise InputError(f"{files[0].name}: --{flag} does not apply to files of this format")
    written = [name for file in files for name in waves.distinct(file.source.names)]
    for old in options.rename:
        if fold(old) not in map(fold, written):
            find(old, written)


def _stack(files: Sequence[_File], chosen: Collection[str], converter: Converter) -> pd.DataFrame:
    frames, anywhere = {}, {name for file in files for name in file.names if name in chosen}
    for file in files:
        frame = file.load(chosen, converter)
        key = file.name if file.name not in frames else shown(file.path)
        frames[key] = frame if file.wave is None else frame.assign(wave=file.wave)
        if absent := sorted(anywhere.difference(file.names)):
            converter.notes.append(f"Absent from {file.name}, so missing: {some(absent)}.")
    if stamps := [f"{file.name} as wave {file.wave}" for file in files if file.wave is not None]:
        converter.notes.append(f"Stacked {', '.join(stamps)}.")
    return waves.stacked(frames, [file.digits for file in files], converter)


def _found(names: Collection[str], available: Sequence[str]) -> set[str]:
    known = dict.fromkeys(available)
    return {find(name, known) for name in ([names] if isinstance(names, str) else names)}


def _paths(files: Sequence[PathLike]) -> list[Path]:
    if not files:
        raise InputError("name a file to read")
    if words := [str(file) for file in files[1:] if not Path(file).suffix]:
        raise InputError(f"{words[0]!r} is not a data file; write a list with commas, as in a,b")
    paths = [_locate(file) for file in files]
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError("one file is named twice")
    return paths


def _locate(file: PathLike) -> Path:
    if not str(file).startswith("example:"):
        return as_input(file)
    if file not in _EXAMPLES:
        raise unknown("example", str(file), _EXAMPLES)
    package, place = _EXAMPLES[str(file)]
    spec = find_spec(package)  # importing it would take seconds
    assert spec is not None and spec.origin is not None
    return Path(spec.origin).parent / place
