"""Anthropic Messages."""

from collections import defaultdict

from datasette_plugins.core.pricing.classifier import ANTHROPIC, classify
from datasette_plugins.core.pricing.names import service_tier
from datasette_plugins.core.pricing.usage import Charge
from datasette_plugins.core.values.lenient import (
    Json,
    as_json,
    as_text,
    count,
    mapping,
    mappings,
    name,
    text,
)
from datasette_plugins.wire.exchange import Message, Part, Prompt, Reply, Tool
from datasette_plugins.wire.failures import failure_of
from datasette_plugins.wire.protocols.parser import ProtocolParser
from datasette_plugins.wire.protocols.vocabulary import parameters_of, role_of, text_of

_CONTENT = frozenset({"model", "system", "messages", "tools"})
#: For each kind of delta, the member that holds its piece of the block.
_PIECES = {
    "text_delta": "text",
    "thinking_delta": "thinking",
    "input_json_delta": "partial_json",
    "compaction_delta": "content",
}


def read_prompt(body: Json) -> Prompt:
    return Prompt(
        model=name(body.get("model")),
        parameters=parameters_of(body, _CONTENT),
        system=_parts(body.get("system")),
        tools=[
            Tool(text(tool.get("name") or tool.get("type")), as_json(tool))
            for tool in mappings(body.get("tools"))
        ],
        messages=[
            Message(role_of(message.get("role")), _parts(message.get("content")))
            for message in mappings(body.get("messages"))
        ],
    )


def read_reply(body: Json) -> Reply:
    usage = mapping(body.get("usage"))
    if "prompt_tokens" in usage and "input_tokens" in usage:
        # Some hosts add OpenAI's count, which includes the cache, to Anthropic's, which does not.
        usage = usage | {"prompt_tokens": None}
    reply = Reply(
        id=name(body.get("id")),
        model=name(body.get("model")),
        parts=_parts(body.get("content")),
        finish_reason=name(body.get("stop_reason")),
        # The main counters add up the iterations of type `message`, and leave out the others.
        extra=[
            Charge(name(iteration.get("model")), classify(iteration, ANTHROPIC).usage)
            for iteration in mappings(usage.get("iterations"))
            if iteration.get("type") in ("compaction", "advisor_message")
        ],
        tier=service_tier(usage.get("speed"), usage.get("service_tier")),
    )
    reply.set_usage(classify(usage, ANTHROPIC))
    return reply


def read_stream(chunks: list[Json]) -> Reply:
    message: Json = {}
    usage: Json = {}
    blocks: dict[int | None, Part] = {}
    pieces: defaultdict[int | None, list[str]] = defaultdict(list)
    failure, finished = None, False
    for chunk in chunks:
        kind = chunk.get("type")
        if kind == "content_block_delta":
            delta, index = mapping(chunk.get("delta")), chunk.get("index")
            piece = delta.get(_PIECES.get(text(delta.get("type")), ""))
            if isinstance(piece, str) and isinstance(index, int):
                pieces[index].append(piece)
        elif kind == "content_block_start":
            blocks[count(chunk.get("index"))] = _part(mapping(chunk.get("content_block")))
        elif kind in ("message_start", "message_delta"):
            message |= mapping(chunk.get("message") or chunk.get("delta"))
            # Counts are cumulative: a later one replaces an earlier one, field by field.
            counts = mapping(chunk.get("usage") or message.get("usage"))
            usage |= {field: value for field, value in counts.items() if value is not None}
            message.pop("usage", None)
        elif kind == "message_stop":
            finished = True
        elif chunk.get("error") is not None:
            failure = failure_of(chunk["error"])
    for index, written in pieces.items():
        part = blocks.setdefault(index, Part("text"))
        # A tool call starts with `{}` for its input, and keeps that if only empty pieces follow.
        start = part.text if part.kind in ("text", "thinking") else ""
        part.text = start + "".join(written) or part.text
    reply = read_reply(message | {"usage": usage})
    reply.parts += blocks.values()
    reply.failure, reply.finished = failure, finished
    return reply


def _parts(content: object) -> list[Part]:
    if isinstance(content, str):
        return [Part("text", content)] if content else []
    if not isinstance(content, list):
        return []
    return [_part(block) for block in content if isinstance(block, dict)]


def _part(block: Json) -> Part:
    kind = block.get("type")
    if kind == "text":
        return Part("text", text(block.get("text")))
    kind = text(kind)
    if kind.endswith("tool_use"):
        arguments, call_id = as_text(block.get("input")), name(block.get("id"))
        return Part(
            "tool_call", arguments, name(block.get("name")), call_id, hosted=kind != "tool_use"
        )
    if kind.endswith("tool_result"):
        return _result(block, hosted=kind != "tool_result")
    if kind in ("thinking", "redacted_thinking"):
        return Part("thinking", text(block.get("thinking")))
    if kind in ("image", "document"):
        source = mapping(block.get("source"))
        if source.get("type") == "text":
            return Part("text", text(source.get("data")))
        return Part("media", text(source.get("media_type")) or kind)
    return Part("other", text(block.get("content")) if kind == "compaction" else as_json(block))


def _result(block: Json, *, hosted: bool) -> Part:
    content = block.get("content")
    return Part(
        "tool_result",
        text_of(_parts(content)) if isinstance(content, list) else as_text(content),
        call_id=name(block.get("tool_use_id")),
        is_error=block.get("is_error") is True or (hosted and "error_code" in mapping(content)),
        hosted=hosted,
    )


def _recognises(body: Json) -> bool:
    message = mapping(body.get("message")) if body.get("type") == "message_start" else body
    return message.get("type") == "message" and "usage" in message


PARSER = ProtocolParser(
    name="anthropic",
    # The second form is Claude on Vertex. A thread's messages belong to OpenAI's Assistants.
    paths=r"/v1/messages$|/anthropic/models/(?!count-tokens)([^/]+):(?:streamR|r)awPredict$",
    version=2,
    recognises=_recognises,
    read_prompt=read_prompt,
    read_reply=read_reply,
    read_stream=read_stream,
)
