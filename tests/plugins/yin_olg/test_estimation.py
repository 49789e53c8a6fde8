from pathlib import Path

import pytest

import fert

FREE = ("g_u0", "chi", "c0", "q0")
CHINA = Path(__file__).parents[3] / "examples" / "yin_china" / "targets.csv"
PUBLISHED = (1.1908, 0.1407, 0.3731, 0.2127)


@pytest.mark.parametrize(
    ("truth", "start"),
    [
        (PUBLISHED, (1.15, 0.12, 0.5, 0.4)),
        (PUBLISHED, (1.3, 0.11, 0.2, 0.05)),  # a start with no initial path
        ((1.22, 0.17, 0.3, 0.5), PUBLISHED),
    ],
)
def test_the_four_parameters_are_recovered_from_the_papers_twelve_moments(truth, start):
    path = fert.run("yin_olg", "3cp", dict(zip(FREE, truth, strict=True))).tables["path"]
    targets = {
        f"path.{name}@{path.year[t]}": path[name][t]
        for name in ("tfr_rural", "tfr_urban", "agri_share")
        for t in range(4)
    }
    fit = fert.estimate(
        "yin_olg",
        "3cp",
        method="min_distance",
        free=FREE,
        targets=targets,
        start=dict(zip(FREE, start, strict=True)),
    )
    assert fit.coefficients.estimate.tolist() == pytest.approx(truth, rel=1e-3)


def test_the_fit_to_chinas_figures_is_poor_and_says_so(cli):
    options = ("--method", "min_distance", "--free", ",".join(FREE), "--targets", CHINA)
    screen = cli("estimate", "--model", "yin_olg", "--policy", "3cp", *options).stdout
    assert "The fit is poor: the model misses path.tfr@1981 by 20." in screen
    assert "if it could: c0, q0" in screen
