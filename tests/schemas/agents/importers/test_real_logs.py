"""Real transcripts, against what ccusage reports for them."""

import json
import shutil

import pytest

from tests.schemas.agents.importers.samples import TOKENS, state
from tests.support import databases
from tests.support.servers import bearer, plugin_config

PEER_TOKENS = ("inputTokens", "cacheCreationTokens", "cacheReadTokens", "outputTokens")


@pytest.fixture(scope="module")
def real(shared_data):
    return shared_data / "agents"


@pytest.fixture(scope="module")
def everything(real, tmp_path_factory):
    path = databases.new(tmp_path_factory.mktemp("real") / "agents.db", "agents")
    assert databases.load(path, real / "claude", real / "codex", real / "gemini").problems == []
    return path


@pytest.mark.parametrize("agent", ["claude", "codex", "gemini"])
def test_every_day_equals_the_peer_and_a_second_import_changes_nothing(cli, real, tmp_path, agent):
    path = tmp_path / "any-name.db"
    cli("import", path, real / agent)
    ours = json.loads(cli("query", path, "daily_usage", "--json").stdout)
    theirs = json.loads((real / "peer" / f"ccusage-{agent}-daily.json").read_text())["daily"]
    for day in theirs:
        # The peer counts Gemini's thoughts in its total alone.
        day["outputTokens"] = day["totalTokens"] - sum(day[key] for key in PEER_TOKENS[:3])
    assert [[day["day"], *(day[key] for key in TOKENS)] for day in ours] == [
        [day["date"], *(day[key] for key in PEER_TOKENS)] for day in theirs
    ]
    assert [day["cost_usd"] or 0 for day in ours] == pytest.approx(
        [day.get("totalCost", day.get("costUSD")) for day in theirs]
    )
    before = databases.contents(path)
    cli("import", path, real / agent)
    assert databases.contents(path) == before
    cli("check", path)


def test_every_report_adds_up_to_the_same_figures(everything):
    calls = databases.query(everything, "calls")
    for name in (
        *("daily_usage", "weekly_usage", "monthly_usage", "hourly_usage", "daily_model_usage"),
        *("session_usage", "project_usage", "agent_usage", "model_leaderboard"),
        *("five_hour_blocks", "cache_savings", "headline"),
    ):
        rows = databases.query(everything, name, tz="Asia/Kathmandu")
        assert sum(row["calls"] for row in rows) == len(calls), name
        for column in (*TOKENS, "cost_usd"):
            total = sum(call[column] or 0 for call in calls)
            assert sum(row[column] or 0 for row in rows) == pytest.approx(total), (name, column)


def test_each_conversation_adds_up_to_its_session(everything):
    for session in databases.query(everything, "session_usage"):
        items = databases.query(everything, "conversation", session_id=session["session_id"])
        assert sum(item["output_tokens"] or 0 for item in items) == session["output_tokens"]


def test_the_order_of_files_changes_nothing(everything, real, tmp_path):
    files = [
        path
        for agent in ("claude", "codex", "gemini")
        for path in sorted((real / agent).rglob("*.json*"))
        if path.stat().st_size and not path.name.endswith(".meta.json")
    ]
    path = databases.new(tmp_path / "agents.db", "agents")
    for start in range(3):
        assert databases.load(path, *files[::-1][start::3]).problems == []
    assert state(path) == state(everything)


async def test_sync_picks_up_appended_lines_for_a_token_alone(serve, real, tmp_path):
    (source,) = real.rglob("53ea1606-*.jsonl")
    lines, growing = source.read_bytes().splitlines(keepends=True), tmp_path / "logs" / source.name
    growing.parent.mkdir()
    growing.write_bytes(b"".join(lines[:100]))
    path = databases.new(tmp_path / "agents.db", "agents")
    theirs = shutil.copy(path, tmp_path / "theirs.db")
    databases.sql(theirs, "drop table _sqlite_migrations")
    settings = {"sources": [{"type": "files", "path": str(growing.parent)}]}
    datasette = await serve(path, theirs, config=plugin_config(agents=settings, theirs=settings))

    async def sync(name="agents", **options):
        return await datasette.client.post(f"/-/tracebook/{name}/sync?wait=1", **options)

    async def totals():
        (row,) = (await datasette.client.get("/agents/headline.json")).json()["rows"]
        return [row[column] for column in (*TOKENS, "cost_usd")]

    assert (await sync(headers=bearer())).status_code == 200
    partial = await totals()
    with growing.open("ab") as file:
        file.writelines(lines[100:])
    assert (await sync()).status_code == 403
    assert await totals() == partial
    assert (await sync(headers=bearer())).status_code == 200
    # From the price list: $5 in, $10 for a one-hour write, $0.50 read and $25 out, for a million.
    assert partial != await totals() == pytest.approx([58, 342_346, 4_251_079, 2413, 5.6096145])
    refused = await sync("theirs", headers=bearer())
    assert refused.status_code == 409
    assert "adopt" in refused.text
