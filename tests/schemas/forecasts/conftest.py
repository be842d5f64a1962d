import shutil
from datetime import UTC, datetime

import pytest

from datasette_plugins.core.runner.demo import build_demo
from datasette_plugins.core.values import times
from datasette_plugins.schemas.forecasts import SCHEMA
from tests.schemas.forecasts.arena import Arena
from tests.support import databases
from tests.support.model_server import model_server
from tests.support.polymarket import gamma, serving_polymarket


@pytest.fixture(scope="session")
def stand_in():
    with serving_polymarket() as polymarket:
        yield polymarket


@pytest.fixture
def polymarket(stand_in):
    stand_in.reset()
    return stand_in


@pytest.fixture(scope="session")
def blank(tmp_path_factory):
    return databases.new(tmp_path_factory.mktemp("blank") / "blank.db", "forecasts")


@pytest.fixture
def new_arena(blank, polymarket, tmp_path, monkeypatch):
    """A new database, five minutes into a Sunday."""
    arena = Arena(shutil.copyfile(blank, tmp_path / "arena.db"), polymarket)
    monkeypatch.setattr(times, "now", lambda: arena.now)
    return arena


@pytest.fixture
def arena(new_arena):
    """A cohort has started. Market 1 has YES at 0.4, and market 2 at 0.8."""
    new_arena.sync(gamma(1), gamma(2, (0.8, 0.2)))
    new_arena.run("start-cohort")
    return new_arena


@pytest.fixture
def host(monkeypatch):
    """A stand-in for the models' host. Every model holds, until it is given a reply."""
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    with model_server() as server:
        server.reply = lambda prompt: {"action": "HOLD"}
        yield server


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The made-up month, ending on a Wednesday. Copy it to change it."""
    end = datetime(2026, 7, 8, 15, 4, tzinfo=UTC)
    (book,) = build_demo(tmp_path_factory.mktemp("demo"), [SCHEMA], end)
    return book.path
