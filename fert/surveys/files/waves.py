"""One set of column names for the files of a panel."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import pandas as pd

from fert.core.columns import find, fold, match
from fert.core.errors import InputError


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
    tidied = [_distinct([" ".join(name.split()) for name in names]) for names in files]
    for old in rename:
        if not any(match(old, names) for names in tidied):
            find(old, [name for names in tidied for name in names])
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


def _distinct(names: Sequence[str]) -> list[str]:
    """A blank name becomes `column_3`, and the second `age` becomes `age_2`."""
    seen: dict[str, None] = {}
    for position, name in enumerate(names, 1):
        candidate, copy = name or f"column_{position}", 1
        while candidate in seen:
            copy += 1
            candidate = f"{name}_{copy}"
        seen[candidate] = None
    return list(seen)


def stacked(frames: Mapping[Path, pd.DataFrame]) -> pd.DataFrame:
    """One below the other. An id that one file stores as text is still the same number."""
    for name in {name for frame in frames.values() for name in frame}:
        held = {path: f[name] for path, f in frames.items() if name in f and f[name].notna().any()}
        numeric = [path for path, cells in held.items() if pd.api.types.is_numeric_dtype(cells)]
        for path in (path for path in held if numeric and path not in numeric):
            try:
                frames[path][name] = pd.to_numeric(held[path].astype(object))
            except (ValueError, TypeError):
                raise InputError(
                    f"{name!r} holds numbers in {numeric[0].name} and text in {path.name}; "
                    "correct it, or name it in --text"
                ) from None
    return pd.concat(frames.values(), ignore_index=True)
