import asyncio
import json
import time

from hypothesis import given
from hypothesis import strategies as st

from datasette_plugins.core.database.sql import transaction
from datasette_plugins.core.endpoints import Call
from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.settings import Settings
from datasette_plugins.schemas.agents.routes.event_routes import post_event
from tests.schemas.agents.routes.samples import (
    BASE,
    SECRET_KEY,
    event,
    foreign,
    insert,
    ms,
    question,
    stored,
)
from tests.support import databases
from tests.support.servers import bearer


async def test_an_event_comes_back_with_its_id_and_is_listed_without_extras(db, routes):
    server = await routes(db)
    sent = event("PreToolUse", at="2026-03-01T10:00:00Z", tool_name="Read") | {"chat": [{"a": 1}]}
    extras = {"model_name": "", "tool_name": "Read"}
    reply = await server.post("events", sent | extras)
    assert (reply.status_code, reply.json()) == (200, sent | extras | {"id": 1})
    assert (await server.get("events/recent")).json() == [sent | {"id": 1}]


async def test_an_event_with_no_time_happened_now_and_may_repeat(db, routes):
    server, before = await routes(db), time.time() * 1000 - 1
    for timestamp in ({}, {}, {"timestamp": 0}, {"timestamp": None}):
        await server.post("events", event() | timestamp)
    times = [timestamp for (timestamp,) in stored(db, "timestamp")]
    assert len(times) == 4
    assert all(before <= timestamp <= time.time() * 1000 for timestamp in times)


async def test_bad_events_are_named_and_cost_their_neighbours_nothing(db, routes):
    server = await routes(db)
    bad = {
        "session_id": event(session=""),
        "payload": event() | {"payload": None},
        "source_app": {"session_id": "s", "hook_event_type": "Stop", "payload": {}},
        "timestamp": event() | {"timestamp": 10**30},
        "outside the years": event() | {"timestamp": "0001-01-01T00:00:00Z"},
        "truncated": b'{"source_app": ',
        "object": [],
        "nested too deeply": b'{"payload":' + b"[" * 100_000,
    }
    bodies = [
        body for pair in zip(bad.values(), [event()] * len(bad), strict=True) for body in pair
    ]
    replies = await asyncio.gather(*(server.post("events", body) for body in bodies))
    for cause, reply in zip(bad, replies[::2], strict=True):
        assert (reply.status_code, list(reply.json())) == (400, ["error"])
        assert cause in reply.json()["error"]
    assert sorted(reply.json()["id"] for reply in replies[1::2]) == list(range(1, len(bad) + 1))
    assert len(stored(db, "id")) == len(bad)


async def test_an_event_is_acknowledged_only_once_it_is_committed(db, routes):
    server = await routes(db)
    with databases.book(db).writing() as other, transaction(other):
        posting = asyncio.create_task(server.post("events", event()))
        done, _ = await asyncio.wait([posting], timeout=0.3)
        assert not done
    assert (await posting).status_code == 200
    assert stored(db, "id") == [(1,)]


async def test_bare_payloads_get_an_empty_answer_and_the_servers_names(db, routes):
    server = await routes(db)
    claude = {"session_id": "c", "hook_event_name": "SessionStart", "model": "m", "cwd": "/shop"}
    gemini = {"session_id": "g", "hook_event_name": "AfterTool", "timestamp": "2026-03-01T10:00Z"}
    ended = {"session_id": "g", "hook_event_name": "SessionEnd", "transcript_path": "/.gemini/x"}
    for path, payload in (
        ("events?timestamp=1700000000000", claude),
        ("events?timestamp=1700000000000", gemini),
        ("events?timestamp=1700000000001", ended),
        ("events?timestamp=1700000000002&source_app=shop", claude | {"hook_event_name": "New"}),
    ):
        reply = await server.post(path, payload)
        assert (reply.status_code, reply.json()) == (200, {})
    assert stored(db, "source_app, hook_event_type, timestamp, model_name, project_dir") == [
        ("claude-code", "SessionStart", 1700000000000, "m", "/shop"),
        ("gemini-cli", "PostToolUse", ms("2026-03-01T10:00Z"), None, None),
        ("gemini-cli", "SessionEnd", 1700000000001, None, None),
        ("shop", "New", 1700000000002, "m", "/shop"),
    ]
    assert json.loads(stored(db, "payload")[1][0]) == gemini


async def test_an_idempotency_key_stores_its_event_once(db, routes):
    server = await routes(db)
    replies = [await server.post("events", event(), {"Idempotency-Key": key}) for key in "aab"]
    assert [reply.json()["id"] for reply in replies] == [1, 1, 2]
    assert replies[0].json() == replies[1].json()
    assert stored(db, "event_key") == [("a",), ("b",)]


