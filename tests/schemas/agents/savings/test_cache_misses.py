"""Sonnet: $3 in, $3.75 a write, $6 for an hour, $0.30 a read. Haiku: $1.25 a write, $0.10 read."""

import json
from collections import defaultdict
from datetime import datetime
from itertools import pairwise

import pytest

from tests.schemas.agents.importers.samples import (
    HAIKU,
    assistant,
    codex_count,
    codex_start,
    side,
    user,
)
from tests.support import databases

MISS = ("call_id", "cause", "rewritten_tokens", "extra_cost_usd")


def call(id, time, written, read, hour=False, **fields):
    usage = {"cache_creation": {"ephemeral_1h_input_tokens": written * hour}}
    return assistant(f"a-{id}", id, None, time, (5, written, read, 100), usage=usage, **fields)


def warm(hour=False):
    """Leaves 100,000 tokens in the cache at 10:01."""
    return [
        user("u"),
        call("a", "10:00", 90_000, 0, hour),
        call("b", "10:01", 10_000, 90_000, hour),
    ]


SUMMARY = user("sum", "So far…", "10:02", isCompactSummary=True)
STORIES = {
    "a warm cache": ([*warm(), call("c", "10:05", 30_000, 100_000)], []),
    "five minutes pass": (
        [*warm(), call("c", "10:06:01", 101_000, 0), call("d", "10:07", 500, 101_000)],
        [("c", "expired while idle", 100_000, 0.345)],
    ),
    "the shared start of the context stays": (
        [*warm(), call("c", "10:30", 81_000, 20_000)],
        [("c", "expired while idle", 80_000, 0.276)],
    ),
    "an hour's cache is lost early": (
        [*warm(hour=True), call("c", "10:30", 101_000, 0, hour=True)],
        [("c", "unknown", 100_000, 0.57)],
    ),
    "an hour passes": (
        [*warm(hour=True), call("c", "11:02", 101_000, 0, hour=True)],
        [("c", "expired while idle", 100_000, 0.57)],
    ),
    "a pause that the cache outlived": ([*warm(), call("c", "10:30", 2000, 100_000)], []),
    "another model takes over, and hands back in time": (
        [
            *warm(),
            call("c", "10:02", 101_000, 0, model=HAIKU),
            call("d", "10:03", 1500, 100_000),
        ],
        [("c", "model changed", 100_000, 0.115)],
    ),
    "a summary replaces the context": (
        [*warm(), SUMMARY, call("c", "10:03", 40_000, 20_000)],
        [("c", "compaction", 40_000, 0.138)],
    ),
    "side calls come between": (
        [
            *warm(),
            call("title", "10:01:10", 3000, 0, model=HAIKU),
            call("check", "10:01:20", 4000, 0),
            call("c", "10:02", 2000, 100_000),
            call("title2", "10:02:10", 3000, 0, model="claude-3-5-haiku-20241022"),
        ],
        [],
    ),
    "calls run in parallel": (
        [*warm(), call("c", "10:02", 5000, 100_000), call("d", "10:02", 6000, 100_000)],
        [],
    ),
    "a subagent has its own context": (
        [
            *warm(),
            side(call("s1", "10:02", 80_000, 0), "7f"),
            side(call("s2", "10:09", 81_000, 0), "7f"),
        ],
        [("s2", "expired while idle", 80_000, 0.276)],
    ),
    "a model has no price": (
        [call("a", "10:00", 9000, 0, model="mine"), call("b", "10:09", 9500, 0, model="mine")],
        [("b", "expired while idle", 9000, None)],
    ),
    "long context has its own rates": (
        [call("a", "10:00", 300_000, 0), call("b", "10:09", 301_000, 0)],
        [("b", "expired while idle", 300_000, 300_000 * (7.5 - 0.6) / 1e6)],
    ),
}


@pytest.mark.parametrize("story", STORIES)
def test_what_is_a_miss_and_what_it_cost(logs, story):
    lines, expected = STORIES[story]
    logs.write("s1.jsonl", *lines)
    logs.load()
    assert logs.query("cache_misses", *MISS) == [pytest.approx(row) for row in expected]
    sessions = dict(logs.query("calls", "call_id", "session_id"))
    for call_id, session_id in logs.query("cache_misses", "call_id", "session_id"):
        assert session_id == sessions[call_id]


