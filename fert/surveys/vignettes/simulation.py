"""Answers drawn from a design's coefficients, and the power of a sample size."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fert.core.errors import FertError, InputError, unknown
from fert.core.progress import progress
from fert.core.results.fit import Fit
from fert.core.results.solution import Panel, Solution
from fert.core.results.study import Study
from fert.surveys.vignettes.assignment import assign, require_size
from fert.surveys.vignettes.design import CHOSEN, Design, DesignLike, find_design
from fert.surveys.vignettes.parts import Question, Response, plain

Columns = Mapping[str, NDArray[Any]]

MOST_REPEATS = 100_000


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
    """A table like an export, without times. Choices and background without a model are even."""
    design = find_design(design)
    _require_models(design)
    assigned = assign(design, respondents, seed)
    rng = np.random.default_rng(np.random.SeedSequence(seed).spawn(1)[0])
    personal: dict[str, NDArray[Any]] = {}
    for q in design.background_columns:
        if q.kind != "text" and q.name not in design.simulation:
            personal[q.name] = _evenly(q, respondents, rng)
    for q, response in _modelled(design, design.background_columns):
        personal[q.name] = _draw(q, response, _index(response, personal), respondents, 1, rng)
    shown = {a.name: assigned[a.name].to_numpy() for a in design.attributes}
    columns = {} if design.paired else dict(shown)  # a row for each page
    columns |= {name: values.repeat(design.vignettes) for name, values in personal.items()}
    for q in design.answer_columns:
        if q.levels and q.name not in design.simulation:
            columns[q.name] = _evenly(q, respondents * design.vignettes, rng)
    for q, response in _modelled(design, design.answer_columns):
        if design.paired and q.name == CHOSEN:  # 1 stands for the second profile until below
            first, second = ({name: x[side::2] for name, x in shown.items()} for side in (0, 1))
            index = _index(response, second) - _index(response, first)
        else:
            index = _index(response, columns)
        columns[q.name] = _draw(q, response, index, respondents, design.vignettes, rng)
    answers = {
        q.name: columns[q.name].repeat(design.profiles)
        if q.name in columns
        else ("simulated" if q.required else np.nan)
        for q in (*design.answer_columns, *design.background_columns)
    }
    table = assigned.assign(**answers, simulated=1)
    if design.paired:
        table[CHOSEN] = (table[CHOSEN] == table.profile - 1).astype(int)
    return table


def _index(response: Response, columns: Columns) -> NDArray[np.float64]:
    effects = (effect * term(text, columns) for text, effect in response.effects.items())
    return sum(effects, np.zeros(1))


def _require_models(design: Design) -> None:
    for q in design.questions:
        if q.required and q.kind in ("number", "slider") and q.name not in design.simulation:
            raise InputError(f"to simulate this design, give it a table [simulation.{q.name}]")
    items = (*design.attributes, *design.background_columns, *design.answer_columns)
    known = {i.name: i.levels for i in items if i.levels}
    for text in (text for response in design.simulation.values() for text in response.effects):
        name, equals, level = (part.strip() for part in text.partition("="))
        if equals and name in known and level not in map(plain, known[name]):
            raise unknown(f"level of {name}", level, map(plain, known[name]))


def _modelled(design: Design, questions: list[Question]) -> list[tuple[Question, Response]]:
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
    effects: NDArray[np.float64],
    respondents: int,
    times: int,
    rng: np.random.Generator,
) -> NDArray[Any]:
    index = rng.normal(0, response.spread, respondents).repeat(times) + effects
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
    from fert.reducedform.estimators.linear import ols
    from fert.reducedform.estimators.panel.within import fe_linear, fe_poisson

    design = find_design(design)
    if not 2 <= repeat <= MOST_REPEATS:
        raise InputError(f"power needs from 2 to {MOST_REPEATS:,} repeats, not {repeat:,}")
    require_size(design, respondents, seed)
    within = {i.name for i in (*design.attributes, *design.answer_columns)}
    answers = design.answer_columns[: 1 if design.paired else None]  # of a pair, just the choice
    linear: Callable[..., Fit] = partial(ols, cluster="respondent") if design.paired else fe_linear
    fits, failures = [], []
    for run in progress(range(repeat), "simulated surveys", repeat):
        data = simulate(design, respondents, seed * repeat + run)
        columns = {name: data[name].to_numpy() for name in data.columns}
        for q, response in _modelled(design, answers):
            varying = [
                t for t in response.effects if t.replace("/", "=").split("=")[0].strip() in within
            ]
            if not varying:
                continue
            table = data[["respondent", q.name]].assign(**{t: term(t, columns) for t in varying})
            if response.family == "binary":
                table[q.name] = (table[q.name] == q.levels[1]).astype(int)
            method = fe_poisson if response.family == "poisson" else linear
            try:
                fit = method(table, outcome=(q.name,), regressors=tuple(varying))
            except FertError as error:
                failures.append(error)
                continue
            found = fit.coefficients[fit.coefficients.term.isin(varying)]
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
        "These data are simulated. The fits have errors clustered by respondent"
        + ("." if design.paired else ", and a fixed effect for each."),
        f"With {repeat:,} surveys, each power is accurate to about {0.98 / repeat**0.5:.2f}.",
        *(f"{len(failures)} fits failed, and count as finding nothing: {e}." for e in failures[:1]),
    ]
    panel = Panel(
        "power",
        "term",
        "power",
        "",
        "Power at the 5% level",
        by="answer",
        kind="bars",
        reference=0.8,
    )
    solution = Solution(
        {}, {"power": table.reset_index()}, notes, panels=[panel], shown={"power": ""}
    )
    lead = f"Power at the 5% level with {respondents:,} respondents, from {repeat:,} surveys."
    context = {"respondents": respondents, "repeat": repeat, "seed": seed}
    return Study(design.title, solution, context, [lead])
