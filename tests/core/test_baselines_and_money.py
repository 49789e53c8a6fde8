"""Baselines, real payments and the cost of a birth. The toy's births are 1.5 + 10 × allowance."""

from math import exp, log
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.integrate import quad
from toy import spec

import fert
from fert.core.payments import annuity, share_that_spends

pytestmark = pytest.mark.usefixtures("toy")
FERTILITY_MODELS = "goldstein_lifecycle", "li_sex_ratio", "yang_bargaining", "yin_olg"
RUN = "run", "--model=timed"


@pytest.fixture(autouse=True)
def timed(toy):
    fert.register(spec("timed", paid_years=10, cost_years=10, believable={"fertility": (1, 3)}))


def cash(**fields):
    return fert.Policy("cash", {"child_allowance": fields})


def worth(years):
    return quad(lambda t: exp(-t * log(1.03)), 0, years)[0]


@given(st.floats(0.1, 30))
def test_an_annuity_is_the_discounted_integral(years):
    assert annuity(years) == approx(worth(years))


def test_chinas_subsidy_is_worth_10335_cny():
    run = fert.run("timed", "china_childcare_subsidy")
    share = run.effects["fertility"] / 10
    assert share * worth(10) * 113_648 == approx(10_335, abs=1)
    paid_for_all = 10_335 * run.outcomes["fertility"]
    assert run.cost_per_extra_birth_money == approx(paid_for_all / run.effects["fertility"], 1e-4)


@pytest.mark.parametrize("model", ["timed", *FERTILITY_MODELS])
def test_payments_of_equal_present_value_give_one_result(model):
    years = fert.model(model).spec.paid_years
    ways = [
        cash(share=0.2 / worth(years)),
        cash(share=0.2 / worth(3), until_age=3),
        fert.Policy("grant", {"birth_grant": {"share": 0.2}}),
        fert.Policy(
            "money",
            {
                "birth_grant": {"amount": 5000},
                "child_allowance": {"amount": 5000 / 12 / worth(3), "until_age": 3},
            },
        ),
    ]
    runs = fert.compare(
        [fert.Policy(str(i), way.instruments) for i, way in enumerate(ways)], model, income=50_000
    )
    first, *others = runs.results
    assert first.effects["fertility"] > 0 and len(others) == 3
    assert all(dict(other.outcomes) == approx(dict(first.outcomes)) for other in others)
    assert set(runs.to_frame()["rank"]) == {1}


@pytest.mark.parametrize("model", ["li_sex_ratio", "yang_bargaining", "yin_olg"])
def test_a_policy_on_a_baseline_is_the_difference_of_two_plain_runs(model):
    both, alone = (fert.run(model, policy).outcomes for policy in ("3cp+daycare_subsidy", "3cp"))
    run = fert.run(model, "daycare_subsidy", baseline="3cp")
    for name in (name for name in both if not name.startswith("welfare")):
        assert run.effects[name] == approx(both[name] - alone[name], abs=1e-9)


def test_welfare_is_measured_from_the_baseline():
    name = "welfare_wife_strict"
    both, alone = (fert.run("yang_bargaining", p).outcomes[name] for p in ("2cp+free_care", "2cp"))
    run = fert.run("yang_bargaining", "free_care", baseline="2cp")
    assert run.baseline[name] == 0
    assert 1 + run.outcomes[name] == approx((1 + both) / (1 + alone))  # utility is logarithmic


def test_a_policy_overrides_its_baseline_and_says_what_is_left():
    run = fert.run("timed", cash(share=0.02), baseline=cash(share=0.05, until_age=3))
    assert run.effects["fertility"] == approx(10 * -0.03 * worth(3) / worth(10))
    lead = " ".join(str(run).partition("\n\n")[0].split())
    assert "does not add to it" in lead and "share=0.02, child_allowance.until_age=3" in lead
    longer = fert.run(
        "timed",
        parameters={"child_allowance.until_age": 10},
        baseline=cash(share=0.05, until_age=3),
    )
    assert longer.outcomes["fertility"] == approx(2)


