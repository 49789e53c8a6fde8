"""Elasticities, against closed forms and against differences made by hand."""

from math import floor, sin
from pathlib import Path

import pytest
from pytest import approx
from toy import spec

import fert


class Parameters(fert.Parameters):
    a: float = fert.parameter(2.0, "A", origin=fert.assumed())
    b: float = fert.parameter(-3.0, "B", origin=fert.published("T1"))
    share: float = fert.parameter(1.0, "On its bound", le=1)
    years: int = fert.parameter(10, "A whole number", origin=fert.fitted("T2"))
    costs: tuple[float, ...] = (1.0, 3.0)
    idle: float = 5.0
    zero: float = 0.0
    seed: int = 3
    switch: bool = False
    off: float = fert.parameter(1.0, "Switched off", only={"switch": True})


@pytest.fixture
def study(toy):
    """For a model in which the allowance's effect is a given function of the parameters."""

    def run(effect, rough=False, believable=None, **options):
        def solve(self, p, policy):
            paid = 100 * policy.value("child_allowance.share", 0)
            return fert.Solution({"fertility": p.idle + paid * effect(p), "other": 1.0})

        members = {"Parameters": Parameters, "solve": solve, "rough": rough}
        fert.register(spec(model=type("Model", (), members), believable=believable or {}))
        found = fert.sensitivity("toy", "child_allowance", **options)
        return found, found.rows.set_index("parameter")

    return run


def test_the_elasticities_of_a_product_of_powers_are_the_powers(study):
    found, rows = study(lambda p: p.a**3 / p.b**2 * p.share**0.5 * p.years * sum(p.costs) ** -1.5)
    powers = {"a": 3, "b": -2, "costs": -1.5, "years": 1, "share": 0.5, "idle": 0}
    assert list(rows.index) == list(powers)
    assert dict(rows.elasticity) == approx(powers, rel=1e-3)
    assert list(rows.origin[["a", "b", "years"]]) == ["assumed", "published", "fitted"]
    assert set(found.skipped) == {"zero", "off"}
    page = " ".join(str(found).split())
    assert (
        "not give a (assumed) and years (fitted)" in page and "step goes one way: -0.25%." in page
    )
    labels = found.plot().axes[0].get_yticklabels()
    assert [one.get_text() for one in labels if one.get_weight() == "bold"] == [
        "A (assumed)",
        "Years (fitted)",
    ]


def test_a_step_with_no_solution_is_shortened(study):
    def effect(p):
        if p.a < 1.985:
            raise fert.SolveError("no equilibrium")
        return p.a**2

    found, rows = study(effect)
    assert list(rows.loc["a", ["step_down", "step_up", "elasticity"]]) == approx([-0.5, 0.5, 2])
    assert any("shorter" in note and "no equilibrium" in note for note in found.to_dict()["notes"])


def test_a_model_that_moves_in_steps_gets_a_step_that_sees_them(study):
    _, rows = study(lambda p: floor(p.a + 0.75), rough=True)  # flat from 1.25 to 2.25
    assert rows.step_up.a == 20 and rows.elasticity.a == approx((3 - 2) / 2 / 0.4)
    assert rows.step_up.idle == 10 and rows.elasticity.idle == 0


def test_a_ripple_widens_the_step_and_a_sharp_curve_does_not(study):
    _, rows = study(lambda p: p.a + 0.01 * sin(150 * p.a))
    assert rows.step_up.a > 1 and rows.elasticity.a == approx(1, rel=0.15)
    assert study(lambda p: p.a**40)[1].step_up.a == 1


def test_a_bend_keeps_the_usual_step_even_where_a_wider_one_has_no_solution(study):
    def effect(p):
        if not 1.9 < p.a < 2.04:
            raise fert.SolveError("no equilibrium")
        return 1 + 0.1 * (p.a - 2) + 5 * (p.a - 2) ** 2 + 100 * (p.b + 3) ** 4 + (p.b + 3) ** 2

    found, rows = study(effect)
    assert list(rows.loc["a", ["step_down", "step_up", "elasticity"]]) == approx([-1, 1, 0.2])
    assert rows.step_up.b == 1 and rows.obstacle[["a", "b"]].isna().all()
    assert list(found.uneven) == ["a", "b"]


def test_the_lead_states_what_was_solved_and_where_it_cannot_be_believed(study):
    options = {"rough": True, "believable": {"fertility": (0, 5.5)}, "baseline": "3cp"}
    found, _ = study(lambda p: floor(10 * p.a) / 10 - 1.9, **options)
    page = " ".join(str(found).split())
    assert "10% smaller, the effect is -0.1" in page and "10% larger, the effect is +0.3" in page
    assert "changes its sign within the step for a." in page and "Baseline: Three" in page
    assert found.to_dict()["warnings"][0].startswith(
        "Warning: do not rely on the elasticity for idle."
    )


@pytest.mark.slow
def test_two_jobs_give_the_same_rows(study):
    assert study(lambda p: p.a, jobs=2)[1].equals(study(lambda p: p.a)[1])


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--policy=status_quo", "no effect to study"),
        ("--policy=3cp", "no effect on fertility"),
        ("--policy=1cp --outcome=product", "Choose another with --outcome: fertility"),
        ("--policy=1cp --outcome=fertilty", "Did you mean 'fertility'"),
        ("--policy=1cp --step=nan", "is a percentage"),
        ("--policy=1cp --step=0", "is a percentage"),
    ],
)
def test_refusals(toy, cli, flags, message):
    assert message in cli.error("sensitivity", "--model=toy", *flags.split())


def test_yins_elasticities_match_differences_made_by_hand(cli, tmp_path):
    flags = "--model=yin_olg", "--policy=child_allowance", "--baseline=3cp", "--out", tmp_path
    rows = {row["parameter"]: row for row in cli.json("sensitivity", *flags)["rows"]}

    def effect(**settings):
        return fert.run("yin_olg", "child_allowance", settings, baseline="3cp").effects["fertility"]

    for name in ("child_weight", "rearing_cost", "skill_cost"):
        low, high = (effect(**{name: rows[name]["value"] * x}) for x in (0.998, 1.002))
        assert rows[name]["elasticity"] == approx((high - low) / effect() / 0.004, rel=0.01)
    saved = {file.name for file in Path(tmp_path).iterdir()}
    assert saved == {"sensitivity.json", "sensitivity.csv", "figure.png"}
