"""The hooks, and the light descriptions that they return. Nothing here imports numerics."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import pluggy

from fert.core.cases import Case
from fert.core.errors import InputError
from fert.core.policy import Policy

hookimpl = pluggy.HookimplMarker("fert")
_hookspec = pluggy.HookspecMarker("fert")


@dataclass(frozen=True)
class Spec:
    """A name for an estimator, an instrument or a survey design.

    name, summary: how `fert list` shows it.
    target: the thing itself, or "module:attribute", which is imported at its first use.
    """

    name: str
    summary: str
    target: Any


@dataclass(frozen=True)
class Takes:
    """How a model reads one instrument.

    meaning: what the instrument does in this model, in a sentence.
    fields: the fields that the model reads. A policy that sets any other is refused.
    example: settings, as for `--set`, under which the instrument changes an outcome.
    extension: whether the mapping goes beyond the paper. A function decides from the fields.
    """

    meaning: str
    fields: tuple[str, ...]
    example: Mapping[str, object]
    extension: bool | Callable[[Mapping[str, Any]], bool] = False

    def extends(self, fields: Mapping[str, Any]) -> bool:
        return self.extension(fields) if callable(self.extension) else self.extension

    @property
    def mapping(self) -> str:
        if callable(self.extension):
            return "paper, in part extension"
        return "extension" if self.extension else "paper"


@dataclass(frozen=True)
class ModelSpec(Spec):
    """A name for a model, with all that can be said of it without loading it.

    name, summary, target: as in `Spec`.
    instruments: a `Takes` for each instrument that the model reads.
    status_quo: what holds when there is no policy.
    population: the country and the era that the model describes.
    currency: left empty by a model that has no money unit.
    citation: the paper.
    caveat: what a reader of any result must know.
    calibrated_to: the country whose data it was calibrated to.
    label: the model's name in a figure, such as "Yin (2023)".
    paid_years: for how many years the model pays its allowance for a child. With this, the
        model takes birth grants and age limits.
    cost_years: how many years of household income its `public_cost` is a share of. With this,
        its cost per extra birth is given in years of income and in money.
    believable: the lowest and highest value of each outcome at which the model can be believed.
        A result outside them leads with a warning.
    today: settings for present-day use, which `fert forecast` applies.
    fitted_to: the cases of evidence that were used in a fit, each with the settings under which
        that is so. Such a case is no test of the model.
    """

    instruments: Mapping[str, Takes] = field(default_factory=dict)
    status_quo: str = ""
    population: str = ""
    currency: str = ""
    citation: str = ""
    caveat: str = ""
    _: KW_ONLY
    calibrated_to: str = ""
    label: str = ""
    paid_years: float | None = None
    cost_years: float | None = None
    believable: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    today: Mapping[str, object] = field(default_factory=dict)
    fitted_to: Mapping[str, Mapping[str, object]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if any(years is not None and not years > 0 for years in (self.paid_years, self.cost_years)):
            raise InputError(f"the paid_years and cost_years of {self.name} must be above 0")


class Hooks:
    """What a plugin may implement. Each hook returns a list."""

    @_hookspec
    def fert_models(self) -> Iterable[ModelSpec]:
        """Models; each target follows `Model`."""
        return ()

    @_hookspec
    def fert_policies(self) -> Iterable[Policy]:
        """Named policies."""
        return ()

    @_hookspec
    def fert_instruments(self) -> Iterable[Spec]:
        """Instruments; each target is a subclass of `Instrument`."""
        return ()

    @_hookspec
    def fert_estimators(self) -> Iterable[Spec]:
        """Estimators; each target follows `Estimator`."""
        return ()

    @_hookspec
    def fert_designs(self) -> Iterable[Spec]:
        """Vignette designs; each target is the path of a design file."""
        return ()

    @_hookspec
    def fert_evidence(self) -> Iterable[Case]:
        """Cases: what policies were seen to do."""
        return ()
