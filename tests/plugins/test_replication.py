"""`fert replicate`: its score, its settings, its commands and its figure."""

import pytest

import fert
from fert import Figure


@pytest.mark.parametrize(
    ("figure", "verdict"),
    [
        ({"computed": 1.004}, "within_rounding"),
        ({"computed": 1.006}, "within_tolerance"),
        ({"computed": 1, "rounding": 0}, "within_tolerance"),
        ({"computed": 1, "fitted": True}, "fitted"),
        ({"computed": 1, "follows": "It is Table 1 again."}, "repeat"),
        ({"computed": 2}, "missed"),
        ({"computed": 2, "reason": "a slip"}, "missed"),
        ({"reason": "restricted"}, "needs_data"),
    ],
)
def test_verdicts(figure, verdict):
    assert Figure("x", "T1", 1, tolerance=0.1, **{"rounding": 0.005} | figure).verdict == verdict


@pytest.mark.parametrize(("computed", "status"), [(2, "FAIL"), (3, "differs"), (4, "FAIL")])
def test_a_gap_that_narrows_fails_if_its_reason_expects_a_value(computed, status):
    assert Figure("x", "T1", 1, computed, 0.1, False, "a slip", 0.5, expected=3).status == status


@pytest.mark.parametrize("model", ["yin_olg", "goldstein_lifecycle", "huang_retirement"])
def test_each_gap_has_a_bound_and_a_command_that_gives_it(shown_by, model):
    figures = fert.replicate(model).figures
    misses = figures[figures.status == "differs"]
    assert len(misses) >= 2 and misses.bound.notna().all()
    for miss in misses.itertuples():
        assert shown_by(miss.command, miss.cell) == pytest.approx(miss.computed)


def test_the_page_leads_with_the_independent_figures_and_fits_80_columns(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    result = fert.replicate("yin_olg")
    (score,), figures = result.score.to_dict("records"), result.figures
    assert sum(score[key] for key in ("independent", "fitted", "repeat", "needs_data")) == len(
        figures
    )
    assert (
        figures.set_index("name").verdict["fall in TFR by 1961-80: LLF"] == "repeat"
    )  # 4.62 - 4.10
    lines = repr(result).splitlines()
    assert lines[0].startswith(f"{score['independent']} of {len(figures)} published figures")
    assert max(map(len, lines)) <= 80
    assert cli.json("replicate", "yin_olg")["score"] == [score]


def test_settings_move_the_figures_and_travel_in_the_commands(cli, shown_by):
    result = fert.replicate("yin_olg", {"chi": 0.145, "tfp_growth": True})
    tfr = result.figures.set_index("name").loc["TFR 2021-40, benchmark"]
    assert tfr.status == "FAIL" and "child_weight=0.145" in tfr.command
    assert shown_by(tfr.command, tfr.cell) == pytest.approx(tfr.computed)
    assert "not a fault of the code" in result.notes[0]
    assert "set tfp_growth themselves" in result.notes[1]
    cli("replicate", "yin_olg", "--set", "chi=0.145", status=1)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--set", "chi=0.15"], "parameters belong to one model"),
        (["yin_olg", "--set", "birth_quota.children=2"], "the paper's own policy"),
        (["yin_olg", "--set", "chii=2"], "Did you mean 'chi'"),
    ],
)
def test_settings_that_cannot_apply_are_refused(cli, words, message):
    assert message in cli.error("replicate", *words)


def test_the_figure_draws_each_published_number_against_its_computed_one():
    result = fert.replicate("yin_olg")
    (axes,) = result.plot().axes
    drawn = {tuple(point) for line in axes.lines[:-1] for point in line.get_xydata()}
    both = result.figures[["published", "computed"]].dropna()
    assert drawn == set(both.itertuples(index=False, name=None))
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("Published", "Computed")
