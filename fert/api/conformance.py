"""The checks that every estimator must pass, and the running of a plugin's checks."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any
from unittest import SkipTest

import numpy as np
import pandas as pd

from fert.api.regression import regress
from fert.core.errors import FertError, InputError, explain, unknown
from fert.core.protocols import Estimator, Specification
from fert.core.registry import Shelf, instance, registry
from fert.core.results.fit import Fitted
from fert.core.results.solution import Solution
from fert.core.results.study import Study
from fert.core.words import spoken
from fert.reducedform.presets import NotHandedOn, Preset, fit_of
from fert.reducedform.specification import Sampling
from fert.surveys.files.sources import Reading

Check = Callable[[str], None]

_COMMANDS_OWN = {"column", "data", "estimator", "files", "format", "help", "reading"}
_COMMANDS_OWN |= {"out", "plot", "report", "save_params", *Reading.model_fields}
_IDS = ("id", "unit", "person", "household", "respondent", "province")
_UNITS, _WAVES = 60, 6


def _require(condition: object, problem: str) -> None:
    if not condition:  # an `assert` would vanish under python -O
        raise AssertionError(problem)


@dataclass(frozen=True)
class _Example:
    name: str
    data: pd.DataFrame
    options: dict[str, Any]

    def run(self, data: pd.DataFrame | None = None, **more: Any) -> Fitted:
        return regress(self.name, self.data if data is None else data, **self.options | more)


def _example(name: str) -> tuple[_Example, Fitted]:
    """The estimator's own `example_data()`, or else made-up data, and its result on them."""
    estimator = instance(registry().estimators[name])
    declared = estimator.Specification
    options = {
        option: field.examples[0] if field.examples else option
        for option, field in declared.model_fields.items()
        if field.examples or field.is_required()
    }
    if hasattr(estimator, "example_data"):
        example = _Example(name, estimator.example_data(), options)
        return example, example.run()
    defaults = [field.default for field in declared.model_fields.values()]
    texts = [str(v) for v in (*options.values(), *defaults) if isinstance(v, str | tuple | list)]
    ids = [option for option in declared.model_fields if option in _IDS]
    columns = [*declared.roles, *ids, *re.findall(r"[^\W\d]\w*", " ".join(texts))]
    example = _Example(name, _made_up(columns), options)
    try:
        return example, example.run()
    except FertError as refusal:
        if type(refusal) is FertError:  # neither the data nor the solver is to blame
            raise
        raise SkipTest(f"it needs an `example_data` method; made-up data gave: {refusal}") from None


def _made_up(columns: Sequence[str]) -> pd.DataFrame:
    """A panel of zeros and ones, which suit most roles. Ids and periods are known by name."""
    unit, wave = np.divmod(np.arange(_UNITS * _WAVES), _WAVES)
    known = dict.fromkeys(_IDS, unit)
    known |= dict.fromkeys(("year", "time", "wave", "position"), 2013 + wave)
    known |= {name: 2016 * (unit % 2) for name in columns if name.endswith("_year")}
    rng = np.random.default_rng(0)
    return pd.DataFrame({n: known.get(n, rng.integers(0, 2, len(unit))) for n in columns or ["x"]})


def _numbers(result: Fitted) -> object:
    found = result.to_dict()
    return found["coefficients"], found["tables"]


def options_are_declared(estimator: str) -> None:
    loaded = instance(registry().estimators[estimator])
    _require(isinstance(loaded, Estimator), "an estimator needs `Specification` and `fit`")
    declared = loaded.Specification
    _require(issubclass(declared, Specification), "`Specification` must subclass fert's")
    for name, field in declared.model_fields.items():
        _require(field.description, f"the option {name} has no description")
        _require(name not in _COMMANDS_OWN, f"`fert regress` has its own option {name}")
    for role, meaning in declared.roles.items():
        _require(meaning, f"the role {role} has no description")
    for name in declared.refuses if issubclass(declared, Preset) else ():
        _require(name in Preset.model_fields, f"`refuses` names {name}, which is no shared option")


def fit_gives_a_result(estimator: str) -> None:
    _, result = _example(estimator)
    _require(result.coefficients.estimate.notna().any() or result.tables, "the result is empty")
    _require(result.coefficients.term.notna().all(), "a coefficient has no `term`")
    _require(result.fit.shown.keys() <= result.tables.keys(), "`shown` names a missing table")
    tables = {"coefficients": result.coefficients, **result.tables}
    for panel in result.fit.panels:
        wanted = {panel.x, *panel.columns, *filter(None, [panel.by])}
        drawn = set(tables.get(panel.table, ()))
        _require(wanted <= drawn, f"no table {panel.table} has {sorted(wanted)} to draw")
    _require(repr(result) and result.to_latex() and result.to_dict(), "it cannot be shown")


