"""Finds what the plugins offer. One that is broken is reported, and the rest keep working."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cache
from importlib.metadata import entry_points
from pkgutil import resolve_name
from typing import Any, Generic, TypeVar

import pluggy

from fert.core.cases import Case
from fert.core.errors import FertError, InputError, unknown
from fert.core.policy import Policy
from fert.core.specs import Hooks, ModelSpec, Spec

Registered = Spec | Policy | Case
Item = TypeVar("Item", bound=Registered)
_UNPACKAGED = "fert.register"


class Shelf(Mapping[str, Item], Generic[Item]):
    """All the items of one kind, by name."""

    def __init__(self, kind: str, holds: type[Item], failures: Mapping[str, str]) -> None:
        self.kind, self.holds, self._failures = kind, holds, failures
        self.claims: dict[str, list[tuple[str, Item]]] = defaultdict(list)

    def __getitem__(self, name: str) -> Item:
        if not isinstance(name, str) or name not in self.claims:
            failed = "".join(f" ({failure})" for failure in self._failures.values())
            raise InputError(f"{unknown(self.kind, name, self)}{failed}")
        if clash := self.clash(name):
            raise InputError(clash)
        return self.claims[name][0][1]

    def __contains__(self, name: object) -> bool:
        return name in self.claims

    def __iter__(self) -> Iterator[str]:
        return iter([name for name in self.claims if not self.clash(name)])

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def clash(self, name: str) -> str:
        plugins = [repr(plugin) for plugin, _ in self.claims[name]]
        if len(plugins) == 1:
            return ""
        return f"plugins {' and '.join(plugins)} both claim the {self.kind} {name!r}; remove one"

    def load(self, name: str) -> Any:
        return load(self[name])


class Registry:
    """The models, policies, instruments, estimators, designs and evidence of a set of plugins."""

    def __init__(self) -> None:
        self._failures: dict[str, str] = {}
        self.models = Shelf("model", ModelSpec, self._failures)
        self.policies = Shelf("policy", Policy, self._failures)
        self.instruments = Shelf("instrument", Spec, self._failures)
        self.estimators = Shelf("estimator", Spec, self._failures)
        self.designs = Shelf("design", Spec, self._failures)
        self.evidence = Shelf("case", Case, self._failures)
        self.shelves: dict[str, Shelf[Any]] = {
            name: shelf for name, shelf in vars(self).items() if isinstance(shelf, Shelf)
        }

    def add(self, name: str, plugin: object) -> None:
        """Take all that a plugin's hooks return, or nothing. It replaces a plugin of that name."""
        manager = pluggy.PluginManager("fert")
        manager.add_hookspecs(Hooks)
        manager.register(plugin, name)
        manager.check_pending()
        offered = [
            (shelf, item)
            for kind, shelf in self.shelves.items()
            for items in getattr(manager.hook, f"fert_{kind}")()
            for item in items
        ]
        for shelf, item in offered:
            if not isinstance(item, shelf.holds):
                raise InputError(f"a {shelf.kind} must be a {shelf.holds.__name__}, not {item!r}")
        self.remove(name)
        for shelf, item in offered:
            shelf.claims[_key(item)].append((name, item))

    def put(self, kind: str, item: Registered) -> None:
        """Add one item that comes in no package, or replace the last one of its name."""
        shelf = self.shelves[kind]
        for owner, _ in shelf.claims.get(_key(item), ()):
            if owner != _UNPACKAGED:
                raise InputError(f"the plugin {owner!r} already has the {shelf.kind} {item.name!r}")
        shelf.claims[_key(item)] = [(_UNPACKAGED, item)]

    @property
    def unpackaged(self) -> list[tuple[str, Registered]]:
        """What `put` has added."""
        return [
            (kind, item)
            for kind, shelf in self.shelves.items()
            for (owner, item), *_ in shelf.claims.values()
            if owner == _UNPACKAGED
        ]

    def citations(self, estimator: str) -> list[str]:
        """A paper's own estimator comes from the plugin that has the paper's model."""
        plugin = self.estimators.claims[estimator][0][0]
        models = [claims[0] for claims in self.models.claims.values()]
        return [spec.citation for owner, spec in models if owner == plugin != _UNPACKAGED]

    def remove(self, plugin: str) -> None:
        for shelf in self.shelves.values():
            for name, claims in list(shelf.claims.items()):
                claims[:] = [claim for claim in claims if claim[0] != plugin]
                if not claims:
                    del shelf.claims[name]

    def add_installed(self) -> None:
        seen: set[str] = set()
        # Ours come first, so that another plugin's hook can ask for one of them.
        points = entry_points(group="fert")
        for point in sorted(points, key=lambda p: (not p.value.startswith("fert."), p.name)):
            name = f"{point.name} ({point.value})" if point.name in seen else point.name
            seen.add(name)
            try:
                self.add(name, point.load())
            except (Exception, SystemExit) as error:
                self._failures[name] = f"plugin {name!r} failed to load: {_one_line(error)}"

    @property
    def problems(self) -> list[str]:
        clashes = [shelf.clash(name) for shelf in self.shelves.values() for name in shelf.claims]
        return [*self._failures.values(), *filter(None, clashes)]


_filling: list[Registry] = []


@cache
def registry() -> Registry:
    """The registry of this process, filled from the entry-point group `fert`."""
    if _filling:  # a hook is calling `fert.model`
        return _filling[0]
    _filling.append(found := Registry())
    try:
        found.add_installed()
    finally:
        _filling.clear()
    return found


def load(spec: Any) -> Any:
    """What a spec stands for, imported if need be."""
    if not isinstance(spec.target, str):
        return spec.target
    try:
        return resolve_name(spec.target)
    except Exception as error:
        raise FertError(f"{spec.name} failed to load: {_one_line(error)}") from error


def instance(spec: Spec) -> Any:
    """The model or estimator of a spec, whose target may be a class or an object."""
    target = load(spec)
    return target() if isinstance(target, type) else target


def _key(item: Registered) -> str:
    return item.key if isinstance(item, Case) else item.name


def _one_line(error: BaseException) -> str:
    return f"{type(error).__name__}: {' '.join(str(error).split())}"
