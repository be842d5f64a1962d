import os
import shutil

import pytest

from tests.proxy.rig import Recording, relaying
from tests.support.databases import new, run


@pytest.fixture(autouse=True)
def no_settings_of_this_machine(monkeypatch):
    """No test may reach the proxy, or a base URL, of whoever runs it."""
    endings = ("_PROXY", "_BASE_URL", "_ENDPOINT", "OLLAMA_HOST", "ENABLE_TOOL_SEARCH")
    for name in [name for name in os.environ if name.upper().endswith(endings)]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("NO_PROXY", "example.invalid")  # Or macOS would use the system's settings.


@pytest.fixture
def rig():
    with relaying() as rig:
        yield rig


@pytest.fixture(scope="session")
def empty_databases(tmp_path_factory):
    folder = tmp_path_factory.mktemp("empty")
    for schema in ("traffic", "prompts"):
        run(new(folder / f"{schema}.db", schema), "refresh")
    return folder


@pytest.fixture
def folder(empty_databases, tmp_path):
    return shutil.copytree(empty_databases, tmp_path / "data")


@pytest.fixture
def recording(folder):
    return Recording(folder / "traffic.db", folder / "prompts.db")
