"""Mixes of groups, against runs of each group alone."""

import pytest

import fert

MIX = """
schema = 1

[rural]
weight = 0.6
policy = "1.5cp"
parameters = { m_b = 0.2, selection_cost.months = 9 }

[urban]
weight = 0.4
policy = "social_insurance"
"""


@pytest.fixture
def groups(tmp_path):
    def write(text):
        (file := tmp_path / "groups.toml").write_text(text, encoding="utf-8")
        return file

    return write


def test_outcomes_are_population_weighted(run, groups):
    mixed = run("2cp", groups=groups(MIX), phi=0.04)
    for outcomes, rural_quota, urban_quota in [
        (mixed.baseline, "1.5cp", "1cp"),
        (mixed.outcomes, "2cp", "2cp"),
    ]:
        rural = run(rural_quota, m_b=0.2, c=9 / 240, phi=0.04).outcomes
        urban = run(f"{urban_quota}+social_insurance", phi=0.04).outcomes
        for name in rural:
            assert outcomes[name] == pytest.approx(0.6 * rural[name] + 0.4 * urban[name])
        assert outcomes["census_sex_ratio"] == pytest.approx(1.05 * outcomes["sex_ratio"])
        excess = 2 * outcomes["share_selecting"]
        pooled = 100 * (outcomes["fertility"] + excess) / (outcomes["fertility"] - excess)
        assert outcomes["pooled_sex_ratio"] == pytest.approx(pooled)


def test_a_policy_file_lies_beside_the_groups(run, groups, tmp_path):
    (tmp_path / "three.toml").write_text("[birth_quota]\nchildren = 3")
    result = run(groups=groups('[tibet]\nweight = 1\npolicy = "three.toml + selection_ban"'))
    assert result.outcomes["fertility"] == run("3cp+selection_ban").outcomes["fertility"]
    assert any(note.startswith("Group tibet: Extension") for note in result.notes)


def test_a_changed_file_is_read_again(run, groups):
    before = run(groups=groups(MIX)).outcomes
    assert run(groups=groups(MIX.replace("1.5cp", "2cp"))).outcomes != before


def test_a_group_with_no_births_leaves_only_the_pooled_ratio(run, groups):
    result = run(groups=groups(MIX.replace("m_b = 0.2", "a = 1, b = 0.9")), weighting="raw")
    assert result.outcomes["sex_ratio"] is result.outcomes["census_sex_ratio"] is None
    assert result.outcomes["pooled_sex_ratio"] == pytest.approx(119.4, abs=0.15)
    assert result.notes[0] == "Group rural: No child is born, so the sex ratio is undefined."


def test_a_setting_that_every_group_overrides_is_reported(run, groups):
    result = run(groups=groups("[han]\nweight = 1\nparameters = { c = 0.04 }"), c=0.1)
    assert result.notes[0] == "Group han: It keeps its own selection_fixed_cost."


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.4", "0.3", "weights of the groups sum to 0.9, and must sum to 1"),
        (MIX, "", "sum to 0,"),
        ("0.4", "-0.4", "group 'urban': key weight = -0.4"),
        ("0.4", "nan", "group 'urban': key weight = nan"),
        ("weight = 0.4", "", "group 'urban': key weight is required"),
        ("weight = 0.4", "wieght = 0.4", "Did you mean 'weight'"),
        ("schema = 1", "rest = 0.1", r"group 'rest': it must be a table, written \[rest\]"),
        ("schema = 1", "schema = 2", "has schema 2"),
        ("m_b = 0.2", "m_b = 0.7", "group 'rural': no Beta distribution"),
        ("m_b = 0.2", "groups = 'groups.toml'", "cannot have groups of its own"),
        ("m_b = 0.2", "birth_quota.children = 1.2", "group 'rural': birth_quota.children = 1.2"),
        ("1.5cp", "education_subsidy", "group 'rural': li_sex_ratio has no instrument"),
    ],
)
def test_a_bad_file_names_the_cause(run, groups, old, new, message):
    with pytest.raises(fert.InputError, match=message):
        run(groups=groups(MIX.replace(old, new)))
