"""Changing a survey's database. A function returns only once its change is on the disk."""

import hashlib
import hmac
import json
import secrets
import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass

from fert.core.errors import InputError
from fert.core.files import PathLike, as_input, as_output
from fert.surveys.vignettes import corrections, database, quotas
from fert.surveys.vignettes.assignment import Plan
from fert.surveys.vignettes.design import Design
from fert.surveys.vignettes.parts import Answers, Ending, Level


@dataclass(frozen=True)
class Respondent:
    id: int
    environments: list[dict[str, Level]]
    """In the order shown. With paired profiles, each page takes two."""
    page: int
    """The next one to answer."""
    ending: Ending | None
    panel_id: str | None


class TurnedAway(Exception):
    """Nobody new can enter."""

    def __init__(self, ending: Ending) -> None:
        self.ending = ending


class Store:
    """Opens a survey's file for serving, or starts it. Threads can share one store."""

    def __init__(self, file: PathLike, design: Design, seed: int | None = None) -> None:
        self.design, self._lock = design, threading.Lock()
        with database.explaining(file):
            self._db = database.connect(as_output(file), "rwc")
            try:
                with self._transaction() as db:
                    database.migrate(db, file, create=True)
                    stored_seed, self._secret = _adopt(db, file, design, seed)
                    self.wording = _wording_version(db, design)
                    self._wordings = dict(db.execute("SELECT version, since FROM wordings"))
            except BaseException:
                self.close()
                raise
        self._plan = Plan(design, stored_seed)

    def close(self) -> None:
        with self._lock:
            self._db.close()

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        with self._lock, database.transaction(self._db):
            yield self._db

    def version_seen(self, mark: str | None) -> int:
        """The wording that a form was shown in, which a restart may since have replaced."""
        if mark is None and self._wordings[1] is None:
            return 1  # only a server of format 1 sent forms without the mark
        return {str(version): version for version in self._wordings}.get(mark or "", self.wording)

    def arrive(self, panel_id: str | None) -> str | None:
        """The token of one who has entered before, or None for one who may enter now."""
        with self._lock:
            return self._known(None, panel_id)

    def enrol(self, key: str, panel_id: str | None, wording: int) -> str:
        """The token of the respondent who consented on the form with this random key.

        One form or one panel id enrols one respondent, and nobody can choose a token.
        """
        token = hmac.new(self._secret, key.encode(), hashlib.sha256).hexdigest()[:32]
        if panel_id is not None:  # a browser can send one key for two ids
            token = secrets.token_hex(16)
        with self._transaction() as db:
            if known := self._known(token, panel_id):
                return known
            number, now = database.last_number(db) + 1, time.time()
            row = number, token, json.dumps(self._plan.shown_to(number)), now, wording, panel_id
            db.execute("INSERT INTO respondents VALUES (?, ?, ?, ?, ?, ?, NULL)", row)
            if not self.design.background:
                quotas.hold(db, self.design, number, 0, now)
        return token

    def _known(self, token: str | None, panel_id: str | None) -> str | None:
        query = "SELECT token FROM respondents WHERE token = ? OR panel_id = ?"
        if row := self._db.execute(query, (token, panel_id)).fetchone():
            return row[0]
        if self._db.execute("SELECT 1 FROM survey WHERE closed IS NOT NULL").fetchone():
            raise TurnedAway("closed")
        if quotas.sample_is_full(self._db, self.design, time.time()):
            raise TurnedAway("quota_full")
        return None

    def find(self, token: str) -> Respondent | None:
        with self._lock:
            row = self._db.execute(
                "SELECT id, environments, (SELECT max(page) FROM pages WHERE respondent = id), "
                "turned_away, panel_id FROM respondents WHERE token = ?",
                (token,),
            ).fetchone()
        if row is None:
            return None
        number, environments, last, turned_away, panel_id = row
        page = self.design.first_page if last is None else last + 1
        finished: Ending | None = "finished" if page > self.design.vignettes else None
        ending = turned_away or finished
        return Respondent(number, json.loads(environments), page, ending, panel_id)

    def submit(self, respondent: int, page: int, answers: Answers, wording: int) -> bool:
        """Store a page unless it is stored already. True if it now holds these answers."""
        with self._transaction() as db:
            query = "SELECT answers FROM pages WHERE respondent = ? AND page = ?"
            if stored := db.execute(query, (respondent, page)).fetchone():
                return bool(json.loads(stored[0]) == answers)
            query = "SELECT 1 FROM respondents WHERE id = ? AND turned_away IS NULL"
            if not db.execute(query, (respondent,)).fetchone():
                return False
            now = time.time()
            row = respondent, page, json.dumps(answers), now, wording
            db.execute("INSERT INTO pages VALUES (?, ?, ?, ?, ?)", row)
            turn_away = "UPDATE respondents SET turned_away = ? WHERE id = ?"
            if page == 0 and not self.design.meets(self.design.screening, answers):
                db.execute(turn_away, ("screened_out", respondent))
            elif not quotas.hold(db, self.design, respondent, page, now):
                db.execute(turn_away, ("quota_full", respondent))
        return True


