"""The response to a made-up call, in each provider's format, whole or streamed."""

import json
from collections.abc import Iterator

import msgspec

from datasette_plugins.wire.demo import requests
from datasette_plugins.wire.demo.calls import DemoCall
from datasette_plugins.wire.demo.requests import Json

_REFUSALS = {
    "rate_limit": (429, "rate_limit_error", "Too many requests; try again shortly."),
    "server_error": (500, "api_error", "Internal server error."),
}
_OVERLOADED: Json = {
    "type": "error",
    "error": {"type": "overloaded_error", "message": "Overloaded"},
}
_CHARACTERS_A_DELTA = 16


def response_of(call: DemoCall) -> tuple[int, str]:
    """The status and the body."""
    if call.fault in _REFUSALS:
        status, kind, message = _REFUSALS[call.fault]
        return status, _json({"error": {"type": kind, "message": message}})
    if not call.streamed:
        return 200, _json(_WHOLE[call.format](call))
    events = list(_STREAMED[call.format](call))
    if call.fault:
        events = events[:3] + [_OVERLOADED] * (call.fault == "stream_error")
    if call.format != "chat":
        return 200, "".join(f"event: {e['type']}\ndata: {_json(e)}\n\n" for e in events)
    end = "" if call.fault else "data: [DONE]\n\n"
    return 200, "".join(f"data: {_json(event)}\n\n" for event in events) + end


def _json(value: object) -> str:
    return msgspec.json.encode(value).decode()


def _deltas(text: str) -> list[str]:
    return [text[at : at + _CHARACTERS_A_DELTA] for at in range(0, len(text), _CHARACTERS_A_DELTA)]


def _anthropic_usage(call: DemoCall) -> Json:
    return {
        "input_tokens": call.usage.input_tokens,
        "cache_creation_input_tokens": call.usage.cache_write_tokens,
        "cache_read_input_tokens": call.usage.cache_read_tokens,
        "output_tokens": call.usage.output_tokens,
    }


def _anthropic(call: DemoCall) -> Json:
    return {
        "id": f"msg_{call.id}",
        "type": "message",
        "role": "assistant",
        "model": call.model,
        "content": requests.anthropic_blocks(call.turn),
        "stop_reason": "tool_use" if call.turn.tool_uses else "end_turn",
        "usage": _anthropic_usage(call),
    }


def _anthropic_events(call: DemoCall) -> Iterator[Json]:
    whole, usage = _anthropic(call), _anthropic_usage(call)
    start: Json = {"content": [], "stop_reason": None, "usage": usage | {"output_tokens": 1}}
    yield {"type": "message_start", "message": whole | start}
    for index, block in enumerate(requests.anthropic_blocks(call.turn)):
        kind = str(block["type"])
        empty: Json = {"input": {}} if kind == "tool_use" else {kind: ""}
        yield {"type": "content_block_start", "index": index, "content_block": block | empty}
        if kind == "tool_use":
            name, member, text = "input_json_delta", "partial_json", json.dumps(block["input"])
        else:
            name, member, text = f"{kind}_delta", kind, str(block[kind])
        for piece in _deltas(text):
            delta = {"type": name, member: piece}
            yield {"type": "content_block_delta", "index": index, "delta": delta}
        yield {"type": "content_block_stop", "index": index}
    yield {"type": "message_delta", "delta": {"stop_reason": whole["stop_reason"]}, "usage": usage}
    yield {"type": "message_stop"}


def _chat(call: DemoCall) -> Json:
    choice = {"index": 0, "message": requests.chat_message(call.turn), **_chat_finish(call)}
    return {
        "id": f"chatcmpl-{call.id}",
        "model": call.model,
        "choices": [choice],
        "usage": {
            "prompt_tokens": call.usage.prompt_tokens,
            "completion_tokens": call.usage.output_tokens,
            "prompt_tokens_details": {"cached_tokens": call.usage.cache_read_tokens},
        },
    }


def _chat_finish(call: DemoCall) -> Json:
    return {"finish_reason": "tool_calls" if call.turn.tool_uses else "stop"}


def _chat_events(call: DemoCall) -> Iterator[Json]:
    whole = _chat(call)
    chunk = {"id": whole["id"], "object": "chat.completion.chunk", "model": call.model}
    deltas: list[Json] = [{"role": "assistant"}]
    deltas += [{"content": piece} for piece in _deltas(call.turn.text)]
    deltas += [
        {"tool_calls": [{"index": index, "id": use.id, "function": requests.function_of(use)}]}
        for index, use in enumerate(call.turn.tool_uses)
    ]
    for delta in deltas:
        yield chunk | {"choices": [{"index": 0, "delta": delta}]}
    yield chunk | {"choices": [{"index": 0, "delta": {}, **_chat_finish(call)}]}
    yield chunk | {"choices": [], "usage": whole["usage"]}


def _responses(call: DemoCall) -> Json:
    return {
        "id": f"resp_{call.id}",
        "object": "response",
        "model": call.model,
        "status": "completed",
        "output": requests.response_items(call.turn),
        "usage": {
            "input_tokens": call.usage.prompt_tokens,
            "input_tokens_details": {"cached_tokens": call.usage.cache_read_tokens},
            "output_tokens": call.usage.output_tokens,
        },
    }


def _responses_events(call: DemoCall) -> Iterator[Json]:
    whole = _responses(call)
    start: Json = {"status": "in_progress", "output": [], "usage": None}
    yield {"type": "response.created", "response": whole | start}
    message: Json = {"type": "message", "role": "assistant", "content": []}
    yield {"type": "response.output_item.added", "output_index": 0, "item": message}
    for piece in _deltas(call.turn.text):
        yield {"type": "response.output_text.delta", "output_index": 0, "delta": piece}
    for index, item in enumerate(requests.response_items(call.turn)):
        yield {"type": "response.output_item.done", "output_index": index, "item": item}
    yield {"type": "response.completed", "response": whole}


def _gemini(call: DemoCall) -> Json:
    return {
        "candidates": [{"content": requests.gemini_content(call.turn), "finishReason": "STOP"}],
        "usageMetadata": {
            "promptTokenCount": call.usage.prompt_tokens,
            "cachedContentTokenCount": call.usage.cache_read_tokens,
            "candidatesTokenCount": call.usage.output_tokens,
        },
        "modelVersion": call.model,
        "responseId": call.id,
    }


_WHOLE = {"anthropic": _anthropic, "chat": _chat, "responses": _responses, "gemini": _gemini}
_STREAMED = {"anthropic": _anthropic_events, "chat": _chat_events, "responses": _responses_events}
