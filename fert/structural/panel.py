"""A user's panel, made ready for indirect inference. Whatever is left out is counted."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fert.core.columns import MissingColumn, as_numbers, find, match, row_of
from fert.core.errors import NO_ANSWER, InputError
from fert.core.scenario import Scenario
from fert.reducedform.sample.rows import Array
from fert.structural.households import Auxiliary, Households
from fert.structural.moments import Simulated
from fert.structural.observation import Averaged, Observation, Time, clock, visits
from fert.structural.options import Estimation
from fert.structural.twins import Pool


@dataclass(frozen=True)
class PanelData:
    fitted: Households
    held_out: Households | None
    simulated: Simulated
    households: int
    """How many are fitted. One that is split counts once."""
    dropped: Mapping[str, int]
    """Rows, by reason."""
    blank: Mapping[str, int]
    """The blank cells of each column that the statistics use."""
    movers: int
    """Households that are in more than one cluster."""
    split: int
    """How many households were added by splitting those that no twin covers."""
    unmatched: bool
    """Whether the panel has gaps that the simulation lacks, since the model names no time."""
    weighted: bool | None
    """Whether the statistics use the weights; None if the data have none that differ."""
    corrected: bool
    """Whether the draws differ from those of a whole simulated panel on the data as they came."""

    @property
    def effective_units(self) -> int:
        """Kish's count: how many households or clusters of equal size and weight tell as much."""
        weights = self.fitted.data[self.simulated.weight] if self.weighted else None
        mass = np.bincount(self.fitted.unit, weights)
        return round(mass.sum() ** 2 / (mass @ mass))


def prepare(
    scenario: Scenario,
    given: pd.DataFrame,
    auxiliary: Auxiliary,
    weight: str | None,
    options: Estimation,
) -> PanelData:
    """`weight` is the column of survey weights, if the data have one."""
    example = scenario.simulate(1, 0)
    if match("household", given.columns) is None:
        raise InputError("the data needs a column 'household'; use --rename OLD=household")
    cluster = given[find(options.cluster or "household", given.columns)]
    data = given.rename(columns={match(name, given.columns): name for name in example.columns})
    data = _infinite_as_blank(data, example.drop(columns=weight or [], errors="ignore"))
    if weight:
        data = data.assign(**{weight: as_numbers(data[weight])})
    complete, dropped = _complete(data, cluster, weight)
    data = data[complete]
    clusters = cluster[complete].groupby(data.household.to_numpy())
    everyone = Households.of(data, auxiliary, clusters.transform("first").to_numpy())
    fitted, held_out = everyone, None
    if options.holdout:
        fitted, held_out = everyone.split(options.holdout, options.rng("holdout"))
    auxiliary(whole := fitted.data)  # data that it cannot read are refused here, in its own words

    shocks = int(options.rng("shocks").integers(2**31))
    simulated = Simulated([], auxiliary, options.simulations * len(fitted), shocks, weight=weight)
    pilot, count = simulated.panel(scenario), len(fitted)
    _check_columns(auxiliary, pilot)
    time: Time = getattr(scenario.model, "time_column", None)
    can_match = time is not None or pilot.household.is_unique
    changed = bool(dropped)
    if can_match:
        fitted, untimely = _at_simulated_times(fitted, time, pilot)
        held_out = held_out and _at_simulated_times(held_out, time, pilot)[0]
        changed |= len(fitted) != count or not _same(auxiliary, fitted.data, whole)
        dropped, count = dropped + untimely, len(fitted)
        fitted = _split(fitted, time, pilot)
        gaps = list(pilot.columns[pilot.isna().any()])
        observation = Observation(fitted.data, time, options.simulations, weight, gaps)
        if not _same(auxiliary, observation(pilot), pilot):
            simulated = replace(simulated, auxiliary=Averaged(auxiliary), observation=observation)
    if fitted.units < 2:
        raise InputError(f"resampling needs two or more values of {cluster.name!r} in the data")

    blank = _blank_cells(auxiliary, fitted.data)
    rows_each = len(fitted.data) / count, len(pilot) / pilot.household.nunique()
    return PanelData(
        fitted,
        held_out,
        simulated,
        count,
        dropped,
        blank,
        movers=int((clusters.nunique() > 1).sum()),
        split=len(fitted) - count,
        unmatched=not can_match and (bool(blank) or not np.isclose(*rows_each, rtol=0.02)),
        weighted=_uses(auxiliary, fitted.data, weight),
        corrected=changed or simulated.observation is not None,
    )


