"""What is installed. It loads pandas only when a table is asked for, so `fert list` is quick."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from fert.core.results.result import Result

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False, eq=False)
class Catalogue(Result):
    """tables: a DataFrame for each kind. problems: the plugins that failed to load, or clash."""

    shown_by = "fert.report.views.catalogue:CatalogueView"

    rows: Mapping[str, Sequence[Mapping[str, object]]]
    problems: Sequence[str]

    @property
    def tables(self) -> Mapping[str, pd.DataFrame]:
        from fert.core.results.solution import Tables

        return Tables({kind: [dict(row) for row in rows] for kind, rows in self.rows.items()})

    def to_frame(self) -> pd.DataFrame:
        import pandas as pd

        flat = [(k, row["name"], row["summary"]) for k, rows in self.rows.items() for row in rows]
        return pd.DataFrame(flat, columns=["kind", "name", "summary"])
