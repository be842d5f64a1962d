"""Files that the hook servers made: read as they are, and adopted."""

import json

import pytest

from datasette_plugins.core.runner.lifecycle import adopt
from datasette_plugins.core.settings import Settings
from tests.schemas.agents.importers.samples import SONNET, assistant, state
from tests.schemas.agents.routes.samples import event, foreign, insert
from tests.support import databases

MESSAGES = """
create table messages (
  id integer primary key autoincrement, session_id text not null, source_app text not null,
  role text not null, content text not null, thinking text, model text, input_tokens integer,
  output_tokens integer, timestamp text not null, uuid text not null
)
"""
#: The indexed columns of each table, as the hook server describes them.
DESCRIBED = {
    "events": "source_app session_id hook_event_type timestamp",
    "messages": "session_id timestamp uuid",
    "evaluation_runs": "evaluator_type status created_at",
    "evaluation_results": "run_id session_id",
    "evaluation_baselines": "evaluator_type",
    "session_analyses": "session_id status",
    "cross_session_insights": "insight_key",
}


def post(path, uuid, role, content, time="2026-03-02T10:01:00Z", tokens=(None, None)):
    """As the hook server would."""
    model = SONNET if role == "assistant" else None
    databases.sql(
        path,
        "insert or ignore into messages (session_id, source_app, role, content, model, "
        "input_tokens, output_tokens, timestamp, uuid) values ('s1', 'shop', ?, ?, ?, ?, ?, ?, ?)",
        *(role, content, model, *tokens, time, uuid),
    )


@pytest.fixture
def theirs(tmp_path):
    path = databases.script(foreign(tmp_path / "events.db"), MESSAGES)
    insert(path, event(cwd="/srv/shop"))
    post(path, "u1", "user", "Why is the basket slow?", "2026-03-02T10:00:00Z")
    post(path, "a1", "assistant", "An index is missing", tokens=(1000, 100))
    post(path, "a2", "assistant", "Added it", "2026-03-02T23:30:00-05:00", (2000, 200))
    return path


def rows(path, name, *columns, **parameters):
    return [tuple(row[c] for c in columns) for row in databases.query(path, name, **parameters)]


def take_over(path):
    adopt(databases.book(path), Settings())


def test_init_has_every_described_table_and_index_and_is_harmless_twice(cli, logs):
    before = logs.sql("select * from sqlite_master")
    cli("init", logs.db, "--schema", "agents")
    assert logs.sql("select * from sqlite_master") == before
    for table, columns in DESCRIBED.items():
        indexed = logs.sql(
            "select info.name from pragma_index_list(?) as list, "
            "pragma_index_info(list.name) as info where seqno = 0 and not partial",
            table,
        )
        assert set(columns.split()) <= {name for (name,) in indexed}


@pytest.mark.parametrize("adopted", [False, True])
def test_its_messages_answer_the_same_before_and_after_adoption(theirs, adopted):
    if adopted:
        take_over(theirs)
    before = databases.digest(theirs)
    assert rows(theirs, "daily_usage", "day", "calls", "output_tokens", "cache_read_tokens") == [
        ("2026-03-02", 1, 100, None),
        ("2026-03-03", 1, 200, None),
    ]
    assert rows(theirs, "calls", "call_id") == [("message:a2",), ("message:a1",)]
    assert rows(theirs, "project_usage", "project_dir", "calls") == [("/srv/shop", 2)]
    assert rows(theirs, "five_hour_blocks", "input_tokens") == [(2000,), (1000,)]
    for name in ("session_usage", "latest_sessions", "session_summary"):
        assert rows(theirs, name, "title", "calls") == [("Why is the basket slow?", 2)]
    assert rows(theirs, "conversation", "item_id", "output_tokens", limit=2, item_id="a2") == [
        ("a2", 200)
    ]
    assert rows(theirs, "search", "item_id", "snippet", q="INDEX") == [
        ("a1", "An «index» is missing")
    ]
    assert rows(theirs, "search", "item_id", q="index basket") == []
    assert rows(theirs, "search", "item_id", q="missing\tindex\r\n") == [("a1",)]
    assert rows(theirs, "session_summary", "tool_calls", "tool_failures") == [(None, None)]
    cost = (pytest.approx(0.0135), 0) if adopted else (None, 2)
    assert rows(theirs, "headline", "cost_usd", "unpriced_calls", "incomplete_calls") == [
        (*cost, 2)
    ]
    assert databases.findings(theirs) == []
    assert databases.digest(theirs) == before