def test_a_limit_for_every_couple_replaces_a_baselines_limits_by_area():
    areas = fert.Policy("areas", {"birth_quota": {"rural": 2, "urban": 1}})
    plain = fert.run("yin_olg", "3cp").outcomes
    assert fert.run("yin_olg", "3cp", baseline=areas).outcomes == plain
    by_setting = fert.run("yin_olg", parameters={"birth_quota.children": 3}, baseline=areas)
    assert by_setting.outcomes == plain
    starts = str(fert.compare("3cp", "yin_olg", baseline=areas)).partition("rules in force")[2]
    assert "birth_quota.rural=2, birth_quota.urban=1 (areas)" in " ".join(starts.split())


def test_the_cost_in_years_is_the_same_size_in_three_models():
    runs = fert.compare("child_allowance", FERTILITY_MODELS).results
    years = [run.cost_per_extra_birth_years for run in runs]
    assert years == approx([33, 3.3, 4, 3.1], rel=0.02)
    assert [run.cost_per_extra_birth for run in runs] == approx([2.85, 0.22, 0.463, 0.204], 0.005)


def test_money_is_credited_only_with_the_births_that_it_buys():
    assert fert.run("yin_olg", "2cp+child_allowance").cost_per_extra_birth is None
    package = fert.run("yin_olg", "3cp+child_allowance")
    on_top = fert.run("yin_olg", "child_allowance", baseline="3cp")
    assert package.cost_per_extra_birth_years == approx(on_top.cost_per_extra_birth_years)
    free = fert.run("yin_olg", "3cp", baseline="child_allowance")
    assert free.effects["public_cost"] > 0 and free.cost_per_extra_birth is None


@pytest.mark.parametrize("model", FERTILITY_MODELS)
def test_childcare_in_money_spends_that_much_on_each_child(model):
    policy = fert.Policy("care", {"daycare": {"amount": 100, "until_age": 6}}, country="Germany")
    run, years = fert.run(model, policy), fert.model(model).spec.cost_years
    spent = run.outcomes["public_cost"] / run.outcomes["fertility"] * worth(years)
    assert spent * 1.04 * 51_834 == approx(1200 * worth(6), rel=1e-3)


@given(st.floats(0.01, 0.95), st.floats(0.5, 2))
def test_the_share_that_spends_an_amount(share, power):
    assert share_that_spends(share**power, lambda x: 1 + x**power, "x") == approx(share, 1e-3)
    with pytest.raises(fert.InputError, match="more than the whole cost"):
        share_that_spends(1.1, lambda x: x**power, "x")


def test_a_comparison_in_cny_on_the_three_child_rule(cli):
    arguments = "compare", "--policy=china_childcare_subsidy", "--baseline=3cp"
    models = [f"--model={name}" for name in (*FERTILITY_MODELS, "huang_retirement")]
    results = cli.json(*arguments, *models)["results"]
    assert [run["model"] for run in results] == list(FERTILITY_MODELS)
    assert all(1e5 < run["cost_per_extra_birth_money"] < 4e6 for run in results)
    printed = " ".join(cli(*arguments, *models).stdout.split())
    for words in (
        "passes over the quota of 3cp",
        "a quota of 3 children",
        "million CNY",
        "on a finer grid",
        "quota holds back",
    ):
        assert words in printed


def test_one_models_parameter_in_a_comparison(cli):
    both = "compare", "--model=toy", "--model=timed", "--policy=child_allowance"
    table = cli.json(*both, "--set=toy:country=de")["table"]
    assert {row["model"]: row["status_quo"] for row in table} == {"toy": 1.2, "timed": 1.5}
    assert "MODEL:a=1" in cli.error(*both, "--set=a=1")
    assert "Did you mean 'slope'" in cli.error(*both, "--set=toy:slop=1")
    assert "not among the chosen" in cli.error(*both, "--set=yin_olg:chi=1")


def test_a_saved_run_keeps_its_baseline_and_its_money(cli):
    Path("mine.toml").write_text('country = "KOR"\n[birth_grant]\namount = 2000000')
    saved = cli.json(*RUN, "--policy=mine.toml", "--baseline=child_allowance", "--out=saved")
    again = cli.json("run", "--from=saved")
    assert again["differences"] == [] and again["baseline"]["fertility"] == approx(1.6)
    assert again["cost_per_extra_birth_money"] == saved["cost_per_extra_birth_money"] > 0
    assert Path("saved/ages_baseline.csv").exists()


