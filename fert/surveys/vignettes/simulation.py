"""Answers drawn from a design's coefficients, and the power of a sample size."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fert.core.errors import FertError, InputError, unknown
from fert.core.results.solution import Panel, Solution
from fert.core.results.study import Study
from fert.surveys.vignettes.assignment import assign
from fert.surveys.vignettes.design import Design, DesignLike, find_design
from fert.surveys.vignettes.parts import Question, Response, plain

Columns = Mapping[str, NDArray[Any]]


def term(text: str, columns: Columns) -> NDArray[np.float64]:
    """`name`, `name=level` as 0 or 1, or `name/name`, which is 0 where the divisor is."""

    def column(name: str, numbers: bool = True) -> NDArray[Any]:
        if (name := name.strip()) not in columns:
            raise unknown("attribute or earlier answer", name, columns)
        if numbers and columns[name].dtype.kind not in "if":
            raise InputError(f"{name} holds text, so an effect needs a level: {name}=LEVEL")
        return columns[name]

    name, equals, level = text.partition("=")
    if equals:
        values = column(name, numbers=False)
        return np.isin(values, [v for v in set(values) if plain(v) == level.strip()]).astype(float)
    name, slash, divisor = text.partition("/")
    below = column(divisor) if slash else np.ones(len(column(name)))
    return np.divide(column(name), below, out=np.zeros(len(below)), where=below != 0)


def simulate(design: DesignLike, respondents: int, seed: int = 0) -> pd.DataFrame:
    """A file like an export, without times. Choices and background without a model are even."""
    design = find_design(design)
    _require_models(design)
    assigned = assign(design, respondents, seed)
    rng = np.random.default_rng(np.random.SeedSequence(seed).spawn(1)[0])
    personal: dict[str, NDArray[Any]] = {}
    for q in design.background:
        if q.kind != "text" and q.name not in design.simulation:
            personal[q.name] = _evenly(q, respondents, rng)
    for q, response in _modelled(design, design.background):
        personal[q.name] = _draw(q, response, personal, respondents, 1, rng)
    columns = {a.name: assigned[a.name].to_numpy() for a in design.attributes}
    columns |= {name: values.repeat(design.vignettes) for name, values in personal.items()}
    for q in design.questions:
        if q.levels and q.name not in design.simulation:
            columns[q.name] = _evenly(q, len(assigned), rng)
    for q, response in _modelled(design, design.questions):
        columns[q.name] = _draw(q, response, columns, respondents, design.vignettes, rng)
    answers = {
        q.name: columns.get(q.name, "simulated" if q.required else np.nan)
        for q in (*design.questions, *design.background)
    }
    return assigned.assign(**answers, simulated=1)


def _require_models(design: Design) -> None:
    for q in design.questions:
        if q.required and q.kind in ("number", "slider") and q.name not in design.simulation:
            raise InputError(f"to simulate this design, give it a table [simulation.{q.name}]")
    items = (*design.attributes, *design.background, *design.questions)
    known = {i.name: i.levels for i in items if i.levels}
    for text in (text for response in design.simulation.values() for text in response.effects):
        name, equals, level = (part.strip() for part in text.partition("="))
        if equals and name in known and level not in map(plain, known[name]):
            raise unknown(f"level of {name}", level, map(plain, known[name]))


def _modelled(design: Design, questions: tuple[Question, ...]) -> list[tuple[Question, Response]]:
    """In the order of their tables, so that a later answer can depend on an earlier one."""
    return [
        (q, model) for name, model in design.simulation.items() for q in questions if q.name == name
    ]


def _evenly(q: Question, respondents: int, rng: np.random.Generator) -> NDArray[Any]:
    if q.levels:
        return rng.choice(q.levels, respondents)
    return _on_scale(q, rng.uniform(q.min - q.step / 2, q.max + q.step / 2, respondents))


def _draw(
    q: Question,
    response: Response,
    columns: Columns,
    respondents: int,
    times: int,
    rng: np.random.Generator,
) -> NDArray[Any]:
    index = rng.normal(0, response.spread, respondents).repeat(times)
    for text, effect in response.effects.items():
        index += effect * term(text, columns)
    if response.family == "poisson":
        rate = np.exp(index - index.max())
        return _on_scale(q, rng.poisson(response.mean * rate / rate.mean()))
    expected = response.mean + index - index.mean()
    if response.family == "binary":
        return np.where(rng.random(len(index)) < expected, q.levels[1], q.levels[0])
    return _on_scale(q, rng.normal(expected, response.noise))


def _on_scale(q: Question, values: NDArray[Any]) -> NDArray[Any]:
    """The nearest answers that the question allows."""
    steps = np.rint((values - q.min) / q.step).clip(0, int((q.max - q.min) / q.step + 1e-9))
    allowed = q.min + q.step * steps
    return allowed.astype(int) if q.min % 1 == q.step % 1 == 0 else allowed.round(12)


def power(design: DesignLike, respondents: int, repeat: int, seed: int = 0) -> Study:
    """How often a survey of this size finds each of the design's effects at the 5% level."""
    from fert.reducedform.estimators.panel.within import fe_linear, fe_poisson

    design = find_design(design)
    if repeat < 2:
        raise InputError(f"power needs at least 2 repeats, not {repeat}")
    within = {i.name for i in (*design.attributes, *design.questions)}
    fits, failures = [], []
    for run in range(repeat):
        data = simulate(design, respondents, seed * repeat + run)
        columns = {name: data[name].to_numpy() for name in data}
        for q, response in _modelled(design, design.questions):
            varying = [
                t for t in response.effects if t.replace("/", "=").split("=")[0].strip() in within
            ]
            if not varying:
                continue
            table = data[["respondent", q.name]].assign(**{t: term(t, columns) for t in varying})
            if response.family == "binary":
                table[q.name] = (table[q.name] == q.levels[1]).astype(int)
            method = fe_poisson if response.family == "poisson" else fe_linear
            try:
                found = method(table, outcome=(q.name,), regressors=tuple(varying)).coefficients
            except FertError as error:
                failures.append(error)
                continue
            fits.append(found.assign(effect=found.term.map(response.effects)))
    if not fits:
        raise InputError(
            f"no effect can be estimated: {failures[0] if failures else 'none is given'}"
        )
    runs = pd.concat(fits).rename(columns={"equation": "answer"})
    table = runs.groupby(["answer", "term"], sort=False).agg(
        effect=("effect", "first"),
        mean_estimate=("estimate", "mean"),
        std_error=("std_error", "mean"),
        power=("p_value", lambda p: (p < 0.05).sum() / repeat),
    )
    notes = [
        "These data are simulated. Fits have fixed effects, and errors clustered by respondent.",
        f"A power near one half is itself uncertain by {1.96 * 0.5 / repeat**0.5:.2f} either way.",
        *(f"{len(failures)} fits failed, and count as finding nothing: {e}." for e in failures[:1]),
    ]
    panel = Panel(
        "power", "term", "power", "", "Power at 5%", by="answer", kind="bars", reference=0.8
    )
    solution = Solution(
        {}, {"power": table.reset_index()}, notes, panels=[panel], shown={"power": ""}
    )
    lead = f"Power at the 5% level with {respondents:,} respondents, from {repeat:,} surveys."
    context = {"respondents": respondents, "repeat": repeat, "seed": seed}
    return Study(design.title, solution, context, [lead])
