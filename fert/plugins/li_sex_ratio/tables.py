"""Outcomes, tables, panels and notes.

Outcomes average the parts of the population, as the paper does. Tables pool their births.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from fert import Panel, Solution
from fert.plugins.li_sex_ratio.classes import shares_given_income
from fert.plugins.li_sex_ratio.economics import Array, Couples, public_cost
from fert.plugins.li_sex_ratio.equilibrium import Economy
from fert.plugins.li_sex_ratio.groups import WHOLE, Part
from fert.plugins.li_sex_ratio.parameters import LiParameters
from fert.plugins.li_sex_ratio.tree import choose, want_more
from fert.toolkit import Table

UNITS = {
    "share_with_son": "share of couples",
    "share_selecting": "share of couples",
    "share_childless": "share of couples",
    "census_sex_ratio": "boys per 100 girls, if nature gives 105",
    "pooled_sex_ratio": "boys per 100 girls, over all groups' births",
}
INCOMES = tuple(tenths / 10 for tenths in range(1, 61))  # Figure 10
NATURAL_RATIO = 1.05  # footnote 13

PANELS = tuple(
    Panel("by_income", "income", y, "Parents' income (mean = 1)", unit, title, kind="step")
    for y, unit, title in [
        ("sex_ratio", "Boys per 100 girls", "Sex ratio (blank where no girl is born)"),
        ("share_selecting", "Share of couples", "Couples who select a son"),
        ("fertility", "Births per couple", "Fertility"),
    ]
)


def solution(parameters: LiParameters, parts: Sequence[Part]) -> Solution:
    found = outcomes(parts)
    shown = {"parity": "The next birth, by earlier children (B a boy, G a girl)"}
    if parameters.groups:
        found |= census_outcomes(parts, found["sex_ratio"])
    if len(parts) > 1:
        shown = {
            "components": "The parts of the population, of which the outcomes are the average"
        } | shown
    if parameters.transfers == "endogenous":
        shown["beliefs"] = "What parents expect, and what they give"
    makers = by_income, parity, families, components, beliefs
    return Solution(
        found,
        {make.__name__: partial(make, parts) for make in makers},
        notes(parts),
        diagnostics={
            "euler_residual": max(part.economy.choices.residual for part in parts),
            "on_jump": any(part.economy.jumps for part in parts),
            "quota_binds": sum(part.weight * held_at_quota(part.economy) for part in parts),
        },
        panels=PANELS,
        shown=shown,
    )


def ratio(part: float, whole: float) -> float | None:
    return float(part / whole) if whole > 0 else None


def measures(economy: Economy) -> dict[str, float | None]:
    p, choices, (boys, girls) = economy.p, economy.choices, economy.births
    ending = economy.by_family(choices.stop)
    costs = public_cost(p, economy.levers, Couples.of(p, choices.families, p.incomes))
    return {
        "sex_ratio": ratio(100 * boys, girls),
        "fertility": boys + girls,
        "share_with_son": ending @ [family.boys > 0 for family in choices.families],
        "share_selecting": ending @ [family.selected for family in choices.families],
        "share_childless": ending[0],
        "public_cost": economy.by_family(choices.stop * costs).sum(),
    }


def held_at_quota(economy: Economy) -> float:
    """The share of couples who stop at the quota, and would have another child if they could."""
    ending = dict(zip(economy.choices.families, economy.choices.stop, strict=True))
    wanting = want_more(economy.p, economy.levers, economy.beliefs)
    return float(sum(economy.by_family(ending[family] * wanting[family]) for family in wanting))


def outcomes(parts: Sequence[Part]) -> dict[str, float | None]:
    rows = [measures(part.economy) for part in parts]
    each: dict[str, Any] = {name: [row[name] for row in rows] for name in rows[0]}
    weights = np.array([part.weight for part in parts])
    return {name: None if None in values else weights @ values for name, values in each.items()}


def census_outcomes(parts: Sequence[Part], sex_ratio: float | None) -> dict[str, float | None]:
    """Table 3's figure for a mix of groups, and the ratio of all their births."""
    boys, girls = np.dot([part.weight for part in parts], [part.economy.births for part in parts])
    return {
        "census_sex_ratio": None if sex_ratio is None else NATURAL_RATIO * sex_ratio,
        "pooled_sex_ratio": ratio(100 * boys, girls),
    }


def components(parts: Sequence[Part]) -> Table:
    """The parts that the outcomes average."""
    shown = ("sex_ratio", "fertility", "share_with_son")
    return [
        {"group": part.group.name, "weighting": part.economy.weighting, "weight": part.weight}
        | {name: value for name, value in measures(part.economy).items() if name in shown}
        for part in parts
    ]


