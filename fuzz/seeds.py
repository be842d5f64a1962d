"""Small well-formed inputs, for the mutations to start from."""

import csv
import io
import json
import struct
import tempfile
import zlib
from functools import cache
from pathlib import Path
from typing import Any

import yaml

from datasette_plugins.wire.demo.har import write_large_har
from tests.support import telemetry

_AT = "2026-03-01T10:00:00.000Z"
_OBSERVATION = {
    "id": "o1",
    "traceId": "t1",
    "type": "GENERATION",
    "name": "answer",
    "startTime": _AT,
    "endTime": "2026-03-01T10:00:02.000Z",
    "model": "gpt-4o",
    "input": [{"role": "user", "content": "Name a tide."}],
    "output": {"role": "assistant", "content": "Neap."},
    "metadata": {"step": 1},
    "usageDetails": {"input": 12, "output": 3, "input_cached_tokens": 2},
    "costDetails": {"total": 0.001},
    "latency": 2.0,
}
_TRACE = {"id": "t1", "timestamp": _AT, "sessionId": "s1", "tags": ["a"], "totalCost": 0.001}
_SCORE = {"id": "c1", "traceId": "t1", "name": "tone", "value": 1, "dataType": "NUMERIC"}
_ATTRIBUTES = {
    "gen_ai.operation.name": {"stringValue": "chat"},
    "gen_ai.request.model": {"stringValue": "gpt-4o"},
    "gen_ai.usage.input_tokens": {"intValue": "12"},
    "gen_ai.usage.output_tokens": {"intValue": "3"},
    "gen_ai.usage.cost": {"doubleValue": 0.5},
    "gen_ai.response.finish_reasons": {"arrayValue": {"values": [{"stringValue": "stop"}]}},
    "gen_ai.prompt.0.content": {"stringValue": '{"text": "Name a tide."}'},
    "langfuse.observation.usage_details": {"stringValue": '{"input": 12, "output": 3}'},
    "session.id": {"stringValue": "s1"},
}


@cache
def har_entries() -> list[dict[str, Any]]:
    """The demo's calls, one of each address and kind of response."""
    with tempfile.TemporaryDirectory() as folder:
        write_large_har(Path(folder, "calls.har"), 3, 1)
        entries = json.loads(Path(folder, "calls.har").read_bytes())["log"]["entries"]
    return list(
        {
            (entry["request"]["url"], entry["response"]["content"].get("text", "")[:6]): entry
            for entry in reversed(entries)
        }.values()
    )


def har(entry: dict[str, Any]) -> bytes:
    return json.dumps({"log": {"version": "1.2", "entries": [entry]}}).encode()


def cassette_of(entry: dict[str, Any]) -> dict[str, Any]:
    request, response = entry["request"], entry["response"]
    sent = {"method": "POST", "uri": request["url"], "body": request["postData"]["text"]}
    received = {
        "status": {"code": response["status"], "message": "OK"},
        "headers": {header["name"]: [header["value"]] for header in response["headers"]},
        "body": {"string": response["content"].get("text", "")},
    }
    return {"interactions": [{"request": sent, "response": received}], "version": 1}


def as_yaml(value: object) -> bytes:
    return yaml.safe_dump(value).encode()


def langfuse_json() -> bytes:
    rows = (_TRACE | {"observations": [_OBSERVATION]}, _OBSERVATION, _SCORE | {"timestamp": _AT})
    return "".join(json.dumps(row) + "\n" for row in rows).encode()


def langfuse_csv() -> bytes:
    text = io.StringIO()
    cells = (v if isinstance(v, str) else json.dumps(v) for v in _OBSERVATION.values())
    csv.writer(text).writerows([_OBSERVATION, cells])
    return text.getvalue().encode()


def otlp_logs() -> dict[str, Any]:
    tool = {"tool_name": "shell", "success": "true", "duration_ms": "7"}
    usage = {"input_token_count": "12", "output_token_count": 3, "tool_token_count": 15}
    spawn = {"kind": "spawn", "sender_thread_id": "c1", "receiver_thread_id": "c2"}
    return telemetry.request_of(
        telemetry.claude_call(12, 0, 2, 3, request_id="r1", cost_usd=0.5, agent_id="7f"),
        telemetry.claude_event("api_error", error="Overloaded", status_code=529),
        telemetry.claude_event(
            "user_prompt", prompt="Name a tide.", **{"user.email": "a@b.example"}
        ),
        telemetry.claude_event("tool_result", tool_use_id="t1", tool_input="{}", **tool),
        telemetry.codex_event("sse_event", **{"event.kind": "response.completed"}, **usage),
        telemetry.codex_event("tool_result", call_id="t2", output="Exit code: 1", **tool),
        telemetry.codex_event("agent_communication", **spawn),
        telemetry.gemini_event("tool_call", function_name="grep", success=True, metadata="{}"),
        project="tides",
    )


def otlp() -> dict[str, Any]:
    span = {
        "traceId": "ab" * 16,
        "spanId": "cd" * 8,
        "name": "chat",
        "startTimeUnixNano": "1772359200000000000",
        "endTimeUnixNano": "1772359202000000000",
        "attributes": [{"key": key, "value": value} for key, value in _ATTRIBUTES.items()],
        "events": [{"name": "exception", "timeUnixNano": "1772359201000000000"}],
        "status": {"code": 2, "message": "failed"},
    }
    child = span | {"spanId": "ef" * 8, "parentSpanId": span["spanId"]}
    return {"resourceSpans": [{"resource": {}, "scopeSpans": [{"spans": [span, child]}]}]}


def frame_headers(**headers: str) -> bytes:
    pairs = ((f":{name}-type".encode(), value.encode()) for name, value in headers.items())
    return b"".join(
        struct.pack(">B", len(name)) + name + struct.pack(">BH", 7, len(value)) + value
        for name, value in pairs
    )


def frame(headers: bytes, payload: bytes) -> bytes:
    """Return a frame of Bedrock's event stream, with checksums that are right whatever it holds."""
    lengths = struct.pack(">II", 16 + len(headers) + len(payload), len(headers))
    body = lengths + struct.pack(">I", zlib.crc32(lengths)) + headers + payload
    return body + struct.pack(">I", zlib.crc32(body))
