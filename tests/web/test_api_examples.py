"""The examples in `docs/api.md`, run as they are written against the demo."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import databases
from tests.support.servers import SECRET, live_server
from tests.support.sharing import copy, demo

PAGE = Path(__file__).parents[2] / "docs" / "api.md"


def test_each_example_prints_the_right_figures(tmp_path, tmp_path_factory):
    agents = copy(demo(tmp_path_factory, "agents"), tmp_path / "agents.db")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"SECRET": SECRET, "PATH": path, "no_proxy": "127.0.0.1"}
    runners = {"sh": ["sh", "-ec"], "python": [sys.executable, "-c"]}
    with live_server(agents) as server:
        page = PAGE.read_text().replace("http://127.0.0.1:8001", server.url)
        days, closing, refreshed, models, tokens, weeks = (
            subprocess.check_output(
                [*runners[kind], code], cwd=tmp_path, env=environment, text=True
            )
            for kind, code in re.findall(r"```(\w+)\n(.*?)```", page, re.S)
        )
    usage = databases.query(agents, "daily_usage", tz="Europe/Paris")
    assert json.loads(days) == [pytest.approx(day) for day in usage] != []
    assert json.loads(closing)["complete"] is True
    assert json.loads(refreshed)["job"]["state"] == "completed"
    calls = sum(day["calls"] for day in usage)
    assert sum(int(line.split()[1]) for line in models.splitlines()) == calls
    assert [(int(tokens),)] == databases.sql(agents, "select sum(output_tokens) from responses")
    assert sum(int(line.split(",")[1]) for line in weeks.split()[1:]) == calls
