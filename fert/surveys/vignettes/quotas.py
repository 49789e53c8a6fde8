"""Places in quotas. Call these within a transaction, so that two people never get the last one.

A respondent takes a place once their background answers are known. It lapses if they stop
answering, and is theirs for good when they finish.
"""

import json
import sqlite3

from fert.surveys.vignettes.design import Design
from fert.surveys.vignettes.parts import Answers, Quota


def sample_is_full(db: sqlite3.Connection, design: Design, now: float) -> bool:
    return any(_is_full(db, quota, now) for quota in design.quotas if not quota.where)


def hold(db: sqlite3.Connection, design: Design, respondent: int, page: int, now: float) -> bool:
    """Take or renew the places of a respondent who has answered `page`. False if one is full."""
    if not design.quotas:
        return True
    db.execute("DELETE FROM places WHERE lapses <= ?", (now,))
    query = "SELECT 1 FROM places WHERE quota = ? AND respondent = ?"
    quotas = _quotas_of(db, design, respondent)
    needed = [q for q in quotas if not db.execute(query, (q.name, respondent)).fetchone()]
    if any(_is_full(db, quota, now) for quota in needed):
        return False
    _take(db, design, quotas, respondent, page, now)
    return True


def recount(db: sqlite3.Connection, design: Design, now: float) -> None:
    """Give out the places afresh, after a change of the quotas or of [recruitment].

    All who finished get theirs. What is left goes to those who answered most recently.
    """
    db.execute("DELETE FROM places")
    admitted = db.execute(
        "SELECT id, max(page), coalesce(max(submitted), consented) AS last FROM respondents "
        "LEFT JOIN pages ON respondent = id WHERE turned_away IS NULL GROUP BY id "
        "ORDER BY max(page) IS ? DESC, last DESC",
        (design.vignettes,),
    )
    for respondent, page, when in admitted.fetchall():
        if page is None and design.background:
            continue
        quotas = _quotas_of(db, design, respondent)
        if page == design.vignettes or not any(_is_full(db, quota, now) for quota in quotas):
            _take(db, design, quotas, respondent, page or 0, when)


def taken(db: sqlite3.Connection, quota: Quota, now: float) -> tuple[int, int]:
    """How many places belong to those who finished, and how many to those under way."""
    query = (
        "SELECT count(*) - count(lapses), count(lapses) FROM places "
        "WHERE quota = ? AND (lapses IS NULL OR lapses > ?)"
    )
    return db.execute(query, (quota.name, now)).fetchone()


def _is_full(db: sqlite3.Connection, quota: Quota, now: float) -> bool:
    return sum(taken(db, quota, now)) >= quota.limit


def _quotas_of(db: sqlite3.Connection, design: Design, respondent: int) -> list[Quota]:
    query = "SELECT answers FROM pages WHERE respondent = ? AND page = 0"
    row = db.execute(query, (respondent,)).fetchone()
    background: Answers = json.loads(row[0]) if row else {}
    return [quota for quota in design.quotas if design.meets(quota.where, background)]


def _take(
    db: sqlite3.Connection,
    design: Design,
    quotas: list[Quota],
    respondent: int,
    page: int,
    when: float,
) -> None:
    lapses = None if page == design.vignettes else when + 60 * design.recruitment.dropout_minutes
    rows = [(quota.name, respondent, lapses) for quota in quotas]
    db.executemany("INSERT OR REPLACE INTO places VALUES (?, ?, ?)", rows)
