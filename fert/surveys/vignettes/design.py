"""A survey's design: reading it, and checking that its parts fit together."""

import os
from collections import Counter
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any, Self

from pydantic import Field, model_validator

from fert.core.errors import InputError, unknown
from fert.core.files import PathLike, naming, read_toml
from fert.core.record import Record
from fert.core.registry import registry
from fert.surveys.vignettes import parts
from fert.surveys.vignettes.parts import Level, Link, plain

OWN_COLUMNS = ("respondent", "position", "seconds", "answered_at", "weight", "simulated")


class Design(Record):
    title: str
    language: str = Field("en", pattern=r"^[A-Za-z]{2,3}(-[A-Za-z0-9]{2,8})*$")
    vignettes: int = Field(ge=1, le=100)
    """How many environments each respondent sees."""
    wording: parts.Wording = parts.Wording()
    attributes: tuple[parts.Attribute, ...] = Field(min_length=1)
    linked: tuple[Link, ...] = ()
    excluded: tuple[dict[str, Level | tuple[Level, ...]], ...] = ()
    """An environment is left out if it has all the levels that one of these names."""
    background: tuple[parts.Question, ...] = ()
    questions: tuple[parts.Question, ...] = Field(min_length=1)
    sums: tuple[parts.Sum, ...] = ()
    check: parts.Check = parts.Check()
    simulation: dict[str, parts.Response] = Field(default_factory=dict)
    validation: parts.Validation | None = None

    @property
    def factors(self) -> list[Link]:
        """What can change in one step: a set of linked attributes, or one of the rest."""
        taken = {name for link in self.linked for name in link.attributes}
        alone = [
            Link(attributes=(a.name,), combinations=tuple((level,) for level in a.levels))
            for a in self.attributes
            if a.name not in taken
        ]
        return [*alone, *self.linked]

    @property
    def exclusions(self) -> list[dict[str, tuple[Level, ...]]]:
        return [
            {name: levels if isinstance(levels, tuple) else (levels,) for name, levels in r.items()}
            for r in self.excluded
        ]

    def fielded(self) -> dict[str, Any]:
        """All that respondents meet. The plan of analysis can change without touching it."""
        return self.model_dump(mode="json", exclude={"check", "simulation", "validation"})

    @model_validator(mode="after")
    def _parts_fit(self) -> Self:
        items = (*self.attributes, *self.background, *self.questions, *self.sums)
        for name, count in Counter([*OWN_COLUMNS, *(item.name.lower() for item in items)]).items():
            if count > 1:
                raise InputError(f"the name {name!r} is taken already")
        self._check_environments()
        numbers = _numeric(*self.attributes, *self.questions)
        for line in self.sums:
            _require("number", [f for t in line.terms for f in t if isinstance(f, str)], numbers)
            numbers.append(line.name)
        self._check_analysis()
        return self

    def _check_environments(self) -> None:
        for name, count in Counter(n for link in self.linked for n in link.attributes).items():
            if count > 1:
                raise InputError(f"the attribute {name!r} is linked twice")
        for link in self.linked:
            rows = link.combinations
            if {len(row) for row in rows} != {len(link.attributes)} or len(set(rows)) < len(rows):
                raise InputError(
                    f"the combinations of {', '.join(link.attributes)} must differ, and each "
                    "needs one level for each attribute"
                )
            for name, levels in zip(link.attributes, zip(*rows, strict=True), strict=True):
                self._require_levels(name, levels)
        for rule in self.exclusions:
            if not rule:
                raise InputError("a table [[excluded]] names no attribute")
            for name, levels in rule.items():
                self._require_levels(name, levels)

    def _check_analysis(self) -> None:
        _require("attribute", self.check.means_by, [a.name for a in self.attributes])
        compared = [*(self.check.consistency or ()), *self.check.among]
        _require("numeric background question", compared, _numeric(*self.background))
        asked = (*self.background, *self.questions)
        for name, response in self.simulation.items():
            if response.family == "binary":
                _require("choice of two", [name], [q.name for q in asked if len(q.levels) == 2])
            else:
                numbers = [q.name for q in asked if q.kind in ("number", "slider")]
                _require("numeric question", [name], numbers)
        if plan := self.validation:
            _require("numeric question", [plan.answer], _numeric(*self.questions))
            _require("sum", [plan.income], [line.name for line in self.sums])
            for contrast in plan.contrasts:
                self._require_levels(contrast.attribute, [contrast.before, contrast.after])
                linked = any(contrast.attribute in link.attributes for link in self.linked)
                if linked or contrast.before == contrast.after:
                    raise InputError(
                        f"{contrast.label} must compare two levels of an unlinked attribute"
                    )

    def _require_levels(self, name: str, levels: Iterable[Level]) -> None:
        known = {a.name: a.levels for a in self.attributes}
        _require("attribute", [name], known)
        for level in levels:
            if level not in known[name]:
                choices = ", ".join(map(plain, known[name]))
                raise InputError(f"{name} has no level {level!r}; its levels are {choices}")


def _numeric(*items: parts.Levelled) -> list[str]:
    return [item.name for item in items if item.numeric]


def _require(kind: str, names: Iterable[str], known: Collection[str]) -> None:
    for name in names:
        if name not in known:
            raise unknown(kind, name, known)


DesignLike = Design | PathLike


def design_file(design: PathLike) -> Path:
    """A TOML file, or the file of a design that a plugin registers."""
    name = os.fspath(design)
    return Path(name) if name.lower().endswith(".toml") else registry().designs.load(name)


def find_design(design: DesignLike) -> Design:
    if isinstance(design, Design):
        return design
    document = read_toml(design_file(design))
    with naming(design):
        return Design.build(document, "design field")
