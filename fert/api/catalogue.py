"""What is installed."""

from fert.core.errors import unknown
from fert.core.reforms import takers
from fert.core.registry import registry
from fert.core.results.catalogue import Catalogue

_USUAL = ("models", "policies", "estimators")


def catalogue(kind: str | None = None) -> Catalogue:
    """List the models, policies and estimators, or one kind in more detail.

    The other kinds are "instruments", "designs" and "evidence".
    """
    if kind is not None and kind not in registry().shelves:
        raise unknown("kind", kind, registry().shelves)
    listed = {each: _rows(each) for each in ([kind] if kind else _USUAL)}
    return Catalogue(listed, tuple(registry().problems))


def _rows(kind: str) -> list[dict[str, object]]:
    return [
        {"name": name, "summary": item.summary}
        | ({"population": item.population} if kind == "models" else {})
        | ({"models": takers(item)} if kind == "policies" else {})
        for name, item in registry().shelves[kind].items()
    ]
