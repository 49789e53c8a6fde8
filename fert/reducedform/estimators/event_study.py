"""Effects by time since treatment: the options, two-way effects, and the path that all report."""

import logging
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from typing import Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, field_validator, model_validator

from fert.core import dates
from fert.core.errors import InputError
from fert.core.results.fit import Fit
from fert.core.results.solution import Panel
from fert.reducedform.estimators.callaway_santanna import callaway_santanna
from fert.reducedform.estimators.linear import Linear, fit_linear, note_lone_cluster
from fert.reducedform.estimators.two_stage import two_stage
from fert.reducedform.inference.covariance import wald
from fert.reducedform.sample.clock import Clock, as_periods, clock_of
from fert.reducedform.sample.effects import Effects
from fert.reducedform.sample.rows import Array, Sample
from fert.reducedform.sample.terms import label
from fert.reducedform.sample.timing import Timing, first_periods
from fert.reducedform.specification import Method

_STAGGERED = (
    "Units are treated at different times, so two-way effects are biased if the effect differs "
    "between cohorts. Compare with --two-stage, or with `event_study --method callaway_santanna`."
)


class EventStudy(Linear):
    unit: str = Field(description="Column of unit ids", examples=["person"])
    time: str = Field(
        description="Column of periods: years, waves, dates or codes such as 201507",
        examples=["year"],
    )
    first_treated: str | None = Field(
        None,
        description="Column of each unit's first treated period. It is blank or 0 for a unit that "
        "is never treated",
        examples=["reform_year"],
    )
    never: float | None = Field(
        None, description="The value of --first-treated that means never treated, if it is not 0"
    )
    treated: str | None = Field(
        None, description="0/1 column or condition that marks the treated units; use with --start"
    )
    start: float | datetime | None = Field(None, description="First treated period of those units")
    window: tuple[float, float] | None = Field(
        None,
        description="First and last event time, as in -3,3. Earlier and later times are pooled "
        "with these",
    )
    group: str | None = Field(
        None,
        description="0/1 column or condition that marks the group that the treatment reaches, for "
        "a triple difference",
    )
    method: Literal["twfe", "two_stage", "callaway_santanna"] = Field(
        "twfe",
        description="Two-way fixed effects, or for staggered adoption Gardner's two stages or "
        "Callaway and Sant'Anna's estimator",
    )
    control_group: Literal["never", "not_yet"] | None = Field(
        None,
        description="Whether callaway_santanna compares with the units that are never treated (the "
        "default), or with all that are not yet treated",
    )
    two_stage: bool = Field(False, description="The same as --method two_stage")

    @field_validator("start", mode="before")
    @classmethod
    def _number_or_date(cls, start: object) -> object:
        if not isinstance(start, str):
            return start
        with suppress(ValueError):
            return float(start)
        return dates.span(start).start

    @property
    def chosen(self) -> str:
        return "two_stage" if self.two_stage else self.method

    @model_validator(mode="after")
    def _one_timing(self) -> Self:
        given = [value is not None for value in (self.first_treated, self.treated, self.start)]
        if given not in ([True, False, False], [False, True, True]):
            raise ValueError("give either first_treated, or treated with start")
        if self.never is not None and self.first_treated is None:
            raise ValueError("never names a value of first_treated, which is not given")
        if self.window and not self.window[0] < 0 <= self.window[1]:
            raise ValueError(f"the window {self.window} must start before 0 and end at or after it")
        return self

    @model_validator(mode="after")
    def _options_suit_the_method(self) -> Self:
        if "method" in self.model_fields_set and self.method != self.chosen:
            raise ValueError(f"two_stage and method {self.method} disagree; leave out one")
        if self.control_group and self.chosen != "callaway_santanna":
            raise ValueError("control_group applies only to method callaway_santanna")
        unused = [n for n in ("group", "trend", "bootstrap", "vcov", "fe") if getattr(self, n)]
        if self.chosen != "twfe" and unused:
            raise ValueError(f"the method {self.chosen} does not take {unused[0]}")
        return self

    def sample(self, data: pd.DataFrame) -> Sample:
        by_unit = self.chosen != "twfe" or self.surveyed
        return Linear.sample(self.clustered_by(self.unit) if by_unit else self, data)


def _fit(sample: Sample, outcome: str, spec: EventStudy) -> Fit:
    keys = [spec.unit, spec.time]
    sample.need([outcome, *keys, spec.treated, spec.group, *spec.controls, *spec.fe, spec.trend])
    periods = as_periods(sample.variable(spec.time).values(sample.data).rename(spec.time))
    clock = clock_of(periods)
    sample.notes += clock.notes
    first = _first_treated(sample, spec, periods, clock)
    timing = Timing.of(sample, clock.read(periods), first, spec.window)
    if spec.chosen == "two_stage":
        fit = two_stage(sample, outcome, spec.controls, spec.unit, timing)
    elif spec.chosen == "callaway_santanna":
        not_yet = spec.control_group == "not_yet"
        fit = callaway_santanna(sample, outcome, spec.controls, spec.unit, timing, not_yet)
    else:
        fit = _two_way_effects(sample, outcome, spec, timing)
    return _with_path(fit, timing.within(sample), clock.counts or f"units of {spec.time}")