def beliefs(parts: Sequence[Part]) -> Table:
    """What parents expect, and Table 10's mean and spread over types of what they give."""
    return [
        {
            "group": part.group.name,
            "weighting": part.economy.weighting,
            "expected_sex_ratio": ratio(100, 1 - part.economy.beliefs.surplus),
            "son_transfer": part.economy.beliefs.son_transfer,
            "daughter_transfer": part.economy.beliefs.daughter_transfer,
            "transfer_mean": part.economy.transfer_rates.mean(),
            "transfer_sd": part.economy.transfer_rates.std(),
        }
        for part in parts
    ]


def _flows(parts: Sequence[Part]) -> dict[str, Array]:
    """By the sexes of a couple's children: the shares that stop, have a boy and have a girl."""
    flows: dict[str, Array] = defaultdict(lambda: np.zeros(3))
    for part in parts:
        choices = part.economy.choices
        rows = part.economy.by_family(np.stack([choices.stop, choices.boy, choices.girl], axis=1))
        for family, row in zip(choices.families, rows, strict=True):
            flows[family.sexes] += part.weight * row
    return flows


def parity(parts: Sequence[Part]) -> Table:
    """Table 4's measures: its own three rows, and any larger family that some couples add to."""
    return [
        {
            "earlier_children": sexes,
            "share_of_couples": stop + boy + girl,
            "progression": ratio(boy + girl, stop + boy + girl),
            "share_boys_next": ratio(boy, boy + girl),
        }
        for sexes, (stop, boy, girl) in _flows(parts).items()
        if boy or sexes in ("none", "B", "G")
    ]


def families(parts: Sequence[Part]) -> Table:
    flows = _flows(parts)
    return {"children": list(flows), "share_of_couples": [stop for stop, _, _ in flows.values()]}


def by_income(parts: Sequence[Part]) -> Table:
    """Figure 10. Couples on a fine grid of incomes hold the beliefs of their economy."""
    totals = np.zeros((3, len(INCOMES)))
    for part in parts:
        economy = part.economy
        choices = choose(economy.p, economy.levers, economy.beliefs, INCOMES)
        selected = choices.stop[[family.selected for family in choices.families]]
        chances = np.array([each.sum(axis=0) for each in (choices.boy, choices.girl, selected)])
        shares = shares_given_income(economy.p, INCOMES, economy.weighting)
        totals += part.weight * (chances * shares).sum(axis=(2, 3))
    boys, girls, selecting = totals
    return {
        "income": INCOMES,
        "sex_ratio": list(map(ratio, 100 * boys, girls)),
        "share_selecting": selecting,
        "fertility": boys + girls,
    }


def notes(parts: Sequence[Part]) -> list[str]:
    found = [
        f"Group {part.group.name}: {note}" if part.group.name != WHOLE else note
        for part in parts
        for note in [*part.group.notes, *_remarks(part.economy)]
    ]
    if parts[0].group.name != WHOLE:
        found.append("With groups, the status quo is each group's own policy in the file.")
    elif parts[0].economy.levers.quota == 1.5:
        found.append(
            "As in the paper, every couple, urban or not, may have a second child after a girl."
        )
    return [
        *dict.fromkeys(found),
        "The sex ratio is a step function of fitted inputs (cv_b, cv_g and sigma), so a small "
        "change "
        "in one of them can move it by several points.",
        "The natural sex ratio here is 100; multiply by 1.05 to compare with a census.",
    ]


def _remarks(economy: Economy) -> Iterator[str]:
    p, levers, choices = economy.p, economy.levers, economy.choices
    boys, girls = economy.births
    if not girls:
        yield f"No {'girl' if boys else 'child'} is born, so the sex ratio is undefined."
    for belief in economy.jumps:
        yield (
            f"The equilibrium {belief} ({economy.weighting}) sits on a jump: couples who are "
            "indifferent split so that what parents expect comes true."
        )
    if levers.quota > p.max_children:
        largest = [family.size == p.max_children for family in choices.families]
        share = economy.by_family(choices.stop) @ largest
        binds = f"{100 * share:.2g}% of couples reach ({economy.weighting})"
        yield (
            f"Families are capped at max_children = {p.max_children}, "
            f"which {binds if share else 'no couple reaches'}."
        )
    if (p.liquidity_constraint or p.social_attitudes) and not levers.pays_pension:
        yield "liquidity_constraint and social_attitudes act only under a policy with a pension."
    if (choices.transfer_rate[choices.stop > 0] < 0).any():
        yield "Some couples take from their parents, since the model allows a negative transfer."
