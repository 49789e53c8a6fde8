"""Read-only containers, so that a result or a policy cannot change under its holder."""

from typing import Any, NoReturn, TypeVar

K = TypeVar("K")
V = TypeVar("V")


class Frozen(dict[K, V]):
    """A dict that cannot change. It hashes, so it can key a cache."""

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("this mapping is read-only; copy it with dict(...)")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),)


def settle(instance: object, **fields: object) -> None:
    """Set fields of a frozen dataclass from its `__post_init__`."""
    for name, value in fields.items():
        object.__setattr__(instance, name, value)
