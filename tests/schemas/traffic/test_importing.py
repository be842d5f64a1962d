import base64
import json
import sqlite3
from datetime import UTC, datetime

import pytest
from hypothesis import HealthCheck, given, settings

from datasette_plugins.core.runner.demo import build_demo
from datasette_plugins.schemas.traffic import SCHEMA
from datasette_plugins.schemas.traffic.importers import storing
from datasette_plugins.wire.demo.tasks import month
from tests.schemas.traffic.exchanges import after, at, conversation, results, use
from tests.support.databases import contents, findings, load, new, query, run, sql
from tests.support.saving import SAVED_AS
from tests.wire.building import (
    ANTHROPIC,
    CHAT,
    QUESTION,
    entry,
    expected_traffic,
    har,
    message,
    message_stream,
    sse,
)
from tests.wire.damage import damaged_archives
from tests.wire.samples import block, choice, delta

TOKENS = ("input_tokens", "cache_write_tokens", "cache_read_tokens", "output_tokens")


def test_every_real_recording_gives_its_expected_usage(db, shared_data):
    for expected in expected_traffic(shared_data):
        known = {call["call_id"] for call in query(db, "calls")}
        assert load(db, expected["path"]).problems == []
        calls = [call for call in query(db, "calls") if call["call_id"] not in known]
        counts = [[call[kind] for call in calls if call[kind] is not None] for kind in TOKENS]
        found = tuple(sum(values) if any(counts) else None for values in counts)
        failed = sum(not call["ok"] for call in calls)
        assert (len(calls), failed, found) == (
            int(expected["llm_exchanges"]),
            int(expected["failed"]),
            expected["tokens"],
        ), expected["file"]
    assert findings(db) == []
    before, kept = contents(db), results(db)
    load(db, shared_data / "traffic")
    assert contents(db) == before
    run(db, "refresh", full=True)
    assert results(db) == kept


def test_a_flow_has_langleys_columns(db, record):
    job = record(
        entry(
            "https://api.groq.com/openai/v1/chat/completions?x=1",
            response={"choices": [], "usage": {"prompt_tokens": 7, "completion_tokens": 2}},
            request_headers={"Accept": "*/*"},
        ),
        entry("https://example.com/logo.png", method="GET"),
    )
    assert job.counts == {"files": 1, "flows": 1, "entries_passed_over": 1}
    columns = "host, path, timestamp, status_code, provider, provider_name, request_headers"
    assert sql(db, f"select {columns}, input_tokens, output_tokens from flows") == [
        (
            *("api.groq.com", "/openai/v1/chat/completions", at("09:00:00"), 200),
            *("other", "groq", '{"Accept":["*/*"]}', 7, 2),
        )
    ]


def test_identical_requests_stay_two_and_a_grown_recording_adds_the_rest(db, record):
    record(entry(), entry())
    job = record(entry(), entry(), entry(at=at("09:01:00")))
    assert (job.counts["flows"], job.counts["flows_unchanged"]) == (1, 2)
    assert len(query(db, "calls")) == 3


@pytest.mark.parametrize("order", [(3, 7), (7, 3)])
def test_the_fuller_recording_of_a_call_is_kept(db, record, order):
    for events in order:
        record(entry(response=sse(*message_stream("a", "b")[:events])))
    assert sql(db, "select flow_integrity, output_tokens, cost_source from flows") == [
        ("complete", 4, "exact")
    ]
    assert sql(db, "select event_count, integrity_issues from tasks_view") == [(7, 0)]


def test_a_cut_stream_keeps_what_arrived(db, record):
    record(entry(response=sse(*message_stream("a")[:3]) + 'event: ping\ndata: {"ty'))
    assert sql(db, "select flow_integrity, input_tokens, cost_source from flows") == [
        ("partial", 10, "estimated")
    ]
    assert sql(db, "select sequence, event_type, priority from events order by 1") == [
        (1, "message_start", "high"),
        (2, "content_block_start", "medium"),
        (3, "content_block_delta", "low"),
        (4, "ping", "medium"),
    ]
    assert sql(db, "select event_data ->> 'raw' from events where sequence = 4") == [('{"ty',)]


def test_events_over_the_limits_are_logged_and_the_least_important_go(db, record):
    stream = sse(*message_stream("a", "x" * 500, "c", "d"))
    record(entry(response=stream), max_events=6, max_event_bytes=400)
    assert sql(db, "select sequence from events order by 1") == [(n,) for n in (1, 2, 3, 7, 8, 9)]
    assert sql(db, "select sequence, priority, reason from drop_log order by 1") == [
        (4, "low", "event_too_large"),
        (5, "low", "event_limit"),
        (6, "low", "event_limit"),
    ]
    assert sql(db, "select events_dropped_count, output_tokens from flows") == [(3, 4)]


def test_a_long_body_is_cut_between_characters_and_its_usage_still_counts(db, record):
    reply = json.dumps(message("é" * 600_000), ensure_ascii=False)
    record(entry(response=reply))
    ((body, *flags),) = sql(
        db,
        "select response_body, response_body_truncated, request_body_truncated, output_tokens "
        "from flows",
    )
    assert flags == [1, 0, 4]
    assert reply.startswith(body)
    assert len(body.encode()) in (1_048_575, 1_048_576)


