"""Terms and conditions, parsed into functions of a table. No text is ever run as code."""

import logging
import operator
import re
from collections.abc import Collection, Iterable
from dataclasses import replace
from functools import lru_cache

from fert.core import dates
from fert.core.columns import find, fold
from fert.core.errors import InputError
from fert.reducedform.sample import comparisons, variables
from fert.reducedform.sample.comparisons import NUMBER, SIGNS
from fert.reducedform.sample.variables import FUNCTIONS, Term, Variable, derived, is_text, label

__all__ = ["Term", "Variable", "columns_behind", "is_text", "label", "parse", "variable"]

MOST_CHARACTERS = 200_000
MOST_PARTS = 1000  # columns, comparisons and operations; the values of `a in (...)` count as one
MOST_DEPTH = 50

_QUOTED = r"""(?<!\w)(?:"[^"]*"|'[^']*'|`[^`]*`)"""
_EXPONENT = r"(?<![\w.])[\d.]++e[+-]\d"  # the sign in 1e-5 is no subtraction
_CLOCK = r"(?<=[-/.]\d\d[ T])\d\d?:\d\d(?::\d\d)?"  # nor is the colon after a date a product
_RANGE_OR_DATE = re.compile(r"\d+-\d+|\d{4}/\d+|\d+([-/.])\d+\1\d+")
_SYNTAX = (
    "A term is one of a, a:b, a^2, log(a/b), factor(a), a>=2, a in (1,2) and not (a==1). "
    f"The functions are {', '.join(FUNCTIONS)} and factor"
)


def parse(text: str, columns: Collection[str]) -> Term:
    """`a`, `a:b`, `a^2`, `log(a/b)`, `factor(a,base)` or a condition. A column's own name wins."""
    return _parsed(text, tuple(columns))


def variable(text: str, columns: Collection[str]) -> Variable:
    """A term with one value a row."""
    return variables.product(text, parse(text, columns))


def columns_behind(terms: Iterable[str], columns: Collection[str]) -> set[str]:
    """The columns that these terms read."""
    parts = [part for text in terms for part in parse(text, columns)]
    for caution in filter(None, (part.caution for part in parts)):
        logging.getLogger("fert").warning(caution)
    return {column for part in parts for column in part.columns}


class _TooLarge(InputError):
    def __init__(self, amount: str) -> None:
        super().__init__(f"a term or a condition has more than {amount}, which is the limit")


@lru_cache(maxsize=64)
def _parsed(text: str, columns: tuple[str, ...]) -> Term:
    if len(text) > MOST_CHARACTERS:
        raise _TooLarge(f"{MOST_CHARACTERS:,} characters")
    return _Parser(text, columns).term(text)


