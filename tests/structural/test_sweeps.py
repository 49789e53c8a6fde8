import pytest
from pytest import approx

import fert

pytestmark = pytest.mark.usefixtures("toy")


def test_a_sweep_is_a_grid_and_a_failed_point_is_a_row(cli):
    vary = "--vary=a=2:6:3", "--vary=child_allowance.share=0,0.1"
    rows = cli.json("sweep", "--model=toy", *vary, "--plot=sweep.png")["rows"]
    assert [row["fertility"] for row in rows] == [2, 3, 4, 5, None, None]
    assert rows[-1]["a"] == 6 and rows[-1]["error"] == "no equilibrium above 5"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("sweep --vary=a=1:2", "FROM:TO:COUNT"),
        ("sweep --vary=slop=1,2", "Did you mean 'slope'"),
        ("sweep --vary=daycare.share=0,1", "no instrument"),
        ("sweep --vary=a=1,2 --set=level=1", "both set and varied"),
        ("sweep --vary=a=1:2:9999 --vary=b=1:2:9999", "at most"),
        ("sweep --vary=a=1,2 --jobs=2 --scheduler=x", "either jobs or a scheduler"),
        ("sweep --vary=a=one,two", "valid number"),
        ("reach --policy=2cp --target=fertility=2 --dose=country", "cannot be a dose"),
        ("sweep --vary=a=1,2 --checkpoint=same --report=same", "would both write"),
        ("sweep", "something to vary"),
        ("reach --policy=2cp --target=fertility=2", "has no dose"),
        ("reach --policy=child_allowance --target=fertilty=2", "Did you mean 'fertility'"),
        ("reach --policy=child_allowance --target=fertility=nan", "must be a number"),
    ],
)
def test_refusals(cli, arguments, message):
    assert message in cli.error(*arguments.split(), "--model=toy")


def test_reach_finds_the_dose_or_says_why_not():
    def reach(policy, level):
        return fert.reach("toy", policy, target={"fertility": level}).to_frame().iloc[0]

    found = reach("child_allowance", 2.1)
    assert found.reached and (found.dose, found.public_cost) == approx((0.06, 0.06 * 2.1))
    refused = reach("child_allowance", 5)
    assert not refused.reached and refused.dose == approx(0.3, 1e-3) and "free" in refused.reason
    assert reach("child_allowance", 4.49).dose == approx(0.299)
    capped = reach("2cp+child_allowance", 2.1)
    assert not capped.reached and capped.fertility == 2
    assert reach("child_allowance", 1).dose == 0
    passed = reach("1cp+child_allowance", 1.2)
    assert passed.reached and passed.dose == 0


def test_the_figure_of_reach_tells_a_failure_from_a_success():
    figure = fert.reach(
        "toy", ["child_allowance", "2cp+child_allowance"], target={"fertility": 2.1}
    ).plot()
    assert [ax.get_title("left").replace("\n", " ").split(": ")[1] for ax in figure.axes] == [
        "target reached",
        "target not reached",
    ]


def test_a_sweep_of_effects_takes_off_each_points_own_status_quo():
    rows = fert.sweep("toy", "1cp", vary={"a": [2, 3]}, effects=True).to_frame()
    assert list(rows.fertility) == [-1, -2]


def test_reach_gives_the_smallest_dose_on_a_plateau_and_names_a_notes_policy():
    found = fert.reach("toy", ["2cp+child_allowance", "child_allowance"], target={"fertility": 2.1})
    assert list(found.to_frame().dose) == approx([0.05, 0.06], rel=1e-5)
    assert [note.partition(": ")[0] for note in found.notes if "is free" in note] == [
        "2cp+child_allowance"
    ]
