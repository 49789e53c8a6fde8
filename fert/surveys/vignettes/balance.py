"""How evenly an assignment shows the levels."""

from dataclasses import dataclass, field

import pandas as pd

from fert.core.results.solution import Panel, Solution
from fert.core.results.study import Study
from fert.surveys.vignettes.assignment import Plan, environments
from fert.surveys.vignettes.design import Design
from fert.surveys.vignettes.parts import plain


@dataclass(frozen=True, repr=False, eq=False)
class Balance(Study):
    """`assignment` says who sees what, and `tables` say how evenly the levels are shown."""

    assignment: pd.DataFrame = field(default_factory=pd.DataFrame)


def balance(design: Design, assigned: pd.DataFrame, seed: int) -> Balance:
    """Each level's share, overall and on each page, and how often each factor changes."""
    later, on_a_page = assigned.position > 1, len(assigned) / design.vignettes
    shares, pages, changes = [], [], []
    for factor in design.factors:
        name, columns = " + ".join(factor.attributes), assigned[list(factor.attributes)]
        counts = assigned[["position", *factor.attributes]].value_counts().to_dict()
        for combination in factor.combinations:
            level, even = ", ".join(map(plain, combination)), 1 / len(factor.combinations)
            shown = [counts.get((n, *combination), 0) for n in range(1, design.vignettes + 1)]
            shares.append((name, level, sum(shown), sum(shown) / len(assigned), even))
            pages += [(name, level, n, count / on_a_page) for n, count in enumerate(shown, 1)]
        changes.append((name, (columns != columns.shift()).any(axis=1)[later].sum()))
    table = pd.DataFrame(shares, columns=["attribute", "level", "shown", "share", "even_share"])
    tables = {
        "balance": table,
        "by_position": pd.DataFrame(pages, columns=["attribute", "level", "position", "share"]),
    }
    captions = {"balance": "Balance"}
    if not design.paired:
        tables["changes"] = pd.DataFrame(changes, columns=["attribute", "steps"])
        captions["changes"] = "What changes from one vignette to the next"
    seen = len(assigned.drop_duplicates([a.name for a in design.attributes]))
    total = environments(design)
    lead = (
        f"{assigned.respondent.nunique():,} respondents see {design.vignettes} "
        f"{'pairs' if design.paired else 'vignettes'} each, which cover {seen:,} of the {total:,} "
        f"{'profiles' if design.paired else 'environments'}."
    )
    notes = ["Exclusions make some levels rarer than an even share."] if design.excluded else []
    if Plan(design, seed).ties_levels_to_pages():
        notes.append(
            "The exclusions also make some levels more common on some pages. Control for the "
            "page when you estimate, with --controls 'factor(position)'."
        )
    labelled = table.assign(level=table.attribute.str.replace("_", " ") + ": " + table.level)
    panel = Panel("levels", "level", "share", "", "Share of all that is shown", kind="bars")
    solution = Solution({}, tables, notes, panels=[panel], shown=captions)
    context, drawn = {"environments": total}, {"levels": labelled}
    return Balance(design.title, solution, context, [lead], drawn=drawn, assignment=assigned)
