"""Databases that TigerHill made, in each of its three schemas, and its writes to ours."""

import json
import sqlite3

import pytest

from tests.schemas.prompts import story
from tests.support import databases as db
from tests.wire.building import GEMINI, capture, captured_turn

USAGE = {"promptTokenCount": 900, "cachedContentTokenCount": 600}
USAGE |= {"candidatesTokenCount": 10, "thoughtsTokenCount": 30}
REPLY = {"candidates": [{"content": {"parts": [{"text": "Neap."}]}}], "usageMetadata": USAGE}
ASKED = {"contents": [{"role": "user", "parts": [{"text": "Name a tide."}]}]}
#: Gemini 2.5 Flash costs $0.30, $0.03 and $2.50 for a million input, cached and output tokens.
COST = (300 * 0.3 + 600 * 0.03 + 40 * 2.5) / 1e6

V1 = f"""
create table sessions (
  id text primary key, title, start_time, end_time, duration_seconds, status, total_turns, model
);
create table conversation_turns (
  id text primary key, session_id, order_index, type, content, timestamp, metadata
);
create table request_responses (
  id text primary key, session_id, timestamp, url, method, status_code, response_time_ms,
  request_headers, request_body, response_headers, response_body
);
insert into sessions values
  ('s1', 'Tides', '2026-03-02T09:00:00', null, 60, 'completed', 2, 'gemini-2.5-flash'),
  ('s2', 'No turns', '2026-03-03T09:00:00', null, null, 'error', 0, null);
insert into conversation_turns values
  ('t2', 's1', 1, 'ai_response', 'Neap.', '2026-03-02T10:00:50+01:00', 'not JSON'),
  ('t1', 's1', 0, 'user_input', 'Name a tide.', '2026-03-02T09:00:00', '{{"mood": "calm"}}');
insert into request_responses values
  ('r1', 's1', '2026-03-02T09:00:40', '{GEMINI}', 'POST', 200, 700, '{{"x-goog-api-key": "k"}}',
   '{json.dumps(ASKED)}', null, '{json.dumps(REPLY)}'),
  ('r2', 's2', null, 'https://x.example/ask', 'POST', 503, 20, null, 'q=1', null, 'Down'),
  ('r3', 'gone', '2026-03-01T09:00:00', '{GEMINI}', 'POST', null, null, null, null, null, null);
"""
#: One call, written as TigerHill writes it.
THEIR_CALL = f"""
insert into sessions (id, start_time, total_turns) values ('s1', '2026-03-02T09:00:00', 1);
insert into turns (id, session_id, turn_number, timestamp)
values ('uuid-t', 's1', 0, '2026-03-02T09:01:00');
insert into llm_requests (id, turn_id, request_id, timestamp, provider, model, endpoint_url) values
  ('uuid-r', 'uuid-t', 'r1', '2026-03-02T09:01:00', 'gemini', 'gemini-2.5-flash', '{GEMINI}'),
  ('uuid-c', 'uuid-t', 'c1', '2026-03-02T09:00:59', 'gemini', null, 'https://x/m:countTokens');
insert into llm_responses (
  id, request_id, timestamp, is_success, input_tokens, output_tokens, total_tokens, raw_body
)
values ('uuid-a', 'uuid-r', '2026-03-02T09:01:02', 1, 900, 10, 940, '{json.dumps(REPLY)}');
"""


@pytest.fixture
def v1(tmp_path):
    return db.script(tmp_path / "dashboard.db", V1)


@pytest.fixture
def written_to(tmp_path):
    return db.script(db.new(tmp_path / "prompts.db", "prompts"), THEIR_CALL)


def figures(path):
    columns = ("call_id", "input_tokens", "cache_read_tokens", "output_tokens", "cost_usd", "ok")
    return [tuple(call[column] for column in columns) for call in db.query(path, "calls")]


def test_init_makes_the_whole_schema_once(tmp_path, cli):
    path = tmp_path / "prompts.db"
    cli("init", path, "--schema", "prompts")
    cli("init", path, "--schema", "prompts")
    for table, columns in story.V2_COLUMNS.items():
        present = {name for (name,) in db.sql(path, "select name from pragma_table_info(?)", table)}
        assert present >= {"id", "metadata", "created_at", *columns.split()}
    indexes = {name for (name,) in db.sql(path, "select name from sqlite_master")}
    assert indexes >= {
        f"idx_{table}_{column}"
        for table, columns in {
            "sessions": "start_time model status",
            "turns": "session",
            "requests": "turn provider model",
            "components": "request type",
            "responses": "request status error_type",
            "spans": "response span_type",
        }.items()
        for column in columns.split()
    }
    assert db.sql(path, "select version from schema_version") == [(2,)]
    with pytest.raises(sqlite3.IntegrityError, match="CHECK"):
        db.sql(path, "insert into sessions (id, start_time, status) values ('s', 'now', 'odd')")


def test_deleting_a_session_takes_all_that_hangs_from_it(tmp_path):
    path = db.script(story.imported(tmp_path), "pragma foreign_keys = on; delete from sessions")
    assert db.query(path, "daily_usage") == db.query(path, "session_list") == []
    db.run(path, "refresh")
    assert [table for table, rows in db.contents(path).items() if rows] == ["schema_version"]


def test_a_v1_file_answers_what_it_can_and_is_not_changed(v1):
    before, offered = db.digest(v1), db.offered(v1)
    assert figures(v1) == [
        ("r2", None, None, None, None, 0),
        ("r1", 300, 600, 40, None, 1),
        ("r3", None, None, None, None, None),
    ]
    assert [row["error_type"] for row in db.query(v1, "error_breakdown")] == ["server_error"]
    assert {"latency_percentiles", "recent_sessions"} <= offered.keys()
    assert offered.keys().isdisjoint({"token_breakdown", "request_anatomy", "uncached_prefixes"})
    assert [name for name in offered if not db.query(v1, name)] == [
        "finish_reasons",
        "uniqueness_checks",
    ]
    assert db.digest(v1) == before


