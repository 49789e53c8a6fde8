"""Simulating, checking and validating answers, and the paper's presets."""

import numpy as np
import pytest
from pytest import approx
from scipy.stats import norm, pearsonr

import fert
from fert import InputError
from fert.surveys.files.writing import write_table
from fert.surveys.vignettes.quality import check
from fert.surveys.vignettes.simulation import power, simulate
from fert.surveys.vignettes.validation import validate

MODEL = "goldstein_lifecycle"


@pytest.fixture(scope="module")
def large():
    return simulate("goldstein_us", 20_000, seed=1)


@pytest.fixture
def answers(large):
    return large.head(1200).copy()


def coefficients(fit, equation):
    return fit.coefficients.set_index(["equation", "term"]).loc[equation]


@pytest.mark.parametrize(
    ("preset", "published"),
    [
        ("children", {"costly_care": -0.1208, "wage=40": 0.3261, "partner_wage": 0.0066}),
        ("hours", {"costly_care": -2.33, "wage=10": 6.16, "partner_wage": -0.35}),
    ],
)
def test_20000_respondents_recover_tables_7_and_8(large, preset, published):
    fit = fert.regress(f"goldstein_{preset}", large)
    assert list(fit.coefficients.equation.unique()) == ["all", "women", "men"]
    for term, value in published.items():
        row = coefficients(fit, "all").loc[term]
        assert abs(row.estimate - value) < 3 * row.std_error < abs(value) / 2
    sizes = {name: facts["nobs"] for name, facts in fit.diagnostics.items()}
    assert (
        sizes["women"] + sizes["men"]
        == sizes["all"]
        == len(large) - fit.dropped.get("all: children always zero within respondent", 0)
    )


def test_the_joint_preset_runs_on_a_file_and_finds_no_random_effect(cli, tmp_path):
    file = tmp_path / "answers.dta"
    cli("survey", "simulate", "goldstein_de", "--respondents", 250, "--out", file)
    result = cli.json("regress", "goldstein_joint", file)
    found = {(row["equation"], row["term"]): row["estimate"] for row in result["coefficients"]}
    for sample in ("all", "women", "men"):
        assert found[f"{sample}: children", "sigma"] == 0
        assert found[f"{sample}: hours", "partner_hours"] < 0
    assert result["notes"][0] == "These data are simulated."


def test_presets_say_when_they_cannot_split_by_sex(answers):
    fit = fert.regress("goldstein_children", answers.drop(columns="female"))
    assert "There is no fit for women: the data has no column female." in fit.notes
    with pytest.raises(InputError, match="--column allowance=NAME"):
        fert.regress("goldstein_hours", answers.drop(columns="allowance"))


def test_check_finds_what_was_planted(answers):
    answers["seconds"] = np.where(answers.respondent <= 7, 2, 30)
    answers.loc[answers.respondent.between(11, 13), ["children", "hours"]] = 2, 100
    answers.loc[(answers.respondent > 295) & (answers.position > 1), ["children", "hours"]] = np.nan
    answers.loc[100, "hours"] = 999
    found = check(answers).tables["quality"].set_index("check").respondents
    assert found[["completed", "speeders", "constant_answers", "out_of_range"]].tolist() == [
        295,
        7,
        3,
        1,
    ]
    assert not check(answers, min_seconds=1).tables["respondents"].speeders.any()


def test_weights_count_as_repeated_respondents(answers):
    answers["w"] = 1 + answers.respondent % 3
    study, repeated = check(answers, weights="w"), answers.loc[answers.index.repeat(answers.w)]
    means = repeated.groupby(["costly_care", "allowance"])[["children", "hours"]].mean()
    assert study.tables["means"][["children", "hours"]].to_numpy() == approx(means.to_numpy())
    young = repeated[repeated.age <= 42]
    assert study.outcomes["consistency_correlation"] == approx(
        young.actual_children.corr(young.desired_children)
    )
    assert study.tables["consistency"]["3+"][1] == approx((young.desired_children >= 3).mean())


