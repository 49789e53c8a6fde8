import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.integrate import simpson

import fert

MODEL = "goldstein_lifecycle"


def run(policy="status_quo", **settings):
    return fert.run(MODEL, policy, {k.replace("__", "."): v for k, v in settings.items()})


def mean(values):
    return simpson(values) / 14


@pytest.mark.parametrize(
    ("country", "policy", "per", "children", "minutes"),
    [  # from a separate implementation, with nested bracketed roots
        ("us", "allowance_100", "household", 1.903, 11.4),
        ("us", "subsidy_100", "household", 2.022, -0.3),
        ("de", "allowance_100", "household", 1.409, 48.4),
        ("de", "subsidy_100", "household", 1.749, 28.4),
        ("us", "allowance_100", "child", 1.906, 21.8),
        ("us", "subsidy_100", "child", 2.164, -0.6),
        ("de", "allowance_100", "child", 1.412, 68.2),
        ("de", "subsidy_100", "child", 2.035, 51.5),
    ],
)
def test_the_papers_experiments(country, policy, per, children, minutes):
    table = fert.experiment(MODEL, "cost_effectiveness", {"country": country}).tables["policies"]
    row = table.set_index(["policy", "per"]).loc[policy, per]
    assert row.fertility == approx(children, abs=0.002)
    assert row.extra_daycare_minutes == approx(minutes, abs=0.2)
    if per == "household":
        assert run(policy, country=country).outcomes["fertility"] == row.fertility
        assert row.cost_per_birth == approx(100 * 12 * 14 / row.extra_births)


def test_replication_marks_the_fitted_baselines_and_explains_each_gap():
    figures = fert.replicate(MODEL).figures
    assert "FAIL" not in set(figures.status)
    assert list(figures.status == "fitted") == list(figures.name.str.contains("status quo"))


@pytest.mark.parametrize("per", ["household", "child"])
def test_amounts_are_spent_at_the_choices_that_follow_both(per):
    result = run(
        "allowance_100+subsidy_100", country="de", daycare__per=per, child_allowance__per=per
    )
    late, outcomes = result.tables["parenthood"], result.outcomes
    recipients = late.children if per == "household" else np.ones(15)
    assert mean((outcomes["allowance"] - 250) * recipients) == approx(100)
    assert mean(outcomes["subsidy_rate"] * 4.4071 * late.bought_care * recipients) == approx(100)


def test_shares_are_of_earnings_under_the_status_quo():
    result = run("child_allowance")
    late = result.baseline_tables["parenthood"]
    earnings = mean(late.partner_income + late.wage * late.hours)
    assert result.effects["allowance"] == approx(0.01 * earnings)
    assert result.outcomes["public_cost"] == approx(0.01 * result.outcomes["fertility"])
    assert result.baseline["public_cost"] == 0
    per_household = run("child_allowance", child_allowance__per="household")
    assert per_household.outcomes["public_cost"] == approx(0.01)


def test_a_subsidy_scales_fertility_by_its_odds_at_eta_one():
    result = run("daycare_subsidy", eta=1)
    assert result.outcomes["fertility"] == approx(result.baseline["fertility"] / 0.8)


def test_the_allowance_moves_each_profile_as_section_4_says():
    result = run("allowance_100")
    change = (result.tables["profiles"] - result.baseline_tables["profiles"]).set_axis(
        range(22, 43)
    )
    assert (change.hours.loc[:27] < 0).all() and (change.hours.loc[28:] > 0).all()
    assert (change.parental_care.loc[28:] < 0).all() and (change.bought_care.loc[28:] > 0).all()
    assert (change.adult_consumption > 0).all() and (change.assets.loc[23:28] < 0).all()


def test_spending_nothing_changes_nothing():
    assert not any(run(daycare__amount=0, child_allowance__amount=0).effects.values())


def test_each_run_reports_its_checks(cli):
    result = cli.json("run", "--model", MODEL, "--policy", "subsidy_100")
    checks = result["provenance"]["diagnostics"]
    assert (checks["second_order"], checks["positive_eigenvalues"]) == ("saddle point", 15)
    assert checks["feasible"] and abs(checks["terminal_asset_gap"]) < 1e-4
    assert "saddle point and not the household's best plan" in result["notes"][0]