def _infinite_as_blank(data: pd.DataFrame, example: pd.DataFrame) -> pd.DataFrame:
    """Such a cell comes from a division by 0, unless the model's `example` has one too."""
    ends = [-np.inf, np.inf]
    infinite = data.filter(example.columns[~example.isin(ends).any()]).isin(ends)
    names = infinite.columns[infinite.any()]
    return data.assign(**{name: data[name].mask(infinite[name]) for name in names})


def _check_columns(auxiliary: Auxiliary, pilot: pd.DataFrame) -> None:
    """Inside a search, a column that only the data have would pass for a point with no solution."""
    try:
        auxiliary(pilot)
    except MissingColumn as error:
        raise InputError(
            f"the statistics can use only columns that the model simulates: {error}"
        ) from None
    except NO_ANSWER:
        pass  # they may be defined at the start of the search


def _complete(
    data: pd.DataFrame, cluster: pd.Series, weight: str | None
) -> tuple[Array, Counter[str]]:
    """The rows that have a household, a cluster and a weight above 0."""
    lacks = {"missing household": data.household.isna(), f"missing {cluster.name}": cluster.isna()}
    if weight:
        if (wrong := (data[weight] < 0) | data[weight].eq(np.inf)).any():
            raise InputError(f"the weight is negative or infinite in row {row_of(wrong)}")
        lacks |= {f"missing {weight}": data[weight].isna(), "zero weight": data[weight] == 0}
    return _without(lacks)


def _without(reasons: Mapping[str, pd.Series | Array]) -> tuple[Array, Counter[str]]:
    """The rows that no reason flags. Each other row is counted under its first reason."""
    flags = np.array(list(reasons.values()), bool)
    gone = np.asarray(flags.any(axis=0))
    dropped = Counter(np.array(list(reasons))[flags.argmax(axis=0)[gone]].tolist())
    if gone.all():
        causes = "; ".join(f"{reason} ({rows} rows)" for reason, rows in dropped.items())
        raise InputError(f"no rows of the data are left: {causes or 'it has none'}")
    return ~gone, dropped


def _at_simulated_times(
    households: Households, time: Time, pilot: pd.DataFrame
) -> tuple[Households, Counter[str]]:
    """A row at a time that the model does not simulate would be in one side's statistics only."""
    data, reasons = households.data, {}
    if isinstance(time, str):
        values = clock(time, data)[:, 0]
        if np.nanmax(values % 1, initial=0) > 0 and (clock(time, pilot) % 1 == 0).all():
            data = data.assign(**{time: np.floor(values)})  # as an age of 30.7 is 30
        reasons[f"missing {time}"] = np.isnan(values)
    times = pd.DataFrame(clock(time, data))
    repeated = times.assign(household=data.household).duplicated() & times.notna().all(axis=1)
    absent = visits(time, data, pilot)[0].time < 0
    word = time if isinstance(time, str) else "age or year"
    when = "" if time is None else f" for this {word}"
    reasons[f"the household has an earlier row{when}"] = absent & repeated.to_numpy()
    reasons[f"no simulated household is seen at this {word}"] = absent
    kept, dropped = _without(reasons)
    return replace(households, data=data).keeping(kept), dropped


def _split(households: Households, time: Time, pilot: pd.DataFrame) -> Households:
    """Split each household that no simulated one covers. Its parts are still drawn together."""
    data, pool = visits(time, households.data, pilot)
    parts = Pool(pool).parts(data)
    if len(np.unique(parts)) == len(households):
        return households
    return replace(households, data=households.data.assign(household=parts))


def _same(auxiliary: Auxiliary, one: pd.DataFrame, other: pd.DataFrame) -> bool:
    """Whether two panels give the same statistics, but for rounding."""
    try:
        first, second = (pd.Series(auxiliary(panel), dtype=float) for panel in (one, other))
    except (*NO_ANSWER, KeyError, AttributeError):  # as when it needs a column that is gone
        return False
    return np.allclose(*first.align(second), rtol=1e-8, atol=1e-11, equal_nan=True)


def _blank_cells(auxiliary: Auxiliary, data: pd.DataFrame) -> dict[str, int]:
    return {
        str(name): int(count)
        for name, count in data.isna().sum().items()
        if count and not _same(auxiliary, data.drop(columns=name), data)
    }


def _uses(auxiliary: Auxiliary, data: pd.DataFrame, weight: str | None) -> bool | None:
    """Whether other weights give other statistics."""
    if weight is None or data[weight].nunique() < 2:
        return None
    other = 1 + pd.factorize(data.household)[0] % 3
    return not _same(auxiliary, data.assign(**{weight: other * data[weight]}), data)
