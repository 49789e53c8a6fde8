"""Staggered adoption, intensities and weak instruments, against other libraries and brute force."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import fert

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::UserWarning")

EVENTS = {"outcome": "y", "unit": "id", "time": "year", "first_treated": "first"}
COHORTS = EVENTS | {"method": "callaway_santanna"}


def numbers(result):
    return result.coefficients[["estimate", "std_error"]].to_numpy()


@pytest.fixture
def staggered(panel):
    first = panel.id.mod(4).map({0: 2012, 1: 2016, 2: 2018})
    effect = ((panel.year - first) * (2020 - first)).where(panel.year >= first, 0)
    return panel.assign(
        first=first, y=panel.y + effect, w=panel.w.groupby(panel.id).transform("max")
    )


def test_two_stages_agree_with_pyfixest(staggered):
    from pyfixest import did2s

    data = staggered.assign(
        on=staggered.year >= staggered["first"], since=staggered.eval("year - first")
    )
    data = data[(~data.on).groupby(data.id).transform("sum") > 1].reset_index(drop=True)
    times = sorted(set(data.since.dropna()) - {-2})
    dummies = {f"d{i}": (data.since == t) * 1.0 for i, t in enumerate(times)}
    stages = "~ x | id + year", "~ " + " + ".join(dummies)
    theirs = did2s(data.assign(**dummies), "y", *stages, "on", cluster="prov", weights="w")
    spec = {"method": "two_stage", "controls": "x", "cluster": "prov", "weights": "w"}
    ours = fert.regress("event_study", data, **EVENTS, **spec)
    assert numbers(ours) == approx(np.c_[theirs.coef(), theirs.se()], abs=1e-5)


def cohort_means(data, not_yet):
    """Each event time's effect, and the overall one, from one regression for each comparison."""
    y, x = (data.pivot(index="id", columns="year", values=name) for name in "yx")
    units, cells = data.groupby("id")[["first", "w"]].first(), []
    first, w = units["first"].fillna(np.inf).to_numpy(), units.w.to_numpy()
    for g in (2012, 2016, 2018):
        for t in set(y) - {g - 2}:
            change = (y[t] - y[g - 2]).to_numpy()
            seen = ~np.isnan(change)
            own, rest = seen & (first == g), seen & (first > (max(t, g) if not_yet else 9999))
            before = x[g - 2].to_numpy()
            line = np.polyfit(before[rest], change[rest], 1, w=w[rest] ** 0.5)
            cells.append((t - g, w[own] @ (change - np.polyval(line, before))[own], w[own].sum()))
    sums = pd.DataFrame(cells).groupby(0).sum()
    return np.append(sums[1] / sums[2], sums[1].loc[0:].sum() / sums[2].loc[0:].sum())


@pytest.mark.parametrize("group", ["never", "not_yet"])
def test_callaway_santanna_equals_its_comparisons_and_their_derivatives(staggered, group):
    """A cluster's influence is the derivative of the estimates in its weight."""
    spec = {"controls": "x", "weights": "w", "cluster": "prov", "control_group": group}
    result = fert.regress("event_study", staggered, **COHORTS, **spec)
    expected = cohort_means(staggered, group == "not_yet")
    nudged = (staggered.w * (1 + 1e-6 * (staggered.prov == each)) for each in set(staggered.prov))
    pulls = np.array([cohort_means(staggered.assign(w=w), group == "not_yet") for w in nudged])
    errors = np.linalg.norm(pulls - expected, axis=0) / 1e-6
    assert numbers(result) == approx(np.c_[expected, errors], rel=1e-4)
    assert result.coefficients.term.iloc[-1] == "overall"
    assert result.nobs + sum(result.dropped.values()) == len(staggered)


def test_a_cohort_that_misses_a_wave_is_compared_with_the_wave_before(staggered):
    data = staggered[staggered["first"].isin([2018, np.nan])]
    result = fert.regress("event_study", data[data.year != data["first"] - 2], **COHORTS)
    y = data.pivot(index="id", columns="year", values="y")
    change = (y[2018] - y[2014]).groupby(y.index % 4).mean()
    found = result.coefficients.set_index("term").estimate
    assert found["event_time=0"] == approx(change[2] - change[3])
    assert result.diagnostics["base_period"] == -4


def test_callaway_santanna_refuses_a_unit_that_changes_sides(panel):
    data = panel.assign(treated=panel.treated.mask((panel.id < 20) & (panel.year == 2018), 0))
    spec = COHORTS | {"first_treated": None, "treated": "treated", "start": 2016}
    with pytest.raises(fert.InputError, match="--treated to be the same in all rows"):
        fert.regress("event_study", data, **spec)


def test_without_units_that_are_never_treated(staggered):
    data = staggered.dropna(subset="first")
    with pytest.raises(fert.InputError, match="--control-group not_yet"):
        fert.regress("event_study", data, **COHORTS)
    result = fert.regress("event_study", data, control_group="not_yet", **COHORTS)
    assert result.tables["event_study"].event_time.max() == 4
    assert result.nobs <= (data.year < 2018).sum()


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        (COHORTS | {"unit": "first", "where": "first>0"}, "one row for each unit and period"),
        (COHORTS | {"cluster": "year"}, "stay in one cluster"),
        (COHORTS | {"fe": "prov"}, "does not take fe"),
        (COHORTS | {"two_stage": True}, "disagree"),
        (EVENTS | {"control_group": "not_yet"}, "applies only"),
    ],
)
def test_refusals(staggered, spec, message):
    with pytest.raises(fert.InputError, match=message):
        fert.regress("event_study", staggered, **spec)