@pytest.mark.parametrize(
    ("settings", "bounds"),
    [
        ({}, ["no parental care", "bought care at max_daycare"]),
        ({"max_daycare": 0.25}, ["no bought care", "children at max_children"]),
    ],
)
def test_the_optimum_names_its_binding_bounds(settings, bounds):
    result = run(solution="optimum", **settings)
    assert result.diagnostics["binding_bounds"] == bounds
    assert f"{bounds[0]} at ages 28-42" in result.notes[0]


def test_negative_hours_can_be_reported_instead_of_refused():
    result = run(partner_income=14_000, infeasible="report")
    assert not result.diagnostics["feasible"] and result.tables["profiles"].hours.min() < 0
    assert "negative hours of work at ages 28" in result.notes[1]


def test_log_utility_is_the_limit():
    assert run(gamma=1).outcomes == approx(run(gamma=1 + 1e-9).outcomes)


@pytest.mark.parametrize(
    ("settings", "status", "message"),
    [
        ("p_b=0", 2, "greater than 0"),
        ("daycare.share=1", 2, "makes care free"),
        ("daycare.share=1.2", 2, "less than or equal to 1"),
        ("daycare.hours=10", 2, "and not 'hours'"),
        ("daycare.share=0.1 daycare.per=child", 2, "goes with an amount"),
        ("daycare.amount=5000 daycare.per=child", 1, "no daycare spends exactly 5000"),
        ("psi=0.1", 2, "nobody has one"),
        ("l_low=0.6 m_low=0.5", 2, "all of the head's time"),
        ("aT=1e8", 2, "does not cover final_assets"),
        ("partner_income=14000", 1, "negative hours of work at ages 28"),
        ("child_allowance.amount=3000", 1, "negative parental care"),
        ("eta=1 country=de A=0 kappa=3", 1, "negative bought care"),
        ("eta=0.9 country=de A=0 kappa=3", 1, "no solution that could be found"),
        ("eta=5 daycare.share=0.9999 A=3000 infeasible=report", 1, "leave the budget open"),
        (
            "solution=optimum max_daycare=0.754 wage_growth=0 r=0.01 partner_income_growth=0",
            1,
            "no bounded optimum was verified",
        ),
    ],
)
def test_refusals(cli, settings, status, message):
    flags = [part for setting in settings.split() for part in ("--set", setting)]
    assert message in cli.error("run", "--model", MODEL, *flags, status=status)


def test_profiles_come_from_a_file_that_is_read_again_when_it_changes(tmp_path):
    file, years = tmp_path / "incomes.csv", np.arange(-4, 25)
    for growth in (0.02, 0.01):
        table = {"Wage": 20 * np.exp(growth * years), "age": 22 + years, "partner_income": 5000}
        pd.DataFrame(table)[::-1].to_csv(file, index=False)
        same = run(wage=20, wage_growth=growth, partner_income=5000, partner_income_growth=0)
        assert run(profiles=file).outcomes == approx(same.outcomes)
    file.write_text("age,wage,partner_income\n22,20,5000\n42,30,5000\n")
    assert run(profiles=file).tables["profiles"].wage[10] == approx(25)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("age,wage\n22,20\n42,30", "unknown column 'partner_income'"),
        ("age,wage,partner_income\n22,20,1\n40,30,1", "reach from 22 to 42"),
        ("age,wage,partner_income\n22,20,1\n22,21,1\n42,30,1", "age 22 has more than one row"),
        ("age,wage,partner_income\n22,0,1\n42,30,1", "wage at age 22 is not positive"),
        ("age,wage,partner_income\n22,20,-99\n42,30,1", "partner_income is negative at age 22"),
        ("age,wage,partner_income\n22,20,1\n42,,1", "wage has no number in row 2"),
    ],
)
def test_a_bad_profile_file_is_refused(tmp_path, text, message):
    (file := tmp_path / "incomes.csv").write_text(text)
    with pytest.raises(fert.InputError, match=f"incomes.csv: .*{message}"):
        run(profiles=file)
