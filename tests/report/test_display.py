"""Results as people meet them: in a narrow terminal, an old pipe, a notebook and a figure."""

import base64
import io
import re
import sys

import click
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

import fert
from fert.cli import main
from fert.report import terminal
from fert.report.page import Grid, Page


@pytest.mark.parametrize(
    "line",
    [
        "list policies",
        "describe yin_olg",
        "describe yang_bargaining",
        "run --model yin_olg --policy 3cp",
        "run --model li_sex_ratio --policy 1.5cp",
        "run --model yang_bargaining --policy 2cp",
        "run --model goldstein_lifecycle --policy subsidy_100",
        "run --model huang_retirement --policy rural_pension",
        "compare --policy china_childcare_subsidy --policy daycare_subsidy --baseline 3cp",
        "reach --model yin_olg --policy china_childcare_subsidy --target fertility=1.4",
        "sweep --model yin_olg --policy 3cp --vary chi=0.1,0.145 --effects",
        "experiment yin_olg decomposition",
        "hindcast yin_olg",
    ],
)
def test_output_fits_80_columns(cli, monkeypatch, line):
    monkeypatch.setenv("COLUMNS", "80")
    assert max(map(len, cli(*line.split()).stdout.splitlines())) <= 80


def test_a_wide_table_goes_on_below_and_a_dumb_terminal_cuts_no_number(monkeypatch):
    monkeypatch.setenv("TERM", "dumb")
    numbers = [f"{n}.23456789" for n in range(30)]
    grid = Grid("", ["term", *map(str, range(30))], [["slope", *numbers]], [False] + [True] * 30)
    for colour in (False, True):
        printed = terminal.render(Page("Wide", grids=[grid]), colour)
        assert re.findall(r"\d+\.\d+", printed) == numbers and printed.count("slope") == 5


def test_a_result_prints_to_a_windows_pipe(monkeypatch):
    pipe = io.TextIOWrapper(io.BytesIO(), encoding="cp1252")
    monkeypatch.setattr(sys, "stdout", pipe)
    policy = fert.Policy("三孩 χ ≥ 3 é", {"birth_quota": {"children": 3}})
    print(fert.run("yin_olg", policy), flush=True)
    printed = pipe.buffer.getvalue().decode("cp1252")
    assert r"\u4e09\u5b69 chi >= 3 é" in printed and "2.614" in printed and "-" * 40 in printed


@pytest.mark.slow
def test_a_figure_shows_in_a_fresh_kernel():
    import nbformat
    from nbclient import NotebookClient

    cells = ["import fert\nrun = fert.run('yin_olg', '3cp')\nrun.plot()", "run.tables", "run"]
    book = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    NotebookClient(book, timeout=300, kernel_name="python3").execute()
    (picture,), (tables,), (page,) = (cell.outputs for cell in book.cells)
    assert base64.b64decode(picture.data["image/png"]).startswith(b"\x89PNG")
    assert "'path'" in tables.data["text/plain"] and "<table>" in page.data["text/html"]


@pytest.mark.parametrize(
    "make",
    [
        lambda: fert.run("yang_bargaining", "3cp+child_allowance"),
        lambda: fert.compare(["3cp", "child_allowance"], ["yin_olg", "li_sex_ratio"]),
        lambda: fert.sweep("yin_olg", "3cp", vary={"child_weight": [0.1, 0.145]}, effects=True),
        lambda: fert.reach("yin_olg", "child_allowance", target={"fertility": 1.4}),
    ],
)
def test_legends_cover_no_panel_and_figures_use_words(make):
    figure = make().plot()
    FigureCanvasAgg(figure).draw()
    legends = [*figure.legends, *filter(None, (ax.get_legend() for ax in figure.axes))]
    for ax in figure.axes:
        panel = ax.get_window_extent().padded(-1)
        assert not any(legend.get_window_extent().overlaps(panel) for legend in legends)
    words = [text.get_text() for text in figure.findobj(lambda each: hasattr(each, "get_text"))]
    assert not [each for each in words if "_" in each]


def test_a_sweep_labels_effects_and_marks_failed_points(toy):
    (ax, *_) = fert.sweep("toy", "1cp", vary={"a": [2, 3, 6]}, effects=True).plot().axes
    crosses = next(line for line in ax.lines if line.get_label() == "no solution")
    assert ax.get_title("left") == "Effect on fertility" and list(crosses.get_xdata()) == [6]


def test_a_title_keeps_its_population_unless_a_setting_changes_it():
    assert "(China, 2021-40)" in str(fert.run("yin_olg", "3cp", {"chi": 0.145})).splitlines()[0]
    german = fert.run("goldstein_lifecycle", "child_allowance", {"country": "de"})
    assert "German" in str(german).splitlines()[0]


def commands(group, path=("fert",)):
    context = click.Context(group)
    for name in group.list_commands(context):
        command = group.get_command(context, name)
        if isinstance(command, click.Group):
            yield from commands(command, (*path, name))
        else:
            yield (*path, name)


def test_every_commands_help_has_an_example_and_its_required_options_first(cli):
    for path in commands(main):
        printed = cli(*path[1:], "--help").stdout
        assert re.search(rf"Examples?:\s+{' '.join(path)}\b", printed), path
        options = re.split(r"\n  (?=-)", printed.partition("\nOptions:")[2])[1:]
        required = ["required]" in each for each in options]
        assert required == sorted(required, reverse=True), path


@pytest.mark.parametrize(
    ("line", "offered"),
    [("tax=0.01", None), ("chii=1", "chi"), ("farm_grwoth=1", "farm_growth"), ("zzz=1", None)],
)
def test_a_name_is_offered_only_when_it_is_close(cli, line, offered):
    message = cli.error("run", "--model=yin_olg", "--set", line)
    assert re.findall(r"Did you mean '(\w+)'", message) == ([offered] if offered else [])


def test_the_catalogue_is_what_the_command_lists(cli):
    assert fert.catalogue().to_dict() == cli.json("list")
    assert "cash" in set(fert.catalogue("evidence").tables["evidence"].name)
