"""Whether respondents took a survey seriously, and their mean answers by policy."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.special import stdtr

from fert.core.results.solution import Panel, Solution
from fert.core.results.study import Study
from fert.surveys.vignettes import answers
from fert.surveys.vignettes.design import Design, DesignLike
from fert.surveys.vignettes.parts import Question


def check(
    data: answers.Data,
    design: DesignLike | None = None,
    *,
    weights: str | None = None,
    min_seconds: float | None = None,
    reading: Mapping[str, object] | None = None,
) -> Study:
    """Report completion, careless answers, consistency and mean answers.

    `data` is a file or a DataFrame. Without a `design`, the registered one that fits it is used.
    `weights` names a column, and `reading` has the options of `fert.read`. A respondent whose
    median vignette took under `min_seconds` is flagged. Nobody is dropped for a flag, and the
    table `respondents` has each one's flags.
    """
    loaded = answers.load(data, design, weights, reading)
    design, table, notes = loaded.design, loaded.table, loaded.notes
    limit = design.check.min_seconds if min_seconds is None else min_seconds
    flags = _flags(design, table, limit)
    counts = flags.sum()
    quality = {
        "check": counts.index,
        "respondents": counts.to_numpy(),
        "share": flags.mean().to_numpy(),
    }
    tables = {"quality": pd.DataFrame(quality), "respondents": flags.astype(int).reset_index()}
    shown = {"quality": "Quality"}
    outcomes: dict[str, float | None] = {}
    lead = [f"{counts.completed:,} of {len(flags):,} respondents answered every vignette."]
    notes.append(
        f"A speeder is a respondent whose median vignette took under {limit:g} seconds."
        if "speeders" in flags
        else "The data has no times, so speeders cannot be found."
    )
    if absent := [q.name for q in _attention(design) if q.name not in table]:
        notes.append(f"The data lacks {', '.join(absent)}, so attention cannot be checked.")
    if (version := design.free_name("wording_version")) in table and table[version].nunique() > 1:
        notes.append(f"The wording changed in the field. The column {version} says who saw which.")
    if pair := design.check.consistency:
        if compared := _consistency(design, table):
            tables["consistency"], outcomes = compared
            ranges = [
                f"{name} {low:g}-{high:g}" for name, (low, high) in design.check.among.items()
            ]
            shown["consistency"] = ", ".join(["Consistency: shares of respondents", *ranges])
        else:
            notes.append(f"There are too few answers to correlate {' and '.join(pair)}.")
    tables["means"] = _means(design, table)
    # Half of all profiles are chosen, so that mean tells something only by level.
    by_level = design.paired and design.check.means_by
    if by_level or any(c.numeric for q in design.questions for c in q.columns):
        shown["means"] = "Weighted mean answers" if loaded.weighted else "Mean answers, unweighted"
    tables["policies"] = tables["means"].assign(policy=_cell_names(design, tables["means"]))
    panels = [
        Panel(
            "policies", "policy", q.name, "", "Mean answer", q.name.replace("_", " "), kind="bars"
        )
        for q in design.answer_columns
        if q.numeric
    ]
    solution = Solution(outcomes, tables, notes, panels=panels, shown=shown)
    return Study(design.title, solution, {"respondents": len(flags)}, lead)


def _flags(design: Design, table: pd.DataFrame, min_seconds: float) -> pd.DataFrame:
    """A row for each respondent."""
    if design.paired:  # a row for each page, on which a constant choice is always the same side
        table = table[table.profile == 1]
    who, names = table.respondent, [q.name for q in design.answer_columns]
    required = [q.name for q in design.answer_columns if q.required]
    done = table[required].notna().all(axis=1) & table[names].notna().any(axis=1)
    flags = {"completed": done.groupby(who).sum() == design.vignettes}
    if "seconds" in table and table.seconds.notna().any():
        flags["speeders"] = table.seconds.groupby(who).median() < min_seconds
    given = table[names].groupby(who)
    constant = (given.nunique() == 1) & (given.count() > 1)
    flags |= {f"constant_{name}": constant[name] for name in names}
    flags["constant_answers"] = constant.all(axis=1)
    flags["out_of_range"] = answers.out_of_range(design, table).groupby(who).any()
    if (checks := [q.name for q in _attention(design)]) and set(checks) <= set(table):
        flags["failed_attention"] = _inattentive(design, table).groupby(who).any()
    return pd.DataFrame(flags)


def _attention(design: Design) -> list[Question]:
    asked = (*design.background, *design.questions)
    return [column for q in asked if q.name in design.check.attention for column in q.columns]


def _inattentive(design: Design, table: pd.DataFrame) -> pd.Series:
    """Rows with a wrong answer to an attention check. A check that has no answer is not failed."""
    wrong = pd.Series(False, table.index)
    for q in (*design.background, *design.questions):
        if (right := design.check.attention.get(q.name)) is not None:
            names = [column.name for column in q.columns]
            for _, rows in table.groupby(names):
                if not q.accepts(right, {name: rows[name].iloc[0] for name in names}):
                    wrong[rows.index] = True
    return wrong


def _consistency(
    design: Design, table: pd.DataFrame
) -> tuple[pd.DataFrame, dict[str, float | None]] | None:
    """How the two answers are spread, and their weighted correlation."""
    pair, among = list(design.check.consistency or ()), design.check.among
    if not {*pair, *among} <= set(table):
        return None
    people = table.groupby("respondent").first().dropna(subset=pair).query("weight > 0")
    for name, (low, high) in among.items():
        people = people[people[name].between(low, high)]
    if len(people) < 3 or (people[pair].nunique() < 2).any():
        return None
    share = people.weight / people.weight.sum()
    rows = [
        {
            "question": name,
            **{str(count): share[people[name] == count].sum() for count in range(3)},
            "3+": share[people[name] >= 3].sum(),
            "mean": share @ people[name],
        }
        for name in pair
    ]
    covariance = np.cov(people[pair].T, aweights=share)
    r = covariance[0, 1] / np.sqrt(covariance[0, 0] * covariance[1, 1])
    df = max(1 / (share @ share) - 2, 1)  # from Kish's effective sample size
    p_value = 2 * stdtr(df, -abs(r) * np.sqrt(df / max(1 - r**2, 1e-300)))
    return pd.DataFrame(rows), {"consistency_correlation": r, "consistency_p_value": p_value}


def _means(design: Design, table: pd.DataFrame) -> pd.DataFrame:
    names = [q.name for q in design.answer_columns if q.numeric]
    cells = [table[name] for name in design.check.means_by] or [
        pd.Series("all", table.index, name="vignettes")
    ]
    given = table[names].notna()
    sums, mass = (
        part.mul(table.weight, axis=0).groupby(cells).sum() for part in (table[names], given)
    )
    return (sums / mass).assign(answers=given.any(axis=1).groupby(cells).sum()).reset_index()


def _cell_names(design: Design, means: pd.DataFrame) -> list[str]:
    by = [a for a in design.attributes if a.name in design.check.means_by]
    return ["; ".join(a.show(row[a.name]) for a in by) or "all" for row in means.to_dict("records")]
