import shlex

import pytest


@pytest.fixture
def shown_by(cli):
    """Run a command that `fert replicate` gives, and read the cell that it names."""

    def read(command, cell):
        result = cli.json(*shlex.split(command.removesuffix(" --format json"))[1:])
        if cell.startswith("the change in "):
            name, _, in_percent = cell.removeprefix("the change in ").partition(",")
            before, after = result["baseline"][name], result["outcomes"][name]
            return 100 * (after / before - 1) if in_percent else after - before
        if "@" not in cell:
            return result["outcomes"][cell]
        scale, _, cell = cell.rpartition(" * ")
        place, key = cell.split("@")
        table, column = place.split(".")
        rows = [row for row in result["tables"][table] if next(iter(row.values())) == float(key)]
        return float(scale or 1) * rows[0][column]

    return read