def _adopt(
    db: sqlite3.Connection, file: PathLike, design: Design, seed: int | None
) -> tuple[int, bytes]:
    """Make this the database's design if the rules allow it, and give the seed and the secret."""
    document = json.dumps(design.fielded())
    if not db.execute("SELECT 1 FROM survey").fetchone():
        row = document, str(seed or 0), secrets.token_bytes(32)
        db.execute("INSERT INTO survey VALUES (?, ?, ?, NULL)", row)
    before = database.design_of(db)
    stored_seed, secret = db.execute("SELECT seed, secret FROM survey").fetchone()
    if parts := corrections.forbidden(before, design):
        raise InputError(
            f"{file} belongs to another design, {before.title!r}, which differs in its "
            f"{', '.join(parts)}. Only the wording, the quotas and [recruitment] can change in "
            "the field; serve that design, or give a new database"
        )
    if seed not in (None, int(stored_seed)):
        raise InputError(f"{file} was started with the seed {stored_seed}, not {seed}")
    db.execute("UPDATE survey SET design = ?", (document,))
    if (before.quotas, before.recruitment) != (design.quotas, design.recruitment):
        quotas.recount(db, design, time.time())
    return int(stored_seed), secret


def _wording_version(db: sqlite3.Connection, design: Design) -> int:
    """The number of this wording. One that was served before gets its old number back."""
    texts, version = corrections.texts(design), 0
    for version, stored in db.execute("SELECT version, design FROM wordings").fetchall():
        if corrections.texts(database.as_design(stored)) == texts:
            return version
    row = version + 1, json.dumps(design.fielded()), time.time()
    db.execute("INSERT INTO wordings VALUES (?, ?, ?)", row)
    return version + 1


@contextmanager
def _changing(file: PathLike) -> Iterator[sqlite3.Connection]:
    with database.explaining(file), closing(database.connect(as_input(file), "rw")) as db:
        yield db


def set_closed(file: PathLike, closed: bool) -> None:
    """Stop or allow new entries. A running server sees it at the next one."""
    with _changing(file) as db, database.transaction(db):
        database.migrate(db, file)
        change = "UPDATE survey SET closed = CASE WHEN ? THEN coalesce(closed, ?) END"
        db.execute(change, (closed, time.time()))


def erase(file: PathLike, respondent: int | None, panel_id: str | None) -> int:
    """Erase the person with this number or this panel id, and return their number."""
    with _changing(file) as db:
        with database.transaction(db):
            database.migrate(db, file)
            if panel_id is not None:
                query = "SELECT id FROM respondents WHERE panel_id = ?"
                if not (row := db.execute(query, (panel_id,)).fetchone()):
                    raise InputError(f"no respondent in {file} has that panel id")
                (respondent,) = row
            if respondent is None or not 1 <= respondent <= database.last_number(db):
                raise InputError(f"{file} has no respondent {respondent}")
            changes = db.total_changes
            db.execute("DELETE FROM pages WHERE respondent = ?", (respondent,))
            db.execute("DELETE FROM places WHERE respondent = ?", (respondent,))
            db.execute("DELETE FROM respondents WHERE id = ?", (respondent,))
            erased = db.total_changes > changes
        try:
            # SQLite leaves stale copies of a row when it moves one.
            database.when_free(db, "VACUUM")
        except sqlite3.Error as error:
            raise InputError(
                f"respondent {respondent} is deleted, but traces may remain in {file} ({error}); "
                f"withdraw respondent {respondent} again"
            ) from None
    if not erased:
        raise InputError(f"respondent {respondent} was already erased from {file}")
    return respondent
