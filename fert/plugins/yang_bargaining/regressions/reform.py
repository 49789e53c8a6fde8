"""Appendix A: what changed in strict provinces, against loose ones, from 2016."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Any, ClassVar

import numpy as np
import pandas as pd
from pydantic import Field

from fert import Fit, InputError, Preset
from fert.plugins.yang_bargaining.economics import REFORM_YEAR
from fert.plugins.yang_bargaining.regressions import panel
from fert.toolkit import Sample, inverse_mills, side_by_side

_PERSONAL = ("age", "age^2", "factor(education,0)", "children")
_PLACE_AND_TIME = ["province", "year"]


class Options(panel.ByStrictness, Preset):
    cluster: str | None = Field(
        None, description="Cluster the errors on one or two columns. The default is province"
    )

    def complete(self, data: pd.DataFrame, *required: str, optional: Sequence[str] = ()) -> Sample:
        sample = panel.complete(self.classify(data), [*_PLACE_AND_TIME, *required], optional)
        sample.data = sample.data.assign(post=(sample.data.year >= REFORM_YEAR).astype(int))
        return sample

    def comparison(self, outcome: str, controls: Sequence[str] = ()) -> dict[str, Any]:
        """The options that compare an outcome between strict and loose provinces."""
        shared = self.shared(controls=controls, cluster="province")
        return {"outcome": [outcome], "treated": "strict", **shared}


def _event_study(sample: Sample, rows: pd.DataFrame | None = None, **options: Any) -> Fit:
    """Without the bootstrap, which is for the main effect."""
    own = {name: options[name] for name in options.keys() - {"bootstrap", "seed"}}
    timing = {"unit": "province", "time": "year", "start": REFORM_YEAR}
    return sample.regress("event_study", rows, **timing, **own)


def _report(sample: Sample, fits: Mapping[str, Fit], studies: Mapping[str, Fit]) -> Fit:
    """The effect in each specification and the event studies; other terms go in a table."""
    fit, study = side_by_side(fits), side_by_side(studies)
    table = fit.coefficients
    wanted = ~table.equation.duplicated() | (table.term == "mills")
    kept = pd.MultiIndex.from_frame(table.loc[wanted, ["equation", "term"]])
    tests = [
        f"Event study, {name}: the pre-trend test has p = {one.diagnostics['pretrend_p']:.3f}."
        for name, one in studies.items()
        if one.diagnostics["pretrend_p"] is not None
    ]
    pretrends = {name: one.diagnostics["pretrend_p"] for name, one in studies.items()}
    return replace(
        fit,
        coefficients=table[wanted],
        covariance=None if fit.covariance is None else fit.covariance.loc[kept, kept],
        dropped={**sample.dropped, **fit.dropped},
        diagnostics={**fit.diagnostics, "pretrend_p": pretrends},
        notes=[*sample.notes, *fit.notes, *tests],
        tables={
            "event_study": study.tables["event_study"],
            "other_terms": table[~wanted],
        },
        panels=[replace(one, xlabel=f"Years since {REFORM_YEAR}") for one in study.panels],
    )


class BirthRateOptions(Options):
    roles: ClassVar = panel.roles("province", "year", "strict", "birth_rate")
    refuses = ("strata", "psu", "fpc")  # the rows are provinces, and no sample of them


class BirthRate(panel.OnPanel):
    """Equation (A.1), without and with a trend for each province."""

    Specification = BirthRateOptions

    def fit(self, data: pd.DataFrame, spec: BirthRateOptions) -> Fit:
        sample = spec.complete(data, "strict", "birth_rate")
        sample.where(spec.where)  # before one row is taken to stand for its province
        sample.need(terms := [term for term in (spec.weights, *spec.controls) if term])
        facts = sample.data[[*_PLACE_AND_TIME, "birth_rate"]].assign(**sample.matrix(terms))
        sample.keep(~facts.duplicated(), "repeats a province's year")
        facts = facts.drop_duplicates()
        if (twice := facts.duplicated(_PLACE_AND_TIME)).any():
            province, year = facts[twice].iloc[0][_PLACE_AND_TIME]
            rows = facts[(facts.province == province) & (facts.year == year)]
            name = rows.nunique(dropna=False).idxmax()
            raise InputError(
                f"province {panel.label(province)} has two values of {name} in {year:g}"
            )
        options = spec.comparison("birth_rate")
        fits = {
            name: sample.regress("did", **options, post="post", fe=_PLACE_AND_TIME, trend=trend)
            for name, trend in (("(1)", None), ("(2) trends", "province:year"))
        }
        return _report(sample, fits, {"birth rate": _event_study(sample, **options)})


class WageGapOptions(Options):
    roles: ClassVar = panel.roles(
        "household",
        "person",
        "year",
        "province",
        "strict",
        "female",
        "age",
        "education",
        "children",
        "wage",
        "industry",
        "traditional",
    )

    specifications: tuple[Annotated[int, Field(ge=1, le=3)], ...] = Field(
        (1, 2, 3),
        min_length=1,
        description="Which columns of Table A.2 to estimate. Column 2 adds industry effects, and "
        "column 3 adds person effects too",
    )
    log: bool = Field(False, description="Take the log of the wage; the paper uses its level")
    placebo: bool = Field(False, description="Use couples with a wife over 40 in 2016 (Table D.6)")
    heckman: bool = Field(False, description="Correct for wives' selection into work (Table D.7)")


class WageGap(panel.OnPanel):
    """Equation (A.2), the triple difference."""

    Specification = WageGapOptions

    def fit(self, data: pd.DataFrame, spec: WageGapOptions) -> Fit:
        needed = ["strict", "household", "female", "age", "education", "children"]
        optional = ["wage", "traditional"] if spec.heckman else ["wage"]
        sample = spec.complete(data, *needed, optional=optional)
        panel.require_couples(sample.data)
        age = panel.age_at_reform(sample.data, female=1)
        if spec.placebo:
            sample.keep(age > 40, "no wife over 40 in 2016")
        else:
            sample.keep(age.between(20, 40), "no wife aged 20 to 40 in 2016")
        if zeros := (sample.data.wage == 0).sum():
            sample.data = sample.data.assign(wage=sample.data.wage.replace(0, np.nan))
            sample.notes.append(f"{zeros} wages of 0 count as not working.")
        if spec.heckman:
            _add_mills(sample, spec)
        outcome = "log(wage)" if spec.log else "wage"
        controls = ["mills"] if spec.heckman else []
        pooled, within = (spec.comparison(outcome, [*x, *controls]) for x in (_PERSONAL, ["age^2"]))
        pooled["group"] = within["group"] = "female"
        trend = None if spec.heckman else "province:year"  # as in Tables A.2 and D.7
        fits = {}
        for number in sorted(spec.specifications):
            rows = _same_children(sample.data) if number == 3 else sample.data
            options = within if number == 3 else pooled  # person effects absorb the other controls
            fe = _PLACE_AND_TIME + ["industry", "person"][: number - 1]
            fit = sample.regress("ddd", rows, **options, post="post", fe=fe, trend=trend)
            dropped = {"the number of children changes": len(sample) - len(rows), **fit.dropped}
            fits[("(1)", "(2) industry", "(3) person")[number - 1]] = replace(fit, dropped=dropped)
        return _report(sample, fits, {"wives less husbands": _event_study(sample, **pooled)})


def _same_children(data: pd.DataFrame) -> pd.DataFrame:
    rows = data[data.groupby("household").children.transform("nunique") == 1]
    if rows.empty:
        raise InputError(
            "column 3 needs couples whose number of children never changes, and there are none; "
            "use --specifications 1,2"
        )
    return rows


def _add_mills(sample: Sample, spec: Options) -> None:
    """The inverse Mills ratio of a wife's having a wage; it is zero for husbands."""
    data = sample.data
    if (view := panel.of_spouse(data, data.traditional, female=0)).isna().all():
        raise InputError(
            "the correction needs husbands' answers in `traditional`, and none has one"
        )
    sample.data = data.assign(traditional=view, works=data.wage.notna().astype(int))
    sample.keep(view.notna() | (data.female == 0), "a wife whose husband's view is missing")
    wives = Sample(sample.data[is_wife := sample.data.female == 1])
    wives.where(spec.where)
    wives.need([spec.weights, *spec.controls])
    if wives.data.works.all():
        raise InputError("every wife has a wage, so there is no selection to correct")
    terms = ["traditional", *_PERSONAL, "strict", "post", "strict:post"]
    first = wives.regress(
        "probit", outcome="works", regressors=terms, controls=spec.controls, weights=spec.weights
    )
    if first.dropped.keys() - {"zero weight"}:
        raise InputError("a control predicts perfectly which wives have a wage; leave it out")
    slopes = first.coefficients.set_index("term").estimate
    ratio = inverse_mills(wives.matrix([*terms, *spec.controls])[slopes.index] @ slopes)
    sample.data = sample.data.assign(mills=np.where(is_wife, np.nan, 0.0))
    sample.data.loc[sample.data.index[is_wife][wives.data.index], "mills"] = ratio
    sample.notes.append("The errors treat the inverse Mills ratio as known.")


class DrinkingOptions(Options):
    roles: ClassVar = panel.roles(
        "person", "year", "province", "strict", "female", "age", "education", "children", "alcohol"
    )


class Drinking(panel.OnPanel):
    """Equation (A.3) for each spouse, without and with person effects."""

    Specification = DrinkingOptions

    def fit(self, data: pd.DataFrame, spec: DrinkingOptions) -> Fit:
        sample = spec.complete(data, "strict", "female", "age", "education", "children", "alcohol")
        pooled, within = (spec.comparison("alcohol", x) for x in (_PERSONAL, ("age^2", "children")))
        fits, studies = {}, {}
        for spouse, female in (("husbands", 0), ("wives", 1)):
            rows = sample.data[sample.data.female == female]
            if rows.empty:
                raise InputError(f"the data has no {spouse}: no row has female = {female}")
            fits[spouse] = sample.regress("did", rows, **pooled, post="post", fe=_PLACE_AND_TIME)
            fits[f"{spouse}, person"] = sample.regress(
                "did", rows, **within, post="post", fe=[*_PLACE_AND_TIME, "person"]
            )
            studies[spouse] = _event_study(sample, rows, **pooled)
        return _report(sample, fits, studies)
