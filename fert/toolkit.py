"""The few helpers that plugins share. docs/plugins.md describes them.

Each is promised to authors for ever, so a name enters only when plugins cannot do without it.
Each is imported at its first use.
"""

from typing import TYPE_CHECKING

from fert.core.lazy import on_first_use

if TYPE_CHECKING:
    from fert.api.presets import Sample as Sample
    from fert.api.presets import inverse_mills as inverse_mills
    from fert.api.presets import side_by_side as side_by_side
    from fert.core.columns import as_numbers as as_numbers
    from fert.core.columns import find as find
    from fert.core.files import naming as naming
    from fert.core.files import read_toml as read_toml
    from fert.core.jit import kernel as kernel
    from fert.core.policy import STATUS_QUO as STATUS_QUO
    from fert.core.results.solution import Table as Table
    from fert.core.scenario import Scenario as Scenario
    from fert.reducedform.inference.covariance import coefficient_table as coefficient_table
else:
    __all__, __getattr__ = on_first_use(__name__, __file__)
