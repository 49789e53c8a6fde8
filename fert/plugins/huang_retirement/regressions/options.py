"""What the regressions on couples share."""

import pandas as pd
from pydantic import Field

import fert


class ByCouple(fert.Preset):
    cluster: str | None = Field(
        None, description="Cluster the errors on one or two columns. The default is household"
    )


def simulated_couples() -> pd.DataFrame:
    return fert.simulate("huang_retirement", households=600, seed=1)
