"""Stata, SPSS, SAS and Parquet: files that store their own types."""

import re
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from fert.core.errors import InputError
from fert.surveys.files import encodings
from fert.surveys.files.sources import Calendar, Reading, Source

_BYTES = "ISO-8859-1"  # maps each byte to one character, so the text can be decoded afterwards
_DEFAULTS = (None, "US-ASCII", _BYTES, "WINDOWS-1252")  # declared whatever the text is in
_READERS = {
    ".dta": "read_dta",
    ".sav": "read_sav",
    ".zsav": "read_sav",
    ".sas7bdat": "read_sas7bdat",
    ".xpt": "read_xport",
}

# For each program, the display formats that mark a date, and how such a column counts time.
_STATA = {
    "%-?t?d": Calendar("1960-01-01", "D"),
    "%-?t[cC]": Calendar("1960-01-01", "ms"),
    "%-?tm": Calendar("1960-01-01", "M"),
    "%-?tq": Calendar("1960-01-01", "Q"),
}
_SPSS = {"[AEJS]?DATE|QYR|MOYR|WKYR|YMDHMS": Calendar("1582-10-14", "s")}
_SAS = {
    "DATETIME|DATEAMPM|MDYAMPM|(?:[BE]|IS)8601D[NTZ]": Calendar("1960-01-01", "s"),
    "DATE(?![TA])|W(?:EEK|ORD)DAT|JULIAN|(?:[BE]|IS)8601DA": Calendar("1960-01-01", "D"),
    "DDMMYY|MMDDYY|YYMM|MMYY|MONYY|YYQ": Calendar("1960-01-01", "D"),
}
_CALENDARS = {".dta": _STATA, ".sav": _SPSS, ".zsav": _SPSS, ".sas7bdat": _SAS, ".xpt": _SAS}


def open_statistical(path: Path, options: Reading) -> Source:
    """Declared and extended missing values arrive as missing, and labels stay beside the codes."""
    import pyreadstat

    kind = path.suffix.lower()
    notes: list[str] = []
    # SPSS and SAS files declare their encoding. Old Stata and transport files do not.
    undeclared = options.encoding is not None or kind in (".dta", ".xpt")

    def read(**how: Any) -> Any:
        try:
            reader = getattr(pyreadstat, _READERS[kind])
            encoding = _BYTES if undeclared else None
            return reader(path, encoding=encoding, disable_datetime_conversion=True, **how)
        except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError) as error:
            hint = "" if undeclared else ", or needs --encoding"
            raise InputError(f"it is cut short or damaged{hint} ({error})") from None

    _, meta = read(metadataonly=True, output_format="dict")
    if not undeclared and meta.file_encoding in _DEFAULTS:
        undeclared = True
        _, meta = read(metadataonly=True, output_format="dict")
    stored, codes = meta.column_names, meta.variable_value_labels
    labels = [label or "" for label in meta.column_labels]
    captions = [*labels, *(text for each in codes.values() for text in each.values())]

    def decoder(exact: Iterable[str]) -> Callable[[str], str]:
        """Names and cells must decode. Stata cuts a label at a byte, maybe inside a character."""
        if not undeclared:
            return str
        sure, cut = (
            [t.encode(_BYTES) for t in each if not t.isascii()] for each in (exact, captions)
        )
        sure = [text for text in sure if len(text) < 79]
        evidence = b"\n".join([*sure, *(text for text in cut if len(text) < 79)])
        encoding = encodings.check(options.encoding or encodings.detect(evidence))
        notes[:] = [] if options.encoding else encodings.stated(encoding, evidence)
        try:
            b"\n".join(sure).decode(encoding)
        except UnicodeError:
            raise encodings.misfit(encoding) from None
        return lambda text: text.encode(_BYTES).decode(encoding, "replace")

    def load(chosen: Sequence[int]) -> pd.DataFrame:
        wanted = [stored[i] for i in chosen]
        frame = read(usecols=wanted)[0][wanted]
        if kind == ".xpt" and path.stat().st_size % 80:
            raise InputError("it is cut short: a transport file is made of whole 80-byte records")
        words = {
            name: frame[name].dropna().unique()
            for name in frame
            # Stata's long strings, which have no width, arrive decoded.
            if meta.readstat_variable_types[name] == "string" and meta.variable_storage_width[name]
        }
        decode = decoder([*stored, *(word for each in words.values() for word in each)])
        for name, each in words.items():
            frame[name] = frame[name].map({word: decode(word) for word in each})
        return frame

    decode = decoder(stored)
    return Source(
        [decode(name) for name in stored],
        load,
        takes=("encoding",),
        calendars={
            i: calendar
            for i, name in enumerate(stored)
            for form, calendar in _CALENDARS[kind].items()
            if re.match(form, meta.original_variable_types[name] or "")
        },
        notes=notes,
        labels={i: decode(label) for i, label in enumerate(labels) if label},
        value_labels={
            i: {code: decode(text) for code, text in codes[name].items()}
            for i, name in enumerate(stored)
            if name in codes
        },
    )


def open_parquet(path: Path, options: Reading) -> Source:
    import pyarrow as pa
    import pyarrow.parquet

    try:
        file = pa.parquet.ParquetFile(path)
    except (pa.ArrowException, OSError):
        raise InputError("it is cut short or damaged") from None
    names = [name for name in file.schema_arrow.names if not name.startswith("__index_level_")]

    def load(chosen: Sequence[int]) -> pd.DataFrame:
        try:
            table = file.read([names[i] for i in chosen])
        except (pa.ArrowException, OSError):
            raise InputError("it is cut short or damaged") from None
        frame = table.to_pandas(ignore_metadata=True)
        nested = [field.name for field in table.schema if pa.types.is_nested(field.type)]
        return frame.assign(**{name: frame[name].map(str, "ignore") for name in nested})

    return Source(names, load)
