"""Answers that were collected elsewhere: from a row for each respondent to our long form."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import product

import pandas as pd

from fert.core.columns import as_numbers, find, match, row_of
from fert.core.errors import InputError, unknown
from fert.core.files import PathLike
from fert.core.record import split_list
from fert.core.words import some
from fert.surveys.files import missing
from fert.surveys.files.cells import MISSING
from fert.surveys.files.reading import column_names, load
from fert.surveys.files.sources import Reading
from fert.surveys.vignettes import numerals
from fert.surveys.vignettes.design import CHOSEN, Design
from fert.surveys.vignettes.parts import Level, Levelled, Question, plain
from fert.surveys.vignettes.records import typed
from fert.surveys.vignettes.wording import fill

_OF_PAGE = ("{position}_{name}", "{name}_{position}", "{name}{position}")
_OF_PROFILE = (
    "{position}_{name}_{profile}",
    "{position}_{profile}_{name}",
    "{name}_{position}_{profile}",
)
_SHUFFLED = re.compile(r"F-\d+-\d+(-\d+)?")
_TRIALS = {"1", "2", "Survey Preview", "Survey Test"}  # in Qualtrics' column Status
_SECONDS = Question(name="seconds", label="", required=False)


def names_in(data: pd.DataFrame | PathLike, how: Reading) -> list[str]:
    return list(map(str, data)) if isinstance(data, pd.DataFrame) else column_names(data, how)


def is_wide(names: Collection[str], design: Design) -> bool:
    """Whether the columns number the vignettes, so that a row is a whole respondent."""
    first = design.attributes[0].name
    patterns = (*_OF_PAGE, *_OF_PROFILE, "F-1-1-1")
    columns = [fill(pattern, position=1, profile=1, name=first) for pattern in patterns]
    return not match("position", names) and any(match(column, names) for column in columns)


def long_form(
    data: pd.DataFrame | PathLike,
    design: Design,
    given: Mapping[str, str],
    keep: Sequence[str],
    how: Reading,
) -> pd.DataFrame:
    """A table like an export, with `notes` in its `attrs`. `given` says where items are."""
    names = names_in(data, how)
    shuffled = [name for name in names if _SHUFFLED.fullmatch(name)] if design.paired else []
    places = _places(design, names, given, attributes=not shuffled)
    who = find(given["respondent"], names) if "respondent" in given else None
    who = who or match("respondent", names) or match("ResponseId", names)
    status = match("Status", names) if match("ResponseId", names) else None
    marks = [name for name in (who, status) if name]
    kept = [find(name, names) for name in keep] + list(filter(None, [match("weight", names)]))
    used = [*marks, *kept, *shuffled, *(name for each in places.values() for name in each)]
    text = [name for item, each in places.items() if _is_text(item) for name in each]
    wide, notes = _read(data, used, [*marks, *shuffled, *text], _typed_in(places, how), design, how)
    if status and (trial := _cells(wide[status]).isin(_TRIALS)).any():
        notes.append(f"Left out what {status} marks as previews or tests ({trial.sum()} in all).")
        wide = wide[~trial]
    if who and (bad := wide[who].isna() | wide[who].duplicated()).any():
        raise InputError(f"{who} is empty or repeated in row {row_of(bad)}")
    found = _unshuffled(wide, design) if shuffled else {}
    for item, columns in places.items():
        found |= _values(item, wide[columns], design)
    for name in kept:
        if name in (*design.keys[1:], *found) and not any(name in at for at in places.values()):
            raise InputError(f"cannot keep {name}, whose name is taken; change it with --rename")
        found.setdefault(name, wide[[name]])
    found["respondent"] = wide[[who]] if who else pd.DataFrame({"": wide.index + 1})
    table, unseen = _stacked(design, found)
    if table.empty:
        raise InputError("the file has no respondent who was shown a vignette")
    notes.append(f"Each respondent's row was split by vignette ({len(wide):,} respondents in all).")
    if not who:
        notes.append("No column names the respondents, so they are numbered by their rows.")
    if unseen:
        notes.append(f"Left out {unseen:,} rows that have no levels and no answers.")
    if absent := [q.name for q in design.background_columns if q.name not in found]:
        notes.append(f"The file lacks the background answers {some(absent)}.")
    if unused := [name for name in names if name not in used]:
        notes.append(f"These columns are not in the design, and were left out: {some(unused)}.")
    table.attrs = {"notes": notes}
    return table


def _read(
    data: pd.DataFrame | PathLike,
    used: Sequence[str],
    text: Sequence[str],
    typed_in: Mapping[str, Question],
    design: Design,
    how: Reading,
) -> tuple[pd.DataFrame, list[str]]:
    """The wide table, and the notes on reading it."""
    how = how.model_copy(update={"text": (*how.text, *text, *typed_in)})
    wide = data if isinstance(data, pd.DataFrame) else load(data, used, how)
    notes, wide = list(wide.attrs.get("notes", ())), wide.reset_index(drop=True)
    wide.attrs = {}
    for name, question in typed_in.items():
        if not pd.api.types.is_numeric_dtype(wide[name]):
            cells = _cells(wide[name])
            found = numerals.read_column(cells.mask(cells.isin(MISSING)), question, design.language)
            coded = found.isin(missing.Codes.of(how.missing).numbers)
            notes += missing.counted(name, found[coded].value_counts())
            wide[name] = found.mask(coded)
    return wide, notes


def _typed_in(places: Mapping[Levelled, list[str]], how: Reading) -> dict[str, Question]:
    """The columns to read cell by cell. One mark for a whole column would read 1,0000 as 1.

    Where the user names the mark, or an answer can have three decimals, the file's own mark counts.
    """
    return {
        name: q
        for q, names in places.items()
        if isinstance(q, Question) and q.kind == "number" and not q.fine and q is not _SECONDS
        for name in names
        if not how.decimal and not match(name, how.numbers)
    }


def _is_text(item: Levelled) -> bool:
    return bool(item.levels) or not item.numeric


def _places(
    design: Design, names: Sequence[str], given: Mapping[str, str], attributes: bool
) -> dict[Levelled, list[str]]:
    """The columns of each item: one for a respondent, one for a page, or one for a profile."""
    items = (*design.attributes, *design.asked, *design.background, _SECONDS)
    for name in given:
        if name not in (known := ["respondent", *(item.name for item in items)]):
            raise unknown("attribute or question", name, known)
    places: dict[Levelled, list[str]] = {}
    for item in items[0 if attributes else len(design.attributes) :]:
        stem = given.get(item.name, item.name)
        if item in design.background:
            columns = [match(stem, names)]
        else:
            sides = design.profiles if item in design.attributes else 1
            columns = list(_numbered(stem, names, design.vignettes, sides))
        if columns and all(columns):
            places[item] = list(filter(None, columns))
        elif item.name in given or item not in (*design.background, _SECONDS):
            example = "1_{}_1" if design.paired and item in design.attributes else "1_{}"
            raise InputError(
                f"the file has no columns for {item.name}, such as "
                f"{stem if item in design.background else example.format(stem)}; "
                f"say what it is called there with --column {item.name}=NAME"
            )
    return places


def _numbered(stem: str, names: Collection[str], pages: int, sides: int) -> list[str]:
    """`stem` is the name within the numbered columns, a pattern for them, or a list of them."""
    if len(listed := split_list(stem)) == pages * sides > 1:
        return [find(name, names) for name in listed]
    patterns = [stem] if "{position}" in stem else _OF_PROFILE if sides > 1 else _OF_PAGE
    if stem[-1:].isdigit():  # Q11 is another question, and not Q1 on page 1
        patterns = [pattern for pattern in patterns if pattern != "{name}{position}"]
    if pages * sides == 1 and match(stem, names):
        return [find(stem, names)]

    def column(pattern: str, page: int, side: int = 1) -> str:
        return fill(pattern, position=page, profile=side, name=stem)

    fitting = [pattern for pattern in patterns if match(column(pattern, 1), names)]
    if len({column(pattern, 1) for pattern in fitting}) > 1:
        first, second = (column(pattern, 1) for pattern in fitting[:2])
        raise InputError(f"{stem} could be the column {first} or {second}; choose with --column")
    if not fitting:
        return []
    if beyond := match(column(fitting[0], pages + 1), names):
        raise InputError(f"the file has the column {beyond}, but the design has {pages} vignettes")
    slots = product(range(1, pages + 1), range(1, sides + 1))
    return [find(column(fitting[0], *slot), names) for slot in slots]


def _unshuffled(wide: pd.DataFrame, design: Design) -> dict[str, pd.DataFrame]:
    """The levels, from the fields of the Conjoint Survey Design Tool.

    `F-1-3` names the attribute in line 3 of page 1, and `F-1-2-3` is its level in profile 2.
    """
    found: dict[str, pd.DataFrame] = {}
    lines = range(1, len(design.attributes) + 1)
    for extra in (f"F-{design.vignettes + 1}-1", f"F-1-{len(lines) + 1}", "F-1-3-1"):
        if extra in wide:
            raise InputError(
                f"the design lacks the page, attribute or profile of the column {extra}"
            )
    for a in design.attributes:
        cells = {}
        for page, side in product(range(1, design.vignettes + 1), (1, 2)):
            cell = pd.Series(None, wide.index, dtype=object)
            for line in lines:
                here = _cells(wide[find(f"F-{page}-{line}", wide.columns)]).isin([a.name, a.label])
                cell = cell.mask(here, wide[find(f"F-{page}-{side}-{line}", wide.columns)])
            cells[f"{a.name} of page {page}, profile {side}"] = cell
        found |= _values(a, pd.DataFrame(cells), design)
    return found


def _cells(column: pd.Series) -> pd.Series:
    """Text without spare spaces, and None for a blank."""
    texts = [None if pd.isna(cell) else " ".join(plain(cell).split()) or None for cell in column]
    return pd.Series(texts, column.index, dtype=object, name=column.name)


def _values(item: Levelled, columns: pd.DataFrame, design: Design) -> dict[str, pd.DataFrame]:
    """The item's columns with the design's levels in them, by their name in an export."""
    if not _is_text(item):
        return {item.name: columns.apply(as_numbers)}
    cells = columns.apply(_cells)
    if not item.levels:
        return {item.name: cells}
    several = isinstance(item, Question) and item.kind == "multiple"
    spellings = _spellings(item)
    if isinstance(item, Question) and not item.required:
        spellings.setdefault(design.words.no_answer, {None})
    if design.paired and item.name == CHOSEN:
        for side, letter in enumerate("AB", 1):
            spellings.setdefault(letter, {side})
    cells = cells.mask(cells.isin(set(MISSING) - set(spellings)))
    meant: dict[object, list[Level | None]] = {}
    for name, column in cells.items():
        for cell in column.dropna().unique():
            meant[cell] = []
            for part in _parts(cell, spellings) if several else [cell]:
                if len(levels := _levels(part, spellings)) != 1:
                    fault = f"neither a level nor a label of {item.name} ({', '.join(spellings)})"
                    if levels:
                        fault = f"a label or level of two choices of {item.name}"
                    row = row_of(column == cell)
                    raise InputError(f"{name} is {part!r} in row {row}, which is {fault}")
                meant[cell] += levels
    if isinstance(item, Question) and several:
        return {
            tick.name: cells.map(lambda c, x=level: int(x in meant[c]), na_action="ignore")
            for tick, level in zip(item.columns, item.levels, strict=True)
        }
    return {item.name: cells.map(lambda cell: meant[cell][0], na_action="ignore")}


def _spellings(item: Levelled) -> dict[str, set[Level | None]]:
    """The levels that each text could stand for."""
    found: dict[str, set[Level | None]] = {}
    for level in item.levels:
        for text in (plain(level), item.show(level)):
            found.setdefault(" ".join(text.split()), set()).add(level)
    return found


def _levels(text: str, spellings: Mapping[str, set[Level | None]]) -> set[Level | None]:
    with suppress(ValueError):
        text = text if text in spellings else plain(float(text))  # 300.0 is 300
    return spellings.get(text, set())


def _parts(cell: str, known: Collection[str]) -> Iterator[str]:
    """Several answers are joined by commas, and a label may have commas of its own."""
    pieces = cell.split(",")
    while pieces:
        longest = (n for n in range(len(pieces), 0, -1) if ",".join(pieces[:n]).strip() in known)
        size = next(longest, 1)
        yield ",".join(pieces[:size]).strip()
        del pieces[:size]


def _stacked(design: Design, found: Mapping[str, pd.DataFrame]) -> tuple[pd.DataFrame, int]:
    """The long table, and how many of its rows went because they were never shown."""
    slots, people = design.vignettes * design.profiles, found["respondent"].index
    table = pd.DataFrame(
        {name: each.to_numpy().repeat(slots // each.shape[1]) for name, each in found.items()}
    )
    table["position"] = table.index % slots // design.profiles + 1
    if design.paired:
        table["profile"] = table.index % 2 + 1
        table[CHOSEN] = (table[CHOSEN] == table.profile).astype(float).where(table[CHOSEN].notna())
    levels, answers = [a.name for a in design.attributes], [q.name for q in design.answer_columns]
    unseen = table[[*levels, *answers]].isna().all(axis=1)
    for name in levels:
        if (blank := table[name].isna() & ~unseen).any():
            person, slot = divmod(int(blank.argmax()), slots)
            raise InputError(
                f"row {people[person] + 1} has no level of {name} for vignette "
                f"{slot // design.profiles + 1}, though that vignette was shown"
            )
    items = (*design.attributes, *design.answer_columns, *design.background_columns, _SECONDS)
    own = {item.name: item.numeric for item in items if item.name in table}
    table = table[~unseen].reset_index(drop=True)
    for name, numeric in own.items():
        table[name] = typed(table[name], numeric)
    return table[list(dict.fromkeys([*design.keys, *own, *table]))], int(unseen.sum())