def test_reach_and_sweep_start_from_the_baseline(cli):
    start = "--model=timed", "--baseline=child_allowance", "--income=1000"
    grant = "--set=birth_grant.amount=100"
    (row,) = cli.json("reach", *start, "--policy=status_quo", grant, "--target=fertility=2")[
        "tables"
    ]["doses"]
    assert (row["status_quo"], row["dose"]) == approx((1.6, 0.04 * worth(10) * 1000), 1e-5)
    assert row["public_cost"] == approx(0.05 * 2 - 0.01 * 1.6, 1e-5)
    rows = cli.json("sweep", *start, "--vary=birth_grant.amount=0,100", "--effects")["rows"]
    assert [row["fertility"] for row in rows] == approx([0, 1 / worth(10)])


@pytest.mark.parametrize(
    "arguments",
    [
        "run --set=child_allowance.share=0.2",
        "compare --policy=child_allowance --set=child_allowance.share=0.2",
        "reach --policy=child_allowance --target=fertility=4",
        "sweep --vary=child_allowance.share=0,0.2 --effects",
    ],
)
def test_an_unbelievable_result_leads_with_a_warning(cli, arguments):
    command = *arguments.split(), "--model=timed"
    assert cli(*command).stdout.splitlines()[1].startswith("Warning: do not rely on")
    assert "Warning: do not rely on" in cli(*command, "--format=csv").stderr
    assert "Warning: do not rely on" in str(cli.json(*command))


def test_goldsteins_nine_children_are_not_believed():
    run = fert.run("goldstein_lifecycle", parameters={"daycare.share": 0.8})
    assert run.outcomes["fertility"] > 9 and run.to_dict()["warnings"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--country=Chnia", "Did you mean 'China'?"),
        ("--country=Korea", "Did you mean 'South Korea'?"),
        ("--country=France", "Give it with --income"),
        ("--income=-5", "must be a positive number, not -5"),
        ("--income=nan", "must be a positive number"),
        ("--policy=child_allowance --set=child_allowance.until_age=0", "greater than 0"),
        ("--policy=china_childcare_subsidy --country=Spain", "is a policy of China"),
        ("--baseline=china_childcare_subsidy --country=Spain", "is a policy of China"),
        ("--policy=allowance_100 --income=10", "check its amount"),
        ("--policy=allowance_100", "add --country or --income"),
        ("--policy=child_allowance --set=birth_grant.amount=1", "only with --country or --income"),
        ("--baseline=allowance_100 --set=birth_grant.amount=0", "paid for each household"),
        ("--policy=allowance_100 --set=child_allowance.per=household --income=9999", "each child"),
        ("--baseline=daycare_subsidy", "no instrument 'daycare'"),
        ("--set=daycare.share=0.1 --set=daycare.until_age=3", "only with daycare.amount"),
    ],
)
def test_refusals(cli, arguments, message):
    assert message in cli.error(*RUN, *arguments.split())


def test_a_model_that_declares_no_years_works_as_before(cli):
    run = fert.run("toy", "allowance_100", income=12_000)
    assert run.outcomes["fertility"] == approx(2.5) and run.cost_per_extra_birth == approx(0.25)
    assert run.cost_per_extra_birth_years is None and "birth costs 25% of" in str(run)
    assert "does not declare" in cli.error("run", "--model=toy", "--set=birth_grant.share=1")


def test_an_amount_in_a_models_own_currency_is_not_taken_for_a_countrys(cli):
    arguments = "run", "--model=huang_retirement", "--policy=rural_pension", "--country=Japan"
    assert "model's own currency" in cli.error(*arguments)


def test_an_amount_is_described_as_it_is_read():
    printed = str(fert.run("timed", "allowance_100", country="US"))
    assert "1,200 USD a year for each child" in printed and "per household" not in printed


def test_a_doubtful_result_stays_out_of_the_finding():
    result = fert.compare(cash(share=0.2), ["toy", "timed"], {"toy:a": 1})
    assert result.to_dict()["findings"][1].startswith("The policy changes births by +200% in toy.")


def test_the_best_policy_is_the_best_that_can_be_believed():
    shares = {"small": 0.01, "large": 0.1, "absurd": 0.25}
    policies = [fert.Policy(name, cash(share=share).instruments) for name, share in shares.items()]
    assert "Best for births: large in 1" in " ".join(str(fert.compare(policies, "timed")).split())


def test_reach_says_what_an_amount_comes_to_in_a_year():
    result = fert.reach("timed", cash(amount=1), target={"fertility": 2}, income=24_000)
    assert "amount = 100.0 (1,200 in local currency a year" in " ".join(str(result).split())
