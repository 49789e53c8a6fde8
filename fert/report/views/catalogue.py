"""The catalogue on a page."""

from collections.abc import Mapping

from fert.core.results.catalogue import Catalogue
from fert.core.words import text
from fert.report.page import Grid, Page
from fert.report.views.view import View


class CatalogueView(View[Catalogue]):
    stem = "catalogue"

    def content(self) -> Mapping[str, object]:
        return {**self.result.rows, "problems": self.result.problems}

    def page(self) -> Page:
        grids = []
        for kind, rows in self.result.rows.items():
            header = list(rows[0]) if len(self.result.rows) == 1 and rows else ["name", "summary"]
            cells = [[text(row[column]) for column in header] for row in rows]
            grids.append(Grid(kind.capitalize(), header, cells))
        return Page("", grids=grids)
