"""Numbers and lists as they stand in a sentence or a cell."""

from collections.abc import Iterable, Sequence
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
    form = f"{',' * (max(sizes) >= 1e4)}.{decimals}f"
    return ["" if value is None else format(value + 0.0, form) for value in values]


def some(items: Sequence[str], separator: str = ", ") -> str:
    """The first few of a list, and a count of the rest."""
    return separator.join(items[:8]) + (f" and {len(items) - 8} more" if len(items) > 8 else "")


def text(value: object) -> str:
    """Any cell. A lone number keeps six digits, since it is most often a setting."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:g}"
    if isinstance(value, tuple | list):
        return ", ".join(map(text, value))
    return "" if value is None else str(value)
