"""What the regressions on couples share."""

from collections.abc import Collection, Sequence

from pydantic import Field

from fert.reducedform.specification import Common


class ByCouple(Common):
    cluster: str | None = Field(
        None, description="Cluster the errors on this column; on household unless vcov is given"
    )

    @property
    def clustered_on(self) -> str | None:
        return self.cluster or (None if self.vcov else "household")

    def columns(self, available: Sequence[str]) -> Collection[str]:
        return {*super().columns(available), *(name for name in available if name in self.roles)}
