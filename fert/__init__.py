"""What would this family policy do? Published fertility models behind one interface.

The public API is the names listed here, and `fert.testing`. Every other module is private.
Each name is imported at its first use, so that `import fert` loads no numerics.
"""

from typing import TYPE_CHECKING

from fert.core.lazy import on_first_use

if TYPE_CHECKING:
    from fert import toolkit as toolkit
    from fert.api import survey as survey
    from fert.api.catalogue import catalogue as catalogue
    from fert.api.comparison import compare as compare
    from fert.api.descriptions import describe as describe
    from fert.api.estimation import estimate as estimate
    from fert.api.experiments import experiment as experiment
    from fert.api.experiments import simulate as simulate
    from fert.api.forecast import forecast as forecast
    from fert.api.hindcast import hindcast as hindcast
    from fert.api.reach import reach as reach
    from fert.api.registration import model as model
    from fert.api.registration import register as register
    from fert.api.regression import regress as regress
    from fert.api.repeats import rerun as rerun
    from fert.api.replication import replicate as replicate
    from fert.api.runs import run as run
    from fert.api.sensitivity import sensitivity as sensitivity
    from fert.api.sweeps import sweep as sweep
    from fert.api.tables import table as table
    from fert.core.cases import Case as Case
    from fert.core.cases import Episode as Episode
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
    from fert.core.results.fit import Fit as Fit
    from fert.core.results.fit import Fitted as Fitted
    from fert.core.results.replication import Figure as Figure
    from fert.core.results.solution import Panel as Panel
    from fert.core.results.solution import Solution as Solution
    from fert.core.specs import ModelSpec as ModelSpec
    from fert.core.specs import Spec as Spec
    from fert.core.specs import Takes as Takes
    from fert.core.specs import hookimpl as hookimpl
    from fert.reducedform.presets import Preset as Preset
    from fert.surveys.files.reading import read as read

    __version__: str
else:  # out of a type checker's sight, or it would accept any name
    __all__, _find = on_first_use(__name__, __file__)

    def __getattr__(name: str) -> object:
        if name == "__version__":
            from importlib.metadata import version

            return version("fert")
        return _find(name)

    def __dir__() -> list[str]:
        return __all__
