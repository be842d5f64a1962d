"""`/v1/logs` on an agents database."""

import asyncio
import gzip

import pytest
from google.protobuf.json_format import ParseDict
from opentelemetry.proto.collector.logs.v1 import logs_service_pb2 as service

from datasette_plugins.web import endpoints
from tests.schemas.agents.importers.samples import SONNET, state
from tests.schemas.agents.telemetry.samples import (
    ADA,
    counts,
    events_file,
    load,
    logged,
    rows,
    sent,
    transcript,
)
from tests.support import databases
from tests.support.servers import bearer, plugin_config, wait_until
from tests.support.telemetry import claude_event, moment, record, request_of

A, B = (1000, 0, 0, 10), (2000, 0, 0, 20)


@pytest.fixture
async def post(serve, db):
    config = plugin_config(agents={"person_attribute": "team.member"})
    config["permissions"] = {"tracebook-ingest": {"id": "laptop"}}
    client = (await serve(db, config=config)).client

    async def send(body, route="v1/logs", status=200, **headers):
        content = {"content": body} if isinstance(body, bytes) else {"json": body}
        headers = bearer("laptop") | {name.replace("_", "-"): v for name, v in headers.items()}
        response = await client.post(f"/-/tracebook/agents/{route}", headers=headers, **content)
        assert response.status_code == status, response.text
        return response

    return send


async def test_the_person_is_the_signed_in_user_else_the_attribute_else_the_actor(
    post, db, tmp_path
):
    from_file = sent("m3", A, 3, session="s3", **{"user.id": "an-installation"})
    load(db, events_file(tmp_path, from_file))
    labelled = request_of(
        sent("m1", A, 1, **ADA), sent("m2", A, 2, session="s2"), **{"team.member": "bo"}
    )
    await post(labelled)
    await post(request_of(from_file))
    assert rows(db, "person_usage", "person", "calls") == [
        ("ada@example.com", 1),
        ("bo", 1),
        ("laptop", 1),
    ]


async def test_events_sent_one_by_one_in_either_encoding_give_what_a_file_does(
    post, db, fresh, tmp_path
):
    # The transcript's second call was copied from the session s3.
    log = transcript(tmp_path, logged("m1", A, 1), logged("m4", B, 5))
    tool = {"tool_name": "Bash", "tool_use_id": "t1", "success": "true", "duration_ms": "70"}
    records = [
        sent("m1", A, 1, **ADA),
        claude_event("user_prompt", "s2", prompt="Hello", **ADA),
        sent("m2", B, 2, session="s2", agent_id="7f", **ADA),
        claude_event("tool_result", "s2", 3, **tool, **ADA),
        sent("m3", B, 4, session="s2", **ADA),
        sent("m4", B, 5, session="s3", **ADA),
        sent("m5", A, 6, session="s3", **ADA),
    ]
    expected = state(load(fresh(), log, events_file(tmp_path, *records)))
    load(db, log)
    for each in records:
        body = ParseDict(request_of(each), service.ExportLogsServiceRequest()).SerializeToString()
        headers = {"content_type": "application/x-protobuf", "content_encoding": "gzip"}
        assert (await post(gzip.compress(body), **headers)).content == b""
    assert state(db) == expected
    assert (await post(request_of(*records))).json() == {}
    for signal in ("Metrics", "Spans"):
        route = "v1/metrics" if signal == "Metrics" else "v1/traces"
        assert (await post({f"resource{signal}": []}, route)).json() == {}
    assert state(db) == expected


async def test_a_reply_posted_by_a_hook_script_is_not_another_call(post, db):
    reply = {"session_id": "s1", "source_app": "claude-code", "role": "assistant", "uuid": "a1"}
    reply |= {"content": "Done", "timestamp": moment(1), "model": SONNET}
    transcript_body = {"messages": [reply | {"input_tokens": 1000, "output_tokens": 10}]}
    await post(transcript_body, "transcripts")
    await post(request_of(sent("m1", A, 2)))
    assert counts(db) == [A]


async def test_bad_records_are_rejected_by_name_and_the_others_are_kept(post, db):
    request = request_of(sent("m1", A, 1), sent("m2", (-5, 0, 0, 1), 2), record("order.placed"))
    for _ in range(2):
        partial = (await post(request)).json()["partialSuccess"]
    assert partial["rejectedLogRecords"] == "2"
    assert "input_tokens: '-5'" in partial["errorMessage"]
    assert counts(db) == [A]
    assert [row["count"] for row in databases.query(db, "unread")] == [1, 1]
    assert "resourceLogs" in (await post({"resourceSpans": []}, status=400)).text
    await post(b"\xff\xff", status=400, content_type="application/x-protobuf")
    await post(b"{}", status=415, content_type="text/plain")


async def test_requests_that_wait_together_are_all_in_the_totals_and_a_bad_one_fails_alone(
    post, db, fresh, tmp_path
):
    records = [sent(f"m{n}", A, n, session=f"s{n % 3}", **ADA) for n in range(9)]
    await asyncio.gather(
        *(post(request_of(each)) for each in records[:4]),
        post({"resourceSpans": []}, status=400),
        *(post(request_of(each)) for each in records[3:]),
    )
    assert rows(db, "person_usage", "calls", "input_tokens") == [(9, 9000)]
    assert state(db) == state(load(fresh(), events_file(tmp_path, *records)))


async def test_the_server_refreshes_after_events_even_if_no_more_come(post, db, monkeypatch):
    def is_refreshed():
        return not databases.sql(db, "select * from _tracebook_stale_sessions")

    monkeypatch.setattr(endpoints, "REFRESH_DELAY_SECONDS", 0.01)
    for event in (sent("m1", A, 1), sent("m2", B, 2)):
        await post(request_of(event))
        await asyncio.to_thread(wait_until, is_refreshed)
    assert counts(db) == [A, B]
