"""The manual's examples run, and its generated tables and its links are current."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
GENERATOR = runpy.run_path(str(ROOT / "docs/generate.py"))
FENCE = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.DOTALL | re.MULTILINE)
QUICK = ("README.md", "policies.md", "regressions.md", "plugins.md", "python.md", "files.md")


def pages(slow_unless=None):
    for page in GENERATOR["PAGES"]:
        slow = slow_unless is not None and page.name not in slow_unless
        yield pytest.param(page, id=str(page.relative_to(ROOT)), marks=[pytest.mark.slow] * slow)


def squeeze(line):
    return " ".join(re.sub("─+", "─", line).split())


def run_console(cli, block):
    """Each line shown below a command must be in its output, in order; `...` stands for others."""
    for example in re.split(r"^\$ ", block.replace("\\\n", " "), flags=re.MULTILINE)[1:]:
        command, *shown = example.splitlines()
        program, *arguments = shlex.split(command, comments=True)
        assert program == "fert"
        failing = any(line.startswith("Error: ") for line in shown)
        printed = cli(*arguments, status=2 * failing).output
        lines = iter(map(squeeze, printed.splitlines()))
        for line in filter(None, map(squeeze, shown)):
            assert line == "..." or line in lines, f"{command}\nlacks: {line}\n{printed}"


@pytest.mark.parametrize("page", list(pages(slow_unless=QUICK)))
def test_examples(cli, scratch_registry, page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "__main__"}
    for language, title, block in FENCE.findall(page.read_text(encoding="utf-8")):
        if title:
            Path(title).write_text(block, encoding="utf-8")
        elif language == "python":
            exec(block, namespace)
        elif language == "console":
            run_console(cli, block)


@pytest.mark.parametrize("page", list(pages()))
def test_generated_tables_and_links(page):
    text = page.read_text(encoding="utf-8")
    assert text == GENERATOR["refreshed"](page), "run `python docs/generate.py`"
    for target in re.findall(r"\]\((?!http|#)([^)#]+)", FENCE.sub("", text)):
        assert (page.parent / target).exists(), target
