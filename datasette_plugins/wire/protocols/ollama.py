"""Ollama's own chat and generate API."""

from datasette_plugins.core.pricing.classifier import OPENAI, classify
from datasette_plugins.core.values.lenient import (
    Json,
    first,
    instant,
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
from datasette_plugins.wire.streams import JSON_LINES

_CONTENT = frozenset(
    {"model", "messages", "tools", "prompt", "system", "images", "context", "options"}
)


def read_prompt(body: Json) -> Prompt:
    asked = [{"content": body["prompt"], "images": body.get("images")}] if "prompt" in body else []
    return Prompt(
        model=name(body.get("model")),
        parameters=parameters_of(body, _CONTENT, mapping(body.get("options"))),
        system=chat.content_parts(body.get("system")),
        tools=chat.tools_of(body.get("tools")),
        messages=[
            Message(role_of(message.get("role")), _parts(message))
            for message in mappings(body.get("messages")) or asked
        ],
    )


def read_stream(chunks: list[Json]) -> Reply:
    latest: Json = {}
    parts: list[Part] = []
    for chunk in chunks:
        latest |= chunk
        parts += _parts(mapping(chunk.get("message")) or chunk | {"content": chunk.get("response")})
    reply = Reply(
        model=name(latest.get("model")),
        parts=joined(parts),
        finish_reason=name(latest.get("done_reason")),
        failure=failure_of(latest["error"]) if latest.get("error") else None,
        created_at=instant(first(chunks).get("created_at")),
        finished=latest.get("done") is True,
    )
    counts = {key: value for key, value in latest.items() if key.endswith("_count")}
    reply.set_usage(classify(counts, OPENAI))
    return reply


def _parts(message: Json) -> list[Part]:
    named = {"reasoning": text(message.get("thinking")), "name": message.get("tool_name")}
    images = message.get("images")
    media = [Part("media", "image") for _ in images] if isinstance(images, list) else []
    return chat.message_parts(named | message) + media


PARSER = ProtocolParser(
    name="ollama",
    # Many web applications have an `/api/chat` of their own.
    paths=r"(?:^|\.)ollama\.com/api/(?:chat|generate)$",
    usual_paths=r"/api/(?:chat|generate)$",
    recognises=lambda body: body.keys() >= {"model", "done"},
    framings=(JSON_LINES,),
    read_prompt=read_prompt,
    read_reply=lambda body: read_stream([body]),
    read_stream=read_stream,
    has_tool_ids=False,
)