def test_a_preset_takes_weights_as_repeated_respondents(answers):
    answers["w"] = 1 + answers.respondent % 3
    repeated = fert.regress("goldstein_hours", answers.loc[answers.index.repeat(answers.w)])
    weighted = fert.regress("goldstein_hours", answers, weights="w", vcov="clustered")
    assert list(weighted.coefficients.estimate) == approx(list(repeated.coefficients.estimate))
    with pytest.raises(InputError, match="conditional errors do not hold with weights"):
        fert.regress("goldstein_children", answers, weights="w")


def test_validation_names_the_design_it_assumes_and_answers_out_of_range(answers):
    answers.loc[[4, 9], "children"] = 99
    notes = " ".join(validate(answers, MODEL).notes)
    assert "taken to be goldstein_us" in notes and "in 2 rows, the first of them row 5" in notes


@pytest.mark.parametrize("levels", [["true", "false"], ["1,000", "2,000"], ["01", "+2"]])
def test_levels_that_look_like_numbers_come_back_from_a_file(small, tmp_path, levels):
    design = small(
        attributes=[{"name": "seat", "label": "Seat", "levels": levels}],
        questions=[
            {"name": "pick", "label": "Pick", "kind": "choice", "levels": [*levels, "3"]},
            {"name": "why", "label": "Why", "kind": "text"},
            {"name": "trips", "label": "Trips", "required": False},
        ],
    )
    write_table(simulate(design, 20), file := tmp_path / "answers.csv")
    found = check(file, design).tables["quality"].set_index("check").respondents
    assert (found["completed"], found["out_of_range"]) == (20, 0)


def test_the_consistency_test_is_pearsons(answers):
    people = answers[(answers.position == 1) & (answers.age <= 42)]
    expected = pearsonr(people.actual_children, people.desired_children)
    assert list(check(answers).outcomes.values()) == approx(list(expected), rel=1e-9, abs=0)
    assert any("too few answers" in note for note in check(answers.head(4)).notes)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda t: t.assign(wage=7), {}, "name the design with --design.*wage is 7 in row 1"),
        (lambda t: t.drop(columns="hours"), {}, "^unknown column 'hours'.*give --design"),
        (lambda t: t.assign(position=1), {"design": "goldstein_us"}, "row 2 repeats"),
        (lambda t: t.assign(respondent=np.nan), {"design": "goldstein_us"}, "has no respondent"),
        (lambda t: t.assign(weight=-1), {}, "weight 'weight' in row 1"),
        (lambda t: t.head(0), {}, "no rows"),
        (lambda t: t, {"reading": {"missing": "uas"}}, "applies to a file"),
    ],
)
def test_answers_that_do_not_fit_are_refused(answers, change, options, message):
    with pytest.raises(InputError, match=message):
        check(change(answers), **options)


def test_validation_recovers_the_simulated_effects_beside_the_models(large):
    study = validate(large, MODEL)
    effects = study.tables["effects"].set_index(["source", "policy"])
    for policy, truth in {"allowance": np.expm1(200 * 0.0003), "daycare": np.expm1(0.1208)}.items():
        assert effects.rise["survey", policy] == approx(100 * truth, abs=2)
    before = large[large.allowance == 200]
    income = before.eval("wage * hours + partner_earnings + 200 * children").mean()
    spent = 200 * large.children[large.allowance == 400].mean()
    assert effects.cost["survey", "allowance"] == approx(100 * spent / income)
    run = fert.run(MODEL, "daycare_subsidy")
    assert effects.rise["model", "daycare"] == approx(
        100 * run.effects["fertility"] / run.baseline["fertility"]
    )
    assert repr(study).count("the survey agrees") == 2


def test_validation_can_disagree(large):
    swapped = large.head(8000).assign(costly_care=lambda t: 1 - t.costly_care)
    assert "the survey disagrees" in repr(validate(swapped, MODEL))