class _Parser:
    """Splits a text at its loosest bond, and then each piece in turn."""

    def __init__(self, text: str, columns: Collection[str]) -> None:
        self.columns = dict.fromkeys(columns)
        self.folded = {fold(name) for name in columns}
        self.parts = self.depth = 0
        whole = text.casefold()
        odd = [n for n in columns if re.search(r"\W", n) and re.search(r"\w", n)]
        odd = sorted((name for name in odd if name.casefold() in whole), key=len, reverse=True)
        names = [rf"(?<!\w){re.escape(name)}(?!\w)" for name in odd]
        self.opaque = re.compile("|".join([*names, _QUOTED, _EXPONENT, _CLOCK]), re.IGNORECASE)
        self.outline = lru_cache(maxsize=4)(self._outline)

    def _outline(self, text: str) -> str:
        """`text` with names, quotations and the insides of brackets blanked out."""
        shown, depth = [], 0
        for piece in re.split(r"([()])", self.opaque.sub(lambda found: "_" * len(found[0]), text)):
            depth -= piece == ")"
            shown.append("_" * len(piece) if depth else piece)
            depth += piece == "("
            if depth > MOST_DEPTH:
                raise _TooLarge(f"{MOST_DEPTH} levels of nesting")
        if depth:
            raise InputError(f"the brackets in {text[:80]!r} do not match")
        return "".join(shown)

    def split(self, text: str, pattern: str) -> tuple[list[str], list[str]]:
        """The pieces between the signs that match `pattern`, and those signs."""
        signs = list(re.finditer(pattern, self.outline(text), re.IGNORECASE))
        ends = [0, *(end for sign in signs for end in sign.span()), len(text)]
        pieces = [text[a:b].strip() for a, b in zip(ends[::2], ends[1::2], strict=True)]
        return pieces, [sign[0].strip() for sign in signs]

    def is_column(self, text: str) -> bool:
        return fold(text) in self.folded

    def term(self, text: str, operand: bool = False) -> Term:
        """Only an `operand` of some arithmetic may be a plain number."""
        self.parts += 1
        self.depth += 1
        try:
            if self.parts > MOST_PARTS:
                raise _TooLarge(f"{MOST_PARTS:,} parts (a list such as `a in (1,2,3)` is one part)")
            if self.depth > MOST_DEPTH:
                raise _TooLarge(f"{MOST_DEPTH} levels of nesting")
            found = self._term(text.strip(), operand)
        finally:
            self.depth -= 1
        if not operand and not all(part.columns for part in found):
            raise InputError(f"{text!r} uses no column")
        return found

    def _term(self, text: str, operand: bool) -> Term:
        if not text:
            raise InputError("a term or a condition is incomplete")
        if operand and NUMBER.fullmatch(text):
            if self.is_column(text):
                raise InputError(
                    f"{text} may be a number or a column; write `{text}` in backticks for the "
                    f"column, or {text}{'0' if '.' in text else '.0'} for the number"
                )
            return (variables.constant(text),)
        if not self.is_column(text):
            # From the loosest bond to the tightest, so `x:year>=2016` is x times a condition.
            rules = (self.logic, self.product, self.comparison, self.arithmetic, self.powers)
            for rule in (*rules, self.function):
                if found := rule(text):
                    return found
            if re.fullmatch(r"\(_*\)", self.outline(text)):
                return tuple(replace(v, caution="") for v in self.term(text[1:-1], operand))
            if re.search(r"[#,]|^(?:i|ib\d+|c)\.|\snot$|^[A-Za-z]{1,6}\(_*\)$", self.outline(text)):
                raise InputError(f"{text!r} is neither a column nor a term. {_SYNTAX}")
        held = find(text if self.is_column(text) else text.strip("`"), self.columns)
        return (variables.column(text, held),)

    def one(self, text: str, operand: bool = False) -> Variable:
        return replace(variables.product(text, self.term(text, operand)), caution="")

    def logic(self, text: str) -> Term:
        for pattern, join in ((r"\|\|?|\sor\s", operator.or_), (r"&&?|\sand\s", operator.and_)):
            if len(pieces := self.split(text, pattern)[0]) > 1:
                return (variables.joined(text, tuple(map(self.one, pieces)), join),)
        if negation := re.match(r"not\s|!(?!=)", self.outline(text), re.IGNORECASE):
            inner = self.one(text[negation.end() :])
            return (derived(text, (inner,), lambda data: ~inner.flags(data)),)
        return ()

    def product(self, text: str) -> Term:
        pieces = self.split(text, ":")[0]
        return tuple(part for piece in pieces for part in self.term(piece)) if pieces[1:] else ()

    def comparison(self, text: str) -> Term:
        sides = self.split(text, r"\sin\s*(?=\(_*\)$)")[0]
        if len(sides) == 2:
            x, items = self.one(sides[0]), self.split(sides[1][1:-1], ",")[0]
            if not all(items):
                raise InputError(f"the list in {text!r} is incomplete")
            named = [i for i in items if not NUMBER.fullmatch(i) and self.is_column(i.strip("`"))]
            options = [self.compare(text, x, "==", item) for item in named]
            if listed := [item for item in items if item not in named]:
                options.append(comparisons.among(text, x, listed))
            return (variables.joined(text, tuple(options), operator.or_),)
        sides, signs = self.split(text, "|".join(SIGNS))
        if len(signs) > 1:
            raise InputError(f"{text!r} has several comparisons; join them with `and`")
        return (self.compare(text, self.one(sides[0]), signs[0], sides[1]),) if signs else ()

    def compare(self, name: str, x: Variable, sign: str, right: str) -> Variable:
        if right == ".":
            raise InputError(
                f"for the rows that have a value, write {x.name}=={x.name} and not {name}"
            )
        if not right:
            raise InputError(f"the condition {name!r} is incomplete")
        y: Variable | InputError = InputError(f"{right} is not a number")
        # A range such as 15-19, or something like a date, is no arithmetic.
        written_out = _RANGE_OR_DATE.fullmatch(right) or dates.is_date(right)
        if not NUMBER.fullmatch(right) and (self.is_column(right) or not written_out):
            try:
                y = self.one(right, operand=True)
            except _TooLarge:
                raise
            except InputError as reason:  # so it is a word, unless the left side holds numbers
                y = reason
        return comparisons.compare(name, x, sign, right, y)

    def arithmetic(self, text: str) -> Term:
        # A plus or minus joins two pieces only if it follows a value, and not another sign.
        for pattern in (r"(?<=[^-+*/^\s])\s*+[-+]", r"[*/]"):
            pieces, signs = self.split(text, pattern)
            if signs:
                if "" in pieces:
                    raise InputError(f"{text!r} is neither a column nor a term. {_SYNTAX}")
                parts = [self.one(piece, operand=True) for piece in pieces]
                found = variables.arithmetic(text, parts, signs)
                several = all(part.columns for part in parts) and set(signs) <= {"+", "*"}
                return (replace(found, caution=_caution(text, pieces, signs) if several else ""),)
        if text[0] in "+-":
            parts = [variables.constant("0"), self.one(text[1:], operand=True)]
            return (variables.arithmetic(text, parts, text[0]),)
        return ()

    def powers(self, text: str) -> Term:
        """`a^2` is a power. Between two columns, as in fixed effects, `a^b` means `a:b`."""
        pieces, signs = self.split(text, r"\^")
        if not signs:
            return ()
        *others, base, last = pieces
        plain = NUMBER.fullmatch(last)
        end = (variables.constant(last),) if plain else self.term(last, operand=True)
        paired = any(part.columns for part in end)
        factors = pieces[:-1] if paired or others else []
        if any(NUMBER.fullmatch(piece) and not self.is_column(piece) for piece in factors):
            raise InputError(f"the exponent in {text!r} must be one number; see also exp()")
        first = tuple(part for piece in others for part in self.term(piece))
        if paired:
            return (*first, *self.term(base), *end)
        name = f"{base}^{last}" if others else text
        x = self.one(base, operand=not self.is_column(base))
        return (*first, variables.power(name, x, variables.product(last, end)))

    def function(self, text: str) -> Term:
        if not (call := re.fullmatch(r"(\w+)\(_*\)", self.outline(text))):
            return ()
        name, inside = text[: call.end(1)], text[call.end(1) + 1 : -1]
        if name == "factor":
            inner, *base = self.split(inside, ",")[0]
            return (
                replace(self.one(inner), factor=True, base=", ".join(base).strip("\"'") or None),
            )
        if name not in FUNCTIONS:
            return ()
        x = self.one(inside, operand=not self.is_column(inside))
        return (derived(text, (x,), lambda data: FUNCTIONS[name](x.values(data))),)


def _caution(text: str, pieces: list[str], signs: list[str]) -> str:
    kind, terms = ("product", [*pieces, ":".join(pieces)]) if "*" in signs else ("sum", pieces)
    return (
        f"{text} is one variable, the {kind}. For separate terms, write {','.join(terms)}. "
        f"If you mean the {kind}, write ({text}) in brackets."
    )
