"""The whole job, from a wide CSV file to a difference in differences."""

import compileall
import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv
from harness import FERT, process, show

import fert

PEOPLE, WAVES, COLUMNS = 100_000, 10, 50
DID = ["--outcome=y", "--treated=treated", "--post=post", "--fe=id,year", "--cluster=id"]
PEER = """
import sys, pandas, pyfixest
needed = ["y", "treated", "post", "id", "year"]
data = pandas.read_csv(sys.argv[1], engine="pyarrow", usecols=needed)
data["d"] = data.treated * data.post
print(pyfixest.feols("y ~ d | id + year", data, vcov={"CRV1": "id"}).coef().iloc[0])
"""


def write_panel(file):
    """The columns that the job leaves unread are codes and amounts, as in a household survey."""
    rng, rows = np.random.default_rng(0), PEOPLE * WAVES
    person, wave = np.divmod(np.arange(rows), WAVES)
    treated, post = (person % 25 < 10) * 1, (wave >= WAVES // 2) * 1
    y = 0.02 * treated * post + rng.normal(size=PEOPLE)[person] + rng.normal(size=rows)
    columns = {"id": person, "year": 2010 + wave, "treated": treated, "post": post, "y": y}
    for i in range(COLUMNS - len(columns)):
        columns[f"v{i}"] = rng.integers(0, 99, rows) if i % 2 else rng.normal(size=rows).round(4)
    pa.csv.write_csv(pa.table(columns), file)


def add_blank_row(file, copy):
    with file.open("rb") as source, copy.open("wb") as target:
        target.write(source.read(file.stat().st_size // 2) + source.readline())
        target.write(b"," * (COLUMNS - 1) + b"\n")
        shutil.copyfileobj(source, target)


def whole_job(file, what, repeats):
    ours, theirs = [*FERT, "regress", "did", file, *DID], [sys.executable, "-c", PEER, file]
    result = json.loads(subprocess.check_output([*ours, "--format=json"]))
    peer = float(subprocess.check_output(theirs, stderr=subprocess.DEVNULL))
    assert result["nobs"] == PEOPLE * WAVES
    assert np.isclose(result["coefficients"][0]["estimate"], peer)
    mine, other = process(ours, repeats), process(theirs, repeats)
    unit = "x pandas with pyfixest"
    show(f"{what}, time", mine.seconds / other.seconds, unit, at_most=0.6)
    show(f"{what}, peak memory", mine.megabytes / other.megabytes, unit, at_most=0.5)


if __name__ == "__main__":
    repeats = int(sys.argv[1]) if sys.argv[1:] else 3
    compileall.compile_dir(fert.__path__[0], quiet=1)  # as pip does, and did for the peer
    with tempfile.TemporaryDirectory() as folder:
        plain, gapped = Path(folder) / "panel.csv", Path(folder) / "gapped.csv"
        write_panel(plain)
        add_blank_row(plain, gapped)
        whole_job(plain, "From a CSV of 1 million rows and 50 columns to a DiD", repeats)
        whole_job(gapped, "The same with one blank row", repeats)
