"""Logs that the first release misread: in a new database, and in one that it had synced."""

import shutil
from pathlib import Path

import pytest

from tests import released
from tests.schemas.agents.importers.samples import state
from tests.support import databases, first_release

pytestmark = pytest.mark.xdist_group("agents' faults")

USAGE = ("daily_usage", "calls", "input_tokens", "cache_write_tokens", "output_tokens", "cost_usd")
CALLS = ("daily_usage", "calls", "output_tokens")
TOOLS = ("tool_reliability", "tool_name", "calls", "failures", "refusals")
SAID = ("conversation", "kind", "content")

#: By input: a query with some of its columns, and the rows that are right.
RIGHT = {
    "codex-exec": (TOOLS, [("exec", 4, 3, 0), ("web_search", 1, 0, 0)]),
    "codex-revert": (CALLS, [(3, 600)]),
    "codex-fast": (USAGE, [(1, 10_000, 30_000, 2000, 0.242)]),
    "codex-compaction": (USAGE, [(3, 293_000, 0, 3200, 1.661)]),
    "codex-children": (("session_summary", "prompts", "subagents", "calls"), [(2, 3, 5)]),
    "codex-zst": (("daily_usage", "calls"), [(2,)]),
    "codex-two-counters": (CALLS, [(4, 100)]),
    "codex-hook": (("event_types", "source_app"), [("codex",)]),
    "claude-cost-state": (("headline", "cost_usd", "unlogged_cost_usd"), [(0.03, 0.0225)]),
    "claude-queued": (
        SAID,
        [
            ("prompt", "Paint the shed"),
            ("tool_call", None),
            ("prompt", "Make it teal instead"),
            ("reply", "Switching colour"),
        ],
    ),
    "claude-relay": (CALLS, [(4, 602)]),
    "claude-fallback": (USAGE, [(1, 1000, 0, 900, 0.0275)]),
    "claude-denied": (TOOLS, [("Bash", 1, 1, 1), ("Grep", 0, 0, 1), ("Read", 0, 0, 1)]),
    "claude-us-only": (USAGE, [(1, 1000, 0, 1000, 0.0264)]),
    # Bedrock's regional rates: $3.30 in and $16.50 out.
    "claude-bedrock": (USAGE, [(1, 1000, 0, 1000, 0.0198)]),
    "gemini-context": (("latest_sessions", "title", "prompts"), [("Explain @a.txt", 1)]),
}


def sync(db, folder):
    record = databases.run(db, "sync", {"sources": [{"type": "files", "path": str(folder)}]})
    assert record.problems == []


@pytest.fixture(scope="module")
def inputs(shared_faults, tmp_path_factory):
    """Each input in a folder of its own, and the real logs too."""
    root = tmp_path_factory.mktemp("faults")
    for source in (shared_faults / "agents").iterdir():
        if source.is_dir():
            shutil.copytree(source, root / source.name)
        else:
            (root / source.stem).mkdir()
            shutil.copy(source, root / source.stem)
    assert {folder.name for folder in root.iterdir()} == RIGHT.keys()
    for agent in ("claude", "codex", "gemini"):
        shutil.copytree(shared_faults.with_name("data") / "agents" / agent, root / "real" / agent)
    return root


@pytest.fixture(scope="module")
def synced_by_first_release(inputs, tmp_path_factory):
    script = Path(released.__path__[0], "sync_agent_logs.py")
    first_release.run_script(script, tmp_path_factory.mktemp("code"), *inputs.iterdir())
    return inputs


@pytest.mark.parametrize("name", RIGHT)
def test_the_result_is_right(inputs, logs, name):
    sync(logs.db, inputs / name)
    (query, *columns), rows = RIGHT[name]
    assert logs.query(query, *columns) == [pytest.approx(row) for row in rows]
    assert logs.query("unread", "kind") == [("stated total",)] * (name == "claude-cost-state")
    assert databases.findings(logs.db) == []


@pytest.mark.parametrize("name", [*RIGHT, "real"])
def test_one_more_sync_corrects_what_the_first_release_stored(synced_by_first_release, logs, name):
    folder = synced_by_first_release / name
    old = folder.with_suffix(".db")
    for db in (old, logs.db):
        sync(db, folder)
    assert state(old) == logs.state()
    for query in ("event_types", "tool_reliability", "unread"):
        assert databases.query(old, query) == logs.query(query)