def fit_changes_nothing(estimator: str) -> None:
    """Indirect inference calls `fit` thousands of times, and needs the same answer each time."""
    example, first = _example(estimator)
    _require(_numbers(example.run()) == _numbers(first), "two fits of the same data differ")
    loaded, data = instance(registry().estimators[estimator]), example.data.copy()
    fit_of(loaded, data, loaded.Specification.build(example.options, "option"))
    _require(data.equals(example.data), "`fit` changes the data that it is given")


def blank_rows_are_counted(estimator: str) -> None:
    example, whole = _example(estimator)
    padded = example.data.reset_index(drop=True).reindex(range(len(example.data) + 3))
    try:
        counted = sum(example.run(padded).dropped.values()) - sum(whole.dropped.values())
    except InputError:
        return
    _require(counted >= 3, "three blank rows were added, and `dropped` does not count them")


def shared_options_are_used(estimator: str) -> None:
    """Each must change the result, or be refused."""
    example, plain = _example(estimator)
    declared = instance(registry().estimators[estimator]).Specification
    if not issubclass(declared, Sampling):
        return
    draw = np.random.default_rng(1).integers(0, 8, (3, len(example.data)))
    data = example.data.assign(check_a=1 + draw[0], check_b=draw[1], check_c=draw[2])
    trials: list[tuple[str, object, dict[str, object]]] = [
        ("where", "check_a>1", {}),
        ("weights", "check_a", {}),
        ("cluster", "check_b", {}),
        ("controls", "check_a", {}),
        ("psu", "check_b", {}),
        ("strata", "check_c", {"psu": "check_b"}),
        ("bootstrap", 19, {"cluster": "check_b"}),
    ]
    for option, value, beside in trials:
        if option in declared.model_fields:
            try:
                found = example.run(data, **beside, **{option: value})
                before = example.run(data, **beside) if beside else plain
            except NotHandedOn:
                found = before = plain
            except FertError:
                continue
            _require(
                _numbers(found) != _numbers(before),
                f"the option {option} changes nothing; use it, or name it in `refuses`",
            )


ESTIMATOR_CHECKS: tuple[Check, ...] = (
    options_are_declared,
    fit_gives_a_result,
    fit_changes_nothing,
    blank_rows_are_counted,
    shared_options_are_used,
)
"""Each takes an estimator's name, and raises if the estimator falls short."""


class Checked(Study):
    """`tables["checks"]` has a row for each check. `passed` is false if any of them failed."""

    @property
    def passed(self) -> bool:
        return "FAIL" not in set(self.tables["checks"].status)


def check(name: str, model_checks: Sequence[Check]) -> Checked:
    """Check a model, an estimator, or all the models and estimators of a plugin."""
    kinds: dict[str, tuple[Shelf[Any], Sequence[Check]]] = {
        "model": (registry().models, model_checks),
        "estimator": (registry().estimators, ESTIMATOR_CHECKS),
    }
    rows = [
        {
            "model": None,
            "estimator": None,
            kind: item,
            "check": each.__name__,
            **_outcome(each, item),
        }
        for kind, (shelf, checks) in kinds.items()
        for item, ((plugin, _), *_) in list(shelf.claims.items())
        if name in (item, plugin)
        for each in checks
    ]
    if not rows:
        known = [item for shelf, _ in kinds.values() for item in shelf.claims]
        mistyped = unknown("model or estimator", name, known)
        raise InputError("; ".join([*registry().problems, str(mistyped)]))
    statuses = [row["status"] for row in rows]
    title = f"{name}: {statuses.count('ok')} of {len(rows)} checks pass"
    if skipped := statuses.count("skipped"):
        title += f", and {skipped} could not run"
    shown = [
        (row["model"] or row["estimator"], spoken(str(row["check"])), row["status"]) for row in rows
    ]
    problems = [f"{r['model'] or r['estimator']}: {r['problem']}" for r in rows if r["problem"]]
    solution = Solution(tables={"checks": rows}, notes=list(dict.fromkeys(problems)))
    return Checked(
        title, solution, views={"": pd.DataFrame(shown, columns=["name", "check", "status"])}
    )


def _outcome(check: Check, name: str) -> dict[str, str]:
    try:
        check(name)
    except SkipTest as reason:
        return {"status": "skipped", "problem": str(reason)}
    except Exception as error:  # whatever the plugin raises is the finding
        return {
            "status": "FAIL",
            "problem": str(error) if type(error) is AssertionError else explain(error),
        }
    return {"status": "ok", "problem": ""}
