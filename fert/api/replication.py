"""Every published figure, computed afresh."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from fert.core.errors import InputError
from fert.core.protocols import Replicates
from fert.core.registry import instance, registry
from fert.core.results import Panel
from fert.core.scenario import Scenario
from fert.report.page import Grid, Page, number, text
from fert.report.result import Result

_STATUSES = {
    "match": "within its tolerance",
    "fitted": "within it, but used to choose an input that the paper omits",
    "differs": "a known gap, with its reason",
    "needs_data": "needs data that the paper does not print",
    "FAIL": "outside its tolerance",
}
_FIELDS = ("name", "source", "published", "computed", "tolerance", "status", "reason")


def replicate(model: str | None = None) -> "Replication":
    """Check the published figures of one model, or of every model that lists any."""
    models = registry().models
    names = (
        [model]
        if model
        else [n for n in models.claims if isinstance(instance(models[n]), Replicates)]
    )
    for problem in () if model else registry().problems:
        logging.getLogger("fert").warning(problem)
    rows = []
    for name in names:
        scenario = Scenario.of(name)
        if not isinstance(scenario.model, Replicates):
            raise InputError(f"{name} lists no published figures")
        for figure in scenario.model.replicate(scenario):
            if figure.status == "match":  # there is then no gap to explain
                figure = replace(figure, reason="")
            rows.append((name, *(getattr(figure, field) for field in _FIELDS)))
    return Replication(tuple(rows))


@dataclass(frozen=True, repr=False, eq=False)
class Replication(Result):
    """Published figures beside the computed ones, each with a status."""

    _stem = "replication"

    _rows: Sequence[tuple[Any, ...]]

    @property
    def figures(self) -> pd.DataFrame:
        return pd.DataFrame(self._rows, columns=["model", *_FIELDS])

    @property
    def counts(self) -> pd.DataFrame:
        """Figures by model and status."""
        figures = self.figures
        counts = pd.crosstab(figures.model, figures.status)
        return counts.reindex(columns=list(_STATUSES), fill_value=0).reset_index()

    @property
    def passed(self) -> bool:
        return not (self.figures.status == "FAIL").any()

    def to_frame(self) -> pd.DataFrame:
        return self.figures

    def _totals(self) -> dict[str, int]:
        return self.counts[list(_STATUSES)].sum().to_dict()

    def _content(self) -> Mapping[str, Any]:
        return {"counts": self._totals(), "figures": self.figures}

    def _chart(self) -> tuple[Sequence[Panel], Mapping[str, Mapping[str, pd.DataFrame]]]:
        statuses = {status: status for status in _STATUSES}
        panel = Panel("counts", "model", statuses, "", "Published figures", kind="bars")
        return [panel], {"": {"counts": self.counts}}

    def _page(self) -> Page:
        figures = self.figures
        reasons = [reason for reason in figures.reason.unique() if reason]
        marks = {reason: f"[{index}]" for index, reason in enumerate(reasons, 1)}
        header = ["figure", "source", "published", "computed", "±", "status"]
        grids = [Grid.of(self.counts)]
        for model, group in figures.astype(object).where(figures.notna(), None).groupby("model"):
            rows = [
                (
                    *(row.name, row.source, text(row.published), number(row.computed)),
                    *(text(row.tolerance), f"{row.status} {marks.get(row.reason, '')}".strip()),
                )
                for row in group.itertuples()
            ]
            grids.append(Grid(model, header, rows, [False, False, True, True, True, False]))
        totals = ", ".join(f"{count} {status}" for status, count in self._totals().items())
        return Page(
            f"{len(figures)} published figures: {totals}",
            ["; ".join(f"{status}: {meaning}" for status, meaning in _STATUSES.items()) + "."],
            grids,
            [f"{mark} {reason}" for reason, mark in marks.items()],
            citations=[registry().models[model].citation for model in figures.model.unique()],
        )
