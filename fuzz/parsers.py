"""Targets that need no database: streams, frames, each provider protocol, and redaction."""

import ast
import base64
import inspect
import io
import json
import re
from collections.abc import Callable, Iterator
from functools import cache, partial
from random import Random

from google.protobuf.json_format import ParseDict
from opentelemetry.proto.collector.trace.v1.trace_service_pb2 import ExportTraceServiceRequest

from benchmarks import secret_forms
from datasette_plugins.core.redaction import redact_body, redact_stream, redact_url
from datasette_plugins.core.values.decoding import decode_json, decode_yaml
from datasette_plugins.core.values.json_stream import JsonCursor
from datasette_plugins.wire import forms, streams
from datasette_plugins.wire.decoder import decode_one
from datasette_plugins.wire.entry import Entry
from datasette_plugins.wire.formats.yaml_stream import items_under
from datasette_plugins.wire.otlp import protobuf
from datasette_plugins.wire.protocols import parsers
from fuzz import seeds
from fuzz.cases import Files, Target
from fuzz.mutations import document_of, mutated, with_odd_bytes, with_odd_values

_YAML = b"""interactions:
- request: &first {uri: "https://h.example", body: !!binary YWJj, n: 0x1f, t: 1:30, f: -.inf}
  response: {<<: *first, at: 2026-03-01, ok: yes, parts: [1, 2.5, ~, !!python/tuple [a]]}
"""
_FORM = b'--b\r\nContent-Disposition: form-data; name="model"\r\n\r\nwhisper-1\r\n--b--\r\n'


def _of_bytes(
    name: str, make: Callable[[Random], bytes], check: Callable[[bytes], object]
) -> Target:
    return Target(name, lambda chance: {"input": make(chance)}, lambda files: check(files["input"]))


def _response(chance: Random) -> bytes:
    entry = chance.choice(seeds.har_entries())
    return mutated(entry["response"]["content"].get("text", "").encode(), chance)


def _walk_json(data: bytes) -> None:
    cursor = JsonCursor(io.BytesIO(data))

    def walk(depth: int) -> None:
        first = cursor.peek()
        if depth and first in ("{", "["):
            for _ in cursor.members() if first == "{" else cursor.elements():
                walk(depth - 1)
        else:
            cursor.value()

    while cursor.peek():
        walk(3)


def _split_events(data: bytes) -> None:
    for framing in {framing for parser in parsers().values() for framing in parser.framings}:
        _, split = framing
        streams.chunks_of(split(data.decode(errors="replace")), [])


def _frames(chance: Random) -> bytes:
    frames = []
    for _ in range(3):
        event = chance.choice(("chunk", "metadata", "contentBlockDelta"))
        headers = seeds.frame_headers(message=chance.choice(("event", "exception")), event=event)
        inner = base64.b64encode(mutated(b'{"type": "message_stop"}', chance)).decode()
        payload = json.dumps(
            {"bytes": inner, "usage": {"inputTokens": 3}, "message": "no"}
        ).encode()
        headers = with_odd_bytes(headers, chance) if chance.random() < 0.3 else headers
        frames.append(seeds.frame(headers, mutated(payload, chance)))
    return with_odd_bytes(b"".join(frames), chance) if chance.random() < 0.2 else b"".join(frames)


def _read_frames(data: bytes) -> None:
    for action in ("converse-stream", "invoke-with-response-stream"):
        url = f"https://bedrock-runtime.example/model/anthropic.claude/{action}"
        decode_one(Entry(method="POST", url=url, request_body="{}", status=200, response_body=data))


@cache
def _words_of(protocol: str) -> list[str]:
    """Return the names that a protocol's module has in its source."""
    module = inspect.getmodule(parsers()[protocol].read_reply)
    nodes = ast.walk(ast.parse(inspect.getsource(module))) if module else ()
    found = {node.value for node in nodes if isinstance(node, ast.Constant)}
    words = {word for word in found if isinstance(word, str) and re.fullmatch(r"[\w.]+", word)}
    return sorted(words | {"model", "usage", "error", "type", "id"})


