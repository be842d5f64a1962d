import itertools
import shutil

import pytest

from tests.support import databases


@pytest.fixture(scope="session")
def empty_team(tmp_path_factory):
    return databases.new(tmp_path_factory.mktemp("empty") / "agents.db", "agents")


@pytest.fixture
def fresh(tmp_path, empty_team):
    """`fresh()` gives another empty database, always called `agents.db`."""
    numbers = itertools.count()

    def make():
        folder = tmp_path / f"db{next(numbers)}"
        folder.mkdir()
        return shutil.copy(empty_team, folder / "agents.db")

    return make


@pytest.fixture
def db(fresh):
    return fresh()
