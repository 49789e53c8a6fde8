"""Effects by time since treatment, with unit and time effects."""

import logging
import warnings
from dataclasses import replace
from typing import Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from fert.core.errors import InputError
from fert.core.results.fit import Fit
from fert.core.results.solution import Panel
from fert.reducedform.estimators.linear import Linear, fit_linear, note_lone_cluster
from fert.reducedform.inference.covariance import Covariance, assemble, wald
from fert.reducedform.sample.effects import Effects, regressors
from fert.reducedform.sample.rows import Array, Columns, Sample
from fert.reducedform.specification import Method

_STAGGERED = (
    "Units are treated at different times, so two-way effects are biased if the effect differs "
    "between cohorts. Compare with --two-stage (Gardner 2022)."
)


class EventStudy(Linear):
    unit: str = Field(description="Column of unit ids")
    time: str = Field(description="Column of periods, such as the year")
    first_treated: str | None = Field(
        None, description="Column of each unit's first treated period; missing or 0 for never"
    )
    treated: str | None = Field(None, description="0/1 column or condition: the treated units")
    start: float | None = Field(None, description="First treated period of the treated units")
    window: tuple[float, float] | None = Field(
        None, description="First and last event time, as -3,3; times beyond join the ends"
    )
    group: str | None = Field(None, description="0/1 column or condition, for a triple difference")
    two_stage: bool = Field(False, description="Use Gardner's estimator for staggered adoption")

    @model_validator(mode="after")
    def _one_timing(self) -> Self:
        given = [value is not None for value in (self.first_treated, self.treated, self.start)]
        if given not in ([True, False, False], [False, True, True]):
            raise ValueError("give either first_treated, or treated with start")
        if self.window and not self.window[0] < 0 <= self.window[1]:
            raise ValueError(f"the window {self.window} must start before 0 and end at or after it")
        unused = [n for n in ("group", "trend", "bootstrap", "vcov", "fe") if getattr(self, n)]
        if self.two_stage and unused:
            raise ValueError(f"the two-stage estimator does not take {unused[0]}")
        return self

    def sample(self, data: pd.DataFrame) -> Sample:
        by_unit = self.two_stage or self.surveyed
        return Linear.sample(self.clustered_by(self.unit) if by_unit else self, data)


def _first_treated(sample: Sample, spec: EventStudy) -> Array:
    """Missing for a unit that is never treated."""
    if spec.first_treated is None:
        treated = pd.Series(sample.flags(str(spec.treated)))
        if movers := (treated.groupby(sample.codes(spec.unit)).nunique() > 1).sum():
            sample.notes.append(f"{spec.treated} changes within {movers} units; is that meant?")
        return np.where(treated == 1, spec.start or 0, np.nan)
    first = sample.values(spec.first_treated)
    if sample.values(spec.time).min() > 0:
        first = np.where(first == 0, np.nan, first)
    if pd.Series(first).groupby(sample.codes(spec.unit)).nunique(dropna=False).max() > 1:
        raise InputError(f"{spec.first_treated!r} must be the same in all rows of a unit")
    return first


def _event_time(sample: Sample, spec: EventStudy, first: Array) -> Array:
    time = sample.values(spec.time)
    since = np.round(time - first, 9)
    if not ((since < 0).any() and (since >= 0).any()):
        raise InputError("the design has an empty cell: no treated unit is seen before and after")
    gaps = np.diff(np.unique(time))
    if np.ptp(gaps) == 0 and len(np.unique(since[since == since] % gaps[0])) > 1:
        sample.notes.append("Treatment between two waves counts from the next wave.")
        since = since // gaps[0] * gaps[0]
    since = since.clip(*spec.window) if spec.window else since
    cohorts = [set(since[first == start]) for start in np.unique(first[first == first])]
    if len(cohorts) > 1 and not spec.two_stage:
        linked = {since[since < 0].max()}
        for _ in cohorts:
            linked = linked.union(*(times for times in cohorts if times & linked))
        if any(not times & linked for times in cohorts):
            raise InputError(
                "some cohorts share no event time with the rest, as uneven waves can cause; "
                "pool the ends with --window, or count --time in waves"
            )
    return since