def test_no_planted_secret_reaches_the_file(db, record):
    mark = "Zq7Planted"
    key = f"sk-ant-api03-{mark}0123456789abcdef"
    pixels = base64.b64encode(b"\x89PNG\r\n\x1a\n" + bytes(range(250))).decode()
    image = {"type": "image", "source": {"media_type": "image/png", "data": pixels}}
    call = use("toolu_" + "a" * 20, password=mark, command=f"export K={key}")
    asked = QUESTION | {"system": key, "metadata": {"user_id": key}}
    asked["messages"] = [{"role": "user", "content": [image]}]
    arguments = json.dumps(call["input"])
    stream = message_stream(f"Use {key[:9]}", f"{key[9:]} now")
    stream[-2:-2] = [
        block(1, **call | {"input": {}}),
        delta(1, "input_json_delta", partial_json=arguments[:13]),
        delta(1, "input_json_delta", partial_json=arguments[13:]),
    ]
    record(
        entry(
            ANTHROPIC.replace("//", f"//me:{mark}@") + f"?key={mark}",
            asked,
            sse(*stream),
            request_headers={"Authorization": mark, "Cookie": mark, "X-Note": key},
            headers={"Set-Cookie": mark, "anthropic-organization-id": mark},
        ),
        entry(
            request=after((call, f"denied: {key}", True)), request_headers={"X-Langley-Task": key}
        ),
        entry(response={"error": {"message": f"bad key {key}"}}, status=401),
        entry(CHAT, response=sse(choice(content=key), f"not JSON {key}")),
    )
    stored = b"".join(path.read_bytes() for path in db.parent.glob("traffic.db*"))
    assert mark.encode() not in stored
    assert pixels[20:60].encode() not in stored
    assert sql(db, "select tool_input ->> 'password', error_message from tool_invocations") == [
        ("[REDACTED]", "denied: sk-ant-[REDACTED]")
    ]
    assert sql(db, "select sum(json_valid(request_body)) from flows") == [(4,)]
    assert sql(db, "select count(*) from events where event_data ->> 'raw' not null") == [(1,)]


def test_a_signature_follows_the_names_of_the_tools_and_can_be_turned_off(db, record):
    def offering(clock, *names):
        return entry(request=QUESTION | {"tools": [{"name": n} for n in names]}, at=at(clock))

    record(offering("09:00:01", "a", "b"), offering("09:00:02", "b", "a"))
    record(offering("09:00:03", "a"), offering("09:00:04"))
    record(offering("09:00:05", "a"), request_signatures=False)
    one, same, other, *none = sql(db, "select request_signature from flows order by timestamp")
    assert one == same != other != (None,)
    assert none == [(None,), (None,)]


@pytest.mark.parametrize("saved_as", SAVED_AS)
def test_a_recording_gives_the_same_however_it_was_saved(db, record, tmp_path, saved_as):
    record(*conversation())
    text = har(tmp_path / "a.har", *conversation(), indent=1).read_text()
    (tmp_path / "SAVED.HAR").write_bytes(SAVED_AS[saved_as](text))
    other = new(tmp_path / "other.db", "traffic")
    load(other, tmp_path / "SAVED.HAR")
    assert results(other) == results(db)


@pytest.mark.parametrize("written", [1, 2, 3])
def test_an_import_that_stops_is_sound_and_can_be_finished(db, record, tmp_path, written):
    record(*conversation())
    other, write = new(tmp_path / "other.db", "traffic"), storing.write_batch

    def write_then_stop(job, batch):
        write(job, batch)
        if job.counts["flows"] == written:
            raise KeyboardInterrupt

    with pytest.MonkeyPatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(storing, "BATCH", storing.BATCH._replace(records=1))
        patch.setattr(storing, "write_batch", write_then_stop)
        load(other, tmp_path / "0.har")
    assert (findings(other), query(other, "headline")[0]["calls"]) == ([], written)
    load(other, tmp_path / "0.har")
    assert results(other) == results(db)


@settings(max_examples=120, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(archive=damaged_archives())
def test_a_damaged_entry_never_costs_the_good_one(db, tmp_path, archive):
    (tmp_path / "damaged.har").write_text(json.dumps(archive))
    load(db, tmp_path / "damaged.har")
    with sqlite3.connect(db) as conn:
        assert conn.execute("select max(input_tokens) from flows").fetchone()[0] >= 10
        conn.executescript("pragma foreign_keys = on; delete from flows")
    conn.close()


@pytest.mark.parametrize("started", ["0001-01-01T00:00:00Z", "9999-12-31T23:59:59.900Z"])
def test_a_call_at_the_end_of_the_calendar_is_kept_with_no_day(db, record, started):
    record(entry(response=message(use("c1")), at=started))
    assert [row["day"] for row in query(db, "daily_usage", tz="America/New_York")] == [None]


def test_the_demo_is_the_made_up_month(tmp_path):
    end = datetime(2026, 3, 31, 18, tzinfo=UTC)
    (book,) = build_demo(tmp_path, [SCHEMA], end)
    calls, (headline,) = month(end), query(book.path, "headline")
    assert headline["calls"] == len(calls)
    assert headline["failed_calls"] == sum(call.fault is not None for call in calls)
    assert headline["tool_calls"] == sum(len(c.turn.tool_uses) for c in calls if not c.fault)
    assert 0 < headline["unpriced_calls"] < len(calls) / 10
    assert findings(book.path) == []
    for name in ("retries", "anomalies", "tool_failures", "task_timeline", "bursts"):
        assert query(book.path, name), name
