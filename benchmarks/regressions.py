"""Regressions and reading, against the bare libraries."""

import sys
import tempfile
import warnings
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
from harness import FERT, process, ratio, show, timed

import fert

DID = {"outcome": "y", "treated": "treated", "post": "post", "fe": "id,year", "cluster": "id"}


def panel(people, waves=10):
    rng = np.random.default_rng(0)
    data = pd.DataFrame(
        {"id": np.arange(people * waves) // waves, "year": [*range(waves)] * people}
    )
    data["prov"], data["post"] = data.id % 25, (data.year >= waves // 2) * 1.0
    data["treated"] = (data.prov < 10) * 1.0
    data["d"] = data.treated * data.post
    data["y"] = 0.02 * data.d + rng.normal(size=people)[data.id] + rng.normal(size=len(data))
    return data


def ours(data):
    return fert.regress("did", data, **DID).coefficients.estimate[0]


def bare(data):
    from pyfixest import feols

    return feols("y ~ d | id + year", data, vcov={"CRV1": "id"}).coef().iloc[0]


def difference_in_differences():
    large, small = panel(100_000), panel(10_000)
    assert np.isclose(ours(large), bare(large))
    mine = timed(lambda: ours(large))
    show(
        "DiD on 1 million rows, time", mine / timed(lambda: bare(large)), "x pyfixest", at_most=1.25
    )
    peaks = [process([sys.executable, __file__, name], 1).megabytes for name in ("ours", "bare")]
    show("DiD on 1 million rows, peak memory", peaks[0] / peaks[1], "x pyfixest", at_most=1.5)
    show("DiD, time of ten times the rows", mine / timed(lambda: ours(small)), "x", at_most=12)


def two_stages():
    data = panel(20_000, waves=6)
    with tempfile.TemporaryDirectory() as folder:
        data.assign(first=data.id % 3 * 2).to_csv(file := Path(folder, "panel.csv"), index=False)
        flags = "--outcome=y", "--unit=id", "--time=year", "--first-treated=first", "--two-stage"
        peak = process([*FERT, "regress", "event_study", file, *flags], 1).megabytes
    show("Gardner's estimator on 20,000 people and six waves, peak memory", peak, "MB", at_most=500)


def wide_stata_file():
    import pyreadstat

    columns = [f"v{i}" for i in range(0, 1500, 300)]
    with tempfile.TemporaryDirectory() as folder:
        file = str(Path(folder) / "wide.dta")
        cells = np.random.default_rng(0).integers(0, 99, (40_000, 1500)).astype("float32")
        pd.DataFrame(cells).add_prefix("v").to_stata(file, write_index=False, version=118)
        time = ratio(
            lambda: fert.read(file, columns), lambda: pyreadstat.read_dta(file, usecols=columns), 15
        )
        scripts = (
            f"import fert; fert.read({file!r}, {columns})",
            f"import pyreadstat; pyreadstat.read_dta({file!r}, usecols={columns})",
        )
        peaks = [process([sys.executable, "-c", script], 1).megabytes for script in scripts]
    what = "Five columns of a 40,000 x 1,500 .dta"
    show(f"{what}, time", time, "x pyreadstat", at_most=1.25)
    show(f"{what}, peak memory", peaks[0] / peaks[1], "x pyreadstat", at_most=1.25)


def wild_bootstrap():
    if find_spec("wildboottest") is None:
        sys.exit("The bootstrap's peer is missing: pip install '.[bench]'")
    from pyfixest import feols

    data = panel(2000, waves=6)
    mine = timed(lambda: fert.regress("did", data, **DID | {"cluster": "prov"}, bootstrap=9999))
    fit = feols("y ~ d | id + year", data, vcov={"CRV1": "prov"})
    theirs = timed(lambda: fit.wildboottest(param="d", reps=9999, seed=0), repeats=1)
    show(
        "Wild bootstrap with 2,000 person effects",
        theirs / mine,
        "x faster than wildboottest",
        at_least=10,
    )


warnings.simplefilter("ignore")
if sys.argv[1:]:
    {"ours": ours, "bare": bare}[sys.argv[1]](panel(100_000))
else:
    difference_in_differences()
    two_stages()
    wide_stata_file()
    wild_bootstrap()
