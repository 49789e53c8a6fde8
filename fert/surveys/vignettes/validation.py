"""A survey's responses to policy beside a model's."""

from collections.abc import Mapping
from math import prod

import numpy as np
import pandas as pd

from fert.core.errors import InputError
from fert.core.files import Files
from fert.core.results.fit import Fit
from fert.core.results.solution import Panel, Solution
from fert.core.results.study import Study
from fert.core.scenario import Scenario, Settings
from fert.reducedform.inference.covariance import combine
from fert.surveys.vignettes import answers
from fert.surveys.vignettes.design import Design, DesignLike
from fert.surveys.vignettes.parts import Contrast, Validation, plain


def validate(
    data: answers.Data,
    model: str,
    design: DesignLike | None = None,
    parameters: Settings | None = None,
    *,
    params: Files | None = None,
    weights: str | None = None,
    reading: Mapping[str, object] | None = None,
) -> Study:
    """The rise in fertility under each of the design's policies, as stated and as modelled.

    The doses differ, so each rise is also given for each 1% of household income that is spent.
    `parameters` and `params` set the model, as in `fert.run`. The other arguments are `check`'s.
    """
    loaded = answers.load(data, design, weights, reading)
    design, table = loaded.design, loaded.table
    if (plan := design.validation) is None:
        raise InputError(f"the design {design.title!r} has no table [validation]")
    chosen = Scenario.of(model, settings=parameters, file=params)
    if chosen.policy.instruments:
        raise InputError(f"the design chooses the policies; leave out {chosen.policy}")
    scenario = Scenario.of(model, settings=plan.parameters.get(model)).vary(chosen.given)
    status_quo, fit = scenario.solve(), _within_respondents(design, plan, table)
    rows, notes = [], [*loaded.notes, *scenario.summary_notes]
    for contrast in plan.contrasts:
        reform = scenario.vary(policy=contrast.policy)
        rows.append(_stated(design, plan, contrast, table, fit))
        rows.append(_modelled(contrast, reform, status_quo.outcomes))
        notes += reform.notes
    effects = pd.DataFrame(rows)
    effects["rise_per_cost"] = effects.rise / effects.cost.where(effects.cost > 0)
    notes += [
        "The column rise is the change in the number of children, in percent. The column cost is "
        "in percent of household income, and rise_per_cost is their ratio. The survey's costs are "
        "assumed in its design.",
        f"The survey's rises are stated wishes, from a fixed-effects Poisson fit to {fit.nobs:,} "
        "answers. Their 95% intervals are clustered by respondent.",
        *(f"Left out {count:,} rows: {reason}." for reason, count in fit.dropped.items()),
    ]
    if scenario.given:
        notes.append(f"The model has {', '.join(f'{k}={v}' for k, v in scenario.given.items())}.")
    panels = [
        Panel("effects", "policy", y, "", label, by="source", kind="bars")
        for y, label in {
            "rise": "Rise in children, %",
            "rise_per_cost": "Rise in % for each 1% of income spent",
        }.items()
    ]
    notes = list(dict.fromkeys(notes))
    solution = Solution({}, {"effects": effects}, notes, panels=panels, shown={"effects": ""})
    return Study(f"The survey beside {model}", solution, {"model": model}, _verdicts(effects))


def _within_respondents(design: Design, plan: Validation, table: pd.DataFrame) -> Fit:
    """On every level of every factor. Other answers are left out, since policy moves them too."""
    from fert.reducedform.estimators.panel.within import fe_poisson  # slow to import

    factors = {
        "_".join(factor.attributes): table.groupby(list(factor.attributes)).ngroup()
        for factor in design.factors
    }
    if design.excluded:  # they can tie a level to its page
        factors["position"] = table.position
    compared = {contrast.attribute: table[contrast.attribute] for contrast in plan.contrasts}
    return fe_poisson(
        table.assign(**factors | compared),
        outcome=(plan.answer,),
        regressors=tuple(f"factor({name})" for name in compared),
        controls=tuple(f"factor({name})" for name in factors if name not in compared),
        weights="weight",
    )


def _stated(
    design: Design, plan: Validation, contrast: Contrast, table: pd.DataFrame, fit: Fit
) -> dict[str, object]:
    answered = table[table[plan.answer].notna()]
    ends = [answered[answered[contrast.attribute] == x] for x in (contrast.before, contrast.after)]
    if any(rows.empty for rows in ends):
        raise InputError(f"nobody answered at one of the two levels that {contrast.label} compares")
    signs = {
        f"{contrast.attribute}={plain(contrast.after)}": 1,
        f"{contrast.attribute}={plain(contrast.before)}": -1,
    }
    estimated = {term: sign for term, sign in signs.items() if term in set(fit.coefficients.term)}
    in_logs = combine(fit, {"": estimated})[["estimate", "conf_low", "conf_high"]].to_numpy()[0]
    rise, low, high = 100 * np.expm1(in_logs)
    children = np.average(ends[1][plan.answer], weights=ends[1].weight)
    income = _calculator(design, ends[0])[plan.income].dropna()
    cost = 100 * contrast.cost * children / np.average(income, weights=ends[0].weight[income.index])
    change = f"{contrast.attribute} {plain(contrast.before)} to {plain(contrast.after)}"
    row = {"policy": contrast.label, "source": "survey", "change": change}
    return row | {"rise": rise, "rise_low": low, "rise_high": high, "cost": cost}


def _calculator(design: Design, table: pd.DataFrame) -> pd.DataFrame:
    """The table with the sums that respondents saw."""
    table = table.copy()
    for line in design.sums:
        table[line.name] = sum(
            prod(table[f] if isinstance(f, str) else f for f in t) for t in line.terms
        )
    return table


def _modelled(
    contrast: Contrast, reform: Scenario, before: Mapping[str, float | None]
) -> dict[str, object]:
    after = reform.solve().outcomes
    births, usual = after.get("fertility"), before.get("fertility")
    if births is None or not usual:
        raise InputError(f"{reform.spec.name} has no outcome 'fertility' to compare")
    cost = (after.get("public_cost") or 0) - (before.get("public_cost") or 0)
    row = {"policy": contrast.label, "source": "model", "change": str(reform.policy)}
    return row | {"rise": round(100 * (births / usual - 1), 9), "cost": 100 * cost}


def _verdicts(effects: pd.DataFrame) -> list[str]:
    survey, model = (effects[effects.source == s].set_index("policy") for s in ("survey", "model"))
    lines = []
    for policy, stated in survey.iterrows():
        sign = np.sign(model.rise[str(policy)])
        does = {1: "raises", 0: "does not change", -1: "lowers"}[sign]
        if stated.rise_low <= 0 <= stated.rise_high:
            verdict = "the survey cannot tell its effect from zero"
        else:
            verdict = f"the survey {'agrees' if sign == np.sign(stated.rise) else 'disagrees'}"
        lines.append(f"{policy}: it {does} fertility in the model, and {verdict}.")
    if len(survey) > 1 and model.rise_per_cost.notna().all() and model.rise.any():
        first, second = survey.rise_per_cost.idxmax(), model.rise_per_cost.idxmax()
        where = "in both" if first == second else f"in the survey, and {second} in the model"
        lines.append(f"For the money, {first} has the largest estimate {where}.")
    return lines
