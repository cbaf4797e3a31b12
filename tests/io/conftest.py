import pytest

from specsift import read_all


@pytest.fixture
def load(tmp_path):
    """Return a function that gives the blocks of a file with this content."""

    def load(content, name="spectrum.dat", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_all(path, **options)

    return load
