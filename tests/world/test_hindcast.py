import re

import pytest
from pytest import approx
from toy import Toy, spec

import fert
from fert.world.evidence import cases_for

# Computed apart from this code, with the papers' own calibrations, and rounded as here.
EXPECTED = {
    "china_fertility": {"yin_olg": "2.61", "li_sex_ratio": "2.21", "yang_bargaining": "1.38"},
    "two_child": {"yin_olg": "59", "yang_bargaining": "22", "li_sex_ratio": "33"},
    "one_child_fertility": {"yin_olg": "-1.56"},
    "one_child_sex_ratio": {"li_sex_ratio": "5.7"},
    "strict_sex_ratio": {"li_sex_ratio": "24.7"},
    "cash": {
        "yin_olg": "10.4",
        "li_sex_ratio": "8.4",
        "yang_bargaining": "3.5",
        "goldstein_lifecycle": "0.3",
    },
}


def test_the_papers_scores(cli):
    cases = cli.json("hindcast")["cases"]
    found = {(row["case"], row["model"]): row for row in cases}
    for case, models in EXPECTED.items():
        for model, figure in models.items():
            digits = len(figure.partition(".")[2])
            assert f"{found[case, model]['predicted']:.{digits}f}" == figure, (case, model)
    for row in cases:
        side = (row["predicted"] > row["high"]) - (row["predicted"] < row["low"])
        assert row["verdict"] == ["within", "above", "below"][side] and row["source"]
    assert len(found) == len(cases) >= 12


def test_a_verdict_stands_beside_its_prediction_on_a_narrow_screen(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    printed = str(fert.hindcast())
    assert re.search(r"yin_olg +-1\.56 +below\n", printed)
    assert "estimated on couples who lived through this reform" in " ".join(printed.split())


def test_a_case_that_was_used_in_a_fit_is_no_test(cli):
    cases = cli.json("hindcast", "yin_olg", "--set=calibration=today")["cases"]
    assert [row["case"] for row in cases if row["verdict"] == "fitted"] == ["china_fertility"]


def test_the_main_job_says_what_was_observed_under_its_answer(cli):
    printed = cli("run", "--model=yin_olg", "--policy=3cp").stdout
    _, answer, *rest = printed.splitlines()
    assert "2.614" in answer and rest[0].startswith("Observed: China's fertility")
    assert "1.00 to 1.12" in rest[0] and "--set calibration=today" in " ".join(rest[:3])
    today = fert.run("yin_olg", "3cp", {"calibration": "today"})
    assert [score.verdict for score in today.record] == ["fitted"]
    assert "add --set" not in str(today)
    assert "1.00 to 1.12" in str(fert.run("yin_olg", "3cp", baseline="1.5cp"))


@pytest.mark.parametrize(
    ("policy", "baseline", "cases"),
    [
        ("3cp", None, ["china_fertility"]),
        ("2cp", "3cp", ["two_child"]),
        ("china_childcare_subsidy", None, ["cash"]),
        ("child_allowance", "3cp", ["china_fertility", "cash"]),
        ("1cp", None, []),  # the toy has no sex ratio
        ("no_limit", None, ["china_fertility"]),
        (fert.Policy("four", {"birth_quota": {"children": 4}}), None, ["china_fertility"]),
    ],
)
def test_a_run_shows_the_record_on_its_own_policy(toy, policy, baseline, cases):
    fert.register(spec(paid_years=10, cost_years=10))
    assert [s.case.name for s in fert.run("toy", policy, baseline=baseline).record] == cases


def test_an_outside_model_meets_an_outside_case(toy):
    def case(name, **more):
        return fert.Case(
            name, "A trial", "child_allowance", low=0.05, high=0.2, source="us", **more
        )

    fert.register(
        case("level", measure="level"),
        case("change", measure="change"),
        case("percent", measure="percent"),
        case("percent", measure="percent", model="toy", baseline="1cp"),
        case("own", measure="change", model="toy", predict=lambda s: s.parameters.slope),
        case("other", measure="change", model="yin_olg"),
    )
    result = fert.hindcast("toy", {"slope": 0.15})
    rows = result.cases.set_index("case").loc[["level", "change", "percent", "own"]]
    assert list(rows.predicted) == approx([1.6, 0.1, 0, 0.15])
    assert list(rows.verdict) == ["above", "within", "below", "within"]
    assert "other" not in set(result.cases.case) and "cash" in {s["case"] for s in result.skipped}
    assert len(result.plot().axes) == result.cases.case.nunique()


def test_a_share_of_a_cost_is_scaled_to_the_spending_of_the_case(toy):
    class Care(Toy):
        """Paying all care costs 2% of income for a child, and raises births by 10%."""

        def solve(self, p, policy):
            births = 2 * (1 + 0.1 * (share := policy.value("daycare.share", 0)))
            return fert.Solution({"fertility": births, "public_cost": 0.02 * share * births})

    takes = {"daycare": fert.Takes("Pays.", ("share",), {"daycare.share": 1})}
    fert.register(spec(model=Care, instruments=takes, cost_years=20))
    (row,) = fert.hindcast("toy").cases.itertuples()
    assert (row.case, row.predicted) == ("childcare", approx(10 * 0.36 / (0.02 * 15.10), 1e-3))


def test_a_model_that_fails_is_named_and_fails_the_command(cli, toy):
    class Fragile(Toy):
        def solve(self, p, policy):
            return super().solve(p.replace(level=6 if policy.name == "2cp" else 1), policy)

    fert.register(spec(model=Fragile))
    printed = " ".join(cli("hindcast", "toy", status=1).stdout.split())
    assert "china_fertility" in printed and re.search(
        r"no equilibrium above 5 \(two_child", printed
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("yin", "Did you mean 'yin_olg'"),
        ("--set=calibration=today", "MODEL:calibration=today"),
        ("yin_olg --set=chii=1", "Did you mean 'chi'"),
        ("yin_olg --set=daycare.share=0.1", "its own policy"),
        ("huang_retirement", "no case can be scored"),
    ],
)
def test_refusals(cli, arguments, message):
    assert message in cli.error("hindcast", *arguments.split())


@pytest.mark.parametrize("model", ["li_sex_ratio", "yang_bargaining"])
def test_a_models_own_version_of_a_case_keeps_what_was_observed(model):
    general, own = ({c.name: c for c in cases_for(name)}["two_child"] for name in ("", model))
    assert own.model == model
    for field in ("policy", "outcome", "measure", "low", "high", "horizon", "source"):
        assert getattr(own, field) == getattr(general, field)
