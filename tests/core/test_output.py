import json
import re
from pathlib import Path

import pandas as pd
import pytest
from toy import Toy, spec

import fert
from fert.core.files import writing

pytestmark = pytest.mark.usefixtures("toy")
RUN = "run", "--model", "toy", "--policy", "child_allowance"


def test_json_and_csv_agree(cli):
    result = cli.json(*RUN)
    keys = {
        "model",
        "policy",
        "outcomes",
        "baseline",
        "tables",
        "parameters",
        "notes",
        "provenance",
    }
    assert result["schema"] == 1 and keys <= result.keys()
    assert result["cost_per_extra_birth"] == pytest.approx(0.01 * 1.6 / 0.1)
    Path("a.csv").write_text(cli(*RUN, "--format=csv").stdout)
    table = pd.read_csv("a.csv", index_col="outcome")
    assert table.policy.to_dict() == pytest.approx(result["outcomes"])
    assert table.status_quo.to_dict() == pytest.approx(result["baseline"])


def test_a_saved_run_repeats_and_reports_a_difference(cli):
    cli(*RUN, "--set=b=0.3", "--out=saved")
    assert {"run.json", "ages.csv", "figure.png"} <= {f.name for f in Path("saved").iterdir()}
    assert "The same as the saved run" in cli("run", "--from=saved").stdout
    assert "an input" in cli.error("run", "--from=saved", "--out=saved")

    class Drifted(Toy):
        def solve(self, p, policy):
            return super().solve(p.replace(level=p.level + 0.25), policy)

    fert.register(spec(model=Drifted))
    assert "outcomes.fertility was 1.6 and is 1.85" in cli("run", "--from=saved", status=1).stdout


def test_a_repeat_keeps_a_default_that_has_changed_since(cli):
    cli(*RUN, "--out=saved")

    class Later(Toy):
        class Parameters(Toy.Parameters):
            level: float = fert.parameter(4.0, "A new default")

    fert.register(spec(model=Later))
    assert fert.rerun("saved").differences == ()
    Path("saved/run.json").write_text(json.dumps({"schema": 1}))
    assert "not a saved run" in cli.error("run", "--from=saved")


def test_a_report_stands_alone_and_keeps_text_as_text(cli):
    Path("p.toml").write_text('name = "<script>$x_[bold]$"\nchild_allowance.share = 0.1')
    printed = cli("run", "--model=toy", "--policy=p.toml", "--report=r.html").stdout
    page = Path("r.html").read_text(encoding="utf-8")
    assert "<script>$x_[bold]$" in printed and "<script>" not in page
    assert "fert run --model=toy --policy=p.toml" in page and "published: T1" in page
    assert {link[:5] for link in re.findall(r'(?:src|href)="([^"]*)', page)} == {"data:"}


def test_a_failed_write_leaves_the_old_file_and_no_other():
    Path("kept.txt").write_text("old")
    with pytest.raises(fert.InputError, match="disk is full"), writing("kept.txt") as scratch:
        scratch.write_text("half")
        raise OSError(28, "the disk is full")
    assert [(f.name, f.read_text()) for f in Path().iterdir()] == [("kept.txt", "old")]


def test_an_unwritable_folder(cli):
    Path("file").touch()
    assert "cannot write to 'file/out'" in cli.error(*RUN, "--out=file/out")


def test_the_figure_has_the_policy_and_the_status_quo():
    lines = fert.run("toy", "child_allowance").plot().axes[0].lines
    drawn = {line.get_label(): line.get_ydata()[0] for line in lines}
    assert drawn == pytest.approx({"child allowance": 1.6, "status quo": 1.5})


