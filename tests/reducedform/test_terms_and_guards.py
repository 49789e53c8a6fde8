import numpy as np
import pandas as pd
import pytest

import fert
from fert.reducedform.sample.terms import variable

TABLE = pd.DataFrame(
    {
        "a": np.array([1, 2, 30], "int8"),
        "b": [2.0, np.nan, 0.1],
        "sex": ["female", "male", "female"],
        "female": [1, 0, 1],
        "a:b": [7, 8, 9],
        "mother's age": [20, 30, 40],
        "rise and fall": [1, 0, 1],
        "省": ["北京", "a or b", ""],
        "single": np.array([0.1, 0.2, 0.3], "float32").astype(float),
    }
)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a^2", [1, 4, 900]),
        ("a:b", [7, 8, 9]),
        ("b:a", [2, np.nan, 3]),
        ("a^2:b", [2, np.nan, 90]),
        ("log(A)", np.log([1, 2, 30])),
        ("a:(a>=2)", [0, 2, 30]),
        ("a:a>=2", [0, 2, 30]),
        ("a<30:a^2", [1, 4, 0]),
        ("sex!=female", [0, 1, 0]),
        ("b>1", [1, np.nan, 0]),
        ("b>1 or a==2", [1, 1, 0]),
        ("b>1 & a==1", [1, 0, 0]),
        ("not (a<2 | a>2)", [0, 1, 0]),
        ("a in (1, 30)", [1, 0, 1]),
        ("a>b", [0, np.nan, 1]),
        ("mother's age>=30 and rise and fall", [0, 0, 1]),
        ("省=='a or b'", [0, 1, np.nan]),
        ("省!=北京", [0, 1, np.nan]),
        ("single==0.1", [1, 0, 0]),
    ],
)
def test_terms(text, expected):
    np.testing.assert_allclose(variable(text, TABLE.columns).numbers(TABLE), expected)


def test_a_column_named_like_code_is_a_column(panel, tmp_path):
    code = f"__import__('pathlib').Path('{tmp_path / 'ran'}').touch()"
    for name in ("__import__('os').getpid()", code):
        data = panel.rename(columns={"x": name})
        result = fert.regress("ols", data, outcome="y", regressors=[name], where=f"{name}>-9")
        assert result.coefficients.term[0] == name
    with pytest.raises(fert.InputError, match="unknown column"):
        fert.regress("ols", panel, outcome="y", regressors="x", where=code)
    assert not (tmp_path / "ran").exists()


def test_every_dropped_row_has_its_reason(panel):
    data = panel[panel.id < 100].copy()
    data.loc[0, "x"], data.loc[1, "w"], data.loc[2, "prov"], data.loc[3, "prov"] = None, 0, None, ""
    data.loc[4, "d"], data.loc[10, "id"], data.loc[11, "z1"] = 0, 999, None
    result = fert.regress(
        "ols",
        data,
        **{"outcome": "y", "regressors": "x,log(d^2)", "fe": "id", "weights": "w"},
        **{"cluster": "prov", "where": "z1<99"},
    )
    assert result.dropped.keys() == {
        "missing a value in the condition z1<99",
        "missing prov",
        "prov is blank or undefined",
        "zero weight",
        "missing x",
        "log(d^2) is blank or undefined",
        "alone in a fixed effect",
    }
    assert result.nobs + sum(result.dropped.values()) == len(data)


def test_numbers_stored_as_text_are_numbers(panel):
    spec = {"outcome": "y", "regressors": "year"}
    as_text = fert.regress("ols", panel.astype({"year": "str"}), **spec).coefficients
    pd.testing.assert_frame_equal(as_text, fert.regress("ols", panel, **spec).coefficients)


def test_a_collinear_control_is_named_and_a_lower_order_term_is_not(panel):
    spec = {"outcome": "y", "treated": "treated", "post": "year>=2016", "fe": "id,year"}
    result = fert.regress("did", panel, controls="x,female", **spec)
    assert list(result.coefficients.term) == ["treated:year>=2016", "x"]
    assert [note.split(": ")[1] for note in result.notes] == ["female."]


X = {"regressors": "x"}
EVENT = {"unit": "id", "time": "year"}
IV = {"endogenous": "d,e"}


