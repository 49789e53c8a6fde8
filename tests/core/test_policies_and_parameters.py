import pickle
from pathlib import Path

import pytest

import fert

pytestmark = pytest.mark.usefixtures("toy")
RUN = "run", "--model", "toy"


def test_a_file_stands_wherever_a_name_can():
    Path("a+b.toml").write_bytes(
        'name = "mine"\n[child_allowance]\nshare = 0.02\n'.encode("utf-16")
    )
    Path("cap.toml").write_text("schema = 1\nbirth_quota.children = 2\n")
    assert fert.run("toy", "a+b.toml").outcomes["fertility"] == pytest.approx(1.7)
    summed = fert.run("toy", "child_allowance+cap.toml+2cp")
    assert list(summed.tables["ages"].births) == pytest.approx([1.6, 1.8, 2, 2])


def test_set_overrides_a_file_which_overrides_a_calibration():
    Path("p.toml").write_text('country = "de"\nb = 0.5\nchild_allowance.share = 0.1\n')
    run = fert.run("toy", parameters={"slope": "0.7", "weights": "1,2"}, params="p.toml")
    assert [run.parameters[name] for name in ("level", "slope", "weights")] == [1.2, 0.7, (1, 2)]
    origins = run.provenance["origins"]
    assert (origins["level"], origins["slope"]) == ("fitted: a census", "user")
    assert run.effects["fertility"] == pytest.approx(1)


def test_parameter_files_add_up_unless_they_disagree(cli):
    for name, text in {"a": "a = 2", "b": "b = 0.5\nlevel = 2", "c": "level = 3"}.items():
        Path(f"{name}.toml").write_text(text)
    both = *RUN, "--params", "a.toml", "--params", "b.toml"
    assert cli.json(*both)["tables"]["ages"][2]["births"] == 3
    assert "This run uses level=2; slope=0.5." in cli(*both).stdout
    assert "c.toml sets level to another value" in cli.error(*both, "--params", "c.toml")
    Path("a.toml").write_text("[draws]\na = [1, 2]")
    assert "only one" in cli.error(*RUN, "--params", "a.toml", "--params", "a.toml")


def test_a_run_says_what_is_an_extension_and_what_has_no_effect():
    assert "Extension" in fert.run("toy", "child_allowance").notes[0]
    assert fert.run("toy", "3cp", {"right": 1}).notes == (
        "This policy changes no outcome in this model.",
        "Setting right has no effect unless country=de.",
    )


def test_results_are_immutable_and_pickle():
    run = fert.run("toy", "2cp")
    with pytest.raises(TypeError):
        run.outcomes["fertility"] = 9
    with pytest.raises(AttributeError):
        run.policy = "other"
    table = run.tables["ages"]
    table.loc[0, "births"] = 9
    assert run.tables["ages"].births[0] == 1.5
    assert pickle.loads(pickle.dumps(run)).to_dict() == run.to_dict()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--model tyo", "--model is given twice"),
        ("--policy 2cp --policy 3cp", "add policies up with +"),
        ("--policy 2cp,3cp", "add policies up with +"),
        ("--policy child_allowance --set share=0.1", "Did you mean 'child_allowance.share'?"),
        ("--set daycare_subsidy.share=0.5", "it sets daycare.share=0.2"),
        ("--policy child_alowance", "Did you mean 'child_allowance'?"),
        ("--policy 2cp+3cp", "conflict"),
        ("--policy 2cp+", "unknown policy ''"),
        ("--policy daycare_subsidy", "no instrument 'daycare'. Models that take this policy: gold"),
        ("--policy 1.5cp", "not 'second_if_girl'"),
        ("--policy absent.toml", "'absent.toml' does not exist"),
        ("--set slop=1", "Did you mean 'slope'?"),
        ("--set a=10", "level = '10': it must be less than or equal to 9"),
        ("--set a=nan", "'nan'"),
        ("--set b=inf", "finite"),
        ("--set a=", "valid number"),
        ("--set a", "NAME=VALUE"),
        ("--set a=1 --set a=2", "two values"),
        ("--set a=1 --set level=2", "one parameter"),
        ("--set country=dee", "Did you mean 'de'?"),
        ("--set birth_qouta.children=1", "Did you mean 'birth_quota'?"),
        ("--set birth_quota.child=1", "Did you mean 'children'?"),
        ("--set child_allowance.amount=5", "no currency"),
        ("--set child_allowance.per=child", "needs its share or amount"),
        ("--set log=absent", "does not exist"),
        ("--plot absent/figure.png", "there is no folder"),
        ("--plot figure.gif", ".png, .svg or .pdf"),
        ("--format xml", "'xml'"),
        ("--jobs 2", "bootstrap draws"),
        ("--from somewhere", "--from takes the model"),
    ],
)
def test_bad_arguments(cli, arguments, message):
    assert message in cli.error(*RUN, *arguments.split())


@pytest.mark.parametrize(
    ("flag", "text", "message"),
    [
        ("--params", "a = ", "not valid TOML"),
        ("--params", "a = nan", "level = nan"),
        ("--params", "a = true", "not a switch"),
        ("--params", "schema = 2", "schema 2"),
        ("--params", "model = 'other'", "for the model 'other'"),
        ("--params", "a = 1\n[parameters]\na = 2", "twice"),
        ("--params", "[draws]\na = [1, 2]\nb = [1]", "equally long"),
        ("--params", "# é", "not UTF-8"),
        ("--policy", "[birth_qouta]\nchildren = 2", "f.toml: unknown instrument 'birth_qouta'"),
        ("--policy", "birth_quota = 2", "needs a table"),
        ("--policy", "[birth_quota]", "sets no field"),
        ("--policy", "[child_allowance]\nshare = 0.1\namount = 3", "both share and amount"),
    ],
)
def test_bad_files(cli, flag, text, message):
    Path("f.toml").write_text(text, encoding="cp1252")
    assert message in cli.error(*RUN, flag, "f.toml")


def test_a_failed_solve_exits_with_1(cli):
    assert "no equilibrium" in cli.error(*RUN, "--set", "a=6", status=1)
    with pytest.raises(fert.SolveError, match="nan"):
        fert.Solution({"fertility": float("nan")})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"model": "tyo"}, "unknown model 'tyo'. Did you mean 'toy'"),
        ({"model": object}, "by its name"),
        ({"policy": {"birth_quota": {"children": 2}}}, "a name, a file or a fert.Policy"),
        ({"params": {"a": 1}}, "give values as `parameters`"),
    ],
)
def test_mistakes_in_python(arguments, message):
    with pytest.raises(fert.InputError, match=message):
        fert.run(**{"model": "toy"} | arguments)


def test_a_rule_that_is_switched_off_needs_no_support():
    assert fert.run("toy", "1cp").outcomes["fertility"] == 1
