"""The tables of a design file, each checked on its own."""

import re
from collections.abc import Mapping
from typing import Annotated, Literal, Self, get_args
from urllib.parse import quote

from pydantic import BeforeValidator, Field, StrictFloat, StrictInt, StrictStr, model_validator

from fert.core.record import Record
from fert.surveys.files.cells import MISSING

Level = StrictInt | StrictFloat | StrictStr
Answers = dict[str, Level | None]
"""One page's answers, by their columns in an export."""

_NAME = r"^[A-Za-z][A-Za-z0-9_]{0,31}$"  # what Stata takes
Name = Annotated[str, Field(pattern=_NAME)]


def plain(value: Level) -> str:
    """A level or a number as it is written: 5.0 is 5."""
    return value if isinstance(value, str) else f"{value:.15g}"


class Item(Record):
    name: Name
    label: str
    format: str = "{}"
    """Text around a value, such as "${}"."""

    @model_validator(mode="after")
    def _has_a_place(self) -> Self:
        if "{}" not in self.format:
            raise ValueError(f"the format of {self.name} needs {{}} where the value goes")
        return self


class Levelled(Item):
    levels: tuple[Level, ...] = ()
    labels: tuple[str, ...] = ()
    """What respondents read in place of each level."""

    @model_validator(mode="after")
    def _levels_are_sound(self) -> Self:
        if len(set(self.levels)) < len(self.levels):
            raise ValueError(f"{self.name} repeats a level")
        if len({isinstance(level, str) for level in self.levels}) > 1:
            raise ValueError(f"the levels of {self.name} mix numbers and text")
        if blank := set(MISSING).intersection(str(level).strip() for level in self.levels):
            raise ValueError(
                f"the level {min(blank)!r} of {self.name} reads as missing in a data file; "
                "choose another level, and put this text in its labels"
            )
        if self.labels and len(self.labels) != len(self.levels):
            raise ValueError(f"{self.name} needs one label for each level")
        return self

    @property
    def numeric(self) -> bool:
        return not any(isinstance(level, str) for level in self.levels)

    def show(self, level: Level) -> str:
        if self.labels:
            return self.labels[self.levels.index(level)]
        return self.format.replace("{}", plain(level))


class Attribute(Levelled):
    """One feature of an environment."""

    levels: tuple[Level, ...] = Field(min_length=1)


class Question(Levelled):
    kind: Literal["number", "slider", "choice", "multiple", "text"] = "number"
    min: float = 0
    max: float = 200
    """The largest number, or the most characters of a text."""
    step: float = Field(default=1, gt=0)
    required: bool = True

    @model_validator(mode="after")
    def _can_be_answered(self) -> Self:
        if (self.kind in ("choice", "multiple")) != bool(self.levels):
            raise ValueError(
                f'{self.name} must have both levels and kind = "choice" or "multiple", or neither'
            )
        if self.min >= self.max:
            raise ValueError(f"the min of {self.name} must be below its max")
        if self.kind == "text" and self.max > 2000:
            raise ValueError(f"the text {self.name} can have at most 2000 characters")
        own = [f"{self.name}_{plain(level)}" for level in self.levels]
        for level, name, column in zip(self.levels, own, self.columns, strict=False):
            if column.name != name and column.name in own:
                raise ValueError(
                    f"the level {plain(level)} of {self.name} would be exported as {column.name}, "
                    "which reads like another level; use only letters and digits in its levels"
                )
        return self

    @property
    def numeric(self) -> bool:
        return self.kind not in ("text", "multiple") and super().numeric

    @property
    def fine(self) -> bool:
        """Whether an answer can need more than two decimals."""
        return any(round(number, 2) != number for number in (self.min, self.step))

    @property
    def columns(self) -> tuple["Question", ...]:
        """The question as an export has it. One with several answers has a 0/1 column for each."""
        if self.kind != "multiple":
            return (self,)
        names = [f"{self.name}_{plain(level)}" for level in self.levels]
        if not all(re.fullmatch(_NAME, name) for name in names):
            names = [f"{self.name}_{number}" for number in range(1, len(names) + 1)]
        tick = {"kind": "choice", "levels": (0, 1), "labels": (), "format": "{}"}
        return tuple(
            self.model_copy(update=tick | {"name": name, "label": self.show(level)})
            for name, level in zip(names, self.levels, strict=True)
        )

    def accepts(self, accepted: "Accepted", answers: Mapping[str, Level | None]) -> bool:
        """Whether the answer is an accepted one. Of several answers, one is enough."""
        if self.kind == "multiple":
            ticks = zip(self.levels, self.columns, strict=True)
            given = [level for level, column in ticks if answers.get(column.name) == 1]
        else:
            given = [] if (answer := answers.get(self.name)) is None else [answer]
        if isinstance(accepted, Range):
            return any(float(answer) in accepted for answer in given)
        if self.kind == "text":
            wanted = {plain(text).casefold() for text in listed(accepted)}
            return any(plain(answer).casefold() in wanted for answer in given)
        return any(answer in listed(accepted) for answer in given)


class Link(Record):
    """Attributes that change together, and the levels that they can take side by side."""

    attributes: tuple[str, ...] = Field(min_length=1)
    combinations: tuple[tuple[Level, ...], ...] = Field(min_length=1)


