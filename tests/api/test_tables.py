"""`fert table`."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import docx
import numpy as np
import pandas as pd
import pytest

import fert
from fert.toolkit import side_by_side

RELEASED = Path(__file__).parents[1] / "stored/1/regression"
ODD = r"<b>50%_&\x"


@pytest.fixture(scope="module")
def data():
    rng = np.random.default_rng(0)
    rows = pd.DataFrame(rng.normal(size=(1200, 4)), columns=["x", "z", "e", ODD])
    rows = rows.assign(id=np.arange(1200) // 4, t=np.arange(1200) % 4)
    return rows.assign(y=2 * rows.x + rows.z + rows.e, seen=1 * (rows.z + rows[ODD] > 0))


@pytest.fixture(scope="module")
def fits(data):
    return [
        fert.regress("ols", data, outcome="y", regressors="x"),
        fert.regress("ols", data, outcome="y", regressors="x", controls="z", fe="id", where="t>0"),
    ]


def rows(table):
    """The cells of the LaTeX table, by each row's name."""
    lines = [line.removesuffix(r" \\").split(" & ") for line in table.to_latex().splitlines()]
    return {name: cells for name, *cells in lines if cells and name}


def test_it_has_the_estimates_and_rows_for_effects_controls_and_n(data, fits):
    found = rows(table := fert.table(*fits))
    assert found["term"] == ["(1)", "(2)"]
    assert found["x"][0] == f"{np.polyfit(data.x, data.y, 1)[0]:.3f}" + "{*}" * 3
    assert [bool(cell) for cell in found["z"] + found["constant"]] == [False, True, True, False]
    assert found["Fixed effects: id"] == found["Controls"] == ["No", "Yes"]
    assert found["Observations"] == ["1,200", "900"]
    (own,) = (note for note in table.notes if note.startswith("Column (2). "))
    assert "The sample is the rows where t>0." in own


def test_marginal_effects_get_a_column_of_their_own(data, tmp_path):
    fit = fert.regress("logit", data, outcome="seen,y>0", regressors="z", margins=True)
    fit.save(tmp_path / "a")
    for source in (fit, tmp_path / "a"):
        found = fert.table(source, labels=["a"], keep="z").to_frame().set_index("column")
        assert list(found.index) == ["a: seen", "a: seen AME", "a: y>0", "a: y>0 AME"]
        assert list(found.std_error[1::2]) == pytest.approx(list(fit.tables["margins"].std_error))
        p = 1 / (1 + np.exp(-np.polyval(fit.coefficients.estimate[:2], data.z)))
        assert found.estimate.iloc[1] == pytest.approx(
            found.estimate.iloc[0] * (p * (1 - p)).mean()
        )


def test_the_notes_give_the_tests_and_the_instruments(data, tmp_path):
    spec = {"endogenous": "x", "instruments": "y", "controls": "z", "method": "liml"}
    fit = fert.regress("iv", data, outcome="e,seen", **spec, test=["x = z", "x and z"])
    fit.save(tmp_path / "a")
    single, _, joint, _ = fit.tables["tests"].itertuples()
    notes = fert.table(tmp_path / "a").notes
    assert notes == fert.table(fit).notes
    assert "Estimated by LIML, with y as instruments." in notes
    one, _, two, _ = (note for note in notes if note.startswith("The test of"))
    assert one.startswith(f"The test of x = z for e gives an estimate of {single.estimate:.4f} (")
    assert two.endswith(f"F = {joint.f:.1f} on 2 restrictions, with p < 0.0001.")


def test_a_presets_own_label_is_not_called_an_outcome(fits):
    joined = replace(fits[0], fit=side_by_side({"young": fits[0]}))
    found = rows(fert.table(joined, fits[0]))
    assert (found["Equation"], found["Outcome"]) == (["young", ""], ["", "y"])


def test_latex_has_minus_signs_and_greek_that_pdflatex_can_set(data):
    fit = fert.regress("ols", data.assign(**{"ρ": -data.x}), outcome="y", regressors="ρ")
    assert rows(fit)[r"$\rho$"][0].startswith("$-$") and fit.to_latex().isascii()


def test_a_wide_table_goes_on_below_in_word_and_latex(fits, tmp_path):
    table = fert.table(fits * 6)
    table.report(tmp_path / "t.docx")
    parts = docx.Document(tmp_path / "t.docx").tables
    assert [cell.text for part in parts for cell in part.rows[0].cells[1:]] == [
        f"({number})" for number in range(1, 13)
    ]
    for part in parts:
        assert sum(column.width.inches for column in part.columns) <= 6.5
        assert min(column.width.inches for column in part.columns) > 0.7
    table.report(tmp_path / "t.tex")
    assert (tmp_path / "t.tex").read_text(encoding="utf-8").count(r"\toprule") > 1


