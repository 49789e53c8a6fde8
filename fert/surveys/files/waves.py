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


def stacked(frames: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """The tables of these files, one below the other."""
    if len(frames) == 1:
        return next(iter(frames.values()))
    for name in dict.fromkeys(name for frame in frames.values() for name in frame):
        held = {file: frame[name] for file, frame in frames.items() if name in frame}
        for file, column in alike(held).items():
            frames[file][name] = column
    return pd.concat(frames.values(), ignore_index=True)


def alike(columns: Mapping[str, pd.Series]) -> dict[str, pd.Series]:
    """One column of several files in one type. An id stored as text is still the same number."""
    if any(map(is_periods, columns.values())) and len({c.dtype for c in columns.values()}) > 1:
        columns = _without_periods(columns)
    filled = {file: column for file, column in columns.items() if column.notna().any()}
    typed = [file for file, column in filled.items() if _kind(column) != "text"]
    if not typed:
        return dict(columns)
    kinds = {_kind(column) for column in filled.values()}
    if kinds == {"numbers", "text"} and any(map(_needs_its_digits, filled.values())):
        return {file: as_text(column.map(label, "ignore")) for file, column in columns.items()}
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


def _needs_its_digits(column: pd.Series) -> bool:
    """Whether numbers are text so that 1.1 and 1.10 stay apart.

    That does not go for 01 and 1, since the other files have lost their leading zeros.
    """
    if _kind(column) != "text":
        return False
    cells = pd.Series(column.dropna().unique()).astype(str)
    plain = cells.str.fullmatch(r"-?(?:0|[1-9]\d*)(?:\.\d+)?").all()
    return bool(plain and cells.astype(float).duplicated().any())


def _kind(column: pd.Series) -> str:
    if is_periods(column):
        return "dates"
    return {"M": "dates", "f": "numbers", "i": "numbers"}.get(column.dtype.kind, "text")
