import pytest


@pytest.fixture
def hub(tmp_path):
    return tmp_path / "hub"
