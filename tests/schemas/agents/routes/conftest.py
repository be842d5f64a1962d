import shutil

import pytest

from tests.schemas.agents.routes.samples import BASE
from tests.support import databases
from tests.support.servers import bearer, plugin_config


@pytest.fixture(scope="session")
def empty_agents(tmp_path_factory):
    return databases.new(tmp_path_factory.mktemp("empty") / "agents.db", "agents")


@pytest.fixture
def db(tmp_path, empty_agents):
    return shutil.copy(empty_agents, tmp_path / "agents.db")


class Routes:
    """The hook server's routes on one database, called as root."""

    def __init__(self, datasette):
        self.client = datasette.client

    async def get(self, path, **params):
        return await self.client.get(f"{BASE}/{path}", params=params, headers=bearer())

    async def post(self, path, body, headers=None):
        content = {"content": body} if isinstance(body, bytes) else {"json": body}
        headers = bearer() | (headers or {})
        return await self.client.post(f"{BASE}/{path}", headers=headers, **content)


@pytest.fixture
def routes(serve):
    async def start(path, **settings):
        return Routes(await serve(path, config=plugin_config(agents=settings)))

    return start
