"""Checking what a browser sends. Nothing is trusted to the page's own checks."""

import re
from collections.abc import Iterable, Mapping
from math import isclose

from fert.surveys.vignettes.parts import Level, Question, Wording, plain

Answers = dict[str, Level | None]

_NUMBER = re.compile(r"-?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def fill(text: str, **values: Level) -> str:
    """Put values in their {places}. Unlike `str.format`, it gives a design's text no powers."""
    for name, value in values.items():
        text = text.replace(f"{{{name}}}", plain(value))
    return text


def parse(
    questions: Iterable[Question], form: Mapping[str, str], wording: Wording
) -> tuple[Answers, dict[str, str]]:
    """The answers, and a message for each question that has none that can be stored."""
    answers: Answers = {}
    errors = {}
    for q in questions:
        text = form.get(q.name, "").strip()
        answers[q.name] = _value(q, text) if text else None
        if answers[q.name] is None and (text or q.required):
            wrong = wording.bad_text if q.kind == "text" else wording.bad_number
            message = wrong if text and q.kind != "choice" else wording.missing
            errors[q.name] = fill(message, min=q.min, max=q.max, step=q.step)
    return answers, errors


def _value(q: Question, text: str) -> Level | None:
    if q.kind == "choice":
        return {plain(level).strip(): level for level in q.levels}.get(text)
    if q.kind == "text":
        return text if len(text) <= q.max and not _CONTROL.search(text) else None
    text = text.replace(",", ".")
    if (
        len(text) > 40
        or not _NUMBER.fullmatch(text)
        or not q.min <= (number := float(text)) <= q.max
    ):
        return None
    if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) and q.min <= 1000 * number <= q.max:
        return None  # 1,500 or 1.500 could be either
    steps = (number - q.min) / q.step
    if not isclose(steps, round(steps), rel_tol=1e-14, abs_tol=1e-9):
        return None
    return int(number) if number.is_integer() else number
