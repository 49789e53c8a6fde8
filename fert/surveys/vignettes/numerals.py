"""Numbers as people type them. The page's calculator is given the same pattern as the server."""

import re
from dataclasses import dataclass
from functools import cache

import pandas as pd

from fert.core.columns import row_of
from fert.core.errors import InputError, optional
from fert.surveys.vignettes.parts import Question, plain

FOLDED = {chr(0xFEE0 + ord(sign)): sign for sign in "0123456789+-,.'"}
"""The full-width forms and other look-alikes. NFKC would go too far, and turn 10² into 102."""
FOLDED |= {"。": ".", "−": "-", "’": "'", "萬": "万"}
FOLDED |= dict.fromkeys("\u3000\u00a0\u2009\u202f", " ")

_FOLD = str.maketrans(FOLDED)
_IN_FOURS = {"zh", "ja", "ko"}  # these count in ten thousands, as in 12,0000
_UNITS = re.compile("[百千万萬亿億]")  # where a question asks in 万元, 3万 could mean 3
_PLAIN = re.compile(r"[+-]?[0-9]+(\.[0-9]+)?([eE][+-]?[0-9]+)?")
_POINT_OR_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2}\.[0-9]{3}")


@dataclass(frozen=True)
class Numerals:
    """How one language writes numbers."""

    decimal: str = "."
    thousands: str = " "
    groups: tuple[tuple[int, int], ...] = ((3, 3),)
    """Each way of grouping digits: the size of the last group, and of those before it."""

    def pattern(self, question: Question) -> str:
        """What is beyond doubt, as a regular expression for both Python and JavaScript.

        Its groups are the sign, the whole part, the decimals, the same two around the other
        language's decimal mark, and an exponent or 万 (ten thousand). That other mark counts only
        where it cannot be a thousands mark, as in 1,5. Three decimals count only if the question
        needs them.
        """
        grouped = [
            f"[1-9][0-9]{{0,{earlier - 1}}}(?:[{mark}][0-9]{{{earlier}}})*[{mark}][0-9]{{{last}}}"
            for last, earlier in self.groups
            for mark in sorted({self.thousands, " ", "'"})
        ]
        decimals = "[0-9]*" if question.fine else "[0-9]{0,2}"
        own = f"({'|'.join(grouped)}|[0-9]*)(?:[{self.decimal}]({decimals}))?"
        other = f"([0-9]+)[{',' if self.decimal == '.' else '.'}]([0-9]?[1-9]|[1-9]0)"
        scale = "[eE][+-]?[0-9]+"
        if (4, 4) in self.groups and not _UNITS.search(question.label):
            scale += "| ?万"
        return f"^([+-]?)(?=[.,]?[0-9])(?:{own}|{other})({scale})?$"

    def read(self, text: str, question: Question) -> float | None:
        """The number that was meant, or None if that is not certain."""
        if not (found := re.fullmatch(self.pattern(question), _folded(text))):
            return None
        sign, whole, decimals, other_whole, other_decimals, scale = found.groups("")
        digits = re.sub("[^0-9]", "", whole + other_whole)
        exponent = "e4" if scale.endswith("万") else scale
        return float(f"{sign}{digits}.{decimals}{other_decimals}{exponent}")

    def write(self, number: float) -> str:
        return plain(number).replace(".", self.decimal)


def read_column(cells: pd.Series, question: Question, language: str) -> pd.Series:
    """Numbers that respondents typed on another platform. Each may have used other marks."""
    meant: dict[str, float] = {}
    for text in cells.dropna().unique():
        if _POINT_OR_THOUSANDS.fullmatch(text):  # a program's 1.500 is not a German's
            number = None
        elif _PLAIN.fullmatch(text):
            number = float(text)
        else:
            number = numerals_of(language).read(text, question)
        if number is None:
            raise InputError(
                f"{cells.name} is {text!r} in row {row_of(cells == text)}, which is not clearly "
                "one number; correct it, list it in --missing, or give the file's --decimal mark"
            )
        meant[text] = number
    return cells.map(meant).astype(float)


def is_unclear(text: str) -> bool:
    """Whether a text that could not be read has only digits and the marks between them."""
    return bool(re.fullmatch(r"[+-]?[0-9]+(?:[ .,']+[0-9]+)+", _folded(text)))


def _folded(text: str) -> str:
    return text.translate(_FOLD).strip()


@cache
def numerals_of(language: str) -> Numerals:
    """From the Unicode CLDR. A language that it lacks has no thousands mark but the space."""
    babel, code = optional("babel", "survey"), language.lower().split("-")[0]
    for name in (language, code):
        try:
            locale = babel.Locale.parse(name, sep="-")
        except (ValueError, babel.UnknownLocaleError):
            continue
        marks = locale.number_symbols["latn"]
        groups = {(3, 3), locale.decimal_formats[None].grouping, *[(4, 4)] * (code in _IN_FOURS)}
        return Numerals(marks["decimal"], marks["group"].translate(_FOLD), tuple(sorted(groups)))
    return Numerals()
