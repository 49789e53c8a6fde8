"""Terms and conditions, parsed into functions of a table. No text is ever run as code."""

import operator
import re
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from fert.core.columns import as_numbers, find, match, mostly
from fert.core.errors import InputError, unknown
from fert.core.record import split_list

_NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_QUOTED = r"""(?<!\w)(?:"[^"]*"|'[^']*'|`[^`]*`)"""
_COMPARISONS = {
    ">=": operator.ge,
    "<=": operator.le,
    "==": operator.eq,
    "!=": operator.ne,
    ">": operator.gt,
    "<": operator.lt,
    "=": operator.eq,
}
_SYNTAX = "A term is one of a, a:b, a^2, log(a), factor(a), a>=2, a in (1,2) and not (a==1)"


@dataclass(frozen=True)
class Variable:
    """Something with a value in each row, or a missing one."""

    name: str
    columns: frozenset[str]
    values: Callable[[pd.DataFrame], pd.Series]
    factor: bool = False
    base: str | None = None

    def numbers(self, data: pd.DataFrame) -> pd.Series:
        return as_numbers(self.values(data))

    def flags(self, data: pd.DataFrame) -> pd.Series:
        """True, false or unknown in each row."""
        values = self.numbers(data)
        if len(other := values[values.notna() & (values != 0) & (values != 1)]):
            raise InputError(
                f"{self.name!r} must be 0 or 1, but takes the value {other.iloc[0]:g}; "
                f"give a condition such as {self.name}>={other.iloc[0]:g}"
            )
        return values.astype("boolean")


Term = tuple[Variable, ...]
"""A product of variables."""


def parse(text: str, columns: Collection[str]) -> Term:
    """`a`, `a:b`, `a^2`, `log(a)`, `factor(a,base)` or a condition. A column's own name wins."""
    return _Parser(columns).term(text)


def variable(text: str, columns: Collection[str]) -> Variable:
    """A term with one value a row."""
    return _product(text, parse(text, columns))


def columns_behind(terms: Iterable[str], columns: Collection[str]) -> set[str]:
    """The columns that these terms read."""
    parts = (part for text in terms for part in parse(text, columns))
    return {column for part in parts for column in part.columns}


def label(level: Any) -> str:
    return f"{level:.15g}" if isinstance(level, float) else str(level)


def is_text(values: pd.Series) -> bool:
    """Whether a column holds words, as against numbers with perhaps a stray word."""
    if pd.api.types.is_numeric_dtype(values):
        return False
    cells = values.dropna().astype(object)
    return values.dtype.kind not in "mM" and not mostly(
        pd.to_numeric(cells, errors="coerce").notna(), cells
    )


def _derived(name: str, parts: Term, values: Callable[[pd.DataFrame], Any]) -> Variable:
    columns = frozenset().union(*(part.columns for part in parts))
    return Variable(name, columns, lambda data: values(data).astype("float64").rename(name))


def _product(name: str, term: Term) -> Variable:
    if any(part.factor for part in term):
        raise InputError(f"{name!r} stands for several columns, and one is needed here")
    if len(term) == 1:
        return term[0]
    return _derived(name, term, lambda data: reduce(operator.mul, (v.numbers(data) for v in term)))


def _column(data: pd.DataFrame, name: str) -> pd.Series:
    values = data[name]
    if pd.api.types.is_numeric_dtype(values):
        return values
    return values.mask(values.astype("str").str.strip() == "")


