"""Finished tasks on disk, one JSON line each, so that long work can resume after a kill."""

import hashlib
import json
import os
from collections.abc import Sequence
from typing import Any

from fert.core.errors import NO_ANSWER, InputError
from fert.core.export import plain
from fert.core.files import PathLike, as_output, check_schema, write_text
from fert.core.provenance import provenance
from fert.core.scenario import Scenario

_SCHEMA = 1


def _fingerprint(scenario: Scenario, inputs: Sequence[object]) -> str:
    """Of what was asked, and of what the model answers at the start.

    The answer tells of a changed default, a changed model, or a file that another file names.
    """
    try:
        answer = [f"{x or 0:.6g}" for x in scenario.solve().outcomes.values()][:3]
    except NO_ANSWER:
        answer = []
    asked = [scenario.spec.name, scenario.policy.instruments, scenario.given, *inputs]
    whole = plain([*asked, provenance(scenario)["files"], answer])
    return hashlib.sha256(json.dumps(whole, sort_keys=True).encode()).hexdigest()


class Checkpoint:
    @classmethod
    def of(
        cls, file: PathLike | None, scenario: Scenario, *inputs: object, corrected: bool = False
    ) -> "Checkpoint":
        """`corrected` marks an estimation whose draws follow the panel's gaps or weights."""
        if file is None:
            return cls()
        plain_draws = _fingerprint(scenario, inputs)
        if corrected:
            return cls(file, f"{plain_draws}+observed", outdated=plain_draws)
        return cls(file, plain_draws)

    def __init__(self, file: PathLike | None = None, inputs: str = "", outdated: str = "") -> None:
        self.done: dict[str, Any] = {}
        self._path = None if file is None else as_output(file)
        if self._path is None:
            return
        if not self._path.exists() or not self._path.stat().st_size:
            write_text(self._path, json.dumps({"schema": _SCHEMA, "checkpoint": inputs}) + "\n")
        raw = self._path.read_bytes()
        whole = raw[: raw.rfind(b"\n") + 1]  # a kill may have cut the last line short
        try:
            header, *entries = map(json.loads, whole.splitlines())
            check_schema(header["schema"], file or "", _SCHEMA)
            stored = header["checkpoint"]
            self.done = {entry["task"]: entry["result"] for entry in entries}
        except InputError:
            raise
        except (ValueError, KeyError, TypeError):
            raise InputError(f"{file} is not a checkpoint; name another file") from None
        if outdated and stored == outdated:
            raise InputError(
                f"{file} was written by an earlier fert, which did not give simulated households "
                "the gaps and weights of the data. Its draws cannot be mixed with new ones, so "
                "it is left as it is; name another file"
            )
        if stored != inputs:
            raise InputError(f"{file} is the checkpoint of other inputs; name another file")
        os.truncate(self._path, len(whole))

    def record(self, task: str, result: Any) -> None:
        self.done[task] = result
        if self._path is not None:
            with self._path.open("a", encoding="utf-8") as stream:
                stream.write(json.dumps({"task": task, "result": result}) + "\n")
