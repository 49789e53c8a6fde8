import pytest

import fert


@pytest.fixture
def read_text(tmp_path):
    """Saves text or bytes as a file, and reads it."""

    def read(content, name="table.csv", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return fert.read(tmp_path / name, **options)

    return read
