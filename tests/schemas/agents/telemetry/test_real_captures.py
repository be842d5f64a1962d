"""What the three real programs exported, beside their transcripts of the same run."""

import pytest

from tests.schemas.agents.importers.samples import TOKENS, state
from tests.schemas.agents.telemetry.samples import load, rows
from tests.support import databases

#: From the folder's SOURCES.md: calls, the four counts and the cost. Gemini's has no cost.
EXPECTED = {
    "claude": (2, 3040, 1500, 5200, 240, 0.019905),
    "codex": (2, 1428, 0, 3072, 420, 0.006369),
    "gemini": (2, 1428, 0, 3072, 420),
}


@pytest.mark.parametrize("agent", EXPECTED)
def test_each_source_and_both_in_either_order_give_the_expected_row(agent, shared_data, fresh):
    folder = shared_data / "agents/telemetry" / agent
    events, [log] = [folder / "logs.json", folder / "metrics.json"], folder.glob("*.jsonl")
    expected, dbs = EXPECTED[agent], []
    for first, second in ((events, [log]), ([log], events)):
        dbs.append(db := fresh())
        for files in (first, second):
            load(db, *files)
            [found] = rows(db, "daily_usage", "calls", *TOKENS, "cost_usd")
            assert found[: len(expected)] == expected
            assert rows(db, "session_summary", "prompts", "tool_calls") == [(1, 1)]
            assert rows(db, "tool_reliability", "calls", "failures") == [(1, 0)]
            assert databases.query(db, "unread") == []
    assert state(dbs[0]) == state(dbs[1])
    assert databases.findings(dbs[0]) == []


def test_an_agents_spans_add_nothing_here_and_still_start_a_traces_database(
    shared_faults, db, cli, tmp_path
):
    spans = shared_faults / "traces/claude-spans.json"
    assert databases.query(load(db, spans), "calls") == []
    cli("import", tmp_path / "new.db", spans)
    assert databases.book(tmp_path / "new.db").schema.name == "traces"