async def test_no_secret_reaches_the_file(db, routes):
    server = await routes(db)
    sent = question(question=f"Use {SECRET_KEY}?") | {
        "payload": {"output": f"first line\n{SECRET_KEY}", "cut": "\ud83d"},
        "summary": SECRET_KEY,
        "chat": [{"text": SECRET_KEY}],
    }
    assert (await server.post("events", json.dumps(sent).encode())).status_code == 200
    assert (await server.post("events/1/respond", {"response": SECRET_KEY})).status_code == 200
    [shown] = (await server.get("events/recent")).json()
    assert shown["payload"]["output"].startswith("first line\n")
    assert shown["payload"]["cut"] == "\ufffd"
    for file in db.parent.glob("agents.db*"):
        assert SECRET_KEY[-20:].encode() not in file.read_bytes()


async def test_recent_events_are_the_newest_by_time_listed_oldest_first(db, routes):
    server = await routes(insert(db, *(event() | {"timestamp": t} for t in (30, 10, 40, 20))))
    recent = await server.get("events/recent", limit=3)
    assert [shown["timestamp"] for shown in recent.json()] == [20, 30, 40]
    for limit in ("-1", "ten", "9" * 5000):
        reply = await server.get("events/recent", limit=limit)
        assert reply.status_code == 400
        assert reply.json()["error"].startswith("limit:")


async def test_filter_options_hold_at_most_300_sessions(db, routes):
    databases.sql(
        db,
        "with recursive n (i) as (select 100 union all select i + 1 from n where i < 409) "
        "insert into events (source_app, session_id, hook_event_type, payload, timestamp) "
        "select 'app' || (i % 2), 's' || i, iif(i < 400, 'Stop', 'Setup'), '{}', i from n",
    )
    assert (await (await routes(db)).get("events/filter-options")).json() == {
        "source_apps": ["app0", "app1"],
        "session_ids": [f"s{n}" for n in range(409, 109, -1)],
        "hook_event_types": ["Setup", "Stop"],
    }


async def test_an_older_foreign_file_is_read_and_never_written(tmp_path, routes):
    path = foreign(tmp_path / "agents.db", older=True)
    insert(path, event(cwd="/srv/shop"), event(session="s2") | {"payload": "not JSON"})
    before, server = databases.digest(path), await routes(path)
    payloads = [shown["payload"] for shown in (await server.get("events/recent")).json()]
    assert payloads == [{"cwd": "/srv/shop"}, "not JSON"]
    assert (await server.get("events/filter-options")).json()["session_ids"] == ["s2", "s1"]
    assert (await server.get("projects")).json() == [
        {"project_dir": "/srv/shop", "display_name": "shop", "session_count": 1}
    ]
    assert (await server.get("transcripts")).json() == {"error": "agents has no table messages"}
    refused = await server.post("events", event())
    assert refused.status_code == 409
    assert "adopt" in refused.json()["error"]
    assert databases.digest(path) == before


async def test_sending_and_answering_and_reading_are_separate_rights(db, serve):
    config = {"databases": {"agents": {"tables": {"events": {"allow": {"id": "root"}}}}}}
    client, sender = (await serve(db, config=config)).client, bearer(agents=["tracebook-ingest"])
    anonymous = await client.post(f"{BASE}/events", json=event())
    assert (anonymous.status_code, list(anonymous.json())) == (403, ["error"])
    sent = await client.post(f"{BASE}/events", json=question(), headers=sender)
    assert sent.json()["humanInTheLoopStatus"] == {"status": "pending"}
    answer = await client.post(f"{BASE}/events/1/respond", json={"choice": "a"}, headers=sender)
    assert answer.status_code == 403
    for path in ("events/recent", "events/filter-options", "projects", "transcripts"):
        assert (await client.get(f"{BASE}/{path}")).status_code == 403
        assert (await client.get(f"{BASE}/{path}", headers=bearer())).status_code == 200


async def test_the_edges_of_a_session_settle_the_counts(db, routes):
    server = await routes(db)
    await server.post("events", event("PostToolUse", tool_name="Read"))
    assert databases.sql(db, "select * from tool_totals") == []
    await server.post("events", event("SessionEnd"))
    assert databases.sql(db, "select tool_name, successes from tool_totals") == [("Read", 1)]
    assert databases.sql(db, "select * from _tracebook_unsettled") == []


def test_any_json_is_stored_or_refused_with_a_cause(db):
    anything = st.recursive(
        st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text(),
        lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(), inner, max_size=2),
        max_leaves=4,
    )
    in_payload = ["tool_name", "tool_use_id", "duration_ms", "error", "tool_response", "cwd"]
    members = st.sampled_from([*in_payload, "timestamp", "humanInTheLoop", "model", "chat"])
    book, outcomes = databases.book(db), set()

    @given(st.dictionaries(members, anything, max_size=3), st.booleans())
    def post(values, bare):
        body = {"session_id": "s", "hook_event_name": "AfterTool"} if bare else event("PostToolUse")
        body |= values | ({} if bare else {"payload": values})
        try:
            reply = post_event(Call(book, conn, Settings(), body=json.dumps(body).encode()))
            outcomes.add(reply.status)
        except InvalidInputError as error:
            outcomes.add(error.status)

    with book.writing() as conn:
        post()
    assert outcomes == {200, 400}
    calls = set(stored(db, "tool_name, coalesce(tool_use_id, id)"))
    assert sum(row["calls"] for row in databases.query(db, "tool_reliability")) == len(calls)