def _fit(sample: Sample, outcome: str, spec: EventStudy) -> Fit:
    keys = [spec.unit, spec.time]
    sample.need([outcome, *keys, spec.treated, spec.group, *spec.controls, *spec.fe, spec.trend])
    if spec.two_stage:
        _keep_comparable(sample, spec)
    crossed = [f"({key}):({spec.group})" for key in keys] if spec.group else keys
    effects = Effects.of(sample, [*crossed, *spec.fe])
    first = _first_treated(sample, spec)
    since = _event_time(sample, spec, first)
    base = since[since < 0].max()
    times = {f"event_time={t + 0:g}": t for t in np.unique(since[since == since]) if t != base}
    sample.check_size("event time", len(times))
    dummies = {name: (since == t) * 1.0 for name, t in times.items()}
    note_lone_cluster(sample, since >= 0)
    if spec.two_stage:
        fit = _two_stage(sample, outcome, spec, dummies, since >= 0)
    else:
        if len(np.unique(first[first == first])) > 1:
            logging.getLogger("fert").warning(_STAGGERED)
            sample.notes.append(_STAGGERED)
        reached = sample.flags(spec.group) if spec.group else 1.0
        focal = {name: {name: dummy * reached} for name, dummy in dummies.items()}
        common = {f"{name} (both groups)": x for name, x in dummies.items()} if spec.group else {}
        fit = fit_linear(sample, outcome, spec, effects, focal, common)
    return _with_path(fit, times, base, spec)


def _keep_comparable(sample: Sample, spec: EventStudy) -> None:
    """The first stage learns each unit's and period's effect from untreated rows alone."""
    rows = 0
    while rows != len(sample):
        rows = len(sample)
        for key in (spec.unit, spec.time):
            untreated = ~(sample.values(spec.time) >= _first_treated(sample, spec))
            codes = sample.codes(key)
            enough = np.bincount(codes, untreated)[codes] >= 2
            sample.keep(enough, f"{key} with under two untreated rows")


def _two_stage(
    sample: Sample, outcome: str, spec: EventStudy, dummies: Columns, treated: Array
) -> Fit:
    """pyfixest's `did2s`, on generated names, since a formula would run a user's text."""
    from pyfixest import did2s

    unit, time = sample.codes(spec.unit), sample.codes(spec.time)
    controls = sample.matrix(spec.controls)
    kept = regressors(sample, Effects([unit, time]), {}, controls).names if controls else []
    left = {f"x{i}": controls[name] for i, name in enumerate(kept)}
    right = {f"d{i}": dummy for i, dummy in enumerate(dummies.values())}
    keys = {"unit": unit, "time": time, "cluster": sample.design.clusters[0], "treated": treated}
    frame = pd.DataFrame({"y": sample.values(outcome), "w": sample.weights} | keys | left | right)
    stages = f"~ {' + '.join(left) or 0} | unit + time", f"~ {' + '.join(right)}"
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        fitted = did2s(frame, "y", *stages, treatment="treated", cluster="cluster", weights="w")
    covariance = Covariance(
        vars(fitted)["_vcov"],
        "clustered, two-stage GMM (Gardner 2022): no factor",
        frame.cluster.max(),
    )
    return assemble(sample, outcome, list(dummies), fitted.coef().to_numpy(), covariance)


def _with_path(fit: Fit, times: dict[str, float], base: float, spec: EventStudy) -> Fit:
    """Add the table and figure by event time, and the test that all leads are zero."""
    assert fit.covariance is not None
    rows = fit.coefficients.iloc[: len(times)].assign(event_time=list(times.values()))
    columns = ["event_time", "estimate", "std_error", "conf_low", "conf_high"]
    path = pd.concat([rows[columns], pd.DataFrame({"event_time": [base], "estimate": [0.0]})])
    leads = np.flatnonzero(rows.event_time < 0)
    covariance = fit.covariance.to_numpy()[np.ix_(leads, leads)]
    estimates = rows.estimate.to_numpy()[leads]
    test = wald(estimates, covariance, fit.diagnostics["df"]) if len(leads) else None
    untested = ["There are too few earlier periods or clusters to test for pre-trends."]
    panel = Panel(
        "event_study",
        "event_time",
        "estimate",
        f"Time since treatment (in units of {spec.time})",
        f"Effect on {rows.equation[0]}, with 95% interval",
        kind="points",
        interval=("conf_low", "conf_high"),
        reference=0,
    )
    pretrend = dict(zip(("pretrend_f", "pretrend_p"), test or (None, None), strict=True))
    return replace(
        fit,
        diagnostics={**fit.diagnostics, "base_period": base, **pretrend},
        notes=[*fit.notes, *([] if test else untested)],
        tables={"event_study": path.sort_values("event_time", ignore_index=True)},
        panels=[panel],
    )


event_study = Method(EventStudy, _fit)