@pytest.mark.parametrize(
    ("estimator", "spec", "message"),
    [
        ("ols", {"regressors": "femal"}, "'femal'. Did you mean 'female'"),
        ("ols", {"regresors": "x"}, "Did you mean 'regressors'"),
        ("ols", {"regressors": "treated", "fe": "id"}, "'treated' cannot be estimated.*absorbed"),
        ("ols", {"regressors": "x", "controls": "twice"}, "'x' cannot be estimated"),
        ("ols", {"regressors": "stray"}, "row 6 has 'refused'"),
        ("ols", {"regressors": "infinite"}, "infinite in row 3"),
        ("ols", {"regressors": "factor(year,2011)"}, "unknown level of year '2011'"),
        ("ols", {"regressors": "i.year"}, "neither a column nor a term.*factor"),
        ("ols", {"regressors": "x#d"}, "neither a column nor a term"),
        ("ols", X | {"fe": "id+year"}, "is arithmetic"),
        ("ols", X | {"where": "x!=."}, "write x==x"),
        ("ols", X | {"cluster": "one"}, "one cluster"),
        ("ols", X | {"cluster": "prov", "vcov": "iid"}, "both iid and clustered"),
        ("ols", X | {"weights": "x"}, "negative in row"),
        ("ols", X | {"where": "year>3000"}, "no rows are left"),
        ("ols", X | {"where": "prov==p99"}, "unknown value of prov"),
        ("ols", X | {"where": "year>"}, "incomplete"),
        ("ols", X | {"where": "0<x<1"}, "several comparisons"),
        ("ols", X | {"bootstrap": 99}, "name them with cluster"),
        ("ols", X | {"trend": "year"}, "unit:time"),
        ("ols", X | {"outcome": "one"}, "same value"),
        ("ols", X | {"column": {"y": "x"}}, "unknown role"),
        ("ols", {"regressors": "x,d,e,z1,z2,z3", "where": "id==0"}, "collinear|too few"),
        ("did", {"treated": "treated", "post": "year"}, "must be 0 or 1"),
        ("did", {"treated": "treated", "post": "treated:post"}, "empty cell"),
        ("did", {"treated": "treated", "post": "post", "fe": "prov^year"}, "absorbed"),
        ("event_study", EVENT, "either first_treated"),
        ("event_study", EVENT | {"first_treated": "year"}, "same in all rows"),
        ("event_study", EVENT | {"treated": "treated", "start": 2030}, "empty cell"),
        ("event_study", EVENT | {"first_treated": "one", "window": "1,3"}, "window"),
        ("iv", IV | {"instruments": "z1,z2", "outcome": "one"}, "same value"),
        ("iv", IV | {"instruments": "z1"}, "too few instruments"),
        ("iv", IV | {"instruments": "z1,female", "fe": "id"}, "too few instruments"),
        ("iv", IV | {"instruments": "z1,d"}, "'d' is endogenous"),
        ("probit", {"outcome": "x>0", "regressors": "x"}, "separation: x"),
        ("probit", {"outcome": "y>0", "regressors": "x,y>3"}, "separation: y>3 predicts"),
        ("tobit", {"regressors": "x,y<-3"}, "separation: y<-3 predicts"),
        ("tobit", X | {"lower": 99}, "above the limit"),
        ("poisson", {"outcome": "count", "regressors": "x,void", "fe": "id"}, "separation: void"),
        ("poisson", X, "0 or more"),
    ],
)
def test_refusals(panel, estimator, spec, message):
    data = panel.assign(one=1, twice=2 * panel.x, stray=panel.year.astype(object), infinite=panel.x)
    data.loc[5, "stray"], data.loc[2, "infinite"] = "refused", np.inf
    data["void"] = (data["count"] == 0) & (data.z1 > 1)
    with pytest.raises(fert.InputError, match=message):
        fert.regress(estimator, data, **{"outcome": "y"} | spec)


def test_non_convergence_is_an_error(panel, monkeypatch):
    from fert.reducedform import likelihood
    from fert.reducedform.estimators import poisson

    monkeypatch.setattr(poisson, "_ITERATIONS", 2)
    with pytest.raises(fert.SolveError, match="did not converge"):
        fert.regress("poisson", panel, outcome="count", regressors="x")
    with pytest.raises(fert.SolveError, match="did not converge"):
        likelihood.maximise(lambda b: (np.log(b), 1 / b[None]), np.ones(1), ["b"], iterations=20)


def test_several_outcomes_export_with_text_kept_as_text(cli, panel, tmp_path):
    name = r"=<b>\input{x}&_%"
    panel.rename(columns={"x": name}).to_csv(file := tmp_path / "panel.txt", index=False)
    command = "regress", "ols", file, "--outcome", "y,d", "--regressors", name
    assert r"\textbackslash{}input\{x\}\&\_\%" in cli(*command, "--format=latex").stdout
    assert "=&lt;b&gt;" in cli(*command, "--format=html").stdout
    assert f"\ny,'{name}," in cli(*command, "--format=csv").stdout
    header = next(line for line in cli(*command).stdout.splitlines() if line.startswith("term"))
    assert header.split() == ["term", "y", "d"]
    assert "an input" in cli.error(*command, "--report", file)


def test_a_list_flag_given_twice_grows_and_any_other_is_refused(cli, panel, tmp_path):
    panel.to_csv(file := tmp_path / "panel.csv", index=False)
    command = "regress", "ols", file, "--outcome=y", "--regressors=x"
    assert cli.json(*command, "--fe=id", "--fe=year") == cli.json(*command, "--fe=id,year")
    assert "join conditions" in cli.error(*command, "--where=x>0", "--where=d>0")
    assert "with commas" in cli.error(*command, "d")
    for form in ("csv", "latex", "html"):
        assert "Dropped " in cli(*command, "--where=x>0", "--format", form).output


def test_an_index_with_names_counts_as_columns(panel):
    result = fert.regress("ols", panel.set_index(["id", "year"]), outcome="y", regressors="year")
    assert result.nobs == len(panel)


def test_cohorts_that_uneven_waves_keep_apart_need_a_window(panel):
    data = panel.assign(
        year=panel.year.map({2010: 1, 2012: 2, 2014: 4, 2016: 8, 2018: 16, 2020: 32})
    )
    data["first"] = (data.id % 3).map({0: 0, 1: 4, 2: 13})
    spec = EVENT | {"outcome": "y", "first_treated": "first"}
    with pytest.raises(fert.InputError, match="--window"):
        fert.regress("event_study", data, **spec)
    assert fert.regress("event_study", data, window="-2,0", **spec).nobs
