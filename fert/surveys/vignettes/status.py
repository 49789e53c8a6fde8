"""How a survey in the field is going."""

import sqlite3
import time
from collections.abc import Sequence

import numpy as np
import pandas as pd

from fert.core.files import PathLike
from fert.core.results.solution import Panel, Solution
from fert.core.results.study import Study
from fert.surveys.vignettes import corrections, database, quotas
from fert.surveys.vignettes.design import Design
from fert.surveys.vignettes.records import moment

_STATES = ("finished", "under_way", "dropped_out", "screened_out", "quota_full")


def status(file: PathLike, lead: Sequence[str] = ()) -> Study:
    """Counts of respondents by how far they came, the median time, the quotas and the wordings."""
    with database.snapshot(file) as db:
        now, design = time.time(), database.design_of(db)
        (closed,) = db.execute("SELECT closed FROM survey").fetchone()
        people, started = _respondents(db, design, now), database.last_number(db)
        places, (wordings, changes) = _quotas(db, design, now), _wordings(db)
    counts = {state: int((people.status == state).sum()) for state in _STATES}
    counts = {"started": started, **counts, "withdrawn": started - len(people)}
    times = people.seconds[people.status == "finished"]
    median = float(times.median()) if len(times) else None
    tables = {
        "progress": pd.DataFrame(counts.items(), columns=["status", "respondents"]),
        "pages": _pages(design, people),
        "quotas": places,
        "wordings": wordings,
        "corrections": changes,
        "respondents": people,
    }
    shown = {"progress": "", "pages": "Those who have not finished, by the page that they are on"}
    shown |= {"quotas": "Quotas"} if design.quotas else {}
    shown |= {"wordings": "Versions of the wording"} if len(wordings) > 1 else {}
    lead = [
        *lead,
        f"The survey has been closed to new respondents since {moment(closed)}."
        if closed
        else "The survey is open to new respondents.",
    ]
    if median is not None:
        lead.append(f"The median time from consent to the last answer is {median:,.0f} seconds.")
    minutes = design.recruitment.dropout_minutes
    note = f"A respondent counts as dropped out after {minutes:g} minutes without an answer."
    stopped = {"dropped_out": "Dropped out", "under_way": "Under way"}
    panels = [
        Panel("states", "status", "respondents", "", "Respondents", "Everyone", kind="bars"),
        Panel("pages", "page", stopped, "", "Respondents", "Not finished, by page", kind="bars"),
    ]
    states = tables["progress"].assign(status=lambda t: t.status.str.replace("_", " "))
    context = counts | {"median_seconds": median, "closed": closed is not None}
    solution = Solution({}, tables, [note], panels=panels, shown=shown)
    return Study(design.title, solution, context, lead, drawn={"states": states})


def _respondents(db: sqlite3.Connection, design: Design, now: float) -> pd.DataFrame:
    rows = []
    for number, turned_away, consented, page, last in db.execute(
        "SELECT id, turned_away, consented, max(page), coalesce(max(submitted), consented) "
        "FROM respondents LEFT JOIN pages ON respondent = id GROUP BY id"
    ):
        idle = now - last >= 60 * design.recruitment.dropout_minutes
        state, on = turned_away or "finished", None
        if not turned_away and page != design.vignettes:
            state = "dropped_out" if idle else "under_way"
            on = _page_name(design.first_page if page is None else page + 1)
        rows.append((number, state, on, moment(consented), round(last - consented, 3)))
    return pd.DataFrame(rows, columns=["respondent", "status", "page", "started_at", "seconds"])


def _page_name(page: int) -> str:
    return f"vignette {page}" if page else "background"


def _pages(design: Design, people: pd.DataFrame) -> pd.DataFrame:
    names = [_page_name(page) for page in range(design.first_page, design.vignettes + 1)]
    counts = {
        state: people.page[people.status == state].value_counts().reindex(names, fill_value=0)
        for state in ("under_way", "dropped_out")
    }
    return pd.DataFrame(counts).rename_axis("page").reset_index()


def _quotas(db: sqlite3.Connection, design: Design, now: float) -> pd.DataFrame:
    rows = [(quota.name, quota.limit, *quotas.taken(db, quota, now)) for quota in design.quotas]
    table = pd.DataFrame(rows, columns=["quota", "limit", "finished", "under_way"])
    return table.assign(free=np.maximum(table.limit - table.finished - table.under_way, 0))


def _wordings(db: sqlite3.Connection) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row for each version, and a row for each text that it changed."""
    pages = dict(db.execute("SELECT wording, count(*) FROM pages GROUP BY wording"))
    versions, changes = [], []
    before: dict[str, str] = {}
    for version, stored, since in db.execute("SELECT * FROM wordings ORDER BY version"):
        texts = corrections.texts(database.as_design(stored))
        changed = [place for place in before if texts[place] != before[place]]
        changes += [(version, place, before[place], texts[place]) for place in changed]
        versions.append((version, since and moment(since), pages.get(version, 0), len(changed)))
        before = texts
    return (
        pd.DataFrame(versions, columns=["version", "since", "pages_answered", "texts_changed"]),
        pd.DataFrame(changes, columns=["version", "text", "before", "after"]),
    )
