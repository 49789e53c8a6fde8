"""Looks for input that ends in a traceback. It needs `pip install atheris`, and is no part of CI.

python tests/surveys/files/fuzz.py text|workbook|condition -max_total_time=60
"""

import logging
import sys
import tempfile
import zipfile
from contextlib import suppress
from pathlib import Path

import atheris
import pandas as pd

import fert

with atheris.instrument_imports(include=["fert"]):
    from fert.reducedform.sample.terms import variable
    from fert.surveys.files.reading import read

FILES = Path(__file__).parent / "awkward"
SHEET = "xl/worksheets/sheet1.xml"
TABLE = pd.DataFrame(
    {
        "a": [1, 2],
        "b": [0.5, None],
        "w": ["x", None],
        "t": ["13/01/2015", "1/2/2016"],
        "d": pd.to_datetime(["2015-06-01", None]),
        "a-b": [0, 1],
    }
)
CONDITIONS = [
    b"log(a/b)^2:a>=-1e-3*(b+1)",
    b"not (w=='x' or d<2015-06-01 10:00) & `a-b`",
    b"a in (1,b) and t in (2015q1,13/01/2015)",
    b"year(d)-month(t)>d-t",
    b"factor(w,x)^a",
]


def text(raw, folder):
    (folder / "a.csv").write_bytes(raw)
    read(folder / "a.csv")


def workbook(raw, folder):
    with (
        zipfile.ZipFile(FILES / "yearbook.xlsx") as old,
        zipfile.ZipFile(folder / "a.xlsx", "w") as new,
    ):
        for name in old.namelist():
            new.writestr(name, raw if name == SHEET else old.read(name))
    read(folder / "a.xlsx")


def condition(raw, folder):
    variable(raw.decode(errors="replace"), TABLE.columns).numbers(TABLE)


SEEDS = {
    text: [file.read_bytes()[:600] for file in FILES.glob("*.[ct][sx][vt]")],
    workbook: [zipfile.ZipFile(file).read(SHEET) for file in FILES.glob("*.xlsx")],
    condition: CONDITIONS,
}

if __name__ == "__main__":
    logging.disable()
    target = next(each for each in SEEDS if each.__name__ == sys.argv[1])
    with tempfile.TemporaryDirectory() as corpus, tempfile.TemporaryDirectory() as folder:
        for number, seed in enumerate(SEEDS[target]):
            Path(corpus, str(number)).write_bytes(seed)

        def attempt(raw):
            with suppress(fert.InputError):
                target(raw, Path(folder))

        atheris.Setup([sys.argv[0], corpus, *sys.argv[2:]], attempt)
        atheris.Fuzz()
