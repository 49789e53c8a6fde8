"""Survey files as people have them, read into one DataFrame."""

import logging
from collections.abc import Callable, Collection, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import pandas as pd

from fert.core.columns import find, fold
from fert.core.errors import InputError, unknown
from fert.core.files import Files, PathLike, as_input, each_file, naming
from fert.core.words import some
from fert.surveys.files import cells, missing, packages, sheets, waves
from fert.surveys.files.sources import Reading, Source

Choice = Collection[str] | Callable[[Sequence[str]], Collection[str]] | None

_TEXT = "delimited text"
_FORMATS = {
    _TEXT: (sheets.open_text, (".csv", ".tsv", ".txt", ".gz", ".bz2")),
    "Excel": (sheets.open_workbook, (".xlsx", ".xls", ".xlsm", ".xlsb", ".ods")),
    "Stata": (packages.open_statistical, (".dta",)),
    "SPSS": (packages.open_statistical, (".sav", ".zsav")),
    "SAS": (packages.open_statistical, (".sas7bdat",)),
    "SAS transport": (packages.open_statistical, (".xpt",)),
    "Parquet": (packages.open_parquet, (".parquet", ".pq")),
}
_SIGNATURES = {
    "Excel": (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"),
    "Stata": (b"<stata_dta>", *(bytes([v, o, 1]) for v in range(104, 116) for o in (1, 2))),
    "SPSS": (b"$FL2", b"$FL3"),
    "SAS": (bytes(12) + b"\xc2\xea\x81\x60",),
    "SAS transport": (b"HEADER RECORD*",),
    "Parquet": (b"PAR1",),
}
_EXAMPLES = {"example:fertility": ("linearmodels", "datasets/fertility/fertility.csv.bz2")}


def read(path: Files, columns: Choice = None, **options: Any) -> pd.DataFrame:
    """Read a data file, or stack several waves with a column `wave`.

    `options` are the reading flags of `fert regress`, such as `missing="cfps"`. The result's
    `attrs` hold `labels`, `value_labels`, and `notes` on what was recoded.
    """
    return load(path, columns, Reading.build(options, "reading option"))


def load(files: Files, columns: Choice, options: Reading, strict: bool = True) -> pd.DataFrame:
    """`columns` may be a function of all the names. Unless `strict`, a stray word is a note."""
    paths = _paths(each_file(files))
    sources = [_open(path, options) for path in paths]
    numbers = waves.waves_of(paths)
    names = waves.common_names([source.names for source in sources], numbers, options.rename)
    available = list(dict.fromkeys(name for each in names for name in each))
    stamp = len(paths) > 1 and "wave" not in map(str.casefold, available)
    if stamp:
        available.append("wave")
    asked = columns(available) if callable(columns) else columns or available
    chosen = {find(name, available) for name in ([asked] if isinstance(asked, str) else asked)}
    converter = _Converter(options, {find(name, available) for name in options.text}, strict)
    frames = {}
    labels: dict[str, str] = {}
    value_labels: dict[str, Any] = {}
    for path, source, own, wave in zip(paths, sources, names, numbers, strict=True):
        places = [i for i, name in enumerate(own) if name in chosen]
        with naming(path):
            stored = source.load(places or [0])
            if not len(stored):
                raise InputError("it has column names but no rows")
            made = {
                own[i]: converter.convert(stored.iloc[:, j].rename(own[i]), source)
                for j, i in enumerate(places)
            }
        for i in places:  # a margin, or a delimiter that ends each line
            if not source.names[i].strip() and made[own[i]].isna().all():
                del made[own[i]]
        frames[path] = pd.DataFrame(made | ({"wave": wave} if stamp else {}), stored.index)
        labels |= {own[i]: source.labels[i] for i in places if i in source.labels}
        value_labels |= {own[i]: source.value_labels[i] for i in places if i in source.value_labels}
        if absent := sorted(chosen - {*own, *frames[path]}):
            converter.notes.append(f"Absent from {path.name}, so missing: {some(absent)}.")
        renamed = [(source.names[i], own[i]) for i in places if source.names[i].strip()]
        if joined := [f"{old} as {new}" for old, new in renamed if fold(old) != fold(new)]:
            converter.notes.append(f"Read from {path.name}: {some(joined)}.")
    converter.notes += converter.codes.check_words(converter.words_seen)
    data = waves.stacked(frames)
    data = data[[name for name in available if name in chosen and name in data]]
    if stamp:
        stacked = ", ".join(f"{p.name} as wave {w}" for p, w in zip(paths, numbers, strict=True))
        converter.notes.append(f"Stacked {stacked}.")
    doubts = ["" if options.missing else _uncoded(data), _spelt_twice(data)]
    for warning in filter(None, doubts):
        logging.getLogger("fert").warning(warning)
        converter.notes.append(warning)
    data.attrs = {"labels": labels, "value_labels": value_labels, "notes": converter.notes}
    return data


def column_names(file: PathLike, options: Reading) -> list[str]:
    return waves.common_names([_open(_locate(file), options).names], [1], options.rename)[0]


def _paths(files: Sequence[PathLike]) -> list[Path]:
    if not files:
        raise InputError("name a file to read")
    if words := [str(file) for file in files[1:] if not Path(file).suffix]:
        raise InputError(f"{words[0]!r} is no data file; write a list with commas, as in a,b")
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


def _open(path: Path, options: Reading) -> Source:
    kinds = {ending: kind for kind, (_, endings) in _FORMATS.items() for ending in endings}
    with naming(path):
        if path.suffix.lower() not in kinds:
            known = f"the endings known are {' '.join(kinds)}"
            hint = "for a survey, run `fert survey export`" if path.suffix == ".db" else known
            raise InputError(f"cannot tell its format; {hint}")
        try:
            with path.open("rb") as stream:
                start = stream.read(32)
        except OSError as error:
            raise InputError(f"cannot read it: {error.strerror}") from None
        if not start:
            raise InputError("it is empty")
        named = kinds[path.suffix.lower()]
        found = next((k for k, marks in _SIGNATURES.items() if start.startswith(marks)), _TEXT)
        if found != named:
            holds = f"{found}; rename it" if found != _TEXT else "text or something else"
            raise InputError(f"its ending says {named}, but it holds {holds}")
        source = _FORMATS[named][0](path, options)
        for option in ("encoding", "delimiter", "decimal", "header", "sheet"):
            if getattr(options, option) is not None and option not in source.takes:
                raise InputError(f"--{option} does not apply to {named} files")
        return source


class _Converter:
    """Gives each column its type and its missing values, and records what it did."""

    def __init__(self, options: Reading, text: set[str], strict: bool) -> None:
        self.decimal, self.text, self.strict = options.decimal, text, strict
        self.codes = missing.Codes.of(options.missing)
        self.notes: list[str] = []
        self.words_seen: set[str] = set()

    def convert(self, column: pd.Series, source: Source) -> pd.Series:
        if source.as_text or pd.api.types.is_string_dtype(column):
            column = cells.tidy(column)
            self.words_seen |= {word for word in self.codes.words if (column == word).any()}
            column = self._recode(column, self.codes.words)
        if column.name in self.text:
            numeric = pd.api.types.is_float_dtype(column)
            return (column.map("{:.15g}".format, "ignore") if numeric else column).astype("str")
        if source.as_text:
            try:
                column = cells.typed(column, self.decimal, source.decimal)
            except cells.StrayWord as error:
                if self.strict:
                    raise
                self.notes.append(f"Kept as text: {error.fact}.")
        column = cells.widened(column)
        words = pd.api.types.is_string_dtype(column)
        return self._recode(column, self.codes.as_text if words else self.codes.numbers)

    def _recode(self, column: pd.Series, codes: frozenset[float] | frozenset[str]) -> pd.Series:
        column, note = missing.recode(column, codes)
        if note:
            self.notes.append(note)
        return column


def _uncoded(data: pd.DataFrame) -> str:
    found = {name: missing.suspects(data[name]) for name in data}
    listed = [f"{name} ({', '.join(map(str, codes))})" for name, codes in found.items() if codes]
    if not listed:
        return ""
    return (
        f"Negative values that look like missing-value codes stay as numbers in {some(listed)}. "
        "Recode them with --missing SURVEY, or keep them with --missing none."
    )


def _spelt_twice(data: pd.DataFrame) -> str:
    found = {name: cells.lookalikes(data[name]) for name in data}
    listed = [f"{name} ({pair[0]!r}, {pair[1]!r})" for name, pair in found.items() if pair]
    return f"Values that look alike count as different in {some(listed)}." if listed else ""
