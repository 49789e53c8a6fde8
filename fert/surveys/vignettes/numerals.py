"""Numbers as people type them. The page's calculator is given the same pattern as the server."""

import re
from dataclasses import dataclass
from functools import cache

from fert.core.errors import optional
from fert.surveys.vignettes.parts import plain

FOLDED = {chr(0xFEE0 + ord(sign)): sign for sign in "0123456789+-,.'"}
"""The full-width forms and other look-alikes. NFKC would go too far, and turn 10² into 102."""
FOLDED |= {"。": ".", "−": "-", "’": "'"} | dict.fromkeys("\u3000\u00a0\u2009\u202f", " ")

_FOLD = str.maketrans(FOLDED)
_IN_FOURS = {"zh", "ja", "ko"}  # these count in ten thousands, as in 12,0000


@dataclass(frozen=True)
class Numerals:
    """How one language writes numbers."""

    decimal: str = "."
    thousands: str = " "
    groups: tuple[tuple[int, int], ...] = ((3, 3),)
    """Each way of grouping digits: the size of the last group, and of those before it."""

    def pattern(self, fine: bool) -> str:
        """What is beyond doubt, as a regular expression for both Python and JavaScript.

        Its groups are the sign, the whole part, the decimals, the same two around the other
        language's decimal mark, and an exponent. That other mark counts only where it cannot be a
        thousands mark, as in 1,5. Three decimals count only if the question is so `fine`.
        """
        grouped = [
            f"[1-9][0-9]{{0,{earlier - 1}}}(?:[{mark}][0-9]{{{earlier}}})*[{mark}][0-9]{{{last}}}"
            for last, earlier in self.groups
            for mark in sorted({self.thousands, " ", "'"})
        ]
        decimals = "[0-9]*" if fine else "[0-9]{0,2}"
        own = f"({'|'.join(grouped)}|[0-9]*)(?:[{self.decimal}]({decimals}))?"
        other = f"([0-9]+)[{',' if self.decimal == '.' else '.'}]([0-9]?[1-9]|[1-9]0)"
        return f"^([+-]?)(?=[.,]?[0-9])(?:{own}|{other})([eE][+-]?[0-9]+)?$"

    def read(self, text: str, fine: bool) -> float | None:
        """The number that was meant, or None if that is not certain."""
        if not (found := re.fullmatch(self.pattern(fine), _folded(text))):
            return None
        sign, whole, decimals, other_whole, other_decimals, exponent = found.groups("")
        digits = re.sub("[^0-9]", "", whole + other_whole)
        return float(f"{sign}{digits}.{decimals}{other_decimals}{exponent}")

    def write(self, number: float) -> str:
        return plain(number).replace(".", self.decimal)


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
