"""TigerHill's capture files: one session each, in any of three layouts.

Responses stand beside their requests, or inside them; or, in the oldest layout, the session is a
`conversation_flow` of what was said.
"""

import io
import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any

import msgspec

from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.files.inputs import InputFile
from datasette_plugins.core.values.decoding import decode_json
from datasette_plugins.core.values.json_stream import JsonCursor
from datasette_plugins.core.values.lenient import (
    Json,
    as_text,
    count,
    first,
    instant,
    mapping,
    mappings,
    name,
    parse,
    text,
)
from datasette_plugins.core.values.times import UNDATED, parse_time
from datasette_plugins.wire.addresses import address_of
from datasette_plugins.wire.entry import Entry, headers_of
from datasette_plugins.wire.exchange import Part, ProtocolName, Reply
from datasette_plugins.wire.protocols import chat

_TURNS = re.compile(rb'"turns"\s*:\s*\[')
_NOT_GENERATION = re.compile(r"count[_-]?tokens|embed|cachedContents", re.I)
#: Members that show a response to be the provider's own body, not the recorder's summary.
_NATIVE = frozenset({"candidates", "response", "usageMetadata", "choices", "content", "output"})


class CapturedCall(msgspec.Struct):
    """A request as the file has it, and its response if there is one."""

    session_id: str
    request: object
    response: Json | None
    turn_timestamp: object


class CapturedTurn(msgspec.Struct):
    started_at: datetime
    calls: list[CapturedCall]
    #: The turn's other members.
    notes: dict[str, object]


class Capture(msgspec.Struct):
    session_id: str
    title: str
    started_at: datetime
    ended_at: datetime | None
    status: str | None
    turns: list[CapturedTurn]
    #: The agent's name, the source, the recorder's statistics and the like.
    notes: dict[str, object]

    @property
    def calls(self) -> list[CapturedCall]:
        return [call for turn in self.turns for call in turn.calls]


def recognises(file: InputFile) -> bool:
    head = file.head
    if not head.startswith(b"{") or file.path.name == ".session_store.json":
        return False
    # With sorted keys, `turns` may lie beyond the head; with `turns` first, the others may.
    named = b'"session_id"' in head and b'"start_time"' in head
    turns = (named or b'"turn_number"' in head) and _TURNS.search(head) is not None
    return (turns or b'"conversation_flow"' in head) and _has_turns_of_its_own(head)


def _has_turns_of_its_own(head: bytes) -> bool:
    """Return whether `turns` is a top-level member.

    Another tool's record may only quote the word.
    """
    cursor, names = JsonCursor(io.BytesIO(head.decode(errors="ignore").encode())), set()
    try:
        for member in cursor.members():
            names.add(member)
            cursor.value()
    except InvalidInputError:
        if not names & {"data", "trace", "traceId", "trace_id", "projectId", "project_id"}:
            return True  # The rest is beyond the head, or is damage that loading will name.
    return bool(names & {"turns", "conversation_flow"})


def read_capture(file: InputFile) -> Capture:
    session = mapping(decode_json(file.read()))
    legacy = "turns" not in session
    session_id = as_text(session.get("id" if legacy else "session_id"))
    listed = session.get("conversation_flow" if legacy else "turns")
    if not session_id or not isinstance(listed, list):
        raise InvalidInputError("a capture needs a session_id and a list of turns")
    started_at = _time(session, "start_time") or UNDATED
    turns = _turns_of_flow(mappings(listed)) if legacy else listed
    agent = text(session.get("agent_name")) or "gemini-cli"
    return Capture(
        session_id=session_id,
        title=name(session.get("title")) or f"{agent} Session",
        started_at=started_at,
        ended_at=_time(session, "end_time"),
        status=name(session.get("status")),
        turns=list(_turns(session_id, turns, started_at)),
        notes={
            key: session[key]
            for key in ("agent_name", "source", "status", "metadata", "statistics")
            if key in session
        },
    )


def records(file: InputFile) -> Iterator[CapturedCall]:
    yield from read_capture(file).calls


def entry_of(call: CapturedCall) -> Entry | None:
    if not isinstance(call.request, dict):
        raise InvalidInputError("the request is not an object")
    request, response = call.request, call.response or {}
    url, body = text(request.get("url")), _request_body(request)
    address = address_of(url)
    protocol = address.protocol or protocol_by_shape(body)
    if protocol is None or (not address.protocol and _NOT_GENERATION.search(address.path)):
        return None
    started_at = _time(request, "timestamp") or parse_time(call.turn_timestamp)
    duration_ms, answered_at = count(response.get("duration_ms")), _time(response, "timestamp")
    if duration_ms is None and answered_at:
        duration_ms = count((answered_at - started_at) / timedelta(milliseconds=1))
    raw = response.get("raw_response") or response.get("raw_text")
    return Entry(
        method=text(request.get("method")) or "POST",
        url=url,
        request_headers=headers_of(request.get("headers")),
        request_body=body,
        status=None if call.response is None else count(response.get("status_code")) or 200,
        response_headers=headers_of(response.get("headers")),
        response_body=mapping(raw).get("raw_text") or raw or _error_body(response),
        started_at=started_at,
        duration_ms=duration_ms,
        timed_exactly=True,
        session_id=call.session_id,
        request_id=as_text(request.get("request_id")) or None,
        protocol=protocol,
        summary=_summary(response),
    )