def test_a_provider_that_bills_no_write_misses_what_it_has_been_seen_to_cache(logs):
    # gpt-5: $1.25 in, $0.125 a read. The first two calls have nothing cached to miss.
    counts = [(40_000, 0), (41_000, 0), (42_000, 40_000), (43_000, 0), (44_000, 0), (9000, 2000)]
    times = ["10:00", "10:01", "10:02", "10:20", "10:21", "10:22"]
    lines, total = codex_start("c1"), (0, 0, 0)
    for (sent, read), time in zip(counts, times, strict=True):
        total = (total[0] + sent, total[1] + read, total[2] + 10)
        lines.append(codex_count((sent, read, 10), total, time))
    logs.write("c1.jsonl", *lines)
    logs.load()
    assert sorted(logs.query("cache_misses", *MISS[1:])) == [
        ("compaction", 7000, pytest.approx(0.007875)),
        ("expired while idle", 40_000, pytest.approx(0.045)),
        ("unknown", 40_000, pytest.approx(0.045)),
    ]


def test_misses_follow_a_growing_log_the_users_prices_and_forgetting(logs):
    logs.write("s1.jsonl", *warm())
    logs.load()
    logs.append("s1.jsonl", call("c", "10:30", 101_000, 0))
    logs.load()
    assert logs.query("possible_savings", "times", "cost_usd") == [(1, pytest.approx(0.345))]
    rates = {"model": "claude-*", "input": 1, "output": 1, "cache_write": 2.5, "cache_read": 0.5}
    databases.run(logs.db, "refresh", {"prices": [rates]})
    assert logs.query("cache_misses", "extra_cost_usd") == [(pytest.approx(0.2),)]
    assert logs.query("possible_savings", "times", "cost_usd") == [(1, pytest.approx(0.2))]
    databases.sql(logs.db, "delete from responses where response_id = 'c'")
    logs.sync()
    assert logs.query("possible_savings") == logs.sql("select * from avoidable_cost_totals") == []


def test_real_transcripts_give_the_misses_that_their_own_lines_show(shared_data, tmp_path):
    """Worked out from the raw lines, for the sessions that have one model and no branch."""
    folder, sessions = shared_data / "agents" / "claude", ("53ea1606", "7acd37a8", "cb2e607c")
    expected = {}
    for path in (path for path in folder.rglob("*.jsonl") if path.name.startswith(sessions)):
        calls = defaultdict(list)
        for line in map(json.loads, path.read_text().splitlines()):
            if line["type"] == "assistant" and line["message"]["model"] != "<synthetic>":
                calls[line["message"]["id"]].append(line)
        for (earlier, *_), (later, *_) in pairwise(calls.values()):
            before, now = earlier["message"]["usage"], later["message"]["usage"]
            cached = before["cache_read_input_tokens"] + before["cache_creation_input_tokens"]
            lost = min(cached - now["cache_read_input_tokens"], now["cache_creation_input_tokens"])
            start, end = (datetime.fromisoformat(line["timestamp"]) for line in (earlier, later))
            # Opus 4.6 here writes for an hour at $10, and Sonnet 4.5 for five minutes at $3.75.
            is_opus = "opus" in later["message"]["model"]
            extra, lifetime = (10 - 0.5, 3600) if is_opus else (3.75 - 0.3, 300)
            if lost >= 1024:
                expired = (end - start).total_seconds() > lifetime
                expected[later["message"]["id"]] = (
                    expired,
                    lost,
                    pytest.approx(lost * extra / 1e6),
                )
    path = databases.new(tmp_path / "agents.db", "agents")
    databases.load(path, folder)
    found = [
        r for r in databases.query(path, "cache_misses") if r["session_id"].startswith(sessions)
    ]
    assert len(expected) == 11
    assert {
        r["call_id"]: (
            r["cause"] == "expired while idle",
            r["rewritten_tokens"],
            r["extra_cost_usd"],
        )
        for r in found
    } == expected
    assert [r["rewritten_tokens"] for r in found if r["cause"] == "compaction"] == [44_986]
