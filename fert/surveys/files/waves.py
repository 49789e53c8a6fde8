"""One set of column names for the files of a panel."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import pandas as pd

from fert.core import dates
from fert.core.columns import as_numbers, as_text, fold, is_periods, match
from fert.core.errors import InputError
from fert.reducedform.sample.terms import label
from fert.surveys.files import cells
from fert.surveys.files.conversion import Converter

Digits = dict[str, pd.Series]
"""For each column that was converted from text, how each of its numbers was written."""


def waves_of(paths: Sequence[Path]) -> list[int]:
    """The year in each file's name, or else its first number; failing those, 1, 2, 3."""
    for pattern in (r"(?<!\d)(?:19|20)\d\d(?!\d)", r"\d+"):
        found = [re.search(pattern, path.name.partition(".")[0]) for path in paths]
        waves = [int(number[0]) for number in found if number]
        if len(set(waves)) == len(paths):
            return waves
    return list(range(1, len(paths) + 1))


def common_names(
    files: Sequence[Sequence[str]], waves: Sequence[int], rename: Mapping[str, str]
) -> list[list[str]]:
    """Each file's names: tidied, renamed, less their wave, and spelt as where first seen."""
    tidied = [distinct(names) for names in files]
    dated = list(zip(tidied, waves, strict=True))
    stems = [_stems(names, wave, dated) for names, wave in dated]
    shared = Counter(fold(stem) for each in stems for stem in each.values())
    everywhere = set.intersection(*({fold(name) for name in names} for names in tidied))
    spelling: dict[str, str] = {}
    result: list[list[str]] = []
    for names, own in zip(tidied, stems, strict=True):
        new = {n: n if fold(n) in everywhere and shared[fold(s)] < 2 else s for n, s in own.items()}
        new |= {found: name for old, name in rename.items() if (found := match(old, names))}
        final = [spelling.get(fold(new[name]), new[name]) for name in names]
        if twice := [name for name, count in Counter(final).items() if count > 1]:
            raise InputError(f"two columns of one file would both be called {twice[0]!r}")
        spelling = {fold(name): name for name in final} | spelling
        result.append(final)
    return result


def _stems(
    names: Sequence[str], wave: int, files: Iterable[tuple[Sequence[str], int]]
) -> dict[str, str]:
    """Each name less its wave. If an earlier wave has `qa12` too, the 12 numbers a question."""
    earlier = {fold(name) for others, its in files if its < wave for name in others}
    own, stems = set(map(fold, names)), {name: _less_wave(name, wave) for name in names}
    return {n: n if fold(n) in earlier or fold(s) in own else s for n, s in stems.items()}


def _less_wave(name: str, wave: int) -> str:
    """In 2018, `fid18` is `fid`, `rswt_natcs18n` is `rswt_natcsn`, `cfps2018eduy` is `cfpseduy`."""
    if wave < 1900:
        return name
    return re.sub(rf"(?<=[^\d_])_?(?:{wave}(?!\d)|{wave % 100:02}(?=n?$))", "", name, count=1)


def distinct(names: Sequence[str]) -> list[str]:
    """A blank name becomes `column_3`, and the second `age` becomes `age_2`."""
    seen: dict[str, None] = {}
    copies: Counter[str] = Counter()
    for position, written in enumerate(names, 1):
        candidate = name = " ".join(written.split()) or f"column_{position}"
        while candidate in seen:
            copies[name] += 1
            candidate = f"{name}_{copies[name] + 1}"
        seen[candidate] = None
    return list(seen)


def stacked(
    frames: Mapping[str, pd.DataFrame], digits: Sequence[Digits], converter: Converter
) -> pd.DataFrame:
    """The tables of these files, one below the other."""
    if len(frames) == 1:
        return next(iter(frames.values()))
    of_file = dict(zip(frames, digits, strict=True))
    for name in dict.fromkeys(name for frame in frames.values() for name in frame):
        held = {file: frame[name] for file, frame in frames.items() if name in frame}
        spelt = {file: each[name] for file, each in of_file.items() if name in each}
        for file, column in alike(held, spelt, converter).items():
            frames[file][name] = column
            if (_kind(held[file]), _kind(column)) == ("text", "numbers"):
                of_file[file][str(name)] = _by_number(held[file])  # for a join that may follow
    return pd.concat(frames.values(), ignore_index=True)


