"""Published numbers beside the computed ones."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from math import inf

import pandas as pd

from fert.core.results.result import Result

STATUSES = ("match", "fitted", "differs", "needs_data", "FAIL")
COLUMNS = (
    *("model", "name", "source", "published", "computed", "tolerance", "status", "reason"),
    *("bound", "verdict", "follows", "command", "cell"),
)
INDEPENDENT = ("within_rounding", "within_tolerance", "missed")
VERDICTS = (*INDEPENDENT, "fitted", "repeat", "needs_data")


@dataclass(frozen=True)
class Figure:
    """A published number beside the one computed for it.

    name, source: what the number is, and where the paper prints it.
    published, computed: the two numbers. Leave `computed` out if the number needs data.
    tolerance: the largest absolute gap that counts as a match.
    fitted: whether the number was used to choose an input that the paper omits.
    reason: why it is known to differ, or which data it needs. Give none if it must match.
    bound: the largest gap that the reason explains. A wider one fails.
    expected: the value that the reason leads to. If it is given, `bound` is measured from it.
    rounding: half a unit of the last printed digit. Without it, no match counts as exact.
    follows: why it is no independent test, as when it repeats another figure.
    policy, settings: the run that gives it, from which a command is made for the reader.
    cell: where that run shows it, such as `fertility` or `path.tfr@1961`.
    """

    name: str
    source: str
    published: float | None
    computed: float | None = None
    tolerance: float | None = None
    fitted: bool = False
    reason: str = ""
    bound: float = inf
    _: KW_ONLY
    expected: float | None = None
    rounding: float = 0.0
    follows: str = ""
    policy: str = ""
    settings: Mapping[str, object] = field(default_factory=dict, hash=False)
    cell: str = ""

    @property
    def status(self) -> str:
        if self.computed is None or self.published is None:
            return "needs_data" if self.reason else "FAIL"
        if abs(self.computed - self.published) <= (self.tolerance or 0):
            return "fitted" if self.fitted else "match"
        centre = self.published if self.expected is None else self.expected
        explained = self.reason and not self.fitted and abs(self.computed - centre) <= self.bound
        return "differs" if explained else "FAIL"

    @property
    def verdict(self) -> str:
        """What the figure is worth as evidence: one of `VERDICTS`."""
        if self.status == "needs_data":
            return "needs_data"
        if self.follows or self.fitted:
            return "repeat" if self.follows else "fitted"
        if self.status != "match" or self.computed is None or self.published is None:
            return "missed"
        exact = self.rounding and abs(self.computed - self.published) <= self.rounding
        return "within_rounding" if exact else "within_tolerance"


@dataclass(frozen=True, repr=False, eq=False)
class Replication(Result):
    """Published figures beside the computed ones.

    figures: a row for each figure, with its status and its verdict.
    score: the figures of each model by verdict, the independent ones first.
    counts, totals: the figures by status, for each model and for all.
    passed: whether no figure has the status FAIL.
    """

    shown_by = "fert.report.views.replication:ReplicationView"

    rows: Sequence[tuple[object, ...]]
    notes: Sequence[str] = ()

    @property
    def figures(self) -> pd.DataFrame:
        return pd.DataFrame(self.rows, columns=list(COLUMNS))

    @property
    def counts(self) -> pd.DataFrame:
        return self._tally("status", STATUSES)

    @property
    def score(self) -> pd.DataFrame:
        score = self._tally("verdict", VERDICTS)
        score.insert(1, "independent", score[list(INDEPENDENT)].sum(axis=1))
        return score

    def _tally(self, column: str, values: Sequence[str]) -> pd.DataFrame:
        figures = self.figures
        counts = pd.crosstab(figures.model, figures[column])
        return counts.reindex(columns=list(values), fill_value=0).reset_index()

    @property
    def passed(self) -> bool:
        return not (self.figures.status == "FAIL").any()

    def to_frame(self) -> pd.DataFrame:
        return self.figures

    @property
    def totals(self) -> dict[str, int]:
        counts = self.counts
        return {status: int(counts[status].sum()) for status in STATUSES}
