"""The answers in a survey's database, as a table."""

import json
import time
from collections.abc import Iterable, Iterator, Mapping

import pandas as pd

from fert.core.errors import InputError
from fert.core.files import PathLike
from fert.surveys.vignettes import database
from fert.surveys.vignettes.design import CHOSEN, Design

Page = tuple[str, float, int | None]
"""The answers as JSON, when they were given, and the version of the wording."""


def export(file: PathLike, panel_ids: bool = False) -> pd.DataFrame:
    """A row for each vignette or profile assigned. One not yet answered has empty answers."""
    with database.snapshot(file) as db:
        design = database.design_of(db)
        query = "SELECT id, environments, consented, turned_away, panel_id FROM respondents"
        people = db.execute(f"{query} ORDER BY id").fetchall()
        pages: dict[int, dict[int, Page]] = {}
        for person, page, answers, when, wording in db.execute("SELECT * FROM pages"):
            pages.setdefault(person, {})[page] = answers, when, wording
    if panel_ids and not (design.recruitment.id_parameter or any(row[-1] for row in people)):
        raise InputError("there are no panel ids to export, since the design has no id_parameter")
    rows = []
    for person, environments, consented, turned_away, panel_id in people:
        own = {0: ("{}", consented, None)} | pages.get(person, {})
        status = turned_away or ("finished" if design.vignettes in own else "unfinished")
        about = {"respondent": person, ".status": status, ".panel_id": panel_id}
        rows += [about | row for row in _rows(design, json.loads(environments), own)]
    items = (*design.attributes, *design.answer_columns, *design.background_columns)
    numeric = dict.fromkeys(design.keys, True) | {item.name: item.numeric for item in items}
    numeric |= {"seconds": True, "answered_at": False, ".status": False, ".wording_version": True}
    numeric |= {".background_version": True} if design.background else {}
    numeric |= {".panel_id": False} if panel_ids else {}
    table = pd.DataFrame(rows, columns=list(numeric), dtype=object)
    # A leading point has kept these apart from the design's names, to which they give way.
    names = {name: design.free_name(name[1:]) if name[0] == "." else name for name in numeric}
    return pd.DataFrame({names[name]: typed(table[name], numeric[name]) for name in numeric})


def _rows(
    design: Design, environments: Iterable[Mapping[str, object]], pages: Mapping[int, Page]
) -> Iterator[dict[str, object]]:
    background = json.loads(pages[0][0]) | {".background_version": pages[0][2]}
    for index, environment in enumerate(environments):
        before, side = divmod(index, design.profiles)
        row: dict[str, object] = dict(zip(design.keys[1:], (before + 1, side + 1), strict=False))
        row |= {**environment, **background}
        if before + 1 in pages:
            answers, when, wording = pages[before + 1]
            row |= json.loads(answers) | {
                "seconds": round(when - pages[before][1], 3) if before in pages else None,
                "answered_at": moment(when),
                ".wording_version": wording,
            }
            if design.paired:
                row[CHOSEN] = int(row[CHOSEN] == side + 1)
        yield row


def moment(seconds: float) -> str:
    return time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(seconds))


def typed(column: pd.Series, numeric: bool) -> pd.Series:
    """A column that every file format can hold."""
    if not numeric:
        return column.astype(object).where(column.notna(), "").astype(str)
    numbers = pd.to_numeric(column)
    if numbers.hasnans:
        return numbers.convert_dtypes()  # so that 2 is not written 2.0
    whole = (numbers % 1 == 0).all() and (numbers.abs() < 2**53).all()
    return numbers.astype("int64") if whole else numbers