def alike(
    columns: Mapping[str, pd.Series], digits: Mapping[str, pd.Series], converter: Converter
) -> dict[str, pd.Series]:
    """One column of several files in one type. An id stored as text is still the same number."""
    if any(map(is_periods, columns.values())) and len({c.dtype for c in columns.values()}) > 1:
        columns = _without_periods(columns)
    filled = {file: column for file, column in columns.items() if column.notna().any()}
    typed = [file for file, column in filled.items() if _kind(column) != "text"]
    if not typed:
        return dict(columns)
    if "dates" not in map(_kind, filled.values()) and _needs_its_digits(filled, digits, converter):
        return {file: _as_written(column, digits.get(file)) for file, column in columns.items()}
    model, result = filled[typed[0]], {}
    kind = _kind(model)
    for file, column in columns.items():
        made = column
        if file not in filled:
            made = model.iloc[:0].reindex(column.index)
        elif (kind, _kind(column)) == ("numbers", "text"):
            made = pd.to_numeric(column.astype(object), errors="coerce")
        if _kind(made) != kind or (made is not column and made.nunique() < column.nunique()):
            raise InputError(
                f"{column.name!r} holds {kind} in {typed[0]} and {_kind(column)} in {file}; "
                "correct it, or settle its type with --text, --numbers or --dates"
            )
        result[file] = made
    return result


def _without_periods(columns: Mapping[str, pd.Series]) -> dict[str, pd.Series]:
    """Stata's months and quarters become dates beside other dates, and else numbers."""
    days = {file: found for file, c in columns.items() if (found := dates.starts(c)) is not None}
    if len(days) == len(columns):
        return days
    return {file: as_numbers(c) if is_periods(c) else c for file, c in columns.items()}


def _needs_its_digits(
    columns: Mapping[str, pd.Series], digits: Mapping[str, pd.Series], converter: Converter
) -> bool:
    """Whether numbers must be text, so that long ids or 1.1 and 1.10 stay apart.

    That does not go for 01 and 1, since some files have lost their leading zeros.
    """
    texts = [_by_number(column) for column in columns.values() if _kind(column) == "text"]
    if any(text.index.hasnans for text in texts):
        return False
    for text in texts:
        twice = text.index.has_duplicates and not text.str.match(r"0\d").any()
        if twice or (text.index >= cells.EXACT).any():
            return True
    spelt = texts + [digits[file] for file in columns if file in digits]
    if len(spelt) < 2:
        return False
    written = pd.concat(spelt)
    padded = written.index[written.str.contains(r"^-?0\d|\.\d+0$|[eE]")]
    doubtful = written[written.index.isin(padded)].str.replace(r"\.0*$", "", regex=True)
    if not (
        pair := cells.merged(
            doubtful.reset_index(drop=True), pd.Series(doubtful.index), converter.codes.numbers
        )
    ):
        return False
    name = next(iter(columns.values())).name
    # Beside 9.05 or 9.00, the 0 in 12.50 is padding, and does not count a tenth person.
    if "." in pair[0] and not written.str.contains(r"\.0\d").any():
        converter.keep_apart(name, pair)
        return True
    converter.notes.append(
        f"The files write {name} in different ways, and {pair[0]!r} and {pair[1]!r} were read as "
        "one number. To keep them apart, name the column in --text."
    )
    return False


def _by_number(column: pd.Series) -> pd.Series:
    text = pd.Series(column.dropna().unique(), dtype=cells.TEXT)
    return text.set_axis(pd.to_numeric(text.astype(object), errors="coerce").astype(float))


def _as_written(column: pd.Series, digits: pd.Series | None) -> pd.Series:
    if _kind(column) == "text":
        return column
    if digits is not None:
        return as_text(column.map(digits[~digits.index.duplicated()]))
    return as_text(column.map(lambda n: label(n if n % 1 else int(n)), "ignore"))


def _kind(column: pd.Series) -> str:
    if is_periods(column):
        return "dates"
    return {"M": "dates", "f": "numbers", "i": "numbers"}.get(column.dtype.kind, "text")
