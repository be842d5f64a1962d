"""Installed as users install it, and run from outside the checkout."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from tests.support.servers import live_server

CHECKOUT = Path(__file__).parent.parent
EVENT = {"hook_event_name": "PostToolUse", "session_id": "s", "tool_name": "Bash"}


def run(*words, **options):
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    """A wheel, built from a source archive, and a git repository of the files as they are now."""
    folder = tmp_path_factory.mktemp("sources")
    repository = folder / "repository"
    listed = run("git", "ls-files", "--cached", "--others", "--exclude-standard", cwd=CHECKOUT)
    for name in listed.splitlines():
        if (CHECKOUT / name).is_file():
            (repository / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(CHECKOUT / name, repository / name)
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for step in (["init", "-q"], ["add", "."], [*identity, "commit", "-qm", "All"]):
        run("git", *step, cwd=repository)
    build = ["build", "--no-build-isolation", "--offline", "--python", sys.executable]
    run(sys.executable, "-m", "uv", *build, "-o", folder, repository)
    return {"wheel": next(folder.glob("*.whl")), "git": f"git+{repository.as_uri()}"}


def install(installer, source, environment):
    """Into a new environment that borrows the dependencies, so that no network is needed."""
    run(sys.executable, "-m", "venv", "--without-pip", environment)
    python = environment / "bin" / "python"
    (packages,) = environment.glob("lib/*/site-packages")
    borrowed = environment / "dependencies"
    borrowed.mkdir()
    for entry in Path(sysconfig.get_path("purelib")).iterdir():
        if not any(ours in entry.name for ours in ("datasette_tracebook", "datasette_plugins")):
            (borrowed / entry.name).symlink_to(entry)
    (packages / "dependencies.pth").write_text(str(borrowed))
    options = ["install", "--no-build-isolation", "--no-index", source]
    if installer == "pip":
        run(python, "-m", "pip", *options)
    else:
        run(sys.executable, "-m", "uv", "pip", *options, "--no-deps", "--python", python)
    return python


@pytest.mark.parametrize("source", ["wheel", "git"])
@pytest.mark.parametrize("installer", ["pip", "uv"])
def test_an_installed_copy_imports_and_serves(sources, installer, source, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PYTHONPATH", raising=False)
    python = install(installer, sources[source], tmp_path / "environment")
    datasette = [python, "-m", "datasette"]
    where = run(python, "-c", "import datasette_plugins; print(datasette_plugins.__file__)")
    assert where.startswith(str(tmp_path))
    assert os.access(python.with_name("tracebook-hook"), os.X_OK)
    executable = python.with_name("datasette-tracebook")
    assert run(executable, "daily", "--json", env=os.environ | {"TRACEBOOK_HOME": "own"}) == "[]\n"
    plugins = json.loads(run(*datasette, "plugins"))
    assert sum("register_tracebook_schemas" in plugin["hooks"] for plugin in plugins) == 5

    run(*datasette, "tracebook", "demo", "data")
    Path("hooks.jsonl").write_text(json.dumps(EVENT) + "\n")
    run(*datasette, "tracebook", "import", "data/mine.db", "hooks.jsonl")
    with live_server(*Path("data").glob("*.db"), command=datasette) as server:
        get = server.client.get
        (tool,) = get("/mine/tool_reliability.json").json()["rows"]
        assert (tool["tool_name"], tool["calls"]) == ("Bash", 1)
        assert "metadata-description" in get("/traffic/flows").text
        assert "g.mark=bar" in get("/forecasts/leaderboard").text
        assert "datasette_vega" in get("/forecasts/leaderboard").text
        for schema in ("agents", "forecasts", "prompts", "traces", "traffic"):
            assert get(f"/{schema}/daily_usage.json").json()["rows"]
            assert get(f"/-/tracebook/{schema}").status_code == 200
