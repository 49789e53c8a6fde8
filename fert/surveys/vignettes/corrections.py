"""What may change in a design once its survey is in the field."""

from typing import Any

from fert.surveys.vignettes.design import Design
from fert.surveys.vignettes.parts import plain

_FREE = ("title", "wording", "recruitment", "quotas")
_ITEMS = ("attributes", "background", "questions", "sums")
_WORDED = ("label", "labels", "format")


def texts(design: Design) -> dict[str, str]:
    """All that respondents read, by its place in the design."""
    found = {"title": design.title} | {f"wording.{name}": text for name, text in design.words}
    for item in (*design.attributes, *design.background, *design.questions, *design.sums):
        found |= {f"{item.name}.label": item.label, f"{item.name}.format": item.format}
    for one in (*design.attributes, *design.background, *design.questions):
        found |= {f"{one.name}={plain(level)}": one.show(level) for level in one.levels}
    return found


def forbidden(before: Design, after: Design) -> list[str]:
    """The parts whose change would make earlier answers mean something else."""
    was, now = _without_words(before), _without_words(after)
    if parts := [part for part in was if was[part] != now[part]]:
        return parts
    old, new = ((*d.attributes, *d.background, *d.questions) for d in (before, after))
    return [
        f"labels of {a.name}, where a label has moved to another level"
        for a, b in zip(old, new, strict=True)
        if any(a.show(x) != b.show(x) and b.show(x) in map(a.show, a.levels) for x in a.levels)
    ]


def _without_words(design: Design) -> dict[str, Any]:
    document = {part: value for part, value in design.fielded().items() if part not in _FREE}
    for part in _ITEMS:
        document[part] = [{k: v for k, v in i.items() if k not in _WORDED} for i in document[part]]
    return document
