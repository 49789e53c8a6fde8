"""What Yang's estimators share: the columns of the panel, and facts about a couple."""

import logging
import re
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path

import pandas as pd
from pydantic import Field

import fert
from fert import InputError, Preset, Specification
from fert.plugins.yang_bargaining.economics import REFORM_YEAR
from fert.toolkit import Sample, as_numbers, coefficient_table, find, naming

MODEL = "yang_bargaining"
_MEANINGS = {
    "household": "Id of the couple, the same in every wave",
    "person": "Id of the person",
    "year": "Year of the wave",
    "province": "Code or name of the province",
    "strict": "1 if the province enforced the one-child policy strictly",
    "female": "1 for the wife, 0 for the husband",
    "age": "Age in years",
    "education": "0 below high school, 1 high school, 2 college",
    "married": "1 if married at this wave",
    "marriage_year": "Year of the wedding",
    "urban": "1 if living in a town",
    "ideal": "Ideal number of children; the latest answer holds for every wave",
    "children": "Number of children",
    "young_child": "1 if there is a young child at home",
    "first_birth": "Year of the first birth; missing if none",
    "second_birth": "Year of the second birth; missing if none",
    "wage": "CNY an hour; missing for a person who does not work",
    "hours": "Paid hours a week; 0 for a person who does not work",
    "leisure": "Hours of leisure a week",
    "tv_hours": "Hours of television a week",
    "care_hours": "Hours of housework and care a week",
    "education_cost": "The household's spending on schooling, CNY a year",
    "industry": "Code or name of the industry",
    "traditional": "1 if the person agrees that wives belong at home; the husband's is used",
    "alcohol": "1 if the person drank on three days or more last week",
    "birth_rate": "Births per 1,000 people in the province that year",
    "agriculture": "1 if in farming, or the province's share who are",
    "house_price": "The province's house price",
    "gdp": "The province's GDP per head",
}
_NAMES = {"household", "person", "province", "industry"}
_FLAGS = {"female", "strict", "married", "urban", "alcohol"}


class OnPanel:
    """An estimator for a panel with the columns that the model simulates."""

    def example_data(self) -> pd.DataFrame:
        return _simulated().copy()


@cache
def _simulated() -> pd.DataFrame:
    return fert.simulate(MODEL, "2cp", households=600, seed=1)


def roles(*names: str) -> dict[str, str]:
    return {name: _MEANINGS[name] for name in names}


def complete(data: pd.DataFrame, required: Iterable[str], optional: Iterable[str] = ()) -> Sample:
    """The rows with every `required` role. An `optional` one needs a column but may be blank."""
    required = list(required)
    named = [find(role, data.columns) for role in [*required, *optional]]
    data = data.reset_index(drop=True)
    sample = Sample(data.assign(**{n: as_numbers(data[n]) for n in named if n not in _NAMES}))
    sample.need(required)
    for role in _FLAGS.intersection(data.columns):
        sample.flags(role)
    if {"person", "year"} <= set(data.columns):
        known = sample.data.dropna(subset="person")
        if (again := known.duplicated(["person", "year"])).any():
            raise InputError(
                f"row {known.index[again][0] + 1} repeats a person's year; is the id unique?"
            )
    if "education" in named and len(other := set(sample.data.education.dropna()) - {0, 1, 2}):
        raise InputError(f"education must be {_MEANINGS['education']}; it has {max(other):g}")
    return sample


def require_couples(data: pd.DataFrame) -> None:
    if data.duplicated(["household", "year", "female"]).any():
        raise InputError("a household has two wives or two husbands in one year")


def of_spouse(data: pd.DataFrame, values: pd.Series, *, female: int) -> pd.Series:
    """One spouse's median over the waves, on all the rows of the household."""
    return values.where(data.female == female).groupby(data.household).transform("median")


def age_at_reform(data: pd.DataFrame, *, female: int) -> pd.Series:
    return of_spouse(data, data.age + REFORM_YEAR - data.year, female=female) // 1


class ByHousehold(Preset):
    """The options of an estimator whose results are inputs of the model."""

    refuses = ("controls", "vcov", "bootstrap", "seed", "test")

    cluster: str | None = Field(
        None, description="Cluster the errors on one or two columns. The default is household"
    )

    def means(self, sample: Sample, groups: Mapping[tuple[str, str], pd.Series]) -> pd.DataFrame:
        """A coefficient table of weighted means by (equation, term)."""
        design = self.clustered_by("household")
        equations, terms = zip(*groups, strict=True)
        means, errors, df = zip(*(sample.mean(x, design) for x in groups.values()), strict=True)
        return coefficient_table(equations, terms, means, errors, df)

    @property
    def errors_of_means(self) -> str:
        if self.surveyed:
            return "means, with errors for the survey design (linearised)"
        return f"means, with errors clustered by {self.cluster or 'household'} (CR1)"


class ByStrictness(Specification):
    strictness: Path | None = Field(
        None,
        description="Take `strict` from this file, the provinces.csv that yang_strictness saves",
    )

    def classify(self, data: pd.DataFrame) -> pd.DataFrame:
        """With `strict` from the file, if one is given; it is missing in a province not listed."""
        if self.strictness is None:
            return data
        listed = fert.read(self.strictness, ["province", "strict"])
        provinces = data[find("province", data.columns)].map(_code, na_action="ignore")
        strict = listed.set_index(find("province", listed.columns)).iloc[:, 0]
        strict.index = strict.index.map(_code)
        with naming(self.strictness):
            if strict.index.has_duplicates:
                raise InputError(f"it lists {strict.index[strict.index.duplicated()][0]} twice")
            if not provinces.isin(strict.index).any():
                raise InputError(
                    f"it lists none of the data's provinces, such as {provinces.max()}"
                )
        if absent := sorted(set(provinces.dropna()) - set(strict.index)):
            logging.getLogger("fert").warning(f"{self.strictness} lacks {', '.join(absent)}.")
        return data.assign(strict=provinces.map(strict))


def label(province: object) -> str:
    return f"{province:.15g}" if isinstance(province, float) else str(province)


def _code(province: object) -> str:
    """A CSV file cannot tell the text 01 from the number 1."""
    return re.sub(r"^0+(?=\d+$)", "", label(province).strip())
