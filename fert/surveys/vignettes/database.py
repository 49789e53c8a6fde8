"""The SQLite file behind a survey: its tables, and the migration of an older format.

The journal is SQLite's default and not WAL, so that the one file holds every answer.
"""

import json
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from fert.core.errors import InputError
from fert.core.files import PathLike, as_input
from fert.surveys.vignettes.design import Design

_APPLICATION = int.from_bytes(b"fert")
# The statements that lead to each format from the one before. A new file goes through them all.
_FORMATS = (
    (
        f"PRAGMA application_id = {_APPLICATION}",
        "CREATE TABLE survey (design TEXT NOT NULL, seed TEXT NOT NULL, secret BLOB NOT NULL)",
        """CREATE TABLE respondents (
        id INTEGER PRIMARY KEY, token TEXT NOT NULL UNIQUE, environments TEXT NOT NULL,
        consented REAL NOT NULL)""",
        """CREATE TABLE pages (
        respondent INTEGER NOT NULL REFERENCES respondents, page INTEGER NOT NULL,
        answers TEXT NOT NULL, submitted REAL NOT NULL, PRIMARY KEY (respondent, page))""",
    ),
    (
        "ALTER TABLE survey ADD COLUMN closed REAL",
        # Format 1 had one wording, and did not record since when.
        "CREATE TABLE wordings (version INTEGER PRIMARY KEY, design TEXT NOT NULL, since REAL)",
        "INSERT INTO wordings SELECT 1, design, NULL FROM survey",
        "ALTER TABLE pages ADD COLUMN wording INTEGER NOT NULL DEFAULT 1",
        """CREATE TABLE numbered (
        id INTEGER PRIMARY KEY AUTOINCREMENT, token TEXT NOT NULL UNIQUE,
        environments TEXT NOT NULL, consented REAL NOT NULL, wording INTEGER NOT NULL,
        panel_id TEXT UNIQUE, turned_away TEXT)""",
        "INSERT INTO numbered SELECT *, 1, NULL, NULL FROM respondents",
        "DROP TABLE respondents",
        "ALTER TABLE numbered RENAME TO respondents",
        # A respondent who was deleted by hand may have left pages, which nobody must inherit.
        "DELETE FROM sqlite_sequence",
        """INSERT INTO sqlite_sequence SELECT 'respondents', coalesce(max(id), 0)
        FROM (SELECT id FROM respondents UNION ALL SELECT respondent FROM pages)""",
        """CREATE TABLE places (
        quota TEXT NOT NULL, respondent INTEGER NOT NULL REFERENCES respondents, lapses REAL,
        PRIMARY KEY (quota, respondent))""",
        "CREATE INDEX lapsing ON places (lapses)",
    ),
)
FORMAT = len(_FORMATS)
_PATIENCE = 30  # seconds to wait for another process


def connect(path: Path, mode: str) -> sqlite3.Connection:
    address = f"{path.resolve().as_uri()}?mode={mode}"
    db = sqlite3.connect(address, uri=True, isolation_level=None, check_same_thread=False)
    try:
        when_free(db, "PRAGMA synchronous = EXTRA")
        db.execute("PRAGMA secure_delete = ON")
    except sqlite3.Error:
        db.close()
        raise
    return db


def when_free(db: sqlite3.Connection, statement: str) -> None:
    """Run a statement that needs a lock on the file.

    SQLite itself would try ten times a second, and miss the short gaps that a busy server leaves.
    """
    deadline = time.monotonic() + _PATIENCE
    db.execute("PRAGMA busy_timeout = 1")
    try:
        while True:
            try:
                db.execute(statement).fetchall()
                return
            except sqlite3.OperationalError as error:
                if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                    raise
    finally:
        db.execute(f"PRAGMA busy_timeout = {1000 * _PATIENCE}")


@contextmanager
def explaining(file: PathLike) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        raise InputError(f"cannot use {str(file)!r} as a survey's database: {error}") from None


@contextmanager
def transaction(db: sqlite3.Connection) -> Iterator[None]:
    """All of the block reaches the disk or none of it does, and no other writer comes between."""
    with db:
        when_free(db, "BEGIN IMMEDIATE")
        yield


def migrate(db: sqlite3.Connection, file: PathLike, create: bool = False) -> None:
    """Bring the tables to today's format. Call it within a transaction, so a kill undoes it."""
    (version,) = db.execute("PRAGMA user_version").fetchone()
    if create and not db.execute("SELECT 1 FROM sqlite_master").fetchone():
        version = 0
    elif db.execute("PRAGMA application_id").fetchone() != (_APPLICATION,):
        raise InputError(f"{file} is not the database of a survey")
    elif not 1 <= version <= FORMAT:
        raise InputError(f"{file} has format {version}, and this fert reads formats 1 to {FORMAT}")
    for number, statements in enumerate(_FORMATS[version:], version + 1):
        for statement in (*statements, f"PRAGMA user_version = {number}"):
            db.execute(statement)


@contextmanager
def snapshot(file: PathLike) -> Iterator[sqlite3.Connection]:
    """A private copy of one moment's state. A running server waits only while it is made."""
    with explaining(file), closing(sqlite3.connect(":memory:", isolation_level=None)) as copy:
        with closing(connect(as_input(file), "rw")) as db:
            db.execute("BEGIN")
            when_free(db, "SELECT 1 FROM sqlite_master")
            db.backup(copy)
        migrate(copy, file)
        yield copy


def as_design(stored: str) -> Design:
    return Design.build(json.loads(stored), "design field")


def design_of(db: sqlite3.Connection) -> Design:
    """The design as it was last served."""
    return as_design(*db.execute("SELECT design FROM survey").fetchone())


def last_number(db: sqlite3.Connection) -> int:
    """The highest number that any respondent ever had."""
    query = "SELECT coalesce(max(seq), 0) FROM sqlite_sequence WHERE name = 'respondents'"
    return db.execute(query).fetchone()[0]
