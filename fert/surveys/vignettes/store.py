"""The SQLite file behind a survey. A method returns only once its change is on the disk.

The journal is SQLite's default and not WAL, so that the one file holds every answer.
"""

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
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import pandas as pd

from fert.core.errors import InputError
from fert.core.files import PathLike, as_input, as_output
from fert.surveys.vignettes import assignment
from fert.surveys.vignettes.design import Design
from fert.surveys.vignettes.forms import Answers
from fert.surveys.vignettes.parts import Level

FORMAT = 1
_APPLICATION = int.from_bytes(b"fert")
_TABLES = (
    "CREATE TABLE survey (design TEXT NOT NULL, seed TEXT NOT NULL, secret BLOB NOT NULL)",
    """CREATE TABLE respondents (
        id INTEGER PRIMARY KEY, token TEXT NOT NULL UNIQUE, environments TEXT NOT NULL,
        consented REAL NOT NULL)""",
    # Page 0 holds the background questions, and page n the nth vignette.
    """CREATE TABLE pages (
        respondent INTEGER NOT NULL REFERENCES respondents, page INTEGER NOT NULL,
        answers TEXT NOT NULL, submitted REAL NOT NULL, PRIMARY KEY (respondent, page))""",
)


@dataclass(frozen=True)
class Respondent:
    id: int
    environments: list[dict[str, Level]]
    page: int
    """The next one to answer."""


class Store:
    """Opens a survey's file, or starts it. Threads can share one store."""

    def __init__(self, file: PathLike, design: Design, seed: int | None = None) -> None:
        self.design, self._lock = design, threading.Lock()
        with _explaining(file):
            self._db = _connect(as_output(file), "rwc")
            try:
                with self._transaction() as db:
                    if not db.execute("SELECT 1 FROM sqlite_master").fetchone():
                        _create(db, design, seed or 0)
                    fielded, stored_seed, self._secret = _survey(db, file)
                _require_same(file, fielded, design, stored_seed, seed)
            except BaseException:
                self.close()
                raise
        self._block = lru_cache(1)(partial(assignment.block, design, stored_seed))

    def close(self) -> None:
        with self._lock:
            self._db.close()

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        with self._lock, self._db:
            self._db.execute("BEGIN IMMEDIATE")
            yield self._db

    def enrol(self, key: str) -> str:
        """The token of the respondent who consented on the form with this random key.

        A form that is sent twice enrols one respondent, and nobody can choose a token.
        """
        token = hmac.new(self._secret, key.encode(), hashlib.sha256).hexdigest()[:32]
        with self._transaction() as db:
            (before,) = db.execute("SELECT coalesce(max(id), 0) FROM respondents").fetchone()
            number, place = divmod(before, assignment.BLOCK)
            shown = assignment.levels(self.design, self._block(number)[place])
            environments = [
                {name: levels[position].item() for name, levels in shown.items()}
                for position in range(self.design.vignettes)
            ]
            db.execute(
                "INSERT INTO respondents VALUES (?, ?, ?, ?) ON CONFLICT (token) DO NOTHING",
                (before + 1, token, json.dumps(environments), time.time()),
            )
        return token

    def find(self, token: str) -> Respondent | None:
        with self._lock:
            row = self._db.execute(
                "SELECT id, environments, (SELECT max(page) FROM pages WHERE respondent = id) "
                "FROM respondents WHERE token = ?",
                (token,),
            ).fetchone()
        if row is None:
            return None
        first = 0 if self.design.background else 1
        return Respondent(row[0], json.loads(row[1]), first if row[2] is None else row[2] + 1)

    def submit(self, respondent: Respondent, page: int, answers: Answers) -> bool:
        """Store a page unless it is stored already. True if it now holds these answers."""
        with self._transaction() as db:
            db.execute(
                "INSERT INTO pages VALUES (?, ?, ?, ?) ON CONFLICT DO NOTHING",
                (respondent.id, page, json.dumps(answers), time.time()),
            )
            query = "SELECT answers FROM pages WHERE respondent = ? AND page = ?"
            return json.loads(db.execute(query, (respondent.id, page)).fetchone()[0]) == answers


