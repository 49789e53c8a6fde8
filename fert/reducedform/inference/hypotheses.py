"""Wald tests of linear hypotheses about a fit's coefficients. The text is parsed, and never run."""

import ast
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from fert.core.errors import InputError, unknown
from fert.core.results.fit import Fit
from fert.reducedform.inference.covariance import coefficient_table, degrees_of_freedom, wald
from fert.reducedform.sample.rows import Array

_LONGEST = 5000  # characters in one hypothesis
_COLUMNS = ["hypothesis", "estimate", "std_error", "f", "df", "p_value", "conf_low", "conf_high"]
_SYNTAX = "Write it as in 'a = b', 'a + 2*b = 1' or 'a = 0 and b = 0'"


def with_tests(fit: Fit, hypotheses: Sequence[str]) -> Fit:
    """Add the table `tests`. A hypothesis is tested in each equation that has all of its terms."""
    if not hypotheses:
        return fit
    if fit.covariance is None:
        raise InputError("this estimator gives no covariance, so it cannot test a hypothesis")
    labels: list[tuple[str, str]] = list(fit.covariance.index)
    known = fit.coefficients.drop_duplicates(["equation", "term"]).set_index(["equation", "term"])
    estimates = known.estimate.reindex(labels).to_numpy()
    covariance = fit.covariance.reindex(columns=fit.covariance.index).to_numpy()
    rows, notes = [], []
    if "p_bootstrap" in fit.coefficients:
        notes.append("The p-values of --test use the standard errors, and not the bootstrap.")
    for text in hypotheses:
        for equation, restrictions in _restrictions(text, labels).items():
            used = np.flatnonzero(restrictions[:, :-1].any(axis=0))
            weights, block = restrictions[:, used], covariance[np.ix_(used, used)]
            if np.isnan(block).any():
                raise InputError(
                    f"{text!r} compares equations that were fitted apart, so their covariance is "
                    "unknown; fit one regression with an interaction"
                )
            gaps, spread = (
                weights @ estimates[used] + restrictions[:, -1],
                weights @ block @ weights.T,
            )
            df = degrees_of_freedom(fit, labels[used[0]][0])
            f, p = wald(gaps, spread, df) or (np.nan, np.nan)
            row = {"equation": equation, "hypothesis": text, "f": f, "df": len(gaps), "p_value": p}
            if len(gaps) == 1:
                single = coefficient_table("", [text], gaps, np.sqrt(spread[0].clip(0)), df)
                row = dict(single.iloc[0]) | row
            if np.isnan(f):
                notes.append(f"There are too few clusters to test {text}.")
            rows.append(row)
    several = ["equation"] if len({equation for equation, _ in labels}) > 1 else []
    table = pd.DataFrame(rows, columns=[*several, *_COLUMNS])
    caption = "Tests (an estimate is the left side less the right)"
    return replace(
        fit,
        notes=[*fit.notes, *notes],
        tables={**fit.tables, "tests": table},
        shown={**fit.shown, "tests": caption},
    )


def _restrictions(text: str, labels: list[tuple[str, str]]) -> dict[str, Array]:
    """For each equation, rows of weights on the coefficients and then a constant, that sum to 0."""
    if len(text) > _LONGEST:
        raise InputError(f"a hypothesis may have at most {_LONGEST} characters")
    qualified = {f"[{equation}]{term}": i for i, (equation, term) in enumerate(labels)}
    found, strange = {}, []
    for equation in dict.fromkeys(equation for equation, _ in labels):
        own = {term: i for i, (home, term) in enumerate(labels) if home == equation}
        whole = " and ".join(_levels(claim, own) or claim for claim in text.split(" and "))
        source, names = _masked(whole, own | qualified)
        if word := re.search(r"(?<![\w.])(?!and\b|_\d+\b)[^\W\d][\w.:^]*(=[^\s=]+)?", source):
            strange.append(word[0])
        elif names <= qualified.keys():
            return {"": _parsed(text, source, len(labels))}
        else:
            found[equation] = _parsed(text, source, len(labels))
    if not found:
        terms = [term for _, term in labels]
        if missing := [word for word in strange if word not in terms]:
            if cut := [term for term in terms if term.startswith(f"{missing[0]},")]:
                raise InputError(f"a comma separates tests, so write this name as `{cut[0]}`")
            raise unknown("coefficient", missing[0], terms)
        raise InputError(f"no equation has all the terms of {text!r}; write each as [equation]term")
    return found


def _levels(name: str, terms: Collection[str]) -> str:
    """A factor's name, or that of a product with factors, stands for all its levels being zero."""
    bare = re.sub(r"factor\(([^,()]+)[^()]*\)", r"\1", name.strip())
    pattern = ":".join(f"{re.escape(part)}(=[^:]*)?" for part in bare.split(":"))
    return (
        "" if name.strip() in terms else " and ".join(t for t in terms if re.fullmatch(pattern, t))
    )


def _masked(text: str, places: Mapping[str, int]) -> tuple[str, set[str]]:
    """The text with `_3` for the fourth coefficient, since a name may hold signs such as = or -."""
    names = "|".join(map(re.escape, sorted(places, key=len, reverse=True)))
    pattern = re.compile(rf"(?<![\w.:^])`?({names})`?(?![\w.:^])|(?<!\w)_\d+")
    used = set(pattern.findall(text))
    return pattern.sub(lambda m: f" _{places[m[1]]} " if m[1] else f"_{m[0]}", text), used


def _parsed(text: str, source: str, size: int) -> Array:
    """The independent restrictions in a masked hypothesis."""
    rows = []
    source = source.replace("#", "?")  # which Python would take for the start of a comment
    try:
        for claim in re.split(r"\band\b|&+", source):
            trees = [ast.parse(side.strip(), mode="eval").body for side in re.split("==?", claim)]
            sides = [_linear(tree, size) for tree in trees]
            rows += [a - b for a, b in pairwise(sides)] or sides
    except (SyntaxError, ValueError, OverflowError, RecursionError, MemoryError):
        raise InputError(f"{text!r} is not a linear hypothesis. {_SYNTAX}") from None
    kept = np.empty((0, size + 1))
    for row in rows:
        both = np.vstack([kept, row])
        if np.linalg.matrix_rank(both[:, :-1]) > len(kept):
            kept = both
        elif np.linalg.matrix_rank(both) > len(kept):
            raise InputError(f"the hypothesis {text!r} cannot be true for any coefficients")
    if not len(kept):
        raise InputError(f"the hypothesis {text!r} is true for any coefficients")
    return kept


def _linear(node: ast.expr, size: int) -> Array:
    """The weight of each coefficient in an expression, and last its constant."""
    form = np.zeros(size + 1)
    match node:
        case ast.Name(name) if re.fullmatch(r"_\d+", name):
            form[int(name[1:])] = 1
            return form
        case ast.Constant(int() | float() as number) if np.isfinite(float(number)):
            form[-1] = number
            return form
        case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, inner):
            return _linear(inner, size) * (-1 if isinstance(sign, ast.USub) else 1)
        case ast.BinOp(left, operation, right):
            a, b = _linear(left, size), _linear(right, size)
            match operation:
                case ast.Add():
                    return a + b
                case ast.Sub():
                    return a - b
                case ast.Mult() if not a[:-1].any():
                    return a[-1] * b
                case ast.Mult() if not b[:-1].any():
                    return a * b[-1]
                case ast.Div() if b[-1] and not b[:-1].any():
                    return a / b[-1]
    raise ValueError("not linear")
