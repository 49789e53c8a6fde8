"""What a model and an estimator must offer, and what more a model may."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Protocol, runtime_checkable

from fert.core.record import Record

if TYPE_CHECKING:
    import pandas as pd

    from fert.core.policy import Policy
    from fert.core.results.fit import Fit, Fitted
    from fert.core.results.solution import Solution


@runtime_checkable
class Model(Protocol):
    """Turns parameters and a policy into outcomes.

    Parameters: a subclass of `fert.Parameters`.
    solve(parameters, policy): returns a `fert.Solution`.

    It may also have:
    units: the unit of each outcome that is not a shared one.
    solve_against(parameters, policy, baseline): for outcomes that are relative, such as welfare.
    population_at(parameters): whom it describes, if a setting can change that.
    refinement: finer numerical settings, under which a run with an extension is repeated.
    simulate, auxiliary and time_column, for estimation; replicate; and experiments.
    """

    @property
    def Parameters(self) -> Any:
        """A subclass of `Parameters`."""

    def solve(self, parameters: Any, policy: Policy) -> Solution:
        """A pure function. A policy with no instruments is the status quo."""


@runtime_checkable
class Relative(Protocol):
    def solve_against(self, parameters: Any, policy: Policy, baseline: Policy) -> Solution:
        """As `solve`, with welfare measured from `baseline`, which `policy` already includes."""


@runtime_checkable
class Simulates(Protocol):
    def simulate(self, parameters: Any, policy: Policy, households: int, seed: int) -> pd.DataFrame:
        """A panel with a `household` column. One seed draws the same shocks at any parameters."""


@runtime_checkable
class Summarises(Protocol):
    def auxiliary(self, data: pd.DataFrame) -> Mapping[str, float]:
        """The default statistics of indirect inference, from data shaped like `simulate`'s."""


class Specification(Record):
    """An estimator's options. Each field becomes a flag, with its description as the help."""

    roles: ClassVar[Mapping[str, str]] = {}
    """Columns that the estimator expects by name, and what each holds. `--column` maps them."""

    def columns(self, available: Sequence[str]) -> Collection[str]:
        """The columns to read, of those that the file has."""
        return [name for name in available if name in self.roles] if self.roles else available


@runtime_checkable
class Estimator(Protocol):
    """Turns a DataFrame into coefficients. It knows no model and no file format."""

    @property
    def Specification(self) -> Any:
        """A subclass of `Specification`."""

    def fit(self, data: pd.DataFrame, spec: Any) -> Fit | Fitted:
        """A pure function, which accounts in `Fit.dropped` for every row that it leaves out."""