def test_adopt_upgrades_v1_without_loss(v1, cli):
    before = db.contents(v1)
    cli("adopt", v1)
    after = db.contents(v1)
    for table in ("conversation_turns", "request_responses"):
        assert after[table] == before[table]
    assert [row[:8] for row in after["sessions"][1:]] == before["sessions"]
    assert figures(v1) == [
        ("r2", None, None, None, None, 0),
        ("r1", 300, 600, 40, pytest.approx(COST), 1),
        ("r3", None, None, None, None, 0),
    ]
    assert db.sql(
        v1,
        "select id, turn_number, metadata ->> 'legacy_content', metadata ->> 'legacy_metadata' "
        "from turns where session_id = 's1' order by 2",
    ) == [("t1", 0, "Name a tide.", '{"mood":"calm"}'), ("t2", 1, "Neap.", "not JSON")]
    assert db.sql(v1, "select turn_id, headers, raw_body from llm_requests order by id") == [
        ("t2", '{"x-goog-api-key":"[REDACTED]"}', json.dumps(ASKED)),
        ("s2:0", None, '{"raw_text":"q=1"}'),
        ("gone:0", None, None),
    ]
    for name, content in (("request_anatomy", "Name a tide."), ("response_anatomy", "Neap.")):
        assert [row["content"] for row in db.query(v1, name, request_id="r1")] == [content]
    primary = db.sql(v1, "select primary_model, primary_provider from sessions where id = 's1'")
    assert primary == [("gemini-2.5-flash", "gemini")]
    db.run(v1, "refresh")
    assert (db.contents(v1), db.findings(v1)) == (after, [])


def test_rows_added_to_the_v1_tables_after_adopt_are_carried_over(v1, cli):
    cli("adopt", v1)
    db.sql(v1, "insert into request_responses (id, session_id) values ('r4', 's1')")
    db.run(v1, "refresh")
    assert {call[0] for call in figures(v1)} == {"r1", "r2", "r3", "r4"}


def test_a_v3_file_is_refused_with_what_to_do(tmp_path, cli):
    path = db.script(
        tmp_path / "v3.db",
        "create table sessions (id); create table llm_interactions (id, session_id);"
        "create table prompt_components (id, interaction_id)",
    )
    before = db.digest(path)
    message = cli("adopt", path, exits=1).stderr
    assert "schema v3" in message
    assert "import its capture files" in message
    assert db.digest(path) == before


def test_a_file_with_only_the_described_columns_is_served_and_adopted(tmp_path, cli):
    path = db.script(
        story.as_tigerhill_writes_it(story.imported(tmp_path), tmp_path / "described.db"),
        """
        alter table llm_requests drop column timestamp;
        alter table llm_requests drop column method;
        alter table llm_responses drop column cached_tokens;
        alter table llm_responses drop column estimated_cost_usd;
        """,
    )
    for _ in range(2):
        days = db.query(path, "daily_usage")
        assert [(day["calls"], day["input_tokens"]) for day in days] == [(6, 4727), (1, 7)]
        assert db.findings(path) == []
        cli("adopt", path)


def test_tigerhills_writes_count_at_once_and_are_priced_by_refresh(written_to):
    assert figures(written_to) == [("uuid-r", 300, 600, 40, None, 1)]
    db.run(written_to, "refresh")
    assert figures(written_to) == [("uuid-r", 300, 600, 40, pytest.approx(COST), 1)]
    db.sql(written_to, "update llm_responses set estimated_cost_usd = 2")
    db.run(written_to, "refresh")
    assert figures(written_to) == [("uuid-r", 300, 600, 40, 2, 1)]
    db.script(written_to, "delete from llm_responses; delete from llm_requests")
    db.run(written_to, "refresh")
    assert (figures(written_to), db.findings(written_to)) == ([], [])


def test_counts_that_were_read_from_a_body_outlive_it(written_to):
    db.run(written_to, "refresh")
    db.sql(written_to, "update llm_responses set raw_body = null")
    db.run(written_to, "refresh")
    assert figures(written_to) == [("uuid-r", 300, 600, 40, pytest.approx(COST), 1)]


def test_without_a_body_thinking_is_found_in_the_total_and_the_cache_is_unknown(written_to):
    db.sql(written_to, "update llm_responses set raw_body = 'cut {'")
    assert figures(written_to) == [("uuid-r", 900, None, 40, None, 1)]


def test_a_capture_that_tigerhill_began_to_import_adds_only_the_rest(written_to, tmp_path):
    db.load(written_to, capture(tmp_path / "s.json", captured_turn(1), captured_turn(2)))
    calls = db.query(written_to, "session_requests")
    assert [(call["turn_number"], call["output_tokens"]) for call in calls] == [(0, 40), (1, 12)]
    assert db.sql(written_to, "select total_turns from sessions") == [(2,)]
    assert db.findings(written_to) == []


async def test_a_foreign_file_is_served_under_any_name_with_its_descriptions(tmp_path, serve):
    path = story.as_tigerhill_writes_it(story.imported(tmp_path), tmp_path / "anything.db")
    client = (await serve(path)).client
    sections = (await client.get("/anything/token_breakdown.json")).json()["rows"]
    assert [row["estimated_tokens"] for row in sections] == [5000, 500, 262, 145]
    assert "Seconds that the provider asked" in (await client.get("/anything/llm_responses")).text
