"""Published numbers beside the computed ones."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from typing import Any

import pandas as pd

from fert.core.results.result import Result

STATUSES = {
    "match": "within its tolerance",
    "fitted": "within it, but used to choose an input that the paper omits",
    "differs": "a known gap, with its reason",
    "needs_data": "needs data that the paper does not print",
    "FAIL": "outside its tolerance",
}
FIELDS = ("name", "source", "published", "computed", "tolerance", "status", "reason")


@dataclass(frozen=True)
class Figure:
    """A published number beside the one computed for it."""

    name: str
    source: str
    published: float | None
    computed: float | None = None
    tolerance: float | None = None
    """Absolute."""
    fitted: bool = False
    """Whether the figure was used to choose an input that the paper omits."""
    reason: str = ""
    """Why it is known to differ, or which data it needs. Give none for a figure that must match."""
    bound: float = inf
    """The largest gap that the reason explains."""

    @property
    def status(self) -> str:
        if self.computed is None or self.published is None:
            return "needs_data" if self.reason else "FAIL"
        gap = abs(self.computed - self.published)
        if gap <= (self.tolerance or 0):
            return "fitted" if self.fitted else "match"
        return "differs" if self.reason and not self.fitted and gap <= self.bound else "FAIL"


@dataclass(frozen=True, repr=False, eq=False)
class Replication(Result):
    """Published figures beside the computed ones, each with a status."""

    shown_by = "fert.report.views.replication:ReplicationView"

    rows: Sequence[tuple[Any, ...]]

    @property
    def figures(self) -> pd.DataFrame:
        return pd.DataFrame(self.rows, columns=["model", *FIELDS])

    @property
    def counts(self) -> pd.DataFrame:
        """Figures by model and status."""
        figures = self.figures
        counts = pd.crosstab(figures.model, figures.status)
        return counts.reindex(columns=list(STATUSES), fill_value=0).reset_index()

    @property
    def passed(self) -> bool:
        return not (self.figures.status == "FAIL").any()

    def to_frame(self) -> pd.DataFrame:
        return self.figures

    @property
    def totals(self) -> dict[str, int]:
        return self.counts[list(STATUSES)].sum().to_dict()
