import sqlite3
from contextlib import ExitStack, closing

import pytest

from tests.schemas.agents.importers.samples import Logs
from tests.support import databases


@pytest.fixture
def new(tmp_path):
    """Makes a database and keeps it open, as a server would, so that its WAL stays."""
    with ExitStack() as stack:

        def make(schema, folder=tmp_path):
            path = databases.new(folder / f"{schema}.db", schema)
            conn = stack.enter_context(closing(sqlite3.connect(path)))
            conn.execute("select * from sqlite_master").fetchall()
            return path

        yield make


@pytest.fixture
def logs(tmp_path, new):
    logs = Logs(tmp_path)
    new("agents")
    return logs
