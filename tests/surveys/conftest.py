import pytest

from smokefit.surveys import read_file
from smokefit.surveys.settings import DataFile


@pytest.fixture
def read(tmp_path):
    """Read made-up text or bytes as a file, with the given settings."""

    def read(content, name="table.csv", **settings):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_file(DataFile(path=path, **settings))

    return read
