import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chisquare

from fert import InputError, survey
from fert.surveys.vignettes.assignment import assign, environments
from fert.surveys.vignettes.design import find_design

ATTRIBUTES = ["costly_care", "allowance", "wage", "partner_hours", "partner_earnings"]


@pytest.mark.parametrize(
    ("name", "levels"),
    [
        ("goldstein_us", [[200, 400], [5, 10, 20, 40], [0, 80, 160], [0, 800, 1600, 2400, 4800]]),
        ("goldstein_de", [[250, 500], [5, 10, 30, 50], [0, 80, 160], [0, 800, 1600, 3200]]),
    ],
)
def test_the_papers_designs_have_table_4s_levels_and_80_equally_likely_starts(name, levels):
    table = assign(name, 8000, seed=1)
    assert [sorted(set(table[a])) for a in ATTRIBUTES] == [[0, 1], *levels]
    starts = table[table.position == 1].value_counts(ATTRIBUTES)
    assert len(starts) == environments(find_design(name)) == 80
    assert chisquare(starts).pvalue > 0.01


@given(seed=st.integers(0, 2**70), respondents=st.integers(1, 300))
def test_one_factor_changes_at_each_step_and_nothing_repeats(us, seed, respondents):
    table = assign(us, respondents, seed)
    moved = table[ATTRIBUTES].diff()[table.position > 1] != 0
    partner = moved.partner_hours | moved.partner_earnings
    assert (moved[ATTRIBUTES[:3]].sum(axis=1) + partner == 1).all()
    assert not table.duplicated(["respondent", *ATTRIBUTES]).any()
    assert table.head(4).equals(assign(us, 1, seed))


def test_excluded_combinations_never_appear(small):
    design = small(excluded=[{"seat": "hard", "fare": [3, 6]}])
    shown = set(assign(design, 300).value_counts(["fare", "seat"]).index)
    assert shown == {(1.5, "soft"), (3, "soft"), (6, "soft"), (1.5, "hard")}
    assert environments(design) == 4


def test_a_design_with_too_few_environments_is_refused(small):
    with pytest.raises(InputError, match="no new environment left for vignette 2"):
        assign(small(attributes=[{"name": "fare", "label": "Fare", "levels": [1]}]), 1)
    with pytest.raises(InputError, match="cannot assign 0"):
        assign(small(), 0)


def test_the_command_writes_the_assignment_and_a_file_stands_for_a_name(cli, tmp_path):
    first, second, copy = (tmp_path / name for name in ("a.csv", "b.csv", "mine.toml"))
    flags = "--respondents", 50, "--seed", 4
    result = cli.json("survey", "design", "goldstein_us", *flags, "--out", first, "--copy", copy)
    cli("survey", "design", copy, *flags, "--out", second)
    table = pd.read_csv(first)
    assert list(table) == ["respondent", "position", *ATTRIBUTES]
    assert first.read_text() == second.read_text()
    assert result["tables"]["balance"][0]["shown"] == (table.costly_care == 0).sum()
    assert sum(row["steps"] for row in result["tables"]["changes"]) == 150
    assert "Did you mean 'goldstein_us'" in cli.error("survey", "design", "goldstein_u", *flags)
    assert "is an input" in cli.error("survey", "design", copy, *flags, "--copy", copy)


def attribute(**fields):
    return {"attributes": [{"name": "fare", "label": "Fare", "levels": [1, 2]} | fields]}


def question(**fields):
    return {"questions": [{"name": "trips", "label": "Trips"} | fields]}


def linked(*combinations, times=1):
    return {"linked": [{"attributes": ["fare", "seat"], "combinations": combinations}] * times}


def total(*factors):
    return {"sums": [{"name": "bill", "label": "Bill", "terms": [factors]}]}


def screening(**accepted):
    sex = {"name": "sex", "label": "", "kind": "choice", "levels": ["f", "m"]}
    return {"background": [{"name": "age", "label": ""}, sex], "screening": accepted}


