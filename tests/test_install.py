"""The README's install command, a wheel, a git URL and the plugin tutorial, in one new venv."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
MAIN_JOB = "fert run --model yin_olg --policy 3cp"


def shell_blocks(page):
    text = (ROOT / page).read_text(encoding="utf-8")
    return re.findall(r"^```sh\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


@pytest.mark.slow
def test_a_new_user_can_install_it_every_way(tmp_path):
    checkout, elsewhere = tmp_path / "checkout", tmp_path / "elsewhere"
    shutil.copytree(ROOT, checkout, ignore=shutil.ignore_patterns(".*", "__pycache__", "dist"))
    elsewhere.mkdir()

    def run(script, folder=elsewhere):
        path = f"{checkout / '.venv/bin'}{os.pathsep}{os.environ['PATH']}"
        done = subprocess.run(
            ["bash", "-ec", script],
            cwd=folder,
            env=os.environ | {"PATH": path, "PYTHONPATH": ""},
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    run(
        "git init -q; git add .; git -c user.name=a -c user.email=a@example.org commit -qm a",
        checkout,
    )
    assert "2.614" in run(shell_blocks("README.md")[0], checkout)
    run(f"pip wheel --quiet --no-deps {checkout}")
    for source in ("fert-*.whl", f"git+{checkout.as_uri()}"):
        run(f"pip uninstall --quiet --yes fert; pip install --quiet {source}")
        assert "2.614" in run(MAIN_JOB)
    assert "pip install" in run("fert survey serve goldstein_us --db a.db 2>&1 || true")

    printed = run("".join(shell_blocks("docs/tutorials/plugins.md")))
    assert (
        "20 of 20 checks pass" in printed and "stylised couples" in printed and "passed" in printed
    )
    run(f"pip install --quiet {checkout / 'examples/sons_and_retirement'}")
    assert "10 of 10 checks pass" in run("fert plugin check sons_and_retirement")