@pytest.mark.parametrize(
    ("figure", "status"),
    [
        ({"computed": 1.05}, "match"),
        ({"computed": 1.05, "fitted": True}, "fitted"),
        ({"computed": 1.2, "reason": "a slip"}, "differs"),
        ({"reason": "restricted"}, "needs_data"),
        ({"computed": 1.2}, "FAIL"),
        ({"computed": 1.2, "reason": "a small slip", "bound": 0.15}, "FAIL"),
        ({"computed": 1.2, "fitted": True, "reason": "fitted on it"}, "FAIL"),
        ({"computed": float("nan")}, "FAIL"),
        ({}, "FAIL"),
    ],
)
def test_replication_statuses(cli, figure, status):
    class Paper(Toy):
        def replicate(self, scenario):
            return [fert.Figure("x", "T1", 1.0, tolerance=0.1, **figure)]

    fert.register(spec(model=Paper))
    printed = cli("replicate", "toy", "--format=json", status=int(status == "FAIL")).stdout
    assert json.loads(printed)["figures"][0]["status"] == status


def test_a_simulated_panel_stays_labelled(cli):
    for name in ("panel.csv", "panel.dta", "panel.parquet"):
        cli("simulate", "--model=toy", "--households=20", "--out", name)
        result = cli.json("regress", "ols", name, "--outcome=births", "--regressors=age")
        assert result["nobs"] == 80 and "These data are simulated." in result["notes"]


def test_compare_ranks_within_a_model_and_lists_what_it_skips(cli):
    Path("more.toml").write_text("child_allowance.share = 0.05")
    policies = [f"--policy={name}" for name in ("child_allowance", "more.toml", "3cp", "1.5cp")]
    result = cli.json("compare", "--model=toy", *policies)
    assert [row["policy"] for row in result["table"]] == ["more", "child_allowance", "3cp"]
    assert [row["mapping"] for row in result["table"]] == ["extension", "extension", "own"]
    assert [(each["model"], each["policy"]) for each in result["skipped"]] == [("toy", "1.5cp")]
    assert "3cp changes no outcome in toy" in cli("compare", "--model=toy", *policies).stdout
    assert "no model takes it" in cli.error("compare", "--model=toy", "--policy=1.5cp")


def test_a_setting_changes_only_the_policies_that_have_its_instrument():
    runs = fert.compare(["child_allowance", "3cp"], "toy", {"child_allowance.share": 0.1}).results
    assert [run.effects["fertility"] for run in runs] == pytest.approx([1, 0])
    with pytest.raises(fert.InputError, match="two policies are called '3cp'"):
        fert.compare(["3cp", fert.Policy("3cp", {"birth_quota": {"children": 4}})], "toy")


def test_a_model_with_a_bug_costs_the_others_nothing(cli):
    class Buggy(Toy):
        def solve(self, p, policy):
            return fert.Solution({"fertility": 1 / (p.level - 1.5)})

    fert.register(spec("buggy", Buggy))
    printed = cli("compare", "--model=buggy", "--model=toy", "--policy=3cp", status=1).stdout
    assert "3cp in 1 model" in printed and "ZeroDivisionError" in printed
    errors = fert.sweep("buggy", vary={"a": [1, 1.5]}).to_frame().error
    assert errors.isna()[0] and "(test_output.py, line" in errors[1]


def test_a_save_replaces_the_last_ones_tables_and_no_other_file(cli):
    cli(*RUN, "--out=saved")
    Path("saved/mine.csv").touch()
    cli("run", "--model=toy", "--out=saved")
    tables = {file.stem for file in Path("saved").glob("*.csv")}
    assert tables == {"outcomes", "ages", "mine"}


def test_a_repeat_finds_its_input_from_another_folder_and_names_a_change(cli, monkeypatch):
    Path("input.txt").touch()
    cli(*RUN, "--set=log=input.txt", "--out=saved")
    Path("elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    assert fert.rerun("../saved").differences == ()
    Path("../input.txt").write_text("new")
    assert "input.txt has changed" in cli("run", "--from=../saved", "--format=csv", status=1).stderr


def test_no_two_series_look_alike():
    lines = fert.sweep("toy", vary={"a": "1,2", "b": "0:1:12"}).plot().axes[0].lines
    assert len({(line.get_marker(), line.get_color()) for line in lines}) == 12
