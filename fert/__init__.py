"""What would this family policy do? Published fertility models behind one interface.

The public API is the names listed here, and `fert.testing`. Every other module is private.
Each name is imported at its first use, so that `import fert` loads no numerics.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fert.api.comparison import compare as compare
    from fert.api.descriptions import describe as describe
    from fert.api.estimation import estimate as estimate
    from fert.api.experiments import experiment as experiment
    from fert.api.experiments import simulate as simulate
    from fert.api.registration import register as register
    from fert.api.regression import regress as regress
    from fert.api.repeats import rerun as rerun
    from fert.api.replication import replicate as replicate
    from fert.api.runs import run as run
    from fert.api.sweeps import reach as reach
    from fert.api.sweeps import sweep as sweep
    from fert.core.errors import FertError as FertError
    from fert.core.errors import InputError as InputError
    from fert.core.errors import SolveError as SolveError
    from fert.core.instruments import BirthQuota as BirthQuota
    from fert.core.instruments import ChildAllowance as ChildAllowance
    from fert.core.instruments import Daycare as Daycare
    from fert.core.instruments import EducationSubsidy as EducationSubsidy
    from fert.core.instruments import Instrument as Instrument
    from fert.core.instruments import Pension as Pension
    from fert.core.parameters import Calibration as Calibration
    from fert.core.parameters import Parameters as Parameters
    from fert.core.parameters import assumed as assumed
    from fert.core.parameters import fitted as fitted
    from fert.core.parameters import parameter as parameter
    from fert.core.parameters import published as published
    from fert.core.policy import Policy as Policy
    from fert.core.protocols import Estimator as Estimator
    from fert.core.protocols import Model as Model
    from fert.core.protocols import Specification as Specification
    from fert.core.results import Figure as Figure
    from fert.core.results import Fit as Fit
    from fert.core.results import Panel as Panel
    from fert.core.results import Solution as Solution
    from fert.core.specs import ModelSpec as ModelSpec
    from fert.core.specs import Spec as Spec
    from fert.core.specs import Takes as Takes
    from fert.core.specs import hookimpl as hookimpl
    from fert.surveys.reading import read as read

_MODULES = {
    "api.comparison": "compare",
    "api.descriptions": "describe",
    "api.estimation": "estimate",
    "api.experiments": "experiment simulate",
    "api.registration": "register",
    "api.regression": "regress",
    "api.repeats": "rerun",
    "api.replication": "replicate",
    "api.runs": "run",
    "api.sweeps": "reach sweep",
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
