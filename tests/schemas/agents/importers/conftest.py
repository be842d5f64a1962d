import pytest

from datasette_plugins.schemas.agents.importers.logs.registry import plugin_manager
from tests.schemas.agents.importers.samples import Logs


@pytest.fixture
def logs(tmp_path):
    return Logs(tmp_path / "first")


@pytest.fixture
def other(tmp_path):
    """A second folder and database, to compare with."""
    return Logs(tmp_path / "second")


@pytest.fixture
def register():
    """`register(module)` adds a module's log formats for the rest of the test."""
    plugins, added = plugin_manager(), []

    def add(module):
        plugins.register(module)
        added.append(module)

    yield add
    for module in filter(plugins.is_registered, added):
        plugins.unregister(module)