def test_a_query_has_the_same_columns_in_a_foreign_file(theirs, logs):
    managed = databases.offered(logs.db)
    with databases.book(theirs).reading() as conn, databases.book(logs.db).reading() as ours:
        for name, query in databases.offered(theirs).items():
            assert query.columns(conn) == managed[name].columns(ours), name


@pytest.mark.parametrize("older", [False, True])
def test_a_file_of_events_alone_is_offered_what_it_can_answer_and_adopted(tmp_path, older):
    path = insert(foreign(tmp_path / "events.db", older), event(cwd="/srv/shop"))
    databases.sql(path, "create table themes (id text primary key)")
    offered = databases.offered(path)
    assert "uniqueness_checks" in offered
    assert not {"calls", "daily_usage", "search", "conversation"} & offered.keys()
    take_over(path)
    assert databases.sql(path, "select payload, model_name from events") == [
        (json.dumps({"cwd": "/srv/shop"}), None)
    ]
    assert databases.query(path, "calls") == databases.findings(path) == []


def test_a_reply_counts_once_when_its_transcript_is_imported_too(theirs, logs):
    take_over(theirs)
    logs.write("s1.jsonl", assistant("a1", "m1", tokens=(1000, 0, 5000, 150)))
    databases.load(theirs, logs.folder)
    post(theirs, "a1", "assistant", "Posted again", tokens=(1000, 100))
    databases.run(theirs, "refresh")
    assert rows(theirs, "calls", "call_id", "output_tokens") == [("message:a2", 200), ("m1", 150)]
    assert rows(theirs, "headline", "calls", "output_tokens") == [(2, 350)]
    before = state(theirs)
    databases.run(theirs, "refresh", full=True)
    assert state(theirs) == before


def test_what_the_server_writes_later_is_searched_at_once_and_counted_after_refresh(theirs):
    take_over(theirs)
    post(theirs, "a3", "assistant", "Deployed", tokens=(1, 7))
    databases.sql(theirs, "update messages set content = 'Reworded' where uuid = 'a1'")
    databases.sql(theirs, "delete from messages where uuid = 'a2'")
    found = {q: rows(theirs, "search", "item_id", q=q) for q in ("deployed", "reworded", "added")}
    assert found == {"deployed": [("a3",)], "reworded": [("a1",)], "added": []}
    databases.sql(
        theirs, "insert into messages_fts (messages_fts, rank) values ('integrity-check', 1)"
    )
    databases.run(theirs, "refresh")
    assert rows(theirs, "headline", "calls", "output_tokens") == [(2, 107)]


def test_checks_name_what_is_wrong_in_a_foreign_file(theirs):
    post(theirs, "u1", "robot", "Again", "yesterday")
    databases.script(
        theirs,
        """
        update events set payload = '{', timestamp = 'noon';
        create table session_analyses (session_id, status);
        insert into session_analyses values ('s1', 'completed'), ('s1', 'lost');
        create table cross_session_insights (insight_key);
        insert into cross_session_insights values ('latest'), ('latest');
        create table evaluation_runs (id, status);
        insert into evaluation_runs values (1, 'lost');
        create table evaluation_results (id, run_id, item_type, item_id);
        insert into evaluation_results values (1, 1, 'x', 'a'), (2, 1, 'x', 'a'), (3, 9, 'x', 'a');
        """,
    )
    assert {(found.check_name, found.key) for found in databases.findings(theirs)} == {
        ("messages.uuid", "u1"),
        ("messages.role", "u1"),
        ("messages.timestamp", "u1"),
        ("events.payload", "1"),
        ("events.timestamp", "1"),
        ("session_analyses.session_id", "s1"),
        ("session_analyses.status", "s1"),
        ("cross_session_insights.insight_key", "latest"),
        ("evaluation_runs.status", "1"),
        ("evaluation_results.run_id", "3"),
        ("evaluation_results.run_id, item_type, item_id", "1, x, a"),
    }


def test_checks_notice_damage_to_our_own_tables_and_a_full_refresh_mends_totals(logs):
    logs.load(logs.write("s1.jsonl", assistant("a1", "m1")))
    logs.sql("update usage_rollup set output_tokens = 1")
    assert [found.check_name for found in databases.findings(logs.db)] == ["usage_rollup"]
    databases.run(logs.db, "refresh", full=True)
    assert databases.findings(logs.db) == []
    logs.sql("update responses set input_tokens = -1")
    logs.sql("update sessions set parent_session_id = 'gone'")
    assert [found.check_name for found in databases.findings(logs.db)] == [
        "responses.tokens",
        "sessions.parent_session_id",
    ]