def export(file: PathLike) -> pd.DataFrame:
    """A row for each vignette assigned. One that is not answered yet has empty answers."""
    with _explaining(file), closing(_connect(as_input(file), "rw")) as db:
        db.execute("BEGIN")  # one moment's state, though the server may be running
        design = _survey(db, file)[0]
        people = db.execute("SELECT id, environments, consented FROM respondents").fetchall()
        pages = {(i, page): rest for i, page, *rest in db.execute("SELECT * FROM pages")}
    rows = []
    for person, environments, consented in people:
        background, last = pages.get((person, 0), ("{}", consented))
        for position, environment in enumerate(json.loads(environments), 1):
            row = (
                {"respondent": person, "position": position} | environment | json.loads(background)
            )
            if (person, position) in pages:
                answers, when = pages[person, position]
                moment = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(when))
                row |= json.loads(answers) | {
                    "seconds": round(when - last, 3),
                    "answered_at": moment,
                }
                last = when
            rows.append(row)
    items = (*design.attributes, *design.questions, *design.background)
    numeric = {"respondent": True, "position": True} | {item.name: item.numeric for item in items}
    numeric |= {"seconds": True, "answered_at": False}
    table = pd.DataFrame(rows, columns=list(numeric))
    return pd.DataFrame({name: _typed(table[name], numeric[name]) for name in table})


def _typed(column: pd.Series, numeric: bool) -> pd.Series:
    if not numeric:
        return column.astype(str).fillna("")
    numbers = pd.to_numeric(column)
    return numbers.convert_dtypes() if numbers.hasnans else numbers  # so that 2 is not written 2.0


def _connect(path: Path, mode: str) -> sqlite3.Connection:
    address = f"{path.resolve().as_uri()}?mode={mode}"
    db = sqlite3.connect(
        address, timeout=30, uri=True, isolation_level=None, check_same_thread=False
    )
    db.execute("PRAGMA synchronous = EXTRA")
    return db


@contextmanager
def _explaining(file: PathLike) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        raise InputError(f"cannot use {str(file)!r} as a survey's database: {error}") from None


def _create(db: sqlite3.Connection, design: Design, seed: int) -> None:
    for table in _TABLES:
        db.execute(table)
    db.execute(f"PRAGMA application_id = {_APPLICATION}")
    db.execute(f"PRAGMA user_version = {FORMAT}")
    row = json.dumps(design.fielded()), str(seed), secrets.token_bytes(32)
    db.execute("INSERT INTO survey VALUES (?, ?, ?)", row)


def _survey(db: sqlite3.Connection, file: PathLike) -> tuple[Design, int, bytes]:
    def pragma(name: str) -> Any:
        return db.execute(f"PRAGMA {name}").fetchone()[0]

    if pragma("application_id") != _APPLICATION:
        raise InputError(f"{file} is not the database of a survey")
    if (version := pragma("user_version")) != FORMAT:
        raise InputError(f"{file} has format {version}, and this fert reads format {FORMAT}")
    design, seed, secret = db.execute("SELECT * FROM survey").fetchone()
    return Design.build(json.loads(design), "design field"), int(seed), secret


def _require_same(
    file: PathLike, stored: Design, design: Design, stored_seed: int, seed: int | None
) -> None:
    was, now = stored.fielded(), design.fielded()
    if parts := [part for part in was if was[part] != now[part]]:
        raise InputError(
            f"{file} belongs to another design, {stored.title!r}, which differs in its "
            f"{', '.join(parts)}; serve that design, or give a new database"
        )
    if seed not in (None, stored_seed):
        raise InputError(f"{file} was started with the seed {stored_seed}, not {seed}")
