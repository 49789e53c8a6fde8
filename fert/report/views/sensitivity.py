"""Ranked elasticities on a page, and their tornado figure."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np

from fert.core.provenance import provenance
from fert.core.results.sensitivity import Sensitivity
from fert.core.words import listed, signed, spoken, text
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
            "notes": [*self._notes(), *phrases.baseline_lines(scenario)],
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
        population = f" ({scenario.population})" if scenario.population else ""
        return Page(
            f"Sensitivity of {scenario.policy.name} in {scenario.spec.name}{population}",
            [*self._warnings(), *self._findings(), *self._setting()],
            [Grid(caption, header, rows, [False, False, True, True, False, True])] if rows else [],
            list(self._notes()),
            appendix=[Grid.of(scenario.parameter_table(), "Parameters")],
            citations=[scenario.spec.citation],
            heading=f"{phrases.policy_heading(scenario.policy, scenario.income)}: what drives "
            f"its effect on {spoken(found.outcome).lower()} in {phrases.label(scenario.spec)}",
        )

    def remarks(self) -> list[str]:
        return [*self._warnings(), *phrases.baseline_lines(self.result.scenario), *self._notes()]

    def caption(self) -> str:
        scenario, drawn = self.result.scenario, self.result.rows.head(_DRAWN)
        lines = [*self._warnings(), *phrases.baseline_lines(scenario), scenario.spec.caveat]
        if (widest := drawn[["step_down", "step_up"]].abs().to_numpy().max()) > 1:
            lines.append(
                f"A bar is the average change for each 1% of a step of up to {widest:.3g}%."
            )
        return " ".join(filter(None, lines))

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
            count = len(self.result.rows)
            title = f"The {_DRAWN} largest of {count}" if count > _DRAWN else ""
            figures.name_axes(ax, title, "Change in the size of the effect (%)", "")
            figures.legends(figure, [ax], one=True)
        return figure

    def _warnings(self) -> list[str]:
        found = self.result
        doubts = list(phrases.doubts(found.scenario, found.after, found.before))
        if doubts or not found.doubted:
            return doubts
        return [
            f"Warning: do not rely on the elasticity for {listed(found.doubted)}. The step leads "
            "outside the range in which the model can be believed; try a smaller --step."
        ]

    def _findings(self) -> Iterator[str]:
        found, scenario = self.result, self.result.scenario
        effect, unit = signed(found.effect), scenario.unit(found.outcome)
        yield (
            f"Against the {phrases.baseline_name(scenario)}, the policy changes "
            f"{spoken(found.outcome).lower()} by {f'{effect} ({unit})' if unit else effect}."
        )
        leading = found.rows[found.rows.elasticity != 0].head(_LEADING)
        if leading.empty:
            return
        first = leading.iloc[0]
        # What was solved is stated, since an elasticity from a wide step says little about 1%.
        size = " in size" if np.min(first.value) < 0 else ""
        sides = (
            f"If it is {abs(step):.3g}% {word}{size}, "
            f"the effect is {signed(first[f'effect_{way}'])}."
            for way, word in (("down", "smaller"), ("up", "larger"))
            if (step := first[f"step_{way}"])
        )
        yield " ".join([f"The parameter that matters most is {first.parameter}.", *sides])
        soft = leading[leading.origin.isin(_UNPUBLISHED)]
        if names := listed(soft.parameter + " (" + soft.origin + ")"):
            yield f"Of the {len(leading)} that matter most, the paper does not give {names}."
        lost = found.rows[["effect_down", "effect_up"]] / found.effect <= 0
        if names := listed(found.rows.parameter[lost.any(axis=1)]):
            yield f"The effect vanishes or changes its sign within the step for {names}."

    def _setting(self) -> Iterator[str]:
        scenario = self.result.scenario
        yield f"Policy: {phrases.policy_words(scenario.policy, scenario.income)}."
        yield from phrases.baseline_lines(scenario)
        yield from phrases.settings_note(scenario, "All runs use")

    def _notes(self) -> Iterator[str]:
        found, rows = self.result, self.result.rows
        yield from found.scenario.summary_notes
        yield from phrases.income_note(found.scenario.income)
        if found.rough:
            yield (
                "The model's outcomes move in steps, so each elasticity is an average over the "
                "step in the table. Another --step may give another value."
            )
        for _, row in rows[rows.obstacle.notna()].iterrows():
            taken = "is shorter" if row.step_down and row.step_up else "goes one way"
            yield (
                f"For {row.parameter}, there is no solution {row.obstacle}. So the step {taken}: "
                f"{_step(row.step_down, row.step_up)}."
            )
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
