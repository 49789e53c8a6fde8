"""Unpacking gzip, bzip2, xz and zip files into a scratch folder."""

import bz2
import errno
import gzip
import lzma
import re
import shutil
import zipfile
import zlib
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from io import BufferedIOBase
from pathlib import Path, PurePosixPath
from typing import BinaryIO

from fert.core.errors import InputError, unknown
from fert.core.words import some

ENDINGS = (".gz", ".bz2", ".xz", ".zip")
_FREE = 100_000_000  # bytes that any file may unpack to
_MOST_TIMES = 250  # its packed size; survey data unpack to between 3 and 50 times theirs
_OPENERS: dict[bytes, Callable[[BinaryIO], BufferedIOBase]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY&SY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}


def check_size(unpacked: int, packed: int) -> None:
    if unpacked > max(_FREE, _MOST_TIMES * packed):
        raise InputError(
            f"it unpacks to more than {_FREE // 10**6} MB and more than {_MOST_TIMES} times its "
            "size, which is the limit; if that is right, unpack it yourself"
        )


def is_packed(start: bytes) -> bool:
    return any(re.match(signature, start) for signature in _OPENERS)


def unpack(path: Path, start: bytes, target: Path) -> None:
    opener = next(opener for signature, opener in _OPENERS.items() if re.match(signature, start))
    with _damage(), path.open("rb") as packed, opener(packed) as stream, target.open("wb") as out:
        while chunk := stream.read(1 << 22):
            out.write(chunk)
            check_size(out.tell(), packed.tell())


def member(path: Path, name: str | None, endings: Collection[str]) -> str:
    """The file of this name in a zip archive, or else its only data file."""
    with _damage(), zipfile.ZipFile(path) as archive:
        names = [
            each
            for each in archive.namelist()
            if PurePosixPath(each).suffix.lower() in endings and not each.startswith("__MACOSX")
        ]
    if name in names:
        return name
    tables = [each for each in names if not each.lower().endswith(".txt")] or names
    if len(tables) == 1:
        return tables[0]
    if not tables:
        raise InputError("the archive holds no data file")
    if name is not None:
        raise unknown("file in the archive", name, names)
    raise InputError(f"the archive holds {some(tables)}; choose one with --sheet")


def extract(path: Path, name: str, target: Path) -> None:
    with _damage(), zipfile.ZipFile(path) as archive:
        check_size(archive.getinfo(name).file_size, path.stat().st_size)
        with archive.open(name) as stream, target.open("wb") as out:
            shutil.copyfileobj(stream, out)


@contextmanager
def _damage() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except RuntimeError as error:  # a password, or a method that Python lacks
        raise InputError(f"it cannot be unpacked ({error}); unpack it yourself") from None
    except (EOFError, OSError, ValueError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
        if getattr(error, "errno", None) == errno.ENOSPC:
            raise InputError("there is no room to unpack it in the temporary folder") from None
        raise InputError("the compressed file is cut short or damaged") from None
