"""Reading TOML, and writing files whole or not at all and never over an input."""

import codecs
import os
import re
import shutil
import tomllib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from fert.core.errors import InputError

PathLike = str | os.PathLike[str]
Files = PathLike | Sequence[PathLike]
SCHEMA = 1  # of JSON output, and of policy and parameter files
_MOST_NESTING = 50  # levels of tables and lists in a TOML file
_DEEP_KEY = re.compile(
    rf"""^[ \t\[]*+(?:(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*\.[ \t]*){{{_MOST_NESTING}}}""", re.M
)

_inputs: ContextVar[set[Path] | None] = ContextVar("inputs", default=None)


@contextmanager
def protecting_inputs() -> Iterator[None]:
    """Within this block, a file that went through `as_input` cannot be written over."""
    token = _inputs.set(set())
    try:
        yield
    finally:
        _inputs.reset(token)


def each_file(files: Files | None) -> list[PathLike]:
    return [files] if isinstance(files, str | os.PathLike) else list(files or ())


def shown(file: PathLike) -> str:
    """A file's name, fit to print even if its bytes are not UTF-8."""
    return os.fsencode(file).decode(errors="replace")


def as_input(file: PathLike) -> Path:
    """The path of a file that is about to be read."""
    path = Path(file).expanduser()
    if not os.path.isfile(path):  # noqa: PTH113, since Path.is_file raises on a very long name
        problem = "is a folder, not a file" if os.path.isdir(path) else "does not exist"  # noqa: PTH112
        raise InputError(f"{str(file)!r} {problem}")
    if (inputs := _inputs.get()) is not None:
        inputs.add(path)
    return path


def read_text(file: PathLike) -> str:
    """A file in UTF-8, or in UTF-16 with the byte-order mark that Windows gives it."""
    try:
        raw = as_input(file).read_bytes()
        wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        return raw.decode("utf-16" if wide else "utf-8-sig")
    except OSError as error:
        raise InputError(f"cannot read {str(file)!r}: {error.strerror}") from None
    except UnicodeError:
        raise InputError(f"{file} is not UTF-8 text; save it as UTF-8") from None


def read_toml(file: PathLike) -> dict[str, Any]:
    """A TOML file less its `schema` key, which may be left out."""
    text = read_text(file)
    too_deep = InputError(f"{file} is nested more than {_MOST_NESTING} levels deep, the limit")
    if _DEEP_KEY.search(text):  # the parser's memory grows with the square of a key's parts
        raise too_deep
    try:
        document = tomllib.loads(text)
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        raise InputError(f"{file} is not valid TOML: {error}") from None
    if _is_deeper(document, _MOST_NESTING):
        raise too_deep
    check_schema(document.pop("schema", SCHEMA), file)
    return document


def _is_deeper(value: object, levels: int) -> bool:
    if not isinstance(value, dict | list):
        return False
    inner = value.values() if isinstance(value, dict) else value
    return levels == 0 or any(_is_deeper(item, levels - 1) for item in inner)


def check_schema(schema: object, file: PathLike, known: int = SCHEMA) -> None:
    if schema != known:
        raise InputError(f"{file} has schema {schema!r}, and this fert reads schema {known}")


@contextmanager
def naming(file: PathLike) -> Iterator[None]:
    """Put the file's name before any complaint about its contents."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{shown(file)}: {error}") from None


def as_output(file: PathLike) -> Path:
    """The path of a file that can be written. Ask before long work, to fail early."""
    path = Path(file).expanduser()
    try:
        if path.is_dir():
            problem = "it is a folder"
        elif not path.parent.is_dir():
            problem = f"there is no folder {str(path.parent)!r}"
        elif not os.access(path.parent, os.W_OK):
            problem = "its folder is read-only"
        elif path.exists() and not path.is_file():
            problem = "it is not a regular file"
        elif path.exists() and any(path.samefile(read) for read in _inputs.get() or ()):
            problem = "it is an input of this command"
        else:
            return path
    except OSError as error:
        problem = str(error.strerror)
    raise InputError(f"cannot write {str(file)!r}: {problem}")


def as_figure(file: PathLike) -> Path:
    if Path(file).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"cannot draw {str(file)!r}: its name must end in .png, .svg or .pdf")
    return as_output(file)


def as_folder(folder: PathLike) -> Path:
    """The path of a folder for output, made if need be."""
    path = Path(folder).expanduser()
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot write to {str(folder)!r}: {error.strerror}") from None
    return path


@contextmanager
def writing(file: PathLike) -> Iterator[Path]:
    """A scratch path with the same ending, which becomes `file` if the block succeeds.

    A file that is written over keeps its permissions and its group.
    """
    path = as_output(file).resolve()
    scratch = path.with_name(f".{os.getpid()}.{path.name}")
    try:
        if path.exists():
            scratch.touch(0o600)  # private while it is written
        yield scratch
        if path.exists():
            with suppress(AttributeError, OSError):  # Windows has no groups
                os.chown(scratch, -1, path.stat().st_gid)
            shutil.copymode(path, scratch)
        scratch.replace(path)
    except OSError as error:
        raise InputError(f"cannot write {str(file)!r}: {error.strerror or error}") from None
    finally:
        if os.path.lexists(scratch):
            scratch.unlink()


def write_text(file: PathLike, text: str) -> None:
    with writing(file) as scratch:
        scratch.write_text(text, encoding="utf-8", errors="replace", newline="")