def _call(protocol: str, chance: Random) -> Files:
    request, *chunks = (json.dumps(document_of(_words_of(protocol), chance)) for _ in range(4))
    responses = (chunks[0], "\n".join(chunks), "".join(f"data: {chunk}\n\n" for chunk in chunks))
    response = _response(chance) if chance.random() < 0.2 else chance.choice(responses).encode()
    return {"request": request.encode(), "response": response}


def _decode(protocol: str, files: Files) -> None:
    bodies = {"request_body": files["request"], "response_body": files["response"]}
    decode_one(
        Entry(method="POST", url="https://h.example", status=200, protocol=protocol, **bodies)
    )


def _spans(chance: Random) -> bytes:
    request = ParseDict(seeds.otlp(), ExportTraceServiceRequest())
    return with_odd_bytes(request.SerializeToString(), chance)


@cache
def _redaction_pieces() -> list[str]:
    lines = [form.text for form in secret_forms.forms(0)] + secret_forms.lines("harmless")
    return [*lines, *"\"'`\\\n:,=é😀", "\\u0027", "\\n"]


def _document_with_secrets(chance: Random) -> bytes:
    """Return JSON whose names and strings are cuts of the forms, perhaps with JSON in a string."""

    def cut() -> str:
        text = chance.choice(_redaction_pieces())
        start, end = sorted(chance.randint(-len(text), 2 * len(text)) for _ in range(2))
        return text[max(start, 0) : max(end, 0)]

    def text() -> str:
        return "".join(cut() for _ in range(chance.randint(1, 3)))

    def document(depth: int) -> str:
        scalar = chance.choice((True, None, 12345678901234567890, 1.5e30))
        value = {text(): chance.choice((text(), scalar)), text(): [text(), scalar, text()]}
        value |= {"inner": document(depth - 1)} if depth else {}
        separators = chance.choice((None, (",", ":")))
        return json.dumps(value, ensure_ascii=chance.random() < 0.5, separators=separators)

    return document(chance.randint(0, 2)).encode()


def _outline(text: str) -> object:
    """Return the shape of a document and of the one in its member `inner`, without their text."""
    members = json.loads(text, object_pairs_hook=tuple)
    return [
        _outline(value) if name == "inner" else len(value) if isinstance(value, list) else None
        for name, value in members
    ]


def _redact(data: bytes) -> None:
    text = data.decode()
    once = redact_body(text)
    assert _outline(once) == _outline(text), "the JSON has another shape"
    assert redact_body(once) == once, "a second pass changes it"
    redact_url(redact_stream(text))


def targets() -> Iterator[Target]:
    def yaml(chance: Random) -> bytes:
        return with_odd_bytes(_YAML, chance)

    def json_text(chance: Random) -> bytes:
        return with_odd_bytes(json.dumps(with_odd_values(seeds.otlp(), chance)).encode(), chance)

    yield _of_bytes("json", json_text, decode_json)
    yield _of_bytes("json stream", json_text, _walk_json)
    yield _of_bytes("yaml", yaml, decode_yaml)
    yield _of_bytes("yaml stream", yaml, lambda d: [*items_under(io.BytesIO(d), {"interactions"})])
    yield _of_bytes("event streams", _response, _split_events)
    yield _of_bytes("bedrock frames", _frames, _read_frames)
    yield _of_bytes("multipart forms", partial(with_odd_bytes, _FORM), forms.fields_of)
    yield _of_bytes("otlp protobuf", _spans, lambda data: [*protobuf.spans_in(data)])
    yield _of_bytes("redaction", _document_with_secrets, _redact)
    for name in parsers():
        yield Target(f"protocol {name}", partial(_call, name), partial(_decode, name))
