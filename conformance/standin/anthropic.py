"""Anthropic's Messages API."""

import json
from collections.abc import Iterator

from conformance.standin.ledger import Call, Input, Json, Request
from conformance.standin.protocol import Protocol, event, pieces, text_of


def read(path: str, body: Json) -> Request:
    inputs = []
    for message in body["messages"]:
        if message["role"] != "user":
            continue
        content = message["content"]
        for block in [{"text": content}] if isinstance(content, str) else content:
            if block.get("type") == "tool_result":
                inputs.append(Input("result", text_of(block.get("content"))))
            else:
                inputs.append(Input("text", block.get("text", "")))
    tools = [tool["name"] for tool in body.get("tools", [])]
    return Request(body["model"], bool(body.get("stream")), tools, inputs)


def whole(call: Call) -> Json:
    reply, tokens = call.reply, call.tokens
    content: list[Json] = []
    if reply.thinking:
        content.append({"type": "thinking", "thinking": reply.thinking, "signature": "c2lnbmVk"})
    if reply.text:
        content.append({"type": "text", "text": reply.text})
    if tool := reply.tool_call:
        use = {"id": f"toolu_{call.id}", "name": tool.name, "input": tool.arguments}
        content.append({"type": "tool_use", **use})
    return {
        "id": f"msg_{call.id}",
        "type": "message",
        "role": "assistant",
        "model": call.request.model,
        "content": content,
        "stop_reason": "tool_use" if reply.tool_call else "end_turn",
        "stop_sequence": None,
        "usage": {
            "input_tokens": tokens.input,
            "cache_creation_input_tokens": tokens.cache_write,
            "cache_read_input_tokens": tokens.cache_read,
            "cache_creation": {
                "ephemeral_5m_input_tokens": tokens.cache_write,
                "ephemeral_1h_input_tokens": 0,
            },
            "output_tokens": tokens.output,
            "service_tier": "standard",
        },
    }


def _block_events(block: Json) -> Iterator[Json]:
    kind = block["type"]
    empty: Json
    deltas: list[Json]
    if kind == "tool_use":
        empty = block | {"input": {}}
        arguments = pieces(json.dumps(block["input"]))
        deltas = [{"type": "input_json_delta", "partial_json": piece} for piece in arguments]
    else:
        empty = dict.fromkeys(block, "") | {"type": kind}
        deltas = [{"type": f"{kind}_delta", kind: piece} for piece in pieces(block[kind])]
    if kind == "thinking":
        deltas.append({"type": "signature_delta", "signature": block["signature"]})
    yield {"type": "content_block_start", "content_block": empty}
    yield from ({"type": "content_block_delta", "delta": delta} for delta in deltas)
    yield {"type": "content_block_stop"}


def stream(call: Call, body: Json) -> Iterator[str]:
    message = whole(call)
    usage = message["usage"]
    # The first event has a provisional output count; those in `message_delta` are cumulative.
    start = {"content": [], "stop_reason": None, "usage": usage | {"output_tokens": 1}}
    events: list[Json] = [{"type": "message_start", "message": message | start}]
    for index, block in enumerate(message["content"]):
        events += [data | {"index": index} for data in _block_events(block)]
    counts = {name: count for name, count in usage.items() if name.endswith("_tokens")}
    stop = {"stop_reason": message["stop_reason"], "stop_sequence": None}
    events += [{"type": "message_delta", "delta": stop, "usage": counts}, {"type": "message_stop"}]
    return (event(data, named=True) for data in events)


PROTOCOL = Protocol("anthropic", r"/messages(\?|$)", read, whole, stream)
