"""Telling a file's format from its name and its first bytes, and opening it."""

import re
import shutil
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from fert.core.errors import InputError
from fert.core.files import shown
from fert.surveys.files import archives, delimited, packages, workbooks
from fert.surveys.files.sources import Reading, Source

_TEXT = "delimited text"
_FORMATS = {
    _TEXT: (delimited.open_text, (".csv", ".tsv", ".tab", ".txt", ".dat")),
    "Excel": (workbooks.open_workbook, (".xlsx", ".xls", ".xlsm", ".xlsb", ".ods")),
    "Stata": (packages.open_statistical, (".dta",)),
    "SPSS": (packages.open_statistical, (".sav", ".zsav")),
    "SAS": (packages.open_statistical, (".sas7bdat",)),
    "SAS transport": (packages.open_statistical, (".xpt",)),
    "Parquet": (packages.open_parquet, (".parquet", ".pq")),
}
_KINDS = {ending: kind for kind, (_, endings) in _FORMATS.items() for ending in endings}
_SIGNATURES = {
    "Excel": (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"),
    "Stata": (b"<stata_dta>", *(bytes([v, o, 1]) for v in range(104, 116) for o in (1, 2))),
    "SPSS": (b"$FL2", b"$FL3"),
    "SAS": (bytes(12) + b"\xc2\xea\x81\x60",),
    "SAS transport": (b"HEADER RECORD*",),
    "Parquet": (b"PAR1",),
}
_MARKUP = re.compile(rb"(?:\xef\xbb\xbf)?\s*<(?:(\?xml)|!doctype|html|table|meta|head)", re.I)


def open_file(path: Path, options: Reading, scratch: Callable[[], Path]) -> Source:
    """`scratch` makes a folder, which must last until the file is loaded."""
    ending, start = path.suffix.lower(), _start(path)
    if ending not in (*_KINDS, *archives.ENDINGS):
        known = f"the endings known are {' '.join([*_KINDS, *archives.ENDINGS])}"
        hint = "for a survey, run `fert survey export`" if ending == ".db" else known
        raise InputError(f"cannot tell its format; {hint}")
    if ending == ".zip":
        name = archives.member(path, options.sheet, _KINDS)
        archives.extract(path, name, copy := scratch() / f"data{Path(name).suffix}")
        if options.sheet != name:
            source = _open(copy, options)
            source.notes.insert(0, f"The file {name} was read from the archive.")
            return source
        source = _open(copy, options.model_copy(update={"sheet": None}))
        return replace(source, takes=(*source.takes, "sheet"))
    if ending in archives.ENDINGS:
        inner = Path(path.stem).suffix.lower()
        ending = inner if inner in _KINDS else ".txt"
    if archives.is_packed(start):
        archives.unpack(path, start, path := scratch() / f"data{ending}")
    elif ending != path.suffix.lower() or shown(path) != str(path):
        # A browser may have unpacked it, and the libraries open only names in UTF-8.
        path = Path(shutil.copyfile(path, scratch() / f"data{ending}"))
    return _open(path, options)


def _open(path: Path, options: Reading) -> Source:
    start, named = _start(path), _KINDS[path.suffix.lower()]
    if markup := _MARKUP.match(start):
        raise InputError(
            f"it holds {'XML' if markup[1] else 'an HTML page'}; open it in a spreadsheet "
            "program, and save it as .xlsx or .csv"
        )
    found = next((kind for kind, marks in _SIGNATURES.items() if start.startswith(marks)), _TEXT)
    if found != named:
        holds = f"{found}; rename it" if found != _TEXT else "text or something else"
        raise InputError(f"its ending says {named}, but it holds {holds}")
    return _FORMATS[named][0](path, options)


def _start(path: Path) -> bytes:
    try:
        with path.open("rb") as stream:
            start = stream.read(200)
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from None
    if not start:
        raise InputError("it is empty")
    return start
