"""Numbers and lists as they stand in a sentence or a cell."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from math import floor, isfinite, log10
from numbers import Integral

_DIGITS = 4


def _decimals(value: float) -> int:
    return max(0, _DIGITS - 1 - floor(log10(abs(value)))) if value else 0


def number(value: float | None) -> str:
    """Four significant digits; blank for a missing value."""
    if value is None or value != value:
        return ""
    if isinstance(value, Integral):
        return str(value)
    if not isfinite(value) or (value and not 1e-5 <= abs(value) < 1e12):
        return f"{value:.3g}"
    return f"{value + 0.0:{',' if abs(value) >= 1e4 else ''}.{_decimals(value)}f}"


def signed(value: float | None) -> str:
    return f"+{number(value)}" if value and value > 0 else number(value)


def numbers(values: Iterable[float | None]) -> list[str]:
    """Numbers with their points aligned, unless that would round the smallest away."""
    values = [None if value is None or value != value else value for value in values]
    sizes = [abs(value) for value in values if value]
    alike = sizes and 1e-3 <= max(sizes) < 1e12 and min(sizes) >= max(sizes) / 30
    if not alike or all(isinstance(value, Integral | None) for value in values):
        return [number(value) for value in values]
    decimals = 0 if all(size == int(size) for size in sizes) else _decimals(max(sizes))
    form = f"{',' if max(sizes) >= 1e4 else ''}.{decimals}f"
    return ["" if value is None else format(value + 0.0, form) for value in values]


def some(items: Sequence[str], separator: str = ", ", most: int = 8) -> str:
    """The first few of a list, and a count of the rest."""
    rest = len(items) - most
    return separator.join(items[:most]) + (f" and {rest} more" if rest > 0 else "")


def listed(items: Iterable[str], last_word: str = "and") -> str:
    """As in "a, b and c"."""
    *first, last = list(items) or [""]
    return f"{', '.join(first)} {last_word} {last}" if first else last


def spoken(name: str) -> str:
    """A name such as `sex_ratio` as the words of a title."""
    words = name.replace("_", " ")
    return words[:1].upper() + words[1:]


def rough(value: float, digits: int = 2) -> str:
    """Few digits, and a word for large numbers: 0.45, 290,000 or 2.3 million."""
    if isinstance(value, Integral) and abs(value) < 10**digits:
        return str(value)
    value = float(f"{value:.{digits}g}") + 0.0
    for word, size in (("trillion", 1e12), ("billion", 1e9), ("million", 1e6)):
        if size <= abs(value) < 1e15:
            return f"{rough(value / size, digits)} {word}"
    if value and not 1e-5 <= abs(value) < 1e15:
        return f"{value:.{digits}g}"
    return f"{value:,.{max(0, digits - 1 - floor(log10(abs(value)))) if value else 0}f}"


def rough_change(value: float, digits: int = 2) -> str:
    return ("+" if value > 0 else "") + rough(value, digits)


def percent(value: float | None, digits: int = 2) -> str:
    """A percentage change, with its sign."""
    if value is None or value != value:
        return ""
    whole_digits = len(f"{abs(value):.0f}")
    return f"{rough_change(value, max(digits, whole_digits))}%"


def text(value: object) -> str:
    """Any cell. A lone number keeps six digits, since it is most often a setting."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.0f}" if 1e6 <= abs(value) < 1e15 else f"{value:g}"
    if isinstance(value, datetime):
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, Mapping):
        return ", ".join(f"{key}={text(item)}" for key, item in value.items())
    if isinstance(value, tuple | list):
        return ", ".join(map(text, value))
    return "" if value is None else str(value)
