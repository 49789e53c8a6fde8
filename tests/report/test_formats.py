"""A file has the format that its name promises, or it is refused before the work starts."""

from pathlib import Path

import docx
import pytest
from toy import Toy, spec

import fert

pytestmark = pytest.mark.usefixtures("toy")
RUN = "run", "--model=toy", "--policy=child_allowance"
OLS = "regress", "ols", "example:fertility", "--outcome=kids", "--regressors=educ"


def test_a_word_report_has_the_tables_the_figure_and_the_command(cli):
    cli(*OLS, "--report=r.DOCX")
    document = docx.Document("r.DOCX")
    assert [cell.text for cell in document.tables[0].rows[1].cells][:2] == ["educ", "-0.1397"]
    assert len(document.inline_shapes) == 1
    assert any("--report=r.DOCX" in paragraph.text for paragraph in document.paragraphs)


def test_latex_and_text_reports(cli):
    printed = cli(*RUN, "--report=r.txt").stdout
    assert Path("r.txt").read_text(encoding="utf-8") == printed
    cli(*RUN, "--report=r.tex")
    written = Path("r.tex").read_text(encoding="utf-8")
    assert r"\begin{tabular}" in written and "_" not in written.replace(r"\_", "")


@pytest.mark.parametrize(
    "flag", ["--report=r.pdf", "--report=r.xlsx", "--out=r.xlsx", "--out=r.csv"]
)
def test_another_format_is_refused_before_the_work(cli, flag):
    class Unsolvable(Toy):
        def solve(self, p, policy):
            raise AssertionError("the work has started")

    fert.register(spec(model=Unsolvable))
    assert flag.partition("=")[2] in cli.error(*RUN, flag)
    assert not list(Path().iterdir())


def test_python_refuses_the_same_names(cli):
    run = fert.run("toy")
    for write in (run.save, run.report):
        with pytest.raises(fert.InputError, match=r"r\.xlsx"):
            write("r.xlsx")
    assert ".toml" in cli.error(*OLS, "--save-params=p.xlsx")


def test_a_name_that_promises_no_format_is_taken(cli):
    Path("old.csv").mkdir()
    for folder in ("1.5cp", "old.csv"):
        cli(*RUN, "--out", folder, "--format=csv")
        assert Path(folder, "run.json").exists()
    cli(*RUN, "--report=run.v2")
    assert Path("run.v2").read_text(encoding="utf-8").startswith("<!doctype html>")


@pytest.mark.parametrize("estimator", ["ols", "logit"])
def test_a_regression_fits_80_columns(cli, monkeypatch, estimator):
    monkeypatch.setenv("COLUMNS", "80")
    more = ["--margins"] if estimator == "logit" else ["--cluster=year", "--bootstrap=99"]
    terms = "--regressors=educ,black:smcity:age>=40", "--controls=age,age^2,factor(year)"
    test = "--test=educ = 0.001*age + 2*age^2"
    command = "regress", estimator, "example:fertility", "--outcome=kids>2", *terms, *more
    printed = cli(*command, test).stdout
    assert "Observations" in printed and "0.001*age" in printed
    assert max(map(len, printed.splitlines())) <= 80
    assert "0.001{*}age" in cli(*command, test, "--format=latex").stdout
