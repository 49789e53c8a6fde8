import pytest

import fert


@pytest.fixture(scope="session")
def run():
    def run(policy="status_quo", **settings):
        return fert.run("li_sex_ratio", policy, settings)

    return run