class Sum(Item):
    """A line of the calculator: a sum of products of numbers and names. It is data, never code."""

    terms: tuple[tuple[Level, ...], ...] = Field(min_length=1)


class Range(Record):
    """The numbers from `min` to `max`, both included. Either end can be left out."""

    min: float | None = None
    max: float | None = None

    @model_validator(mode="after")
    def _holds_a_number(self) -> Self:
        if self.min is None and self.max is None:
            raise ValueError("a range needs a min, a max or both")
        if self.min is not None and self.min not in self:
            raise ValueError("the min of a range must not be above its max")
        return self

    def __contains__(self, value: float) -> bool:
        return (self.min is None or self.min <= value) and (self.max is None or value <= self.max)


def _as_range(given: object) -> object:
    """So that a faulty range is explained as a range, and not as a faulty level."""
    return Range.build(given, "end of a range") if isinstance(given, dict) else given


Accepted = Level | tuple[Level, ...] | Range
Condition = dict[str, Annotated[Accepted, BeforeValidator(_as_range)]]
"""The answers that are accepted for some questions. All of the questions must be met."""


def listed(levels: Level | tuple[Level, ...]) -> tuple[Level, ...]:
    return levels if isinstance(levels, tuple) else (levels,)


class Quota(Record):
    """The most respondents who may finish, in the whole sample or in one group."""

    name: str
    limit: int = Field(ge=0)
    where: Condition = Field(default_factory=dict)


Ending = Literal["finished", "screened_out", "quota_full", "closed", "declined"]


class Recruitment(Record):
    """How respondents arrive from an online panel, and where they return to."""

    id_parameter: str | None = Field(default=None, pattern=r"^[A-Za-z0-9_.-]{1,64}$")
    redirect: str | None = None
    redirect_screened_out: str | None = None
    redirect_quota_full: str | None = None
    redirect_closed: str | None = None
    redirect_declined: str | None = None
    dropout_minutes: float = Field(default=60, gt=0)
    """After so long without an answer, a respondent's place in a quota is free again."""

    @model_validator(mode="after")
    def _addresses_can_be_filled(self) -> Self:
        for ending in get_args(Ending):
            if (address := self.address(ending, "1" if self.id_parameter else None)) is None:
                continue
            if "{" in address or "}" in address:
                raise ValueError(
                    "a return address can hold only {id} in braces, and that needs id_parameter"
                )
            if not re.fullmatch(r"https?://[^\s/?#]+\S*", address) or not address.isprintable():
                raise ValueError("a return address must start with https:// and have no spaces")
        return self

    def address(self, ending: Ending, panel_id: str | None) -> str | None:
        """Where to send a respondent who leaves in this way."""
        address = getattr(self, "redirect" if ending == "finished" else f"redirect_{ending}")
        if address is None or self.id_parameter is None:
            return address
        escaped = quote(panel_id or "", safe="")
        return address.replace("{id}", escaped).replace(f"{{{self.id_parameter}}}", escaped)


class Check(Record):
    """What `fert survey check` looks at."""

    min_seconds: float = Field(default=5, ge=0)
    """A respondent whose median vignette takes fewer seconds than this is a speeder."""
    attention: Condition = Field(default_factory=dict)
    """The right answers to the attention checks."""
    means_by: tuple[str, ...] = ()
    consistency: tuple[str, str] | None = None
    """Two background questions whose answers should agree."""
    among: dict[str, tuple[float, float]] = Field(default_factory=dict)
    """Ranges of background answers within which they are compared."""


class Response(Record):
    """How `fert survey simulate` draws one answer."""

    family: Literal["poisson", "normal", "binary"]
    mean: float
    """For a binary answer, this is the share who choose its second level."""
    spread: float = Field(0, ge=0)
    """Standard deviation of respondents' own effects; in logs for a Poisson answer."""
    noise: float = Field(0, ge=0)
    """Standard deviation of a normal answer's error."""
    effects: dict[str, float] = Field(default_factory=dict)
    """Coefficients by term: `name`, `name=level` or `name/name`."""

    @model_validator(mode="after")
    def _fits_its_family(self) -> Self:
        if self.family == "poisson" and (self.noise or self.mean <= 0):
            raise ValueError("a Poisson answer has a positive mean and no noise of its own")
        if self.family == "binary" and (self.noise or not 0 < self.mean < 1):
            raise ValueError("a binary answer has a mean between 0 and 1, and no noise of its own")
        return self


class Contrast(Record):
    """A change of one attribute, and the policy that stands for it in a model."""

    label: str
    attribute: str
    before: Level
    after: Level
    cost: float = Field(gt=0)
    """What the change costs the state for each child, in the calculator's money."""
    policy: str


class Validation(Record):
    """What `fert survey validate` compares."""

    answer: str
    """The question that asks for a number of children."""
    income: str
    """The sum that is household income."""
    contrasts: tuple[Contrast, ...] = Field(min_length=1)
    parameters: dict[str, dict[str, Level | bool]] = Field(default_factory=dict)
    """For each model, the settings that suit this survey's population."""
