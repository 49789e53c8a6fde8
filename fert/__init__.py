"""What would this family policy do? Published fertility models behind one interface.

The public API is the names listed here, and `fert.testing`. Every other module is private.
Each name is imported at its first use, so that `import fert` loads no numerics.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fert.api.descriptions import describe as describe
    from fert.api.experiments import experiment as experiment
    from fert.api.experiments import simulate as simulate
    from fert.api.regression import regress as regress
    from fert.api.replication import replicate as replicate
    from fert.api.runs import run as run

_MODULES = {
    "api.descriptions": "describe",
    "api.experiments": "experiment simulate",
    "api.regression": "regress",
    "api.replication": "replicate",
    "api.runs": "run",
    "core.errors": "FertError InputError SolveError",
    "core.instruments": "BirthQuota ChildAllowance Daycare EducationSubsidy Instrument Pension",
    "core.parameters": "Calibration Parameters assumed fitted parameter published",
    "core.policy": "Policy",
    "core.protocols": "Estimator Model Specification",
    "core.results": "Figure Fit Panel Solution",
    "core.specs": "ModelSpec Spec Takes hookimpl",
    "surveys.reading": "read",
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names.split()}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("fert")
    if name not in _HOMES:
        raise AttributeError(f"module 'fert' has no attribute {name!r}")
    return getattr(import_module(f"fert.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
