"""The tables of a design file, each checked on its own."""

from typing import Annotated, Literal, Self

from pydantic import Field, StrictFloat, StrictInt, StrictStr, model_validator

from fert.core.record import Record
from fert.surveys.files.cells import MISSING

Level = StrictInt | StrictFloat | StrictStr
Name = Annotated[str, Field(pattern=r"^[A-Za-z][A-Za-z0-9_]{0,31}$")]  # what Stata takes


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
                f"the level {min(blank)!r} of {self.name} reads as missing; make it a label"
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
    kind: Literal["number", "slider", "choice", "text"] = "number"
    min: float = 0
    max: float = 200
    """The largest number, or the most characters of a text."""
    step: float = Field(1, gt=0)
    required: bool = True

    @model_validator(mode="after")
    def _can_be_answered(self) -> Self:
        if (self.kind == "choice") != bool(self.levels):
            raise ValueError(f'{self.name} must have both levels and kind = "choice", or neither')
        if self.min >= self.max:
            raise ValueError(f"the min of {self.name} must be below its max")
        if self.kind == "text" and self.max > 2000:
            raise ValueError(f"the text {self.name} can have at most 2000 characters")
        return self

    @property
    def numeric(self) -> bool:
        return self.kind != "text" and super().numeric


class Link(Record):
    """Attributes that change together, and the levels that they can take side by side."""

    attributes: tuple[str, ...] = Field(min_length=1)
    combinations: tuple[tuple[Level, ...], ...] = Field(min_length=1)


class Sum(Item):
    """A line of the calculator: a sum of products of numbers and names. It is data, never code."""

    terms: tuple[tuple[Level, ...], ...] = Field(min_length=1)


class Wording(Record):
    """Every word on the pages that is not a label. A blank line starts a paragraph."""

    introduction: str = ""
    consent: str = "I have read this and agree to take part."
    start: str = "Start"
    background: str = "About you"
    optional: str = "(optional)"
    no_answer: str = "I would rather not say"
    situation: str = "Situation {number} of {total}"
    instructions: str = ""
    changed: str = "Changed"
    calculator: str = "Calculator"
    calculator_note: str = ""
    next: str = "Next"
    progress: str = "Progress"
    resume: str = "You can come back to this page's address later. Keep it to yourself."
    thanks: str = "Thank you. Your answers are saved, and you can close this page."
    missing: str = "Please answer this question."
    bad_number: str = "Please give a number from {min} to {max}, in steps of {step}."
    bad_text: str = "Please write one line of at most {max} characters."
    not_saved: str = "That was not your current page. Your earlier answers stay as they were."
    wrong_link: str = "This link is not valid. Please check that it is complete."
    failure: str = "That did not work, and nothing was saved. Please go back and try again."


class Check(Record):
    """What `fert survey check` looks at."""

    min_seconds: float = Field(default=5, ge=0)
    """Who takes less for the median vignette is a speeder."""
    means_by: tuple[str, ...] = ()
    consistency: tuple[str, str] | None = None
    """Two background questions whose answers should agree."""
    among: dict[str, tuple[float, float]] = Field(default_factory=dict)
    """Ranges of background answers within which they are compared."""


class Response(Record):
    """How `fert survey simulate` draws one answer."""

    family: Literal["poisson", "normal", "binary"]
    mean: float
    """Of a binary answer: the share who choose its second level."""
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
