"""Appendix A: what changed in strict provinces, against loose ones, from 2016."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Any, ClassVar

import numpy as np
import pandas as pd
from pydantic import Field

from fert import Fit, InputError
from fert.plugins.yang_bargaining.economics import REFORM_YEAR
from fert.plugins.yang_bargaining.regressions import panel
from fert.reducedform.estimators.event_study import event_study
from fert.reducedform.estimators.limited import mills, probit
from fert.reducedform.estimators.linear import ddd, did
from fert.reducedform.inference.covariance import side_by_side
from fert.reducedform.sample.rows import Sample
from fert.reducedform.sample.terms import columns_behind, label

_PERSONAL = ("age", "age^2", "factor(education,0)", "children")
_PLACE_AND_TIME = ["province", "year"]


class Options(panel.ByStrictness):
    controls: tuple[str, ...] = Field((), description="Terms to add to the paper's controls")
    cluster: str | None = Field(None, description="Cluster on this column, and not on province")
    weights: str | None = Field(None, description="Column of analytic or survey weights")
    where: str | None = Field(None, description="Keep the rows that meet this condition")
    bootstrap: int = Field(0, ge=0, description="Draws for wild cluster bootstrap p-values")
    seed: int = Field(0, ge=0, description="Seed of the bootstrap")

    def columns(self, available: Sequence[str]) -> Collection[str]:
        terms = filter(None, [*self.controls, self.cluster, self.weights, self.where])
        return {*super().columns(available), *columns_behind(terms, available)}

    def sample(self, data: pd.DataFrame, *required: str, optional: Sequence[str] = ()) -> Sample:
        sample = panel.complete(self.classify(data), [*_PLACE_AND_TIME, *required], optional)
        sample.data = sample.data.assign(post=(sample.data.year >= REFORM_YEAR).astype(int))
        return sample

    def shared(self, outcome: str, controls: Sequence[str] = ()) -> dict[str, Any]:
        """The options that a difference and its event study have in common."""
        return {name: getattr(self, name) for name in ("weights", "where")} | {
            "outcome": [outcome],
            "treated": "strict",
            "controls": [*controls, *self.controls],
            "cluster": self.cluster or "province",
        }

    @property
    def difference(self) -> dict[str, Any]:
        return {"post": "post", "bootstrap": self.bootstrap, "seed": self.seed}


def _event_study(data: pd.DataFrame, **options: Any) -> Fit:
    return event_study(data, unit="province", time="year", start=REFORM_YEAR, **options)


def _report(sample: Sample, fits: Mapping[str, Fit], studies: Mapping[str, Fit]) -> Fit:
    """The effect in each specification and the event studies; other terms go in a table."""
    fit, study = side_by_side(fits), side_by_side(studies)
    table = fit.coefficients
    wanted = ~table.equation.duplicated() | (table.term == "mills")
    tests = [
        f"Event study, {name}: the pre-trend test has p = {one.diagnostics['pretrend_p']:.3f}."
        for name, one in studies.items()
        if one.diagnostics["pretrend_p"] is not None
    ]
    pretrends = {name: one.diagnostics["pretrend_p"] for name, one in studies.items()}
    return replace(
        fit,
        coefficients=table[wanted],
        dropped={**sample.dropped, **fit.dropped},
        diagnostics={**fit.diagnostics, "pretrend_p": pretrends},
        notes=[*sample.notes, *fit.notes, *tests],
        tables={"event_study": study.tables["event_study"], "other_terms": table[~wanted]},
        panels=[replace(one, xlabel=f"Years since {REFORM_YEAR}") for one in study.panels],
    )


class BirthRateOptions(Options):
    roles: ClassVar = panel.roles("province year strict birth_rate")


class BirthRate:
    """Equation (A.1), without and with a trend for each province."""

    Specification = BirthRateOptions

    def fit(self, data: pd.DataFrame, spec: BirthRateOptions) -> Fit:
        sample = spec.sample(data, "strict", "birth_rate")
        sample.restrict(spec.where)  # before one row is taken to stand for its province
        facts = sample.data[[*_PLACE_AND_TIME, "birth_rate"]].copy()
        for term in filter(None, [spec.weights, *spec.controls]):
            facts = facts.assign(**{v.name: v.values(sample.data) for v in sample.parse(term)})
        sample.keep(~facts.duplicated(), "repeats a province's year")
        facts = facts.drop_duplicates()
        if (twice := facts.duplicated(_PLACE_AND_TIME)).any():
            province, year = facts.loc[twice.idxmax(), _PLACE_AND_TIME]
            rows = facts[(facts.province == province) & (facts.year == year)]
            name = rows.nunique(dropna=False).idxmax()
            raise InputError(f"province {label(province)} has two values of {name} in {year:g}")
        shared = spec.shared("birth_rate")
        fits = {
            name: did(sample.data, **shared, **spec.difference, fe=_PLACE_AND_TIME, trend=trend)
            for name, trend in (("(1)", None), ("(2) trends", "province:year"))
        }
        return _report(sample, fits, {"birth rate": _event_study(sample.data, **shared)})


class WageGapOptions(Options):
    roles: ClassVar = panel.roles(
        "household person year province strict female age education children wage industry "
        "traditional"
    )

    specifications: tuple[Annotated[int, Field(ge=1, le=3)], ...] = Field(
        (1, 2, 3), min_length=1, description="Columns of Table A.2: 2 adds industry, 3 the person"
    )
    log: bool = Field(False, description="Take the log of the wage; the paper uses its level")
    placebo: bool = Field(False, description="Use couples with a wife over 40 in 2016 (Table D.6)")
    heckman: bool = Field(False, description="Correct for wives' selection into work (Table D.7)")


class WageGap:
    """Equation (A.2), the triple difference."""

    Specification = WageGapOptions

    def fit(self, data: pd.DataFrame, spec: WageGapOptions) -> Fit:
        needed = ["strict", "household", "female", "age", "education", "children"]
        optional = ["wage", "traditional"] if spec.heckman else ["wage"]
        sample = spec.sample(data, *needed, optional=optional)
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
        shared = spec.shared(outcome, [*_PERSONAL, *controls]) | {"group": "female"}
        trend = None if spec.heckman else "province:year"  # as in Tables A.2 and D.7
        fits = {}
        for number in sorted(spec.specifications):
            rows, fe = Sample(sample.data), _PLACE_AND_TIME + ["industry", "person"][: number - 1]
            options = shared | spec.difference
            if number == 3:
                counts = rows.data.groupby("household").children.transform("nunique")
                rows.keep(counts == 1, "the number of children changes")
                options["controls"] = ["age^2", *controls, *spec.controls]  # the rest is absorbed
            fit = ddd(rows.data, **options, fe=fe, trend=trend)
            name = ("(1)", "(2) industry", "(3) person")[number - 1]
            fits[name] = replace(fit, dropped={**rows.dropped, **fit.dropped})
        return _report(sample, fits, {"wives less husbands": _event_study(sample.data, **shared)})


def _add_mills(sample: Sample, spec: Options) -> None:
    """The inverse Mills ratio of a wife's having a wage; it is zero for husbands."""
    data = sample.data
    if (view := panel.of_spouse(data, data.traditional, female=0)).isna().all():
        raise InputError(
            "the correction needs husbands' answers in `traditional`, and none has one"
        )
    sample.data = data.assign(traditional=view, works=data.wage.notna().astype(int))
    sample.keep(view.notna() | (data.female == 0), "a wife whose husband's view is missing")
    wives = Sample(sample.data[is_wife := sample.data.female == 1], where=spec.where)
    wives.need(spec.controls)
    if wives.data.works.all():
        raise InputError("every wife has a wage, so there is no selection to correct")
    terms = ["traditional", *_PERSONAL, "strict", "post", "strict:post"]
    first = probit(
        wives.data, outcome="works", regressors=terms, controls=spec.controls, weights=spec.weights
    )
    slopes = first.coefficients.set_index("term").estimate
    design = pd.DataFrame(wives.matrix([*terms, *spec.controls])).assign(constant=1)
    ratio = mills((design[slopes.index] @ slopes).to_numpy())
    sample.data = sample.data.assign(mills=np.where(is_wife, np.nan, 0.0))
    sample.data.loc[sample.data.index[is_wife][wives.data.index], "mills"] = ratio
    sample.notes.append("The errors treat the inverse Mills ratio as known.")


class DrinkingOptions(Options):
    roles: ClassVar = panel.roles(
        "person year province strict female age education children alcohol"
    )


class Drinking:
    """Equation (A.3) for each spouse, without and with person effects."""

    Specification = DrinkingOptions

    def fit(self, data: pd.DataFrame, spec: DrinkingOptions) -> Fit:
        sample = spec.sample(data, "strict", "female", "age", "education", "children", "alcohol")
        pooled, within = (spec.shared("alcohol", x) for x in (_PERSONAL, ("age^2", "children")))
        fits, studies = {}, {}
        for spouse, female in (("husbands", 0), ("wives", 1)):
            rows = sample.data[sample.data.female == female]
            if rows.empty:
                raise InputError(f"the data has no {spouse}: no row has female = {female}")
            fits[spouse] = did(rows, **pooled, **spec.difference, fe=_PLACE_AND_TIME)
            fits[f"{spouse}, person"] = did(
                rows, **within, **spec.difference, fe=[*_PLACE_AND_TIME, "person"]
            )
            studies[spouse] = _event_study(rows, **pooled)
        return _report(sample, fits, studies)
