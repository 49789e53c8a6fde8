"""Strict JSON, and CSV that is safe to open in a spreadsheet."""

import json
import re
from collections.abc import Mapping
from math import isfinite
from typing import Any

from fert.core.files import SCHEMA

_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def plain(value: Any) -> Any:
    """Only what JSON has: tables become lists of rows, and NaN or infinity becomes null."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if hasattr(value, "columns"):
        return plain(value.astype(object).where(value.notna(), None).to_dict("records"))
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return value if isfinite(value) else None
    return value if isinstance(value, str | int | None) else str(value)


def document(content: Mapping[str, Any]) -> dict[str, Any]:
    return {"schema": SCHEMA} | plain(content)


def to_json(content: Mapping[str, Any]) -> str:
    return json.dumps(document(content), indent=2, ensure_ascii=False, allow_nan=False) + "\n"


def inert(cell: Any) -> Any:
    """A cell that a spreadsheet would run as a formula, marked as text."""
    risky = isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell)
    return f"'{cell}" if risky else cell


def to_csv(frame: Any) -> str:
    safe = frame.rename(columns=inert)
    for name in safe.select_dtypes(exclude=["number", "bool", "datetime"]):
        safe[name] = safe[name].map(inert)
    return safe.to_csv(index=False, lineterminator="\n")
