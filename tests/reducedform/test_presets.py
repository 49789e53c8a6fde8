"""An outside author's preset, and the toolkit that longer ones use."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.stats import norm

import fert
from fert import toolkit
from fert.core.registry import instance, registry

DID = {"outcome": "births", "treated": "treated", "post": "post"}


class Reform:
    class Specification(fert.Preset):
        roles = dict.fromkeys(["births", "treated", "post", "age", "county"], "A role")

    def fit(self, data, spec):
        return fert.regress("did", data, **DID, **spec.shared(controls=["age"], cluster="county"))


class Young(Reform):
    def fit(self, data, spec):
        sample = toolkit.Sample(data)
        sample.keep(sample.values("age") < 30, "30 or older")
        return sample.regress("did", **DID, **spec.shared())


@pytest.fixture
def data(scratch_registry):
    fert.register(fert.Spec("reform", "A reform", Reform), fert.Spec("young", "The young", Young))
    rng = np.random.default_rng(0)
    county = np.repeat(np.arange(24), 20)
    rows = pd.DataFrame({"county": county, "region": county % 3, "treated": county % 2})
    return rows.assign(
        post=rng.integers(0, 2, len(rows)),
        age=rng.uniform(20, 40, len(rows)) + 20 * (county < 4),  # four counties have no young
        village=rng.integers(0, 9, len(rows)),
        w=rng.uniform(1, 3, len(rows)),
        size=50,
        births=rng.normal(size=len(rows)) + rng.normal(size=24)[county],
    )


@pytest.mark.parametrize(
    ("given", "implied"),
    [
        ({}, {"cluster": "county"}),
        ({"weights": "w", "where": "age<35", "bootstrap": 49, "seed": 3}, {"cluster": "county"}),
        (
            {"controls": "w,factor(region)"},
            {"cluster": "county", "controls": "age,w,factor(region)"},
        ),
        ({"cluster": "county,village"}, {}),
        ({"vcov": "iid", "small_sample": "stata"}, {}),
        ({"strata": "region", "fpc": "size"}, {"psu": "county"}),
        ({"strata": "region", "psu": "village", "test": "treated:post = age"}, {}),
    ],
)
def test_a_preset_inherits_each_shared_option(data, given, implied):
    preset = fert.regress("reform", data, **given)
    generic = fert.regress("did", data, **DID | {"controls": "age"} | given | implied)
    pd.testing.assert_frame_equal(preset.coefficients, generic.coefficients)
    assert preset.to_dict()["tables"] == generic.to_dict()["tables"]
    assert (preset.vcov, preset.dropped) == (generic.vcov, generic.dropped)


def test_the_command_maps_columns_and_names_a_role_that_has_none(cli, data, tmp_path):
    data.rename(columns={"births": "孩子"}).to_csv(file := tmp_path / "a.csv", index=False)
    assert "--column births=NAME" in cli.error("regress", "reform", file)
    found = cli.json("regress", "reform", file, "--column", "births=孩子", "--weights", "w")
    expected = fert.regress("reform", data, weights="w")
    assert found["coefficients"][0]["estimate"] == approx(expected.coefficients.estimate[0])
    assert np.sqrt(np.diag(found["covariance"])) == approx(expected.coefficients.std_error.array)


def test_rows_that_a_preset_drops_are_outside_a_subpopulation(data):
    design = {"strata": "region", "psu": "county", "weights": "w"}
    preset = fert.regress("young", data, **design, where="village>0")
    whole = fert.regress("did", data, **DID, **design, where="village>0 and age<30")
    filtered = fert.regress("did", data.query("village>0 and age<30"), **DID, **design)
    assert list(preset.coefficients.std_error) == approx(list(whole.coefficients.std_error))
    assert preset.coefficients.std_error[0] != approx(filtered.coefficients.std_error[0])
    assert preset.dropped == {"outside village>0": ((data.village == 0) & (data.age < 30)).sum()}


def test_an_option_that_is_not_handed_on_is_refused(data):
    class Forgetful(Reform):
        def fit(self, data, spec):
            where = f"({spec.where}) and age>21" if spec.where else "age>21"
            return fert.regress("did", data, **DID, cluster="county", where=where)

    fert.register(fert.Spec("reform", "A reform", Forgetful))
    assert fert.regress("reform", data, cluster="county", where="age<30").nobs < 240
    for option, value in {"weights": "w", "cluster": "region", "controls": "w"}.items():
        with pytest.raises(fert.InputError, match=f"does not use the option {option}"):
            fert.regress("reform", data, **{option: value})


def test_a_refused_option_is_not_offered(cli, data):
    with pytest.raises(fert.InputError, match="cannot use the option bootstrap"):
        fert.regress("huang_no_son", data, bootstrap=99)
    offered = cli("regress", "huang_no_son", "--help").stdout
    assert "--strata" in offered and "--bootstrap" not in offered


def test_a_fit_that_returns_the_wrong_thing_is_one_line(cli, data):
    wrong = SimpleNamespace(Specification=fert.Specification, fit=lambda data, spec: data.mean())
    fert.register(fert.Spec("wrong", "Wrong", wrong))
    assert "returned Series" in cli.error("regress", "wrong", "example:fertility", status=1)


def test_an_authors_own_option_may_be_a_term_or_plain_text(data):
    class Titled(Reform):
        class Specification(Reform.Specification):
            by: tuple[str, ...] = ()
            title: str = "No column, at all"

        def fit(self, data, spec):
            return fert.regress("did", data, **DID, fe=spec.by, **spec.shared())

    fert.register(fert.Spec("reform", "A reform", Titled))
    assert fert.regress("reform", data, by="village").diagnostics["fixed_effects"] == ["village"]


def test_a_matrix_has_the_names_of_the_coefficients(data):
    sample, terms = toolkit.Sample(data), ["log(age)", "factor(region)", "treated:w"]
    slopes = sample.regress("ols", outcome="births", regressors=terms).coefficients
    x = sample.matrix(terms)[slopes.term]
    assert list(slopes.estimate) == approx(np.linalg.lstsq(x, data.births)[0])


def test_the_inverse_mills_ratio_holds_far_into_the_tail():
    assert toolkit.inverse_mills([0.5, -100]) == approx(
        [norm.pdf(0.5) / norm.cdf(0.5), 100.01], 1e-6
    )


@pytest.mark.parametrize("errors", [{"cluster": "town"}, {"strata": "female", "psu": "town"}])
def test_clusters_take_the_place_of_the_papers_iid_errors(errors):
    answers = fert.survey.simulate("goldstein_us", 120, seed=1)
    answers["town"] = answers.respondent % 20
    answers["pay"] = (answers.partner_earnings / answers.partner_hours).fillna(0)
    terms = "children,factor(wage),partner_hours,pay,allowance,costly_care"
    preset = fert.regress("goldstein_hours", answers, where="town>2", **errors).coefficients
    generic = fert.regress(
        "fe_linear", answers, outcome="hours", regressors=terms, where="town>2", **errors
    )
    assert list(preset.std_error[preset.equation == "all"]) == approx(
        list(generic.coefficients.std_error)
    )


@pytest.mark.parametrize("name", ["yang_sample", "yang_wage_process", "huang_birth"])
def test_every_interval_of_a_preset_allows_for_few_sampling_units(name):
    data = instance(registry().estimators[name]).example_data()
    rows = fert.regress(
        name, data.assign(county=data.household // 2 % 7), psu="county"
    ).coefficients
    widths = (rows.conf_high - rows.estimate) / rows.std_error
    assert list(widths) == pytest.approx([2.446912] * len(rows))  # t with 6 degrees of freedom
