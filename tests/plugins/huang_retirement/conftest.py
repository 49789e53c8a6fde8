import pytest

import fert


@pytest.fixture(scope="session")
def panel():
    return fert.simulate("huang_retirement", households=5000, seed=1)
