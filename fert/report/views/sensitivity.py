"""Ranked elasticities on a page, and their tornado figure."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from fert.core.provenance import provenance
from fert.core.results.sensitivity import Sensitivity
from fert.core.words import listed, rough, signed, spoken, text
from fert.report import phrases
from fert.report.page import Grid, Page
from fert.report.views.view import View

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LEADING, _DRAWN = 5, 15
_UNPUBLISHED = ("assumed", "fitted")


class SensitivityView(View[Sensitivity]):
    stem = "sensitivity"

    def content(self) -> Mapping[str, object]:
        found, scenario = self.result, self.result.scenario
        return {
            "model": scenario.spec.name,
            "policy": scenario.policy.name,
            "baseline_policy": scenario.baseline.name,
            "outcome": found.outcome,
            "effect": found.effect,
            "rows": found.rows,
            "skipped": found.skipped,
            "warnings": self._warnings(),
            "notes": list(self._notes()),
            "provenance": provenance(scenario),
        }

    def page(self) -> Page:
        found, scenario = self.result, self.result.scenario
        rows = [
            (
                row["parameter"],
                row["symbol"],
                "a list" if isinstance(row["value"], tuple) else text(row["value"]),
                f"{row['elasticity']:+.3f}",
                row["origin"],
                _step(row["step_down"], row["step_up"]),
            )
            for row in found.rows[found.rows.elasticity != 0].to_dict("records")
        ]
        header = ["parameter", "symbol", "value", "elasticity", "origin", "step"]
        caption = "Percentage change in the effect when a parameter is 1% larger in size"
        return Page(
            f"Sensitivity of {scenario.policy.name} in {scenario.spec.name}",
            [
                *self._warnings(),
                *self._findings(),
                *phrases.settings_note(scenario, "All runs use"),
            ],
            [Grid(caption, header, rows, [False, False, True, True, False, True])] if rows else [],
            list(self._notes()),
            appendix=[Grid.of(scenario.parameter_table(), "Parameters")],
            citations=[scenario.spec.citation],
            heading=f"What drives the effect on {spoken(found.outcome).lower()}: "
            f"{phrases.policy_heading(scenario.policy)}, in {phrases.label(scenario.spec)}",
        )

    def remarks(self) -> list[str]:
        return [*self._warnings(), *self._notes()]

    def caption(self) -> str:
        return " ".join([*self._warnings(), self.result.scenario.spec.caveat]).strip()

    def figure(self) -> Figure:
        from fert.report import figures

        rows = self.result.rows.head(_DRAWN)
        slopes, places = self.result.one_way().head(_DRAWN), range(len(rows))
        height = 1.6 + 0.26 * len(rows)
        with figures.canvas(self.page().heading, self.caption(), 1, height) as (figure, (ax,)):
            # Where both steps move the effect one way, the lighter and thinner bar lies on top.
            ax.barh(places, slopes.up, 0.7, color=figures.COLOURS[0], label="parameter 1% larger")
            ax.barh(places, -slopes.down, 0.5, color="#9dbbdc", label="parameter 1% smaller")
            names = zip(rows.parameter, rows.origin, strict=True)
            ax.set_yticks(places, [f"{spoken(name)} ({origin})" for name, origin in names])
            for label, origin in zip(ax.get_yticklabels(), rows.origin, strict=True):
                if origin in _UNPUBLISHED:
                    label.set(color=figures.COLOURS[4], fontweight="bold")
            ax.set_ylim(len(rows) - 0.4, -0.6)
            ax.axvline(0, color="#444444", lw=0.8)
            ax.grid(axis="x")
            title = f"The {_DRAWN} largest of {len(self.result.rows)}"
            across = "Change in the size of the effect (%)"
            figures.name_axes(ax, title * (len(self.result.rows) > _DRAWN), across, "")
            figures.legends(figure, [ax], one=True)
        return figure

    def _warnings(self) -> list[str]:
        return list(phrases.doubts(self.result.scenario, self.result.after, self.result.before))

    def _findings(self) -> Iterator[str]:
        found, scenario = self.result, self.result.scenario
        unit, against = scenario.unit(found.outcome), scenario.baseline.name.replace("_", " ")
        yield (
            f"Against the baseline ({against}), the policy changes {found.outcome} by "
            f"{signed(found.effect)}{f' ({unit})' * bool(unit)}."
        )
        leading = found.rows[found.rows.elasticity != 0].head(_LEADING)
        if leading.empty:
            return
        first = leading.iloc[0]
        yield (
            f"This effect depends most on {first.parameter}. If that is 1% larger, the effect is "
            f"about {rough(abs(first.elasticity))}% "
            f"{'larger' if first.elasticity > 0 else 'smaller'}."
        )
        soft = leading[leading.origin.isin(_UNPUBLISHED)]
        if names := listed(soft.parameter + " is " + soft.origin):
            yield f"Of the {len(leading)} that matter most, not all come from the paper: {names}."

    def _notes(self) -> Iterator[str]:
        found, rows = self.result, self.result.rows
        yield from found.scenario.summary_notes
        if found.rough:
            yield (
                "The model's outcomes move in steps, so each elasticity is an average over the "
                "step in the table. Another --step may give another value."
            )
        for row in rows[rows.obstacle.notna()].itertuples():
            taken = "step is shorter" if row.step_down and row.step_up else "step goes one way"
            yield f"For {row.parameter}, the {taken}, since there is no solution {row.obstacle}."
        if (names := listed(found.uneven)) and not found.rough:
            yield (
                f"The step down and the step up disagree for {names}, so the effect bends or "
                "jumps there. The elasticity is then only an average over the step in the table."
            )
        if any(isinstance(value, tuple) for value in rows.value):
            yield "All the numbers of a list move together, by the same percentage."
        if names := listed(rows.parameter[rows.elasticity == 0]):
            yield f"The effect does not move with {names}."
        for reason in dict.fromkeys(found.skipped.values()):
            names = listed(name for name, why in found.skipped.items() if why == reason)
            yield f"There is no elasticity for {names}: {reason}."


def _step(down: float, up: float) -> str:
    if down == -up:
        return f"±{up:.3g}%"
    return ", ".join(f"{step:+.3g}%" for step in (down, up) if step)
