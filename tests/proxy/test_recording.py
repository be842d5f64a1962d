"""What the relay copied is stored as an import would store it, and every loss is counted."""

import gzip
import json
import sqlite3
import time
import zlib
from contextlib import closing
from datetime import datetime

import pytest

from datasette_plugins.cli import serving
from datasette_plugins.core.database import sql as connections
from datasette_plugins.core.files.inputs import zstd
from datasette_plugins.core.values.times import now
from datasette_plugins.proxy.messages import Lost, Started
from datasette_plugins.proxy.recorder import decoding, destination
from datasette_plugins.proxy.relay import copies
from datasette_plugins.schemas.prompts import live as live_prompts
from datasette_plugins.schemas.traffic.recorders import running_as
from tests.proxy.rig import BODY, CHUNKED, EVENTS, LAST_CHUNK, Recording, chunk, request, response
from tests.support.databases import findings, load, new, query, run, sql
from tests.support.servers import wait_until
from tests.wire.building import QUESTION, SONNET, entry, har, message, message_stream, sse

STREAM = b"".join(EVENTS)
KEY = "sk-ant-api03-" + "Zq8x" * 12
FIGURES = ("model", "input_tokens", "output_tokens", "cost_usd", "ok")
#: At $3 and $15 a million.
ONE_CALL = [(SONNET, 10, 4, pytest.approx(0.00009), 1)]


def figures(db):
    return [tuple(call[name] for name in FIGURES) for call in query(db, "calls")]


def losses(recording):
    return sql(recording.traffic, "select event_type, reason from drop_log order by id")


def wait_for_start(rig):
    wait_until(lambda: any(isinstance(message, Started) for message in rig.messages))


def test_a_call_is_stored_in_both_databases_as_its_import_would_be(rig, recording, tmp_path):
    rig.whole_call(request(), response(STREAM))
    report = recording.take(rig.messages)

    url = f"{rig.upstream.url}/v1/messages"
    archive = har(tmp_path / "a.har", entry(url, QUESTION, STREAM.decode()))
    stored = {
        "traffic": "select url, request_body, response_body, event_type, event_data "
        "from flows join events on flow_id = flows.id order by sequence",
        "prompts": "select component_type, content from prompt_components "
        "union all select span_type, content from response_spans",
    }
    for schema, statement in stored.items():
        live, imported = getattr(recording, schema), new(tmp_path / f"{schema}.db", schema)
        load(imported, archive)
        assert figures(live) == ONE_CALL
        assert sql(live, statement) == sql(imported, statement) != []
        assert (query(live, "daily_usage")[0]["calls"], findings(live)) == (1, [])
    assert (report.totals.calls, report.totals.tokens, report.totals.losses) == (1, 14, {})


def test_a_flow_is_there_from_its_start_and_has_its_real_timings(rig, recording):
    client, server = rig.call()
    wait_for_start(rig)
    recording.take(rig.messages, last=False)
    open_flow = sql(recording.traffic, "select id, model, flow_integrity, duration_ms from flows")
    assert open_flow[0][1:] == (SONNET, None, None)
    assert figures(recording.traffic) == [(SONNET, None, None, None, None)]

    packer = zlib.compressobj(wbits=31)
    server.send(CHUNKED.replace(b"OK\r\n", b"OK\r\nContent-Encoding: gzip\r\n"))
    client.head()
    for events in (EVENTS[:2], EVENTS[2:3], EVENTS[3:]):
        packed = packer.compress(b"".join(events)) + packer.flush(zlib.Z_SYNC_FLUSH)
        server.send(chunk(packed))
        client.chunks(len(packed))
        time.sleep(0.1)
    server.send(chunk(packer.flush()) + LAST_CHUNK)
    rig.ended()
    recording.take(rig.messages)

    columns = "id, timestamp, first_byte_ms, first_token_ms, duration_ms"
    [(flow_id, start, byte, token, end)] = sql(recording.traffic, f"select {columns} from flows")
    assert flow_id == open_flow[0][0]
    assert byte >= 140 and token >= byte + 90 and end >= token + 180
    times = sql(recording.traffic, "select timestamp from events order by sequence")
    waits = [datetime.fromisoformat(at) - datetime.fromisoformat(start) for (at,) in times]
    assert [round(wait.total_seconds() * 1000) for wait in waits[:3]] == [byte, byte, token]
    assert figures(recording.traffic) == figures(recording.prompts) == ONE_CALL


