import pytest

import fsim


@pytest.fixture
def read(tmp_path):
    """Load text or bytes as the contents of a file."""

    def load(content, name="shop.csv", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return fsim.load(tmp_path / name, **options)

    return load
