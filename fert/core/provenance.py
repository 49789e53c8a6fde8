"""What is needed to tell, later, how a result was made."""

import hashlib
import platform
import sys
from importlib.metadata import version
from pathlib import Path
from typing import Any

from fert.core.frozen import Frozen
from fert.core.scenario import Scenario


def versions() -> dict[str, str]:
    used = [name for name in ("numpy", "pandas", "scipy", "numba") if name in sys.modules]
    libraries = {name: sys.modules[name].__version__ for name in used}
    return {"fert": version("fert"), "python": platform.python_version()} | libraries


def digest(file: Path) -> str:
    with file.expanduser().open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def provenance(scenario: Scenario) -> Frozen[str, Any]:
    values = vars(scenario.parameters)
    return Frozen(
        citation=scenario.spec.citation,
        instruments=scenario.policy.instruments,
        baseline=Frozen(name=scenario.baseline.name, instruments=scenario.baseline.instruments),
        income=Frozen(vars(scenario.income)) if scenario.income else None,
        origins=Frozen({name: str(scenario.origin(name)) for name in values}),
        files=Frozen({name: digest(v) for name, v in values.items() if isinstance(v, Path)}),
        seed=values.get("seed"),
        versions=Frozen(versions()),
    )
