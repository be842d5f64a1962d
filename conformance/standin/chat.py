"""OpenAI's Chat Completions API."""

import json
import time
from collections.abc import Iterator

from conformance.standin.ledger import Call, Input, Json, Request
from conformance.standin.protocol import Protocol, event, pieces, text_of


def read(path: str, body: Json) -> Request:
    inputs = [
        Input("text" if message["role"] == "user" else "result", text_of(message["content"]))
        for message in body["messages"]
        if message["role"] in ("user", "tool")
    ]
    tools = [tool[tool["type"]]["name"] for tool in body.get("tools") or []]
    return Request(body["model"], bool(body.get("stream")), tools, inputs)


def whole(call: Call) -> Json:
    tokens, tool = call.tokens, call.reply.tool_call
    message: Json = {"role": "assistant", "content": call.reply.text or None}
    if tool:
        function = {"name": tool.name, "arguments": json.dumps(tool.arguments)}
        message["tool_calls"] = [
            {"id": f"call_{call.id}", "type": "function", "function": function}
        ]
    finish = "tool_calls" if tool else "stop"
    writes = {"cache_write_tokens": tokens.cache_write} if tokens.cache_write else {}
    return {
        "id": f"chatcmpl-{call.id}",
        "object": "chat.completion",
        "created": int(time.time()),
        "model": call.request.model,
        "choices": [{"index": 0, "message": message, "finish_reason": finish}],
        "usage": {
            "prompt_tokens": tokens.prompt,
            "completion_tokens": tokens.output,
            "total_tokens": sum(tokens),
            "prompt_tokens_details": {"cached_tokens": tokens.cache_read, **writes},
            "completion_tokens_details": {"reasoning_tokens": call.reasoning_tokens},
        },
    }


def stream(call: Call, body: Json) -> Iterator[str]:
    completion = whole(call)
    choice = completion["choices"][0]
    chunk = completion | {"object": "chat.completion.chunk", "usage": None}
    deltas: list[Json] = [{"role": "assistant", "content": ""}]
    deltas += [{"content": piece} for piece in pieces(call.reply.text)]
    for tool in choice["message"].get("tool_calls", []):
        function = tool["function"]
        parts = [tool | {"function": function | {"arguments": ""}}]
        parts += [{"function": {"arguments": piece}} for piece in pieces(function["arguments"])]
        deltas += [{"tool_calls": [{"index": 0, **part}]} for part in parts]
    for delta in [*deltas, {}]:
        finish = None if delta else choice["finish_reason"]
        yield event(chunk | {"choices": [{"index": 0, "delta": delta, "finish_reason": finish}]})
    # As at OpenAI, a client that does not ask for usage is billed without being told.
    if (body.get("stream_options") or {}).get("include_usage"):
        yield event(chunk | {"choices": [], "usage": completion["usage"]})
    yield "data: [DONE]\n\n"


PROTOCOL = Protocol("chat", r"/chat/completions(\?|$)", read, whole, stream, shows_thinking=False)
