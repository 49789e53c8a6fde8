import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def panel():
    """An unbalanced panel of people in provinces, on two-year waves, with an effect of 0.5."""
    rng = np.random.default_rng(1)
    data = pd.DataFrame({"id": np.repeat(np.arange(240), 6), "year": [*range(2010, 2021, 2)] * 240})
    n = len(data)
    data["prov"] = "p" + (data.id % 12).astype(str)
    data["treated"], data["female"] = (data.id % 12 < 5) * 1, data.id // 12 % 2
    data["post"] = (data.year >= 2016) * 1
    data["x"], data["z1"], data["z2"], data["z3"], shock = rng.normal(size=(5, n))
    data["w"] = rng.uniform(0.5, 3, n)
    data["d"] = data.z1 + data.z2 + shock + rng.normal(size=n)
    data["e"] = data.z2 - data.z3 + rng.normal(size=n)
    person = rng.normal(size=240)[data.id]
    data["y"] = 0.5 * data.treated * data.post + data.x + data.d + person + shock
    data["count"] = rng.poisson(np.exp(0.3 * data.x + person - 0.5))
    return data[rng.random(n) > 0.15].reset_index(drop=True)
