import base64
import json
import random

import pytest

from tests.support import databases

DATA = base64.b64encode(random.Random(1).randbytes(3000)).decode()


def stored(tmp_path, *pieces):
    (tmp_path / "hooks.jsonl").write_bytes(b"".join(pieces))
    path = databases.new(tmp_path / "agents.db", "agents")
    assert databases.load(path, tmp_path / "hooks.jsonl").problems == []
    rows = databases.sql(path, "select payload from events order by id")
    return [json.loads(payload)["tool_response"] for (payload,) in rows]


def event(response):
    payload = {"hook_event_name": "PostToolUse", "session_id": "s", "tool_response": response}
    return json.dumps(payload).encode()


@pytest.mark.parametrize(
    ("response", "marker"),
    [
        ({"type": "image", "file": {"base64": DATA, "type": "image/png"}}, "IMAGE"),
        ([{"type": "image", "data": DATA, "mimeType": "image/heic"}], "IMAGE"),
        ({"source": {"data": DATA, "type": "base64", "media_type": "image/png"}}, "IMAGE"),
        ({"llmContent": {"inlineData": {"data": DATA, "mimeType": "application/pdf"}}}, "FILE"),
        ({"type": "pdf", "file": {"filePath": "a.pdf", "base64": DATA * 20}}, "FILE"),
    ],
    ids=["Read", "MCP", "data first", "Gemini", "no type"],
)
def test_a_file_in_a_payload_is_dropped(tmp_path, response, marker):
    expected = json.dumps(response).replace(DATA * 20, DATA)
    expected = expected.replace(DATA, f"[{marker} base64 redacted]")
    assert stored(tmp_path, event(response)) == [json.loads(expected)]


def test_other_data_stays(tmp_path):
    response = [{"data": "ab12" * 50}, {"type": "image", "data": "a caption, " * 9000}]
    assert stored(tmp_path, event(response)) == [response]


@pytest.mark.parametrize("between", [b"", b"\r", b"\n\xef\xbb\xbf"])
def test_joined_logs_lose_no_event(tmp_path, between):
    assert stored(tmp_path, event(1), between, event(2), b"\n") == [1, 2]
