"""A replication on a page."""

from collections.abc import Mapping

from fert.core.registry import registry
from fert.core.results.replication import STATUSES, Replication
from fert.core.results.solution import Panel
from fert.core.words import number, text
from fert.report.page import Grid, Page
from fert.report.views.view import Chart, View


class ReplicationView(View[Replication]):
    stem = "replication"

    def content(self) -> Mapping[str, object]:
        return {"counts": self.result.totals, "figures": self.result.figures}

    def chart(self) -> Chart:
        statuses = {status: status for status in STATUSES}
        panel = Panel("counts", "model", statuses, "", "Published figures", kind="bars")
        return [panel], {"": {"counts": self.result.counts}}

    def page(self) -> Page:
        figures = self.result.figures
        reasons = [reason for reason in figures.reason.unique() if reason]
        marks = {reason: f"[{index}]" for index, reason in enumerate(reasons, 1)}
        header = ["figure", "source", "published", "computed", "±", "status"]
        grids = [Grid.of(self.result.counts)]
        for model, group in figures.astype(object).where(figures.notna(), None).groupby("model"):
            rows = [
                (
                    *(row.name, row.source, text(row.published), number(row.computed)),
                    *(text(row.tolerance), f"{row.status} {marks.get(row.reason, '')}".strip()),
                )
                for row in group.itertuples()
            ]
            grids.append(Grid(model, header, rows, [False, False, True, True, True, False]))
        totals = ", ".join(f"{count} {status}" for status, count in self.result.totals.items())
        return Page(
            f"{len(figures)} published figures: {totals}",
            ["; ".join(f"{status}: {meaning}" for status, meaning in STATUSES.items()) + "."],
            grids,
            [f"{mark} {reason}" for reason, mark in marks.items()],
            citations=[registry().models[model].citation for model in figures.model.unique()],
        )