def test_validation_needs_a_plan_and_both_levels(us, answers):
    with pytest.raises(InputError, match=r"no table \[validation\]"):
        validate(answers, MODEL, us.model_copy(update={"validation": None}))
    raised = us.validation.contrasts[0].model_copy(
        update={"attribute": "wage", "before": 5, "after": 40}
    )
    plan = us.validation.model_copy(update={"contrasts": (raised,)})
    with pytest.raises(InputError, match="nobody answered at one of the two levels"):
        validate(answers[answers.wage < 40], MODEL, us.model_copy(update={"validation": plan}))


def test_a_german_file_is_recognised_and_meets_the_german_model(cli, tmp_path):
    file = tmp_path / "answers.csv"
    cli("survey", "simulate", "goldstein_de", "--respondents", 200, "--out", file)
    command = "survey", "validate", file, "--model", MODEL
    assert "The model has country=de." in cli.json(*command)["notes"]
    assert "The model has country=us." in cli.json(*command, "--set", "country=us")["notes"]
    assert "chooses the policies" in cli.error(*command, "--set", "daycare.share=0.1")
    assert len(cli.json("survey", "check", file)["tables"]["respondents"]) == 200


def trips(small, family="normal", **effects):
    noise = {"noise": 3} if family == "normal" else {}
    return small(simulation={"trips": {"family": family, "mean": 25, "effects": effects, **noise}})


def test_power_agrees_with_the_normal_approximation(small):
    """Half of the 200 respondents see the seat change, each giving a difference of two errors."""
    table = power(trips(small, **{"seat=soft": 0.9, "fare": 0}), 200, repeat=40).tables["power"]
    error = np.sqrt(2 * (9 + 1 / 12) / 100)
    assert table.std_error[0] == approx(error, rel=0.05)
    assert table.power.tolist() == approx([norm.cdf(0.9 / error - 1.96), 0.05], abs=0.15)


def test_a_yes_or_no_has_the_power_of_a_difference_in_shares(small):
    question = {"name": "go", "label": "Go?", "kind": "choice", "levels": ["no", "yes"]}
    response = {"family": "binary", "mean": 0.3, "effects": {"seat=soft": 0.2}}
    design = small(questions=[question], simulation={"go": response})
    shares = simulate(design, 5000).groupby("seat").go.agg(lambda go: (go == "yes").mean())
    assert shares.to_dict() == approx({"hard": 0.2, "soft": 0.4}, abs=0.02)
    table = power(design, 400, repeat=10).tables["power"]
    assert table.std_error[0] == approx(np.sqrt((0.2 * 0.8 + 0.4 * 0.6) / 200), rel=0.1)
    with pytest.raises(InputError, match="unknown choice of two 'trips'"):
        small(simulation={"trips": response})


def test_power_counts_fits_that_fail(small, cli):
    assert "fits failed" in power(trips(small, **{"seat=soft": 1}), 2, repeat=12, seed=1).notes[-1]
    assert "--repeat" in cli.error("survey", "simulate", "goldstein_us", "--respondents", 5)
    with pytest.raises(InputError, match="no effect can be estimated"):
        power(trips(small), 10, repeat=2)


@pytest.mark.parametrize(
    ("effects", "message"),
    [
        ({"far": 1}, "Did you mean 'fare'"),
        ({"seat": 1}, "needs a level"),
        ({"seat=sofa": 1}, "Did you mean 'soft'"),
        (None, r"give it a table \[simulation.trips\]"),
    ],
)
def test_a_design_that_cannot_be_simulated_is_refused(small, effects, message):
    with pytest.raises(InputError, match=message):
        simulate(trips(small, **effects) if effects else small(), 5)


def test_a_preset_refuses_a_sex_coded_one_and_two():
    answers = simulate("goldstein_us", 30)
    with pytest.raises(fert.InputError, match="'female' must be 0 or 1"):
        fert.regress("goldstein_children", answers.assign(female=answers.female + 1))
