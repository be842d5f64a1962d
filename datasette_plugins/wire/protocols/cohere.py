"""Cohere's own chat, in versions 1 and 2, and its generate API."""

from datasette_plugins.core.pricing.classifier import OPENAI, classify
from datasette_plugins.core.values.lenient import (
    Json,
    as_text,
    first,
    mapping,
    mappings,
    name,
    text,
)
from datasette_plugins.wire.exchange import Message, Part, Prompt, Reply
from datasette_plugins.wire.failures import failure_of
from datasette_plugins.wire.protocols import chat
from datasette_plugins.wire.protocols.parser import ProtocolParser
from datasette_plugins.wire.protocols.vocabulary import joined, parameters_of, role_of
from datasette_plugins.wire.streams import JSON_LINES, SERVER_SENT

_CONTENT = frozenset(
    {"model", "message", "prompt", "preamble", "chat_history", "tools", "tool_results"}
)


def read_prompt(body: Json) -> Prompt:
    if "messages" in body:
        return chat.read_prompt(body)
    asked = {"message": body.get("message") or body.get("prompt")}
    turns = [
        *mappings(body.get("chat_history")),
        asked | {"tool_results": body.get("tool_results")},
    ]
    return Prompt(
        model=name(body.get("model")),
        parameters=parameters_of(body, _CONTENT),
        system=chat.content_parts(body.get("preamble")),
        tools=chat.tools_of(body.get("tools")),
        messages=[
            Message(role_of(text(turn.get("role")).lower()), _parts_of_version_1(turn))
            for turn in turns
        ],
    )


def read_reply(body: Json) -> Reply:
    if message := mapping(body.get("message")):
        parts = chat.message_parts(message | {"reasoning": message.get("tool_plan")})
    else:
        answers = mappings(body.get("generations")) or [body]
        parts = [part for answer in answers for part in _parts_of_version_1(answer)]
    reason = name(body.get("finish_reason") or first(body.get("generations")).get("finish_reason"))
    failed = body.get("error") or reason in ("ERROR", "ERROR_TOXIC", "TIMEOUT")
    reply = Reply(
        id=name(body.get("id") or body.get("response_id")),
        parts=parts,
        finish_reason=reason,
        failure=failure_of({"code": reason, "message": body.get("error")}) if failed else None,
    )
    reply.set_usage(classify(billed_units(body), OPENAI))
    return reply


def read_stream(chunks: list[Json]) -> Reply:
    last = chunks[-1] if chunks else {}
    if last.get("is_finished") is True:  # Version 1 ends with the whole reply.
        return read_reply(last | mapping(last.get("response")))
    parts: list[Part] = []
    for chunk in chunks:
        message = mapping(mapping(chunk.get("delta")).get("message"))
        content = mapping(message.get("content")) or chunk
        if thought := text(message.get("tool_plan") or content.get("thinking")):
            parts.append(Part("thinking", thought))
        if said := text(content.get("text")):
            parts.append(Part("text", said))
        if fragment := mapping(message.get("tool_calls")):
            (call,) = chat.message_parts({"tool_calls": [fragment]})
            if call.tool_name or not parts:
                parts.append(call)
            else:
                parts[-1].text += call.text
    ending = mapping(last.get("delta")) if last.get("type") == "message-end" else {}
    reply = read_reply(ending | {"id": first(chunks).get("id")})
    reply.parts, reply.finished = joined(parts), bool(ending)
    return reply


def billed_units(body: Json) -> Json:
    """Its `tokens` are more: they include a template that is not charged for."""
    return mapping(mapping(body.get("usage") or body.get("meta")).get("billed_units"))


def _parts_of_version_1(turn: Json) -> list[Part]:
    parts = chat.content_parts(turn.get("message") or turn.get("text"))
    for call in mappings(turn.get("tool_calls")):
        parts.append(Part("tool_call", as_text(call.get("parameters")), name(call.get("name"))))
    for result in mappings(turn.get("tool_results")):
        tool = name(mapping(result.get("call")).get("name"))
        parts.append(Part("tool_result", as_text(result.get("outputs")), tool))
    return parts


def _recognises(body: Json) -> bool:
    opens = body.get("type") == "message-start" or body.get("event_type") == "stream-start"
    return opens or "output_tokens" in billed_units(body)


PARSER = ProtocolParser(
    name="cohere",
    paths=r"cohere\.(?:com|ai)(?:/v\d)?/(?:chat|generate)$",
    recognises=_recognises,
    framings=(SERVER_SENT, JSON_LINES),
    read_prompt=read_prompt,
    read_reply=read_reply,
    read_stream=read_stream,
)