class _Parser:
    def __init__(self, columns: Collection[str]) -> None:
        self.columns = columns
        odd = sorted((name for name in columns if re.search(r"\W", name)), key=len, reverse=True)
        names = [rf"(?<!\w){re.escape(name)}(?!\w)" for name in odd if re.search(r"\w", name)]
        self.opaque = re.compile("|".join([*names, _QUOTED]), re.IGNORECASE)

    def outline(self, text: str) -> str:
        """`text` with names, quotations and the insides of brackets blanked out."""
        shown, depth = [], 0
        for character in self.opaque.sub(lambda found: "_" * len(found[0]), text):
            depth -= character == ")"
            shown.append("_" if depth else character)
            depth += character == "("
        return "".join(shown)

    def split(self, text: str, pattern: str) -> list[str]:
        cuts = [end for m in re.finditer(pattern, self.outline(text), re.I) for end in m.span()]
        ends = [0, *cuts, len(text)]
        return [text[a:b].strip() for a, b in zip(ends[::2], ends[1::2], strict=True)]

    def one(self, text: str) -> Variable:
        return _product(text, self.term(text))

    def term(self, text: str) -> Term:
        text = text.strip()
        if not text:
            raise InputError("a term or a condition is incomplete")
        if match(text, self.columns) is None:
            # From the loosest bond to the tightest, so `x:year>=2016` is x times a condition.
            if found := (
                self.logic(text)
                or self.product(text, ":")
                or self.comparison(text)
                or self.product(text, r"\^(?!\s*-?[\d.]+$)")
            ):
                return found
            if re.fullmatch(r"\(_*\)", self.outline(text)):
                return self.term(text[1:-1])
            if function := self.function(text):
                return (function,)
            if re.search(r"[*#+/,]|^(?:i|ib\d+|c)\.|\snot$", self.outline(text)):
                raise InputError(f"{text!r} is neither a column nor a term. {_SYNTAX}")
        column = match(text, self.columns) or find(text.strip("`"), self.columns)
        return (Variable(text, frozenset([column]), lambda data: _column(data, column)),)

    def product(self, text: str, sign: str) -> Term:
        parts = self.split(text, sign)
        return tuple(each for part in parts for each in self.term(part)) if parts[1:] else ()

    def function(self, text: str) -> Variable | None:
        outline = self.outline(text)
        if re.fullmatch(r"factor\(_*\)", outline):
            inner, *base = self.split(text[7:-1], ",")
            level = ", ".join(base).strip("\"'") or None
            return replace(self.one(inner), factor=True, base=level)
        if re.fullmatch(r"log\(_*\)", outline):
            x = self.one(text[4:-1])
            return _derived(text, (x,), lambda d: np.log(x.numbers(d).where(lambda v: v > 0)))
        if power := re.search(rf"\^\s*({_NUMBER})$", outline):
            x = self.one(text[: power.start()])
            return _derived(text, (x,), lambda data: x.numbers(data) ** float(power[1]))
        return None

    def logic(self, text: str) -> Term:
        """A comparison with a missing value is unknown, unless `and` or `or` settles it."""
        for pattern, join in ((r"\|\|?|\sor\s", operator.or_), (r"&&?|\sand\s", operator.and_)):
            if len(pieces := self.split(text, pattern)) > 1:
                return (_joined(text, tuple(map(self.one, pieces)), join),)
        if negation := re.match(r"not\s|!(?!=)", self.outline(text), re.I):
            inner = self.one(text[negation.end() :])
            return (_derived(text, (inner,), lambda data: ~inner.flags(data)),)
        return ()

    def comparison(self, text: str) -> Term:
        if len(sides := self.split(text, r"\sin\s*(?=\()")) == 2:
            options = [self.compare(text, sides[0], "==", v) for v in split_list(sides[1][1:-1])]
            if options:
                return (_joined(text, tuple(options), operator.or_),)
        signs = re.findall("|".join(_COMPARISONS), self.outline(text))
        if len(signs) > 1:
            raise InputError(f"{text!r} has several comparisons; join them with `and`")
        if signs:
            left, right = self.split(text, signs[0])
            return (self.compare(text, left, signs[0], right),)
        return ()

    def compare(self, name: str, left: str, sign: str, right: str) -> Variable:
        x, test = self.one(left), _COMPARISONS[sign]
        if right == ".":
            raise InputError(f"for the rows that have a value, write {left}=={left} and not {name}")
        if not right:
            raise InputError(f"the condition {name!r} is incomplete")
        is_number = re.fullmatch(_NUMBER, right)
        y = self.one(right) if not is_number and match(right.strip("`"), self.columns) else None

        def values(data: pd.DataFrame) -> pd.Series:
            a = x.values(data)
            # Beside words, `female` is a word even if some column of numbers has that name.
            paired = y is not None and (not is_text(a) or is_text(y.values(data)))
            b: Any = y.values(data) if y and paired else right.strip("\"'")
            if paired and not is_text(a):
                a, b = as_numbers(a), as_numbers(b)
            elif is_number and not (is_text(a) and test in (operator.eq, operator.ne)):
                # Stata files hold 0.1 in single precision, and `x==0.1` should still find it.
                a, b = as_numbers(a), float(b)
                a = a.mask(a == float(np.float32(b)), b) if b % 1 else a
            else:
                a = a.astype("str")
                if paired:
                    b = b.astype("str")
                elif test in (operator.eq, operator.ne) and not (a == b).any():
                    raise unknown(f"value of {x.name}", b, a.dropna().unique())
                elif not is_text(a):
                    find(b, self.columns)
            return test(a, b).astype("float64").where(a.notna() & pd.notna(b))

        return _derived(name, (x, y) if y else (x,), values)


def _joined(name: str, parts: Term, join: Callable[[Any, Any], Any]) -> Variable:
    return _derived(name, parts, lambda data: reduce(join, (part.flags(data) for part in parts)))
