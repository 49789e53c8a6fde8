import json
import os
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import settings

import fert
from fert.cli import main
from fert.core.registry import registry

os.environ["COLUMNS"] = "100"  # so that messages wrap alike on any terminal
settings.register_profile("fert", derandomize=True, deadline=None, database=None, max_examples=25)
settings.load_profile("fert")


class Cli:
    """Runs `fert` in this process."""

    def __call__(self, *args, status=0):
        result = CliRunner().invoke(main, [str(arg) for arg in args], catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    def json(self, *args):
        def refuse(constant):
            raise AssertionError(f"{constant} is not JSON")

        return json.loads(self(*args, "--format", "json").stdout, parse_constant=refuse)

    def error(self, *args, status=2):
        """The one line that a failing command ends with."""
        lines = self(*args, status=status).stderr.splitlines()
        errors = [line for line in lines if line.startswith("Error: ")]
        assert errors == lines[-1:]
        return errors[0]


@pytest.fixture(scope="session")
def cli():
    return Cli()


@pytest.fixture(scope="session")
def reference_data():
    """The folder of real data sets that cannot ship with the project."""
    if not os.environ.get("FERT_TEST_DATA"):
        pytest.skip("FERT_TEST_DATA does not name a folder of reference data")
    return Path(os.environ["FERT_TEST_DATA"])


@pytest.fixture
def scratch_registry():
    """Whatever a test registers is forgotten afterwards."""
    yield registry()
    registry.cache_clear()


@pytest.fixture
def toy(scratch_registry, tmp_path, monkeypatch):
    """The model `toy`, registered, with an empty folder to work in."""
    from toy import spec

    fert.register(spec())
    monkeypatch.chdir(tmp_path)
