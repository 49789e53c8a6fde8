"""Arithmetic, dates and long lists in terms and conditions."""

import random

import numpy as np
import pandas as pd
import pytest

import fert
from fert.reducedform.sample.roles import Roles
from fert.reducedform.sample.terms import columns_behind, parse, variable

NAN = np.nan
TABLE = pd.DataFrame(
    {
        "a": np.array([1, 2, 100], "int8"),
        "b": [2.0, 0, NAN],
        "a-b": [7, 8, 9],
        "2019": [1, 2, 3],
        "band": ["15-19", "a-b", "north/east"],
        "town": ["Ko\u0308ln", "Bonn", None],
        "id": ["1.1", "1.10", "2.1"],
        "born": pd.to_datetime(["2015-06-01 18:00", "2015-07-01 00:00", None]),
        "seen": ["13/06/2015", "01/07/2016", None],
    }
)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("log(a/b)", [np.log(0.5), NAN, NAN]),
        ("a*a", [1, 4, 10_000]),
        ("a - b", [-1, 2, NAN]),
        ("a-b", [7, 8, 9]),
        ("2*a-b", [14, 16, 18]),
        ("-a^2", [-1, -4, -10_000]),
        ("a^-1+1e-1", [1.1, 0.6, 0.11]),
        ("a^(1/2)", np.sqrt([1, 2, 100])),
        ("b^0", [1, 1, NAN]),
        ("a^b", [2, 0, NAN]),
        ("a^b^2", [4, 0, NAN]),
        ("a*-2", [-2, -4, -200]),
        ("`2019`/2019.0", np.arange(1, 4) / 2019),
        ("b:(a-1)", [0, 0, NAN]),
        ("a+1>b*2", [0, 1, NAN]),
        ("(a>1)+(b>1)", [1, 1, NAN]),
        ("sqrt(b-1)+abs(-a)+exp(0)", [3, NAN, NAN]),
        ("town!=Köln", [0, 1, NAN]),
        ("band==15-19", [1, 0, 0]),
        ("band==a-b", [0, 1, 0]),
        ("band in (north/east, '15-19')", [1, 0, 1]),
        ("a in (b, 100)", [0, 0, 1]),
        ("id=='1.10'", [0, 1, 0]),
        ("born==2015-06-01", [1, 0, NAN]),
        ("born>2015-06-01", [0, 1, NAN]),
        ("born<=2015-06-01", [1, 0, NAN]),
        ("born<2015-06-01 18:30", [1, 0, NAN]),
        ("born>=30/06/2015", [0, 1, NAN]),
        ("born!=2015q3", [1, 0, NAN]),
        ("born in (2014, 2015-07)", [0, 1, NAN]),
        ("seen>2015", [0, 1, NAN]),
        ("seen==2015-06-13", [1, 0, NAN]),
        ("seen>born", [1, 1, NAN]),
        ("born>seen", [0, 0, NAN]),
        ("seen-born", [11.25, 366, NAN]),
        ("year(seen)*100+month(born)", [201506, 201607, NAN]),
    ],
)
def test_values(text, expected):
    np.testing.assert_allclose(variable(text, TABLE.columns).numbers(TABLE), expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a/2019", "a number or a column"),
        ("2^a", "exponent"),
        ("a^2^3", "exponent"),
        ("a**2", "neither a column nor a term"),
        ("a+", "neither a column nor a term"),
        ("ln(a)", "The functions are log"),
        ("log(a", "brackets"),
        ("1+2", "uses no column"),
        ("a==1:30", "unknown column '30'"),
        ("a>bb", "unknown column 'bb'"),
        ("band+1", "must hold numbers"),
        ("factor(a)+1", "several columns"),
        ("born+1", "holds dates"),
        ("year(a)", "need dates"),
        ("a>=2015-06-01", "holds numbers and not dates"),
        ("a>=2015-06-45", "holds numbers and not dates"),
        ("a>=2015/6", "is not a number"),
        ("a!=15-19", "is not a number"),
        ("born>=01/06/2015", "day and month cannot be told apart"),
        ("born>=2015-02-30", "not a date"),
        ("born>=20150601", "not a date"),
        pytest.param("not " * 5000 + "a", "50 levels", id="negations"),
        pytest.param("(" * 5000 + "a" + ")" * 5000, "50 levels", id="brackets"),
        pytest.param(" or ".join(["a==1"] * 5000), "1,000 parts", id="parts"),
        pytest.param("a in (" + "1," * 200_000 + "1)", "200,000 characters", id="length"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(fert.InputError, match=message):
        variable(text, TABLE.columns).numbers(TABLE)


def test_a_list_of_many_values():
    text = f"a in ({','.join(map(str, range(2, 20_000)))})"
    assert list(variable(text, TABLE.columns).numbers(TABLE)) == [0, 1, 1]


def test_pairs_in_effects_are_still_two_variables():
    assert [part.name for part in parse("a^band", TABLE.columns)] == ["a", "band"]


def test_what_r_would_read_as_several_terms_draws_a_warning(caplog):
    columns_behind(["(a*b)", "log(a+b)", "a/b", "a*2"], TABLE.columns)
    assert list(Roles(["y"], {"y": "a+a"}).apply(TABLE).y) == [2, 4, 200] and not caplog.text
    columns_behind(["a*b"], TABLE.columns)
    assert "write a,b,a:b" in caplog.text


def test_random_arithmetic_agrees_with_pandas():
    rng = random.Random(0)
    data = pd.DataFrame(np.random.default_rng(0).uniform(1, 2, (5, 3)), columns=list("xyz"))

    def expression(depth):
        if not depth:
            return rng.choice(["x", "-y", "z^2", "log(x)", "(y+0.5)"])
        text = expression(depth - 1) + rng.choice(["+", " - ", "*", "/"]) + expression(depth - 1)
        return rng.choice([text, f"({text})"])

    for text in (expression(3) for _ in range(30)):
        theirs = data.eval(text.replace("^", "**"), engine="python")
        if np.isfinite(theirs).all():
            np.testing.assert_allclose(variable(text, data.columns).numbers(data), theirs)
