import subprocess
import sys

import pytest

import fert

RUN = ("run", "--model", "yin_olg")


def run(policy, settings=None):
    return fert.run("yin_olg", policy, settings)


def sets(*settings):
    return [word for setting in settings for word in ("--set", setting)]


def test_the_main_job_gives_the_published_path(cli):
    result = cli.json(*RUN, "--policy", "3cp")
    tfr = {row["year"]: row["tfr"] for row in result["tables"]["path"]}
    published = {1941: 5.78, 1981: 1.53, 2001: 1.30, 2021: 2.60}
    assert {year: tfr[year] for year in published} == pytest.approx(published, abs=0.025)
    assert result["outcomes"]["fertility"] == tfr[2021]
    summary = {row["period"]: row for row in result["tables"]["summary"]}
    assert summary["2021-40"]["tfr_status_quo"] == result["baseline"]["fertility"]


def test_the_main_job_fits_a_screen_with_the_answer_first_and_the_caveats_last(cli):
    screen = cli(*RUN, "--policy", "3cp").stdout
    assert len(screen.splitlines()) <= 40
    order = [
        screen.index(words) for words in ("Fertility rises", "1941-60  ", "foreseen", "overstate")
    ]
    assert order == sorted(order)


def test_the_main_job_imports_no_compiler_and_no_scipy():
    code = (
        "import fert, sys; repr(fert.run('yin_olg', '3cp'));"
        "assert not {'numba', 'scipy', 'matplotlib'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_the_figure_has_both_paths_and_the_eras():
    result = run("3cp")
    for axes, column, scale in zip(
        result.plot().axes, ["tfr", "agri_share"], [1, 100], strict=True
    ):
        assert [text.get_text() for text in axes.texts] == ["LLF", "One child", "3cp"]
        for line, tables in zip(axes.lines, [result.tables, result.baseline_tables], strict=False):
            assert line.get_ydata() == pytest.approx(scale * tables["path"][column][:8].to_numpy())


@pytest.mark.parametrize(("policy", "children"), [("1cp", 1), ("2cp", 2)])
def test_a_fine_that_nobody_pays_puts_everyone_at_the_quota(policy, children):
    result = run(policy, {"birth_quota.fine": 10})
    assert result.outcomes["fertility"] == pytest.approx(children / 0.97)
    assert any("Every parent" in note for note in result.notes)


def test_the_notes_say_whom_the_quota_binds():
    result = run("status_quo")
    parents = result.tables["households"].query("year == 2021").set_index("kind")
    assert parents.children["uu"] == pytest.approx(1.7794)
    assert parents.children["ss"] > 1.0374
    urban = parents.share["ss"]
    assert (
        f"{1 - urban:.0%} of parents stop at it and {urban:.0%} of parents pay" in result.notes[0]
    )
    assert result.diagnostics["quota_binds"] == pytest.approx(1 - urban)
    assert run("no_limit").diagnostics["quota_binds"] == 0
    assert not any("binds" in note for note in run("no_limit").notes)


def test_a_fine_is_in_years_of_a_couples_income():
    same = run("status_quo", {"birth_quota.fine": 1.594})
    assert not any(same.effects.values())
    free = run("1cp", {"birth_quota.fine": 0})
    assert dict(free.outcomes) == pytest.approx(dict(run("no_limit").outcomes))


def test_rural_and_urban_quotas_can_differ():
    outcomes = run("1cp", {"birth_quota.rural": 2, "birth_quota.fine": 10}).outcomes
    assert outcomes["fertility_rural"] == pytest.approx(2 * outcomes["fertility_urban"])


@pytest.mark.parametrize("variant", ["baseline", "hukou", "old_age"])
def test_a_surprise_leaves_history_alone_and_foresight_does_not(paper, variant):
    foreseen = run("3cp+hukou_reform", {"variant": variant})
    surprise = run("3cp+hukou_reform", {"variant": variant, "announcement": "surprise"})
    history = surprise.baseline_tables["path"][:4]
    assert surprise.tables["path"][:4].equals(history)
    assert abs(foreseen.tables["path"].tfr[1] - history.tfr[1]) > 0.01
    assert "as a surprise" in surprise.notes[0]

    economy = paper(surprise.scenario.parameters, surprise.scenario.policy, surprise.tables)
    economy.check_markets()
    economy.check_cohorts()
    economy.check_households(4)


def test_an_allowance_costs_its_share_for_each_child():
    outcomes = run("2cp+child_allowance").outcomes
    assert outcomes["public_cost"] == pytest.approx(0.02)


def test_subsidies_of_equal_worth_do_the_same():
    daycare = run("3cp+daycare_subsidy")
    allowance = run("3cp", {"child_allowance.share": 0.2 * 0.025 / 2})
    assert dict(daycare.outcomes) == pytest.approx(dict(allowance.outcomes))
    assert daycare.outcomes["fertility"] > run("3cp").outcomes["fertility"]
    assert daycare.baseline["public_cost"] == 0


def test_a_child_may_be_free_within_a_quota_but_not_without_one(cli):
    generous = {"child_allowance.share": 0.06, "birth_quota.fine": 5}
    assert run("3cp", generous).outcomes["fertility"] == pytest.approx(3 / 0.97)
    error = cli.error(*RUN, "--policy", "no_limit", *sets("child_allowance.share=0.06"))
    assert "costs nothing" in error


def test_hukou_reform_needs_a_barrier_to_lift():
    assert run("hukou_reform", {"variant": "hukou"}).effects["fertility"] < -0.05
    idle = run("hukou_reform")
    assert not any(idle.effects.values())
    assert any("variant=hukou" in note for note in idle.notes)


def test_every_symbol_is_taken_under_the_default_variant():
    base = run("3cp")
    symbols = ["chi", "c0", "q0", "g_u0", "alpha", "lam", "fine", "tau0", "tau1", "tau2"]
    values = {symbol: 0.99 * base.scenario.value(symbol) for symbol in symbols}
    for symbol, value in (values | {"beta": 0.55, "zeta": 0.01}).items():
        changed = run("3cp", {symbol: value}).tables["path"].agri_share
        assert (changed - base.tables["path"].agri_share).abs().max() > 1e-9, symbol


def test_sequences_come_from_a_parameter_file(cli, tmp_path):
    file = tmp_path / "future.toml"
    file.write_text("child_survival = [0.73, 0.84, 0.94, 0.97, 1]\ng_s = [1, 2, 2, 1.5]\n")
    result = cli.json(*RUN, "--policy", "2cp", "--params", file)
    assert [row["wage_skilled"] for row in result["tables"]["path"][:6]] == [1, 1, 2, 4, 6, 9]
    assert result["outcomes"]["fertility"] == pytest.approx(2)


@pytest.mark.parametrize(
    ("settings", "status", "words"),
    [
        (["g_u0=1.215"], 1, "between 1.1028 and 1.2142"),
        (["g_u0=1.05"], 1, "no initial balanced path"),
        (["campaign.strength=50"], 1, "2021 would have no children"),
        (["birth_quota.children=none", "child_allowance.share=0.035"], 1, "no time left"),
        (["c0=1.5", "beta=1", "R=3", "g_u0=1.2"], 1, "consume less than nothing"),
        (["s_y=0.86,0.01"], 1, "found no equilibrium path"),
        (["s_c=0.7,1.2"], 2, "child_survival"),
        (["periods=12", "g_s=1,2,2,2,2,2"], 2, "at least 13"),
        (["birth_quota.second_if_girl=true"], 2, "needs birth_quota.children"),
    ],
)
def test_what_cannot_be_solved_gets_one_clear_line(cli, settings, status, words):
    assert words in cli.error(*RUN, *sets(*settings), status=status)