def test_saved_results_give_the_table_of_those_in_memory(cli, fits, tmp_path):
    for name, fit in zip("ab", fits, strict=True):
        (tmp_path / name).mkdir()
        (tmp_path / name / "estimates.json").write_text(json.dumps(fit.to_dict()))
    printed = cli("table", tmp_path / "a", tmp_path / "b", "--format=latex").stdout
    assert printed == fert.table(fits, labels=["a", "b"]).to_latex()
    found = cli.json("table", tmp_path / "a", tmp_path / "b", "--keep", "z,x*", "--labels", "A,B")
    assert [(row["column"], row["term"]) for row in found["coefficients"]] == [
        ("A", "x"),
        ("B", "x"),
        ("B", "z"),
    ]
    assert [column["fixed_effects"] for column in found["columns"]] == [[], ["id"]]
    assert list(rows(fert.table(fits, keep="z,x")))[1:3] == ["z", "x"]


def test_a_regression_that_the_first_release_saved():
    again = fert.regress(
        "ols", "example:fertility", outcome="kids", regressors="educ", controls="age", fe="year"
    )
    found = rows(fert.table(RELEASED, again))
    assert found.pop("term") == ["regression", "(2)"]
    assert all(old == new for old, new in found.values())
    assert found["Fixed effects: year"] == ["Yes", "Yes"] and found["Observations"][0] == "1,129"


def test_each_equation_is_a_column_with_its_own_facts(data):
    two = fert.regress("ols", data.assign(z=data.z[:100]), outcome="y,z", regressors="x", fe="t")
    selection = {"selected": "seen", "selection_regressors": "x,z"}
    heckman = fert.regress("heckman", data, outcome="y", regressors="x", **selection)
    found = rows(fert.table(two, heckman))
    assert found["term"] == ["(1): y", "(1): z", "(2): y", "(2): selection"]
    assert found["Observations"] == ["1,200", "100", "1,200", ""]
    assert found["Fixed effects: t"] == ["Yes", "Yes", "No", ""]
    assert rows(heckman)["Observations"] == ["1,200", ""]


def test_implied_effects_are_shown_and_unknown_ones_stay_blank(data, tmp_path):
    timing = {"unit": "id", "time": "t", "treated": "id<100", "start": 2}
    study = fert.regress("event_study", data, outcome="y", **timing)
    saved = json.loads((RELEASED / "estimates.json").read_text())
    saved |= {"estimator": "yang_wage_gap", "specification": {"controls": []}}
    (file := tmp_path / "preset.json").write_text(json.dumps(saved))
    found = rows(fert.table(study, file))
    assert found["Fixed effects: id"] == found["Fixed effects: t"] == ["Yes", ""]


def test_a_users_text_stays_text(data, tmp_path):
    table = fert.table(fert.regress("ols", data, outcome="y", regressors=[ODD]), labels=["=1\x07"])
    assert r"\textless{}b\textgreater{}50\%\_\&\textbackslash{}x" in table.to_latex()
    assert "<b>" not in table.to_html() and ODD in repr(table)
    table.report(tmp_path / "t.docx")
    table.save(tmp_path / "saved")
    (grid,) = docx.Document(tmp_path / "t.docx").tables
    assert (grid.cell(0, 1).text, grid.cell(1, 0).text) == ("=1 ", ODD)
    assert pd.read_csv(tmp_path / "saved/table.csv")["column"][0] == "'=1\x07"


def test_the_figure_has_a_panel_for_each_term(fits):
    x, z = fert.table(*fits).plot().axes
    assert list(x.lines[0].get_xdata()) == [fit.coefficients.estimate[0] for fit in fits]
    assert z.get_title("left") == "z"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent"], "does not exist"),
        (["."], "holds no saved regression"),
        (["list.json"], "is not a regression"),
        (["later.json"], "has schema 2"),
        (["empty.json"], "has no coefficients"),
        (["a", "a", "--labels=x"], "give 2 different labels"),
        (["a", "--keep=edc"], "Did you mean 'educ'"),
    ],
)
def test_refusals(cli, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    saved = json.loads((shutil.copytree(RELEASED, Path("a")) / "estimates.json").read_text())
    files = {"list": [], "later": saved | {"schema": 2}, "empty": saved | {"coefficients": []}}
    for name, content in files.items():
        Path(f"{name}.json").write_text(json.dumps(content))
    assert message in cli.error("table", *arguments)
