import pytest

from tests.schemas.agents.logs.samples import Logs


@pytest.fixture
def logs(tmp_path):
    return Logs(tmp_path / "first")


@pytest.fixture
def other(tmp_path):
    """A second folder and database, to compare with."""
    return Logs(tmp_path / "second")
