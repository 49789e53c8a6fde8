"""Every published figure, computed afresh."""

import logging
import shlex
from collections.abc import Iterator, Sequence
from math import isfinite

from fert.core.errors import InputError
from fert.core.files import Files
from fert.core.registry import instance, registry
from fert.core.results.replication import COLUMNS, Figure, Replication
from fert.core.scenario import Replicates, Scenario, Settings
from fert.core.words import listed


def replicate(
    model: str | None = None, parameters: Settings | None = None, *, params: Files | None = None
) -> Replication:
    """Compute the published figures of one model again, or those of every model that lists any.

    `parameters` are as for `--set`, and override the parameter file `params`. They show how far
    the replication depends on a value, and they need a `model`.
    """
    if (parameters or params) and not model:
        raise InputError(
            "parameters belong to one model; name it, as in `fert replicate yin_olg --set chi=0.15`"
        )
    rows: list[tuple[object, ...]] = []
    notes: list[str] = []
    for name in [model] if model else _replicating_models():
        scenario = Scenario.of(name, settings=parameters, file=params)
        if not isinstance(scenario.model, Replicates):
            raise InputError(f"{name} lists no published figures")
        if scenario.policy.instruments:
            raise InputError(
                f"each figure has the paper's own policy, so {scenario.policy} cannot be set; "
                "set only the model's parameters"
            )
        figures = list(scenario.model.replicate(scenario))
        rows += [_row(scenario, figure) for figure in figures]
        notes += _notes(scenario, figures)
    return Replication(tuple(rows), tuple(notes))


def _replicating_models() -> list[str]:
    models = registry().models
    names = [name for name in models.claims if isinstance(instance(models[name]), Replicates)]
    for problem in registry().problems:
        logging.getLogger("fert").warning(problem)
    return names


def _row(scenario: Scenario, figure: Figure) -> tuple[object, ...]:
    missed = figure.status in ("differs", "FAIL")
    own = {
        "model": scenario.spec.name,
        "reason": "" if figure.status == "match" else figure.reason,
        "bound": figure.bound if missed and isfinite(figure.bound) else None,
        "command": _command(scenario, figure) if missed else "",
        "cell": figure.cell if missed else "",
    }
    return tuple(own[name] if name in own else getattr(figure, name) for name in COLUMNS)


def _command(scenario: Scenario, figure: Figure) -> str:
    """The run that gives the figure. If the model names none, the replication itself does."""
    name, settings = scenario.spec.name, scenario.given
    words = ["fert", "replicate", name]
    if figure.policy:
        words = ["fert", "run", "--model", name, "--policy", figure.policy]
        settings = {**settings, **scenario.by_name(figure.settings)}
    for key, value in settings.items():
        words += ["--set", f"{key}={_typed(value)}"]
    if "@" in figure.cell:  # the screen shows few of a run's tables
        words += ["--format", "json"]
    return shlex.join(words)


def _typed(value: object) -> str:
    if isinstance(value, tuple | list):
        return ",".join(map(_typed, value))
    return str(value).lower() if isinstance(value, bool) else str(value)


def _notes(scenario: Scenario, figures: Sequence[Figure]) -> Iterator[str]:
    if scenario.given:
        settings = listed(f"{name}={_typed(value)}" for name, value in scenario.given.items())
        yield (
            f"These figures use {settings}. The tolerances and the reasons were written for the "
            "default values, so a FAIL here is not a fault of the code."
        )
        own = [scenario.by_name(figure.settings) for figure in figures]
        for name, value in scenario.given.items():
            if count := sum(each.get(name, value) != value for each in own):
                yield (
                    f"{count} of the figures set {name} themselves, and they keep their own value."
                )
        yield from scenario.notes
    if note := getattr(scenario.model, "replication_note", ""):
        yield note