def _turns(session_id: str, turns: list[Any], started_at: datetime) -> Iterator[CapturedTurn]:
    # A slow response is filed under the turn that was open when it came.
    responses: dict[str, list[Json]] = {}
    for response in (
        found for turn in mappings(turns) for found in mappings(turn.get("responses"))
    ):
        responses.setdefault(as_text(response.get("request_id")), []).append(response)
    for listed in turns:
        # What is wrong with a turn is passed on to its calls, so that it costs no other turn.
        turn = listed if isinstance(listed, dict) else {"requests": [listed]}
        requests = turn.get("requests") or []
        stamps = (turn.get("timestamp"), first(requests).get("timestamp"))
        started_at = next(filter(None, map(instant, stamps)), started_at)
        calls = []
        for request in requests if isinstance(requests, list) else [requests]:
            beside = responses.get(as_text(mapping(request).get("request_id")))
            answer = beside.pop(0) if beside else _response_inside(mapping(request))
            calls.append(CapturedCall(session_id, request, answer, stamps[0] or started_at))
        notes = {key: value for key, value in turn.items() if key not in ("requests", "responses")}
        yield CapturedTurn(started_at, calls, notes)


def _turns_of_flow(flow: list[Json]) -> list[Json]:
    """A turn for each thing that the user said, with the answer that follows it."""
    requests: list[Json] = []
    for number, item in enumerate(flow):
        said, at = as_text(item.get("content")), item.get("timestamp")
        opening: Json = {"request_id": f"req-{number}", "timestamp": at, "contents": []}
        if item.get("type") == "user_input":
            requests.append(opening | {"user_input": said})
        elif item.get("type") == "ai_response":
            if not requests or "response" in requests[-1]:
                requests.append(opening)
            requests[-1] |= {"response": {"text": said}, "response_timestamp": at}
    return [{"timestamp": request["timestamp"], "requests": [request]} for request in requests]


def _response_inside(request: Json) -> Json | None:
    body = request.get("raw_response") or request.get("response")
    if body is None and "status_code" not in request:
        return None
    summary = isinstance(body, dict) and _NATIVE.isdisjoint(body)
    return (mapping(body) if summary else {"raw_response": body}) | {
        "status_code": request.get("status_code") or mapping(body).get("status_code"),
        "duration_ms": request.get("response_time_ms"),
        "headers": request.get("response_headers"),
        "timestamp": request.get("response_timestamp"),
    }


def _request_body(request: Json) -> Json:
    """The body as it was sent, completed from the recorder's notes where it was not kept whole."""
    raw = request.get("raw_request") or request.get("body")
    body = mapping(parse(raw) if isinstance(raw, str) else raw)
    model = {"model": request["model"]} if request.get("model") else {}
    if "messages" in body or "input" in body or "contents" in mapping(body.get("request")):
        return model | body
    asked = text(request.get("user_input"))
    if "messages" in request:
        return model | {"messages": request["messages"]} | body
    noted = {
        "contents": request.get("contents")
        or ([{"role": "user", "parts": [{"text": asked}]}] if asked else request.get("contents")),
        "systemInstruction": request.get("system_instruction") or request.get("system_prompt"),
        "generationConfig": request.get("generation_config"),
        "tools": request.get("tools"),
    }
    return model | {key: value for key, value in noted.items() if value is not None} | body


def protocol_by_shape(body: Json) -> ProtocolName | None:
    """Guess the protocol from the body, for a request whose URL does not show it."""
    if "messages" in body:
        return "anthropic" if "system" in body or "claude" in text(body.get("model")) else "chat"
    return "gemini" if "contents" in (mapping(body.get("request")) or body) else None


def _error_body(response: Json) -> Json | None:
    return {"error": response["error"]} if response.get("error") else None


def _summary(response: Json) -> Reply:
    reply = chat.envelope({"usage": response.get("usage")})
    said = text(response.get("text"))
    reply.parts = [Part("text", said)] if said else []
    reply.finish_reason = name(response.get("finish_reason"))
    return reply


def _time(holder: Json, key: str) -> datetime | None:
    try:
        return None if holder.get(key) in (None, "") else parse_time(holder[key])
    except InvalidInputError as error:
        raise InvalidInputError(f"{key}: {error}") from None
