"""A preset is a paper's own regression: a generic estimator with its terms already chosen."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, ClassVar, Self

import pandas as pd
from pydantic import Field, model_validator

from fert.core.errors import FertError, InputError
from fert.core.protocols import Estimator, Specification
from fert.core.results.fit import Fit, Fitted
from fert.reducedform.inference.wild_bootstrap import MOST_DRAWS
from fert.reducedform.sample.terms import columns_behind
from fert.reducedform.specification import Sampling, Terms


class Preset(Sampling):
    """The options of an estimator that is built on a generic one.

    `roles`: the columns that it expects by name, each with its meaning. `--column` maps them.
    `refuses`: the names of the shared options that it cannot honour.
    `shared()`: the shared options (`--cluster`, `--weights` and the rest), for `fert.regress`.

    Subclass it, and declare any options of your own as further fields.
    """

    refuses: ClassVar[Collection[str]] = ()

    controls: Terms = Field((), description="Terms to add to the preset's own controls")
    bootstrap: int = Field(
        0, ge=0, le=MOST_DRAWS, description="Number of draws for wild cluster bootstrap p-values"
    )
    seed: int = Field(0, ge=0, description="Random seed of the bootstrap")

    @model_validator(mode="after")
    def _can_honour(self) -> Self:
        if refused := [
            n for n in self.refuses if getattr(self, n) != Preset.model_fields[n].default
        ]:
            raise ValueError(f"this estimator cannot use the option {refused[0]}; leave it out")
        return self

    def shared(self, *, controls: Sequence[str] = (), cluster: str | None = None) -> dict[str, Any]:
        """The shared options that are set, as keyword arguments for `fert.regress`.

        `controls` are the preset's own, and the user's follow them. `cluster` is used unless the
        user asks for other clusters or for another kind of errors. Under a survey design, it is the
        sampling unit unless the user names one.
        """
        chosen = self.clustered_by(cluster) if cluster else self
        options = {
            name: value
            for name, field in Preset.model_fields.items()
            if (value := getattr(chosen, name)) != field.default
            and name != "test"  # `fert.regress` tests the preset's final estimates itself
        }
        if controls:
            options["controls"] = (*controls, *self.controls)
        return options

    def columns(self, available: Sequence[str]) -> Collection[str]:
        """The roles, and the columns that the options name. Without roles, every column."""
        shared = Preset.model_construct(**self.shared())
        needed = {*Specification.columns(self, available), *Sampling.columns(shared, available)}
        for name in type(self).model_fields.keys() - Preset.model_fields.keys():
            value = getattr(self, name)
            for term in value if isinstance(value, tuple) else [value]:
                with suppress(InputError):  # an author's own text need not be a term
                    needed.update(
                        columns_behind([term], available) if isinstance(term, str) else ()
                    )
        return needed


class NotHandedOn(InputError):
    """A preset was given a shared option, and ran its regression without it."""


def fit_of(estimator: Estimator, data: pd.DataFrame, spec: Specification) -> Fit:
    """Call an estimator. It may return a `Fit`, or hand on what `fert.regress` gave it."""
    found: object = estimator.fit(data, spec)
    if not isinstance(found, Fit | Fitted):
        raise FertError(
            "an estimator's `fit` must return a fert.Fit or the result of fert.regress, "
            f"but this one returned {type(found).__name__}"
        )
    if isinstance(found, Fitted) and isinstance(spec, Preset):
        used = found.context.get("specification", {})
        for name, value in spec.shared().items():
            if name in spec.model_fields_set and not _holds(used.get(name), value):
                raise NotHandedOn(
                    f"this estimator does not use the option {name}; leave it out "
                    "(its author can hand it on to fert.regress with **spec.shared())"
                )
    return as_fit(found)


def _holds(used: object, given: object) -> bool:
    """A preset may add its own controls to the user's, and its own condition to theirs."""
    if isinstance(used, tuple) and isinstance(given, tuple):
        return set(given) <= set(used)
    return used == given or (isinstance(used, str) and f"({given})" in used)


def as_fit(result: Fit | Fitted) -> Fit:
    """The `Fit` in a result. It records its effects and controls, which `fert table` shows."""
    if isinstance(result, Fit):
        return result
    return replace(result.fit, diagnostics={**_held_fixed(result.context), **result.diagnostics})


def _held_fixed(context: Mapping[str, Any]) -> dict[str, list[str]]:
    """The fixed effects, trends and controls that a generic estimator's options imply."""
    options = context.get("specification", {})
    if "controls" not in options or not options.keys() & {"fe", "regressors"}:
        return {}  # a preset's options do not show what it holds fixed
    implied = {
        "event_study": ("unit", "time"),
        "fe_linear": ("respondent",),
        "fe_poisson": ("respondent",),
    }.get(context.get("estimator", ""), ())
    if options.get("method") == "callaway_santanna":
        implied = ()  # it compares changes, and has no effects
    keys = [options[name] for name in implied]
    if group := options.get("group") if implied else None:
        keys = [f"{key}^{group}" for key in keys]
    return {
        "fixed_effects": [*keys, *options.get("fe", ())],
        "trends": [options["trend"]] if options.get("trend") else [],
        "controls": list(options.get("controls", ())),
    }