@pytest.mark.parametrize(
    ("events", "integrity", "text"),
    [(0, "interrupted", []), (3, "partial", [("Neap",)]), (7, "complete", [("Neap tide.",)])],
)
def test_what_arrived_before_the_client_left_is_kept(rig, recording, events, integrity, text):
    client, server = rig.call()
    sent = CHUNKED + chunk(b"".join(EVENTS[:events])) if events else b""
    server.send(sent)
    client.read(len(sent))
    client.close()
    rig.ended()
    recording.take(rig.messages)
    stored = sql(recording.traffic, "select flow_integrity, input_tokens from flows")
    assert stored == [(integrity, 10 if events else None)]
    assert sql(recording.prompts, "select content from response_spans") == text
    assert losses(recording) == []


def test_a_stream_with_no_usage_has_unknown_counts(rig, recording):
    choice = {"index": 0, "delta": {"content": "Neap."}, "finish_reason": "stop"}
    stream = sse({"model": "gpt-5", "choices": [choice]}, "[DONE]").encode()
    rig.whole_call(request(line=b"POST /openai/v1/chat/completions"), response(stream))
    assert recording.take(rig.messages).totals.unpriced_calls == 1
    assert figures(recording.traffic) == [("gpt-5", None, None, None, 1)]


def test_compressed_bodies_are_read_and_no_key_reaches_the_disk(rig, recording, folder):
    asked = QUESTION | {"messages": [{"role": "user", "content": f"Is {KEY} valid?"}]}
    answer = sse(*message_stream(f"Yes, {KEY[:20]}", KEY[20:])).encode()
    headers = (b"Content-Encoding: zstd", b"x-api-key: plain-header-key", b"Cookie: a=biscuit")
    line = b"POST /anthropic/v1/messages?key=query-string-key"
    client, server = rig.call(
        request(zstd.compress(json.dumps(asked).encode()), *headers, line=line)
    )
    wait_for_start(rig)
    with closing(sqlite3.connect(recording.traffic)) as reader:  # It keeps the WAL.
        reader.execute("select * from flows")
        recording.take(rig.messages, last=False)
        server.send(response(gzip.compress(answer), b"Content-Encoding: gzip"))
        client.message()
        rig.ended()
        recording.take(rig.messages)
        on_disk = b"".join(path.read_bytes() for path in folder.rglob("*") if path.is_file())
    assert b" valid?" in on_disk
    for secret in (b"Zq8xZq8x", b"plain-header-key", b"query-string-key", b"biscuit"):
        assert secret not in on_disk
    assert figures(recording.prompts) == ONE_CALL


def test_an_unreadable_body_is_counted_and_the_rest_of_its_call_is_kept(rig, recording):
    rig.whole_call(request(b"\x28\xb5\x2f\xfd not zstd"), response(STREAM))
    rig.whole_call(request(), response(b"{not json"))
    rig.whole_call(request(b"[" * 200_000), response(STREAM))
    report = recording.take(rig.messages)
    assert [reason for _, reason in losses(recording)] == ["unreadable_body"] * 3
    assert [what for what, _ in losses(recording)][:2] == ["request_body", "response_body"]
    assert report.totals.losses == {"unreadable_body": 3}
    assert ONE_CALL[0] in figures(recording.traffic)
    assert sum(row["records"] for row in query(recording.traffic, "lost_records")) == 3


def test_bodies_over_the_limit_are_shortened_and_the_usage_is_still_read(
    rig, recording, monkeypatch
):
    for name, size in {"MAX_RECORDED_BYTES": 9000, "START_BYTES": 900, "_END_BYTES": 900}.items():
        monkeypatch.setattr(copies, name, size)
    client, server = rig.call(request(json.dumps(QUESTION | {"system": "word " * 9000}).encode()))
    server.send(CHUNKED)
    client.head()
    for event in message_stream(*["word "] * 200):
        server.send(chunk(sse(event).encode()))
        client.chunks(1)
    server.send(LAST_CHUNK)
    rig.ended()
    recording.take(rig.messages)
    assert figures(recording.traffic) == figures(recording.prompts) == ONE_CALL
    flags = "select request_body_truncated, response_body_truncated from flows"
    assert sql(recording.traffic, flags) == [(1, 1)]
    assert losses(recording) == [
        (f"{side}_body", "body_too_large") for side in ("request", "response")
    ]


def test_the_limit_applies_to_a_request_once_it_is_decompressed(rig, recording, monkeypatch):
    monkeypatch.setattr(decoding, "MAX_RECORDED_BYTES", 9000)
    monkeypatch.setattr(decoding, "START_BYTES", 900)
    body = json.dumps(QUESTION | {"system": "word " * 9000}).encode()
    rig.whole_call(request(zstd.compress(body), b"Content-Encoding: zstd"), response(STREAM))
    recording.take(rig.messages)
    [(kept, was_cut)] = sql(
        recording.traffic, "select request_body, request_body_truncated from flows"
    )
    assert 890 < len(kept) <= 900 and body.startswith(kept.encode()) and was_cut
    assert figures(recording.traffic) == ONE_CALL
    assert losses(recording) == [("request_body", "body_too_large")]


