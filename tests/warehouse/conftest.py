import shutil
from contextlib import closing

import pytest

from datasette_plugins.warehouse.address import Folder
from datasette_plugins.warehouse.connection import Warehouse
from datasette_plugins.warehouse.tables import migrate
from tests.schemas.agents.importers.samples import Logs
from tests.support import databases
from tests.support.clickhouse import stand_in
from tests.warehouse.teams import Team


@pytest.fixture(scope="module")
def embedded(tmp_path_factory):
    """A process can have one folder open, so the tests of a module share it."""
    with closing(Warehouse(Folder(tmp_path_factory.mktemp("warehouse").resolve()))) as warehouse:
        with warehouse.connect(write=True) as conn:
            migrate(conn)
        yield warehouse


@pytest.fixture
def team(embedded):
    team = Team(embedded)
    team.empty()
    return team


@pytest.fixture(scope="module")
def _server(embedded):
    with stand_in(embedded.address.path) as server:
        yield server


@pytest.fixture
def server(_server, team, monkeypatch):
    """The same warehouse as `team`, over HTTP."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    for name in ("CLICKHOUSE_USER", "CLICKHOUSE_PASSWORD"):
        monkeypatch.delenv(name, raising=False)
    _server.reset()
    return _server


@pytest.fixture(scope="session")
def _blank(tmp_path_factory):
    return databases.new(tmp_path_factory.mktemp("blank") / "agents.db", "agents")


@pytest.fixture
def machine(tmp_path, _blank):
    """`machine("ann", *lines)` gives a folder of its own with `agents.db`, made of these lines."""

    def make(name, *lines):
        (tmp_path / name).mkdir()
        shutil.copy(_blank, tmp_path / name)
        logs = Logs(tmp_path / name)
        logs.write("s1.jsonl", *lines)
        logs.load()
        return logs

    return make
