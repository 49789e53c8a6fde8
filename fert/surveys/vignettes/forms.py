"""Checking what a browser sends. Nothing is left to the page's own checks."""

import re
from collections.abc import Iterable, Mapping, Sequence
from math import isclose

from fert.surveys.vignettes.numerals import Numerals, is_unclear
from fert.surveys.vignettes.parts import Answers, Level, Question, plain
from fert.surveys.vignettes.wording import Wording, fill

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
# Such as {{%PID%}}, [id], <id>, %ID%, #ID# or __ID__, and what a script writes for no value.
_PLACEHOLDER = re.compile(r".*[{}\[\]<>].*|([%#$@*]|__).+\1|(?i:undefined|null|none)")


class _Refused(Exception):
    """Holds the text that tells the respondent why."""


def parse(
    questions: Iterable[Question],
    form: Mapping[str, Sequence[str]],
    wording: Wording,
    numerals: Numerals,
) -> tuple[Answers, dict[str, str]]:
    """The answers, and a message for each question whose answer cannot be stored."""
    answers: Answers = {}
    errors = {}
    for q in questions:
        texts = [text.strip() for text in form.get(q.name, ()) if text.strip()]
        try:
            if (q.required and not texts) or (len(texts) > 1 and q.kind != "multiple"):
                raise _Refused(wording.missing)
            values = [_value(q, text, wording, numerals) for text in texts]
        except _Refused as reason:
            limits = {name: numerals.write(getattr(q, name)) for name in ("min", "max", "step")}
            errors[q.name] = fill(str(reason), example=numerals.write(1.5), **limits)
            continue
        if q.kind == "multiple":
            ticks = zip(q.columns, q.levels, strict=True)
            answers |= {column.name: int(level in values) for column, level in ticks}
        else:
            answers[q.name] = values[0] if values else None
    return answers, errors


def _value(q: Question, text: str, wording: Wording, numerals: Numerals) -> Level:
    if q.levels:
        if (level := {plain(level).strip(): level for level in q.levels}.get(text)) is None:
            raise _Refused(wording.missing)
        return level
    if q.kind == "text":
        if len(text) > q.max or _CONTROL.search(text):
            raise _Refused(wording.bad_text)
        return text
    if len(text) > 40:
        raise _Refused(wording.bad_number)
    if (number := numerals.read(text, q)) is None:
        raise _Refused(wording.unclear_number if is_unclear(text) else wording.bad_number)
    steps = (number - q.min) / q.step
    if not (q.min <= number <= q.max and isclose(steps, round(steps), rel_tol=1e-14, abs_tol=1e-9)):
        raise _Refused(wording.bad_number)
    return int(number) if number.is_integer() else number


def panel_id(values: Iterable[str]) -> str | None:
    """The one id in a link, or None.

    A placeholder that the panel left unfilled is no id, since everyone would share its entry.
    """
    found, *others = {value.strip() for value in values} or {""}
    usable = 0 < len(found) <= 200 and found.isprintable() and "\ufffd" not in found
    return found if usable and not others and not _PLACEHOLDER.fullmatch(found) else None
