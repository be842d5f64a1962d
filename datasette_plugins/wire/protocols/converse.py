"""Bedrock Converse."""

from collections import defaultdict

from datasette_plugins.core.pricing.classifier import ANTHROPIC, classify
from datasette_plugins.core.pricing.names import service_tier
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
from datasette_plugins.wire.exchange import Message, Part, PartKind, Prompt, Reply, Tool
from datasette_plugins.wire.failures import failure_of
from datasette_plugins.wire.protocols.parser import ProtocolParser
from datasette_plugins.wire.protocols.vocabulary import parameters_of, role_of, text_of

_CONTENT = frozenset({"system", "messages", "toolConfig", "tools", "inferenceConfig"})
_MEDIA = ("image", "document", "video", "audio")


def read_prompt(body: Json) -> Prompt:
    tools = mapping(body.get("toolConfig"))
    specs = mappings([tool.get("toolSpec") for tool in mappings(tools.get("tools"))])
    return Prompt(
        parameters=parameters_of(body, _CONTENT, mapping(body.get("inferenceConfig")), tools),
        system=_parts(body.get("system")),
        tools=[Tool(text(spec.get("name")), as_json(spec)) for spec in specs],
        messages=[
            Message(role_of(message.get("role")), _parts(message.get("content")))
            for message in mappings(body.get("messages"))
        ],
    )


def read_reply(body: Json) -> Reply:
    reply = Reply(
        parts=_parts(mapping(mapping(body.get("output")).get("message")).get("content")),
        finish_reason=name(body.get("stopReason")),
        tier=service_tier(mapping(body.get("serviceTier")).get("type")),
    )
    reply.set_usage(classify(mapping(body.get("usage")), ANTHROPIC))
    return reply


def read_stream(chunks: list[Json]) -> Reply:
    """Assemble a streamed reply. Each chunk has one member, named for its event."""
    ending: Json = {}
    blocks: dict[int | None, Part] = {}
    pieces: defaultdict[int | None, list[str]] = defaultdict(list)
    failure = None
    for chunk in chunks:
        if event := mapping(chunk.get("contentBlockDelta")):
            index = count(event.get("contentBlockIndex"))
            kind, piece = _piece(mapping(event.get("delta")))
            if index not in blocks:  # Only tool calls are announced.
                blocks[index] = Part(kind)
            pieces[index].append(piece)
        elif event := mapping(chunk.get("contentBlockStart")):
            blocks[count(event.get("contentBlockIndex"))] = _part(mapping(event.get("start")))
        elif chunk.get("error") is not None:
            failure = failure_of(chunk["error"])
        else:
            ending |= mapping(chunk.get("messageStop") or chunk.get("metadata"))
    for index, written in pieces.items():
        blocks[index].text = "".join(written) or blocks[index].text
    reply = read_reply(ending)
    reply.parts = list(blocks.values())
    reply.failure, reply.finished = failure, "stopReason" in ending and "usage" in ending
    return reply


def _piece(delta: Json) -> tuple[PartKind, str]:
    if "toolUse" in delta:
        return "tool_call", text(mapping(delta["toolUse"]).get("input"))
    if "reasoningContent" in delta:
        return "thinking", text(mapping(delta["reasoningContent"]).get("text"))
    return "text", text(delta.get("text"))


def _parts(content: object) -> list[Part]:
    return [_part(block) for block in mappings(content) if block.keys() != {"cachePoint"}]


def _part(block: Json) -> Part:
    if "text" in block or "json" in block:
        return Part("text", as_text(block.get("text", block.get("json"))))
    if call := mapping(block.get("toolUse")):
        arguments = as_text(call.get("input", {}))
        return Part("tool_call", arguments, name(call.get("name")), name(call.get("toolUseId")))
    if result := mapping(block.get("toolResult")):
        output, call_id = text_of(_parts(result.get("content"))), name(result.get("toolUseId"))
        return Part("tool_result", output, None, call_id, result.get("status") == "error")
    if reasoning := mapping(block.get("reasoningContent")):
        return Part("thinking", text(mapping(reasoning.get("reasoningText")).get("text")))
    media = next((kind for kind in _MEDIA if kind in block), None)
    return Part("media", media) if media else Part("other", as_json(block))


PARSER = ProtocolParser(
    name="converse",
    paths=r"/model/(.+)/converse(?:-stream)?$",
    version=2,
    read_prompt=read_prompt,
    read_reply=read_reply,
    read_stream=read_stream,
)
