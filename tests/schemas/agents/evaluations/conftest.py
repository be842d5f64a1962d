import json
import shutil

import pytest

from tests.support.databases import new
from tests.support.evaluations import ANALYSIS, GRADES, INSIGHT
from tests.support.model_server import model_server


@pytest.fixture(scope="session")
def blank_agents(tmp_path_factory):
    return new(tmp_path_factory.mktemp("blank") / "agents.db", "agents")


@pytest.fixture
def db(blank_agents, tmp_path):
    return shutil.copy(blank_agents, tmp_path / "agents.db")


@pytest.fixture
def judge(tmp_path, monkeypatch):
    """A model server that `llm` knows as judge (alias short), other-judge and keyed-judge."""
    with model_server() as server:
        server.reply = lambda material: (
            INSIGHT if "sessions" in material else ANALYSIS if "messages" in material else GRADES
        )
        models = [
            {"model_id": "judge", "aliases": ["short"]},
            {"model_id": "other-judge"},
            {"model_id": "keyed-judge", "api_key_name": "absent"},
        ]
        served = [model | {"model_name": "any", "api_base": server.url} for model in models]
        (tmp_path / "extra-openai-models.yaml").write_text(json.dumps(served))
        monkeypatch.setenv("LLM_USER_PATH", str(tmp_path))
        monkeypatch.setenv("NO_PROXY", "127.0.0.1")
        monkeypatch.delenv("OPENAI_API_KEY", raising=False)
        yield server
