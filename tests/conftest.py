import os
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner
from datasette.app import Datasette
from datasette.cli import cli as datasette_cli
from datasette.plugins import pm
from hypothesis import settings

from datasette_plugins.schemas.agents.importers.logs.agents import Machine
from datasette_plugins.schemas.agents.importers.logs.locations import possible_locations
from tests import notes
from tests.support.servers import SECRET
from tests.support.users import User

SHARED_DATA = Path(__file__).parent.parent.parent / "shared" / "data"

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=40)
settings.load_profile("seeded")


def variables_of_locations():
    machines = [Machine({"HOME": os.devnull}, name) for name in ("linux", "darwin", "win32")]
    for machine in machines:
        possible_locations(machine)
    return {name for machine in machines for name in machine.asked}


@pytest.fixture(scope="session", autouse=True)
def scratch_home(tmp_path_factory):
    """No test can find, or change, the real logs and settings of whoever runs it."""
    home = tmp_path_factory.mktemp("home")
    folders = {
        "HOME": "",
        "XDG_CACHE_HOME": ".cache",
        "XDG_CONFIG_HOME": ".config",
        "XDG_DATA_HOME": ".local/share",
        "TRACEBOOK_HOME": "tracebook",
        "XDG_STATE_HOME": ".local/state",
        "CLAUDE_CONFIG_DIR": ".claude",
        "CODEX_HOME": ".codex",
        "GEMINI_CLI_HOME": "",
        "LLM_USER_PATH": ".llm",
    }
    with pytest.MonkeyPatch.context() as patch:
        for name in variables_of_locations():
            patch.delenv(name, raising=False)
        for name, folder in folders.items():
            patch.setenv(name, str(home / folder))
        yield home


@pytest.fixture
def user(tmp_path, monkeypatch):
    return User(tmp_path / "home", monkeypatch)


@pytest.fixture(scope="session")
def shared_data():
    """Real files from public repositories. Read them in place; copy a database before use."""
    if not SHARED_DATA.is_dir():
        stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        stop("the real sample files are not in ../shared/data")
    return SHARED_DATA


@pytest.fixture(scope="session")
def shared_faults(shared_data):
    """Small inputs that the first release got wrong, by area."""
    return shared_data.with_name("faults")


@pytest.fixture(scope="session")
def cli():
    """`cli("import", path, ...)` runs `datasette tracebook` and checks its exit code."""

    def invoke(*arguments, exits=0, **options):
        words = ["tracebook", *map(str, arguments)]
        result = CliRunner().invoke(datasette_cli, words, catch_exceptions=False, **options)
        assert result.exit_code == exits, result.output
        return result

    return invoke


@pytest.fixture(scope="session")
def demo_folder(cli, tmp_path_factory):
    """The five demo databases, built once. Copy one before writing to it."""
    folder = tmp_path_factory.mktemp("demo")
    cli("demo", folder)
    return folder


@pytest.fixture
async def serve():
    """`await serve(path, config=...)` gives a started Datasette that accepts `bearer()` tokens."""
    started = []

    async def start(*paths, **options):
        datasette = Datasette([str(path) for path in paths], secret=SECRET, **options)
        datasette.root_enabled = True
        started.append(datasette)
        await datasette.invoke_startup()
        return datasette

    yield start
    for datasette in started:
        await datasette.invoke_shutdown()
        datasette.close()


@pytest.fixture
def notes_schema():
    """A small sixth schema, registered as a third party would register it."""
    pm.register(notes, name="notes")
    yield notes.SCHEMA
    pm.unregister(name="notes")


@pytest.fixture(scope="module")
def browser():
    """Playwright's blocking API runs an event loop: keep async tests in another module."""
    from playwright.sync_api import sync_playwright

    chromium = os.environ.get("CHROMIUM") or shutil.which("chromium")
    if chromium is None:
        stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        stop("chromium is not on PATH, and CHROMIUM is not set")
    with sync_playwright() as playwright:
        flags = ["--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
        yield playwright.chromium.launch(executable_path=chromium, args=flags)


@pytest.fixture
def page(browser):
    """A browser tab. The test fails on a console error or a request to another host."""
    context = browser.new_context(viewport={"width": 1280, "height": 900})
    context.set_default_timeout(90_000)  # The first page waits for the chart script to be built.
    tab = context.new_page()
    tab.faults = faults = []

    def note_request(request):
        if not request.url.startswith(("http://127.0.0.1:", "data:", "blob:")):
            faults.append(f"request to {request.url}")

    tab.on("console", lambda message: message.type == "error" and faults.append(message.text))
    tab.on("pageerror", lambda error: faults.append(str(error)))
    tab.on("request", note_request)
    yield tab
    context.close()
    assert faults == []
