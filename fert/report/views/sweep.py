"""A sweep on a page."""

from collections.abc import Iterator, Mapping
from itertools import compress
from math import nan

import pandas as pd

from fert.core.provenance import provenance
from fert.core.results.solution import Panel
from fert.core.results.sweep import Sweep
from fert.core.words import listed, spoken, text
from fert.report import phrases
from fert.report.page import Grid, Page
from fert.report.views.view import Chart, View

_MOST_SHOWN = 3


class SweepView(View[Sweep]):
    def content(self) -> Mapping[str, object]:
        sweep = self.result
        return {
            "model": sweep.scenario.spec.name,
            "policy": sweep.scenario.policy.name,
            "effects": sweep.effects,
            "provenance": provenance(sweep.scenario),
            "rows": sweep.to_frame(),
            "outcomes": {},
            "tables": sweep.tables,
            "diagnostics": {},
            "notes": self.remarks(),
        }

    def files(self) -> Mapping[str, pd.DataFrame]:
        return self.result.tables

    @property
    def _outcomes(self) -> list[str]:
        return [
            name
            for name in self.result.to_frame().columns
            if name not in (*self.result.axes, "error")
        ]

    @property
    def _shown(self) -> list[str]:
        """The first outcome that moves, the cost, and as many others as fit."""
        rows = self.result.to_frame()
        moving = [name for name in self._outcomes if rows[name].nunique() > 1] or self._outcomes
        return sorted(moving, key=lambda name: name not in (moving[0], "public_cost"))[:_MOST_SHOWN]

    @property
    def _failures(self) -> dict[str, str]:
        reasons = self.result.to_frame().error.dropna().unique()
        return {reason: f"[{index}]" for index, reason in enumerate(reasons, 1)}

    def _warnings(self) -> Iterator[str]:
        if count := sum(self.result.doubted):
            spec = self.result.scenario.spec
            ranges = listed(
                f"{n} from {low:g} to {high:g}" for n, (low, high) in spec.believable.items()
            )
            yield (
                f"Warning: do not rely on {count} of the points. {spec.name} can be believed only "
                f"with {ranges}."
            )

    def remarks(self) -> list[str]:
        return [*self._warnings(), *self.page().notes]

    def page(self) -> Page:
        sweep, scenario, rows = self.result, self.result.scenario, self.result.to_frame()
        brief = rows[[*sweep.axes, *self._shown]]
        if sweep.effects:
            brief = brief.rename(columns={name: f"effect on {name}" for name in self._shown})
        if self._failures:
            brief = brief.assign(failed=rows.error.map(self._failures))
        if any(sweep.doubted):
            brief = brief.assign(believable=["no" if doubted else "" for doubted in sweep.doubted])
        lead = [*self._warnings(), *phrases.baseline_lines(scenario)]
        if sweep.effects:
            lead.append(
                f"Each effect is the change from the {phrases.baseline_name(scenario)} at the same "
                "parameters."
            )
        notes = [*sweep.notes, *phrases.income_note(scenario.income)]
        notes += [f"{mark} {reason}." for reason, mark in self._failures.items()]
        if len(self._shown) < len(self._outcomes):
            notes.append("For every outcome, use --format csv or --format json.")
        varied = listed(phrases.setting_label(scenario, name).lower() for name in sweep.axes)
        subject, heading = (
            listed(sweep.axes),
            f"{'Effects' if sweep.effects else 'Outcomes'} by {varied}",
        )
        if scenario.policy.instruments:
            subject = scenario.policy.name
            heading += f", under {phrases.policy_label(scenario.policy)}"
        return Page(
            f"Sweep of {'the effects of ' if sweep.effects else ''}{subject} in "
            f"{scenario.spec.name}",
            lead,
            [Grid.of(brief)],
            notes,
            citations=[scenario.spec.citation],
            heading=f"{heading}: {phrases.label(scenario.spec)}",
        )

    def caption(self) -> str:
        return " ".join(self._warnings())

    def chart(self) -> Chart:
        scenario, rows = self.result.scenario, self.result.to_frame()
        first, *others = self.result.axes
        series = [
            ", ".join(
                f"{phrases.setting_label(scenario, name)} = {text(row[name])}" for name in others
            )
            for row in rows.to_dict("records")
        ]
        unsolved, doubted, effects = (
            rows.error.notna(),
            list(self.result.doubted),
            self.result.effects,
        )
        failed = [(x, nan) for x in rows[first][unsolved | pd.Series(doubted)].unique()]
        why = compress(["no solution", "not believable"], [unsolved.any(), any(doubted)])
        label = listed(why, "or")
        panels = [
            Panel(
                *("figure", first, y, phrases.setting_axis(scenario, first)),
                ylabel=f"Change ({scenario.unit(y)})" if effects else spoken(scenario.unit(y)),
                title=spoken(f"effect on {y}" if effects else y),
                by="series",
                reference=0 if effects else None,
                marks=failed,
                marks_label=label,
            )
            for y in self._shown
        ]
        return panels, {"": {"figure": rows.assign(series=series)}}