def test_an_intensity_enters_every_product(panel):
    from statsmodels.formula.api import ols

    data = panel.assign(dose=panel.id % 12 / 10, coded=panel.treated + 1)
    spec = {"outcome": "y", "post": "post", "vcov": "iid"}
    for name, more in ("did", {}), ("ddd", {"group": "female"}):
        theirs = ols("y ~ " + "*".join(["dose", "post", *more.values()]), data).fit()
        ours = fert.regress(name, data, treated="dose", **spec, **more)
        assert numbers(ours)[0] == approx([theirs.params.iloc[-1], theirs.bse.iloc[-1]])
        assert "runs from 0 to 1.1" in ours.notes[0]
    with pytest.raises(fert.InputError, match="must be 0 or 1"):
        fert.regress("did", data, treated="coded", **spec)


@pytest.mark.parametrize("errors", [{"vcov": "iid"}, {}, {"cluster": "id"}])
@pytest.mark.parametrize("method", ["liml", "gmm"])
def test_liml_and_gmm_agree_with_linearmodels(panel, method, errors):
    from linearmodels.iv import IVGMM, IVLIML

    model = panel.y, panel[["x"]].assign(constant=1), panel[["d", "e"]], panel[["z1", "z2", "z3"]]
    kind = "clustered" if "cluster" in errors else "unadjusted" if errors else "robust"
    by = {"clusters": panel.id} if kind == "clustered" else {}
    if method == "liml":
        problem = IVLIML(*model, weights=panel.w)
    else:
        problem = IVGMM(*model, weights=panel.w, weight_type=kind, **by)
    theirs = problem.fit(cov_type=kind, debiased=True, **by)
    spec = {"outcome": "y", "endogenous": "d,e", "instruments": "z1,z2,z3", "controls": "x"}
    ours = fert.regress("iv", panel, method=method, weights="w", **spec, **errors)
    expected = pd.concat([theirs.params, theirs.std_errors], axis=1).loc[ours.coefficients.term]
    assert numbers(ours) == approx(expected.to_numpy(), rel=1e-5)


@pytest.mark.parametrize(
    ("instruments", "errors", "pieces"),
    [
        ("z1", {"vcov": "iid"}, 1),
        ("z1,z2,z3", {}, 1),
        ("z1,z2", {"cluster": "prov"}, 1),
        ("z1,z2", {"strata": "prov", "psu": "id"}, 1),
        ("faint", {"cluster": "id"}, 2),
    ],
)
def test_the_anderson_rubin_set_ends_where_its_test_rejects(panel, instruments, errors, pieces):
    data = panel.assign(faint=panel.z3, y=panel.y + 0.5 * panel.z3 * (instruments == "faint"))
    spec = {"controls": "x", "fe": "year", "weights": "w"} | errors
    result = fert.regress("iv", data, outcome="y", endogenous="d", instruments=instruments, **spec)

    def p_value(b):
        joint = instruments.replace(",", " and ")
        left = data.assign(y=data.y - b * data.d)
        reduced = fert.regress("ols", left, outcome="y", regressors=instruments, test=joint, **spec)
        return reduced.tables["tests"].p_value[0]

    ends = result.tables["anderson_rubin"].to_numpy()
    assert len(ends) == pieces
    assert [p_value(b) for b in ends[np.isfinite(ends)]] == approx([0.05, 0.05])
    assert (p_value(ends[np.isfinite(ends)].mean()) > 0.05) == (pieces == 1)
    assert (result.diagnostics["ar_low"], result.diagnostics["ar_high"]) == (ends.min(), ends.max())


def test_under_full_compliance_the_anderson_rubin_interval_is_the_usual_one(panel):
    data = panel.assign(offered=panel.post)
    result = fert.regress("iv", data, outcome="y", endogenous="post", instruments="offered")
    usual = result.coefficients.loc[0, ["conf_low", "conf_high"]]
    assert [result.diagnostics["ar_low"], result.diagnostics["ar_high"]] == approx(list(usual))


def test_an_anderson_rubin_set_can_be_everything_or_nothing(panel):
    spec = {"outcome": "y", "endogenous": "d"}
    useless = fert.regress("iv", panel, instruments="z3", **spec)
    assert (useless.diagnostics["ar_low"], useless.diagnostics["ar_high"]) == (-np.inf, np.inf)
    invalid = fert.regress("iv", panel, instruments="z1,x", **spec)
    assert invalid.diagnostics["ar_low"] is None and "rejects every value" in invalid.notes[-1]


def test_two_way_effects_with_nobody_untreated_name_two_remedies_that_work():
    rows = [(i, t, 3 + i % 4) for i in range(40) for t in range(10)]
    data = pd.DataFrame(rows, columns=["id", "t", "g"]).eval("y = 2 * (t >= g) + id + t / 3")
    spec = {"outcome": "y", "unit": "id", "time": "t", "first_treated": "g", "cluster": "id"}
    with pytest.raises(fert.InputError, match=r"every unit is treated.*--window.*not_yet"):
        fert.regress("event_study", data, **spec)
    data["y"] += np.random.default_rng(0).normal(0, 0.01, len(data))
    for remedy in {"window": (-3, 3)}, {"method": "callaway_santanna", "control_group": "not_yet"}:
        path = fert.regress("event_study", data, **spec, **remedy).tables["event_study"]
        assert list(path.estimate) == approx(list(2.0 * (path.event_time >= 0)), abs=0.02)
