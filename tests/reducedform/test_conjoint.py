"""Component effects and marginal means."""

from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

import fert
from fert import survey

DESIGN = Path(__file__).parents[1] / "surveys/vignettes/data/panel.toml"
ATTRIBUTES = "allowance", "care", "leave"


@pytest.fixture(scope="module")
def answers():
    return survey.simulate(DESIGN, 10_000, seed=1)


@pytest.mark.parametrize(
    ("fe", "expected"),
    [
        (
            (),
            {
                "Gender=male": (-0.02497843, 0.007994759),
                "Education=college degree": (0.1809489, 0.01620731),
                "Language Skills=used interpreter": (-0.1598085, 0.01157094),
                "Job Plans=contract with employer": (0.1246572, 0.01169334),
            },
        ),
        (
            "CaseID",
            {
                "Gender=male": (-0.02871732, 0.008763542),
                "Education=college degree": (0.1959123, 0.01785324),
            },
        ),
    ],
)
def test_hainmueller_hopkins_and_yamamotos_immigrants(reference_data, fe, expected):
    file = reference_data / "immigration_conjoint.csv.gz"
    fit = fert.regress(
        "conjoint",
        file,
        outcome="Chosen_Immigrant",
        attributes=list(pd.read_csv(file, nrows=0))[2:11],
        respondent="CaseID",
        base={
            "Education": "no formal",
            "Job Plans": "will look for work",
            "Language Skills": "fluent English",
        },
        fe=fe,
    )
    found = fit.coefficients.set_index("term")
    for term, values in expected.items():
        assert tuple(found.loc[term, ["estimate", "std_error"]]) == approx(values, rel=1e-5)
    assert fit.nobs == 13_960 and "K = 42" in fit.vcov
    # The experiment ruled out some jobs for the unschooled, and persecution in some countries.
    assert "in Education and Job; Country of Origin and Reason for Application." in fit.notes[-1]


def test_simulated_effects_are_recovered(answers):
    """A profile never meets itself, which makes each effect 18/17 as large among 18 profiles."""
    fit = fert.regress("conjoint", answers, attributes=ATTRIBUTES, base={"care": "none"})
    truth = {"allowance=300": 0, "allowance=1000": 0.2, "care=free": 0.1, "care=paid": 0}
    found = fit.coefficients.set_index("term").loc[list(truth)]
    assert (abs(found.estimate - pd.Series(truth) * 18 / 17) < 3 * found.std_error).all()
    assert (answers.groupby(["respondent", "position"]).chosen.sum() == 1).all()
    assert not any("never appear" in note for note in fit.notes)


def test_weighted_marginal_means_and_their_errors_are_statsmodels(answers):
    from statsmodels.regression.linear_model import WLS

    rows = answers.head(1200).assign(w=lambda t: 1 + t.respondent % 3)
    fit = fert.regress("conjoint", rows, attributes=ATTRIBUTES, weights="w")
    theirs = WLS(rows.chosen, pd.get_dummies(rows.care, dtype=float), rows.w).fit(
        cov_type="cluster", cov_kwds={"groups": rows.respondent}
    )
    means = fit.tables["marginal_means"].set_index("term").loc["care=" + theirs.params.index]
    assert list(means.estimate) == approx(list(theirs.params))
    assert list(means.std_error) == approx(list(theirs.bse))
    effects, _ = fit.plot().axes
    assert len(effects.get_yticklabels()) == 8


def test_the_power_of_paired_profiles_rests_on_the_error_of_a_difference_in_shares():
    table = survey.simulate(DESIGN, 500, repeat=4).tables["power"]
    assert table.std_error[0] == approx((0.25 / 2000 / (1 / 3 * 2 / 3)) ** 0.5, rel=0.2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"base": {"care": "fre"}}, "Did you mean 'free'"),
        ({"base": {"cares": "free"}}, "Did you mean 'care'"),
        ({"where": "leave==15"}, "'leave' has one level"),
        ({"attributes": ["care", "sex"], "fe": "respondent"}, "'sex=m' cannot be estimated"),
        ({"respondent": "age", "cluster": "sex"}, "only names the clusters"),
    ],
)
def test_what_cannot_be_estimated_is_refused(answers, options, message):
    with pytest.raises(fert.InputError, match=message):
        fert.regress("conjoint", answers.head(400), **{"attributes": ATTRIBUTES} | options)
