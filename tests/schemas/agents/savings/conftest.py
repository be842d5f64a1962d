import pytest

from tests.schemas.agents.importers.samples import Logs


@pytest.fixture
def logs(tmp_path):
    return Logs(tmp_path)
