"""Telling UTF-8, UTF-16, GB18030 and Windows-1252 apart, even from one word.

General detectors need more text than a single column name gives, so this one knows these four.
"""

import codecs
import re

from fert.core.errors import InputError

_RUNS = re.compile(rb"[A-Za-z]*[\x80-\xff][\x80-\xffA-Za-z]*\d?(?:[\x80-\xff]\d)?")


def detect(raw: bytes) -> str:
    if raw.startswith(codecs.BOM_UTF8):
        return "utf-8-sig"
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    for encoding, zeros in (("utf-16-le", raw[1:2000:2]), ("utf-16-be", raw[:2000:2])):
        if zeros.count(0) > len(zeros) / 3:
            return encoding
    if raw.isascii():
        return "utf-8"
    utf8, chinese, western = (_decoded(raw, name) for name in ("utf-8", "gb18030", "cp1252"))
    if utf8 is not None and not _is_chinese_by_accident(utf8, raw):
        return "utf-8"
    verdicts = {
        "gb18030": chinese is not None and _looks_chinese(chinese),
        "cp1252": western is not None and _looks_western(western),
    }
    if len(plausible := [name for name, verdict in verdicts.items() if verdict]) == 1:
        return plausible[0]
    word = next(_RUNS.finditer(raw))[0]
    readings = " or ".join(f"{word.decode(name, 'replace')!r} in {name}" for name in verdicts)
    raise InputError(f"the encoding is unclear ({readings}); name it with --encoding")


def decode(raw: bytes, encoding: str) -> str:
    try:
        return raw.decode(encoding).removeprefix("\ufeff")
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}; try gb18030 or cp1252") from None
    except UnicodeError:
        raise InputError(f"the text is not in {encoding}; name another with --encoding") from None


def _decoded(raw: bytes, encoding: str) -> str | None:
    try:
        return raw.decode(encoding)
    except UnicodeError:
        return None


def _is_chinese_by_accident(utf8: str, raw: bytes) -> bool:
    """省 in GB18030 is also valid UTF-8, for a phonetic letter that stands in no word."""
    odd = "\u0100-\u0390\u0460-\u07ff"
    return (
        re.search(f"[{odd}]", utf8) is not None
        and re.search(f"[^\0-\u07ff]|[A-Za-z][{odd}]|[{odd}][A-Za-z]", utf8) is None
        and _decoded(raw, "gb2312") is not None
    )


def _looks_chinese(text: str) -> bool:
    """Mostly everyday characters, and not lone ones inside Latin words."""
    foreign = set(re.findall(r"[^\0-\x7f]", text))
    everyday = sum(character.encode("gb2312", "ignore") != b"" for character in foreign)
    apart = re.search(r"(?<![A-Za-z])[^\0-\x7f]|[^\0-\x7f](?![A-Za-z])", text)
    return everyday >= 0.5 * len(foreign) and apart is not None


def _looks_western(text: str) -> bool:
    """Accents stand inside words of plain letters, and signs stand alone."""
    for word in set(re.findall(r"[A-Za-z]*[^\0-\x7f]+[A-Za-z]*", text)):
        foreign = [character for character in word if not character.isascii()]
        spelled = len(foreign) < len(word) and len(foreign) <= 3
        if len(foreign) > 1 and not (spelled and (word[1:].islower() or word.isupper())):
            return False
    return True
