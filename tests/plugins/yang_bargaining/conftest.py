import pytest

import fert


@pytest.fixture(scope="session")
def small():
    """Settings for a quick run."""
    return {"lives": 1000, "nodes_wife": 7, "nodes_husband": 9}


@pytest.fixture(scope="session")
def run(small):
    return lambda policy="2cp", **more: fert.run("yang_bargaining", policy, small | more)


@pytest.fixture(scope="session")
def _panel():
    return fert.simulate("yang_bargaining", "2cp", households=2000, seed=1)


@pytest.fixture
def panel(_panel):
    return _panel.copy()
