"""Finding the encoding of a text, even from one word.

chardet ranks the code pages of many languages, but errs on a single column name. For that much
text, rules of our own recognise Chinese and Western European words.
"""

import codecs
import re

from fert.core.errors import InputError

_WORDS = re.compile(rb"(?<![A-Za-z])[A-Za-z]*+[\x80-\xff](?:[\x40-\xff]|\d[\x81-\xfe]\d)*")
_CODE_PAGES = (
    *("gb18030", "big5hkscs", "cp949", "cp932", "euc_jis_2004", "cp874"),
    *(f"cp{page}" for page in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257)),
)
_MOST_WORDS = 2000


def wide(start: bytes) -> str | None:
    """UTF-16 or UTF-32, which show in the first bytes."""
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    for encoding, zeros in (("utf-16-le", start[1:2000:2]), ("utf-16-be", start[:2000:2])):
        if zeros.count(0) > len(zeros) / 3:
            return encoding
    return None


def detect(raw: bytes) -> str:
    """The encoding of whole lines of text. If two are about as likely, it asks for one."""
    utf8 = _decoded(raw, "utf-8")
    if raw.startswith(codecs.BOM_UTF8) or (utf8 is not None and not _is_chinese(utf8, raw)):
        return "utf-8"
    if utf8 is None and _is_damaged_utf8(raw):
        return "utf-8"
    words = list(dict.fromkeys(_WORDS.findall(raw)))[:_MOST_WORDS]
    evidence = b" ".join(words)
    scores, familiar = _scores(evidence), _familiar(evidence)
    best, second = [*sorted(scores.values(), reverse=True), 0.0, 0.0][:2]
    if familiar:
        share = scores.get(familiar, 0.0) / best if best else 1.0
        # Two or three Chinese characters often spell a Korean word too.
        if share > (0.2 if familiar == "gb18030" and len(evidence) <= 8 else 0.72):
            return familiar
    if best > max(0.03, second * (4 if familiar else 3)):
        return max(scores, key=scores.__getitem__)
    rivals = sorted(scores, key=scores.__getitem__, reverse=True)[:2] or ["gb18030", "cp1252"]
    word = max(words, key=lambda word: len({word.decode(name, "replace") for name in rivals}))
    readings = " or ".join(f"{word.decode(name, 'replace')[:20]!r} in {name}" for name in rivals)
    raise InputError(f"the encoding is unclear ({readings}); name it with --encoding")


def stated(encoding: str, raw: bytes) -> list[str]:
    """The note on a guess, with a word by which to check it."""
    if encoding == "utf-8" or not (word := _WORDS.search(raw)):
        return []
    example = word[0].decode(encoding, "replace")[:20]
    return [f"The encoding was taken to be {encoding}. If {example!r} is wrong, give --encoding."]


def check(encoding: str) -> str:
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        raise InputError(f"unknown encoding {encoding!r}; try gb18030 or cp1252") from None
    return encoding


def misfit(encoding: str) -> InputError:
    return InputError(f"the text is not in {encoding}; name another with --encoding")


def _scores(evidence: bytes) -> dict[str, float]:
    """chardet's score for each different reading, under the first code page that gives it."""
    import chardet

    found = chardet.detect_all(
        evidence, ignore_threshold=True, include_encodings=_CODE_PAGES, compat_names=False
    )
    readings = {name: _decoded(evidence, name) for name in _CODE_PAGES}
    first = {text: name for name, text in reversed(readings.items())}
    scores: dict[str, float] = {}
    for each in found:
        if text := readings.get(each["encoding"] or ""):
            scores.setdefault(first[text], each["confidence"])
    return scores


def _familiar(evidence: bytes) -> str | None:
    """GB18030 or Windows-1252, if just one of them gives words."""
    tests = {"gb18030": _looks_chinese, "cp1252": _looks_western}
    fits = [name for name, test in tests.items() if (t := _decoded(evidence, name)) and test(t)]
    return fits[0] if len(fits) == 1 else None


def _decoded(raw: bytes, encoding: str) -> str | None:
    try:
        return raw.decode(encoding)
    except UnicodeError:
        return None


def _is_damaged_utf8(raw: bytes) -> bool:
    """A few stray bytes are no reason to garble all the other letters."""
    text = raw.decode(errors="replace")
    return len(re.findall(r"[^\0-\x7f\ufffd]", text)) > 4 * text.count("\ufffd")


def _is_chinese(utf8: str, raw: bytes) -> bool:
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