def test_other_requests_are_not_stored_and_one_that_looks_billed_is_named(rig, recording):
    rig.whole_call(request(b"", line=b"GET /openai/v1/models"), response(b'{"data": []}'))
    rig.whole_call(request(b"", line=b"GET /openai/v1/responses"), response(b"", status=b"426 No"))
    counting = request(line=b"POST /anthropic/v1/messages/count_tokens")
    rig.whole_call(counting, response(b'{"input_tokens": 9}'))
    rig.whole_call(request(line=b"POST /openai/v9/oracle"), response(b'{"used_tokens": 9}'))
    recording.take(rig.messages)
    assert (figures(recording.traffic), losses(recording)) == ([], [])
    for db in (recording.traffic, recording.prompts):
        assert query(db, "unread") == [
            {"kind": "request", "name": "127.0.0.1/v9/oracle", "count": 1}
        ]


def test_a_background_call_is_one_flow_that_its_last_poll_completes(rig, recording):
    asked = json.dumps({"model": "gpt-5", "input": "Name a tide.", "background": True}).encode()
    reply = {"id": "resp_1", "object": "response", "model": "gpt-5", "status": "queued"}
    done = reply | {"status": "completed", "usage": {"input_tokens": 8, "output_tokens": 2}}
    rig.whole_call(
        request(asked, line=b"POST /openai/v1/responses"), response(json.dumps(reply).encode())
    )
    recording.take(rig.messages, last=False)
    assert figures(recording.traffic) == [("gpt-5", None, None, None, None)]
    poll = request(b"", line=b"GET /openai/v1/responses/resp_1")
    rig.whole_call(poll, response(json.dumps(done).encode()))
    recording.take(rig.messages)
    assert [call[1:3] for call in figures(recording.traffic)] == [(8, 2)]


def test_a_tool_loop_across_batches_is_one_session_and_its_tool_has_an_outcome(rig, recording):
    use = {"type": "tool_use", "id": "toolu_" + "a" * 24, "name": "tides", "input": {}}
    result = {"type": "tool_result", "tool_use_id": use["id"], "content": "No", "is_error": True}
    turns = [{"role": "assistant", "content": [use]}, {"role": "user", "content": [result]}]
    rig.whole_call(request(), response(json.dumps(message(use)).encode()))
    recording.take(rig.messages, last=False)
    second = json.dumps(QUESTION | {"messages": QUESTION["messages"] + turns}).encode()
    _, server = rig.call(request(second))
    wait_for_start(rig)
    recording.take(rig.messages, last=False)
    server.send(response(STREAM))
    rig.ended()
    recording.take(rig.messages)
    tools = sql(recording.traffic, "select tool_name, success, tool_result from tool_invocations")
    assert tools == [("tides", 0, "No")]
    assert sql(recording.prompts, "select title, total_turns from sessions") == [
        ("Name a tide.", 1)
    ]


def test_a_run_is_one_task_and_equal_calls_all_count(rig, folder):
    same = response(json.dumps(message("Neap.", id="msg_" + "1" * 24)).encode())
    for task in ("first-run", "second-run", None):
        rig.whole_call(request(BODY, b"X-Claude-Code-Session-Id: its-session"), same)
        rig.whole_call(request(BODY, b"X-Langley-Task: named"), same)
        Recording(folder / "traffic.db", folder / "prompts.db", task, str(task)).take(rig.messages)
    tasks = {task["id"]: task["flow_count"] for task in query(folder / "traffic.db", "tasks_view")}
    assert tasks == {"first-run": 1, "second-run": 1, "its-session": 1, "named": 3}
    assert len(figures(folder / "prompts.db")) == 6


@pytest.fixture
def lock(monkeypatch):
    monkeypatch.setattr(destination, "ATTEMPT_SECONDS", 0.01)

    def lock(path):
        conn = sqlite3.connect(path, isolation_level=None)
        conn.execute("begin immediate")
        return closing(conn)

    return lock


def test_a_call_waits_for_a_locked_database(rig, recording, lock):
    rig.whole_call(request(), response(STREAM))
    with lock(recording.traffic):
        assert recording.take(rig.messages, last=False).is_blocked
        assert figures(recording.prompts) == ONE_CALL
    assert not recording.take([]).is_blocked
    assert (figures(recording.traffic), losses(recording)) == (ONE_CALL, [])


