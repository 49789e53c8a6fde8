"""A saved run, made again and compared with what was saved."""

import json
from collections.abc import Iterator
from dataclasses import replace
from math import isclose
from pathlib import Path

from fert.api.runs import examined, with_bands
from fert.core.errors import InputError
from fert.core.export import plain
from fert.core.files import PathLike, check_schema, read_text
from fert.core.payments import Income
from fert.core.policy import STATUS_QUO, Policy
from fert.core.results.run import Run
from fert.core.scenario import Scenario, remembering

_COMPARED = ("outcomes", "baseline", "tables", "baseline_tables")


def rerun(folder: PathLike) -> Run:
    """Repeat the run that `--out` or `save` put in a folder. See the result's `differences`."""
    file = Path(folder) / "run.json" if not Path(folder).is_file() else Path(folder)
    text = read_text(file)
    try:
        saved = json.loads(text)
        check_schema(saved["schema"], file)
        made, stored = saved["provenance"], saved["parameters"]
        for name in made["files"]:  # the run may have been saved from the folder above its own
            if (
                not Path(stored[name]).exists()
                and (moved := file.parent.parent / stored[name]).exists()
            ):
                stored[name] = str(moved)
        policy = Policy(saved["policy"], made["instruments"])
        given = {name: stored[name] for name, origin in made["origins"].items() if origin == "user"}
        baseline = Policy(**made["baseline"]) if "baseline" in made else STATUS_QUO
        income = Income(**made["income"]) if made.get("income") else None
        scenario = Scenario.of(saved["model"], policy, given, baseline=baseline, income=income)
        before = {key: saved[key] for key in _COMPARED}
    except (json.JSONDecodeError, KeyError, TypeError, AttributeError):
        raise InputError(f"{file} is not a saved run") from None
    # A default that has changed since takes its saved value.
    current = plain(vars(scenario.parameters))
    scenario = scenario.vary(
        {name: value for name, value in stored.items() if current.get(name) != value}
    )
    run = with_bands(examined(scenario, remembering()), made.get("draws", ()))
    now = run.provenance["files"]
    edited = [f"the file {stored[n]} has changed" for n, h in made["files"].items() if h != now[n]]
    return replace(run, differences=(*edited, *_differences("", before, run.to_dict())))


def _differences(place: str, saved: object, new: object) -> Iterator[str]:
    """What a later release adds, such as a new outcome, is no difference."""
    if isinstance(saved, dict) and isinstance(new, dict):
        for key, value in saved.items():
            yield from _differences(f"{place}.{key}".lstrip("."), value, new.get(key))
    elif isinstance(saved, list) and isinstance(new, list):
        if len(saved) != len(new):
            yield f"{place} had {len(saved)} rows and has {len(new)}"
        for row, pair in enumerate(zip(saved, new, strict=False), 1):
            yield from _differences(f"{place}[{row}]", *pair)
    elif isinstance(saved, int | float) and isinstance(new, int | float):
        if not isclose(saved, new, rel_tol=1e-7, abs_tol=1e-10):
            yield f"{place} was {saved:.9g} and is {new:.9g}"
    elif saved != new:
        yield f"{place} was {str(saved)[:40]} and is {str(new)[:40]}"
