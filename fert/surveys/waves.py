"""One set of column names for the files of a panel."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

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
    everywhere = set.intersection(*({fold(name) for name in names} for names in tidied))
    spelling: dict[str, str] = {}
    result: list[list[str]] = []
    for names, wave in zip(tidied, waves, strict=True):
        new = {match(old, names): name for old, name in rename.items()}
        own = set(map(fold, names))
        for name in names:
            plain = name if fold(name) in everywhere else _less_wave(name, wave)
            new.setdefault(name, name if fold(plain) in own else plain)
        final = [spelling.get(fold(new[name]), new[name]) for name in names]
        for name in {name for name in final if final.count(name) > 1} if rename or result else ():
            raise InputError(f"two columns of one file would both be called {name!r}")
        spelling = {fold(name): name for name in final} | spelling
        result.append(final)
    return result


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
