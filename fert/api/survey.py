"""A vignette survey from design to answers. Each function is one command of `fert survey`.

A `design` is a name from `fert list designs` or a TOML file, and `db` is the survey's SQLite file.
A table that is written to `out` takes the format of its ending: .csv, .dta or .parquet.
"""

import logging
from collections.abc import Mapping, Sequence
from operator import index
from pathlib import Path
from typing import overload

import pandas as pd

from fert.core.errors import InputError
from fert.core.files import PathLike, read_text, write_text
from fert.core.record import split_list
from fert.core.results.study import Study
from fert.surveys.files.writing import write_table
from fert.surveys.vignettes import assignment, importing, records, simulation, store
from fert.surveys.vignettes.answers import Data, reading_of
from fert.surveys.vignettes.balance import Balance, balance
from fert.surveys.vignettes.design import DesignLike, design_file, find_design
from fert.surveys.vignettes.quality import check
from fert.surveys.vignettes.status import status as status_of
from fert.surveys.vignettes.validation import validate

__all__ = [
    "check",
    "close",
    "design",
    "export",
    "import_",
    "serve",
    "simulate",
    "status",
    "validate",
    "withdraw",
]

_log = logging.getLogger("fert")


def __dir__() -> list[str]:
    return __all__


def design(
    design: PathLike,
    respondents: int,
    *,
    seed: int = 0,
    out: PathLike | None = None,
    copy: PathLike | None = None,
) -> Balance:
    """Assign vignettes to respondents, and report how evenly the levels are shown.

    The result's `assignment` says who sees what, and `out` is a file for it. `copy` is a file for
    the design's own TOML, which you can then edit.
    """
    found = find_design(design)
    assigned = assignment.assign(found, respondents, seed)
    for caution in found.cautions():
        _log.warning(caution)
    if copy is not None:
        text, target = read_text(design_file(design)), Path(copy).expanduser()
        if target.exists() and target.read_bytes() != text.encode():
            raise InputError(f"{copy} exists and differs; name another file for --copy")
        write_text(copy, text)
    return balance(found, _written(assigned, out), seed)


@overload
def simulate(
    design: DesignLike, respondents: int, *, seed: int = 0, out: PathLike | None = None
) -> pd.DataFrame: ...
@overload
def simulate(
    design: DesignLike, respondents: int, *, seed: int = 0, out: PathLike | None = None, repeat: int
) -> Study: ...
def simulate(
    design: DesignLike,
    respondents: int,
    *,
    seed: int = 0,
    out: PathLike | None = None,
    repeat: int | None = None,
) -> pd.DataFrame | Study:
    """Draw one survey's answers from the design's [simulation] tables.

    With `repeat`, the result is instead the power of this sample size, from that many surveys.
    `out` is a file for one survey's answers in both cases.
    """
    found = find_design(design)
    if repeat is None or out is not None:
        answers = _written(simulation.simulate(found, respondents, seed), out)
    return answers if repeat is None else simulation.power(found, respondents, repeat, seed)


def serve(
    design: DesignLike,
    db: PathLike,
    *,
    host: str = "127.0.0.1",
    port: int = 8000,
    seed: int | None = None,
) -> None:
    """Field the survey on a web server, until it is interrupted.

    Port 0 picks a free port. `seed` is used only when the database is created.
    """
    from fert.surveys.vignettes import server

    server.serve(find_design(design), db, host, port, seed)


def status(db: PathLike) -> Study:
    """Who started, finished, was turned away or dropped out, the median time and the quotas."""
    return status_of(db)


def close(db: PathLike, *, reopen: bool = False) -> Study:
    """Stop new entries, or allow them again with `reopen`. The result is the new status.

    Respondents who have started can still finish.
    """
    store.set_closed(db, not reopen)
    return status_of(db, [] if reopen else ["Respondents who have started can still finish."])


def withdraw(db: PathLike, respondent: int | None = None, *, panel_id: str | None = None) -> Study:
    """Erase one person from the database for good. The result is the new status.

    Name the person by their number in an export, or by the id that their panel gave them.
    """
    if (respondent is None) == (panel_id is None):
        raise InputError("name the person to withdraw with either --respondent or --panel-id")
    # Either can come from a table, and SQLite would match no row to a number of NumPy's.
    if respondent is None:
        number = store.erase(db, None, str(panel_id).strip())
    else:
        number = store.erase(db, index(respondent), None)
    done = (
        f"Respondent {number} is erased from the database. "
        "Earlier exports and backups still hold their answers."
    )
    return status_of(db, [done])


def export(db: PathLike, out: PathLike | None = None, *, panel_ids: bool = False) -> pd.DataFrame:
    """The answers so far, with a row for each vignette, or for each profile of a pair.

    The ids that a panel gave are left out unless `panel_ids` is true.
    """
    return _written(records.export(db, panel_ids), out)


def import_(
    data: Data,
    design: DesignLike,
    out: PathLike | None = None,
    *,
    column: Mapping[str, str] | None = None,
    keep: Sequence[str] = (),
    reading: Mapping[str, object] | None = None,
) -> pd.DataFrame:
    """Turn a wide file, such as Qualtrics exports, into a table like that of `export`.

    `column` says what an attribute or question is called in the file, as in `{"children": "Q5"}`.
    `keep` names further columns to carry over, and `reading` has the options of `fert.read`. The
    result's `attrs["notes"]` say what was left out.
    """
    keep = split_list(keep) if isinstance(keep, str) else keep
    how = reading_of(data, reading)
    return _written(importing.long_form(data, find_design(design), column or {}, keep, how), out)


def _written(table: pd.DataFrame, out: PathLike | None) -> pd.DataFrame:
    if out is not None:
        write_table(table, out)
        people = table.respondent.nunique()
        _log.info("Wrote %s rows for %s respondents to %s.", f"{len(table):,}", f"{people:,}", out)
    return table