def contrast(**fields):
    one = {"label": "cut", "attribute": "fare", "before": 6, "after": 3, "cost": 1, "policy": "x"}
    plan = {"answer": "trips", "income": "bill", "contrasts": [one | fields]}
    return total("fare") | {"validation": plan}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"titel": "x"}, "Did you mean 'title'"),
        (attribute(name="my fare"), "should match pattern"),
        (attribute(name="position"), "'position' is taken"),
        (attribute(levels=[1, 1.0]), "repeats a level"),
        (attribute(levels=[1, "two"]), "mix numbers and text"),
        (attribute(labels=["one"]), "one label for each level"),
        (attribute(format="$"), "where the value goes"),
        (question(kind="choice"), "both levels and kind"),
        (question(min=5, max=5), "must be below its max"),
        (question(kind="text", max=5000), "at most 2000 characters"),
        (linked([3, "soft"], times=2), "linked twice"),
        (linked([3]), "one level for each attribute"),
        (linked([4, "soft"]), "fare has no level 4"),
        ({"excluded": [{"sead": "soft"}]}, "Did you mean 'seat'"),
        ({"excluded": [{}]}, "names no attribute"),
        (total("fare", "seat"), "unknown number 'seat'"),
        (total("fare * trips"), "unknown number 'fare \\* trips'"),
        (total("bill"), "unknown number 'bill'"),
        ({"check": {"means_by": ["trips"]}}, "unknown attribute"),
        ({"check": {"consistency": ["a", "b"]}}, "unknown numeric background question"),
        ({"simulation": {"fare": {"family": "normal", "mean": 1}}}, "unknown numeric question"),
        ({"simulation": {"trips": {"family": "poisson", "mean": 0}}}, "positive mean"),
        (contrast(after=6), "two levels of an unlinked attribute"),
        ({"questions": []}, "needs a table"),
        ({"paired": True, **total("fare")}, "cannot have"),
        ({"paired": True, **question(name="chosen")}, "'chosen' is taken"),
        (question(name="fare", kind="multiple", levels=[1, 2]), "'fare' is taken"),
        ({"screening": {"trips": 1}}, "unknown background question"),
        (screening(age=[20, 45]), "a range such as"),
        (screening(age={"min": 300}), "no possible answer"),
        (screening(age={"min": 45, "max": 20}), "must not be above its max"),
        (screening(sex="w"), "sex has no level 'w'"),
        (screening(sex={"min": 1}), "cannot have a range"),
        (screening(sex=[]), "is empty"),
        ({"quotas": [{"name": "a", "limit": 1}] * 2}, "same name"),
        ({"recruitment": {"redirect": "https://example.org/{id}"}}, "needs id_parameter"),
        ({"recruitment": {"id_parameter": "p", "redirect": "https://example.org/{x}"}}, "only"),
        ({"recruitment": {"redirect_closed": "example.org/done"}}, "must start with https"),
    ],
)
def test_a_faulty_design_is_refused(small, change, message):
    with pytest.raises(InputError, match=message):
        small(**change)


def test_a_sequence_that_meets_a_dead_end_is_drawn_again(small):
    """Some walks over six environments strand before the sixth."""
    assigned = assign(small(vignettes=6), 1200)
    assert not assigned.duplicated(["respondent", "fare", "seat"]).any()
    steps = assigned[["fare", "seat"]] != assigned[["fare", "seat"]].shift()
    assert (steps.sum(axis=1)[assigned.position > 1] == 1).all()


def test_names_and_levels_that_an_export_would_confuse_are_refused(small):
    with pytest.raises(InputError, match="'weight' is taken"):
        small(questions=[{"name": "Weight", "label": ""}])
    with pytest.raises(InputError, match="reads as missing"):
        small(attributes=[{"name": "a", "label": "", "levels": ["NA", "EU"]}])


def test_a_copy_never_overwrites_an_edited_design(cli, tmp_path):
    command = "survey", "design", "goldstein_us", "--respondents=1", "--copy", tmp_path / "a.toml"
    cli(*command)
    cli(*command)
    (tmp_path / "a.toml").write_text("edited")
    assert "exists and differs" in cli.error(*command)


def test_exclusions_tie_no_level_to_a_page(data):
    """An unweighted walk shows free care on 20, 17, 14 and 17% of the four pages."""
    plan = survey.design(data / "excl.toml", 40_000, seed=2)
    table = plan.assignment
    for name in ("cash", "free", "leave"):
        shares = pd.crosstab(table[name], table.position, normalize="columns")
        assert np.ptp(shares.to_numpy(), axis=1).max() < 0.012
    moved = table[["cash", "free", "leave"]].diff()[table.position > 1] != 0
    assert (moved.sum(axis=1) == 1).all() and not (table.free * table.cash).any()
    assert not table.duplicated(["respondent", "cash", "free", "leave"]).any()
    assert table.free.mean() > 0.14 and not any("Control" in note for note in plan.notes)


def test_a_level_that_can_only_come_first_or_last_is_kept_and_named(small):
    design = small(vignettes=3, excluded=[{"seat": "hard", "fare": [3, 6]}])
    plan = survey.design(design, 500)
    hard = plan.assignment.query("seat == 'hard'")
    assert set(hard.position) == {1, 3} and "factor(position)" in plan.notes[-1]


def test_paired_profiles_are_drawn_evenly_and_never_alike(small):
    design = small(paired=True, vignettes=5, excluded=[{"seat": "hard", "fare": 6}])
    table = assign(design, 2000, seed=3)
    profiles = (table.fare.astype(str) + table.seat).to_numpy().reshape(-1, 2)
    pairs = pd.Series(map(tuple, profiles)).value_counts()
    assert len(pairs) == 5 * 4 and chisquare(pairs).pvalue > 0.01
    assert (profiles[:, 0] != profiles[:, 1]).all() and "6.0hard" not in profiles
    assert table.head(10).equals(assign(design, 1, seed=3))
    with pytest.raises(InputError, match="two different profiles"):
        assign(small(paired=True, **attribute(), excluded=[{"fare": 1}]), 1)


def test_too_large_a_job_is_refused_before_it_starts(cli, small):
    for command in (["design"], ["simulate", "--repeat=2"]):
        error = cli.error("survey", *command, "goldstein_us", "--respondents", 10**9)
        assert "limit is 1,000,000 respondents" in error
    with pytest.raises(InputError, match="100,000 respondents with this design"):
        assign(small(paired=True, vignettes=50), 100_001)
    with pytest.raises(InputError, match="to 100,000 repeats"):
        survey.simulate("goldstein_us", 10, repeat=10**9)


def test_no_column_of_several_answers_is_named_after_another_level(small):
    question = {"name": "help", "label": "", "kind": "multiple", "levels": [-1, 1, 2]}
    with pytest.raises(InputError, match="level -1 of help would be exported as help_1"):
        small(questions=[question])
