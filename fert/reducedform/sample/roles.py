"""Giving a user's columns the names that a paper's own estimator expects."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from fert.core.columns import match
from fert.core.errors import unknown
from fert.reducedform.sample.terms import variable


@dataclass(frozen=True)
class Roles:
    expected: Collection[str]
    mapped: Mapping[str, str]
    """For some roles, the column, term or condition that plays it."""

    def __post_init__(self) -> None:
        if strange := [role for role in self.mapped if role not in self.expected]:
            raise unknown("role", strange[0], self.expected)

    def _players(self, available: Collection[str]) -> dict[str, str]:
        named = {role: match(role, available) for role in self.expected if role not in self.mapped}
        return {role: name for role, name in named.items() if name} | dict(self.mapped)

    def unfilled(self, available: Collection[str]) -> list[str]:
        return [role for role in self.expected if role not in self._players(available)]

    def columns(
        self, available: Sequence[str], choose: Callable[[Sequence[str]], Collection[str]]
    ) -> set[str]:
        """The file's columns behind those that `choose` picks once the roles are filled."""
        players = self._players(available)
        chosen = choose([*players, *(name for name in available if name not in players)])
        behind = [variable(term, available).columns for term in players.values()]
        return {name for name in chosen if name not in players}.union(*behind)

    def apply(self, data: pd.DataFrame) -> pd.DataFrame:
        players = self._players(data.columns)
        filled = {role: variable(term, data.columns).values(data) for role, term in players.items()}
        return data.assign(**filled)
