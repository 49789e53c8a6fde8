"""The sample rules of section 2.2."""

from collections.abc import Collection, Iterator, Sequence
from typing import ClassVar

import numpy as np
import pandas as pd

from fert import Fit
from fert.plugins.yang_bargaining.auxiliary import latest_ideal
from fert.plugins.yang_bargaining.economics import REFORM_YEAR
from fert.plugins.yang_bargaining.regressions import panel
from fert.toolkit import Sample


class Options(panel.ByStrictness, panel.ByHousehold):
    roles: ClassVar = panel.roles(
        "household",
        "year",
        "female",
        "married",
        "urban",
        "age",
        "marriage_year",
        "children",
        "ideal",
        "education",
        "province",
        "strict",
    )

    def columns(self, available: Sequence[str]) -> Collection[str]:
        return available  # the sample is handed on whole


class SampleRules(panel.OnPanel):
    Specification = Options

    def fit(self, data: pd.DataFrame, spec: Options) -> Fit:
        keys = ["household", "year", "female", "married"]
        facts = ["urban", "age", "marriage_year", "children", "ideal", "education"]
        sample = panel.complete(spec.classify(data), keys, facts)
        sample.select(spec)
        steps = []
        for rule, fact, passes in _rules(sample):
            before = sample.data.household.nunique()
            sample.keep(fact.notna(), f"not known whether {rule}")
            sample.keep(passes.loc[sample.data.index], rule)
            left = sample.data.household.nunique()
            steps.append({"rule": rule, "couples_removed": before - left, "couples_left": left})
        kept = sample.data
        summary = {
            (spouse, name): kept.loc[kept.female == female, name]
            for spouse, female in (("wife", 1), ("husband", 0))
            for name in ("age", "ideal", "children")
        }
        tables, notes = {"rules": pd.DataFrame(steps), "sample": kept}, []
        if "strict" in kept:
            tables["couples"] = _couples(kept)
            if lacking := left - len(tables["couples"]):
                notes.append(
                    f"The table `couples` leaves out {lacking} couples who lack one of its columns."
                )
        else:
            notes.append("Give --strictness to get the table `couples`, which the model can read.")
        return Fit(
            spec.means(sample, summary).assign(p_value=np.nan),
            len(sample),
            spec.errors_of_means,
            sample.dropped,
            {"couples": left},
            [*sample.notes, *notes],
            tables,
            shown={"rules": "Couples removed, in this order"},
        )


def _rules(sample: Sample) -> Iterator[tuple[str, pd.Series, pd.Series]]:
    """Each rule on the rows that the earlier ones leave: its name, its fact, and who passes."""

    def ever(column: str) -> pd.Series:
        return sample.data.groupby("household")[column].transform("max")

    yield "not married at the wave", (married := sample.data.married), married == 1
    panel.require_couples(sample.data)
    spouses = sample.data.groupby(["household", "year"]).female.transform("size")
    yield "one spouse is absent", spouses, spouses == 2
    yield "married in 2016 or later", (wedding := ever("marriage_year")), wedding < REFORM_YEAR
    age = panel.age_at_reform(sample.data, female=1)
    yield "the wife is not 20 to 40 in 2016", age, age.between(20, 40)
    yield "more than three children", (children := ever("children")), children <= 3
    yield "more than three are ideal", (ideal := _greater_ideal(sample.data)), ideal <= 3
    gap = panel.age_at_reform(sample.data, female=0) - panel.age_at_reform(sample.data, female=1)
    yield "the husband is over ten years older", gap, gap <= 10
    urban = sample.data.groupby(["household", "year"]).urban.transform("min")
    yield "rural", urban, urban == 1


def _greater_ideal(data: pd.DataFrame) -> pd.Series:
    """Of the two spouses' latest answers."""
    return pd.Series(latest_ideal(data), data.index).groupby(data.household).transform("max")


def _couples(data: pd.DataFrame) -> pd.DataFrame:
    """The model's file of couples, from the latest answers; children are those just before 2016."""
    data = data.assign(
        age=panel.age_at_reform(data, female=1),
        children=data.children.where(data.year.between(REFORM_YEAR - 2, REFORM_YEAR - 1)),
    ).sort_values("year")
    wives, husbands = (data[data.female == sex].groupby("household").last() for sex in (1, 0))
    couples = pd.DataFrame(
        {
            "age": wives.age,
            "marriage_age": wives.age - (REFORM_YEAR - wives.marriage_year),
            "education_wife": wives.education,
            "education_husband": husbands.education,
            "ideal_wife": wives.ideal,
            "ideal_husband": husbands.ideal,
            "strict": wives.strict,
        }
    )
    return couples.dropna().join(wives.children).reset_index()
