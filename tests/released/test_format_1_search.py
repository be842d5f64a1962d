"""A database of the first release gains the new search and the savings, without its logs."""

import shutil
from pathlib import Path

import pytest

from tests.schemas.agents.importers.samples import assistant, encoded, result, tool_use, user
from tests.support import databases, first_release
from tests.support.markers import MARKER, files_holding


def test_errors_become_searchable_and_misses_are_found_and_both_can_be_forgotten(tmp_path, cli):
    for name in ("logs", "code"):
        (tmp_path / name).mkdir()
    lines = [
        user("u1", "Merging failed"),
        assistant("a1", "m1", tool_use("t1", command="curl"), tokens=(0, 50_000, 0, 9)),
        result("r1", "t1", f"No host {MARKER}", error=True),
        assistant("a2", "m2", time="10:30", tokens=(0, 51_000, 0, 9)),
    ]
    (tmp_path / "logs" / "s1.jsonl").write_bytes(encoded(lines))
    script, path = Path(__file__).with_name("sync_agent_logs.py"), tmp_path / "logs.db"
    first_release.run_script(script, tmp_path / "code", tmp_path / "logs")
    shutil.rmtree(tmp_path / "logs")

    def found(path, q):
        return [row["item_id"] for row in databases.query(path, "search", q=q)]

    assert (found(path, "merge"), found(path, MARKER)) == (["u1"], [])
    databases.run(path, "sync", {"sources": [{"type": "files", "path": str(tmp_path / "none*")}]})
    assert (found(path, "merge"), found(path, MARKER)) == (["u1"], ["t1"])

    cli("publish", path, "-o", tmp_path / "public")
    public = tmp_path / "public" / "logs.db"
    assert files_holding(public) == []
    for each in (path, public):
        (miss,) = databases.query(each, "cache_misses")
        (total,) = databases.query(each, "possible_savings")
        assert miss["extra_cost_usd"] == total["cost_usd"] == pytest.approx(0.1725)

    databases.run(path, "forget", session="s1", yes=True)
    assert files_holding(path) == files_holding(path, "xxx/srv/shop") == []
    assert databases.query(path, "possible_savings") == []