def _first_treated(sample: Sample, spec: EventStudy, periods: pd.Series, clock: Clock) -> Array:
    """Missing for a unit that is never treated."""
    units = sample.codes(spec.unit)
    if spec.first_treated is None:
        treated = sample.flags(str(spec.treated))
        if movers := (pd.Series(treated).groupby(units).nunique() > 1).sum():
            sample.notes.append(f"{spec.treated} changes within {movers} units; is that meant?")
        return np.where(treated == 1, _start(spec, periods, clock), np.nan)
    first = first_periods(sample, spec.first_treated, spec.never, periods, clock)
    if pd.Series(first).groupby(units).nunique(dropna=False).max() > 1:
        raise InputError(f"{spec.first_treated!r} must be the same in all rows of a unit")
    return first


def _start(spec: EventStudy, periods: pd.Series, clock: Clock) -> Array:
    start, dated = spec.start, periods.dtype.kind == "M"
    if isinstance(start, datetime) and not dated:
        raise InputError(
            f"--start is a date, but {spec.time!r} holds numbers such as "
            f"{label(periods.iloc[0])}; write it in the same way"
        )
    if dated and isinstance(start, float) and start < 1e7:  # a year stands for its first day
        start = dates.span(label(start)).start
    return clock.read(pd.Series([start], name="--start"))


def _two_way_effects(sample: Sample, outcome: str, spec: EventStudy, timing: Timing) -> Fit:
    keys = [spec.unit, spec.time]
    crossed = [f"({key}):({spec.group})" for key in keys] if spec.group else keys
    effects = Effects.of(sample, [*crossed, *spec.fe])
    timing = timing.within(sample)
    if len(starts := np.unique(timing.first[timing.first == timing.first])) > 1:
        _require_links([set(timing.since[timing.first == start]) for start in starts], timing.base)
        if spec.window is None and not np.isnan(timing.first).any():
            raise InputError(
                "every unit is treated, so two-way effects cannot tell the effect from a trend in "
                "time. Pool the ends with --window, or use --method callaway_santanna with "
                "--control-group not_yet"
            )
        logging.getLogger("fert").warning(_STAGGERED)
        sample.notes.append(_STAGGERED)
    note_lone_cluster(sample, timing.since >= 0)
    dummies, reached = timing.dummies(sample), sample.flags(spec.group) if spec.group else 1.0
    focal = {name: {name: dummy * reached} for name, dummy in dummies.items()}
    common = {f"{name} (both groups)": x for name, x in dummies.items()} if spec.group else {}
    return fit_linear(sample, outcome, spec, effects, focal, common)


def _require_links(cohorts: list[set[float]], base: float) -> None:
    """Each cohort's event times must lead, through other cohorts, to the base."""
    linked = {base}
    for _ in cohorts:
        linked = linked.union(*(times for times in cohorts if times & linked))
    if any(not times & linked for times in cohorts):
        raise InputError(
            "some cohorts share no event time with the rest. If a value of --first-treated means "
            "never treated, name it with --never. If the waves are uneven, pool the ends with "
            "--window, or count --time in waves"
        )


def _with_path(fit: Fit, timing: Timing, units: str) -> Fit:
    """Add the table and figure by event time, and the test that all leads are zero."""
    assert fit.covariance is not None
    rows = fit.coefficients.assign(event_time=fit.coefficients.term.map(timing.terms))
    columns = ["event_time", "estimate", "std_error", "conf_low", "conf_high"]
    base = pd.DataFrame({"event_time": [timing.base], "estimate": [0.0]})
    path = pd.concat([rows[columns].dropna(subset="event_time"), base])
    leads = np.flatnonzero(rows.event_time < 0)
    covariance = fit.covariance.to_numpy()[np.ix_(leads, leads)]
    estimates = rows.estimate.to_numpy()[leads]
    test = wald(estimates, covariance, fit.diagnostics["df"]) if len(leads) else None
    untested = ["There are too few earlier periods or clusters to test for pre-trends."]
    panel = Panel(
        "event_study",
        "event_time",
        "estimate",
        f"Time since treatment (in {units})",
        f"Effect on {rows.equation[0]}, with 95% interval",
        kind="points",
        interval=("conf_low", "conf_high"),
        reference=0,
    )
    pretrend = dict(zip(("pretrend_f", "pretrend_p"), test or (None, None), strict=True))
    return replace(
        fit,
        diagnostics={**fit.diagnostics, "base_period": timing.base, **pretrend},
        notes=[*fit.notes, *([] if test else untested)],
        tables={"event_study": path.sort_values("event_time", ignore_index=True)},
        panels=[panel],
    )


event_study = Method(EventStudy, _fit)
