"""What is read of each agent's events, from files."""

import gzip
import json

import pytest
from google.protobuf.json_format import ParseDict
from opentelemetry.proto.collector.logs.v1.logs_service_pb2 import ExportLogsServiceRequest

from tests.schemas.agents.telemetry.samples import counts, events_file, load, rows, sent
from tests.support import databases
from tests.support.telemetry import claude_event, codex_event, gemini_event, record, request_of

A = (1000, 0, 0, 10)
KEY = "sk-ant-api03-" + "aB3xK9mQ7vT2wL5nR8cY" * 4
COMPLETED = {"event.kind": "response.completed"}


def test_counts_never_overlap_and_are_priced_by_the_shared_rules(db, tmp_path):
    codex = {"input_token_count": "900", "cached_token_count": 500, "cache_write_token_count": 100}
    codex |= {"output_token_count": "70", "reasoning_token_count": 30, "tool_token_count": "970"}
    gemini = {"input_token_count": 800, "cached_content_token_count": 500, "tool_token_count": 7}
    gemini |= {"output_token_count": 40, "thoughts_token_count": 20, "total_token_count": 867}
    hourly = {"cache_creation_1h_tokens": 1000, "model": "claude-sonnet-4-5[1m]", "speed": "normal"}
    records = [
        sent("m1", (100, 1000, 0, 10), 1, **hourly),
        codex_event("sse_event", **COMPLETED),
        codex_event("sse_event", **COMPLETED, **codex),
        gemini_event("api_response", model="gemini-2.5-flash", **gemini),
    ]
    load(db, events_file(tmp_path, *records))
    assert counts(db) == [(100, 1000, 0, 10), (300, 100, 500, 70), (307, 0, 500, 60)]
    # At $3, $6 for an hour's cache and $15 a million.
    assert rows(db, "calls", "model", "cost_usd", session_id="s1") == [
        ("claude-sonnet-4-5", 0.00645)
    ]
    assert databases.query(db, "unread") == []


def test_each_failed_call_is_listed_once_with_no_tokens(db, tmp_path):
    refused, broken = {"http.response.status_code": 429}, {"error.message": "stream closed"}
    records = [
        claude_event("api_error", second=1, error="Overloaded", status_code="529"),
        gemini_event("api_error", second=2, error="Quota", status_code=429),
        codex_event("api_request", second=3, endpoint="/responses", **refused),
        codex_event("api_request", second=4, endpoint="/models", **refused),
        codex_event("api_request", second=5, **{"http.response.status_code": 200}),
        codex_event("sse_event", second=6, **{"event.kind": "response.failed"}, **broken),
        codex_event("sse_event", second=6, **COMPLETED, **broken),
    ]
    load(db, events_file(tmp_path, *records))
    assert rows(db, "calls", "ok", "output_tokens") == [(0, None)] * 4
    said = databases.sql(db, "select content from messages where kind = 'error' order by timestamp")
    assert said == [("529 Overloaded",), ("429 Quota",), ("429",), ("stream closed",)]


def test_text_is_kept_where_it_is_sent_and_without_its_secrets(db, tmp_path):
    tool = {"tool_name": "shell", "call_id": "t1", "success": "true"}
    records = [
        claude_event("user_prompt", prompt="<REDACTED>"),
        codex_event("user_prompt", prompt="[REDACTED]"),
        gemini_event("user_prompt", prompt_length=5),
        codex_event("user_prompt", second=1, prompt=f"Deploy with {KEY}"),
        codex_event("tool_result", arguments=f"echo {KEY}", output=f"Exit code: 1\n{KEY}", **tool),
    ]
    load(db, events_file(tmp_path, *records))
    assert databases.sql(db, "select substr(content, 1, 11) from messages") == [("Deploy with",)]
    assert rows(db, "tool_reliability", "failures") == [(1,)]
    assert KEY[13:] not in repr(databases.contents(db))


def test_subagents_are_listed_under_the_session_that_started_them(db, tmp_path):
    spawn = {"kind": "spawn", "sender_thread_id": "c1", "receiver_thread_id": "c2"}
    usage = {"input_token_count": "9", "output_token_count": "1"} | COMPLETED
    records = [
        sent("m1", A, 1, agent_id="7f"),
        codex_event("sse_event", "c2", 2, **usage),
        codex_event("agent_communication", None, 2, **spawn),
    ]
    load(db, events_file(tmp_path, *records))
    assert rows(db, "calls", "session_id") == [("c1",), ("s1",)]


def test_calls_with_no_session_id_are_counted(db, tmp_path):
    records = [sent(name, A, 1, session=None, **{"user.id": name}) for name in ("m1", "m2")]
    load(db, events_file(tmp_path, *records))
    assert rows(db, "headline", "calls", "sessions") == [(2, 2)]


def test_a_bad_record_is_named_and_what_is_not_understood_is_unread(db, tmp_path):
    file = events_file(
        tmp_path,
        sent("m1", A, 1, hologram_tokens=5),
        sent("m2", ("lots", 0, 0, 1), 2),
        claude_event("api_batch", input_tokens=70),
        claude_event("subagent_completed", total_tokens=70),
        record("order.placed"),
    )
    file.write_text(file.read_text() + '{"resourceLogs": [\n')
    bad_count, cut = databases.load(db, file).problems
    assert "line 1: record 2: claude_code.api_request: input_tokens: 'lots'" in bad_count
    assert "line 2" in cut
    assert counts(db) == [A]
    assert sorted(rows(db, "unread", "kind", "name")) == [
        ("log record", "from a service with no name"),
        ("skipped record", "OTLP log record"),
        ("skipped record", "claude-code event api_request"),
        ("usage", "claude-code event api_batch"),
        ("usage key", "hologram_tokens"),
    ]


@pytest.mark.parametrize(
    "encode",
    [
        lambda request: json.dumps(request, indent=2).encode(),
        lambda request: json.dumps([request, request]).encode(),
        lambda request: gzip.compress(f'{{"resourceMetrics": []}}\n{json.dumps(request)}'.encode()),
        lambda request: ParseDict(request, ExportLogsServiceRequest()).SerializeToString(),
    ],
    ids=["indented", "list", "a collector's lines", "protobuf"],
)
def test_forms_of_file(db, tmp_path, encode):
    (tmp_path / "dump").write_bytes(encode(request_of(sent("m1", A, 1))))
    assert counts(load(db, tmp_path / "dump")) == [A]
