"""Write small recordings, and read them back."""

import base64
import csv
import json
import struct
import zlib
from collections import Counter
from dataclasses import dataclass, field

import yaml

from datasette_plugins.core.files.inputs import InputFile
from datasette_plugins.wire.recordings import read_exchanges

ANTHROPIC = "https://api.anthropic.com/v1/messages"
CHAT = "https://api.openai.com/v1/chat/completions"
RESPONSES = "https://api.openai.com/v1/responses"
GEMINI = "https://generativelanguage.googleapis.com/v1beta/models/gemini-2.5-flash:generateContent"
BEDROCK = "https://bedrock-runtime.eu-west-1.amazonaws.com/model"
SONNET = "claude-sonnet-4-5"
QUESTION = {"model": SONNET, "messages": [{"role": "user", "content": "Name a tide."}]}


@dataclass
class Reading:
    """What reading a file gave. It takes the place of a job."""

    exchanges: list = field(default_factory=list)
    problems: list = field(default_factory=list)
    counts: Counter = field(default_factory=Counter)

    def problem(self, message):
        self.problems.append(message)

    def progress(self, label, done, total=None):
        pass

    @property
    def ids(self):
        return [exchange.id for exchange in self.exchanges]


def read(path):
    reading = Reading()
    reading.exchanges += read_exchanges(InputFile.at(path, path.name), reading)
    return reading


def tokens(usage):
    return (
        usage.input_tokens,
        usage.cache_write_tokens,
        usage.cache_read_tokens,
        usage.output_tokens,
    )


def message(*content, model=SONNET, id="msg_1", stop="end_turn", **usage):
    """An Anthropic reply. A string stands for a text block."""
    return {
        "id": id,
        "type": "message",
        "model": model,
        "content": [{"type": "text", "text": b} if isinstance(b, str) else b for b in content],
        "stop_reason": stop,
        "usage": {"input_tokens": 10, "output_tokens": 4} | usage,
    }


def sse(*chunks):
    """Chunks with a `type` become named events."""
    return "".join(
        (f"event: {chunk['type']}\n" if isinstance(chunk, dict) and "type" in chunk else "")
        + f"data: {chunk if isinstance(chunk, str) else json.dumps(chunk)}\n\n"
        for chunk in chunks
    )


def message_stream(*pieces, start=None, end=None, model=SONNET):
    """The chunks of an Anthropic stream of one text block."""
    opening = message(model=model, stop=None, **({"output_tokens": 1} | (start or {})))
    return [
        {"type": "message_start", "message": opening},
        {"type": "content_block_start", "index": 0, "content_block": {"type": "text", "text": ""}},
        *(
            {"type": "content_block_delta", "index": 0, "delta": {"type": "text_delta", "text": p}}
            for p in pieces
        ),
        {"type": "content_block_stop", "index": 0},
        {
            "type": "message_delta",
            "delta": {"stop_reason": "end_turn"},
            "usage": end or {"output_tokens": 4},
        },
        {"type": "message_stop"},
    ]


def frame(name, payload, kind="event"):
    """One frame of a Bedrock stream."""
    headers = b""
    for key, value in {":message-type": kind, f":{kind}-type": name}.items():
        headers += bytes([len(key)]) + key.encode() + struct.pack(">BH", 7, len(value))
        headers += value.encode()
    data = json.dumps(payload).encode()
    prelude = struct.pack(">II", 16 + len(headers) + len(data), len(headers))
    whole = prelude + struct.pack(">I", zlib.crc32(prelude)) + headers + data
    return whole + struct.pack(">I", zlib.crc32(whole))


def entry(
    url=ANTHROPIC,
    request=QUESTION,
    response=None,
    *,
    status=200,
    at="2026-03-02T09:00:00.000Z",
    ms=900,
    method="POST",
    headers=None,
    request_headers=None,
):
    """A HAR entry. A body is JSON, text or bytes."""

    def content(body):
        if isinstance(body, bytes):
            return {"text": base64.b64encode(body).decode(), "encoding": "base64"}
        return {"text": body if isinstance(body, str) else json.dumps(body)}

    def listed(pairs):
        return [{"name": name, "value": value} for name, value in (pairs or {}).items()]

    return {
        "startedDateTime": at,
        "time": ms,
        "request": {
            "method": method,
            "url": url,
            "headers": listed(request_headers),
            "postData": content(request),
        },
        "response": {
            "status": status,
            "headers": listed(headers),
            "content": content(message("Neap.") if response is None else response),
        },
    }


def har(path, *entries, **layout):
    path.write_text(json.dumps({"log": {"version": "1.2", "entries": entries}}, **layout))
    return path


def interaction(request=QUESTION, response=None, **headers):
    """An entry of a Python cassette."""
    return {
        "request": {"method": "POST", "uri": ANTHROPIC, "body": json.dumps(request), "headers": {}},
        "response": {
            "status": {"code": 200, "message": "OK"},
            "headers": {name: [value] for name, value in headers.items()},
            "body": {"string": json.dumps(response or message("Neap."))},
        },
    }


def cassette(path, *interactions, **layout):
    path.write_text(yaml.dump({"interactions": list(interactions), "version": 1}, **layout))
    return path


def capture(path, *turns, **members):
    session = {"session_id": "s1", "start_time": 1772442000.0, "turns": turns} | members
    path.write_text(json.dumps(session))
    return path


def captured_turn(number, asked="Name a tide.", answered="Neap."):
    """A turn as the recorder writes it for a streamed call: with a summary and no raw body."""
    at = 1772442000.0 + 60 * number
    request = {
        "request_id": f"r{number}",
        "timestamp": at,
        "method": "POST",
        "url": "https://cloudcode-pa.googleapis.com/v1internal:streamGenerateContent?alt=sse",
        "model": "gemini-2.5-flash",
        "contents": [{"role": "user", "parts": [{"text": asked}]}],
        "system_instruction": {"parts": [{"text": "Be brief."}]},
        "generation_config": {"temperature": 0.5},
    }
    response = {
        "request_id": f"r{number}",
        "timestamp": at + 2,
        "status_code": 200,
        "text": answered,
        "finish_reason": "STOP",
        "usage": {"prompt_tokens": 30, "completion_tokens": 5, "total_tokens": 42},
    }
    responses = [response] if answered else []
    return {"turn_number": number, "timestamp": at, "requests": [request], "responses": responses}


def expected_traffic(shared_data):
    """The rows of EXPECTED.tsv, each with its `path` and its four `tokens`, extra usage added."""
    with (shared_data / "traffic" / "EXPECTED.tsv").open() as table:
        rows = list(csv.DictReader(table, delimiter="\t"))
    for row in rows:
        main = (row[kind] for kind in ("uncached_input", "cache_write", "cache_read", "output"))
        extra = (row["extra_in_write_read_out"] or "0/0/0/0").split("/")
        pairs = zip(main, extra, strict=True)
        row["tokens"] = tuple(int(a) + int(b) if a else None for a, b in pairs)
        row["path"] = shared_data / "traffic" / row["file"]
    return rows
