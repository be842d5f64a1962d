"""The tool calls in a reply, and the tool results in a request."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import timedelta
from functools import lru_cache

import msgspec

from datasette_plugins.core.redaction import redact_body, redact_text
from datasette_plugins.core.values.lenient import mapping, name, parse
from datasette_plugins.core.values.times import iso
from datasette_plugins.schemas.traffic.importers.flows import Flow, clipped, digest
from datasette_plugins.wire.exchange import Exchange, Part
from datasette_plugins.wire.redaction_cache import clean_label

#: Shorter ids, such as `call_0`, are counters that every conversation uses again.
_UNIQUE_ID_LENGTH = 20
#: How much of a failed tool's result is repeated as its error message.
ERROR_CHARACTERS = 500


class Invocation(msgspec.Struct, kw_only=True, gc=False):
    id: str
    flow_id: str
    task_id: str
    tool_name: str
    tool_type: str
    timestamp: str
    tool_use_id: str | None
    tool_input: str
    call_key: str | None = None
    success: bool | None = None
    tool_result: str | None = None
    error_message: str | None = None


class ToolResultRow(msgspec.Struct, kw_only=True, gc=False):
    id: str
    flow_id: str
    call_key: str
    timestamp: str
    timestamp_mono: int | None
    success: bool
    result: str


class ToolReader:
    """Reads the exchanges of one recording, each of which repeats the results before it."""

    def __init__(self, max_bytes: int) -> None:
        self._max_bytes = max_bytes
        self._first_seen: dict[str | None, str] = {}

    def invocations(self, exchange: Exchange, flow: Flow) -> Iterator[Invocation]:
        parts = exchange.reply.parts
        hosted_results = {part.call_id: part for part in parts if part.kind == "tool_result"}
        for number, call in enumerate((part for part in parts if part.kind == "tool_call"), 1):
            invocation = Invocation(
                id=f"{flow.id}:{number}",
                flow_id=flow.id,
                task_id=flow.task_id,
                tool_name=clean_label(call.tool_name or "unknown"),
                tool_type=_type_of(call, exchange),
                timestamp=_end_of(exchange),
                tool_use_id=call.call_id and redact_text(call.call_id),
                tool_input=redact_body(call.text),
            )
            if result := hosted_results.get(call.call_id):
                invocation.success = not result.is_error
                invocation.tool_result = text = self._text(result)
                invocation.error_message = text[:ERROR_CHARACTERS] if result.is_error else None
            else:
                invocation.call_key = _key(call, exchange)
            yield invocation

    def results(self, exchange: Exchange, flow: Flow) -> Iterator[ToolResultRow]:
        is_new = True
        for message in reversed(exchange.prompt.messages):
            is_new = is_new and message.role != "assistant"
            for part in message.parts:
                if part.kind != "tool_result":
                    continue
                unique = _has_unique_id(part)
                if unique and self._first_seen.get(part.call_id, "~") > flow.timestamp:
                    self._first_seen[part.call_id] = flow.timestamp
                elif unique or not is_new:
                    continue
                key = _key(part, exchange)
                yield ToolResultRow(
                    id=key if unique else f"{key}:{flow.id}",
                    flow_id=flow.id,
                    call_key=key,
                    timestamp=flow.timestamp,
                    timestamp_mono=flow.timestamp_mono,
                    success=not part.is_error,
                    result=self._text(part),
                )

    def _text(self, result: Part) -> str:
        return clipped(redact_body(result.text), self._max_bytes)[0]


def _has_unique_id(part: Part) -> bool:
    """Return whether a call's id is unique.

    Some are only a name and a counter: `functions.read:0`.
    """
    call_id = part.call_id or ""
    return part.ordinal_id is None and len(call_id) >= _UNIQUE_ID_LENGTH and ":" not in call_id


def _key(part: Part, exchange: Exchange) -> str:
    """Return the key that a call shares with its result.

    Calls with one key are told apart by time.
    """
    if _has_unique_id(part):
        return digest(part.call_id or "")
    if part.ordinal_id is None:
        return digest(exchange.http.host, part.call_id or "")
    # A conversation is known by the question that opened it.
    asked = (message for message in exchange.prompt.messages if message.role == "user")
    opening = next((message.parts[0].text for message in asked if message.parts), "")
    return digest(exchange.http.host, part.ordinal_id, redact_text(opening))


def _type_of(call: Part, exchange: Exchange) -> str:
    offered = (tool for tool in exchange.prompt.tools if tool.name == call.tool_name)
    kind = next((_stated_type(tool.definition) for tool in offered), None)
    if kind is None or kind == "function":
        return "hosted" if call.hosted else "custom"
    return clean_label(kind)


@lru_cache(maxsize=256)
def _stated_type(definition: str) -> str | None:
    return name(mapping(parse(definition)).get("type"))


def _end_of(exchange: Exchange) -> str:
    with suppress(OverflowError):
        return iso(exchange.started_at + timedelta(milliseconds=exchange.duration_ms or 0))
    return iso(exchange.started_at)
