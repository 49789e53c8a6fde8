"""A survey's design: reading it, and checking that its parts fit together."""

import os
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Any, Self

from pydantic import Field, model_validator

from fert.core.errors import InputError, unknown
from fert.core.files import PathLike, naming, read_toml
from fert.core.record import Record
from fert.core.registry import registry
from fert.surveys.vignettes import parts
from fert.surveys.vignettes.parts import Level, Link, Question, listed, plain
from fert.surveys.vignettes.wording import Wording

OWN_COLUMNS = ("respondent", "position", "seconds", "answered_at", "weight", "simulated")
CHOSEN = "chosen"


class Design(Record):
    title: str
    language: str = Field("en", pattern=r"^[A-Za-z]{2,3}(-[A-Za-z0-9]{2,8})*$")
    vignettes: int = Field(ge=1, le=100)
    """How many environments, or pairs of them, each respondent sees."""
    paired: bool = False
    """Whether each vignette is a choice between two profiles."""
    wording: Wording = Wording()
    """What the design itself words. The pages use `words`."""
    attributes: tuple[parts.Attribute, ...] = Field(min_length=1)
    linked: tuple[Link, ...] = ()
    excluded: tuple[dict[str, Level | tuple[Level, ...]], ...] = ()
    """An environment is left out if it has all the levels that one of these names."""
    background: tuple[Question, ...] = ()
    questions: tuple[Question, ...] = ()
    sums: tuple[parts.Sum, ...] = ()
    screening: parts.Condition = Field(default_factory=dict)
    """The background answers with which a respondent may go on."""
    quotas: tuple[parts.Quota, ...] = ()
    recruitment: parts.Recruitment = parts.Recruitment()
    check: parts.Check = parts.Check()
    simulation: dict[str, parts.Response] = Field(default_factory=dict)
    validation: parts.Validation | None = None

    @property
    def words(self) -> Wording:
        """The design's own wording, and the standard wording of its language for the rest."""
        return self.wording.completed(self.language, returning=bool(self.recruitment.redirect))

    @property
    def profiles(self) -> int:
        return 2 if self.paired else 1

    @property
    def first_page(self) -> int:
        """Page 0 has the background questions, and page n has the nth vignette."""
        return 0 if self.background else 1

    @property
    def asked(self) -> tuple[Question, ...]:
        """The questions on a vignette's page. With two profiles, the choice comes first."""
        if not self.paired:
            return self.questions
        words = self.words
        labels = words.first_profile, words.second_profile
        choice = Question(
            name=CHOSEN, label=words.choose, kind="choice", levels=(1, 2), labels=labels
        )
        return choice, *self.questions

    @property
    def answer_columns(self) -> list[Question]:
        """The answers to a vignette as an export has them. A profile is chosen (1) or not (0)."""
        chosen = Question(name=CHOSEN, label=CHOSEN, kind="choice", levels=(0, 1))
        return [chosen] * self.paired + [column for q in self.questions for column in q.columns]

    @property
    def background_columns(self) -> list[Question]:
        return [column for q in self.background for column in q.columns]

    @property
    def keys(self) -> list[str]:
        """The columns that identify a row of an export."""
        return ["respondent", "position", "profile"][: 1 + self.profiles]

    def free_name(self, name: str) -> str:
        """The name for a further column of an export. It gives way to the design's own names."""
        while name in self._names():
            name += "_"
        return name

    def meets(self, condition: parts.Condition, answers: Mapping[str, Level | None]) -> bool:
        questions = {q.name: q for q in (*self.background, *self.questions)}
        return all(questions[name].accepts(one, answers) for name, one in condition.items())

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
        return [{name: listed(levels) for name, levels in rule.items()} for rule in self.excluded]

    def fielded(self) -> dict[str, Any]:
        """All that respondents meet. The plan of analysis can change without touching it."""
        document = self.model_dump(mode="json", exclude={"check", "simulation", "validation"})
        return document | {"wording": self.words.model_dump()}

    def cautions(self) -> list[str]:
        """What a researcher should hear before this design goes into the field."""
        found = self.wording.cautions(self.language)
        for ending, possible in (("screened_out", self.screening), ("quota_full", self.quotas)):
            field = f"redirect_{ending}"
            if possible and self.recruitment.redirect and not getattr(self.recruitment, field):
                found.append(
                    f"[recruitment] has no {field}, so respondents who leave in that way are not "
                    "sent back to the panel."
                )
        return found

    def _names(self) -> list[str]:
        several = [q for q in (*self.background, *self.questions) if q.kind == "multiple"]
        columns = (*self.background_columns, *self.answer_columns, *several)
        return [item.name.lower() for item in (*self.attributes, *columns, *self.sums)]

    @model_validator(mode="after")
    def _parts_fit(self) -> Self:
        for name, count in Counter([*{*OWN_COLUMNS, *self.keys}, *self._names()]).items():
            if count > 1:
                raise InputError(f"the name {name!r} is taken already")
        if not (self.questions or self.paired):
            raise InputError("a design needs a table [[questions]], unless it has paired = true")
        if self.paired and (self.sums or self.validation):
            raise InputError("a design with paired = true cannot have [[sums]] or [validation]")
        self._check_conditions()
        self._check_environments()
        numbers = _numeric(*self.attributes, *self.questions)
        for line in self.sums:
            _require("number", [f for t in line.terms for f in t if isinstance(f, str)], numbers)
            numbers.append(line.name)
        self._check_analysis()
        return self

    def _check_conditions(self) -> None:
        for condition in (self.screening, *(quota.where for quota in self.quotas)):
            _require_answers("background question", condition, self.background)
        _require_answers("question", self.check.attention, (*self.background, *self.questions))
        if len({quota.name for quota in self.quotas}) < len(self.quotas):
            raise InputError("two quotas have the same name")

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
        asked = (*self.background_columns, *self.answer_columns)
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
        known = {a.name: a for a in self.attributes}
        _require("attribute", [name], known)
        _require_among(known[name], levels)


def _require_among(item: parts.Levelled, levels: Iterable[Level]) -> None:
    for level in levels:
        if level not in item.levels:
            choices = ", ".join(map(plain, item.levels))
            raise InputError(f"{item.name} has no level {level!r}; its levels are {choices}")


def _require_answers(kind: str, condition: parts.Condition, questions: Iterable[Question]) -> None:
    """A condition that nobody can meet would turn every respondent away."""
    known = {q.name: q for q in questions}
    _require(kind, condition, known)
    for name, accepted in condition.items():
        q = known[name]
        if accepted == ():
            raise InputError(f"the list of accepted answers to {name} is empty")
        if isinstance(accepted, parts.Range):
            if not q.numeric:
                raise InputError(f"the answer to {name} is not a number, so it cannot have a range")
            ends = [end for end in (accepted.min, accepted.max) if end is not None]
            tried = q.levels or [min(max(end, q.min), q.max) for end in ends]
            if not any(float(answer) in accepted for answer in tried):
                raise InputError(f"no possible answer to {name} lies in the range given for it")
        elif q.levels:
            _require_among(q, listed(accepted))
        elif q.numeric and (
            len(values := listed(accepted)) > 1
            or isinstance(values[0], str)
            or not q.min <= values[0] <= q.max
        ):  # [20, 45] looks like a range, and would admit two ages
            raise InputError(
                f"{name} needs one possible number, or a range such as {{ min = 20, max = 45 }}"
            )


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
