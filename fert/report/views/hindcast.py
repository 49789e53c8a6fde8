"""A hindcast on a page, and its figure: each case's range, with the models as points."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import TYPE_CHECKING

from fert.core.results.hindcast import Hindcast, Score
from fert.core.words import listed, spoken
from fert.report import phrases
from fert.report.page import Grid, Page
from fert.report.views.view import View

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class HindcastView(View[Hindcast]):
    stem = "hindcast"

    @property
    def _by_case(self) -> dict[str, list[Score]]:
        return {name: list(own) for name, own in groupby(self.result.scores, lambda s: s.case.name)}

    def content(self) -> Mapping[str, object]:
        notes = list(self._notes())
        return {"cases": self.result.cases, "skipped": self.result.skipped, "notes": notes}

    def page(self) -> Page:
        rows = [
            (
                name if score is own[0] else "",
                phrases.observed(score.case) if score is own[0] else "",
                score.model,
                phrases.measured(score.case, score.predicted),
                score.verdict,
            )
            for name, own in self._by_case.items()
            for score in own
        ]
        header = ["case", "observed", "model", "predicted", "verdict"]
        specs = {score.model: score.scenario.spec for score in self.result.scores}
        return Page(
            "The models against what happened"
            if len(specs) > 1
            else f"{next(iter(specs))} against what happened",
            [self._finding()],
            [Grid("", header, rows, [False, True, False, True, False])],
            list(self._notes()),
            citations=[
                *dict.fromkeys(score.case.source for score in self.result.scores),
                *(spec.citation for spec in specs.values()),
            ],
            heading="What the models predict, and what was observed",
        )

    def _finding(self) -> str:
        count = Counter(score.verdict for score in self.result.scores)
        tests = count.total() - count["fitted"]
        finding = (
            f"Predictions within the observed range: {count['within']} of {tests}. Above it: "
            f"{count['above']}. Below it: {count['below']}."
        )
        fitted = f" Used in a fit, and so no test: {count['fitted']}."
        return finding + fitted if count["fitted"] else finding

    def _notes(self) -> Iterator[str]:
        for name, own in self._by_case.items():
            case, unit = own[0].case, own[0].unit
            about = f"{case.summary}, in {case.horizon}" if case.horizon else case.summary
            unit = "" if unit == "%" else f" ({unit})"
            caveats = " ".join(dict.fromkeys(score.case.caveat for score in own))
            if case.high < 0:  # one might read "below" as too small an effect
                caveats += " A prediction below the observed figure is too large a fall."
            yield " ".join(f"{name}: {about}{unit}. {caveats} Source: {case.source}.".split())
        for model, score in {score.model: score for score in self.result.scores}.items():
            yield from phrases.settings_note(score.scenario, f"{model} uses")
        baselines = (score.scenario.under_baseline() for score in self.result.scores)
        yield from dict.fromkeys(note for each in baselines for note in each.setting_notes)
        scored = {score.model for score in self.result.scores}
        lost = [
            each
            for each in self.result.skipped
            if each["model"] not in scored or not self.result.passed
        ]
        if self.result.passed and lost:
            yield (
                f"No case can be posed to {listed(dict.fromkeys(each['model'] for each in lost))}. "
                "JSON has the reasons."
            )
        else:
            yield from phrases.skipped(lost, "case", named=True)

    def figure(self) -> Figure:
        from fert.report import figures

        by_case = self._by_case.values()
        caption = "The shaded band is the range that was observed, and each point is a model."
        with figures.canvas(self.page().heading, caption, len(by_case), 2.4, 2) as (figure, axes):
            for ax, own in zip(axes, by_case, strict=True):
                case, unit = own[0].case, own[0].unit
                points = {
                    _label(s): (s.predicted, phrases.measured(case, s.predicted)) for s in own
                }
                figures.against_range(ax, points, (case.low, case.high))
                axis = "Change in %" if unit == "%" else spoken(unit)
                figures.name_axes(
                    ax, case.summary, f"{axis}\n(observed: {phrases.observed(case)})", ""
                )
        return figure


def _label(score: Score) -> str:
    label = phrases.label(score.scenario.spec)
    return f"{label}, fitted" if score.verdict == "fitted" else label