@pytest.mark.parametrize(("locked", "what"), [("traffic", "call"), ("prompts", "prompt")])
def test_a_lock_that_outlasts_the_run_is_counted_by_the_next_job(
    rig, recording, lock, monkeypatch, locked, what
):
    monkeypatch.setattr(destination, "STOPPING_LOCK_SECONDS", 0)
    rig.whole_call(request(), response(STREAM))
    with lock(getattr(recording, locked)):
        report = recording.take(rig.messages)
    assert report.totals.losses == {"database_locked": 1}
    assert f"{locked}.db is locked" in report.warnings[0]
    for _ in range(2):
        run(recording.traffic, "refresh")
    assert losses(recording) == [(what, "database_locked")]


def test_a_full_database_costs_only_the_calls_that_came_meanwhile(rig, recording, monkeypatch):
    opened = connections.open_uri

    def with_no_room(uri, **options):
        conn = opened(uri, **options)
        conn.execute("pragma max_page_count = 1")  # SQLite takes this for the present size.
        return conn

    large = json.dumps(QUESTION | {"system": "word " * 100_000}).encode()
    rig.whole_call(request(large), response(STREAM))
    with monkeypatch.context() as patch:
        patch.setattr(connections, "open_uri", with_no_room)
        assert recording.take(rig.messages, last=False).totals.losses == {"database_full": 2}
    rig.whole_call(request(), response(STREAM))
    recording.take(rig.messages)
    assert losses(recording) == [("call", "database_full"), ("prompt", "database_full")]
    assert figures(recording.traffic) == figures(recording.prompts) == ONE_CALL


def test_a_call_that_cannot_be_stored_costs_only_itself(rig, recording, monkeypatch):
    split = live_prompts.components_of
    monkeypatch.setattr(live_prompts, "components_of", lambda p: 1 / 0 if p.system else split(p))
    rig.whole_call(request(json.dumps(QUESTION | {"system": "Odd."}).encode()), response(STREAM))
    rig.whole_call(request(), response(STREAM))
    recording.take(rig.messages)
    assert (figures(recording.prompts), len(figures(recording.traffic))) == (ONE_CALL, 2)
    assert losses(recording) == [("prompt", "database_error")]


def test_a_database_that_is_deleted_meanwhile_is_made_again(rig, recording):
    recording.take([], last=False)
    recording.prompts.unlink()
    rig.whole_call(request(), response(STREAM))
    recording.take(rig.messages)
    assert figures(recording.prompts) == ONE_CALL


def test_an_open_flow_whose_end_is_lost_is_marked(rig, recording):
    rig.call()
    wait_for_start(rig)
    recording.take([*rig.messages, Lost(1, now(), "queue_full")], last=False)
    joined = "select flow_integrity, reason from flows join drop_log on flow_id = flows.id"
    assert sql(recording.traffic, joined) == [("interrupted", "queue_full")]


def test_a_flow_stays_open_only_while_its_recorder_runs(rig, recording, folder):
    rig.call()
    wait_for_start(rig)
    with running_as(recording.traffic, recording.run.id, 8002):
        recording.take(rig.messages, last=False)
        run(recording.traffic, "refresh")
        assert sql(recording.traffic, "select flow_integrity from flows") == [(None,)]
    (folder / "traffic.db-recorders" / "run.8002.lock").touch()  # As a kill leaves it.
    serving._recover_recordings(folder)
    assert not any((folder / "traffic.db-recorders").iterdir())
    assert sql(recording.traffic, "select flow_integrity from flows") == [("interrupted",)]
    assert query(recording.traffic, "headline")[0]["failed_calls"] == 1


async def test_a_running_server_shows_an_open_flow_its_end_and_a_loss(rig, recording, serve):
    datasette = await serve(recording.traffic, recording.prompts)

    async def page(path):
        reply = await datasette.client.get(f"/-/tracebook{path}")
        assert reply.status_code == 200
        return reply

    _, server = rig.call(request(BODY, b"X-Langley-Task: tides"))
    wait_for_start(rig)
    recording.take(rig.messages, last=False)
    assert SONNET in (await page("/traffic/task?id=tides")).text
    assert "Name a tide." in (await page("/traffic/flow")).text

    server.send(response(STREAM))
    rig.ended()
    recording.take([*rig.messages, Lost(2, now(), "queue_full")])
    totals = (await page(".json")).json()["totals"]
    assert (totals["calls"], totals["output_tokens"], totals["failed_calls"]) == (1, 4, 0)
    dashboard = (await page("/traffic?_wait=1")).text
    assert "Not recorded" in dashboard and "queue_full" in dashboard
